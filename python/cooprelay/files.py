# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files that appear whole or not at all, and the data that ships in the package."""

import filecmp
import itertools
import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import InputError, notify

DATA = Path(__file__).parent / "data"
EXAMPLES = DATA / "examples"
BLOCK_DEFINITIONS = DATA / "grc"
MEDIUM_PROGRAM = DATA / "cooprelay-medium"
SOAPY_DRIVER = DATA / "soapy"


def open_input(name: str, path: Path) -> BinaryIO:
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(
            f"{name} must be a readable file, got '{path}': {error.strerror}"
        ) from None


def require_regular(name: str, path: Path) -> None:
    """For input that is read more than once, which a pipe cannot be."""
    if path.exists() and not path.is_file():
        raise InputError(f"{name} must be a regular file, got '{path}'")
    open_input(name, path).close()


def require_writable(name: str, path: Path) -> None:
    """Refuse now what would otherwise fail after the work is done."""
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{name} must be a regular file, got '{path}'")
    if not target.parent.is_dir():
        raise InputError(f"{name} must be in a folder that exists, got '{path}'")
    if not os.access(target.parent, os.W_OK) or (
        target.exists() and not os.access(target, os.W_OK)
    ):
        raise InputError(f"{name} must be writable, got '{path}'")


def recording_files(path: Path) -> tuple[Path, Path]:
    stem = str(path).removesuffix(".sigmf-meta").removesuffix(".sigmf-data")
    return Path(f"{stem}.sigmf-data"), Path(f"{stem}.sigmf-meta")


def require_new_recording(path: Path) -> None:
    """A recording is written as it runs, and so cannot replace another safely."""
    for file in recording_files(path):
        require_new("--record", file)


def require_new(name: str, path: Path) -> None:
    require_writable(name, path)
    if path.exists():
        raise InputError(f"{name} must be a new name, but '{path}' exists")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft file that takes the place of `path` only if the block succeeds."""
    target = path.resolve()
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        draft.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, draft)
        yield draft
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def holds_other_than(path: Path, text: str) -> bool:
    """An empty file, as `mktemp` makes, holds nothing."""
    return path.is_file() and path.read_bytes() not in (b"", text.encode())


def keep_copies(paths: Sequence[Path]) -> None:
    """Before they are replaced: r.csv to r.1.csv, and the others under the same number."""
    present = [path for path in paths if path.is_file()]
    for number in itertools.count(1):
        copies = {path: _numbered(path, number) for path in present}
        if all(
            not os.path.lexists(copy) or (copy.is_file() and filecmp.cmp(path, copy, shallow=False))
            for path, copy in copies.items()
        ):
            break
    for path, copy in copies.items():
        with replacing(copy) as draft:
            shutil.copy2(path, draft)
    names = ", ".join(copy.name for copy in copies.values())
    notify(f"'{present[0]}' was from another run, which is kept as {names}")


def _numbered(path: Path, number: int) -> Path:
    suffix = ".meta.json" if path.name.endswith(".meta.json") else path.suffix
    return path.with_name(f"{path.name.removesuffix(suffix)}.{number}{suffix}")
