# SPDX-License-Identifier: GPL-3.0-or-later
"""One network at one power: what the maths needs of a scenario."""

from dataclasses import dataclass

import numpy as np


def linear(decibels: float) -> float:
    return float(10 ** (decibels / 10))


@dataclass(frozen=True)
class Hop:
    """The statistics of one hop's links, one entry a relay."""

    mean: np.ndarray
    variance: np.ndarray

    @property
    def power(self) -> np.ndarray:
        return np.abs(self.mean) ** 2 + self.variance


@dataclass(frozen=True)
class Network:
    """Powers are over the noise, which has unit variance at every receiver."""

    source_power: float
    relay_powers: np.ndarray
    theta: np.ndarray
    source_hop: Hop
    destination_hop: Hop

    @property
    def relays(self) -> int:
        return len(self.relay_powers)

    @property
    def received_powers(self) -> np.ndarray:
        """What each relay hears on average, noise included."""
        return self.source_hop.power * self.source_power + 1
