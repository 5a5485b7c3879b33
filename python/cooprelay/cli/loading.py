# SPDX-License-Identifier: GPL-3.0-or-later
"""Compute the relays' long-term power loading θ."""

import argparse
import json
import sys

from .common import print_table, read_scenario
from .paths import input_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="S", type=input_path, help="a scenario file")
    parser.add_argument(
        "--method",
        metavar="M",
        default="min-ber",
        help="min-ber (default), chernoff, sdp, bisection, or aggregate, which may exceed a "
        "relay's own power limit",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def run(arguments: argparse.Namespace) -> None:
    from ..optimisation.loading import power_loading

    scenario = read_scenario(arguments.scenario)
    thetas = power_loading(scenario, arguments.method)
    points = list(zip(scenario.power_db, thetas.tolist(), strict=True))
    if arguments.json:
        print(json.dumps([{"power_db": power_db, "theta": theta} for power_db, theta in points]))
    else:
        print_table(
            ("power (dB)", *(f"θ{relay}" for relay in range(scenario.relays))),
            ((f"{power_db:g}", *(f"{value:.3f}" for value in theta)) for power_db, theta in points),
        )
    if thetas.max() > 1 + 1e-9:
        print(
            f"cooprelay: aggregate limits only the sum: θ = {thetas.max():.3f} exceeds that "
            "relay's own power limit, and theta_min does not apply",
            file=sys.stderr,
        )
