# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw saved results, or a run's timeline from its nodes' logs."""

import argparse
import functools
from collections.abc import Callable, Sequence
from pathlib import Path

from .. import outputs
from ..errors import InputError
from . import paths
from .common import METRICS, add_plot_arguments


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
        help=".png, .pdf, .svg, .eps or .pgf; repeat it for several; default: plot.png",
    )
    add("--metric", choices=METRICS, help="default: ber, or what was measured in its place")
    add_plot_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    def save(path: Path) -> None:
        draw(path)
        print(path)

    pictures = arguments.out or paths.picture("--out", Path("plot.png"))
    draw = _drawing_of(arguments.files, arguments)
    outputs.write_each(*(functools.partial(save, path) for path in pictures))


def _drawing_of(files: Sequence[Path], arguments: argparse.Namespace) -> Callable[[Path], None]:
    """The one place that decides what kind of input the files are."""
    from ..drawing import figures
    from ..radio.timeline import is_log, timeline_figure
    from ..studies.reports.results import save_plot
    from ..studies.reports.saved import load_results

    options = {name: getattr(arguments, name) for name in ("metric", "x_axis", "width")}
    if any(map(is_log, files)):
        if any(options.values()):
            raise InputError(
                "--metric, --x-axis and --width must be left out for a timeline of logs"
            )
        return functools.partial(figures.save, timeline_figure(files, arguments.title))
    return functools.partial(save_plot, load_results(*files), title=arguments.title, **options)
