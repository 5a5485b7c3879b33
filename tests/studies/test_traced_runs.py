# SPDX-License-Identifier: GPL-3.0-or-later
"""A run on measured channels gives the error rate of the whole trace."""

import numpy as np
import pytest
from scipy.special import ndtr

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.studies.checkpoint import Checkpoint
from gnuradio.cooprelay.studies.plan import Plan
from gnuradio.cooprelay.studies.sampling import engines

pytestmark = pytest.mark.filterwarnings("ignore:.*this trace only")
ROWS = 9001


def traced(path, seed=0):
    """Its errors are in the last rows. Returns the scenario and its paths and noise."""
    f, g = np.random.default_rng(seed).standard_normal((2, ROWS, 2, 2)).view(complex)[..., 0]
    g[-2000:] *= 0.1
    np.savez(path, source=f, destination=g)
    gains = np.sqrt(25 / (50 * np.mean(np.abs(f) ** 2, axis=0) + 1))
    scenario = Scenario(2, csi="perfect", power_db=20, payload_symbols=32, channel_file=path)
    return scenario, np.sqrt(50) * gains * f * g, 1 + np.sum(np.abs(gains * g) ** 2, axis=1)


@pytest.mark.parametrize("delay", [0, 3])
@pytest.mark.parametrize(
    "options",
    [
        {"frames": 100},
        {"precision": 0.5},
        {"max_frames": 20_000, "precision": 0.001},
        {"engine": "flowgraph", "precision": 0.5},
    ],
    ids=str,
)
def test_a_run_makes_whole_passes(options, delay, tmp_path):
    scenario, paths, noise = traced(tmp_path / "t.npz")
    signs = np.roll(np.sign((paths[:, 0] * paths[:, 1].conj()).real), delay)
    expected = ndtr(-np.abs(paths[:, 0] + signs * paths[:, 1]) / np.sqrt(noise)).mean()
    with pytest.warns(UserWarning, match="9001 frames of this trace only") as notices:
        curve = cooprelay.ber(scenario.replace(feedback_delay=delay), **options)
    assert len(notices) == 1 and curve.frames[0] % ROWS == 0
    # Only the noise is random, so the count is no more spread than Poisson's.
    assert abs(curve.ber[0] - expected) < 4 * np.sqrt(expected / curve.bits[0])


def test_a_predictor_meets_every_row_in_its_place(tmp_path):
    turning = np.exp(0.4j * np.outer(np.arange(100_000), [0, 1]))
    sizes = np.linspace(1, 2, len(turning))[:, None]
    np.savez(tmp_path / "t.npz", source=turning * sizes, destination=np.ones(turning.shape))
    prompt = Scenario(2, csi="perfect", power_db=10, phase_bits=3, channel_file=tmp_path / "t.npz")
    late = prompt.replace(feedback_delay=4, predictor="linear")
    snr, ideal = (cooprelay.sample_snr(each, 100_000) for each in (late, prompt))
    assert np.mean(np.abs(snr / ideal - 1) > 0.02) < 0.01


def test_what_needs_statistics_refuses_a_trace(tmp_path):
    scenario = traced(tmp_path / "t.npz")[0]
    for job in (
        lambda: cooprelay.ber(scenario, estimator="semi-analytic"),
        lambda: cooprelay.ber(scenario.replace(loading="sdp")),
        lambda: cooprelay.power_loading(scenario),
        lambda: cooprelay.analyse(scenario),
    ):
        with pytest.raises(ValueError, match="channel_file must be left out for"):
            job()


def test_a_run_outlives_a_change_to_its_trace(tmp_path):
    scenario = traced(tmp_path / "t.npz")[0].replace(power_db=[10, 11])
    expected = cooprelay.ber(scenario, frames=1)
    changed = cooprelay.ber(scenario, frames=1, progress=lambda _: traced(tmp_path / "t.npz", 1))
    assert changed == expected != cooprelay.ber(scenario, frames=1)


@pytest.mark.parametrize("engine", ["kernel", "flowgraph"])
def test_a_history_needs_only_its_own_rows_of_a_trace(engine, tmp_path, monkeypatch):
    late = {"feedback_delay": 3, "feedback_loss": 0.3, "predictor": "linear"}
    sampler = engines.sampler_for(traced(tmp_path / "t.npz")[0].replace(**late), Plan(engine), 10)
    from_window, cut = sampler(8500, 1000), engines._starting_at
    monkeypatch.setattr(engines, "_starting_at", lambda network, at, *_: cut(network, at, ROWS))
    assert from_window == sampler(8500, 1000) and from_window.bit_errors


def test_drawn_motion_is_said_to_be_no_time_series():
    with pytest.warns(UserWarning, match="not a time series: the frames are independent"):
        cooprelay.sample_snr(Scenario(2, feedback_delay=1, doppler_per_frame=0.01), 10)


def test_a_checkpoint_knows_a_trace_by_its_contents(tmp_path):
    scenario, saved = traced(tmp_path / "t.npz")[0], tmp_path / "checkpoint"
    cooprelay.ber(scenario, checkpoint=saved)
    assert Checkpoint(saved, traced(tmp_path / "copy.npz")[0], Plan()).resumes
    assert not Checkpoint(saved, traced(tmp_path / "t.npz", seed=1)[0], Plan()).resumes
