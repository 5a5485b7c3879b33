# SPDX-License-Identifier: GPL-3.0-or-later
"""Time and memory of whole commands, at one and ten times the work."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path


def measure(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes."""
    # A fresh child measures, since a fork of this process would start with its peak.
    script = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-m", "gnuradio.cooprelay", *map(str, arguments)]
    start = time.perf_counter()
    peak_kib = int(subprocess.check_output([sys.executable, "-c", script, *command]))
    return time.perf_counter() - start, peak_kib / 1024


def growth() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scenario = folder / "s.toml"
        scenario.write_text("relays = 4\npower_db = 25")
        for size in (1, 10):
            (folder / str(size)).write_bytes(os.urandom(size * 2_000_000))
        jobs = {
            "send, 2 MB": lambda size: ("send", folder / str(size), folder / "out"),
            "ber, 4e6 frames": lambda size: ("ber", scenario, "--frames", size * 4_000_000),
            "ber, flowgraph, 5e4 frames": lambda size: (
                "ber",
                scenario,
                "--engine",
                "flowgraph",
                "--frames",
                size * 50_000,
            ),
        }
        for what, arguments in jobs.items():
            (short, small), (long, large) = (measure(*arguments(size)) for size in (1, 10))
            yield f"{what}: {short:.1f} s, {small:.0f} MB; tenfold: {long:.1f} s, {large:.0f} MB"
    yield f"--help: {measure('--help')[0]:.2f} s"
