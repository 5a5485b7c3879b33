# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures for print: readable in grey, with a legend that hides nothing, and fonts embedded."""

import io
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import matplotlib
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from .. import outputs
from ..errors import JobError
from ..files import as_text
from ..model.checks import refuse
from .series import check_width

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
MARKERS = "osD^vPX*<>"
DASHES = ("-", "--", "-.", ":")
FORMATS = ("png", "pdf", "svg", "eps", "pgf")
#: In inches. A figure that is narrower than the last has smaller letters.
COLUMN_WIDTH, PAGE_WIDTH, NARROW_WIDTH = 3.5, 5.6, 4.5
#: The inches by which each figure has grown for a legend.
_GROWN: WeakKeyDictionary[Figure, float] = WeakKeyDictionary()


def new_figure(width: float = PAGE_WIDTH, height: float = 4.2) -> Figure:
    return Figure(figsize=(width, height), constrained_layout=True)


def line_style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "linestyle": DASHES[index % len(DASHES)],
        "markersize": 5,
        "markerfacecolor": "none",
        "linewidth": 1.2,
    }


def plain(text: str) -> str:
    return as_text(text).replace("$", r"\$")


def place_legend(axes: Any) -> None:
    """Inside the axes if it hides no curve there, and otherwise below them.

    A figure of several panels is its maker's to lay out, so there it stays inside.
    """
    # EPS has no transparency. A long handle shows its dashes beside the marker.
    look = {"fontsize": min(8, axes.xaxis.label.get_size() - 1), "framealpha": 1, "handlelength": 3}
    legend, figure = axes.legend(**look), axes.figure
    if not isinstance(figure, Figure) or len(figure.axes) > 1:
        return
    figure.draw_without_rendering()
    box = legend.get_window_extent()
    curves = [line.get_transform().transform_path(line.get_path()) for line in axes.lines]
    fits = box.width < axes.bbox.width and box.height < axes.bbox.height
    if fits and not any(c.intersects_bbox(box, filled=False) for c in curves if len(c.vertices)):
        return
    columns = max(int(axes.bbox.width // box.width), 1)
    below = offset_copy(axes.transAxes, figure, y=-32, units="points")
    legend = axes.legend(
        **look, ncol=columns, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below
    )
    # The figure grows by the legend's height, so that the curves keep their size.
    more = legend.get_window_extent().height / figure.dpi - _GROWN.get(figure, 0)
    if more > 0:
        figure.set_figheight(figure.get_figheight() + more)
        _GROWN[figure] = _GROWN.get(figure, 0) + more
        if not figure.get_constrained_layout():
            figure.tight_layout()


def _format_of(path: Path) -> str:
    """A stream whose name does not say gets a PNG."""
    return path.suffix[1:].lower() or "png" * outputs.is_stream(path)


def width_for(path: Path, width: float | None) -> float:
    if width is not None:
        return float(check_width("width", width))
    return COLUMN_WIDTH if _format_of(path) in ("eps", "pgf") else PAGE_WIDTH


def require_plot_file(name: str, path: Path) -> None:
    outputs.require_writable(name, path)
    if _format_of(path) not in FORMATS:
        refuse(name, "a .png, .pdf, .svg, .eps or .pgf file", str(path))


def save(figure: Figure, path: Path, dpi: int = 300) -> None:
    picture = io.BytesIO()
    # Journals refuse the Type 3 fonts that Matplotlib embeds by default.
    with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
        try:
            if _format_of(path) == "pgf":
                from .pgf import to_pgf

                picture.write(to_pgf(figure).encode())
            else:
                figure.savefig(picture, format=_format_of(path), dpi=dpi)
        except (ValueError, RuntimeError, OverflowError) as error:
            raise JobError(f"'{path}' could not be drawn: {error}") from None
    outputs.write(path, picture.getvalue())
