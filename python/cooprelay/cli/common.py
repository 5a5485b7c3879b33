# SPDX-License-Identifier: GPL-3.0-or-later
"""What several commands share: options, tables and progress bars."""

import argparse
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import Notice
from .paths import add_output, input_path, new_file, recording

if TYPE_CHECKING:
    from ..model.scenario import Scenario

#: The command for which `read_scenario` names the unused keys, if no public function does so.
checked_job: ContextVar[str | None] = ContextVar("checked_job", default=None)

METRICS = ("ber", "bler", "outage", "capacity", "throughput")


def add_scenario_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scenario", metavar="S", type=input_path, help="default: four relays")
    add_seed_argument(parser)


def add_seed_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", metavar="N", type=int, help="default: the scenario's, or 0")


def add_record_argument(parser: Any) -> None:
    text = "save the destination's samples as SigMF"
    add_output(parser, "--record", check=recording, metavar="NAME", help=text)


def add_burst_log_argument(parser: argparse.ArgumentParser) -> None:
    text = "save a JSON line for every burst"
    add_output(parser, "--log-bursts", check=new_file, metavar="F", help=text)


def add_plot_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--title", metavar="T", default="", help="of the plot")
    parser.add_argument(
        "--width",
        metavar="INCHES",
        type=float,
        help="of the plot; default: 3.5 for .eps and .pgf, else 5.6",
    )
    parser.add_argument(
        "--x-axis",
        metavar="X",
        type=lambda name: name.strip().lower().replace("-", "_"),
        help="power_db, ebn0_db or a varied key; default: power_db, or with one power the key",
    )


def read_scenario(path: Path | None, seed: int | None = None) -> "Scenario":
    from ..model.scenario import Scenario
    from ..model.scenario_file import load_scenario
    from ..model.unused import Job, notify_of_unused

    scenario = load_scenario(path) if path else Scenario(relays=4)
    if seed is not None:
        scenario = scenario.replace(seed=seed)
    if job := checked_job.get():
        notify_of_unused(Job(scenario, job))
    return scenario


@contextmanager
def printing_notices(subject: str = "") -> Iterator[None]:
    """Each as one line on stderr, whatever Python's own filters say."""
    with warnings.catch_warnings():
        show_others = warnings.showwarning

        def show(message: Any, category: Any, *place: Any) -> None:
            if not issubclass(category, Notice):
                return show_others(message, category, *place)
            from tqdm import tqdm  # it writes around a progress bar

            return tqdm.write(f"cooprelay: {subject and f'{subject}: '}{message}", file=sys.stderr)

        warnings.simplefilter("always", Notice)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def print_table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [heads, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def progress_bar(total: float | None, **options: Any) -> Any:
    """On stderr, and only if that is a terminal."""
    from tqdm import tqdm

    return tqdm(total=total, unit_scale=True, leave=False, disable=None, **options)


@contextmanager
def share_bar(label: str) -> Iterator[Callable[[float], object]]:
    """Yield a function that takes the share of the work that is done."""
    with progress_bar(1, desc=label, bar_format="{l_bar}{bar}| {elapsed}<{remaining}") as bar:
        yield lambda share: bar.update(max(share - bar.n, 0))
