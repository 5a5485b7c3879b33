# SPDX-License-Identifier: GPL-3.0-or-later
"""Importance sampling of estimation errors, which makes rare large ones common."""

from dataclasses import dataclass

import numpy as np

from ..model.seeds import complex_normal
from .proposal import TRUE_SHARE, tempered_shares

VARIANCES = 3.0 ** np.arange(5)
#: Of draws whose errors all share one variance: a wrong sign can take several large ones at once.
ALIKE_SHARE = 0.15
#: Few, or the handful of draws with a wrong sign would be flattened away.
LEAST_EFFECTIVE_DRAWS = 20


@dataclass(frozen=True)
class Widening:
    """Each error, truly CN(0, 1), draws one of `VARIANCES` from a fitted table of its own."""

    #: (errors, variances)
    chances: np.ndarray

    @classmethod
    def unfitted(cls, errors: int) -> "Widening":
        return cls(_near_truth(errors, min(0.8, 2 / max(errors, 1))))

    def draw(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The errors, (count, errors), and their log weights."""
        edges = self.chances.cumsum(axis=1)[:, :-1]
        picks = np.sum(rng.random((count, len(edges), 1)) > edges, axis=-1)
        way = rng.random(count)
        picks[way < TRUE_SHARE] = 0
        alike = way > 1 - ALIKE_SHARE
        picks[alike] = rng.integers(len(VARIANCES), size=(alike.sum(), 1))
        errors = np.sqrt(VARIANCES[picks]) * complex_normal(rng, picks.shape)
        logs = _log_ratios(errors)
        own = np.log(np.sum(self.chances * np.exp(logs), axis=-1)).sum(axis=1)
        shared = np.logaddexp.reduce(logs.sum(axis=1), axis=-1) - np.log(len(VARIANCES))
        wide = np.logaddexp(
            np.log(1 - TRUE_SHARE - ALIKE_SHARE) + own, np.log(ALIKE_SHARE) + shared
        )
        return errors, -np.logaddexp(np.log(TRUE_SHARE), wide)

    def refitted(self, errors: np.ndarray, log_terms: np.ndarray) -> "Widening":
        shares = tempered_shares(log_terms, LEAST_EFFECTIVE_DRAWS)
        ratios = self.chances * np.exp(_log_ratios(errors))
        fitted = np.einsum("d,dev->ev", shares, ratios / ratios.sum(axis=-1, keepdims=True))
        count = len(self.chances)
        return Widening(0.8 * fitted + 0.2 * _near_truth(count, 1 / max(count, 1)))


def _log_ratios(errors: np.ndarray) -> np.ndarray:
    """Of each variance's density over the true one, (draws, errors, variances)."""
    return np.minimum(np.abs(errors[..., None]) ** 2 * (1 - 1 / VARIANCES), 600) - np.log(VARIANCES)


def _near_truth(errors: int, wide_share: float) -> np.ndarray:
    return np.tile(wide_share / len(VARIANCES) + (1 - wide_share) * (VARIANCES == 1), (errors, 1))
