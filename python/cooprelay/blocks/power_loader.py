# SPDX-License-Identifier: GPL-3.0-or-later
"""Learns the links' statistics from the path estimates, and sends θ when they change."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _native
from ..model import checks
from ..model.network import Hop, Network
from ..model.scenario import LOADING_METHODS, Reals, Scenario, require_papers_model
from ..optimisation.loading import best_theta

#: A change counts if it is this many standard errors, and this share of the path's size.
SIGNIFICANCE = 4
LEAST_CHANGE = 0.1


@dataclass(frozen=True)
class PathStatistics:
    """Of the paths at θ = 1, with the variance of each estimate."""

    mean: np.ndarray
    mean_variance: np.ndarray
    power: np.ndarray
    power_variance: np.ndarray

    @classmethod
    def of(cls, paths: np.ndarray, estimation_noise: np.ndarray) -> "PathStatistics":
        powers = np.abs(paths) ** 2
        return cls(
            paths.mean(axis=0),
            paths.var(axis=0) / len(paths),
            np.maximum(powers.mean(axis=0) - estimation_noise, 0),
            powers.var(axis=0) / len(paths),
        )

    def differs_from(self, other: "PathStatistics") -> bool:
        size = np.maximum(self.power, other.power)
        for change, variance, scale in (
            (self.mean - other.mean, self.mean_variance + other.mean_variance, np.sqrt(size)),
            (self.power - other.power, self.power_variance + other.power_variance, size),
        ):
            if np.any(
                np.abs(change) > np.maximum(SIGNIFICANCE * variance**0.5, LEAST_CHANGE * scale)
            ):
                return True
        return False

    def network(self, received_powers: np.ndarray) -> Network:
        """A network with these paths. They cannot tell the hops' Rice factors apart."""
        direct = np.maximum(np.abs(self.mean) ** 2 - self.mean_variance, 0)
        share = np.minimum(np.sqrt(direct / np.maximum(self.power, 1e-300)), 1)
        first, second = received_powers - 1, self.power / (received_powers - 1)
        phase = np.exp(1j * np.angle(self.mean))
        return Network(
            source_power=1,
            relay_powers=received_powers,
            theta=np.ones_like(share),
            source_hop=Hop(np.sqrt(share * first) + 0j, (1 - share) * first),
            destination_hop=Hop(np.sqrt(share * second) * phase, (1 - share) * second),
        )


class Learner:
    def __init__(
        self, scenario: Scenario, sounding_symbols: int, received: np.ndarray, theta: np.ndarray
    ) -> None:
        self._scenario, self._received_powers = scenario, received
        self._sounding_symbols = sounding_symbols
        self._known: PathStatistics | None = None
        self.theta = theta

    def __call__(self, window: list[complex], noise_power: float) -> list[float]:
        paths = np.reshape(window, (-1, len(self.theta))) / self.theta
        seen = PathStatistics.of(paths, noise_power / self._sounding_symbols / self.theta**2)
        if self._known and not seen.differs_from(self._known):
            return []
        self._known = seen
        network = seen.network(self._received_powers)
        self.theta = best_theta(self._scenario, network, self._scenario.loading)
        return self.theta.tolist()


class power_loader(_native.power_loader):
    """Learns the links' statistics, and turns down the relays that forward mostly noise.

    It stands between the `path_estimator` and the `feedback_selector`, with the message port
    `paths` in and out. When the statistics change, it sends a new theta, which is each relay's
    factor on its amplitude, on `feedback`. Connect that to the relays. It assumes a noise power of
    1.

    Args:
        format: The network's frame_format, the same for all its blocks.
        received_power: What the relays are given as their mean input power: linear, noise included,
            and so above 1. One value for all relays, or one each.
        method: "min-ber", "chernoff", "sdp" or "bisection": see `power_loading`.
        theta_min: The least theta that it may choose, from 0.01 to 1.
        theta: What the relays start with, from 0.01 to 1: one value for all, or one each.
        window: The number of frames, at least 10, after which it judges the statistics again.
    """

    def __init__(
        self,
        format: _native.frame_format,
        received_power: Reals,
        method: str = "min-ber",
        *,
        theta_min: float = 0.1,
        theta: Reals = 1,
        window: int = 1000,
    ) -> None:
        def per_relay(name: str, value: Any, low: float, high: float) -> np.ndarray:
            checked = checks.one_or_many(checks.number(low, high), format.relays)(name, value)
            checks.require_length(name, checked, format.relays)
            return np.full(format.relays, checked)

        # A relay turned off could never be learnt about again, and none takes θ above 1.
        floor = checks.number(0.01, 1)("theta_min", theta_min)
        methods = (name for name in LOADING_METHODS if name != "aggregate")
        loading = checks.choice(*methods)("method", method)
        scenario = Scenario(
            format.relays,
            format.scheme,
            modulation=format.modulation,
            loading=loading,
            theta_min=floor,
            phase_bits=format.phase_bits,
            forwarding=format.forwarding,
            code=format.code,
            direct_link={} if format.direct_link else None,
        )
        require_papers_model(scenario, "power loading")
        received = per_relay("received_power", received_power, 1.000001, 1e15)
        first_theta = per_relay("theta", theta, 0.01, 1)
        learner = Learner(
            scenario,
            format.sounding_symbols,
            received,
            first_theta,
        )
        super().__init__(format, window, learner, received, first_theta)
        self._learner = learner

    def theta(self) -> list[float]:
        """The latest factor on each relay's amplitude, from 0 to 1."""
        return self._learner.theta.tolist()
