# SPDX-License-Identifier: GPL-3.0-or-later
"""Sign selection by name: the paper's Algorithms 1 to 4, and the exact search."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _native
from ..errors import InputError
from ..model.checks import choice, refuse
from ..model.scenario import SELECTORS

Selector = Callable[[np.ndarray], np.ndarray]


def resolve_selector(method: str | Selector, groups: int) -> str | Selector:
    """The form that the C++ takes: a built-in method's name, or a callable."""
    if callable(method):
        return method
    name = choice(*SELECTORS)("method", method)
    if name != "sdr":
        return name
    from .sdr import relaxation_for  # cvxpy takes a second to load

    return relaxation_for(groups)


def quick_equivalent(selector: str) -> str:
    """For sums over many draws: `exact` stands in for the slow searches for the optimum."""
    return selector if selector in ("greedy", "none") else "exact"


def select_signs(paths: Any, method: str = "exact") -> np.ndarray:
    """Choose the signs b that make ‖Σ b_k v_k‖ large.

    Args:
        paths: complex, (draws, groups, T), with T = 1 for relays and 2 for Alamouti pairs.
        method: "exact" (optimal; up to 128 pairs or any number of relays), "exhaustive"
            (optimal; up to 24 groups), "sdr" (Algorithms 1 and 3; up to 64 groups),
            "greedy" (Algorithms 2 and 4) or "none".

    Returns:
        ±1 as int8, (draws, groups). The first column is +1.
    """
    try:
        paths = np.asarray(paths, dtype=complex)
    except (TypeError, ValueError):
        refuse("paths", "an array of complex numbers", paths)
    if paths.ndim != 3 or paths.shape[1] < 1 or paths.shape[2] not in (1, 2):
        refuse("the shape of paths", "(draws, groups, T), with T 1 or 2", paths.shape)
    selector = resolve_selector(method, paths.shape[1])
    if not np.isfinite(paths).all():
        where = tuple(int(index) for index in np.argwhere(~np.isfinite(paths))[0])
        raise InputError(f"paths must be finite, got {paths[where]} at {where}")
    return _native.select_signs(paths, selector)
