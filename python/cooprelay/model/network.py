# SPDX-License-Identifier: GPL-3.0-or-later
"""One network at one power: what the maths needs of a scenario."""

from dataclasses import dataclass, replace

import numpy as np


def linear(decibels: float) -> float:
    return float(10 ** (decibels / 10))


@dataclass(frozen=True)
class Hop:
    """The statistics of one hop's links, one entry a relay."""

    mean: np.ndarray
    variance: np.ndarray
    #: Measured gains, complex64 (frames, relays), which take the place of random fades. Frame n
    #: uses row n modulo the length. `mean` and `variance` are then those of the columns.
    trace: np.ndarray | None = None

    @property
    def power(self) -> np.ndarray:
        return np.abs(self.mean) ** 2 + self.variance

    @property
    def rice_factors(self) -> np.ndarray:
        """Infinite for a link that does not fade."""
        endless = np.where(self.mean == 0, 0, np.inf)
        return np.divide(np.abs(self.mean) ** 2, self.variance, endless, where=self.variance > 0)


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

    @property
    def gains(self) -> np.ndarray:
        """The relays' amplitude gains a at θ = 1."""
        return np.sqrt(self.relay_powers / self.received_powers)

    def with_theta_in_powers(self) -> "Network":
        """The same network, described with θ = 1."""
        return replace(self, relay_powers=self.relay_powers * self.theta**2, theta=self.theta**0)

    def as_forwarded(self, f: np.ndarray, group_size: int) -> np.ndarray:
        """The second relay of a pair conjugates what it hears, as does the third of four."""
        return np.where(np.isin(np.arange(self.relays) % group_size, (1, 2)), f.conj(), f)

    def grouped(self, values: np.ndarray, group_size: int) -> np.ndarray:
        """From (..., relays) to (..., groups, T), with zero for an odd relay's partner."""
        missing = np.zeros((*values.shape[:-1], -self.relays % group_size))
        return np.concatenate([values, missing], axis=-1).reshape(
            *values.shape[:-1], -1, group_size
        )

    def by_relay(self, values: np.ndarray, group_size: int) -> np.ndarray:
        """From (..., groups) to (..., relays)."""
        return np.repeat(values, group_size, axis=-1)[..., : self.relays]
