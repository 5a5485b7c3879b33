# SPDX-License-Identifier: GPL-3.0-or-later
"""Child processes of the cooprelay command that cannot outlive it."""

import ctypes
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from ..files import descriptor_of
from ..installation.environment import companion_environment
from ..side_channel.notices import PREFIX

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
STOP_SECONDS = 10
#: Ours take one line. UHD's may take several, and go on until something else starts.
_WARNING = re.compile(
    rf"^{PREFIX}(.*)\n|^\[(?:WARNING|ERROR)\] (.*\n(?:(?!\[|cooprelay|terminate|\S+ :\w+:).*\n)*)",
    re.M,
)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def _end_with_parent(parent: int) -> None:
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
    if os.getppid() != parent:  # it died before we had asked
        os._exit(1)


def _inherited(argument: object, descriptors: list[int], stack: ExitStack) -> str:
    """A name such as /dev/stdout means another file to the child, so it gets ours by number."""
    if not isinstance(argument, Path):
        return str(argument)
    if (shared := descriptor_of(argument)) is None:
        return str(argument.absolute())
    descriptors.append(os.dup(shared))
    stack.callback(os.close, descriptors[-1])
    return f"/dev/fd/{descriptors[-1]}"


class Child:
    def __init__(self, name: str, folder: Path, *arguments: object, device: str = "") -> None:
        self.name, self._device = name, device
        self._printed, self._said, self._log = (folder / end for end in ("out", "err", "jsonl"))
        self._statuses: list[dict[str, Any]] = []
        self._bytes_read = {self._said: 0, self._log: 0}
        logging = ["--device", device, "--quiet", "--log", self._log] if device else []
        command = [sys.executable, "-m", "gnuradio.cooprelay", *arguments, *logging]
        with ExitStack() as stack:
            descriptors: list[int] = []
            # Outside our process group, Ctrl-C reaches only us, and we stop it in good order.
            self.process = subprocess.Popen(
                [_inherited(argument, descriptors, stack) for argument in command],
                stdin=subprocess.DEVNULL,
                stdout=stack.enter_context(self._printed.open("w")),
                stderr=stack.enter_context(self._said.open("w")),
                pass_fds=descriptors,
                env=companion_environment(),
                start_new_session=True,
                preexec_fn=partial(_end_with_parent, os.getpid()),
            )

    @property
    def running(self) -> bool:
        return self.process.poll() is None

    @property
    def last_words(self) -> str:
        """Its result, or why it has none."""
        status = self.process.returncode or 0
        lines = (self._said if status else self._printed).read_text(errors="replace").splitlines()
        last = lines[-1].strip().removeprefix("cooprelay: ") if lines else f"status {status}"
        if status >= 0:
            return last
        death = f"its process died of {signal.Signals(-status).name}"
        if status != -signal.SIGABRT or not self._device:
            return death
        return (
            f"{death} ({last}). UHD does that when a radio goes away: check the cable and the "
            f"power of '{self._device}'"
        )

    def new_warnings(self) -> list[str]:
        """Those of the node and of UHD, since the last call."""
        lines = b"".join(self._new_lines(self._said))
        found = _WARNING.findall(_COLOUR.sub("", lines.decode(errors="replace")))
        return [f"{self.name}: {ours or 'UHD: ' + ' '.join(uhd.split())}" for ours, uhd in found]

    def statuses(self) -> list[dict[str, Any]]:
        if self._log.exists():
            self._statuses += map(json.loads, self._new_lines(self._log))
        return self._statuses

    def _new_lines(self, path: Path) -> list[bytes]:
        """The whole ones, since the last call."""
        with path.open("rb") as file:
            file.seek(self._bytes_read[path])
            lines = [line for line in file if line.endswith(b"\n")]
        self._bytes_read[path] += sum(map(len, lines))
        return lines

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
