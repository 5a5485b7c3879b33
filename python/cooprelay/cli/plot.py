# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw saved results, or a run's timeline from its nodes' logs."""

import argparse
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import outputs
from ..errors import InputError
from . import paths
from .common import add_plot_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        metavar="FILE",
        nargs="+",
        type=paths.input_path,
        help="results of `ber --out`, or logs",
    )
    paths.add_output(
        parser,
        "--out",
        "--plot",
        check=paths.picture,
        metavar="F",
        action="append",
        help=".png, .pdf or .svg; repeat it for several; default: plot.png",
    )
    add("--metric", choices=("ber", "bler", "outage"), help="default: ber, or outage if saved")
    add_plot_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from ..drawing import figures

    def save(path: Path) -> None:
        figures.save(figure, path)
        print(path)

    pictures = arguments.out or paths.picture("--out", Path("plot.png"))
    figure = _figure_of(arguments.files, arguments)
    outputs.write_each(*(functools.partial(save, path) for path in pictures))


def _figure_of(files: Sequence[Path], arguments: argparse.Namespace) -> Any:
    """The one place that decides what kind of input the files are."""
    from ..drawing.curves import curves_figure
    from ..radio.timeline import is_log, timeline_figure
    from ..studies.reports.saved import load_results

    if any(map(is_log, files)):
        if arguments.metric or arguments.x_axis:
            raise InputError("--metric and --x-axis must be left out for a timeline of logs")
        return timeline_figure(files, arguments.title)
    curves = load_results(*files)
    metric = arguments.metric or next(iter(curves.values())).METRICS[0]
    return curves_figure(curves, metric, arguments.title, arguments.x_axis)
