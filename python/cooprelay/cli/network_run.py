# SPDX-License-Identifier: GPL-3.0-or-later
"""What `lab` and `testbed` share: their options, and what they print."""

import argparse
import statistics
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import files
from ..errors import InputError, JobError
from ..installation import extras
from ..side_channel.notices import warn
from .common import add_scenario_arguments, print_table, share_bar

if TYPE_CHECKING:
    from ..lab.nodes import Host
    from ..lab.run import Job

COUNTERS = ("bursts", "sent", "late", "clipped", "overflows", "bad_packets", "sign_changes")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="IN", type=Path, nargs="?", help="the file to send")
    add("output", metavar="OUT", type=Path, nargs="?", help="where it arrives")
    add_scenario_arguments(parser)
    add("--pattern", metavar="SECONDS", type=float, help="count errors on the test pattern instead")
    add("--record", metavar="NAME", type=Path, help="save the destination's samples as SigMF")
    add("--log", metavar="F", type=Path, help="save every node's status as JSON lines")
    add("--log-bursts", metavar="F", type=Path, help="save a JSON line for every burst")
    add("--check", action="store_true", help="measure each link and name the faults, instead")


def job_of(arguments: argparse.Namespace, nodes: list[str]) -> "Job":
    """For a host that has `nodes`."""
    from ..lab.run import Job
    from ..model.checks import number

    paths = [path for path in (arguments.input, arguments.output) if path]
    ends = [name for name, node in (("IN", "source"), ("OUT", "destination")) if node in nodes]
    if arguments.pattern is not None:
        number(0.1, 1e6)("--pattern", arguments.pattern)
    saves = arguments.record or arguments.log_bursts
    if arguments.check:
        if paths or arguments.pattern or saves:
            raise InputError("--check takes no IN, OUT, --pattern, --record or --log-bursts")
        if len(ends) < 2 or len(nodes) < 3:
            raise InputError(
                f"--check needs both ends and a relay on this host, got {', '.join(nodes)}"
            )
    elif len(paths) != (0 if arguments.pattern else len(ends)):
        raise InputError(f"give either {' and '.join(ends) or 'no file'}, or --pattern SECONDS")
    if saves and "OUT" not in ends:
        raise InputError("--record and --log-bursts need the destination on this host")
    given = dict(zip(ends, paths, strict=False))
    if "IN" in given:
        files.require_regular("IN", given["IN"])
    for name, path in (("OUT", given.get("OUT")), ("--log", arguments.log)):
        if path:
            files.require_writable(name, path)
    if arguments.record:
        files.require_new_recording(arguments.record)
        extras.require("--record", "sigmf")
    if arguments.log_bursts:
        files.require_new("--log-bursts", arguments.log_bursts)
        others = (arguments.log, given.get("OUT"))
        if arguments.log_bursts.resolve() in [path.resolve() for path in others if path]:
            raise InputError(
                f"--log-bursts must be a file of its own, got '{arguments.log_bursts}'"
            )
    saved = (arguments.record, arguments.log, arguments.log_bursts)
    return Job(given.get("IN"), given.get("OUT"), arguments.pattern, *saved)


def carry_out(host: "Host", job: "Job", check: bool, where: str) -> None:
    if check:
        _check(host, where)
    else:
        _run(host, job, where)


def _check(host: "Host", where: str) -> None:
    from ..lab import diagnosis
    from ..lab.survey import survey

    with share_bar("check") as progress:
        found = survey(host, progress)
    print_table(diagnosis.HEADS, diagnosis.rows(found))
    if unchecked := host.scenario.relays - len(found.relays):
        warn(f"{unchecked} of the relays are not on this host, and were not checked")
    if faults := list(diagnosis.faults(found, host.scenario.radio)):
        print(*faults, sep="\n")
        raise JobError(f"the check found {len(faults)} fault{'s' * (len(faults) > 1)}")
    print(f"no fault found{where}")


def _run(host: "Host", job: "Job", where: str) -> None:
    from ..lab.run import run_nodes

    with share_bar("run") as progress:
        outcome = run_nodes(host, job, progress)
    for warning in outcome.warnings:
        warn(warning)
    print_table(
        ("node", "SNR (dB)", "offset (Hz)", *(name.replace("_", " ") for name in COUNTERS)),
        (_row(name, statuses) for name, statuses in outcome.statuses.items() if statuses),
    )
    print(f"{outcome.result}{where}")
    if "source" in outcome.statuses:
        first, *_, last = outcome.statuses["source"]
        seconds = last["seconds"]
        slowdown = (last["time"] - first["time"]) / seconds
        goodput = f", {job.input.stat().st_size * 8e-3 / seconds:.1f} kbit/s" if job.input else ""
        print(f"{seconds:.1f} s on the air{goodput}; it took {slowdown:.1f} times as long")


def _row(name: str, statuses: list[dict[str, Any]]) -> tuple[str, ...]:
    def median(key: str) -> str:
        values = [status[key] for status in statuses if status.get(key) is not None]
        return f"{statistics.median(values):.1f}" if values else "-"

    counts = (str(statuses[-1].get(key, "-")) for key in COUNTERS)
    return (name, median("snr_db"), median("offset_hz"), *counts)
