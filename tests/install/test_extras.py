# SPDX-License-Identifier: GPL-3.0-or-later
"""The user's own environment. `./test.sh --package` follows the advice on real systems."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from gnuradio.cooprelay.installation import extras
from support.command import COMMAND

SYSTEM_PYTHON = os.path.realpath(sys.executable)

refuses_pip = pytest.mark.skipif(
    not Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists(),
    reason="this system's Python accepts pip",
)


def test_a_virtual_environment_is_told_to_use_its_own_pip_and_keep_numpy():
    expected = ["-m", "pip", "install", "tqdm", f"numpy=={np.__version__}"]
    assert extras.how_to_add("tqdm").split()[-5:] == expected
    assert "-m venv" not in extras.how_to_add("tqdm")


@refuses_pip
@pytest.mark.parametrize("whole", [True, False])
def test_only_the_systems_python_enters_the_users_environment_and_only_a_whole_one(whole, tmp_path):
    folder = tmp_path / extras.OWN_ENVIRONMENT.removeprefix("~/")
    (folder / "bin").mkdir(parents=True)
    (folder / "bin/python").write_text('#!/bin/sh\necho entered "$2"\n')
    (folder / "bin/python").chmod(0o755)
    if whole:
        (folder / "pyvenv.cfg").touch()

    def output(python):
        environment = os.environ | {"HOME": str(tmp_path)}
        command = [python, COMMAND, "--version"]
        return subprocess.check_output(command, env=environment, text=True, timeout=60)

    assert output(SYSTEM_PYTHON).startswith("entered --version" if whole else "cooprelay ")
    assert output(sys.executable).startswith("cooprelay ")


def test_the_command_refuses_to_run_another_copy(tmp_path):
    # As the Debian package does: a copy inside GNU Radio's own folder comes before all others.
    (tmp_path / "gnuradio/cooprelay").mkdir(parents=True)
    (tmp_path / "gnuradio/__init__.py").touch()
    (tmp_path / "gnuradio/cooprelay/__init__.py").touch()
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    result = subprocess.run([COMMAND, "demo"], env=environment, capture_output=True, text=True)
    assert result.returncode == 1
    assert f"the copy in {tmp_path / 'gnuradio/cooprelay'} hides" in result.stderr
