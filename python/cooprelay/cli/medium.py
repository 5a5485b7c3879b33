# SPDX-License-Identifier: GPL-3.0-or-later
"""Run the air for virtual radios, until stopped."""

import argparse
from pathlib import Path

from .common import add_scenario_arguments, read_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    add = parser.add_argument
    add(
        "--socket",
        metavar="PATH",
        type=Path,
        default="/tmp/cooprelay-medium",
        help="default: %(default)s",
    )
    add("--loopback", action="store_true", help="cable each radio to itself, for calibration")


def run(arguments: argparse.Namespace) -> None:
    from ..virtual.medium import become_medium

    scenario = read_scenario(arguments.scenario, arguments.seed)
    become_medium(scenario, arguments.socket.absolute(), arguments.loopback)
