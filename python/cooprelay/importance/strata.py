# SPDX-License-Identifier: GPL-3.0-or-later
"""Splits the fates of feedback into strata, each of which is sampled however rare it is."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, j0, logsumexp, xlog1py, xlogy


@dataclass(frozen=True)
class Flips:
    """The words that arrive with no wrong bit, or else those with `some`."""

    bits: int
    error_rate: float
    some: bool

    def log_true(self, counts: np.ndarray) -> np.ndarray:
        """The chance of one given pattern of so many flips, and none outside the stratum."""
        chance = xlogy(counts, self.error_rate) + xlog1py(self.bits - counts, -self.error_rate)
        return np.where((counts > 0) == self.some, chance, -np.inf)

    def log_drawn(self, counts: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return (np.log(self._count_chances()) - self._log_patterns())[counts]

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """(count, bits), true where a bit flips."""
        if not self.some:
            return np.zeros((count, self.bits), bool)
        counts = rng.choice(self.bits + 1, count, p=self._count_chances())
        return rng.random((count, self.bits)).argsort(axis=1) < counts[:, None]

    def _log_patterns(self) -> np.ndarray:
        counts = np.arange(self.bits + 1)
        return gammaln(self.bits + 1) - gammaln(counts + 1) - gammaln(self.bits - counts + 1)

    def _count_chances(self) -> np.ndarray:
        """Partly even, since it may take several flips to do any harm."""
        log_true = self.log_true(np.arange(self.bits + 1)) + self._log_patterns()
        possible = np.isfinite(log_true)
        return 0.6 * np.exp(log_true - logsumexp(log_true)) + 0.4 * possible / possible.sum()


@dataclass(frozen=True)
class Age:
    """The frames whose own message arrives, or else those whose message is `lost`."""

    correlation: float = 0
    delay: int = 0
    loss_rate: float = 0
    lost: bool = False
    #: Clarke's model, in place of the correlation.
    doppler: float | None = None

    @property
    def stale(self) -> bool:
        return self.correlation < 1 and (self.lost or self.delay > 0)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The correlation of sounded and present fades, (count, 1), and the log weights."""
        if not self.lost:
            kept = np.full((count, 1), self._kept_after(self.delay))
            return kept, np.full(count, np.log1p(-self.loss_rate))
        # Long runs of losses do the most harm, so they are drawn more often than they occur.
        again = max(self.loss_rate**0.5, 0.3)
        run = rng.geometric(1 - again, count)
        log_true = run * np.log(self.loss_rate) + np.log1p(-self.loss_rate)
        log_drawn = (run - 1) * np.log(again) + np.log1p(-again)
        return self._kept_after(self.delay + run[:, None]), log_true - log_drawn

    def _kept_after(self, frames: int | np.ndarray) -> float | np.ndarray:
        if self.doppler is None:
            return self.correlation**frames
        return j0(2 * np.pi * self.doppler * frames)


def flip_strata(bits: int, error_rate: float) -> list[Flips]:
    if bits == 0 or error_rate == 0:
        return [Flips(bits, 0, False)]
    return [Flips(bits, error_rate, some) for some in (False, True) if some or error_rate < 1]


def age_strata(
    correlation: float, delay: int, loss_rate: float, doppler: float | None = None
) -> list[Age]:
    """For a loss rate below 1."""
    if correlation == 1 or doppler == 0:
        return [Age()]
    return [
        Age(correlation, delay, loss_rate, lost, doppler)
        for lost in (False, True)
        if loss_rate or not lost
    ]
