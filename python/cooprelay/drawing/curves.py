# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates and other metrics against a power or a key, with their intervals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..files import as_text
from ..model.checks import choice, refuse
from .figures import COLOURS, NARROW_WIDTH, PAGE_WIDTH, line_style, new_figure, place_legend, plain
from .series import POWER_AXES, QUANTITIES, Plottable, Series, default_axis, numbers_in, series_of

AXIS_NAMES = {"power_db": r"Total power $P/\sigma^2$ (dB)", "ebn0_db": r"$E_b/N_0$ (dB)"}


def _style_in(fmt: str) -> dict[str, Any]:
    """Matplotlib lets any keyword win over a format such as "r--", and we give them all."""
    if not fmt:
        return {}
    if fmt == "none":
        return {"linestyle": "none", "marker": "none"}
    axes = Figure().subplots()
    axes.set_prop_cycle(color=COLOURS[:1])
    (line,) = axes.plot([], [], fmt)
    colour = {} if line.get_color() == COLOURS[0] else {"color": line.get_color()}
    marker = {} if line.get_marker() == "None" else {"marker": line.get_marker()}
    return {"linestyle": line.get_linestyle(), **marker, **colour}


def draw_rates(
    axes: Any,
    index: int,
    label: str,
    places: Sequence[float],
    rates: Any,
    is_chance: bool = True,
    **own_style: Any,
) -> None:
    """`rates` has rows (rate, low, high). A point without errors shows as an upper limit."""
    order = np.argsort(places)
    x = np.asarray(places, dtype=float)[order]
    rate, low, high = np.asarray(rates, dtype=float)[order].T
    seen = (rate > 0) | (not is_chance)
    style = line_style(index) | {"capsize": 2, "elinewidth": 0.8}
    style |= _style_in(own_style.pop("fmt", "")) | own_style
    spread = np.clip(np.nan_to_num([(rate - low)[seen], (high - rate)[seen]]), 0, None)
    axes.errorbar(x[seen], rate[seen], spread, label=plain(label), **style)
    if not seen.all():
        limit = high[~seen]
        axes.errorbar(x[~seen], limit, 0.4 * limit, uplims=True, fmt="_", color=style["color"])


def _draw_series(axes: Any, index: int, series: Series, places: Any, **style: Any) -> None:
    draw_rates(axes, index, series.label, places, series.rates, series.is_chance, **style)
    for place, (rate, *_), rough in zip(places, series.rates, series.rough, strict=True):
        if rough:
            axes.annotate("*", (place, rate), (4, 0), textcoords="offset points")


def finish_axes(
    axes: Any,
    quantity: str,
    title: str | None = "",
    x_name: str = AXIS_NAMES["power_db"],
    is_chance: bool = True,
) -> None:
    axes.set(xlabel=x_name, ylabel=quantity, yscale="log" if is_chance else "linear")
    if title is not None:
        axes.set_title(as_text(title), fontsize=axes.xaxis.label.get_size(), wrap=True)
    axes.grid(which="major", linewidth=0.5, color="0.8")
    axes.grid(which="minor", linewidth=0.3, color="0.92")
    if axes.get_legend_handles_labels()[0]:
        place_legend(axes)


def add_curve(
    axes: Any,
    curve: Plottable,
    label: str,
    metric: str,
    x_axis: str,
    title: str | None,
    style: dict[str, Any],
) -> Any:
    """Onto a user's axes, which may hold other curves."""
    if x_axis not in POWER_AXES:
        refuse("x_axis", " or ".join(POWER_AXES), x_axis)
    if axes is not None and not hasattr(axes, "errorbar"):
        refuse("ax", "Matplotlib axes", axes, "Give other arguments by name, as in label=.")
    metric = choice(*QUANTITIES)("metric", metric)
    (series,) = series_of({label: curve}, metric, x_axis)
    if axes is None:
        from matplotlib import pyplot  # only now, since it chooses a backend

        axes = pyplot.gca()
    for other, name in AXIS_NAMES.items():
        if other != x_axis and axes.get_xlabel() == name:
            refuse("x_axis", f"'{other}', as for the curves on these axes", x_axis)
    (quantity, is_chance), before = QUANTITIES[metric], axes.get_ylabel()
    if (
        before != quantity
        and (other_is_chance := dict(QUANTITIES.values()).get(before)) is not None
    ):
        if other_is_chance != is_chance:
            refuse("metric", f"one that suits these axes, which show '{before}'", metric)
        before = "Probability" if is_chance else "Bits a channel use"
    index = sum(not drawn.get_label().startswith("_") for drawn in axes.containers)
    _draw_series(axes, index, series, series.x, **normalize_kwargs(style, Line2D))
    finish_axes(axes, before or quantity, title, axes.get_xlabel() or AXIS_NAMES[x_axis], is_chance)
    return axes


def draw_curves(
    axes: Any,
    curves: Mapping[str, Plottable],
    metric: str,
    title: str = "",
    x_axis: str | None = None,
) -> None:
    x_axis = x_axis or default_axis(curves)
    lines = series_of(curves, metric, x_axis)
    if x_axis in POWER_AXES:
        for index, series in enumerate(lines):
            _draw_series(axes, index, series, series.x)
    else:
        _draw_against_key(axes, lines)
    quantity, is_chance = QUANTITIES[metric]
    finish_axes(axes, quantity, title, AXIS_NAMES.get(x_axis, x_axis), is_chance)


def _draw_against_key(axes: Any, lines: Sequence[Series]) -> None:
    texts = list(dict.fromkeys(text for series in lines for text in series.x))
    numbers = numbers_in(texts)
    places = dict(zip(texts, numbers or range(len(texts)), strict=True))
    for index, series in enumerate(lines):
        x = np.array([places[text] for text in series.x], dtype=float)
        if numbers:
            _draw_series(axes, index, series, x)
        else:  # names have no order, so no line joins them
            aside = 0.3 * ((index + 0.5) / len(lines) - 0.5)
            _draw_series(axes, index, series, x + aside, linestyle="")
    positive = [number for number in numbers if number > 0]
    if not numbers:
        axes.set_xlim(-0.5, len(texts) - 0.5)
        crowded = max(map(len, texts)) * len(texts) > 55
        slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        axes.set_xticks(range(len(texts)), [plain(text) for text in texts], **slant)
    elif positive and min(numbers) >= 0 and max(positive) >= 100 * min(positive):
        if min(numbers) > 0:
            axes.set_xscale("log")
        else:
            axes.set_xscale("symlog", linthresh=min(positive))
            axes.set_xlim(-0.2 * min(positive), 1.5 * max(positive))
    elif all(number.is_integer() for number in numbers):
        axes.locator_params(axis="x", integer=True)


def curves_figure(
    curves: Mapping[str, Plottable],
    metric: str,
    title: str = "",
    x_axis: str | None = None,
    width: float = PAGE_WIDTH,
) -> Figure:
    figure = new_figure(width, 0.75 * width)
    axes = figure.subplots()
    if width < NARROW_WIDTH:  # as a caption's
        axes.tick_params(which="both", labelsize=8)
        for axis in (axes.xaxis, axes.yaxis):
            axis.label.set_size(8)
    draw_curves(axes, curves, metric, title, x_axis)
    return figure
