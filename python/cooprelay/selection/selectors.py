# SPDX-License-Identifier: GPL-3.0-or-later
"""Signs and phases by name: the paper's Algorithms 1 to 4, and the exact search."""

from typing import Any

import numpy as np

from .. import _native
from ..errors import InputError
from ..model.checks import choice, integer, refuse
from ..model.scenario import SELECTORS, Rule, require_plain_rule
from .rules import CarriedRule, RuleRaisedError


def resolve_selector(
    method: str | Rule, groups: int, bits: int = 1, argument: str = "method"
) -> str | Rule:
    """The form that the C++ takes: a built-in method's name, or a function that gives indices."""
    if callable(method):
        require_plain_rule(method, "here")
        return CarriedRule(method, bits)
    name = choice(*SELECTORS)(argument, method)
    if name != "sdr":
        return name
    if bits > 1:
        refuse(argument, "other than 'sdr', which finds only signs, for more than one bit", name)
    from .sdr import relaxation_for  # SCS is optional, and slow to load

    relaxation = relaxation_for(groups)
    return lambda paths: relaxation(paths) < 0


def quick_equivalent(selector: str | Rule) -> str | Rule:
    """For sums over many draws: `exact` stands in for the slow searches for the optimum."""
    return "exact" if selector in ("exhaustive", "sdr", "probe") else selector


def select_signs(paths: Any, method: str | Rule = "exact") -> np.ndarray:
    """Choose the signs b that make the relays' signals add up: ‖Σ b_k·path_k‖ is to be large.

    Args:
        paths: The complex gains from the source, through each relay, to the destination, shaped
            (draws, groups, T). A draw is one state of the channels. A group is one relay (T = 1) or
            one Alamouti pair (T = 2). In a sub-band of OFDM it has so many on each subcarrier, and
            "exact" is then optimal for up to 12 bits a draw.
        method: "exact" (optimal; up to 128 pairs or any number of relays), "exhaustive" (tries
            every choice; up to 24 groups), "sdr" (a semidefinite relaxation; up to 64 groups),
            "greedy" (one group after another), "none" (all +1), or your own function from the paths
            to ±1, shaped (draws, groups).

    Returns:
        ±1 as int8, shaped (draws, groups). The first column is +1, unless `method` is a function,
        whose signs come back as they are.
    """
    return 1 - 2 * _indices(paths, 1, method)


def select_phases(paths: Any, bits: int, method: str | Rule = "exact") -> np.ndarray:
    """Choose the phases that make the relays' signals add up.

    Group k gets the weight w_k = exp(2πj·m_k / 2^bits), and ‖Σ w_k·path_k‖ is to be large.

    Args:
        paths: The complex gains from the source, through each relay, to the destination, shaped
            (draws, groups, T). A draw is one state of the channels. A group is one relay (T = 1) or
            one Alamouti pair (T = 2). In a sub-band of OFDM it has so many on each subcarrier, and
            "exact" is then optimal for up to 12 bits a draw.
        bits: The feedback bits for each group, from 1 to 4. One bit gives signs.
        method: "exact" (optimal; any number of relays), "exhaustive" (tries every choice), "greedy"
            (one group after another), "none" (all 0), or your own function from the paths to the
            complex weights w, shaped (draws, groups). A full search, which "exact" is too for
            pairs, takes up to 12, 8 and 6 groups with 2, 3 and 4 bits.

    Returns:
        The indices m, from 0 to 2^bits - 1, as int8 shaped (draws, groups). The first column is 0.
    """
    bits = integer(1, _native.MAX_PHASE_BITS)("bits", bits)
    indices = _indices(paths, bits, method)
    # A phase that all groups share changes nothing.
    return (indices - indices[:, :1]) % 2**bits if callable(method) else indices


def _indices(paths: Any, bits: int, method: str | Rule) -> np.ndarray:
    try:
        paths = np.asarray(paths, dtype=complex)
    except (TypeError, ValueError):
        refuse("paths", "an array of complex numbers", paths)
    if paths.ndim != 3 or min(paths.shape[1:]) < 1:
        refuse(
            "the shape of paths",
            "(draws, groups, T), with at least one group and T from 1",
            paths.shape,
        )
    selector = resolve_selector(method, paths.shape[1], bits)
    if not np.isfinite(paths).all():
        where = tuple(int(index) for index in np.argwhere(~np.isfinite(paths))[0])
        raise InputError(f"paths must be finite, got {paths[where]} at {where}")
    try:
        return _native.select_phases(paths, bits, selector).view(np.int8)
    except RuleRaisedError as error:
        own = error.__cause__ or error
    raise own  # the caller is right here, and may be waiting for its own type
