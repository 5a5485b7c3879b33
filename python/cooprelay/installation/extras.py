# SPDX-License-Identifier: GPL-3.0-or-later
"""How to add a Python package that is missing, without harm to GNU Radio or the system.

A system's own Python refuses pip (PEP 668). What the system has no package of goes into a
virtual environment of the user's, which the `cooprelay` command then enters by itself.
"""

import os
import shlex
import shutil
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

from ..errors import JobError

OWN_ENVIRONMENT = "~/.local/share/cooprelay/venv"

#: By the name that is imported. Debian calls each python3-NAME.
_IN_DEBIAN = ("distributed", "matplotlib", "pandas", "scipy", "tqdm")


def in_conda() -> bool:
    return Path(sys.base_prefix, "conda-meta").is_dir()


def system_package(in_debian: str, in_conda_forge: str) -> str:
    """One line for the shell, which adds something that pip cannot."""
    if in_conda():
        return f"conda install -c conda-forge {in_conda_forge}"
    return f"apt-get install {in_debian}"


def how_to_add(module: str) -> str:
    """One line for the shell, after which `module` can be imported."""
    if _refuses_pip() and module in _IN_DEBIAN and shutil.which("apt-get"):
        return f"{'sudo ' if os.geteuid() else ''}apt-get install python3-{module}"
    import numpy

    python = shlex.quote(sys.executable)
    # Left free, pip replaces NumPy with one that GNU Radio cannot load.
    install = f"-m pip install {module} numpy=={numpy.__version__}"
    # Making the user's environment again keeps what it holds, and mends it after an upgrade.
    if _refuses_pip() or Path(sys.prefix) == _own_environment():
        system = shlex.quote(os.path.realpath(sys.executable))
        return (
            f"{system} -m venv --system-site-packages {OWN_ENVIRONMENT} && "
            f"{OWN_ENVIRONMENT}/bin/python {install}"
        )
    return f"{python} {install}"


def lacking(use: str, module: str) -> str:
    """The message for a `use`, such as an option, whose `module` cannot be imported."""
    if _refuses_pip() and _own_python() and module not in _IN_DEBIAN:
        return f"{use} needs {module}. Run this with {_own_python()}, after: {how_to_add(module)}"
    return f"{use} needs {module}. Add it with: {how_to_add(module)}"


def require(use: str, module: str) -> None:
    if not find_spec(module):
        raise JobError(lacking(use, module))


def enter_own_environment() -> None:
    """Start this program again in the user's environment, if it is in the system's Python."""
    if _refuses_pip() and (python := _own_python()):
        os.execv(python, [python, *sys.argv])


def _own_environment() -> Path:
    return Path(os.path.expanduser(OWN_ENVIRONMENT))


def _own_python() -> str | None:
    folder = _own_environment()
    whole = os.access(folder / "pyvenv.cfg", os.R_OK) and os.access(folder / "bin/python", os.X_OK)
    # Under sudo, HOME may be another user's, whose programs root must not run.
    return str(folder / "bin/python") if whole and folder.stat().st_uid == os.geteuid() else None


def _refuses_pip() -> bool:
    marker = Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED")
    return sys.prefix == sys.base_prefix and marker.exists()
