# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts and watches the processes of one host. It learns of them only through their logs."""

import json
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from .. import outputs
from ..errors import JobError
from ..model.scenario import Scenario
from ..model.scenario_text import to_toml
from ..side_channel.notices import Notices
from .mimo import follows_master
from .processes import Child

#: To start, and more for each radio: they open one at a time, and may load an FPGA image.
START_SECONDS, RADIO_SECONDS = 90, 30


class Host:
    def __init__(self, scenario: Scenario, devices: dict[str, str], folder: Path) -> None:
        #: The device string of each node whose radio is here.
        self.devices = devices
        self.scenario, self.folder = scenario, folder
        self._children: list[Child] = []
        self._services: list[Child] = []
        self._notices = Notices()

    def start(
        self, name: str, *arguments: object, scenario: Scenario | None = None, index: int = -1
    ) -> Child:
        """A relay takes `index` in place of its own, if that is given."""
        role: list[object] = [name]
        if name.startswith("relay"):
            role = ["relay", "--index", name.removeprefix("relay") if index < 0 else index]
        return self._child(name, scenario or self.scenario, "node", *role, *arguments)

    def start_all(
        self, arguments: dict[str, list[Any]], scenario: Scenario | None = None
    ) -> dict[str, Child]:
        """Nodes on a MIMO cable wait until the others have set their time."""
        later = [name for name in arguments if follows_master(self.scenario.radio, name)]

        def start(name: str) -> Child:
            return self.start(name, *arguments[name], scenario=scenario)

        first = {name: start(name) for name in arguments if name not in later}
        if later:
            self.wait(
                lambda: all(node.statuses() or not node.running for node in first.values()),
                "a node did not start",
            )
        return {name: first.get(name) or start(name) for name in arguments}

    def start_service(self, name: str, *arguments: object) -> None:
        """A command that the nodes need for as long as they run."""
        self._services.append(self._child(name, self.scenario, name, *arguments))

    def _child(self, name: str, scenario: Scenario, *arguments: object) -> Child:
        folder = self.folder / str(len(self._children))
        folder.mkdir()
        path = folder / "scenario.toml"
        outputs.write(path, to_toml(scenario).encode())
        device = self.devices.get(name, "")
        self._children.append(Child(name, folder, *arguments, "--scenario", path, device=device))
        return self._children[-1]

    def stop(self) -> None:
        with ExitStack() as stack:
            stack.callback(self.pass_on_warnings)
            for child in self._children:
                stack.callback(child.stop)

    def save_log(self, path: Path) -> None:
        statuses = (status for child in self._children for status in child.statuses())
        text = "".join(json.dumps(status) + "\n" for status in statuses)
        with outputs.locked(path):
            outputs.replace_keeping_copies({path: text.encode()})

    def pass_on_warnings(self) -> None:
        """Each once, although a check starts a node several times."""
        for child in self._children:
            for warning in child.new_warnings():
                self._notices.warn_once(warning)

    def require_alive(self, *children: Child) -> None:
        self.pass_on_warnings()
        for child in (*self._services, *children):
            if not child.running and (child.process.returncode or child in self._services):
                raise JobError(f"{child.name}: {child.last_words}")

    def await_nodes(self, *nodes: Child) -> None:
        self.wait(lambda: all(node.statuses() for node in nodes), "a node did not start", *nodes)

    def wait(self, happened: Callable[[], object], complaint: str, *needed: Child) -> None:
        seconds = START_SECONDS + RADIO_SECONDS * len(self.devices)
        deadline = time.monotonic() + seconds
        while not happened():
            self.require_alive(*needed)
            if time.monotonic() > deadline:
                raise JobError(f"{complaint} in {seconds} s")
            time.sleep(0.05)


@contextmanager
def hosting(scenario: Scenario, devices: dict[str, str], log: Path | None) -> Iterator[Host]:
    """No process outlives this. The log is saved also, and above all, when the run fails."""
    with tempfile.TemporaryDirectory(prefix="cooprelay-") as folder, ExitStack() as stack:
        host = Host(scenario, devices, Path(folder))
        if log:
            stack.callback(host.save_log, log)
        stack.callback(host.stop)
        yield host
