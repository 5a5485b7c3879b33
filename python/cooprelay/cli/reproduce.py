# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw the paper's figures, and measure its claims."""

import argparse
from pathlib import Path

from .. import outputs
from ..errors import InputError
from .common import share_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("example", metavar="EXAMPLE", nargs="?", help="1 to 5, or figure1 to figure8; default: all")
    add("--out", metavar="DIR", type=Path, default="figures", help="default: %(default)s")
    add("--quick", action="store_true", help="two rough points a curve, as a check")
    add("--jobs", metavar="N", type=int, help="threads; default: one a core")


def run(arguments: argparse.Namespace) -> None:
    from ..paper.claims import claims_of
    from ..paper.figures import Effort, figures_named, files_of, reproduce

    numbers = figures_named(arguments.example)
    if str(arguments.out) == "-":
        raise InputError("--out must be a folder, got '-'")
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"--out must be a folder, got '{arguments.out}': {error.strerror}"
        ) from None
    for number in numbers:
        for path in files_of(number, arguments.out):
            outputs.require_writable("a file in --out", path)
    for number in numbers:
        with share_bar(f"figure {number}") as progress:
            measured = reproduce(
                number, arguments.out, Effort(arguments.quick, arguments.jobs, progress)
            )
        print(arguments.out / f"figure{number}.png", flush=True)
        for claim, finding in claims_of(number, measured):
            print(f"  paper:    {claim}\n  measured: {finding}", flush=True)
