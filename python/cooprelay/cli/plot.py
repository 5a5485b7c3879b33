# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw saved results, or a run's timeline from its nodes' logs."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError
from .common import add_plot_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", type=Path, help="results of `ber --out`, or logs")
    add(
        "--out",
        "--plot",
        metavar="F",
        type=Path,
        action="append",
        help=".png, .pdf or .svg; repeat it for several; default: plot.png",
    )
    add("--metric", choices=("ber", "bler", "outage"), help="default: ber, or outage if saved")
    add_plot_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from ..studies.reports import plots

    pictures = arguments.out or [Path("plot.png")]
    for path in pictures:
        plots.require_plot_file("--out", path)
    figure = _figure_of(arguments.files, arguments)
    for path in pictures:
        plots.save(figure, path)
        print(path)


def _figure_of(files: Sequence[Path], arguments: argparse.Namespace) -> Any:
    """The one place that decides what kind of input the files are."""
    from ..radio.timeline import is_log, timeline_figure
    from ..studies.reports.plots import curves_figure
    from ..studies.reports.saved import load_results

    if any(map(is_log, files)):
        if arguments.metric or arguments.x_axis:
            raise InputError("--metric and --x-axis must be left out for a timeline of logs")
        return timeline_figure(files, arguments.title)
    curves = load_results(*files)
    metric = arguments.metric or next(iter(curves.values())).METRICS[0]
    return curves_figure(curves, metric, arguments.title, arguments.x_axis)
