# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as numbered packets, with selective repeat. No radios or sockets here.

The packets carry one byte stream: a manifest, then the file. The destination's acknowledgement
is its whole state, so either end may restart and any acknowledgement may be lost.
"""

import hashlib
import math
import struct
from collections import OrderedDict
from typing import Any, BinaryIO, NamedTuple, Protocol

from ..errors import JobError

MAGIC = b"CRF1"
MANIFEST = struct.Struct(">4sQ16s")
UNKNOWN_FILE = bytes(8)
DESTINATION_FAILED = "the destination could not keep the file; its own message says why"
#: Packets that one acknowledgement covers.
WINDOW = 1024
RECEIVING, COMPLETE, FAILED = range(3)
#: How often the destination acknowledges.
ACKNOWLEDGE_SECONDS = 0.02
#: From a packet's arrival until word of it should be back.
_ANSWER_SECONDS = {"lan": 0.05, "air": 0.3}
_ACKNOWLEDGEMENT = struct.Struct(f">B8sI{WINDOW // 8}s")


def round_trip_frames(format: Any) -> int:
    """After so many frames without word of a packet, the source sends it again."""
    seconds = 2 * format.turnaround + _ANSWER_SECONDS[format.feedback]
    return math.ceil(seconds / format.period) + 2


class Acknowledgement(NamedTuple):
    state: int
    #: Of the file's digest; zeros until the destination knows it.
    file_id: bytes
    #: Every packet before this one has come, and so has base + n if bit n of `held` is set.
    base: int
    held: int

    def to_bytes(self) -> bytes:
        return _ACKNOWLEDGEMENT.pack(*self[:3], self.held.to_bytes(WINDOW // 8, "big"))

    @classmethod
    def of_bytes(cls, body: bytes) -> "Acknowledgement":
        state, file_id, base, held = _ACKNOWLEDGEMENT.unpack(body)
        return cls(state, file_id, base, int.from_bytes(held, "big"))


class FileSender:
    def __init__(self, file: BinaryIO, packet_bytes: int, resend_after: int) -> None:
        """A packet is sent again once `resend_after` others have gone without word of it."""
        self._file, self._packet_bytes, self._resend_after = file, packet_bytes, resend_after
        digest = hashlib.sha256()
        while chunk := file.read(1 << 16):
            digest.update(chunk)
        self.size = file.tell()
        self.file_id = digest.digest()[:8]
        self._manifest = MANIFEST.pack(MAGIC, self.size, digest.digest()[:16])
        self.packets = -(-(MANIFEST.size + self.size) // packet_bytes)
        self._known = Acknowledgement(RECEIVING, UNKNOWN_FILE, 0, 0)
        self._next_new = 0
        self._in_flight: OrderedDict[int, int] = OrderedDict()
        self.transmissions = 0

    @property
    def complete(self) -> bool:
        return self._known.state == COMPLETE

    @property
    def acknowledged(self) -> int:
        return self._known.base + self._known.held.bit_count()

    @property
    def outstanding(self) -> int:
        """The packets that may be sent now, and are not known to have come."""
        return min(self._known.base + WINDOW, self.packets) - self.acknowledged

    def take(self, acknowledgement: Acknowledgement) -> None:
        if acknowledgement.file_id not in (UNKNOWN_FILE, self.file_id):
            raise JobError("the destination is receiving another file. Restart it.")
        if acknowledgement.state == FAILED:
            raise JobError(DESTINATION_FAILED)
        advance = acknowledgement.base - self._known.base
        if advance < 0 or self._known.held >> advance & ~acknowledgement.held:  # it has restarted
            self._in_flight.clear()
            self._next_new = 0
        self._known = acknowledgement
        base, held = acknowledgement.base, acknowledgement.held
        for number in list(self._in_flight):
            if number < base or held >> (number - base) & 1:
                del self._in_flight[number]

    def next_packet(self) -> tuple[int, bytes]:
        number = self._choose()
        self._in_flight[number] = self.transmissions
        self._in_flight.move_to_end(number)
        self.transmissions += 1
        start = number * self._packet_bytes
        head = self._manifest[start : start + self._packet_bytes]
        self._file.seek(max(start - MANIFEST.size, 0))
        return number, head + self._file.read(self._packet_bytes - len(head))

    def _choose(self) -> int:
        base, oldest = self._known.base, next(iter(self._in_flight), None)
        if oldest is not None and self.transmissions - self._in_flight[oldest] > self._resend_after:
            return oldest
        self._next_new = max(self._next_new, base)
        if self._next_new < min(base + WINDOW, self.packets):
            self._next_new += 1
            return self._next_new - 1
        # Nothing new to send, but the loop lives on bursts.
        return min(base, self.packets - 1) if oldest is None else oldest


class Writable(Protocol):
    def write(self, content: bytes, /) -> object: ...


class FileReceiver:
    def __init__(self, sink: Writable) -> None:
        self._sink = sink
        self._base = 0
        self._held: dict[int, bytes] = {}
        self._head = b""
        self._size: int | None = None
        self._expected, self._digest = UNKNOWN_FILE, hashlib.sha256()
        self.written = 0
        self.complete = False

    @property
    def first_missing(self) -> int:
        return self._base

    @property
    def manifest(self) -> bytes:
        """Empty until all of it has come."""
        return b"" if self._size is None else self._head[: MANIFEST.size]

    def lacks(self, number: int) -> bool:
        return self._base <= number < self._base + WINDOW and number not in self._held

    def take(self, number: int, content: bytes) -> None:
        """Raises JobError if the stream turns out not to be the file that it announced."""
        if self.lacks(number):
            self._held[number] = content
        while self._base in self._held and not self.complete:
            self._append(self._held.pop(self._base))
            self._base += 1

    def acknowledgement(self, state: int) -> Acknowledgement:
        held = sum(1 << (number - self._base) for number in self._held)
        return Acknowledgement(state, self._expected[:8], self._base, held)

    def _append(self, content: bytes) -> None:
        if self._size is None:
            self._head += content
            if len(self._head) < MANIFEST.size:
                return
            magic, size, expected = MANIFEST.unpack_from(self._head)
            if magic != MAGIC:
                raise JobError("the source is not sending a file")
            self._size, self._expected, content = size, expected, self._head[MANIFEST.size :]
        content = content[: self._size - self.written]
        self._digest.update(content)
        self._sink.write(content)
        self.written += len(content)
        if self.written == self._size:
            if self._digest.digest()[:16] != self._expected:
                raise JobError(
                    "the file's digest is wrong: it or the source changed midway, "
                    "or a damaged packet passed its CRC"
                )
            self.complete = True
