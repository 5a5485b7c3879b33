# SPDX-License-Identifier: GPL-3.0-or-later
"""Per-frame SNR and outage, against a closed form and a plain NumPy model."""

import itertools
import tracemalloc

import numpy as np
import pytest
from scipy import special, stats

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario

pytestmark = pytest.mark.filterwarnings("ignore:.* are rough")


def outage(scenario, rate=1, **options):
    return cooprelay.ber(scenario, metric="outage", rate=rate, **options)


def one_relay_outage(power_db, rate):
    half, needed = 10 ** (np.asarray(power_db) / 10) / 2, 2 ** (2 * rate) - 1
    root = 2 * np.sqrt(needed * (half + 1) / half**2)
    return 1 - np.exp(-needed / half) * root * special.k1(root)


def model_snr(power_db, size, phases, draws=20_000):
    """Four Rayleigh relays in groups of `size`, with the best of all weights."""
    f, g = np.random.default_rng(0).normal(size=(2, draws, 4, 2)) @ [1, 1j] / np.sqrt(2)
    half = 10 ** (power_db / 10) / 2
    gain = half / 4 / (half + 1)
    paths = (np.sqrt(half * gain) * f * g).reshape(draws, -1, size)
    turns = np.array(list(itertools.product(range(phases), repeat=4 // size)))
    sums = np.exp(2j * np.pi * turns[turns[:, 0] == 0] / phases) @ paths
    return (abs(sums) ** 2).sum(2).max(1) / (1 + gain * (abs(g) ** 2).sum(1))


@pytest.mark.parametrize(
    ("keys", "size", "phases"),
    [
        ({}, 1, 2),
        ({"phase_bits": 2}, 1, 4),
        ({"scheme": "alamouti"}, 2, 2),
        ({"selector": "none"}, 1, 1),
    ],
)
def test_the_snr_has_the_models_distribution(keys, size, phases):
    snr = cooprelay.sample_snr(Scenario(4, csi="perfect", power_db=[5, 20], **keys), 20_000)
    assert snr.shape == (2, 20_000)
    for row, power_db in zip(snr, (5, 20), strict=True):
        assert stats.ks_2samp(row, model_snr(power_db, size, phases)).pvalue > 1e-4


def test_outage_counts_the_sampled_frames_on_any_number_of_threads():
    scenario = Scenario(4, power_db=[8, 12], feedback_error=0.05)
    below = np.log2(1 + cooprelay.sample_snr(scenario, 150_000)) / 2 < 0.75
    for jobs in (1, 2):
        curve = outage(scenario, 0.75, frames=150_000, jobs=jobs)
        assert curve.outages.tolist() == below.sum(1).tolist()


def test_outage_stops_at_its_precision_near_the_closed_form():
    curve = outage(Scenario(1, power_db=[15, 30, 45]), 1.5, precision=0.05)
    reach = curve.outage_high - curve.outage
    assert set(curve.stop) == {"precision"} and np.all(reach <= 0.05 * curve.outage)
    assert np.all(abs(curve.outage - one_relay_outage(curve.power_db, 1.5)) < 2 * reach)
    assert curve.ebn0_db == pytest.approx(curve.power_db - 10 * np.log10(3))


def covered(scenario, truth, seeds, **options):
    curves = (outage(scenario.replace(seed=seed), jobs=1, **options) for seed in range(seeds))
    return sum(curve.outage_low[0] <= truth <= curve.outage_high[0] for curve in curves)


def test_the_interval_covers_the_closed_form():
    hits = covered(Scenario(1, power_db=30), one_relay_outage(30, 1), 400, frames=2000)
    assert stats.binomtest(hits, 400, 0.95).pvalue > 1e-3


@pytest.mark.parametrize(
    ("seeds", "doppler"),
    [(30, 0.02), *(pytest.param(200, d, marks=pytest.mark.slow) for d in (0.02, 0.002))],
)
def test_the_interval_allows_for_a_predictors_dependent_frames(seeds, doppler):
    # When every bit is a coin toss no prediction helps, so the truth is that of fixed signs.
    keys = {"feedback_delay": 2, "doppler_per_frame": doppler, "feedback_error": 0.5}
    scenario = Scenario(2, power_db=15, predictor="linear", **keys)
    truth = np.mean(cooprelay.sample_snr(Scenario(2, power_db=15, selector="none"), 10**6) < 3)
    hits = covered(scenario, truth, seeds, frames=50_000)
    print(hits, "of", seeds)
    assert stats.binomtest(hits, seeds, 0.95, alternative="less").pvalue > 1e-3


def test_no_outage_gives_a_bound_on_independent_units():
    curve = outage(Scenario(4, power_db=70), max_frames=3000)
    assert (curve.outages[0], curve.outage_low[0], curve.stop[0]) == (0, 0, "frame-cap")
    assert (1 - curve.outage_high[0]) ** 3000 == pytest.approx(0.05)
    moving = Scenario(4, power_db=70, feedback_delay=2, doppler_per_frame=0.02, predictor="linear")
    assert outage(moving, 0.01, frames=3000).outage_high[0] > 50 * curve.outage_high[0]


def test_a_trace_gives_each_rows_own_snr(tmp_path):
    f, g = np.random.default_rng(1).normal(size=(2, 700, 1, 2)) @ [1, 1j]
    np.savez(tmp_path / "t.npz", source=f, destination=g)
    scenario = Scenario(1, power_db=10, channel_file=tmp_path / "t.npz")
    gain = 5 / (5 * np.mean(abs(f) ** 2) + 1)
    snr = (5 * gain * abs(f * g) ** 2 / (1 + gain * abs(g) ** 2)).T
    assert cooprelay.sample_snr(scenario, 1400) == pytest.approx(np.tile(snr, 2), rel=1e-4)
    with pytest.warns(UserWarning, match="this trace only"):
        assert outage(scenario).outage[0] == pytest.approx(np.mean(snr < 3))


def test_memory_does_not_grow_with_the_frames():
    tracemalloc.start()
    outage(Scenario(1, power_db=20, payload_symbols=2), frames=5_000_000, jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000  # one byte a frame


def test_a_checkpoint_keeps_rates_and_errors_apart(tmp_path):
    scenario, options = Scenario(2, power_db=12), {"frames": 900, "checkpoint": tmp_path / "c"}
    cooprelay.ber(scenario, **options)
    for rate in (1, 2, 1):
        assert outage(scenario, rate, **options) == outage(scenario, rate, frames=900)


@pytest.mark.parametrize(
    "scheme", ["differential", "differential-best-relay", "sp2", "quasi-orthogonal"]
)
def test_a_scheme_without_such_an_snr_is_refused(scheme):
    for study in (outage, lambda scenario: cooprelay.sample_snr(scenario, 10)):
        with pytest.raises(ValueError, match=f"for an SNR or outage, got '{scheme}'"):
            study(Scenario(4, scheme))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"metric": "outage"}, "rate must be given"),
        ({"rate": 1}, "metric must be 'outage'"),
        ({"metric": "outage", "rate": 0}, "rate must be a number"),
        ({"metric": "outage", "rate": 1, "engine": "flowgraph"}, "'kernel' for outage"),
        ({"metric": "outage", "rate": 1, "estimator": "semi-analytic"}, "'count' for outage"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        cooprelay.ber(Scenario(2), **options)
