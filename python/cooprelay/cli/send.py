# SPDX-License-Identifier: GPL-3.0-or-later
"""Carry a file through the simulated network, resending failed frames."""

import argparse

from .. import files, outputs
from . import paths
from .common import add_scenario_arguments, progress_bar, read_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", type=paths.input_path, help="the file to send, or -")
    paths.add_output(parser, "output", metavar="OUT", help="where it arrives, or -")
    add_scenario_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from ..flowgraphs.transfer import Transfer
    from ..model.checks import refuse
    from ..model.scenario import has_direct_link, require_blocks
    from ..optimisation.loading import loaded_network

    scenario = read_scenario(arguments.scenario, arguments.seed)
    require_blocks(scenario)
    power_db = max(scenario.power_db)
    network = loaded_network(scenario, power_db)
    relays_send = (network.theta * network.relay_powers).any()
    if not (relays_send or has_direct_link(scenario) or scenario.channel):
        refuse("theta", "above 0 for a relay that has power, or none forwards", scenario.theta)
    with (
        files.open_input("IN", arguments.input) as source,
        outputs.writing(arguments.output) as sink,
        progress_bar(arguments.input.stat().st_size or None, unit="B") as bar,
    ):
        report = Transfer(scenario, network, bar.update).carry(source, sink)
    way = f"through {scenario.relays} relays" if relays_send else "over the direct link"
    print(
        f"{report.bytes} bytes arrived intact {way} "
        f"({scenario.scheme}, {power_db:g} dB): {report.packets} packets, "
        f"{report.transmissions - report.packets} resent"
    )
