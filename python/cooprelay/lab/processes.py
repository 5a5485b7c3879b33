# SPDX-License-Identifier: GPL-3.0-or-later
"""Child processes of the cooprelay command that cannot outlive it."""

import ctypes
import json
import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

from ..installation.environment import companion_environment
from ..side_channel.notices import PREFIX

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
STOP_SECONDS = 10


def _end_with_parent(parent: int) -> None:
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
    if os.getppid() != parent:  # it died before we had asked
        os._exit(1)


class Child:
    def __init__(self, name: str, folder: Path, *arguments: object) -> None:
        self.name = name
        self._output, self._log = folder / f"{name}.txt", folder / f"{name}.jsonl"
        self._statuses: list[dict[str, Any]] = []
        self._log_read = 0
        logging = ["--quiet", "--log", self._log] if arguments[0] == "node" else []
        command = [sys.executable, "-m", "gnuradio.cooprelay", *arguments, *logging]
        with self._output.open("w") as output:
            # Outside our process group, Ctrl-C reaches only us, and we stop it in good order.
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=companion_environment(),
                start_new_session=True,
                preexec_fn=partial(_end_with_parent, os.getpid()),
            )

    @property
    def running(self) -> bool:
        return self.process.poll() is None

    @property
    def last_words(self) -> str:
        lines = self._output.read_text(errors="replace").splitlines()
        return (
            lines[-1].removeprefix("cooprelay: ") if lines else f"status {self.process.returncode}"
        )

    @property
    def warnings(self) -> list[str]:
        lines = self._output.read_text(errors="replace").splitlines()
        return [f"{self.name}: {line[len(PREFIX) :]}" for line in lines if line.startswith(PREFIX)]

    def statuses(self) -> list[dict[str, Any]]:
        if self._log.exists():
            with self._log.open("rb") as log:
                log.seek(self._log_read)
                lines = [line for line in log if line.endswith(b"\n")]
            self._log_read += sum(map(len, lines))
            self._statuses += map(json.loads, lines)
        return self._statuses

    def stop(self) -> None:
        self.process.terminate()
        self.await_end()

    def await_end(self, seconds: float = STOP_SECONDS) -> None:
        try:
            self.process.wait(seconds)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


def stop_all(*children: Child, seconds: float = STOP_SECONDS) -> None:
    """Together, so that none runs on for long without the others."""
    for child in children:
        child.process.terminate()
    for child in children:
        child.await_end(seconds)
