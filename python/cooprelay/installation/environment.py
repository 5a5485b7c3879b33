# SPDX-License-Identifier: GPL-3.0-or-later
"""The environment in which GNU Radio's own tools find this package."""

import os
from pathlib import Path

from ..files import BLOCK_DEFINITIONS

PACKAGE = Path(__file__).parents[1]
SITE = PACKAGE.parents[1]


def _with_first(variable: str, folder: Path) -> str:
    return os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))


def companion_environment() -> dict[str, str]:
    return {
        **os.environ,
        "GRC_BLOCKS_PATH": _with_first("GRC_BLOCKS_PATH", BLOCK_DEFINITIONS),
        "PYTHONPATH": _with_first("PYTHONPATH", SITE),
    }
