# SPDX-License-Identifier: GPL-3.0-or-later
"""The result of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.scenario import Scenario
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


def curve_from(scenario: Scenario, plan: Plan, points: Sequence[tuple[Tally, str]]) -> Curve:
    rows = []
    for power_db, (tally, stop) in zip(scenario.power_db, points, strict=True):
        counts = (tally.frames, tally.bits, tally.bit_errors)
        rows.append((power_db, *counts, tally.ber, *ber_interval(tally), tally.bler, stop))
    return Curve(scenario, plan, *(np.array(column) for column in zip(*rows, strict=True)))
