# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure error rates against power."""

import argparse
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from .. import files
from .common import add_seed_argument, print_table, read_scenario, share_bar

if TYPE_CHECKING:
    from ..model.scenario import Scenario
    from ..studies.curve import Curve

PLAN_OPTIONS = ("engine", "frames", "precision", "max_frames", "jobs")


def count(text: str) -> int:
    """Takes 1e6 as well as 1000000."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenarios", metavar="S", nargs="+", type=Path, help="scenario files")
    add("--engine", choices=("flowgraph",))
    add("--frames", metavar="N", type=count, help="exactly this many frames a point")
    add("--precision", metavar="X", type=float, help="stop at this relative error; default: 0.1")
    add("--max-frames", metavar="N", type=count, help="the frame cap; default: about 30 s a point")
    add_seed_argument(parser)
    add("--jobs", metavar="N", type=int, help="threads; default: one a core")
    add("--out", metavar="F.csv", type=Path, help="save the results")


def run(arguments: argparse.Namespace) -> None:
    from ..studies import results
    from ..studies.sweep import ber

    scenarios = _labelled(arguments.scenarios, arguments.seed)
    if arguments.out:
        files.require_writable("--out", arguments.out)
    options = {name: getattr(arguments, name) for name in PLAN_OPTIONS}
    options = {name: value for name, value in options.items() if value is not None}
    curves = {}
    for label, scenario in scenarios.items():
        with share_bar(label) as progress:
            curves[label] = ber(scenario, **options, progress=progress)
    if arguments.out:
        results.save_results(curves, arguments.out)
    if arguments.out or sys.stdout.isatty():
        _print_tables(curves)
    else:
        print(results.to_csv(curves), end="")


def _labelled(paths: list[Path], seed: int | None) -> dict[str, "Scenario"]:
    scenarios: dict[str, Scenario] = {}
    for place, path in enumerate(paths, 1):
        scenario = read_scenario(path, seed)
        label = scenario.label or path.stem
        scenarios[f"{label} ({place})" if label in scenarios else label] = scenario
    return scenarios


def _print_tables(curves: Mapping[str, "Curve"]) -> None:
    heads = ("power (dB)", "frames", "BER", "95% interval", "BLER", "stopped on")
    for label, curve in curves.items():
        print(label)
        print_table(heads, _rows(curve))


def _rows(curve: "Curve") -> Iterator[tuple[str, ...]]:
    for i, power_db in enumerate(curve.power_db):
        interval = f"{curve.ber_low[i]:.2e} to {curve.ber_high[i]:.2e}"
        yield (
            f"{power_db:g}",
            str(curve.frames[i]),
            f"{curve.ber[i]:.3e}" if curve.ber[i] else "no errors",
            interval if curve.ber[i] else f"below {curve.ber_high[i]:.2e}",
            f"{curve.bler[i]:.3e}",
            curve.stop[i],
        )
