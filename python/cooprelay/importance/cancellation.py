# SPDX-License-Identifier: GPL-3.0-or-later
"""Importance sampling of paths that cancel, which no deep fade imitates.

Given one link of every relay, the combined channel is linear in the other links, and so
Gaussian. It can then be drawn as small as the noise, and the exact density ratio is known.
"""

from dataclasses import dataclass

import numpy as np

from ..model.network import Network
from ..model.seeds import complex_normal


@dataclass(frozen=True)
class Fades:
    """Both hops' fades, or their means or variances. Each is (draws, relays)."""

    f: np.ndarray
    g: np.ndarray

    def where(self, rows: np.ndarray, other: "Fades") -> "Fades":
        """These in the given rows, and `other` in the rest."""
        chosen = rows[:, None]
        return Fades(np.where(chosen, self.f, other.f), np.where(chosen, self.g, other.g))


class Cancellation:
    """For Gaussian links of the given `means` and `variances`, and weights (draws, groups).

    `reach` is the SNR up to which errors are common.
    """

    def __init__(
        self,
        network: Network,
        size: int,
        reach: float,
        weights: np.ndarray,
        fades: Fades,
        means: Fades,
        variances: Fades,
    ) -> None:
        first, second = network.source_hop, network.destination_hop
        # Of each relay's two links, the one that fades more is moved.
        self._moves_f = moves_f = first.variance * second.power >= second.variance * first.power
        self._network, self._size, self._fades = network, size, fades

        def moved(links: Fades) -> np.ndarray:
            return np.where(moves_f, network.as_forwarded(links.f, size), links.g)

        gains = network.gains * network.by_relay(weights, size)
        fixed = np.where(moves_f, fades.g, network.as_forwarded(fades.f, size))
        slopes = np.sqrt(network.source_power) * gains * fixed
        self._pull = slopes.conj() * moved(variances)
        self._channel = self._summed(slopes * moved(fades))
        self._mean = self._summed(slopes * moved(means))
        spread = self._summed(slopes * self._pull).real
        onward = np.where(moves_f, np.abs(fades.g) ** 2, second.power)
        self._small = reach * (1 + np.sum(np.abs(gains) ** 2 * onward, axis=1, keepdims=True))
        #: (draws, T). Elsewhere the channel varies too little to need help.
        self.active = spread > self._small
        self._spread = np.maximum(spread, self._small)

    def cancelled(self, rng: np.random.Generator) -> Fades:
        """The fades, drawn again on the condition that the combined channel is small."""
        target = np.sqrt(self._small) * complex_normal(rng, self._channel.shape)
        step = self.active * (target - self._channel) / self._spread
        shift = self._pull * step[:, np.arange(self._network.relays) % self._size]
        return Fades(
            self._fades.f + self._moves_f * self._network.as_forwarded(shift, self._size),
            self._fades.g + ~self._moves_f * shift,
        )

    def log_ratio(self, at_zero: bool = False) -> np.ndarray:
        """Of that density over the true one: at these fades, or where they cancel fully."""
        channel = 0 if at_zero else self._channel
        exponent = np.abs(channel - self._mean) ** 2 / self._spread
        exponent += np.log(self._spread / self._small) - np.abs(channel) ** 2 / self._small
        return np.sum(self.active * exponent, axis=1)

    def _summed(self, terms: np.ndarray) -> np.ndarray:
        return np.stack([terms[:, t :: self._size].sum(axis=1) for t in range(self._size)], axis=1)
