"""Editors and mypy see through the stubs into a user's script."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from gnuradio import cooprelay

INSTALLED = Path(cooprelay.__file__).parent


def test_the_installed_stub_explains_every_method():
    kinds = ast.parse((INSTALLED / "_native.pyi").read_text()).body
    methods = [
        (kind.name, method)
        for kind in kinds
        if isinstance(kind, ast.ClassDef)
        for method in kind.body
        if isinstance(method, ast.FunctionDef)
    ]
    assert len(methods) > 100
    assert [(kind, each.name) for kind, each in methods if not ast.get_docstring(each)] == []


#: No public signature names their types.
SKIP_SLOW_LIBRARIES = """
[mypy]
[mypy-cvxpy.*,dask.*,distributed.*,matplotlib.*,pandas.*,scipy.*,tqdm.*,yaml.*]
follow_imports = skip
follow_imports_for_stubs = True
"""
USERS_SCRIPT = """
import numpy as np
from gnuradio import cooprelay

fmt = cooprelay.frame_format(relays=4, csi="perfect")
relay = cooprelay.relay(fmt, 0, theta=0.5)
relay.set_min_output_buffer(4096)
bank = cooprelay.relay_bank(fmt, 20, theta=np.ones(4), source_mean=[1, 0.5j, 0, 0])
cooprelay.radio_relay(cooprelay.burst_format(fmt), 0)
scenario = cooprelay.Scenario(4, power_db=[10, 15], source_links={"variance": 2})
print(cooprelay.ber(scenario).ber_high, cooprelay.ber(scenario, metric="outage", rate=1).outage)

cooprelay.relay(fmt, "first")  # arg-type
cooprelay.relay(fmt, 0, thetta=1)  # call-arg
cooprelay.radio_relay(fmt, 0)  # arg-type
cooprelay.Scenario(relay=4)  # call-arg
cooprelay.Scenario(4, power_db="high")  # arg-type
level: float = scenario.power_db  # assignment
cooprelay.Scenario()  # call-arg
cooprelay.ber(scenario).outage  # attr-defined
cooprelay.relay_bnak  # attr-defined
fmt.relays = 5  # misc
name: str = cooprelay.error_counter(fmt).tally().bits  # assignment
"""


@pytest.mark.uninstrumented
def test_mypy_finds_the_wrong_calls_in_a_users_script_and_no_others(tmp_path):
    (tmp_path / "script.py").write_text(USERS_SCRIPT)
    (tmp_path / "mypy.ini").write_text(SKIP_SLOW_LIBRARIES)
    command = [sys.executable, "-m", "mypy", "--cache-dir", os.devnull, "script.py"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=110)
    found = re.findall(r"^(\S+): error: .*\[([\w-]+)\]$", result.stdout, re.M)
    lines = enumerate(USERS_SCRIPT.splitlines(), 1)
    wrong = [(f"script.py:{n}", line.split("# ")[1]) for n, line in lines if "# " in line]
    assert found == wrong, result.stdout + result.stderr
