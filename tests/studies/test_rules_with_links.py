# SPDX-License-Identifier: GPL-3.0-or-later
"""Rules that name the forwarded noise, or a hop."""

import numpy as np
import pytest

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario

pytestmark = pytest.mark.filterwarnings("error")

STEADY = {"source_links": {"mean": 1, "variance": 0.1}}


def bound(paths, noise):
    """Jing and Jafarkhani's: ideal phases, and less power from relays that forward much noise."""
    sizes = np.abs(paths[..., 0])
    order = np.argsort(-sizes / noise, axis=1)
    sorted_sizes, sorted_noise = (np.take_along_axis(x, order, axis=1) for x in (sizes, noise))
    level = np.min((1 + sorted_noise.cumsum(axis=1)) / sorted_sizes.cumsum(axis=1), axis=1)
    return np.minimum(level[:, None] * sizes / noise, 1) * np.exp(-1j * np.angle(paths[..., 0]))


@pytest.mark.parametrize(
    "keys",
    [
        {"csi": "perfect"},
        {"forwarding": "variable-gain"},
        {"feedback_loss": 0.5, **STEADY},
    ],
    ids=str,
)
def test_the_bound_as_a_rule_gives_each_frame_the_snr_of_the_built_in_one(keys):
    scenario = Scenario(5, power_db=18, theta=[1, 0.5, 1, 0.8, 1], **keys)
    own = cooprelay.sample_snr(scenario.replace(selector=bound), 5000)
    built_in = cooprelay.sample_snr(scenario.replace(scheme="optimal-beamforming"), 5000)
    np.testing.assert_allclose(own, built_in, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("feedback_error", [0, 0.1])
def test_a_rule_gets_the_hops_of_which_its_paths_are_made(feedback_error, tmp_path):
    calls = []

    def rule(paths, destination, *, source, noise):
        calls.append((paths, source, destination, noise))
        return np.ones(paths.shape[:2])

    scenario = Scenario(
        3, "alamouti", rule, csi="perfect", power_db=10, feedback_error=feedback_error
    )
    cooprelay.ber(scenario, frames=300, jobs=1)
    paths, f, g, noise = calls[-1]
    gain = np.sqrt(5 / 3 / 6)
    assert f.shape == g.shape == noise.shape == (300, 3)
    f[:, 1] = f[:, 1].conj()
    np.testing.assert_allclose(paths.reshape(-1, 4)[:, :3], 5**0.5 * gain * f * g, rtol=1e-5)
    np.testing.assert_allclose(noise, np.abs(gain * g) ** 2, rtol=1e-5)


def test_such_a_rule_resumes_from_a_checkpoint(tmp_path):
    scenario = Scenario(3, selector=bound, power_db=10)
    first, again = (cooprelay.ber(scenario, frames=2000, checkpoint=tmp_path / "c") for _ in "ab")
    assert first == again == cooprelay.ber(scenario, frames=2000)


def test_an_argument_with_a_default_keeps_it():
    def tuned(paths, noise=0.5):
        return np.full(paths.shape[:2], noise)

    def hopeful(paths, noise=None):
        return np.ones(paths.shape[:2])

    assert cooprelay.ber(Scenario(2, selector=tuned, power_db=5), frames=500).ber > 0
    with pytest.warns(UserWarning, match="does not get noise, since that argument has a default"):
        cooprelay.ber(Scenario(2, selector=hopeful, power_db=5), frames=500)


def test_where_only_the_paths_are_known_such_a_rule_is_refused():
    for use in (
        lambda: cooprelay.ber(Scenario(2, selector=bound), engine="flowgraph"),
        lambda: cooprelay.destination(cooprelay.frame_format(2), bound),
        lambda: cooprelay.select_signs(np.ones((1, 2, 1)), bound),
    ):
        with pytest.raises(
            ValueError, match=r"a rule of the paths alone .*without noise, got 'bound'"
        ):
            use()


def test_a_first_argument_with_the_name_of_a_link_draws_a_notice():
    scenario = Scenario(2, power_db=5, selector=lambda source: np.ones(source.shape[:2]))
    with pytest.warns(UserWarning, match=r"Write \(paths, source\)"):
        cooprelay.ber(scenario, frames=1000)
