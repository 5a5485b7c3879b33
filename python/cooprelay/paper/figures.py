# SPDX-License-Identifier: GPL-3.0-or-later
"""Each figure, drawn from the scenario files in examples/paper/figureN/."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from .. import files, outputs
from ..drawing import curves as curve_plots
from ..drawing import figures
from ..errors import Notice
from ..model.checks import refuse
from ..model.geometry import DESTINATION, SOURCE
from ..model.scenario import Scenario
from ..model.scenario_file import load_scenario
from ..studies.analysis import Analysis, analyse
from ..studies.checkpoint import Checkpoint
from ..studies.curve import Curve
from ..studies.plan import Plan
from ..studies.reports import results
from ..studies.sweep import Progress, measure

#: The figures of each of the paper's five examples.
EXAMPLES = {1: (2,), 2: (3, 4), 3: (5,), 4: (6, 7), 5: (8,)}


@dataclass(frozen=True)
class Effort:
    quick: bool
    jobs: int | None
    progress: Progress


def figures_named(name: str | None) -> tuple[int, ...]:
    if name is None:
        return tuple(FIGURES)
    choices: dict[str, tuple[int, ...]] = {f"figure{number}": (number,) for number in FIGURES}
    choices |= {str(number): figures for number, figures in EXAMPLES.items()}
    key = name.lower().removeprefix("example")
    if key not in choices:
        refuse("EXAMPLE", "1 to 5 (the paper's examples) or figure1 to figure8", name)
    return choices[key]


def reproduce(number: int, folder: Path, effort: Effort) -> Any:
    """Write figureN as PNG, PDF and CSV, and return what was measured."""
    paths = sorted((files.EXAMPLES / "paper" / f"figure{number}").glob("*.toml"))
    scenarios = {scenario.label: scenario for scenario in map(load_scenario, paths)}
    table, *pictures = files_of(number, folder)
    figure, measured = FIGURES[number](scenarios, effort, table)
    for path in pictures:
        figures.save(figure, path, dpi=200)
    return measured


def files_of(number: int, folder: Path) -> list[Path]:
    """A figure's table, and then its pictures."""
    table = folder / f"figure{number}.csv"
    return [table, *_pictures(table)]


def _pictures(table: Path) -> list[Path]:
    return [table.with_suffix(suffix) for suffix in (".png", ".pdf")]


def _save_columns(path: Path, columns: Mapping[str, np.ndarray]) -> None:
    rows = (",".join(map(repr, row)) for row in np.transpose(list(columns.values())).tolist())
    text = "\n".join([",".join(columns), *rows]) + "\n"
    with results.lock_of(path):
        outputs.replace_keeping_copies({path: text.encode()}, _pictures(path))


def _signal_power(
    scenarios: Mapping[str, Scenario], _: Effort, table: Path
) -> tuple[Figure, Analysis]:
    (scenario,) = scenarios.values()
    found = analyse(scenario)
    _save_columns(table, vars(found))
    figure = figures.new_figure()
    axes = figure.subplots()
    axes.plot(
        found.power_db, found.signal_power_simulated, label="Simulated", **figures.line_style(0)
    )
    axes.plot(
        found.power_db,
        found.signal_power_approximate,
        label="Approximation",
        **figures.line_style(1),
    )
    curve_plots.finish_axes(axes, r"Mean signal power $\mathrm{E}\{P_s\}$", "Figure 1: four relays")
    return figure, found


def _geometry(scenarios: Mapping[str, Scenario], _: Effort, table: Path) -> tuple[Figure, None]:
    (scenario,) = scenarios.values()
    assert scenario.geometry
    places = scenario.geometry.places(scenario.relays)
    _save_columns(table, {"x": places.real, "y": places.imag})
    figure = figures.new_figure(5.6, 3.2)
    axes = figure.subplots()
    axes.add_patch(Circle((0, 0), scenario.geometry.disc_radius, fill=False, linestyle="--"))
    for index, (label, points) in enumerate(
        {"Source": SOURCE, "Destination": DESTINATION, "Relays": places}.items()
    ):
        style = figures.line_style(index) | {"linestyle": "", "markersize": 8}
        axes.plot(np.real(points), np.imag(points), label=label, **style)
    axes.set(aspect="equal", xlim=(-1.2, 1.2), ylim=(-0.6, 0.6), xlabel="x", ylabel="y")
    axes.set_title("Figure 6: geometry of the fourth example", fontsize=10)
    axes.legend(fontsize=8, loc="upper right")
    return figure, None


def _measure(
    scenario: Scenario, effort: Effort, progress: Progress, checkpoint: Path | None
) -> Curve:
    options: dict[str, Any] = {"precision": 0.05}
    # At these rates, feedback errors and the other schemes are counted as quickly.
    if scenario.scheme in ("single", "alamouti", "best-relay") and not scenario.feedback_error:
        options["estimator"] = "semi-analytic"
    else:
        options["max_frames"] = 30_000_000
    if scenario.selector == "sdr":
        options["max_frames"] = 2000
    if effort.quick:
        scenario = scenario.replace(power_db=scenario.power_db[1::3][:2])
        options |= {"precision": 0.3, "max_frames": 30 if scenario.selector == "sdr" else 20_000}
    with warnings.catch_warnings():
        if effort.quick:
            warnings.filterwarnings("ignore", ".* are rough", Notice)
        ahead = scenario.loading not in ("sdp", "bisection")  # cvxpy is not safe between threads
        plan = Plan(**options)
        return measure(scenario, plan, effort.jobs, None, checkpoint, progress, fit_ahead=ahead)


def _error_rates(title: str, metric: str = "ber") -> Callable[..., tuple[Figure, Any]]:
    def draw(scenarios: Mapping[str, Scenario], effort: Effort, table: Path) -> tuple[Figure, Any]:
        curves: dict[str, Curve] = {}

        def progress(share: float) -> None:
            effort.progress((len(curves) + share) / len(scenarios))

        checkpoint = results.checkpoint_path(table)
        for label, scenario in scenarios.items():
            curves[label] = _measure(scenario, effort, progress, checkpoint)
        results.save_results(curves, table, _pictures(table))
        for curve in curves.values():
            assert curve.scenario and curve.plan
            Checkpoint(checkpoint, curve.scenario, curve.plan).discard()
        figure = figures.new_figure(6.2, 4.8)
        curve_plots.draw_curves(figure.subplots(), curves, metric, title)
        return figure, curves

    return draw


FIGURES: dict[int, Callable[..., tuple[Figure, Any]]] = {
    1: _signal_power,
    2: _error_rates("Figure 2: twenty relays"),
    3: _error_rates("Figure 3: four relays"),
    4: _error_rates("Figure 4: four relays, 1% of feedback bits wrong"),
    5: _error_rates("Figure 5: differential schemes, blocks of four symbols", "bler"),
    6: _geometry,
    7: _error_rates("Figure 7: power loading, with and without line of sight (LOS)"),
    8: _error_rates("Figure 8: feedback errors"),
}
