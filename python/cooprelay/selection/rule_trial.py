# SPDX-License-Identifier: GPL-3.0-or-later
"""Tries a user's rule before a run, for the mistakes that no single answer shows."""

import numpy as np

from ..errors import notify
from ..model.functions import LINK_ARGUMENTS, arguments_of, links_named_by, name_of
from ..model.network import Hop
from ..model.scenario import Scenario, frame_format_of, network_of
from ..model.seeds import complex_normal
from .rules import INDEX_HINT, CheckedRule

#: More than there can be groups, so that a transposed answer shows.
TRIAL_DRAWS = 67
#: Two draws at a time, since `squeeze` and its like treat one draw differently.
FEW = 2
#: Sums over batches of different sizes may be rounded differently.
ROUNDING = 1e-3


def trial_draws(scenario: Scenario, power_db: float, draws: int) -> dict[str, np.ndarray]:
    """All that a rule may take, of about the sizes that it meets in a run, and always the same."""
    network, random = network_of(scenario, power_db), np.random.default_rng(0)
    format = frame_format_of(scenario)
    shape, size = (draws, scenario.relays), format.group_size

    def fades(hop: Hop) -> np.ndarray:
        if hop.trace is not None and not scenario.ofdm:
            return hop.trace[np.linspace(0, len(hop.trace) - 1, draws).astype(int)]
        return hop.mean + np.sqrt(hop.variance) * complex_normal(random, shape)

    f = fades(network.source_hop)
    gains = np.sqrt(network.source_power) * network.theta * network.gains
    # On static links all draws would be alike, and full of ties.
    spread = 1 + 0.01 * complex_normal(random, shape)
    g = fades(network.destination_hop)
    paths = network.grouped(gains * network.as_forwarded(f, size) * g * spread, size)
    if scenario.ofdm:
        paths = np.tile(paths, format.paths_per_weight // size)
        paths *= 1 + 0.1 * complex_normal(random, paths.shape)
    return {
        "paths": paths,
        "noise": np.abs(gains * g) ** 2 / network.source_power,
        "source": f,
        "destination": g * spread,
    }


def try_rule(scenario: Scenario) -> None:
    rule = scenario.selector
    if not callable(rule) or frame_format_of(scenario).groups == 1 or scenario.feedback_loss == 1:
        return
    checked = CheckedRule(rule)
    for first in arguments_of(rule)[:1]:
        if first.name in LINK_ARGUMENTS:
            notify(
                f"selector '{name_of(rule)}' gets the paths as its first argument, although that "
                f"is named {first.name}. Write (paths, {first.name})."
            )
    for name in links_named_by(rule, default=None):
        notify(
            f"selector '{name_of(rule)}' does not get {name}, since that argument has a default. "
            "Remove the default."
        )
    draws = trial_draws(scenario, max(scenario.power_db), TRIAL_DRAWS)

    def answer(rows: slice = slice(None)) -> np.ndarray:
        # A rule may write to any of these arrays.
        return checked(**{name: array[rows].copy() for name, array in draws.items()}).copy()

    def in_small_batches() -> np.ndarray:
        return np.concatenate([answer(slice(row, row + FEW)) for row in range(0, 16 * FEW, FEW)])

    def alike(first: np.ndarray, second: np.ndarray) -> bool:
        return np.allclose(first[: len(second)], second, rtol=0, atol=ROUNDING)

    whole, apart = answer(), in_small_batches()
    if whole.dtype.kind in "iu" and whole.min() >= 0 and not whole[:, 0].any():
        notify(
            f"selector '{name_of(rule)}' seems to return indices, but they are taken as weights, "
            f"and 0 silences a relay. {INDEX_HINT}"
        )
    if not (alike(whole, answer()) and alike(apart, in_small_batches())):
        notify(
            f"selector '{name_of(rule)}' gives other weights for the same paths each time, so "
            "seed cannot make this run repeat. Seed its random numbers from each draw's paths."
        )
    elif not alike(whole, apart):
        raise checked.refusal(
            "weights that depend on each draw's own paths alone, but they change with the other "
            "draws in the batch. Does a max, sum, mean or sort lack axis=1?"
        )
