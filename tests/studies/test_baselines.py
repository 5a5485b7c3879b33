# SPDX-License-Identifier: GPL-3.0-or-later
"""The direct link and each forwarding, against a reference, closed forms and the blocks."""

import numpy as np
import pytest
from scipy import integrate, special

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario
from support import model, reference
from support.command import ROOT, read_csv, scenario_file
from support.command import cooprelay as command
from support.reference import assert_near
from support.truth import STATIC

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.uninstrumented]

ROWS = read_csv(ROOT / "tests" / "data" / "baselines.csv")


@pytest.mark.parametrize(
    "row", ROWS, ids=lambda row: "-".join(filter(None, list(row.values())[:8]))
)
def test_the_engine_agrees_with_the_reference(row):
    case = row["case"].removesuffix("-outage")
    keys = {"payload_symbols": 256 if case == "decode" else 2}
    if case in ("decode", "variable-gain"):
        keys["forwarding"] = case
    if case.startswith("nakagami"):
        keys["source_links"] = keys["destination_links"] = {"nakagami_m": float(case[9:])}
    if variance := float(row["direct_variance"] or 0):
        keys["direct_link"] = {"variance": variance}
    scenario = Scenario(
        4, selector=row["selector"], csi="perfect", power_db=float(row["power_db"]), **keys
    )
    metric, is_slow = row["metric"], case == "decode" and row["metric"] == "ber"
    rate = 1 if metric == "outage" else None
    curve = cooprelay.ber(
        scenario, metric=metric, rate=rate, precision=0.1 if is_slow else 0.04, jobs=1
    )
    assert_near(curve, metric, float(row["value"]), float(row["std_error"]))


# The mean SNRs of the direct link and the two hops, and the SNR that a rate of 1 needs.
A, B, C, T = 10, 20, 30, 3


def variable_gain_outage(t):
    w = 2 * np.sqrt(t * (t + 1) / (B * C))
    return 1 - w * special.k1(w) * np.exp(-t / B - t / C)


def with_direct(outage):
    return integrate.quad(lambda x: outage(T - x) * np.exp(-x / A) / A, 0, T)[0]


MISSED = -np.expm1(-T / B)
CLOSED_FORMS = [
    (1, "variable-gain", False, variable_gain_outage(T)),
    (1, "variable-gain", True, with_direct(variable_gain_outage)),
    (2, "variable-gain", False, variable_gain_outage(T) ** 2),
    (2, "decode", False, np.expm1(-T / B - T / C) ** 2),
    (
        1,
        "decode",
        True,
        MISSED * -np.expm1(-T / A) + (1 - MISSED) * with_direct(lambda t: -np.expm1(-t / C)),
    ),
]


def test_the_closed_forms_have_their_published_values():
    assert [case[-1] for case in CLOSED_FORMS[1:]] == pytest.approx(
        [0.03895, 0.07871, 0.04893, 0.04742], abs=1e-5
    )


@pytest.mark.parametrize(("relays", "forwarding", "is_direct", "outage"), CLOSED_FORMS)
def test_outage_has_its_closed_form(relays, forwarding, is_direct, outage):
    scenario = Scenario(
        relays,
        "single" if relays == 1 else "best-relay",
        csi="perfect",
        power_db=20,
        source_share=B / 100,
        relay_shares=C / 100,
        forwarding=forwarding,
        direct_link={"variance": A / B} if is_direct else None,
    )
    assert_near(cooprelay.ber(scenario, metric="outage", rate=1, frames=10**6), "outage", outage)


ALONE = Scenario(1, "direct", csi="perfect", power_db=13, direct_link={"variance": 0.5})
ALONE_SNR = 10**1.3 / 2


@pytest.mark.parametrize("engine", ["kernel", "flowgraph"])
def test_the_direct_link_alone_has_all_the_power(engine):
    curve = cooprelay.ber(ALONE.replace(payload_symbols=16), engine=engine, frames=30_000)
    assert_near(curve, "ber", (1 - np.sqrt(ALONE_SNR / (2 + ALONE_SNR))) / 2)


def test_the_direct_link_alone_takes_one_channel_use():
    outage = cooprelay.ber(ALONE, metric="outage", rate=2, frames=10**5)
    assert_near(outage, "outage", -np.expm1(-3 / ALONE_SNR))
    assert outage.ebn0_db[0] == pytest.approx(13 - 10 * np.log10(2))
    capacity = cooprelay.ber(ALONE, metric="capacity", frames=10**5)
    assert_near(
        capacity, "capacity", np.exp(1 / ALONE_SNR) * special.exp1(1 / ALONE_SNR) / np.log(2)
    )


def test_a_geometry_gives_the_direct_link_a_length_of_two():
    geometry = {"positions": [[0, 0]], "path_loss_exponent": 4}
    placed = Scenario(1, power_db=15, geometry=geometry | {"direct": True})
    given = Scenario(1, power_db=15, direct_link={"variance": 1 / 16})
    assert (
        cooprelay.ber(placed, frames=3000).bit_errors
        == cooprelay.ber(given, frames=3000).bit_errors
    )


@pytest.mark.parametrize("scheme", ["single", "alamouti"])
@pytest.mark.parametrize("modulation", ["bpsk", "64qam"])
def test_decoding_relays_match_a_numpy_model(scheme, modulation):
    """It follows each symbol through both hops and the combining."""
    rng, draws, power_db = np.random.default_rng(0), 40_000, {"bpsk": 3, "64qam": 20}[modulation]
    points, half = model.constellation(modulation), np.sqrt(10 ** (power_db / 10) / 2)

    def nearest(symbols):
        return np.argmin(np.abs(symbols[..., None] - points), axis=-1)

    sent = rng.integers(len(points), size=(draws, 2))
    f, g, h = half * model.gaussian(rng, 3, draws, 2, 1)
    has_it = np.all(
        nearest(points[sent][:, None] + model.gaussian(rng, draws, 2, 2) / f) == sent[:, None],
        axis=2,
    )
    paths, direct = g[..., 0] / np.sqrt(2), h[:, 0] / 2
    if scheme == "single":
        paths[:, 1] *= np.sign((paths[:, 0] * paths[:, 1].conj()).real)
        relayed = np.abs(np.sum(paths * has_it, axis=1, keepdims=True)) ** 2
    else:
        relayed = np.sum(np.abs(paths * has_it) ** 2, axis=1, keepdims=True)
    heard = points[sent] + model.gaussian(rng, draws, 2) / np.sqrt(relayed + np.abs(direct) ** 2)
    wrong = np.unpackbits((nearest(heard) ^ sent).astype(np.uint8), axis=1).sum(axis=1)
    rates = wrong / (2 * model.MODULATIONS[modulation])

    scenario = Scenario(
        2,
        scheme,
        modulation=modulation,
        csi="perfect",
        power_db=power_db,
        payload_symbols=2,
        forwarding="decode",
        direct_link={"variance": 0.25},
    )
    assert_near(
        cooprelay.ber(scenario, frames=10**5), "ber", rates.mean(), rates.std() / draws**0.5
    )


def double_rayleigh(rng, frames):
    f, g, other = model.gaussian(rng, 3, frames, 3)
    return f * other, g, 0.3 * model.gaussian(rng, frames)


SHAPED = {"nakagami_m": [0.6, 1, 2.5], "shadowing_db": [0, 5, 3]}
CHOICES = {
    "direct": {"direct_link": {"variance": 0.5}},
    "direct, known": {"direct_link": {"variance": 0.5}, "csi": "perfect"},
    "direct, pairs": {"direct_link": {"mean": 0.5, "variance": 0.1}, "scheme": "alamouti"},
    "variable": {"forwarding": "variable-gain"},
    "variable, short sounding": {"forwarding": "variable-gain", "sounding_symbols": 4},
    "variable, known pairs": {
        "forwarding": "variable-gain",
        "csi": "perfect",
        "scheme": "alamouti",
    },
    "variable, phases": {"forwarding": "variable-gain", "phase_bits": 2, "direct_link": {}},
    "decode": {"forwarding": "decode"},
    "decode, known phases": {"forwarding": "decode", "csi": "perfect", "phase_bits": 2},
    "decode, pairs": {"forwarding": "decode", "scheme": "alamouti", "payload_symbols": 15},
    "decode, direct": {"forwarding": "decode", "direct_link": {"variance": 0.3}},
    "decode, late": {"forwarding": "decode", "feedback_delay": 1, "correlation": 0.5},
    "shapes": {"source_links": SHAPED, "destination_links": SHAPED},
    "shapes, late": {"destination_links": SHAPED, "feedback_delay": 1, "correlation": 0.6},
    "own channel": {"channel": double_rayleigh},
    "64qam": {"modulation": "64qam", "power_db": 22, "direct_link": {"shadowing_db": 4}},
}


@pytest.mark.parametrize("name", CHOICES)
@pytest.mark.parametrize("frames", [12_000, pytest.param(400_000, marks=pytest.mark.slow)])
def test_the_flowgraph_agrees_with_the_kernel(name, frames, said):
    scenario = Scenario(**{"relays": 3, "power_db": 10, "payload_symbols": 16} | CHOICES[name])
    ratio = reference.assert_engines_agree(scenario, frames, 10 * frames)
    assert said() == ""
    print(f"{name}: {ratio}")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"scheme": "differential", "forwarding": "decode"},
            "forwarding must be 'fixed-gain' for scheme 'differential'",
        ),
        (
            {"scheme": "sp2", "forwarding": "variable-gain"},
            "forwarding must be 'fixed-gain' for scheme 'sp2'",
        ),
        (
            {"scheme": "codebook", "forwarding": "decode"},
            "forwarding must be left out for the training",
        ),
        ({"scheme": "quasi-orthogonal", "direct_link": {}}, "scheme must be .* direct_link"),
        (
            {"scheme": "differential", "geometry": {"direct": True}},
            "scheme must be .* geometry.direct",
        ),
        ({"scheme": "direct"}, "direct_link must be given for scheme 'direct'"),
        ({"relays": 0}, 'set scheme = "direct"'),
        ({"direct_link": {}, "pilot_symbols": 4}, "pilot_symbols must be at least 8"),
        ({"direct_link": {"variance": [1, 2]}}, "direct_link.variance must be a number"),
        (
            {"direct_link": {"variance": 2}, "geometry": {"direct": True}},
            "direct_link must be left out",
        ),
        ({"geometry": {"direct": "yes"}}, "geometry.direct must be true or false"),
        ({"direct_link": {}, "testbed": {"direct_gain": 1}}, "direct_gain must be left out"),
        ({"source_links": {"nakagami_m": 0.4}}, "nakagami_m must be a number from 0.5"),
        ({"source_links": {"nakagami_m": 2, "mean": 1}}, "source_links.mean must be 0 where"),
        (
            {"source_links": {"nakagami_m": 2}, "geometry": {"rice_factor": 1}},
            "rice_factor must be 0",
        ),
        ({"channel": "module.function"}, "channel must be a function in Python"),
        ({"channel": double_rayleigh, "feedback_delay": 1}, "feedback_delay must be left out"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(keys, words):
    with pytest.raises(ValueError, match=words):
        Scenario(**{"relays": 4} | keys)


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"forwarding": "variable-gain"}, "forwarding"),
        ({"direct_link": {}}, "direct_link"),
        ({"geometry": {"direct": True}}, "geometry.direct"),
        ({"source_links": {"nakagami_m": [1, 1, 2]}}, "source_links.nakagami_m"),
        ({"destination_links": {"shadowing_db": 3, **STATIC}}, "destination_links.shadowing_db"),
        ({"channel": double_rayleigh}, "channel"),
        ({"selector": lambda paths, noise: noise**0}, "selector"),
    ],
)
def test_what_assumes_the_papers_model_refuses_any_other(keys, name):
    for study in (
        cooprelay.analyse,
        cooprelay.power_loading,
        lambda scenario: cooprelay.ber(scenario.replace(loading="sdp")),
        lambda scenario: cooprelay.ber(scenario, estimator="semi-analytic"),
    ):
        with pytest.raises(ValueError, match=f"^{name} must be"):
            study(Scenario(3, **keys))


def test_best_relay_says_that_it_does_not_know_who_will_decode():
    scenario = Scenario(2, "best-relay", power_db=5, forwarding="decode")
    with pytest.warns(UserWarning, match="by the second hop alone"):
        cooprelay.ber(scenario, frames=500)


@pytest.mark.parametrize("pilots", [1, 4])
def test_the_direct_link_alone_pays_for_one_estimate_and_no_more(pilots):
    scenario = ALONE.replace(csi="estimated", pilot_symbols=pilots, modulation="bpsk")
    correlation = ALONE_SNR / np.sqrt((ALONE_SNR + 1) * (ALONE_SNR + 1 / pilots))
    assert_near(
        cooprelay.ber(scenario.replace(payload_symbols=4), frames=10**6),
        "ber",
        (1 - correlation) / 2,
    )


@pytest.mark.parametrize("keys", [{"direct_link": {"shadowing_db": 4}}, {"scheme": "direct"}])
def test_a_geometry_never_has_a_direct_link_of_power_1_by_mistake(keys):
    with pytest.raises(ValueError, match=r"geometry\.direct must be true"):
        Scenario(2, geometry={}, **keys)


def test_the_direct_link_alone_carries_a_file(tmp_path):
    scenario = scenario_file(
        tmp_path, 'relays = 1\nscheme = "direct"\npower_db = 22\n[direct_link]'
    )
    (tmp_path / "in").write_bytes(data := bytes(range(256)) * 9)
    command("send", tmp_path / "in", tmp_path / "out", "--scenario", scenario)
    assert (tmp_path / "out").read_bytes() == data


def test_overhead_that_matters_is_not_called_unused(recwarn):
    cooprelay.ber(Scenario(2, csi="perfect", pilot_symbols=8), metric="throughput", frames=2000)
    steady = Scenario(
        2, selector="none", forwarding="variable-gain", sounding_symbols=4, power_db=5
    )
    cooprelay.ber(steady, frames=2000)
    assert not recwarn
