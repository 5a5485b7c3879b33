# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a picture through four relays, with and without feedback."""

import argparse
from typing import Any

from . import paths
from .common import add_seed_argument, print_table, read_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    paths.add_output(
        parser,
        "--plot",
        check=paths.picture,
        metavar="F.png",
        default="cooprelay-demo.png",
        help="default: %(default)s",
    )
    add_seed_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from ..drawing import figures
    from ..studies import demo

    scenario = read_scenario(None, arguments.seed)
    trials, wideband = demo.run_trials(scenario), demo.wideband_curves(scenario)
    try:
        figures.save(demo.draw(trials, wideband), arguments.plot)
    finally:
        _print(trials)
        _print_wideband(*wideband.values())
    print(f"\n'lost' is the share of packets that failed their CRC. Plot: {arguments.plot}")


def _print(trials: dict[str, list[Any]]) -> None:
    from ..studies import demo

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


def _print_wideband(fixed: Any, chosen: Any) -> None:
    print("\nCoded OFDM indoors (75 ns of delay spread), with a sign for each of 13 sub-bands.\n")
    rows = zip(fixed.power_db, fixed.bler, chosen.bler, strict=True)
    print_table(
        ("power (dB)", "lost, no feedback", "lost, feedback"),
        ((f"{power_db:g}", f"{without:.1%}", f"{aided:.1%}") for power_db, without, aided in rows),
    )
