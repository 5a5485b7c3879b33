# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole network on virtual radios: the medium, and one process a node."""

import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import JobError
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


@dataclass(frozen=True)
class Outcome:
    result: str
    #: Every status line of every node.
    statuses: dict[str, list[dict[str, Any]]]


def run_network(scenario: Scenario, job: Job, progress: Callable[[float], object]) -> Outcome:
    burst_format_of(scenario)
    require_virtual_radios()
    with tempfile.TemporaryDirectory(prefix="cooprelay-") as name, ExitStack() as stack:
        network = _Network(scenario, Path(name), stack)
        network.start_medium()
        record = ["--record", job.record.absolute()] if job.record else []
        destination = network.start("destination", "destination", *_path(job.output), *record)
        relays = [network.start(f"relay{i}", "relay", "--index", i) for i in range(scenario.relays)]
        network.await_nodes(destination, *relays)
        timed = ["--seconds", job.pattern_seconds] if job.pattern_seconds else []
        source = network.start("source", "source", *_path(job.input), *timed)
        while source.running:
            network.require_alive(destination)
            for status in source.statuses()[-1:]:
                progress(_share_done(status, job))
            time.sleep(0.25)
        if source.process.returncode:
            raise JobError(f"source: {source.last_words}")
        if job.output:
            network.await_end(destination)
        for node in (destination, *relays):
            node.stop()
        if destination.process.returncode:
            raise JobError(f"destination: {destination.last_words}")
        nodes = (source, *relays, destination)
        return Outcome(destination.last_words, {node.name: node.statuses() for node in nodes})


def _path(path: Path | None) -> list[Path]:
    return [path.absolute()] if path else []


def _share_done(status: dict[str, Any], job: Job) -> float:
    if job.pattern_seconds:
        return min(status["seconds"] / job.pattern_seconds, 1)
    return status["acknowledged"] / status["packets"]


class _Network:
    def __init__(self, scenario: Scenario, folder: Path, stack: ExitStack) -> None:
        self._folder, self._stack = folder, stack
        self._socket, self._scenario = folder / "medium", folder / "scenario.toml"
        # A side channel of its own, so that testbeds can run side by side.
        private = {"feedback_address": f"ipc://{folder}/feedback", "key_file": ""}
        self._scenario.write_text(
            to_toml(scenario.replace(radio=vars(scenario.radio) | private)), "utf-8"
        )

    def _child(self, name: str, *arguments: object) -> Child:
        child = Child(name, self._folder, *arguments, "--scenario", self._scenario)
        self._stack.callback(child.stop)
        return child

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
