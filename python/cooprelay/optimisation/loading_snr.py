# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's power loading: θ that maximises θᵀQθ / (θᵀWθ + 1).

Q has no negative entry, so the semidefinite relaxation is tight, and θ = sqrt(diag Θ).
"""

from typing import Any

import numpy as np

from ..errors import JobError
from ..selection.solver import import_for_solving, solve

cvxpy = import_for_solving("cvxpy")

ACCURACY = {"eps_abs": 1e-8, "eps_rel": 1e-8, "max_iters": 200_000}
BISECTION_TOLERANCE = 1e-5


def _solve_checked(problem: Any) -> None:
    status = solve(problem, **ACCURACY)
    if status != cvxpy.OPTIMAL:
        raise JobError(
            f"SCS did not solve the loading problem: its status is '{status}'. "
            "The method min-ber needs no solver."
        )


def _scaled(signal: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Q, W and the constant 1, scaled so that both powers are 1 at θ = 1."""
    total = 1 + noise.sum()
    return signal / signal.sum(), noise / total, 1 / total


def _theta_from(squares: np.ndarray, floor: float) -> np.ndarray:
    return np.sqrt(np.clip(squares, floor**2, 1))


def by_sdp(signal: np.ndarray, noise: np.ndarray, floor: float) -> np.ndarray:
    """One solve: Charnes and Cooper's substitution Y = sΘ fixes the denominator at 1."""
    signal, noise, constant = _scaled(signal, noise)
    outer, scale = cvxpy.Variable(signal.shape, PSD=True), cvxpy.Variable(nonneg=True)
    squares = cvxpy.reshape(cvxpy.diag(outer), (len(noise),), order="F")
    limits = [
        noise @ squares + constant * scale == 1,
        floor**2 * scale <= squares,
        squares <= scale,
    ]
    _solve_checked(cvxpy.Problem(cvxpy.Maximize(cvxpy.trace(signal @ outer)), limits))
    return _theta_from(squares.value / scale.value, floor)


def by_bisection(signal: np.ndarray, noise: np.ndarray, floor: float) -> np.ndarray:
    """The paper's search for the largest feasible SNR t."""
    signal, noise, constant = _scaled(signal, noise)
    outer, margin = cvxpy.Variable(signal.shape, PSD=True), cvxpy.Parameter(signal.shape)
    squares = cvxpy.reshape(cvxpy.diag(outer), (len(noise),), order="F")
    # t is feasible if the largest slack is not negative. SCS finds that slack reliably,
    # whereas it cannot certify infeasibility close to the boundary.
    slack = cvxpy.Maximize(cvxpy.sum(cvxpy.multiply(margin, outer)))
    problem = cvxpy.Problem(slack, [floor**2 <= squares, squares <= 1])
    best, low, high = np.ones(len(noise)), 1.0, 1 / (constant + floor**2 * noise.sum())
    while high > low * (1 + BISECTION_TOLERANCE):
        target = np.sqrt(low * high)
        form = signal - target * np.diag(noise)
        margin.value = form / max(np.abs(form).max(), 1e-300)
        _solve_checked(problem)
        theta = _theta_from(squares.value, floor)
        if theta @ form @ theta >= target * constant:
            best, low = theta, target
        else:
            high = target
    return best
