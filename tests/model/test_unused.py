# SPDX-License-Identifier: GPL-3.0-or-later
"""No key or option is ignored in silence, and none that counts is called unused."""

import dataclasses
import warnings

import pytest

from gnuradio import cooprelay as module
from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.model.scenario_text import to_keys
from gnuradio.cooprelay.model.schemes import SCHEMES
from gnuradio.cooprelay.model.unused import Job, notify_of_unused
from support.command import ROOT, cooprelay, scenario_file

#: Another value for every key that a job may ignore.
CHANGES = {
    "selector": "greedy",
    "modulation": "bpsk",
    "csi": "perfect",
    "source_share": 0.3,
    "relay_shares": [0.2, 0.1, 0.1, 0.1],
    "theta": 0.5,
    "loading": "sdp",
    "theta_min": 0.9,
    "relay_power": "pooled",
    "codebook_bits": 1,
    "feedback_error": 0.2,
    "feedback_loss": 0.5,
    "feedback_delay": 1,
    "correlation": 0.9,
    "payload_symbols": 12,
    "sounding_symbols": 8,
    "pilot_symbols": 4,
    "seed": 1,
    "destination_links": {"mean": 1, "variance": 2},
    "geometry": {},
    "radio": {"frequency": 1e9},
    "testbed": {"doppler": 5},
    "phase_bits": 2,
    "doppler_per_frame": 0.05,
    "predictor": "linear",
    "forwarding": "decode",
    "direct_link": {"variance": 0.5},
}
STATIC = {hop: {"mean": 1, "variance": 0} for hop in ("source_links", "destination_links")}
UNEQUAL = Scenario(
    4,
    power_db=12,
    source_links={"mean": 1, "variance": [0.02, 1, 1, 2]},
    destination_links={"mean": 1},
)


def with_notices(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    assert all(warning.filename == __file__ for warning in caught)
    return result, [str(warning.message) for warning in caught]


def keys_refused_with(base):
    """Worked out from the manual's rules, and not by asking the product."""
    refused = set()
    if base.scheme not in ("best-relay", "differential-best-relay"):
        refused |= {"relay_power"}
    if base.scheme not in ("single", "alamouti"):
        refused |= {"phase_bits", "predictor"}
    if base.scheme in ("differential", "differential-alamouti"):
        refused |= {"feedback_loss", "feedback_delay"}
    if "differential" in base.scheme or base.scheme == "sp2":
        refused |= {"pilot_symbols", "forwarding", "direct_link"}
    if base.scheme == "quasi-orthogonal":
        refused |= {"direct_link"}
    if base.scheme == "sp2":
        refused |= {"modulation"}
    if base.relays != 4:
        refused |= {"relay_shares"}
    if base.correlation:
        refused |= {"doppler_per_frame"}
    if (
        base.source_links != Scenario.source_links
        or base.direct_link == Scenario(1, direct_link={}).direct_link
    ):
        refused |= {"geometry"}
    return refused


def assert_warns_just_if_nothing_changes(base, function, keys=CHANGES, also_refused=()):
    before, _ = with_notices(function, base)
    refused = set()
    for key in keys:
        try:
            changed = base.replace(**{key: CHANGES[key]})
            after, notices = with_notices(function, changed)
        except ValueError as error:  # a refusal is no silence
            assert "must be" in str(error)
            refused.add(key)
            continue
        named = any(
            key in notice.partition(" not used")[0] for notice in notices if " not used" in notice
        )
        assert changed == base or named == (after == before), (key, notices)
    assert refused == (keys_refused_with(base) & set(keys)) | set(also_refused)


def test_every_key_has_a_change():
    always_used = {
        "code",
        "ofdm",
        "multipath",
        "relays",
        "scheme",
        "power_db",
        "source_links",
        "label",
        "channel_file",
        "channel",
    }
    assert {field.name for field in dataclasses.fields(Scenario)} == always_used | set(CHANGES)


@pytest.mark.parametrize(
    "keys",
    [
        *(
            {"scheme": scheme}
            for scheme in SCHEMES
            if scheme not in ("codebook", "alamouti", "direct")
        ),
        {"scheme": "direct", "direct_link": {}},
        {"scheme": "alamouti", "relays": 8},  # greedy is optimal for two pairs
        {"csi": "perfect"},
        {"selector": "none"},
        {"feedback_loss": 1},
        {"feedback_delay": 2, "correlation": 0.8},
        {"relays": 2, "scheme": "alamouti"},
    ],
    ids=str,
)
def test_ber_names_just_the_keys_that_change_no_count(keys):
    def counts(scenario):
        return module.ber(scenario, frames=500, jobs=1).bit_errors.tolist()

    base = Scenario(**{"relays": 4, "power_db": 12, "payload_symbols": 8} | keys)
    assert_warns_just_if_nothing_changes(base, counts, set(CHANGES) - {"loading"})


def test_loading_and_analyse_name_just_the_keys_that_change_nothing():
    keys, baselines = set(CHANGES) - {"loading", "csi"}, ("forwarding", "direct_link")
    for study in (module.analyse, lambda s: module.power_loading(s, "aggregate")):
        assert with_notices(study, UNEQUAL.replace(csi="perfect"))[1] == []  # as they assume
    assert_warns_just_if_nothing_changes(
        UNEQUAL, lambda s: module.power_loading(s, "aggregate").tolist(), keys, baselines
    )
    assert_warns_just_if_nothing_changes(UNEQUAL, module.analyse, keys, baselines)


@pytest.mark.parametrize(
    ("job", "keys", "words"),
    [
        ("ber", {"scheme": "codebook", "selector": "none"}, "selector is not used: scheme"),
        ("ber", {"geometry": {"positions": [[0, 0]] * 4, "seed": 1}}, "geometry.seed is not"),
        ("loading", {"scheme": "differential"}, "treats scheme 'differential' as coherent"),
        ("send", {"power_db": [10, 30]}, "send uses only the highest, 30"),
        ("medium", {"correlation": 0.9}, "correlation is not used: virtual radios fade at"),
        ("testbed", {"radio": {"key_file": "k"}}, "radio.key_file is not used"),
        ("node", {"testbed": {"ppm": 1, "doppler": 2}}, "testbed.ppm, testbed.doppler are not"),
        ("medium", {"testbed": {"multipath": 1e-6}, **STATIC}, "testbed.multipath is not used"),
        ("node", {"power_db": [1, 2]}, "power_db is not used: on real radios"),
    ],
)
def test_one_line_names_the_key_and_the_reason(job, keys, words):
    (notice,) = with_notices(notify_of_unused, Job(Scenario(4, **keys), job))[1]
    assert words in notice


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ({}, True),
        ({"predictor": "linear"}, True),
        ({"correlation": 0.5}, False),
        ({"doppler_per_frame": 0}, False),
        ({"selector": "none"}, False),
        (STATIC, False),
    ],
)
def test_late_feedback_on_independent_fades_draws_a_notice(keys, told):
    job = Job(Scenario(4, feedback_delay=1, **keys), "ber", "kernel")
    assert any("new ones" in each for each in with_notices(notify_of_unused, job)[1]) == told


def test_shipped_scenarios_and_their_records_draw_no_notice():
    for path in (ROOT / "examples").rglob("*.toml"):
        scenario = Scenario(**to_keys(module.load_scenario(path)))
        for job in ("node", "testbed", "medium") if path.stem in ("lab", "air") else ("ber",):
            assert with_notices(notify_of_unused, Job(scenario, job, "kernel"))[1] == [], path


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (("loading", "--method", "aggregate"), 0),
        (("analyse",), 0),
        # These end at a later check, so that no radio is needed.
        (("send", "missing", "out", "--scenario"), 2),
        (("testbed", "--scenario"), 2),
        (("medium", "--socket", "a b", "--scenario"), 2),
        (("node", "relay", "--index", 9, "--scenario"), 2),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_every_command_prints_one_line(tmp_path, arguments, status):
    scenario = scenario_file(tmp_path, "relays = 2\npower_db = 20\ncodebook_bits = 2")
    said = cooprelay(*arguments, scenario, status=status, cwd=tmp_path).stderr.splitlines()
    assert said.count("cooprelay: codebook_bits is not used: scheme 'single' has no codebook") == 1


def test_ber_names_the_scenario_and_unused_options(tmp_path):
    scenario = scenario_file(tmp_path, "relays = 2\npower_db = 0\n[testbed]\ndoppler = 5")
    said = cooprelay("ber", scenario, "--frames", 100, "--precision", 0.2, "--metric", "bler")
    assert said.stderr.splitlines() == [
        "cooprelay: --metric is not used: there is no --plot",
        "cooprelay: scenario: testbed.doppler is not used: ber uses no radios",
        "cooprelay: scenario: precision is not used: frames fixes the length of the run",
    ]


def test_a_misspelt_key_is_not_sent_to_another_table():
    with pytest.raises(ValueError, match=r"Did you mean 'tx_gain'\?$"):
        Scenario(1, radio={"txgain": 3})
