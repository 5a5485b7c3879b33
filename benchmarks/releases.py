# SPDX-License-Identifier: GPL-3.0-or-later
"""Today's rows on other builds: an earlier release, or one without AVX-512."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from timing import Row

HERE = Path(__file__).resolve().parent
TURNS = 2
#: Of the release's rate, what today's code must keep.
LEAST_SHARE = 0.95


def install(commit: str, folder: Path, flags: str = "") -> Path:
    """Builds a commit of this repository in `folder`, and returns its place for PYTHONPATH."""
    source, build, prefix = folder / "source", folder / "build", folder / "prefix"
    options = [f"-DCMAKE_INSTALL_PREFIX={prefix}", "-DGR_PYTHON_DIR=python"]
    options += [f"-DCMAKE_CXX_FLAGS={flags}"] if flags else []
    source.mkdir()
    for command in (
        ["git", "-C", HERE.parent, "archive", "--output", folder / "source.tar", commit],
        ["tar", "-xf", folder / "source.tar", "-C", source],
        ["cmake", "-S", source, "-B", build, *options],
        ["cmake", "--build", build, "--parallel", str(os.cpu_count())],
        ["cmake", "--install", build],
    ):
        step = subprocess.run(command, capture_output=True, text=True)
        if step.returncode:
            raise SystemExit(f"COMMIT must be one that builds, got {commit}:\n{step.stderr}")
    site, script = prefix / "python", "from gnuradio import cooprelay; print(cooprelay.__file__)"
    found = _python(site, "-c", script).stdout
    if not found.startswith(str(site)):
        raise SystemExit(f"Python must load {commit} from {site}, but loads '{found.strip()}'")
    return site


def _python(site: Path | None, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
    path = os.pathsep.join(map(str, filter(None, (site, os.environ.get("PYTHONPATH")))))
    environment = os.environ | {"PYTHONPATH": path}
    return subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True
    )


def measure(name: str, site: Path | None) -> list[Row | str]:
    run = _python(site, HERE / "speed.py", "--json", name)
    if run.returncode:
        if site is None:
            raise SystemExit(run.stderr)
        return [f"  cannot run {name}: {run.stderr.strip().rpartition(os.linesep)[2]}"]
    return [Row(**row) if isinstance(row, dict) else row for row in json.loads(run.stdout)]


def _best(turns: tuple[list[Row | str], ...]) -> list[Row | str]:
    return [
        replace(rows[0], ours=max(r.ours for r in rows), baseline=max(r.baseline for r in rows))
        if isinstance(rows[0], Row)
        else rows[0]
        for rows in zip(*turns, strict=True)
    ]


def beside(name: str, commit: str, site: Path) -> Iterator[Row | str]:
    """Each row, and under it our rate with the release's as its baseline."""
    turns = [(measure(name, None), measure(name, site)) for _ in range(TURNS)]
    today, release = map(_best, zip(*turns, strict=True))
    rates = {row.what: row.ours for row in release if isinstance(row, Row)}
    for row in today:
        yield row
        if isinstance(row, Row) and row.what in rates:
            yield Row(f"  against {commit}", row.ours, rates[row.what], row.unit, LEAST_SHARE)
    yield from (f"  {commit}: {note.strip()}" for note in release if isinstance(note, str))
