# SPDX-License-Identifier: GPL-3.0-or-later
"""Set the paper's signal-power approximation and SER bound beside simulation."""

import argparse
import math

from .common import add_seed_argument, print_table, read_scenario
from .paths import input_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="S", type=input_path, help="a scenario file")
    add_seed_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from ..studies.analysis import analyse

    columns = vars(analyse(read_scenario(arguments.scenario, arguments.seed))).values()
    print_table(
        ("power (dB)", "signal power, approximate", "simulated ± standard error", "SER bound"),
        (
            (
                f"{power_db:g}",
                f"{approximate:.4g}",
                f"{simulated:.4g} ± {error:.2g}",
                f"{bound:.3e}" if math.isfinite(bound) else "needs chosen signs",
            )
            for power_db, approximate, simulated, error, bound in zip(*columns, strict=True)
        ),
    )
