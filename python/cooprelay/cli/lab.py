# SPDX-License-Identifier: GPL-3.0-or-later
"""Run or check every node whose radio is attached to this host."""

import argparse
from typing import TYPE_CHECKING

from ..errors import InputError
from . import network_run
from .common import read_scenario

if TYPE_CHECKING:
    from ..model.scenario import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    network_run.add_arguments(parser)
    parser.add_argument(
        "--nodes",
        metavar="A,B",
        help="this host's, as in source,relay0; default: all to which the scenario gives a device",
    )


def run(arguments: argparse.Namespace) -> None:
    from ..lab.mimo import require_masters
    from ..lab.nodes import hosting
    from ..model.unused import Job, notify_of_unused
    from ..radio.plan import burst_format_of

    if not arguments.scenario:
        raise InputError("--scenario must be given, since it names the radios")
    scenario = read_scenario(arguments.scenario, arguments.seed)
    burst_format_of(scenario)
    devices = _devices(scenario, arguments.nodes)
    virtual = all("driver=cooprelay" in device for device in devices.values())
    if not virtual:
        notify_of_unused(Job(scenario, "node"))
    job = network_run.job_of(arguments, list(devices))
    require_masters(scenario, devices, arguments.check)
    with hosting(scenario, devices, job.log) as host:
        network_run.carry_out(host, job, arguments.check, ", on virtual radios" * virtual)


def _devices(scenario: "Scenario", chosen: str | None) -> dict[str, str]:
    from ..model.checks import refuse
    from ..model.radio import node_names
    from ..radio.usrp import require_device

    nodes = {name: scenario.radio.node(name) for name in node_names(scenario.relays)}
    if chosen is None:
        names = [name for name, node in nodes.items() if node.device] or list(nodes)
    else:
        names = [name.strip() for name in chosen.split(",")]
        if not set(names) <= set(nodes):
            refuse("--nodes", f"some of {', '.join(nodes)}, with commas between", chosen)
    devices: dict[str, str] = {}
    for name in filter(names.__contains__, nodes):
        require_device(name, nodes[name])
        if nodes[name].device in devices.values():
            refuse(f"the device of {name}", "a radio of its own", nodes[name].device)
        devices[name] = str(nodes[name].device)
    return devices
