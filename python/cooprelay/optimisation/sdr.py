# SPDX-License-Identifier: GPL-3.0-or-later
"""Signs by semidefinite relaxation: the paper's Algorithms 1 and 3."""

import functools

import numpy as np

from ..errors import JobError
from ..model.checks import integer
from .solver import SOLVER_LOCK, cvxpy, solve

ROUNDINGS = 200
MOST_GROUPS = 64  # compiling takes memory as the fourth power of this


class Relaxation:
    """max tr(BQ) over B ⪰ 0 with unit diagonal, compiled once, with Q as its parameter."""

    def __init__(self, groups: int) -> None:
        self._gram = cvxpy.Parameter((groups, groups))
        self._outer = cvxpy.Variable((groups, groups), PSD=True)
        self._problem = cvxpy.Problem(
            cvxpy.Maximize(cvxpy.vec(self._gram, order="F") @ cvxpy.vec(self._outer, order="F")),
            [cvxpy.diag(self._outer) == 1],
        )
        # The same hyperplanes for every draw, so that the signs depend on the paths alone.
        self._hyperplanes = np.random.RandomState(0).standard_normal((groups, ROUNDINGS))

    def __call__(self, paths: np.ndarray) -> np.ndarray:
        signs = np.ones(paths.shape[:2], dtype=np.int8)
        for draw, draw_paths in enumerate(paths):
            if len(draw_paths) > 1 and draw_paths.any():
                scaled = draw_paths / np.abs(draw_paths).max()
                signs[draw] = self._select((scaled @ scaled.conj().T).real)
        return signs

    def _select(self, gram: np.ndarray) -> np.ndarray:
        with SOLVER_LOCK:
            self._gram.value = gram / np.trace(gram)
            status = solve(self._problem)
            outer = self._outer.value
        if status not in (cvxpy.OPTIMAL, cvxpy.OPTIMAL_INACCURATE):
            raise JobError(f"SCS did not solve the sign relaxation: its status is '{status}'")
        values, vectors = np.linalg.eigh(outer)
        root = vectors * np.sqrt(np.clip(values, 0, None)) @ vectors.T
        candidates = np.where(
            np.column_stack([vectors[:, -1], root @ self._hyperplanes]) < 0, -1, 1
        )
        best = candidates[:, np.argmax(np.sum(candidates * (gram @ candidates), axis=0))]
        return best * best[0]


@functools.lru_cache(maxsize=8)
def relaxation_for(groups: int) -> Relaxation:
    return Relaxation(integer(1, MOST_GROUPS)("groups for 'sdr'", groups))
