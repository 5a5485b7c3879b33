# SPDX-License-Identifier: GPL-3.0-or-later
"""The code and OFDM in studies."""

import numpy as np
import pytest

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.flowgraphs import closed_loop
from gnuradio.cooprelay.model.scenario import network_of
from support import model, reference
from support.command import ROOT, read_csv
from support.reference import assert_near

pytestmark = [
    pytest.mark.filterwarnings("error", "ignore:the intervals"),
    pytest.mark.uninstrumented,
]

TDL_A = {"profile": "tdl-a", "rms_delay": 75e-9}
INDOORS = Scenario(4, power_db=11, payload_symbols=960, code="conv-1/2", ofdm={}, multipath=TDL_A)


@pytest.mark.parametrize(
    "row",
    read_csv(ROOT / "tests" / "data" / "wideband.csv"),
    ids=lambda row: "-".join(list(row.values())[:8]),
)
def test_the_engine_agrees_with_the_reference(row):
    keys = {"code": "conv-1/2"} if "coded" in row["case"] else {}
    if "ofdm" in row["case"]:
        keys["ofdm"] = {"pilot_subcarriers": 0, "subbands": int(row["subbands"])}
        keys["multipath"] = {"profile": "tdl-a", "rms_delay": float(row["rms_delay"])}
        keys["payload_symbols"] = 1040
    settings = {"phase_bits": int(row["phase_bits"]), "power_db": float(row["power_db"])}
    scenario = Scenario(4, row["scheme"], row["selector"], csi="perfect", **settings, **keys)
    metric, expected = row["metric"].replace("per", "bler"), float(row["value"])
    curve = cooprelay.ber(
        scenario, frames=10_000 if metric == "ber" else int(600 / expected), jobs=1
    )
    value, low, high = (getattr(curve, metric + end)[0] for end in ("", "_low", "_high"))
    error = np.hypot((high - low) / 3.92, float(row["std_error"]))
    assert abs(value - expected) < reference.DEVIATIONS * error < 0.6 * expected


SMALL = {
    "fft_size": 16,
    "subcarriers": 12,
    "pilot_subcarriers": 1,
    "prefix": 4,
    "subbands": 5,
    "bandwidth": 5e6,
}
MOVING = {"doppler_per_frame": 0.1, "feedback_delay": 2}
CHOICES = {
    "signs": {},
    "known": {"csi": "perfect", "code": "none"},
    "pairs": {"scheme": "alamouti", "payload_symbols": 43, "phase_bits": 2},
    "rule": {"selector": lambda paths: np.where(paths.sum(axis=2).real < 0, -1, 1)},
    "faults": {"feedback_error": 0.1, "feedback_loss": 0.3, "correlation": 0.6},
    "late": MOVING,
    "predicted": MOVING | {"predictor": "linear"},
    "variable": {
        "power_db": 7,
        "forwarding": "variable-gain",
        "direct_link": {"variance": 0.2, "shadowing_db": 4},
    },
    "decode": {
        "power_db": 7,
        "forwarding": "decode",
        "scheme": "alamouti",
        "direct_link": {"variance": 0.1},
    },
    "alone": {
        "scheme": "direct",
        "direct_link": {},
        "ofdm": SMALL | {"subbands": 13},
        "power_db": 5,
    },
    "sight": {
        "power_db": 7,
        "multipath": {"profile": "tdl-d", "rms_delay": 5e-8},
        "source_links": {"mean": 0.5},
    },
    "nakagami": {"multipath": None, "source_links": {"nakagami_m": 2}},
    "16qam": {"modulation": "16qam", "code": "conv-3/4", "power_db": 19},
    "flat": {
        "ofdm": None,
        "multipath": None,
        "modulation": "8psk",
        "code": "conv-2/3",
        "power_db": 16,
    },
    "flat decode": {
        "power_db": 7,
        "ofdm": None,
        "multipath": None,
        "forwarding": "decode",
        "direct_link": {"variance": 0.1},
    },
}


@pytest.mark.parametrize("name", CHOICES)
@pytest.mark.parametrize("frames", [6000, pytest.param(150_000, marks=pytest.mark.slow)])
def test_the_flowgraph_agrees_with_the_kernel(name, frames, said):
    scenario = INDOORS.replace(
        **{"relays": 3, "payload_symbols": 44, "ofdm": SMALL} | CHOICES[name]
    )
    frames *= 3 if "doppler_per_frame" in CHOICES[name] else 1  # their units are long
    ratio = reference.assert_engines_agree(scenario, frames, 2 * frames)
    assert said() == ""
    print(f"{name}: {ratio}")


@pytest.mark.parametrize(
    ("keys", "power_db"),
    [
        ({}, 12),
        *(
            pytest.param(*each, marks=pytest.mark.slow)
            for each in (
                ({"selector": "none"}, 18),
                ({"scheme": "alamouti"}, 14),
                ({"ofdm": {"subbands": 52}}, 11.6),
            )
        ),
    ],
)
def test_estimated_channels_cost_at_most_1_db(keys, power_db):
    known = INDOORS.replace(csi="perfect", power_db=power_db, **keys)
    estimated = known.replace(csi="estimated", power_db=power_db + 1)
    first, second = (cooprelay.ber(each, frames=60_000) for each in (known, estimated))
    assert 5e-3 < first.bler[0] < 2e-2 and second.bler[0] < first.bler[0]


def test_only_the_flowgraph_knows_the_harm_of_a_late_echo_and_the_kernel_says_so():
    late = INDOORS.replace(
        code="none", power_db=45, multipath={"delays": [0, 2e-6], "powers_db": [0, 0]}
    )
    with pytest.warns(UserWarning, match="50% of the echoes' power comes after the prefix"):
        kernel = cooprelay.ber(late, frames=3000)
    harmed = cooprelay.ber(late, engine="flowgraph", frames=200)
    assert harmed.ber_low[0] > 20 * kernel.ber_high[0]


def test_counts_depend_on_neither_the_jobs_nor_the_lead():
    one, two = (cooprelay.ber(INDOORS, frames=3000, jobs=jobs) for jobs in (1, 2))
    assert one.bit_errors == two.bit_errors > 0
    late = INDOORS.replace(multipath={"profile": "etu"})
    ahead, in_turn = (  # the second has no lead
        closed_loop.count_errors(late.replace(selector=selector), network_of(late, 14), 1, 40)
        for selector in ("exact", "exhaustive")
    )
    assert ahead == in_turn and ahead.bit_errors > 0


@pytest.mark.parametrize(
    "keys", [MOVING, MOVING | {"predictor": "linear"}, {"feedback_error": 0.1}], ids=str
)
def test_with_weights_for_each_subcarrier_the_errors_are_those_of_a_flat_network(keys):
    flat = Scenario(3, power_db=16, payload_symbols=44, csi="perfect", **keys)
    wide = flat.replace(ofdm=SMALL | {"subbands": 12}, multipath=TDL_A)
    reference.assert_agree(cooprelay.ber(wide, frames=40_000), cooprelay.ber(flat, frames=200_000))


def saved_trace(tmp_path, *shape):
    source, destination = model.gaussian(np.random.default_rng(0), 2, *shape)
    np.savez(tmp_path / "gains.npz", source=source, destination=destination)
    return tmp_path / "gains.npz", source, destination


def test_a_wideband_trace_gives_the_snr_of_numpy_and_the_same_errors_in_both_engines(tmp_path):
    file, f, g = saved_trace(tmp_path, 300, 12, 2)
    grid = SMALL | {"pilot_subcarriers": 0, "subbands": 3}
    scenario = Scenario(
        2, power_db=10, csi="perfect", ofdm=grid, channel_file=file, payload_symbols=120
    )
    onward = g * np.sqrt(2.5 / (5 * np.mean(np.abs(f) ** 2, axis=(0, 1)) + 1))
    powers = np.abs(5**0.5 * f * onward @ [[1, 1], [1, -1]]).reshape(300, 3, 4, 2) ** 2
    best = np.take_along_axis(
        powers, powers.sum(axis=2, keepdims=True).argmax(axis=3)[..., None], 3
    )
    snr = best.reshape(300, 12) / (1 + np.sum(np.abs(onward) ** 2, axis=2))
    assert np.allclose(
        cooprelay.sample_snr(scenario, 300)[0], np.expm1(np.log1p(snr).mean(axis=1)), rtol=1e-3
    )
    for engine in ("kernel", "flowgraph"):
        assert_near(
            cooprelay.ber(scenario, engine=engine, frames=1200),
            "ber",
            model.q_function(snr**0.5).mean(),
        )


@pytest.mark.parametrize("engine", ["kernel", "flowgraph"])
def test_weak_subcarriers_still_count_beside_very_strong_ones(tmp_path, engine):
    notched = np.where(np.arange(52) < 20, 10 ** (-25 / 20), 1)[None, :, None] + 0j
    np.savez(tmp_path / "notch.npz", source=notched, destination=notched**0)
    keys = {"modulation": "64qam", "code": "conv-3/4", "payload_symbols": 960, "power_db": 60}
    scenario = Scenario(1, ofdm={}, channel_file=tmp_path / "notch.npz", **keys)
    curve = cooprelay.ber(scenario, engine=engine, frames=100)
    assert curve.bit_errors[0] == 0 < curve.bits[0]


def test_empty_bins_in_a_trace_draw_a_notice(tmp_path):
    gains = np.ones((3, 52, 1), complex) * (np.arange(52) > 5)[:, None]
    np.savez(tmp_path / "bins.npz", source=gains, destination=gains)
    with pytest.warns(UserWarning, match="6 subcarriers are all 0"):
        cooprelay.ber(Scenario(1, ofdm={}, channel_file=tmp_path / "bins.npz"), frames=3)


def test_eb_n0_and_throughput_charge_the_code_and_the_overhead():
    curve = cooprelay.ber(INDOORS.replace(power_db=40), metric="throughput", frames=200)
    assert curve.ebn0_db[0] == pytest.approx(40 - 10 * np.log10(954 / 960))
    assert curve.throughput[0] == pytest.approx(954 / (2 * (8 + 6 + 20) * 80))


@pytest.mark.parametrize("scheme", ["best-relay", "optimal-beamforming"])
def test_the_comparison_schemes_take_the_code(scheme):
    plain = Scenario(3, scheme, power_db=12)
    uncoded, coded = (
        cooprelay.ber(plain.replace(code=code), frames=3000) for code in ("none", "conv-1/2")
    )
    assert coded.bler_high[0] < 0.6 * uncoded.bler_low[0] and coded.bits[0] == 3000 * 250


def test_a_differential_scheme_takes_the_code_in_a_flowgraph():
    plain = Scenario(2, "differential", power_db=20)
    uncoded, coded = (
        cooprelay.ber(plain.replace(code=code), engine="flowgraph", frames=2000)
        for code in ("none", "conv-1/2")
    )
    assert coded.bler_high[0] < 0.6 * uncoded.bler_low[0]


def test_results_open_again_with_their_tables(tmp_path):
    curve = cooprelay.ber(INDOORS, frames=3000)
    cooprelay.save_results({"indoors": curve}, tmp_path / "r.csv")
    assert cooprelay.load_results(tmp_path / "r.csv")["indoors"].scenario == INDOORS


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ofdm": {"prefix": 65}}, "ofdm.prefix must be from 0 to 64"),
        ({"ofdm": {"subbands": 53}}, "ofdm.subbands must be from 1 to 52"),
        ({"ofdm": {"subcarriers": 64}}, "ofdm.subcarriers must be even and from 2 to 62"),
        ({"payload_symbols": 6}, "payload_symbols must be at least 7"),
        ({"multipath": {"profile": "tdl-a"}}, "multipath.rms_delay must be given"),
        ({"multipath": {"profile": "epa", "rms_delay": 1e-7}}, "rms_delay must be left out"),
        ({"multipath": {"profile": "tdl-a", "rms_delay": 75}}, "multipath.rms_delay must be"),
        ({"multipath": {"delays": [0, 1e-7], "powers_db": [0]}}, "powers_db must be 2 values"),
        ({"multipath": {"delays": [0, 1e-3], "powers_db": [0, 0]}}, "Delays are in seconds"),
        ({"multipath": {}}, "multipath.delays must be given"),
        ({"ofdm": None}, "ofdm must be given for"),
        ({"scheme": "best-relay"}, "scheme must be 'single', 'alamouti' or 'direct'"),
        ({"loading": "sdp"}, "ofdm must be left out for"),
        ({"source_links": {"nakagami_m": 2}}, "nakagami_m must be left out"),
        ({"selector": lambda paths, noise: noise}, "a rule of the paths alone"),
        ({"channel": lambda rng, frames: 0}, "channel must be left out"),
        ({"ofdm": None, "multipath": None, "scheme": "sp2"}, "code must be 'none'"),
        ({"ofdm": None, "multipath": None, "scheme": "differential"}, "Use --engine flowgraph"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(keys, words):
    with pytest.raises(ValueError, match=words):
        cooprelay.ber(INDOORS.replace(**keys), frames=10)


def test_what_assumes_flat_uncoded_frames_refuses_the_rest(tmp_path):
    with pytest.raises(ValueError, match="code must be left out"):
        cooprelay.ber(Scenario(4, code="conv-1/2"), estimator="semi-analytic")
    with pytest.raises(ValueError, match=r"\(frames, 52, 4\) with \[ofdm\], got \(9, 4\)"):
        cooprelay.ber(Scenario(4, ofdm={}, channel_file=saved_trace(tmp_path, 9, 4)[0]))
