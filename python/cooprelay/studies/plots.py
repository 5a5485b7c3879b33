# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures for print: readable in grey, with their intervals, and fonts embedded."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from .. import files
from ..errors import JobError
from ..model.checks import refuse
from .curve import Curve

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
MARKERS = "osD^vPX*<>"
POWER_AXIS = r"Total power $P/\sigma^2$ (dB)"


def new_figure(width: float = 5.6, height: float = 4.2) -> Figure:
    return Figure(figsize=(width, height), constrained_layout=True)


def line_style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": 5,
        "markerfacecolor": "none",
        "linewidth": 1.2,
    }


def draw_rates(axes: Any, index: int, label: str, power_db: Sequence[float], rates: Any) -> None:
    """`rates` has rows (rate, low, high). A point without errors shows as an upper limit."""
    order = np.argsort(power_db)
    power = np.asarray(power_db, dtype=float)[order]
    rate, low, high = np.asarray(rates, dtype=float)[order].T
    seen = rate > 0
    style = line_style(index)
    spread = np.clip([(rate - low)[seen], (high - rate)[seen]], 0, None)
    plain = label.replace("$", r"\$")
    axes.errorbar(power[seen], rate[seen], spread, capsize=2, elinewidth=0.8, label=plain, **style)
    if not seen.all():
        limit = high[~seen]
        axes.errorbar(power[~seen], limit, 0.4 * limit, uplims=True, fmt="_", color=style["color"])


def finish_axes(axes: Any, quantity: str, title: str = "") -> None:
    axes.set(xlabel=POWER_AXIS, ylabel=quantity, yscale="log")
    axes.set_title(title, fontsize=10)
    axes.grid(which="major", linewidth=0.5, color="0.8")
    axes.grid(which="minor", linewidth=0.3, color="0.92")
    axes.legend(fontsize=8)


def draw_curves(axes: Any, curves: Mapping[str, Curve], metric: str, title: str = "") -> None:
    for index, (label, curve) in enumerate(curves.items()):
        rates = [getattr(curve, metric + end) for end in ("", "_low", "_high")]
        draw_rates(axes, index, label, curve.power_db.tolist(), np.transpose(rates))
        for power_db, rate in zip(curve.power_db[curve.rough], rates[0][curve.rough], strict=True):
            axes.annotate("*", (power_db, rate), (4, 0), textcoords="offset points")
    finish_axes(axes, "Bit error rate" if metric == "ber" else "Block error rate", title)


def curves_figure(curves: Mapping[str, Curve], metric: str) -> Figure:
    figure = new_figure()
    draw_curves(figure.subplots(), curves, metric)
    return figure


def require_plot_file(name: str, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        refuse(name, "a .png, .pdf or .svg file", str(path))
    files.require_writable(name, path)


def save(figure: Figure, path: Path, dpi: int = 300) -> None:
    # Journals refuse the Type 3 fonts that Matplotlib embeds by default.
    with files.replacing(path) as draft, matplotlib.rc_context({"pdf.fonttype": 42}):
        try:
            figure.savefig(draft, format=path.suffix[1:].lower(), dpi=dpi)
        except (ValueError, RuntimeError, OverflowError) as error:
            raise JobError(f"'{path}' could not be drawn: {error}") from None
