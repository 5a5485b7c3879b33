# SPDX-License-Identifier: GPL-3.0-or-later
"""One run of this host's nodes."""

import shutil
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import files, outputs
from ..errors import JobError
from ..side_channel.file_transfer import DESTINATION_FAILED
from ..side_channel.notices import warn
from .diagnosis import lateness
from .nodes import Host
from .processes import STOP_SECONDS, stop_all

#: For a slow disk to take the rest of a recording.
DRAIN_SECONDS = 120


@dataclass(frozen=True)
class Job:
    """A file to carry, IP packets, or seconds of the test pattern. Relays alone need none."""

    input: Path | None = None
    output: Path | None = None
    pattern_seconds: float | None = None
    record: Path | None = None
    log: Path | None = None
    burst_log: Path | None = None
    #: The name of the TUN device at each end that is here.
    tuns: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    result: str
    #: Every status line of every node.
    statuses: dict[str, list[dict[str, Any]]]
    bytes_sent: int


def run_nodes(host: Host, job: Job, progress: Callable[[float], object]) -> Outcome:
    relay_names = [name for name in host.devices if name.startswith("relay")]
    # The first node along the signal's way that is an end, or else a relay, sets the pace.
    pacer = next(name for name in ("source", "destination", *relay_names) if name in host.devices)

    sent = job.input and _as_file(job.input, host.folder)
    saving = [*_option("--record", job.record), *_option("--log-bursts", job.burst_log)]
    arguments: dict[str, list[Any]] = {name: [] for name in relay_names}
    arguments |= {"source": _path(sent), "destination": [*_path(job.output), *saving]}
    for end, name in job.tuns.items():
        arguments[end] += ["--tun", name]
    arguments[pacer] += _option("--seconds", job.pattern_seconds)
    listeners = [name for name in ("destination", *relay_names) if name in host.devices]
    nodes = host.start_all({name: arguments[name] for name in listeners})
    ends = [node for name, node in nodes.items() if name == "destination"]
    relays = [nodes[name] for name in relay_names]
    host.await_nodes(*nodes.values())
    if "source" in host.devices:
        nodes["source"] = host.start("source", *arguments["source"])
    with ExitStack() as stack:
        if job.tuns:
            host.await_nodes(nodes[pacer])
        if job.tuns or pacer in relay_names:  # these have no other end than to be stopped
            for number in (signal.SIGINT, signal.SIGTERM):
                before = signal.signal(number, lambda *_: nodes[pacer].process.terminate())
                stack.callback(signal.signal, number, before)
        if job.tuns:
            devices = " and ".join(f"the {end} on {name}" for end, name in job.tuns.items())
            print(f"ready, with {devices}; Ctrl-C ends it", file=sys.stderr)
        while nodes[pacer].running:
            # Data can do without a relay; a measurement would be of another network.
            host.require_alive(*ends, *([] if job.input or job.output or job.tuns else relays))
            for status in nodes[pacer].statuses()[-1:]:
                progress(_share_done(status, job))
            time.sleep(0.25)
    if ends and nodes[pacer].last_words == DESTINATION_FAILED:
        ends[0].stop()
        host.require_alive(ends[0])
    host.require_alive(nodes[pacer])
    if job.output:
        host.wait(lambda: not ends[0].running, "the destination did not finish")
    for relay in relays:
        if not relay.running and relay.name != pacer:
            warn(f"{relay.name} ended early: {relay.last_words}")
    stop_all(*nodes.values(), seconds=DRAIN_SECONDS if job.record else STOP_SECONDS)
    speaker = nodes.get("destination", nodes[pacer])
    statuses = {name: nodes[name].statuses() for name in host.devices}
    if speaker.process.returncode:
        for name in relay_names:
            if statuses[name] and (late := lateness(statuses[name][-1])):
                warn(f"{name} was late: {late}. Raise radio.turnaround.")
        raise JobError(f"{speaker.name}: {speaker.last_words}")
    result = speaker.last_words
    if len(job.tuns) == 2:
        result = f"the source {nodes['source'].last_words}; {result}"
    return Outcome(result, statuses, sent.stat().st_size if sent else 0)


def _as_file(given: Path, folder: Path) -> Path:
    """A stream is read to its end before any radio starts."""
    if not outputs.is_stream(given):
        return given
    with files.open_input("IN", given) as stream, outputs.Sink(folder / "input") as copy:
        shutil.copyfileobj(stream, copy)
    return folder / "input"


def _path(path: Path | None) -> list[Path]:
    return [path] if path else []


def _option(name: str, value: object) -> list[object]:
    return [name, value] if value else []


def _share_done(status: dict[str, Any], job: Job) -> float:
    if job.pattern_seconds:
        return min(status["seconds"] / job.pattern_seconds, 1)
    return status.get("acknowledged", 0) / status.get("packets", 1)
