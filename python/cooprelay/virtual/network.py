# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole network on virtual radios: the medium, and one process a node."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..lab.nodes import Host, hosting
from ..lab.run import Job, Outcome, run_nodes
from ..model.radio import node_names
from ..model.scenario import Scenario
from ..radio.families import FAMILIES, USRP
from ..radio.plan import burst_format_of
from ..side_channel.endpoint import read_key
from .medium import device_string, folder_for_sockets, require_virtual_radios
from .world import models_of


@contextmanager
def virtual_host(scenario: Scenario, log: Path | None) -> Iterator[Host]:
    burst_format_of(scenario)
    for name, model in models_of(scenario).items():
        transmits = name != "destination" or scenario.radio.feedback == "air"
        FAMILIES.get(model, USRP).require_able(f"the radio of {name}", scenario.radio, transmits)
    require_virtual_radios()
    if scenario.radio.feedback == "air":
        read_key(scenario.radio.key_file)  # bad input, and no fault of the first node to read it
    with (
        tempfile.TemporaryDirectory(prefix="cooprelay-", dir=folder_for_sockets()) as sockets,
        hosting(scenario, {}, log) as host,
    ):
        socket = Path(sockets, "medium")
        host.devices = {name: device_string(socket, name) for name in node_names(scenario.relays)}
        # A side channel of its own, so that testbeds can run side by side.
        private = {"feedback_address": f"ipc://{sockets}/feedback", "key_file": ""}
        if scenario.radio.feedback == "lan":
            host.scenario = scenario.replace(radio=vars(scenario.radio) | private)
        host.start_service("medium", "--socket", socket)
        host.wait(socket.exists, "the medium did not start")
        yield host


def run_network(scenario: Scenario, job: Job, progress: Callable[[float], object]) -> Outcome:
    with virtual_host(scenario, job.log) as host:
        return run_nodes(host, job, progress)
