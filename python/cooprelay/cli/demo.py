# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a picture through four relays, with and without feedback."""

import argparse
from pathlib import Path

from .common import add_seed_argument, print_table, read_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot",
        metavar="F.png",
        type=Path,
        default="cooprelay-demo.png",
        help="default: %(default)s",
    )
    add_seed_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from ..studies import demo
    from ..studies.reports import plots

    plots.require_plot_file("--plot", arguments.plot)
    trials = demo.run_trials(read_scenario(None, arguments.seed))
    size = demo.PICTURE.size // 1000
    print(f"A {size} kB picture through 4 relays in Rayleigh fading, sent once.\n")
    print_table(
        ("power (dB)", "BER, no feedback", "BER, feedback", "lost, no feedback", "lost, feedback"),
        (
            (
                f"{fixed.power_db:g}",
                f"{fixed.tally.ber:.1e}",
                f"{chosen.tally.ber:.1e}",
                f"{fixed.lost:.1%}",
                f"{chosen.lost:.1%}",
            )
            for fixed, chosen in zip(*trials.values(), strict=True)
        ),
    )
    plots.save(demo.draw(trials), arguments.plot)
    print(f"\n'lost' is the share of packets that failed their CRC. Plot: {arguments.plot}")
