# SPDX-License-Identifier: GPL-3.0-or-later
"""What `lab` and `testbed` share: their options, and what they print."""

import argparse
import statistics
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from .. import files, outputs
from ..errors import InputError, JobError
from ..side_channel.notices import warn
from . import paths
from .common import (
    add_burst_log_argument,
    add_record_argument,
    add_scenario_arguments,
    print_table,
    share_bar,
)

if TYPE_CHECKING:
    from ..lab.nodes import Host
    from ..lab.run import Job

COUNTERS = ("bursts", "sent", "late", "clipped", "overflows", "bad_packets", "sign_changes")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="IN", type=paths.input_path, nargs="?", help="the file to send, or -")
    paths.add_output(parser, "output", metavar="OUT", nargs="?", help="where it arrives, or -")
    add_scenario_arguments(parser)
    add("--pattern", metavar="SECONDS", type=float, help="count errors on the test pattern instead")
    add("--tun", metavar="IN,OUT", help="carry IP packets between two TUN devices instead")
    add_record_argument(parser)
    paths.add_output(parser, "--log", metavar="F", help="save every node's status as JSON lines")
    add_burst_log_argument(parser)
    add("--check", action="store_true", help="measure each link and name the faults, instead")


def job_of(arguments: argparse.Namespace, nodes: list[str]) -> "Job":
    """For a host that has `nodes`."""
    from ..lab.run import Job
    from ..model.checks import number

    ends = [name for name, node in (("IN", "source"), ("OUT", "destination")) if node in nodes]
    if ends == ["OUT"] and arguments.input and not arguments.output:  # it stands in IN's place
        arguments.output = paths.STDOUT if arguments.input == paths.STDIN else arguments.input
        arguments.input = None
        paths.claim_outputs(arguments)
    named = [path for path in (arguments.input, arguments.output) if path]
    if arguments.pattern is not None:
        number(0.1, 1e6)("--pattern", arguments.pattern)
    saves = arguments.record or arguments.log_bursts
    tuns = {} if arguments.tun is None else _tuns(arguments.tun, nodes)
    if arguments.check:
        if named or arguments.pattern or saves or tuns:
            raise InputError("--check takes no IN, OUT, --pattern, --tun, --record or --log-bursts")
        if len(ends) < 2 or len(nodes) < 3:
            raise InputError(
                f"--check needs both ends and a relay on this host, got {', '.join(nodes)}"
            )
    elif tuns:
        if named or arguments.pattern:
            raise InputError("--tun takes no file and no --pattern")
    elif len(named) != (0 if arguments.pattern else len(ends)):
        raise InputError(f"give either {' and '.join(ends) or 'no file'}, or --pattern SECONDS")
    if saves and "OUT" not in ends:
        raise InputError("--record and --log-bursts need the destination on this host")
    if arguments.input and not outputs.is_stream(arguments.input):
        files.require_regular("IN", arguments.input)
    saved = (arguments.record, arguments.log, arguments.log_bursts)
    return Job(arguments.input, arguments.output, arguments.pattern, *saved, tuns)


def _tuns(given: str, nodes: list[str]) -> dict[str, str]:
    """By node. A host with one end may name only its own."""
    from ..model.checks import refuse
    from ..radio.tun import check_name

    both, names = ["source", "destination"], given.split(",")
    here = [end for end in both if end in nodes]
    if not here:
        refuse("--tun", "left out on a host that has only relays", given)
    if len(names) not in (len(here), 2) or (len(here) == 2 and names[0] == names[1]):
        refuse(
            "--tun",
            "IN,OUT: one name for the source's device, and another for the destination's",
            given,
        )
    named = dict(zip(both if len(names) == 2 else here, map(check_name, names), strict=True))
    return {end: named[end] for end in here}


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
    if not found.has_lags:
        print(
            "The relays' timing is NOT checked, since the destination's radio dropped samples. "
            "Measure each relay with `cooprelay node calibrate`."
        )
    if faults := list(diagnosis.faults(found, host.scenario.radio)):
        print(*faults, sep="\n")
        raise JobError(f"the check found {len(faults)} fault{'s' * (len(faults) > 1)}")
    print(f"no fault found{'' if found.has_lags else ' in the rest'}{where}")


def _run(host: "Host", job: "Job", where: str) -> None:
    from ..lab.run import run_nodes

    with nullcontext(lambda _: None) if job.tuns else share_bar("run") as progress:
        outcome = run_nodes(host, job, progress)
    print_table(
        ("node", "SNR (dB)", "offset (Hz)", *(name.replace("_", " ") for name in COUNTERS)),
        (_row(name, statuses) for name, statuses in outcome.statuses.items() if statuses),
    )
    print(f"{outcome.result}{where}")
    if "source" in outcome.statuses:
        first, *_, last = outcome.statuses["source"]
        seconds = last["seconds"]
        slowdown = (last["time"] - first["time"]) / seconds
        goodput = f", {outcome.bytes_sent * 8e-3 / seconds:.1f} kbit/s" if job.input else ""
        print(f"{seconds:.1f} s on the air{goodput}; it took {slowdown:.1f} times as long")


def _row(name: str, statuses: list[dict[str, Any]]) -> tuple[str, ...]:
    def median(key: str) -> str:
        values = [status[key] for status in statuses if status.get(key) is not None]
        return f"{statistics.median(values):.1f}" if values else "-"

    counts = (str(statuses[-1].get(key, "-")) for key in COUNTERS)
    return (name, median("snr_db"), median("offset_hz"), *counts)
