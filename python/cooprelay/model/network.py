# SPDX-License-Identifier: GPL-3.0-or-later
"""One network at one power: what the maths needs of a scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np


def linear(decibels: float) -> float:
    return float(10 ** (decibels / 10))


class Echoes(NamedTuple):
    """The fields of the C++ delay_profile."""

    delays: tuple[float, ...]
    powers_db: tuple[float, ...]
    first_is_steady: bool

    @property
    def shares(self) -> np.ndarray:
        powers = 10 ** (np.array(self.powers_db) / 10)
        return powers / powers.sum()


@dataclass(frozen=True)
class Hop:
    """The statistics of one hop's links, one entry a relay."""

    mean: np.ndarray
    variance: np.ndarray
    #: Measured gains, complex64 (frames, relays), which take the place of random fades. Frame n
    #: uses row n modulo the length. `mean` and `variance` are then those of the columns. With
    #: OFDM it is (frames, relays, subcarriers).
    trace: np.ndarray | None = None
    nakagami_m: np.ndarray | float = 1.0
    shadowing_db: np.ndarray | float = 0.0
    echoes: Echoes | None = None

    @property
    def power(self) -> np.ndarray:
        """The mean, which shadowing with a median of 0 dB raises."""
        shadowing = np.exp((self.shadowing_db * np.log(10) / 10) ** 2 / 2)
        return (np.abs(self.mean) ** 2 + self.variance) * shadowing

    def laws(self) -> list[tuple[complex, float, float, float]]:
        """The mean, variance, m and shadowing of each link."""
        columns = np.broadcast_arrays(self.mean, self.variance, self.nakagami_m, self.shadowing_db)
        return list(zip(*(column.tolist() for column in columns), strict=True))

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
    #: One link, from the source to the destination.
    direct: Hop | None = None

    @property
    def hops(self) -> tuple[Hop, ...]:
        return self.source_hop, self.destination_hop, *([self.direct] if self.direct else [])

    def with_traces(self, traces: Sequence[np.ndarray]) -> "Network":
        """With these gains for the first of its `hops`."""
        names = ("source_hop", "destination_hop", "direct")
        traced: dict[str, Any] = {
            name: replace(getattr(self, name), trace=trace)
            for name, trace in zip(names, traces, strict=False)
        }
        return replace(self, **traced)

    @property
    def traces(self) -> list[np.ndarray]:
        return [hop.trace for hop in self.hops if hop.trace is not None]

    @property
    def relays(self) -> int:
        return len(self.relay_powers)

    @property
    def received_powers(self) -> np.ndarray:
        """What each relay hears on average, noise included."""
        return self.source_hop.power * self.source_power + 1

    @property
    def gains(self) -> np.ndarray:
        """The relays' fixed amplitude gains a at θ = 1."""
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
