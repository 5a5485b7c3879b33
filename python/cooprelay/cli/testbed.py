# SPDX-License-Identifier: GPL-3.0-or-later
"""Carry a file through node processes on virtual radios."""

import argparse
import statistics
from pathlib import Path
from typing import Any

from .. import files
from ..errors import InputError
from ..side_channel.notices import warn
from .common import add_scenario_arguments, print_table, read_scenario, share_bar

COUNTERS = ("bursts", "sent", "late", "clipped", "overflows", "bad_packets", "sign_changes")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="IN", type=Path, nargs="?", help="the file to send")
    add("output", metavar="OUT", type=Path, nargs="?", help="where it arrives")
    add_scenario_arguments(parser)
    add("--pattern", metavar="SECONDS", type=float, help="count errors on the test pattern instead")
    add("--record", metavar="NAME", type=Path, help="save the destination's samples as SigMF")
    add("--log", metavar="F", type=Path, help="save every node's status as JSON lines")


def run(arguments: argparse.Namespace) -> None:
    from ..testbed.network import Job, run_network

    scenario = read_scenario(arguments.scenario, arguments.seed)
    _check(arguments)
    job = Job(arguments.input, arguments.output, arguments.pattern, arguments.record, arguments.log)
    with share_bar("testbed") as progress:
        outcome = run_network(scenario, job, progress)
    for warning in outcome.warnings:
        warn(warning)
    print_table(
        ("node", "SNR (dB)", "offset (Hz)", *(name.replace("_", " ") for name in COUNTERS)),
        (_row(name, statuses) for name, statuses in outcome.statuses.items() if statuses),
    )
    first, *_, last = outcome.statuses["source"]
    slowdown = (last["time"] - first["time"]) / last["seconds"]
    print(f"{outcome.result}, on virtual radios ({scenario.scheme}, {max(scenario.power_db):g} dB)")
    goodput = (
        f", {arguments.input.stat().st_size * 8e-3 / last['seconds']:.1f} kbit/s"
        if job.input
        else ""
    )
    print(f"{last['seconds']:.1f} s on the air{goodput}; it took {slowdown:.1f} times as long")


def _check(arguments: argparse.Namespace) -> None:
    from ..model.checks import number

    if arguments.pattern is not None:
        number(0.1, 1e6)("--pattern", arguments.pattern)
    if arguments.input if arguments.pattern else not arguments.output:
        raise InputError("give either IN and OUT, or --pattern SECONDS")
    if arguments.input:
        files.require_regular("IN", arguments.input)
    for name, path in (("OUT", arguments.output), ("--log", arguments.log)):
        if path:
            files.require_writable(name, path)
    if arguments.record:
        files.require_new_recording(arguments.record)


def _row(name: str, statuses: list[dict[str, Any]]) -> tuple[str, ...]:
    def median(key: str) -> str:
        values = [status[key] for status in statuses if status.get(key) is not None]
        return f"{statistics.median(values):.1f}" if values else "-"

    counts = (str(statuses[-1].get(key, "-")) for key in COUNTERS)
    return (name, median("snr_db"), median("offset_hz"), *counts)
