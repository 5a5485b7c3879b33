# SPDX-License-Identifier: GPL-3.0-or-later
"""Signs by semidefinite relaxation: the paper's Algorithms 1 and 3."""

import functools

import numpy as np
from scipy import sparse

from ..errors import JobError
from ..model.checks import integer
from .rules import INTERRUPTED
from .solver import RepeatedProblem

ROUNDINGS = 200
MOST_GROUPS = 64
#: Rounding keeps only signs, so a rough solution gives as much power as a fine one.
TOLERANCE = 0.05
#: SCS's balance of the two residuals, for a Q whose diagonal has the mean 1.
SCALE = 1.0
#: Rounded together, which leaves the GIL free for other threads. It bounds the memory.
BATCH_DRAWS = 32


class Relaxation:
    """max tr(BQ) over B ⪰ 0 with unit diagonal.

    SCS gets the dual, min Σy with Diag(y) ⪰ Q, which has one variable a group, and whose own
    dual variable is B.
    """

    def __init__(self, groups: int) -> None:
        # SCS packs a symmetric matrix as one triangle, with √2 on what is off the diagonal.
        self._rows, self._columns = np.triu_indices(groups)
        diagonal = self._rows == self._columns
        self._packing = np.where(diagonal, 1, np.sqrt(2))
        places = (np.flatnonzero(diagonal), np.arange(groups))
        self._problem = RepeatedProblem(
            {
                "A": sparse.csc_matrix((-np.ones(groups), places), (len(diagonal), groups)),
                "b": np.zeros(len(diagonal)),
                "c": np.ones(groups),
            },
            {"s": [groups]},
            eps_abs=TOLERANCE,
            eps_rel=TOLERANCE,
            scale=SCALE,
            normalize=False,
        )
        # The same hyperplanes for every draw, so that the signs depend on the paths alone.
        # The first column makes room for the solution's own main direction.
        drawn = np.random.RandomState(0).standard_normal((groups, ROUNDINGS))
        self._hyperplanes = np.pad(drawn, ((0, 0), (1, 0)))

    def __call__(self, paths: np.ndarray) -> np.ndarray:
        signs = np.ones(paths.shape[:2], dtype=np.int8)
        undecided = np.flatnonzero(paths.any(axis=(1, 2)) & (paths.shape[1] > 1))
        for first in range(0, len(undecided), BATCH_DRAWS):
            draws = undecided[first : first + BATCH_DRAWS]
            signs[draws] = self._select(paths[draws])
        return signs

    def _select(self, paths: np.ndarray) -> np.ndarray:
        parts = np.concatenate([paths.real, paths.imag], axis=2)
        parts /= np.abs(parts).max(axis=(1, 2), keepdims=True)
        parts /= np.sqrt(np.sum(parts**2, axis=2, keepdims=True).mean(axis=1, keepdims=True))
        grams = parts @ parts.transpose(0, 2, 1)
        packed = [self._solve(b) for b in -grams[:, self._rows, self._columns] * self._packing]
        outers = np.zeros_like(grams)
        outers[:, self._rows, self._columns] = packed / self._packing
        values, vectors = np.linalg.eigh(outers, UPLO="U")
        roots = vectors * np.sqrt(np.clip(values, 0, None))[:, None] @ vectors.transpose(0, 2, 1)
        candidates = roots @ self._hyperplanes
        candidates[..., 0] = vectors[..., -1]
        np.copysign(1, candidates, out=candidates)  # fresh memory would stall the other threads
        powers = np.sum((parts.transpose(0, 2, 1) @ candidates) ** 2, axis=1)
        best = candidates[np.arange(len(paths)), :, powers.argmax(axis=1)]
        return best * best[:, :1]

    def _solve(self, b: np.ndarray) -> np.ndarray:
        if INTERRUPTED.is_set():
            raise JobError("the run was interrupted")
        result = self._problem.solve(np.ascontiguousarray(b))
        if result["info"]["status_val"] <= 0:
            raise JobError(
                f"SCS did not solve the sign relaxation: its status is '{result['info']['status']}'"
            )
        return result["y"]


@functools.lru_cache(maxsize=8)
def relaxation_for(groups: int) -> Relaxation:
    return Relaxation(integer(1, MOST_GROUPS)("groups for 'sdr'", groups))
