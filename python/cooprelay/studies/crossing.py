# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a curve meets a value, and how well that is known."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..drawing.series import QUANTITIES, require_metric, with_limits
from ..errors import notify
from ..model.checks import number, refuse


class Gain(NamedTuple):
    """How much less power one curve needs than another, in dB.

    Attributes:
        db: The gain. It is negative for a loss.
        low: The lower limit of its 95% interval.
        high: The upper limit of its 95% interval.
    """

    db: float
    low: float
    high: float


class Crossing(NamedTuple):
    power_db: float
    #: Half of the 95% interval that follows from those of the two points.
    reach: float
    #: How far it moves if the curve bends between them as it does through a third.
    bend: float


def crossing_of(curve: Any, label: str, metric: str, rate: float) -> Crossing:
    """On a straight line between two points, as a plot joins them."""
    require_metric(label, curve, metric)
    rate = number(1e-300, 1e6)("rate", rate)
    order = np.argsort(curve.power_db)
    x = curve.power_db[order]
    value, low, high = (each[order] for each in with_limits(curve, metric))
    scale = np.log if QUANTITIES[metric].is_chance else np.positive
    known = value > 0 if QUANTITIES[metric].is_chance else np.isfinite(value)
    with np.errstate(divide="ignore", invalid="ignore"):
        x, y, spread = (
            x[known],
            scale(value[known]) - scale(rate),
            (scale(high) - scale(low))[known] / 2,
        )
    spans = [i for i in range(len(x) - 1) if y[i] * y[i + 1] <= 0 and y[i] != y[i + 1]]
    places = [x[i] + (x[i + 1] - x[i]) * y[i] / (y[i] - y[i + 1]) for i in spans]
    subject = f"the {metric} of '{label}'"
    if not spans:
        reached = (
            f"from {value[known].min():.3g} to {value[known].max():.3g}" if known.any() else "at 0"
        )
        refuse("rate", f"crossed by {subject}, which lies {reached}", rate, "Add powers or frames.")
    if max(places) - min(places) > 1e-9:
        rule = f"crossed only once by {subject}, not at {places[0]:.3g} and {places[-1]:.3g} dB"
        refuse("rate", rule, rate, "Run more frames, or take a rate above the curve's floor.")
    i, place = spans[0], places[0]
    if curve.rough[order][known][i : i + 2].any():
        notify(f"{subject} meets {rate:g} beside a rough point. Run more frames.")
    slope, along = (y[i + 1] - y[i]) / (x[i + 1] - x[i]), (place - x[i]) / (x[i + 1] - x[i])
    reach = math.hypot((1 - along) * spread[i], along * spread[i + 1]) / abs(slope)
    others = [k for k in range(len(x)) if x[k] not in (x[i], x[i + 1])]
    bend = 0.0
    if others:
        three = [i, i + 1, min(others, key=lambda k: abs(x[k] - place))]
        bend = -np.polyfit(x[three] - place, y[three], 2)[-1] / slope
    return Crossing(float(place), float(reach), float(bend))


def gain_between(own: Crossing, other: Crossing) -> Gain:
    gain, bend = other.power_db - own.power_db, other.bend - own.bend
    reach = math.hypot(own.reach, other.reach)
    return Gain(gain, gain - reach + min(bend, 0), gain + reach + max(bend, 0))
