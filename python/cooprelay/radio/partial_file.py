# SPDX-License-Identifier: GPL-3.0-or-later
"""A file that is still arriving, kept on disk so that a destination that dies loses no packet.

OUT.part holds the file's start, as far as it has no gap. OUT.packets holds the manifest and the
packets that came ahead of their turn. Both are only appended to. docs/formats.md has the layout.
"""

import fcntl
import os
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .. import outputs
from ..errors import JobError
from ..side_channel.file_transfer import MANIFEST, FileReceiver
from ..side_channel.notices import warn

MAGIC = b"CRP1"
#: Before the manifest: the magic, and the bytes of the file in a packet.
HEADER = struct.Struct(">4sH")
#: Before each packet: its number and its length.
PACKET = struct.Struct(">IH")


class PartialFile(FileReceiver):
    """Goes on from what an earlier run has left, if the source turns out to send the same file."""

    def __init__(self, path: Path, packet_bytes: int, stack: ExitStack) -> None:
        super().__init__(self)
        self.part, self._journal_path = (outputs.beside(path, end) for end in (".part", ".packets"))
        self._packet_bytes = packet_bytes
        self._start = stack.enter_context(outputs.Sink(self.part))
        try:
            fcntl.flock(self._start.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise JobError(f"another destination is receiving '{path}'") from None
        except OSError:  # this disk has no locks
            pass
        self._journal = stack.enter_context(outputs.Sink(self._journal_path))
        #: What comes before the manifest is whole cannot yet be told from another file's packets.
        self._early: dict[int, bytes] | None = {}
        self._on_disk = 0

    def write(self, content: bytes) -> None:
        """Takes the file's next bytes from the base class."""
        if self._early is None:
            self._start.write(content[max(self._on_disk - self.written, 0) :])

    def take(self, number: int, content: bytes) -> None:
        if not self.lacks(number):
            return
        if self._early is not None:
            self._take_early(number, content, self._early)
            return
        if number > self.first_missing:
            self._journal.write(PACKET.pack(number, len(content)) + content)
        self._take_checked(number, content)

    def _take_checked(self, number: int, content: bytes) -> None:
        try:
            super().take(number, content)
        except JobError:  # some packet was wrong, so neither a user nor a later run may trust these
            self._empty_files()
            raise

    def _take_early(self, number: int, content: bytes, early: dict[int, bytes]) -> None:
        early[number] = content
        trial = FileReceiver(self)
        for first in range(-(-MANIFEST.size // self._packet_bytes)):
            if first not in early:
                return
            trial.take(first, early[first])
        header = HEADER.pack(MAGIC, self._packet_bytes) + trial.manifest
        self._early = None
        if (journal := self._journal_path.read_bytes()).startswith(header):
            self._resume(header, journal)
        else:
            self._start_afresh(header, journal)
        for each in sorted(early):
            self.take(each, early[each])

    def _start_afresh(self, header: bytes, journal: bytes) -> None:
        others = [self.part] * bool(self.part.stat().st_size)
        if journal and not journal.startswith(MAGIC):
            others.append(self._journal_path)
        if others:
            outputs.keep_copies(others)
        self._empty_files()
        self._journal.write(header)

    def _empty_files(self) -> None:
        for file in (self._journal, self._start):
            os.ftruncate(file.descriptor, 0)

    def _resume(self, header: bytes, journal: bytes) -> None:
        """The packets are taken once more, since the digest and the acknowledgement need them."""
        self._on_disk, size = self.part.stat().st_size, self._packet_bytes
        warn(f"going on from the {self._on_disk} bytes in '{self.part}'")
        with self.part.open("rb") as start:
            left = header[HEADER.size :]
            while len(left := left + start.read(max(size - len(left), 0))) >= size:
                self.take(self.first_missing, left[:size])
                left = left[size:]
                if self.complete:
                    return
        place = len(header)
        while place + PACKET.size <= len(journal):
            number, length = PACKET.unpack_from(journal, place)
            content = journal[place + PACKET.size : place + PACKET.size + length]
            if len(content) < length:
                break
            self._take_checked(number, content)
            place += PACKET.size + length
        os.ftruncate(self._journal.descriptor, place)  # a kill may have left half a packet

    def finish(self, path: Path) -> None:
        """Puts a complete file in its place, and leaves only leftovers that hold something."""
        if self.complete:
            self._start.sync()
            outputs.put_in_place(self.part, path)
            self._journal_path.unlink()
        elif self.part.stat().st_size or self._journal_path.stat().st_size:
            if self.written:
                warn(f"the first {self.written} bytes are kept in '{self.part}'")
        else:
            self.part.unlink()
            self._journal_path.unlink()


@contextmanager
def receiving(path: Path, packet_bytes: int) -> Iterator[FileReceiver]:
    """A file appears at `path` only when it is whole. A stream gets the bytes as they come."""
    with ExitStack() as stack:
        if outputs.is_stream(path):
            yield FileReceiver(stack.enter_context(outputs.Sink(path)))
        else:
            partial = PartialFile(path.resolve(), packet_bytes, stack)
            stack.callback(partial.finish, path)
            yield partial
