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
if "GLIBCXX" in attempt.stderr or "CXXABI" in attempt.stderr:
    sys.exit(
        f"{attempt.stderr}\nThe bindings load another libstdc++ than GNU Radio needs, as when a "
        "build mixes conda's libraries with its host's. Activate the environment that has GNU "
        "Radio, unset LD_LIBRARY_PATH and CMAKE_PREFIX_PATH, and use a fresh build folder."
    )
if attempt.returncode:
    sys.exit(
        f"{attempt.stderr}\nThe bindings do not import. They need the pybind11 and the compiler "
        "that built GNU Radio: see `gnuradio-config-info --pybind --cxx`, then set "
        "pybind11_DIR and CMAKE_CXX_COMPILER in a fresh build folder."
    )
