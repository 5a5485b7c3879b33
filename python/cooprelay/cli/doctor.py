# SPDX-License-Identifier: GPL-3.0-or-later
"""Find what is wrong with this installation, and name the cure."""

import argparse

from ..errors import JobError
from ..installation.diagnosis import examine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(arguments: argparse.Namespace) -> None:
    problems = 0
    for finding in examine():
        print(f"{finding.state:8} {finding.subject}: {finding.detail}")
        if finding.cure:
            print(f"{'':8} cure: {finding.cure}")
        problems += finding.state == "PROBLEM"
    if problems:
        raise JobError(f"{problems} problem(s) found")
