"""A home folder that cannot be written, as on a cluster's node."""

import os
import subprocess
import sys

import pytest

from support.command import cooprelay


@pytest.fixture
def homeless(tmp_path):
    """Not even root can write in /proc."""
    others = {key: value for key, value in os.environ.items() if not key.startswith(("XDG", "MPL"))}
    return {"cwd": tmp_path, "env": others | {"HOME": "/proc", "TMPDIR": str(tmp_path)}}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["demo"], "lost, feedback"),
        (["grc", "network", "--run", "--frames", 2000], "BER 7.591e-03"),
    ],
    ids=["demo", "grc"],
)
def test_a_command_runs_without_a_word(homeless, arguments, words):
    result = cooprelay(*arguments, **homeless)
    assert words in result.stdout and result.stderr == ""


def test_a_script_runs_and_keeps_its_home(homeless):
    script = """
import os
from gnuradio import cooprelay
curve = cooprelay.ber(cooprelay.Scenario(2, power_db=5), engine="flowgraph", frames=200)
print(curve.frames[0], os.environ["HOME"])
"""
    printed = subprocess.check_output(
        [sys.executable, "-c", script], text=True, timeout=60, **homeless
    )
    assert printed.endswith("200 /proc\n")


def test_doctor_says_so(homeless):
    assert "home folder: /proc cannot be written" in cooprelay("doctor", **homeless).stdout
