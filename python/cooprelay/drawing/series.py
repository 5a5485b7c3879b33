# SPDX-License-Identifier: GPL-3.0-or-later
"""Sorts the points of curves into the lines of a plot."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..errors import InputError
from ..model.checks import number, refuse

POWER_AXES = ("power_db", "ebn0_db")
check_width = number(2, 20)


class Quantity(NamedTuple):
    axis_name: str
    #: A chance has a logarithmic axis.
    is_chance: bool = True


QUANTITIES = {
    "ber": Quantity("Bit error rate"),
    "bler": Quantity("Block error rate"),
    "outage": Quantity("Outage probability"),
    "capacity": Quantity("Capacity (bits a channel use)", False),
    "throughput": Quantity("Throughput (bits a channel use)", False),
}


class Plottable(Protocol):
    """A study's result. It also has each of its METRICS, with the limits NAME_low and NAME_high."""

    @property
    def METRICS(self) -> tuple[str, ...]: ...
    @property
    def power_db(self) -> np.ndarray: ...
    @property
    def ebn0_db(self) -> np.ndarray: ...
    @property
    def rough(self) -> np.ndarray: ...
    @property
    def varied(self) -> tuple[tuple[str, str], ...]: ...


@dataclass
class Series:
    label: str
    is_chance: bool
    #: Decibels, or the values of a varied key as text.
    x: list[Any] = field(default_factory=list)
    #: Rows of (rate, low, high).
    rates: list[Any] = field(default_factory=list)
    rough: list[bool] = field(default_factory=list)


def label_with(label: str, varied: Iterable[tuple[str, str]]) -> str:
    return label + "".join(f", {key}={text}" for key, text in varied)


def label_without(label: str, varied: Iterable[tuple[str, str]]) -> str:
    for setting in varied:
        before, _, after = label.rpartition(label_with("", [setting]))
        label = before + after
    return label


def numbers_in(texts: Sequence[str]) -> list[float]:
    """Empty unless all are numbers."""
    try:
        numbers = [float(text) for text in texts]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def with_limits(curve: Plottable, metric: str) -> list[np.ndarray]:
    return [getattr(curve, metric + end) for end in ("", "_low", "_high")]


def default_axis(curves: Mapping[str, Plottable]) -> str:
    """The first varied key, if all curves have it and each has one power."""
    keys = {curve.varied[0][0] if curve.varied else "" for curve in curves.values()}
    one_power = all(len(curve.power_db) == 1 for curve in curves.values())
    return (keys.pop() if one_power and len(keys) == 1 else "") or "power_db"


def series_of(curves: Mapping[str, Plottable], metric: str, x_axis: str) -> list[Series]:
    """A line a curve; or against a varied key, a line for each power and other setting."""
    kinds = {
        curve.METRICS[0].replace("ber", "error rates"): label for label, curve in curves.items()
    }
    if len(kinds) > 1:
        one, other = sorted(kinds, reverse=True)[:2]
        raise InputError(
            f"{one} and {other} cannot be mixed in one plot, got {one} in '{kinds[one]}' "
            f"and {other} in '{kinds[other]}'. Plot each kind by itself."
        )
    lines: dict[str, Series] = {}
    for label, curve in curves.items():
        _require_plottable(label, curve, metric, x_axis)
        rates = np.transpose(with_limits(curve, metric))
        for i, power_db in enumerate(curve.power_db):
            if x_axis in POWER_AXES:
                name, x = label, getattr(curve, x_axis)[i]
            else:
                x = dict(curve.varied)[x_axis]
                name = f"{label_without(label, [(x_axis, x)])}, {power_db:g} dB"
            if "outage" in curve.METRICS:
                name += f", rate {vars(curve)['rate'][i]:g}"
            line = lines.setdefault(name, Series(name, QUANTITIES[metric].is_chance))
            line.x.append(x)
            line.rates.append(rates[i])
            line.rough.append(curve.rough[i] and metric != "throughput")
    return list(lines.values())


def require_metric(label: str, curve: Plottable, metric: str) -> None:
    held = [name for name in curve.METRICS if not np.isnan(getattr(curve, name)).all()]
    if metric not in held:
        refuse("metric", f"{' or '.join(held)} for the results '{label}'", metric)


def _require_plottable(label: str, curve: Plottable, metric: str, x_axis: str) -> None:
    require_metric(label, curve, metric)
    axes = [*POWER_AXES, *dict(curve.varied)]
    if x_axis not in axes:
        refuse("the x axis", f"one of {', '.join(axes)} for the results '{label}'", x_axis)
    if x_axis == "ebn0_db" and np.isnan(curve.ebn0_db).any():
        raise InputError(
            f"the results '{label}' have no ebn0_db column, and no record that tells their "
            "modulation. Put their .meta.json file beside them."
        )
