# SPDX-License-Identifier: GPL-3.0-or-later
"""Phases, the bound, motion and prediction, against an independent model and each other."""

import numpy as np
import pytest
from scipy.optimize import minimize

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.importance.error_objective import PathSample
from gnuradio.cooprelay.importance.steering import Unlimited
from support.command import ROOT, read_csv
from support.reference import assert_agree, assert_matches, standard_error

ROWS = [row for row in read_csv(ROOT / "tests/data/beyond_signs.csv") if row["metric"] == "ber"]
RICIAN = Scenario(
    4,
    power_db=8,
    payload_symbols=8,
    relay_shares=[0.2, 0.1, 0.15, 0.05],
    source_links={"mean": [1, 0.5j, -0.7 + 0.3j, 0], "variance": [0.2, 1, 0.5, 2]},
    destination_links={"mean": [0.6j, 1, 0.4 - 0.8j, 1], "variance": [1, 0.3, 0.6, 0.1]},
)
#: So many pilots that the combined channel is as good as known.
SOUNDED = {"csi": "estimated", "sounding_symbols": 32, "pilot_symbols": 16_384}
slow = pytest.mark.slow


def rows(*cases, quick=lambda row: True):
    return [
        pytest.param(row, id="-".join(list(row.values())[:7]), marks=() if quick(row) else slow)
        for row in ROWS
        if row["case"] in cases
    ]


def scenario_of(row):
    keys = {"csi": "perfect", "scheme": row["scheme"] or row["case"], "payload_symbols": 16}
    keys |= {"phase_bits": int(row["phase_bits"] or 1), "power_db": float(row["power_db"])}
    if int(row["feedback_delay"]):
        keys["feedback_delay"] = int(row["feedback_delay"])
        keys["doppler_per_frame"] = float(row["doppler_per_frame"])
    return Scenario(int(row["relays"]), **keys | (SOUNDED if "sounded" in row["case"] else {}))


def common(row):
    return float(row["value"]) > 1e-3


@pytest.mark.parametrize(
    "row", rows("phases", "optimal-beamforming", "stale", "stale-sounded", quick=common)
)
def test_the_engine_matches_the_reference(row):
    assert_matches(row, cooprelay.ber(scenario_of(row), precision=0.02, max_frames=10**8))


@pytest.mark.parametrize(
    "row",
    rows(
        *("phases", "optimal-beamforming", "stale", "stale-sounded"),
        quick=lambda row: not common(row) or row["feedback_delay"] == "2",
    ),
)
def test_the_semi_analytic_estimator_matches_the_reference(row):
    assert_matches(row, cooprelay.ber(scenario_of(row), estimator="semi-analytic", precision=0.05))


@pytest.mark.parametrize(
    "row", rows("phases", "stale", quick=lambda row: float(row["value"]) > 0.03)
)
def test_the_flowgraph_matches_the_reference(row):
    options = {"engine": "flowgraph", "precision": 0.08 if common(row) else 0.15}
    assert_matches(row, cooprelay.ber(scenario_of(row), max_frames=10**7, **options))


@pytest.mark.parametrize(
    "keys",
    [
        pytest.param({"phase_bits": 2}, marks=slow),
        {"phase_bits": 3, "feedback_error": 0.15},
        pytest.param({"phase_bits": 2, "scheme": "alamouti", "feedback_error": 0.1}, marks=slow),
        {"phase_bits": 2, "doppler_per_frame": 0.15, "feedback_delay": 1, "feedback_loss": 0.4},
    ],
    ids=str,
)
def test_engines_and_estimators_agree_on_unequal_rician_links(keys):
    scenario = RICIAN.replace(**keys)
    counted = cooprelay.ber(scenario, precision=0.01)
    assert_agree(counted, cooprelay.ber(scenario, estimator="semi-analytic", precision=0.02))
    assert_agree(counted, cooprelay.ber(scenario, engine="flowgraph", precision=0.05))


def test_feedback_errors_flip_signs_that_no_selector_chose():
    steady = {"mean": 1, "variance": 0}
    links = {"source_links": steady, "destination_links": steady}
    scenario = Scenario(2, selector="none", power_db=30, csi="perfect", feedback_error=0.2, **links)
    # A flip cancels the two paths, and leaves half of the bits wrong.
    assert cooprelay.ber(scenario, frames=20_000).ber[0] == pytest.approx(0.1, abs=4 * 0.0015)


def test_the_bound_is_the_numerical_optimum(tmp_path):
    rng = np.random.default_rng(0)
    f, g = rng.standard_normal((2, 12, 5, 2)).view(complex)[..., 0]
    np.savez(tmp_path / "t.npz", source=f, destination=g)
    scenario = Scenario(5, "optimal-beamforming", csi="perfect", power_db=20)
    gains = np.sqrt(10 / (50 * np.mean(np.abs(f) ** 2, axis=0) + 1))
    paths, noise = np.sqrt(50) * gains * f * g, np.abs(gains * g) ** 2

    def best(v, n):
        def loss(x):
            return -((x @ np.abs(v)) ** 2) / (1 + x**2 @ n)

        return -minimize(loss, np.full(5, 0.5), bounds=[(0, 1)] * 5, tol=1e-12).fun

    optimum = np.array(list(map(best, paths, noise)))
    assert np.any(optimum > 1.05 * np.abs(paths).sum(axis=1) ** 2 / (1 + noise.sum(axis=1)))
    sample = PathSample(paths[..., None], noise)
    assert sample.combine(Unlimited(5).choose(sample))[2] == pytest.approx(optimum, rel=1e-6)
    snr = cooprelay.sample_snr(scenario.replace(channel_file=tmp_path / "t.npz"), 12)
    assert snr[0] == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize(
    "row", rows("wiener-sounded", quick=lambda row: float(row["value"]) > 5e-3)
)
def test_the_learnt_predictor_is_near_the_wiener_filter(row):
    curve = cooprelay.ber(scenario_of(row).replace(predictor="linear"), precision=0.06)
    assert curve.stop[0] == "precision"
    assert 0.9 < curve.ber_high[0] / float(row["value"]) < 1.3


def test_the_predictor_does_no_harm_on_a_still_channel():
    still = Scenario(4, power_db=5, doppler_per_frame=0, feedback_delay=4, payload_symbols=16)
    predicted = cooprelay.ber(still.replace(predictor="linear"), frames=150_000)
    plain = cooprelay.ber(still, precision=0.01)
    assert standard_error(predicted) < 0.05 * plain.ber
    assert predicted.ber - plain.ber < 3 * standard_error(predicted)


@pytest.mark.filterwarnings("ignore:.*trace")
@pytest.mark.parametrize("seed", range(4))
def test_the_predictor_does_no_harm_on_the_same_still_channel(seed, tmp_path):
    f, g = np.random.default_rng(seed).standard_normal((2, 1, 4, 2)).view(complex)[..., 0]
    np.savez(tmp_path / "still.npz", source=f.repeat(8, 0), destination=g.repeat(8, 0))
    still = Scenario(4, power_db=4, feedback_delay=4, channel_file=tmp_path / "still.npz")
    plain, predicted = (
        cooprelay.ber(still.replace(predictor=name), frames=60_000) for name in (None, "linear")
    )
    error = np.hypot(standard_error(plain), standard_error(predicted))
    assert error < 0.01 * plain.ber and predicted.ber - plain.ber < 3 * error


def test_a_predictor_gives_the_same_counts_on_any_threads_and_agrees_with_the_flowgraph():
    scenario = RICIAN.replace(doppler_per_frame=0.08, feedback_delay=2, predictor="linear")
    alone = cooprelay.ber(scenario, frames=40_000, jobs=1)
    assert alone == cooprelay.ber(scenario, frames=40_000, jobs=3)
    assert alone.ber_high < cooprelay.ber(scenario.replace(predictor=None), precision=0.02).ber_low
    assert_agree(alone, cooprelay.ber(scenario, engine="flowgraph", frames=15_000))


@slow
@pytest.mark.filterwarnings("ignore:.*rough")
@pytest.mark.parametrize(("doppler", "frames"), [(0.04, 40_000), (0.002, 25_000), (0, 25_000)])
def test_a_predictors_intervals_cover(doppler, frames):
    keys = {"feedback_delay": 3, "predictor": "linear", "payload_symbols": 16}
    scenario = Scenario(3, power_db=12, doppler_per_frame=doppler, **keys)
    curves = [cooprelay.ber(scenario, frames=frames, seed=seed) for seed in range(60)]
    truth = np.mean([curve.ber for curve in curves])
    # With a coverage of 95%, more than 8 misses have a chance of 0.003.
    assert sum(not curve.ber_low <= truth <= curve.ber_high for curve in curves) <= 8


def test_a_still_flowgraph_sees_many_channels():
    still = Scenario(2, power_db=3, doppler_per_frame=0, payload_symbols=8)
    assert_agree(
        cooprelay.ber(still, engine="flowgraph", frames=3000),
        cooprelay.ber(still.replace(doppler_per_frame=None), precision=0.01),
    )


def test_the_semi_analytic_estimator_refuses_a_predictor():
    scenario = Scenario(4, doppler_per_frame=0.02, feedback_delay=2, predictor="linear")
    with pytest.raises(ValueError, match="predictor must be 'none' for the semi-analytic"):
        cooprelay.ber(scenario, estimator="semi-analytic")


def test_loading_and_the_analysis_allow_for_phases():
    # Paths at right angles: signs cannot add them, but two bits can.
    links = {"mean": [1, 0.5j], "variance": 0}, {"mean": 3, "variance": 0}
    signs = Scenario(2, power_db=20, source_links=links[0], destination_links=links[1])
    phases = signs.replace(phase_bits=2)
    aligned = signs.replace(source_links={"mean": [1, 0.5], "variance": 0})
    for method in ("min-ber", "aggregate"):
        theta, same, other = (cooprelay.power_loading(s, method) for s in (phases, aligned, signs))
        assert theta == pytest.approx(same, abs=0.01) and theta != pytest.approx(other, abs=0.05)
    analysis, power = cooprelay.analyse(phases), 50 * 25 * 9 * (51**-0.5 + 0.5 * 13.5**-0.5) ** 2
    assert analysis.signal_power_simulated[0] == pytest.approx(power)
    assert analysis.signal_power_approximate[0] == pytest.approx(power)
