# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that we read: a user's input, and the data that ships in the package."""

import os
import shutil
import tempfile
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

DATA = Path(__file__).parent / "data"
EXAMPLES = DATA / "examples"
BLOCK_DEFINITIONS = DATA / "grc"
MEDIUM_PROGRAM = DATA / "cooprelay-medium"
SOAPY_DRIVER = DATA / "soapy"

MOST_LINKS = 40


def descriptor_of(path: Path) -> int | None:
    """The number of the open file that a name such as /dev/stdout stands for.

    Opening such a name anew would start at the top of that file, and could wipe it.
    """
    for _ in range(MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) == os.path.realpath("/dev/fd"):
            return int(path.name)
        if not os.path.islink(path):
            break
        path = path.parent / os.readlink(path)
    return None


def open_input(name: str, path: Path) -> BinaryIO:
    try:
        descriptor = descriptor_of(path)
        if descriptor is not None:
            os.read(descriptor, 0)  # it fails if that is not open for reading
        return open(path if descriptor is None else os.dup(descriptor), "rb")
    except OSError as error:
        raise InputError(
            f"{name} must be a readable file, got '{path}': {error.strerror}"
        ) from None


def open_rereadable(name: str, path: Path) -> BinaryIO:
    """A pipe can be read only once, so its content goes to a temporary file first."""
    file = open_input(name, path)
    if path.is_file() and file.tell() == 0:
        return file
    with file:
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        shutil.copyfileobj(file, copy)
    copy.seek(0)
    return copy


def require_regular(name: str, path: Path) -> None:
    """For input that is read more than once, which a pipe cannot be."""
    if os.path.exists(path) and not path.is_file():
        raise InputError(f"{name} must be a regular file, got '{path}'")
    open_input(name, path).close()


def recording_files(path: Path) -> tuple[Path, Path]:
    stem = str(path).removesuffix(".sigmf-meta").removesuffix(".sigmf-data")
    return Path(f"{stem}.sigmf-data"), Path(f"{stem}.sigmf-meta")


def as_text(name: str) -> str:
    """A name from the system may hold bytes that are no UTF-8. This spells those out."""
    try:
        return name.encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:
        return name.encode(errors="backslashreplace").decode()
