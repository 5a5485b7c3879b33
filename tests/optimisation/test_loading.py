# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import json

import numpy as np
import pytest

from gnuradio import cooprelay as module
from gnuradio.cooprelay import Scenario, power_loading
from support import reference
from support.command import cooprelay, scenario_file
from support.model import gaussian, q_function

POWERS = [-10, 10, 30, 60]


def random_scenario(seed, relays, scheme, **keys):
    rng = np.random.default_rng(seed)

    def links():
        return {
            "mean": gaussian(rng, relays) * (seed % 3 > 0),
            "variance": 10 ** rng.uniform(-1.5, 1, relays),
        }

    shares = rng.dirichlet(np.ones(relays + 1))
    keys |= {"source_share": shares[0], "relay_shares": shares[1:]}
    return Scenario(relays, scheme, source_links=links(), destination_links=links(), **keys)


def papers_snr(scenario, power_db, theta):
    """The paper's objective, entry by entry, for θ of shape (..., groups)."""
    size, relays = 1 + (scenario.scheme == "alamouti"), scenario.relays
    f, g = scenario.source_links, scenario.destination_links
    source = 10 ** (power_db / 10) * scenario.source_share
    heard = (np.abs(f.mean) ** 2 + f.variance) * source + 1
    gains = np.sqrt(10 ** (power_db / 10) * np.array(scenario.relay_shares) / heard)
    signal, noise = np.zeros((theta.shape[-1],) * 2), np.zeros(theta.shape[-1])
    for i, j in itertools.product(range(relays), repeat=2):
        if i % size == j % size:
            first = f.mean[i] * np.conj(f.mean[j]) + (i == j) * f.variance[i]
            second = g.mean[i] * np.conj(g.mean[j]) + (i == j) * g.variance[i]
            moment = (np.conj(first) if i % size else first) * second
            signal[i // size, j // size] += source * gains[i] * gains[j] * moment.real
            noise[i // size] += (i == j) * gains[i] ** 2 * second.real
    return np.sum(theta @ np.abs(signal) * theta, axis=-1) / (1 + theta**2 @ noise)


@pytest.mark.parametrize("method", ["sdp", "bisection"])
@pytest.mark.parametrize(("scheme", "relays"), [("single", 1), ("single", 3), ("alamouti", 5)])
@pytest.mark.parametrize("seed", range(6))
def test_the_papers_loading_agrees_with_a_dense_grid(seed, scheme, relays, method):
    scenario = random_scenario(seed, relays, scheme, power_db=POWERS)
    size = 1 + (scheme == "alamouti")
    grid = np.stack(np.meshgrid(*[np.linspace(0.1, 1, 61)] * -(-relays // size)), axis=-1)
    for power_db, theta in zip(POWERS, power_loading(scenario, method), strict=True):
        assert np.all((theta >= 0.1 - 1e-12) & (theta <= 1))
        assert np.array_equal(theta, np.repeat(theta[::size], size)[:relays])
        best = papers_snr(scenario, power_db, grid).max()
        assert papers_snr(scenario, power_db, theta[::size]) >= best * (1 - 1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_aggregate_is_the_best_on_its_sphere(seed):
    scenario = random_scenario(seed, 3, "single", power_db=20)
    (theta,) = power_loading(scenario, "aggregate")
    others = np.abs(np.random.default_rng(0).standard_normal((50_000, 3)))
    others *= np.sqrt(3) / np.linalg.norm(others, axis=1, keepdims=True)
    assert theta @ theta == pytest.approx(3)
    assert papers_snr(scenario, 20, theta) >= papers_snr(scenario, 20, others).max()


@pytest.mark.parametrize("method", ["min-ber", "chernoff", "sdp", "bisection", "aggregate"])
def test_equal_links_need_no_loading(method):
    np.testing.assert_allclose(power_loading(Scenario(4, power_db=20), method), 1, atol=0.02)


@pytest.mark.parametrize(
    "scenario",
    [
        *(Scenario(4, source_share=0.2, geometry={"seed": 1, "rice_factor": k}) for k in (0, 1)),
        random_scenario(1, 4, "single"),
        random_scenario(2, 5, "alamouti"),
    ],
)
def test_least_ber_loading_is_never_measurably_worse(scenario):
    scenario = scenario.replace(csi="perfect", power_db=[0, 20, 40])
    ours, *others = (
        module.ber(
            scenario.replace(loading=method), estimator="semi-analytic", precision=0.03, jobs=1
        )
        for method in ("min-ber", "none", "sdp")
    )
    for other in others:
        error = np.hypot(reference.standard_error(ours), reference.standard_error(other))
        assert np.all(ours.ber < other.ber + reference.DEVIATIONS * error)


@pytest.mark.parametrize("method", ["min-ber", "chernoff"])
def test_least_loss_loading_agrees_with_a_grid_on_plain_draws(method):
    scenario = Scenario(
        2, power_db=15, source_links={"variance": [0.03, 1]}, destination_links={"variance": [4, 1]}
    )
    rng, source = np.random.default_rng(0), 10**1.5 / 2
    f, g = gaussian(rng, 100_000, 2) * [0.03**0.5, 1], gaussian(rng, 100_000, 2) * [2, 1]
    onward = g * np.sqrt(source / 2 / (source * np.array([0.03, 1]) + 1))

    def loss(theta):
        v = theta * source**0.5 * f * onward
        signal = np.maximum(np.abs(v.sum(axis=1)), np.abs(v[:, 0] - v[:, 1])) ** 2
        snr = signal / (1 + np.abs(onward) ** 2 @ theta**2)
        return np.mean(q_function(snr**0.5) if method == "min-ber" else np.exp(-snr / 2))

    best = min(loss(np.array([first, 1])) for first in np.linspace(0.1, 1, 37))
    assert loss(power_loading(scenario, method)[0]) < 1.005 * best < 0.9 * loss(np.ones(2))


@pytest.mark.filterwarnings("ignore:.* not used")
def test_least_ber_loading_allows_for_rare_flips():
    # Fitted to the flips that 20,000 plain draws happen to hold, the BER is 1.8 times the least.
    links = {
        "source_links": {"variance": [1, 1, 0.03]},
        "destination_links": {"variance": [1, 1, 30]},
    }
    scenario = Scenario(3, csi="perfect", power_db=60, theta_min=0.01, feedback_error=1e-3, **links)

    def measured(theta):
        loaded = scenario.replace(theta=theta)
        curve = module.ber(loaded, estimator="semi-analytic", precision=0.03, jobs=1)
        return curve.ber[0], reference.standard_error(curve)[0]

    ours, error = measured(power_loading(scenario)[0])
    best, best_error = min(measured([1, 1, third]) for third in (0.01, 0.03, 0.1))
    assert ours < best + reference.DEVIATIONS * np.hypot(error, best_error)


def test_the_command_prints_json_and_warns_of_aggregate(tmp_path):
    scenario = scenario_file(
        tmp_path, "relays = 3\npower_db = [10, 20]\ntheta_min = 0.6\n[geometry]"
    )
    points = json.loads(cooprelay("loading", scenario, "--json").stdout)
    assert [point["power_db"] for point in points] == [10, 20]
    assert all(len(point["theta"]) == 3 and min(point["theta"]) >= 0.6 for point in points)
    assert "own power limit" in cooprelay("loading", scenario, "--method", "aggregate").stderr
    assert "method must be" in cooprelay("loading", scenario, "--method", "best", status=2).stderr
