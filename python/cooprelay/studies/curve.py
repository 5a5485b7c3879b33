# SPDX-License-Identifier: GPL-3.0-or-later
"""The result of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.scenario import Scenario, frame_format_of
from .intervals import ber_interval
from .plan import Plan
from .tally import Tally

COLUMNS = ("power_db", "frames", "bits", "bit_errors", "ber", "ber_low", "ber_high", "bler", "stop")


@dataclass(frozen=True)
class Curve:
    """One array entry a power. `stop` is "precision", "frame-cap" or "frames"."""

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

    def diversity_order(self) -> tuple[float, float]:
        """Decades of BER per 10 dB, with its 95% half-width; NaN without two usable points.

        It is the slope between the two highest powers whose BER is known within a factor of 2.
        """
        usable = np.flatnonzero((self.ber > 0) & (self.ber_high < 2 * self.ber))
        ends = usable[np.unique(self.power_db[usable], return_index=True)[1]][-2:]
        if len(ends) < 2:
            return np.nan, np.nan
        decades = np.ptp(self.power_db[ends]) / 10
        spread = np.hypot(*np.log10(self.ber_high[ends] / self.ber_low[ends])) / 2
        return float(np.log10(self.ber[ends[0]] / self.ber[ends[1]]) / decades), spread / decades


def curve_from(scenario: Scenario, plan: Plan, points: Sequence[tuple[Tally, str]]) -> Curve:
    rows = []
    for power_db, (tally, stop) in zip(scenario.power_db, points, strict=True):
        counts, bler = (tally.frames, tally.bits, tally.bit_errors), tally.bler
        if plan.weighted:
            bits = (
                tally.frames * scenario.payload_symbols * frame_format_of(scenario).bits_per_symbol
            )
            counts, bler = (tally.frames, bits, tally.ber * bits), np.nan
        rows.append((power_db, *counts, tally.ber, *ber_interval(tally, plan.weighted), bler, stop))
    return Curve(scenario, plan, *(np.array(column) for column in zip(*rows, strict=True)))
