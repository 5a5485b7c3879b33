# SPDX-License-Identifier: GPL-3.0-or-later
"""Carry a file through node processes on virtual radios."""

import argparse

from . import network_run
from .common import read_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    network_run.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from ..model.radio import node_names
    from ..virtual.network import virtual_host

    scenario = read_scenario(arguments.scenario, arguments.seed)
    job = network_run.job_of(arguments, node_names(scenario.relays))
    where = f", on virtual radios ({scenario.scheme}, {max(scenario.power_db):g} dB)"
    with virtual_host(scenario, job.log) as host:
        network_run.carry_out(host, job, arguments.check, where)
