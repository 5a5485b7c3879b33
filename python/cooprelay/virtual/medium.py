# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts the medium process."""

import os
import re
import socket
import tempfile
from pathlib import Path
from typing import NoReturn

from ..errors import InputError, JobError
from ..files import MEDIUM_PROGRAM
from ..model.scenario import Scenario
from ..radio.plan import burst_format_of
from .world import medium_settings

#: A socket's path is limited to 107 bytes, and UHD splits a device string at some characters.
LONGEST_PATH = 107
_PLAIN_FOLDER = re.compile(r"[\w/.+-]{1,70}", re.ASCII)


def folder_for_sockets() -> str:
    """TMPDIR is often too long for them, as on a cluster."""
    for folder in (tempfile.gettempdir(), "/tmp", "/var/tmp", "/dev/shm"):
        if _PLAIN_FOLDER.fullmatch(folder) and os.access(folder, os.W_OK):
            return folder
    raise InputError(
        "TMPDIR must be a short path of plain letters, since /tmp cannot be written, got "
        f"'{tempfile.gettempdir()}'"
    )


def device_string(path: Path, node: str) -> str:
    return f"type=soapy,driver=cooprelay,medium={path},node={node}"


def require_virtual_radios() -> None:
    if not MEDIUM_PROGRAM.exists():
        raise JobError(
            "this build has no virtual radios. `cooprelay doctor` tells how to add them."
        )


def become_medium(scenario: Scenario, path: Path, looped_back: bool) -> NoReturn:
    burst_format_of(scenario)
    require_virtual_radios()
    _clear(path)
    with tempfile.TemporaryFile("w+") as settings:
        settings.write(medium_settings(scenario, path, looped_back))
        settings.seek(0)
        os.dup2(settings.fileno(), 0)
    print(f"A node's device string is {device_string(path, 'NAME')}", flush=True)
    os.execv(MEDIUM_PROGRAM, [str(MEDIUM_PROGRAM)])


def _clear(path: Path) -> None:
    """Remove the socket of a medium that was killed, and nothing else."""
    if len(os.fsencode(path)) > LONGEST_PATH or set(",= \n") & set(str(path)):
        raise InputError(f"--socket must be a short path without spaces, ',' or '=', got '{path}'")
    if path.is_socket():
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as probe:
            try:
                probe.connect(str(path))
            except ConnectionRefusedError:
                path.unlink()
    if path.exists():
        raise InputError(f"--socket must be a free path, got '{path}'")
