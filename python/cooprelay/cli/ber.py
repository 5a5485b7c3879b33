# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure error rates, outage, capacity or throughput, against power or any key."""

import argparse
import dataclasses
import functools
import math
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import outputs
from ..errors import InputError, notify
from ..files import as_text
from . import paths
from .common import (
    METRICS,
    add_plot_arguments,
    add_seed_argument,
    print_table,
    printing_notices,
    read_scenario,
    share_bar,
)

if TYPE_CHECKING:
    from ..model.scenario import Scenario
    from ..studies.curve import Result
    from ..studies.plan import Plan
    from ..studies.variants import Variant

PLAN_OPTIONS = ("engine", "estimator", "frames", "precision", "max_frames")


def count(text: str) -> int:
    """Takes 1e6 as well as 1000000."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenarios", metavar="S", nargs="+", type=paths.input_path, help="scenario files")
    add("--engine", choices=("kernel", "flowgraph"), help="default: kernel")
    add("--estimator", choices=("count", "semi-analytic"), help="default: count")
    add("--frames", metavar="N", type=count, help="exactly this many frames a point")
    add("--precision", metavar="X", type=float, help="stop at this relative error; default: 0.1")
    add("--max-frames", metavar="N", type=count, help="the frame cap; default: about 30 s a point")
    add_seed_argument(parser)
    add("--jobs", metavar="N", type=int, help="threads; default: one a core")
    add("--scheduler", metavar="ADDRESS", help="spread the work over this Dask cluster")
    paths.add_output(
        parser,
        "--out",
        check=paths.table,
        metavar="F.csv",
        help="save the results, as .mat too; a killed run resumes",
    )
    paths.add_output(
        parser,
        "--plot",
        check=paths.picture,
        metavar="F",
        action="append",
        default=[],
        help=".png, .pdf, .svg, .eps or .pgf; repeat it for several",
    )
    add(
        "--metric",
        choices=METRICS,
        default="ber",
        help="what to plot; outage and capacity are measured in place of errors; default: ber",
    )
    add("--rate", metavar="R", type=float, help="outage is the chance that log2(1 + SNR)/2 < R")
    add(
        "--vary",
        metavar="KEY=A,B",
        action="append",
        default=[],
        help="a run for each value of a scenario key; repeat it for all combinations",
    )
    add_plot_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from ..model.traces import holding_traces

    with holding_traces():
        _run(arguments)


def _run(arguments: argparse.Namespace) -> None:
    from ..studies.checkpoint import Checkpoint
    from ..studies.plan import Plan, rate_for
    from ..studies.reports import results
    from ..studies.sweep import measure

    variants = _variants(arguments)
    scenarios = {label: variant.scenario for label, variant in variants.items()}
    options = {name: getattr(arguments, name) for name in PLAN_OPTIONS}
    options = {name: value for name, value in options.items() if value is not None}
    plan = Plan(**options, rate=rate_for(arguments.metric, arguments.rate), metric=arguments.metric)
    _check_plot(arguments, variants)
    _check(arguments, scenarios, plan)
    out = arguments.out
    checkpoint = results.checkpoint_path(out) if out else None
    if any(Checkpoint(checkpoint, scenario, plan).resumes for scenario in scenarios.values()):
        print(f"cooprelay: resuming from {checkpoint}", file=sys.stderr)
    curves: dict[str, Result] = {}

    def keep(label: str, curve: "Result") -> None:
        curves[label] = dataclasses.replace(curve, varied=variants[label].varied)

    saved = False

    def save_table() -> None:
        nonlocal saved
        results.write_results(curves, out, arguments.plot)
        saved = True
        for scenario in scenarios.values():
            Checkpoint(checkpoint, scenario, plan).discard()

    try:
        for label, scenario in scenarios.items():
            where = (arguments.jobs, arguments.scheduler, checkpoint)
            with printing_notices(label), share_bar(label) as progress:
                measure(scenario, plan, *where, progress, functools.partial(keep, label))
        drawings = [functools.partial(_draw, curves, arguments, path) for path in arguments.plot]
        with results.lock_of(out):
            outputs.write_each(*[save_table] * bool(out), *drawings)
    finally:  # the finished points, also after Ctrl-C or a failure
        if saved or sys.stdout.isatty():
            _print_tables(curves)
        elif curves:
            print(results.to_csv(curves), end="")


def _draw(curves: Mapping[str, "Result"], arguments: argparse.Namespace, path: Path) -> None:
    from ..studies.reports.results import save_plot

    save_plot(
        curves,
        path,
        metric=arguments.metric,
        x_axis=arguments.x_axis,
        title=arguments.title,
        width=arguments.width,
    )


def _check(
    arguments: argparse.Namespace, scenarios: Mapping[str, "Scenario"], plan: "Plan"
) -> None:
    """Everything, before the first scenario takes any time."""
    for scenario in scenarios.values():
        plan.check_against(scenario)
    if arguments.metric == "bler" and plan.weighted:
        raise InputError("--metric must be ber for the semi-analytic estimator, got bler")
    if (
        arguments.frames and arguments.precision == type(plan).precision
    ):  # `measure` tells of others
        notify("precision is not used: frames fixes the length of the run")


def _check_plot(arguments: argparse.Namespace, variants: Mapping[str, "Variant"]) -> None:
    from ..drawing.series import POWER_AXES, check_width
    from ..model.checks import refuse

    axes = [*POWER_AXES, *dict(next(iter(variants.values())).varied)]
    if arguments.x_axis not in (None, *axes):
        refuse("--x-axis", f"one of {', '.join(axes)}", arguments.x_axis)
    if arguments.width is not None:
        check_width("--width", arguments.width)
    for option, given in (
        ("--metric", arguments.metric == "bler"),
        ("--title", arguments.title),
        ("--x-axis", arguments.x_axis),
        ("--width", arguments.width),
    ):
        if given and not arguments.plot:
            notify(f"{option} is not used: there is no --plot")


def _variants(arguments: argparse.Namespace) -> dict[str, "Variant"]:
    from ..drawing.series import label_with
    from ..studies.variants import read_sweeps, variants_of

    sweeps = read_sweeps(arguments.vary)
    if "seed" in sweeps and arguments.seed is not None:
        raise InputError(f"--seed must be left out when --vary sets it, got {arguments.seed}")
    return {
        label_with(label, variant.varied): variant
        for label, scenario in _labelled(arguments.scenarios, arguments.seed).items()
        for variant in variants_of(scenario, sweeps)
    }


def _labelled(files: list[Path], seed: int | None) -> dict[str, "Scenario"]:
    scenarios: dict[str, Scenario] = {}
    for place, path in enumerate(files, 1):
        scenario = read_scenario(path, seed)
        label = scenario.label.strip() or as_text(path.stem).strip() or "scenario"
        while label in scenarios:
            label += f" ({place})"
        scenarios[label] = scenario
    return scenarios


def _print_tables(curves: Mapping[str, "Result"]) -> None:
    from ..studies.curve import plotted_metric
    from ..studies.intervals import TRUSTED_BAD_UNITS

    for label, curve in curves.items():
        metric = plotted_metric(curve)
        other = {"outage": "rate", "capacity": "Eb/N0 (dB)"}.get(metric, "BLER")
        print(label)
        heads = (
            "power (dB)",
            "frames",
            metric.replace("ber", "BER"),
            "95% interval",
            other,
            "stopped on",
        )
        print_table(heads, _rows(curve, metric))
        if metric == "throughput":
            continue
        if curve.rough.any():
            print(
                f"* fewer than {TRUSTED_BAD_UNITS} independent {curve.EVENTS}, so the "
                f"interval is rough"
            )
        order, spread = curve.diversity_order()
        if math.isfinite(order):
            print(f"diversity order at the top of this curve: {order:.2f} ± {spread:.2f}")


def _rows(curve: Any, metric: str) -> Iterator[tuple[str, ...]]:
    from ..drawing.series import QUANTITIES

    rate, low, high = (getattr(curve, metric + end) for end in ("", "_low", "_high"))
    for i, power_db in enumerate(curve.power_db):
        mark = "*" * int(curve.rough[i] and metric != "throughput")
        if not QUANTITIES[metric].is_chance:
            value = (f"{rate[i]:.4f}", f"{low[i]:.4f} to {high[i]:.4f}{mark}")
        elif rate[i]:
            value = (f"{rate[i]:.3e}", f"{low[i]:.2e} to {high[i]:.2e}{mark}")
        else:
            value = (f"no {curve.EVENTS}", f"below {high[i]:.2e}")
        if "bler" in curve.METRICS:
            other = f"{curve.bler[i]:.3e}" if math.isfinite(curve.bler[i]) else "-"
        else:
            other = f"{curve.rate[i]:g}" if metric == "outage" else f"{curve.ebn0_db[i]:.2f}"
        yield f"{power_db:g}", str(curve.frames[i]), *value, other, curve.stop[i]
