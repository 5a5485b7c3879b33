# SPDX-License-Identifier: GPL-3.0-or-later
"""The wheel's version and dependencies. NumPy is held at the one that GNU Radio runs on.

Left free, pip answers cvxpy or Matplotlib with a new NumPy, which GNU Radio cannot load.
"""

import os
import runpy
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def gnuradio_numpy() -> str:
    # -E and this environment undo pip's build isolation, which hides GNU Radio.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONNOUSERSITE"}
    others = (Path(folder, "python3") for folder in os.get_exec_path())
    for python in (Path(sys.executable), *filter(Path.exists, others)):
        code = "import gnuradio.gr, numpy; print(numpy.__version__)"
        found = subprocess.run(
            [python, "-E", "-c", code], env=environment, capture_output=True, text=True, check=False
        )
        if found.returncode == 0:
            return found.stdout.split()[-1]
    raise SystemExit("No Python here imports gnuradio. Install GNU Radio 3.10 first.")


def dynamic_metadata(_settings: Mapping[str, Any], _project: Mapping[str, Any]) -> dict[str, Any]:
    lines = Path("requirements.txt").read_text().splitlines()
    others = [line for line in lines if not line.startswith("#")]
    return {
        "version": runpy.run_path("python/cooprelay/_version.py")["__version__"],
        "dependencies": [f"numpy~={gnuradio_numpy()}", *others],
    }
