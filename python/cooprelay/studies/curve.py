# SPDX-License-Identifier: GPL-3.0-or-later
"""The result of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.scenario import Scenario, frame_format_of
from .intervals import ber_interval, bler_interval, is_rough
from .plan import Plan
from .tally import Tally


class Columns:
    """A dataclass of arrays that compares by value."""

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return all(
            np.array_equal(mine, theirs, equal_nan=mine.dtype.kind == "f")
            if isinstance(mine, np.ndarray)
            else mine == theirs
            for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)
        )


@dataclass(frozen=True)
class Point:
    tally: Tally
    stop: str
    #: See `Sampler.unseen`.
    unseen: float


@dataclass(frozen=True, eq=False)
class Curve(Columns):
    """One array entry a power. `stop` is "precision", "frame-cap" or "frames".

    `rough` marks the points with too few independent errors for their intervals to be trusted.
    """

    scenario: Scenario
    plan: Plan
    power_db: np.ndarray
    frames: np.ndarray
    bits: np.ndarray
    bit_errors: np.ndarray
    ber: np.ndarray
    ber_low: np.ndarray
    ber_high: np.ndarray
    bler: np.ndarray
    stop: np.ndarray
    rough: np.ndarray
    bler_low: np.ndarray
    bler_high: np.ndarray

    def diversity_order(self) -> tuple[float, float]:
        """Decades of BER per 10 dB, with its 95% half-width; NaN without two usable points.

        It is the slope between the two highest powers whose BER is known within a factor of 2,
        and not rough.
        """
        usable = np.flatnonzero((self.ber > 0) & (self.ber_high < 2 * self.ber) & ~self.rough)
        ends = usable[np.unique(self.power_db[usable], return_index=True)[1]][-2:]
        if len(ends) < 2:
            return np.nan, np.nan
        decades = np.ptp(self.power_db[ends]) / 10
        spread = np.hypot(*np.log10(self.ber_high[ends] / self.ber_low[ends])) / 2
        return float(np.log10(self.ber[ends[0]] / self.ber[ends[1]]) / decades), spread / decades


def curve_from(scenario: Scenario, plan: Plan, points: Sequence[Point]) -> Curve:
    """Of the first powers, if `points` is short."""
    rows = []
    for power_db, point in zip(scenario.power_db, points, strict=False):
        tally = point.tally
        if plan.weighted:
            bits = (
                tally.frames * scenario.payload_symbols * frame_format_of(scenario).bits_per_symbol
            )
            counts, bler, bler_limits = (bits, tally.ber * bits), np.nan, (np.nan, np.nan)
        else:
            counts, bler = (tally.bits, tally.bit_errors), tally.bler
            bler_limits = bler_interval(tally)
        ber = (tally.ber, *ber_interval(tally, plan.weighted, point.unseen))
        rough = is_rough(tally, plan.weighted)
        rows.append((power_db, tally.frames, *counts, *ber, bler, point.stop, rough, *bler_limits))
    return Curve(scenario, plan, *(np.array(column) for column in zip(*rows, strict=True)))
