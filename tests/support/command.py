# SPDX-License-Identifier: GPL-3.0-or-later
"""Running the installed command, as a user would."""

import contextlib
import csv
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMMAND = str(Path(sys.executable).with_name("cooprelay"))


def cooprelay(*arguments, status=0, timeout=100, **options):
    command = [COMMAND, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
    assert result.returncode == status, result.stdout + result.stderr
    assert "Traceback" not in result.stderr
    return result


def start(*arguments, **options):
    command = [COMMAND, *map(str, arguments)]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, **options)


def scenario_file(folder, text, name="scenario.toml"):
    path = folder / name
    path.write_text(text)
    return path


def read_csv(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def runs_a_network(process):
    """Whether a flowgraph with a framer has started, whose thread has the block's name."""
    with contextlib.suppress(OSError):  # a thread has just ended
        names = Path(f"/proc/{process.pid}/task").glob("*/comm")
        return any(name.read_text().startswith("framer") for name in names)
