# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
import sys

from support.command import cooprelay


def test_the_demo_shows_that_feedback_helps(tmp_path):
    lines = cooprelay("demo", cwd=tmp_path).stdout.splitlines()
    rows = [line.split() for line in lines if line.endswith("%")]
    assert len(rows) == 7
    assert all(float(row[2].rstrip("%")) < float(row[1].rstrip("%")) / 2 for row in rows)
    assert (tmp_path / "cooprelay-demo.png").read_bytes().startswith(b"\x89PNG")


def test_help_loads_nothing_heavy():
    script = """
import sys
from gnuradio.cooprelay.cli.main import build_parser
build_parser().format_help()
print(*{"cvxpy", "matplotlib", "numpy", "gnuradio.gr"} & set(sys.modules), end="")
"""
    assert subprocess.check_output([sys.executable, "-c", script], timeout=60) == b""


def test_grc_lists_the_examples_when_a_name_is_wrong():
    assert "four_relays" in cooprelay("grc", "nothing", status=2).stderr


def test_grc_runs_an_example_by_name(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert "20000 frames, BER" in cooprelay("grc", "network", "--run").stdout


def test_doctor_finds_this_install_sound():
    assert "ok       bindings" in cooprelay("doctor").stdout
