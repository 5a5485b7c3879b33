# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a SigMF recording of any tool, in pieces, so that its size does not matter."""

import io
import json
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from .. import files
from ..errors import InputError
from ..side_channel.notices import warn

ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
META, DATA = ".sigmf-meta", ".sigmf-data"
READ_ERRORS = (OSError, EOFError, tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error)
PIECE_SAMPLES = 1 << 16

#: Whole seconds, and their fraction.
Time = tuple[int, float]


@dataclass(frozen=True)
class _Capture:
    first_byte: int
    samples: int
    #: Given where samples may have been lost before this capture.
    time: Time | None


class Dataset:
    """Raises InputError unless `path` holds one channel of complex samples."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._path = path
        with self._explained():
            text, open_beside = _open(path, stack)
            record = json.loads(text)
            #: The recording's `global` object.
            self.keys: dict[str, Any] = dict(record["global"])
            rate = self.keys.get("core:sample_rate")
            self.sample_rate = None if rate is None else float(rate)
            self._part = self._part_type()
            self._file = open_beside(self.keys.get("core:dataset"))
            listed = record.get("captures") or [{}]
            self.frequencies = {float(c["core:frequency"]) for c in listed if "core:frequency" in c}
            self._captures = list(self._locate(listed))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, *READ_ERRORS) as error:
            reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
            raise InputError(
                f"--replay must be a SigMF recording, got '{self._path}': "
                + reason.partition("\n")[0].rstrip(":")
            ) from None

    def _refuse(self, rule: str, key: str) -> InputError:
        return InputError(f"--replay must {rule}, but '{self._path}' has {key} = {self.keys[key]}")

    def _part_type(self) -> np.dtype:
        """Of a sample's real or imaginary part."""
        kind = re.fullmatch(r"c(f64|f32|[iu](?:32|16|8))(_le|_be)?", self.keys["core:datatype"])
        if not kind:
            raise self._refuse("hold complex samples, such as cf32_le or ci16_le", "core:datatype")
        if self.keys.get("core:num_channels", 1) != 1:
            raise self._refuse("hold one channel", "core:num_channels")
        if self.keys.get("core:metadata_only"):
            raise self._refuse("hold samples", "core:metadata_only")
        order = ">" if kind[2] == "_be" else "<"
        return np.dtype(f"{order}{kind[1][0]}{int(kind[1][1:]) // 8}")

    def _locate(self, listed: list[dict[str, Any]]) -> Iterator[_Capture]:
        width = 2 * self._part.itemsize
        end = self._file.seek(0, io.SEEK_END) - _count(self.keys, "core:trailing_bytes")
        starts = [_count(capture, "core:sample_start") for capture in listed]
        if starts != sorted(starts):
            raise ValueError("its captures are not in the order of core:sample_start")
        offset = _count(self.keys, "core:offset")
        if starts[0] >= offset:  # some tools count from the offset, and some from the file's start
            starts = [start - offset for start in starts]
        if starts[0]:
            listed, starts = [{}, *listed], [0, *starts]
        headers = lost = 0
        for capture, start, after in zip(listed, starts, [*starts[1:], end], strict=True):
            headers += _count(capture, "core:header_bytes")
            first_byte, time = headers + start * width, None
            index = int(capture.get("core:global_index", start + lost))
            if "cooprelay:rx_time" in capture:
                seconds, fraction = capture["cooprelay:rx_time"]
                time = int(seconds), float(fraction)
            elif index != start + lost and self.sample_rate:
                seconds, rest = divmod(index, self.sample_rate)
                time, lost = (int(seconds), rest / self.sample_rate), index - start
            yield _Capture(first_byte, min(after - start, (end - first_byte) // width), time)
        if end < first_byte or (end - first_byte) % width:
            warn(f"the samples of '{self._path}' are cut short, or not as its metadata says")

    def pieces(self) -> Iterator[tuple[np.ndarray, Time | None]]:
        """Samples in the file's own scale, with the time of the first if it follows a gap."""
        for capture in self._captures:
            self._file.seek(capture.first_byte)
            for done in range(0, capture.samples, PIECE_SAMPLES):
                count = 2 * min(PIECE_SAMPLES, capture.samples - done)
                content = self._file.read(count * self._part.itemsize)
                parts = np.frombuffer(content, self._part, count).astype(np.float64)
                if self._part.kind == "u":
                    parts -= np.iinfo(self._part).max / 2
                yield parts.view(np.complex128), None if done else capture.time


def _count(keys: dict[str, Any], key: str) -> int:
    value = keys.get(key, 0)
    if not isinstance(value, int) or value < 0:
        raise ValueError(f"its {key} must be a whole number from 0, got {value!r}")
    return value


def _open(path: Path, stack: ExitStack) -> tuple[bytes, Callable[[str | None], IO[bytes]]]:
    """The metadata, and a function that opens the samples, by their own name if they have one."""
    data, meta = files.recording_files(path)
    for archive in (path, *(Path(f"{path}{suffix}") for suffix in ARCHIVES)):
        if archive.name.endswith(ARCHIVES) and archive.exists() and not meta.exists():
            return _open_archive(archive, stack)

    def opened(file: Path) -> IO[bytes]:
        files.require_regular("--replay", file)
        return stack.enter_context(file.open("rb"))

    described = opened(path if path.name.endswith(ARCHIVES) and not meta.exists() else meta)
    return described.read(), lambda name: opened(meta.with_name(name) if name else data)


def _open_archive(path: Path, stack: ExitStack) -> tuple[bytes, Callable[[str | None], IO[bytes]]]:
    files.require_regular("--replay", path)
    extract: Any
    if path.suffix == ".zip":
        zipped = stack.enter_context(zipfile.ZipFile(path))
        names, extract = zipped.namelist(), zipped.open
    else:
        tar = stack.enter_context(tarfile.open(path))  # noqa: SIM115
        names, extract = [member.name for member in tar if member.isfile()], tar.extractfile
    metas = [name for name in names if name.endswith(META)]
    if len(metas) != 1:
        raise InputError(
            f"--replay must hold one recording, but '{path}' has {len(metas)}. "
            "Unpack it, and name one."
        )

    def open_beside(name: str | None) -> IO[bytes]:
        usual = metas[0].removesuffix(META) + DATA
        member = usual if usual in names or not name else str(PurePosixPath(usual).with_name(name))
        if member not in names:
            raise KeyError(member)
        return extract(member)

    return extract(metas[0]).read(), open_beside
