# SPDX-License-Identifier: GPL-3.0-or-later
"""Fail the build, with the likely cause, if the new bindings cannot be imported."""

import os
import subprocess
import sys

# -E and a clean PYTHONNOUSERSITE undo pip's build isolation, which hides GNU Radio.
environment = {key: value for key, value in os.environ.items() if key != "PYTHONNOUSERSITE"}
attempt = subprocess.run(
    [sys.executable, "-E", "-c", "import _native"],
    cwd=sys.argv[1],
    env=environment,
    capture_output=True,
    text=True,
    check=False,
)
if attempt.returncode:
    sys.exit(
        f"{attempt.stderr}\nThe bindings do not import. They need the pybind11 and the compiler "
        "that built GNU Radio: see `gnuradio-config-info --pybind --cxx`, then set "
        "pybind11_DIR and CMAKE_CXX_COMPILER in a fresh build folder."
    )
