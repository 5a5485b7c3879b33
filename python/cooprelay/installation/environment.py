# SPDX-License-Identifier: GPL-3.0-or-later
"""The environment in which GNU Radio's own tools find this package."""

import os
import shutil
import site
import sys
from pathlib import Path

from ..files import BLOCK_DEFINITIONS, SOAPY_DRIVER
from .extras import in_conda

PACKAGE = Path(__file__).parents[1]
SITE = PACKAGE.parents[1]


def _with_first(variable: str, folder: Path) -> str:
    folders = [str(folder), *os.environ.get(variable, "").split(os.pathsep)]
    return os.pathsep.join(dict.fromkeys(filter(None, folders)))


def gnuradio_tool(name: str) -> str | None:
    """That of our own GNU Radio, if the host has another on PATH."""
    beside_python = shutil.which(name, path=Path(sys.base_prefix, "bin"))
    return beside_python if in_conda() else shutil.which(name)


def driver_environment() -> dict[str, str]:
    return {"SOAPY_SDR_PLUGIN_PATH": _with_first("SOAPY_SDR_PLUGIN_PATH", SOAPY_DRIVER)}


def _python_environment() -> dict[str, str]:
    # GNU Radio's own folder keeps its place, or it would hide a virtual environment's packages.
    if str(SITE) in site.getsitepackages() and (SITE / "gnuradio/__init__.py").exists():
        return {}
    return {"PYTHONPATH": _with_first("PYTHONPATH", SITE)}


def companion_environment() -> dict[str, str]:
    return {
        **os.environ,
        **driver_environment(),
        "GRC_BLOCKS_PATH": _with_first("GRC_BLOCKS_PATH", BLOCK_DEFINITIONS),
        **_python_environment(),
    }
