# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole network on virtual radios: the medium, and one process a node."""

import json
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import JobError
from ..files import write_text
from ..model.scenario import Scenario
from ..model.scenario_text import to_toml
from ..radio.plan import burst_format_of
from .medium import device_string, require_virtual_radios
from .processes import Child

START_SECONDS = 120


@dataclass(frozen=True)
class Job:
    """A file to carry, or seconds of the test pattern."""

    input: Path | None = None
    output: Path | None = None
    pattern_seconds: float | None = None
    record: Path | None = None
    log: Path | None = None


@dataclass(frozen=True)
class Outcome:
    result: str
    #: Every status line of every node.
    statuses: dict[str, list[dict[str, Any]]]
    warnings: list[str]


def run_network(scenario: Scenario, job: Job, progress: Callable[[float], object]) -> Outcome:
    burst_format_of(scenario)
    require_virtual_radios()
    with tempfile.TemporaryDirectory(prefix="cooprelay-") as name, ExitStack() as stack:
        network = _Network(scenario, Path(name), stack)
        if job.log:  # also, and above all, when the run fails
            stack.callback(network.save_log, job.log)
        network.start_medium()
        record = ["--record", job.record.absolute()] if job.record else []
        destination = network.start("destination", "destination", *_path(job.output), *record)
        relays = [network.start(f"relay{i}", "relay", "--index", i) for i in range(scenario.relays)]
        network.await_nodes(destination, *relays)
        timed = ["--seconds", job.pattern_seconds] if job.pattern_seconds else []
        source = network.start("source", "source", *_path(job.input), *timed)
        while source.running:
            # A file can do without a relay; a measurement would be of another network.
            network.require_alive(destination, *([] if job.output else relays))
            for status in source.statuses()[-1:]:
                progress(_share_done(status, job))
            time.sleep(0.25)
        if source.process.returncode:
            raise JobError(f"source: {source.last_words}")
        if job.output:
            network.await_end(destination)
        warnings = [
            f"{relay.name} ended early: {relay.last_words}" for relay in relays if not relay.running
        ]
        for node in (destination, *relays):
            node.stop()
        if destination.process.returncode:
            raise JobError(f"destination: {destination.last_words}")
        warnings += network.warnings()
        nodes = (source, *relays, destination)
        return Outcome(
            destination.last_words, {node.name: node.statuses() for node in nodes}, warnings
        )


def _path(path: Path | None) -> list[Path]:
    return [path.absolute()] if path else []


def _share_done(status: dict[str, Any], job: Job) -> float:
    if job.pattern_seconds:
        return min(status["seconds"] / job.pattern_seconds, 1)
    return status["acknowledged"] / status["packets"]


class _Network:
    def __init__(self, scenario: Scenario, folder: Path, stack: ExitStack) -> None:
        self._folder, self._stack = folder, stack
        self._children: list[Child] = []
        self._socket, self._scenario = folder / "medium", folder / "scenario.toml"
        # A side channel of its own, so that testbeds can run side by side.
        private = {"feedback_address": f"ipc://{folder}/feedback", "key_file": ""}
        self._scenario.write_text(
            to_toml(scenario.replace(radio=vars(scenario.radio) | private)), "utf-8"
        )

    def _child(self, name: str, *arguments: object) -> Child:
        child = Child(name, self._folder, *arguments, "--scenario", self._scenario)
        self._stack.callback(child.stop)
        self._children.append(child)
        return child

    def save_log(self, path: Path) -> None:
        statuses = (status for child in self._children for status in child.statuses())
        write_text(path, "".join(json.dumps(status) + "\n" for status in statuses))

    def warnings(self) -> list[str]:
        return [warning for child in self._children for warning in child.warnings]

    def start_medium(self) -> None:
        self._medium = self._child("medium", "medium", "--socket", self._socket)
        self._await(self._socket.exists, "the medium did not start")

    def start(self, name: str, *arguments: object) -> Child:
        return self._child(name, "node", *arguments, "--device", device_string(self._socket, name))

    def require_alive(self, *children: Child) -> None:
        for child in (self._medium, *children):
            if not child.running and (child.process.returncode or child is self._medium):
                raise JobError(f"{child.name}: {child.last_words}")

    def await_nodes(self, *nodes: Child) -> None:
        self._await(lambda: all(node.statuses() for node in nodes), "a node did not start", *nodes)

    def await_end(self, node: Child) -> None:
        self._await(lambda: not node.running, f"the {node.name} did not finish")

    def _await(self, happened: Callable[[], bool], complaint: str, *needed: Child) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not happened():
            self.require_alive(*needed)
            if time.monotonic() > deadline:
                raise JobError(f"{complaint} in {START_SECONDS} s")
            time.sleep(0.05)
