# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure error rates against power."""

import argparse
import math
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import files
from ..errors import InputError
from .common import add_seed_argument, print_table, read_scenario, share_bar

if TYPE_CHECKING:
    from ..model.scenario import Scenario
    from ..studies.curve import Curve
    from ..studies.plan import Plan

TRUSTED_BAD_FRAMES = 30
PLAN_OPTIONS = ("engine", "estimator", "frames", "precision", "max_frames")


def count(text: str) -> int:
    """Takes 1e6 as well as 1000000."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenarios", metavar="S", nargs="+", type=Path, help="scenario files")
    add("--engine", choices=("kernel", "flowgraph"), help="default: kernel")
    add("--estimator", choices=("count", "semi-analytic"), help="default: count")
    add("--frames", metavar="N", type=count, help="exactly this many frames a point")
    add("--precision", metavar="X", type=float, help="stop at this relative error; default: 0.1")
    add("--max-frames", metavar="N", type=count, help="the frame cap; default: about 30 s a point")
    add_seed_argument(parser)
    add("--jobs", metavar="N", type=int, help="threads; default: one a core")
    add("--scheduler", metavar="ADDRESS", help="spread the work over this Dask cluster")
    add("--out", metavar="F.csv", type=Path, help="save the results; a killed run resumes")
    add(
        "--plot",
        metavar="F",
        type=Path,
        action="append",
        default=[],
        help=".png, .pdf or .svg; repeat it for several",
    )
    add("--metric", choices=("ber", "bler"), default="ber", help="what to plot; default: ber")


def run(arguments: argparse.Namespace) -> None:
    from ..studies import results
    from ..studies.checkpoint import Checkpoint
    from ..studies.plan import Plan
    from ..studies.sweep import ber

    scenarios = _labelled(arguments.scenarios, arguments.seed)
    options = {name: getattr(arguments, name) for name in PLAN_OPTIONS}
    options = {name: value for name, value in options.items() if value is not None}
    plan = Plan(**options)
    _check(arguments, scenarios, plan)
    out = arguments.out
    checkpoint = out.with_name(f"{out.name}.checkpoint") if out else None
    if any(Checkpoint(checkpoint, scenario, plan).resumes for scenario in scenarios.values()):
        print(f"cooprelay: resuming from {checkpoint}", file=sys.stderr)
    curves = {}
    for label, scenario in scenarios.items():
        with share_bar(label) as progress:
            curves[label] = ber(
                scenario,
                **options,
                jobs=arguments.jobs,
                scheduler=arguments.scheduler,
                checkpoint=checkpoint,
                progress=progress,
            )
    if checkpoint:
        results.save_results(curves, out)
        for scenario in scenarios.values():
            Checkpoint(checkpoint, scenario, plan).discard()
    if out or sys.stdout.isatty():
        _print_tables(curves)
    else:
        print(results.to_csv(curves), end="")
    for path in arguments.plot:
        from ..studies import plots

        plots.save(plots.curves_figure(curves, arguments.metric), path)


def _check(
    arguments: argparse.Namespace, scenarios: Mapping[str, "Scenario"], plan: "Plan"
) -> None:
    """Everything, before the first scenario takes any time."""
    for scenario in scenarios.values():
        plan.check_against(scenario)
    if arguments.metric == "bler" and plan.weighted:
        raise InputError("--metric must be ber for the semi-analytic estimator, got bler")
    if arguments.out:
        files.require_writable("--out", arguments.out)
        if any(arguments.out.resolve() == path.resolve() for path in arguments.scenarios):
            raise InputError(f"--out must not be a scenario file, got '{arguments.out}'")
    for path in arguments.plot:
        from ..studies import plots

        plots.require_plot_file("--plot", path)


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
        if _few_bad_frames(curve).any():
            print(f"* fewer than {TRUSTED_BAD_FRAMES} frames had errors, so the interval is rough")
        order, spread = curve.diversity_order()
        if math.isfinite(order):
            print(f"diversity order at the top of this curve: {order:.2f} ± {spread:.2f}")


def _few_bad_frames(curve: "Curve") -> Any:
    return (curve.bler > 0) & (curve.bler * curve.frames < TRUSTED_BAD_FRAMES - 0.5)


def _rows(curve: "Curve") -> Iterator[tuple[str, ...]]:
    for i, power_db in enumerate(curve.power_db):
        interval = f"{curve.ber_low[i]:.2e} to {curve.ber_high[i]:.2e}"
        yield (
            f"{power_db:g}",
            str(curve.frames[i]),
            f"{curve.ber[i]:.3e}" if curve.ber[i] else "no errors",
            interval + "*" * int(_few_bad_frames(curve)[i])
            if curve.ber[i]
            else f"below {curve.ber_high[i]:.2e}",
            f"{curve.bler[i]:.3e}" if math.isfinite(curve.bler[i]) else "-",
            curve.stop[i],
        )
