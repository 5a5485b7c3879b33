# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal that comes just where Python cannot, or does not, pass KeyboardInterrupt on."""

import signal
import subprocess
import sys

import pytest

from support.command import scenario_file

SCRIPT = """
import os, signal, sys
from gnuradio.cooprelay.cli.main import main

waiting = [int(sys.argv[2])]

def signal_once():
    if waiting:
        signal.raise_signal(waiting.pop())

class Doomed:
    def __del__(self):
        signal_once()

def in_failed_import(then):
    try:
        signal_once()
    except KeyboardInterrupt:
        then()

def fail():
    raise ImportError("initialization failed")

class ImportHook:
    def find_spec(self, name, *_):
        if name == "numpy":
            MOMENTS[sys.argv[1]]()

MOMENTS = {
    "fork hook": lambda: os.register_at_fork(after_in_parent=signal_once),
    "finaliser": Doomed,
    "retried import": lambda: in_failed_import(then=int),
    "failed import": lambda: in_failed_import(then=fail),
}
sys.meta_path.insert(0, ImportHook())
sys.exit(main(sys.argv[3:]))
"""


@pytest.mark.parametrize(
    ("moment", "stop"),
    [
        ("fork hook", signal.SIGINT),
        ("finaliser", signal.SIGTERM),
        ("retried import", signal.SIGINT),
        ("failed import", signal.SIGINT),
    ],
)
def test_a_signal_is_never_lost(tmp_path, moment, stop):
    scenario = scenario_file(tmp_path, "relays = 1")
    testbed = ["testbed", "--pattern", "1000", "--scenario", scenario]
    command = [sys.executable, "-c", SCRIPT, moment, str(int(stop)), *testbed]
    result = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert (result.returncode, result.stderr) == (130, "cooprelay: interrupted\n")
