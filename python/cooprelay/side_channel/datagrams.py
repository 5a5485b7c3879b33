# SPDX-License-Identifier: GPL-3.0-or-later
"""Datagrams as numbered packets: in order, from a short queue, and resent for a bounded time.

No radios, sockets or clocks here. The sender fills every slot, so its packets count its time.
"""

import struct
from collections import OrderedDict, deque
from dataclasses import dataclass
from typing import NamedTuple

from .file_transfer import RECEIVING, WINDOW, Acknowledgement

#: Stands in an acknowledgement where a file's digest does.
STREAM_ID = b"datagram"
#: A packet's number is this plus a count that wraps here. No file or stream reaches so far.
NUMBERS = 2**31
#: A new datagram is dropped if those before it need longer. TCP needs room for one of 1500 bytes.
QUEUE_SECONDS = 0.2
#: The further time for which a datagram is sent again, unless the queue is overflowing.
PATIENCE_SECONDS = 1.0
#: The bytes of all fragments of the longest IP datagram, with their headers.
LONGEST_CHAIN = 70_000
MOST_CUTS = 15
_HEADER_BYTES = _CUT_BYTES = 2


class Packet(NamedTuple):
    """Pieces of consecutive datagrams. With none, it only keeps the link and its feedback alive."""

    pieces: list[bytes]
    #: Whether the first piece starts a datagram, and whether the last ends one.
    starts: bool = False
    ends: bool = False

    def to_bytes(self, lead: int) -> bytes:
        """`lead` is how many packets before this one the sender may still send again."""
        cuts = [len(piece) for piece in self.pieces[:-1]]
        header = lead << 6 | self.starts << 5 | self.ends << 4 | len(cuts)
        return struct.pack(f">{1 + len(cuts)}H", header, *cuts) + b"".join(self.pieces)

    @classmethod
    def of_bytes(cls, content: bytes) -> tuple["Packet", int]:
        """Also the lead. Raises ValueError if `content` is no such packet."""
        header = int.from_bytes(content[:_HEADER_BYTES], "big")
        start = _HEADER_BYTES + _CUT_BYTES * (header & MOST_CUTS)
        if len(content) < start:
            raise ValueError("too short for its header")
        pieces = []
        for (length,) in struct.iter_unpack(">H", content[_HEADER_BYTES:start]):
            pieces.append(content[start : start + length])
            start += length
        if start > len(content):
            raise ValueError("too short for its pieces")
        if header & 0x3F or content[start:]:
            pieces.append(content[start:])
        return cls(pieces, bool(header & 0x20), bool(header & 0x10)), header >> 6


def _nearest(wrapped: int, near: int) -> int:
    return near + (wrapped - near + NUMBERS // 2) % NUMBERS - NUMBERS // 2


@dataclass(eq=False)
class _Datagram:
    content: bytes
    #: Times are counts of slots. It is not resent after this one, if the queue is overflowing.
    due: float
    #: The count of dropped datagrams when it came.
    dropped_before: int
    sent: int = 0
    given_up: bool = False


@dataclass
class _InFlight:
    packet: Packet
    datagrams: list[_Datagram]
    first_sent: int
    last_sent: int = 0


class DatagramSender:
    def __init__(self, packet_bytes: int, period: float, round_trip: int, first: int) -> None:
        """`round_trip` is in slots. A random `first` number tells a receiver of a restart."""
        self._room, self._round_trip = packet_bytes - _HEADER_BYTES, round_trip
        self._queue_slots = max(QUEUE_SECONDS / period, 2)
        self._patience = max(PATIENCE_SECONDS / period, 4 * round_trip)
        self._queue: deque[_Datagram] = deque()
        self._queued_bytes, self._took_last = 0, True
        #: By number, with the one that was sent longest ago in front.
        self._in_flight: OrderedDict[int, _InFlight] = OrderedDict()
        self._oldest = self._next_new = first
        #: What was sent before this slot is lost, unless it has been acknowledged.
        self._heard_until = 0
        self.transmissions = 0
        self.counts = dict.fromkeys(("datagrams", "dropped", "given_up", "resent"), 0)

    def offer(self, content: bytes, continues: bool = False) -> None:
        """One that `continues` the last is of no use alone, and shares that one's place."""
        self.counts["datagrams"] += 1
        ahead = self._queued_bytes / self._room
        if continues:
            self._took_last &= ahead <= self._queue_slots + LONGEST_CHAIN / self._room
        else:
            self._took_last = ahead <= self._queue_slots
        if not self._took_last:
            self.counts["dropped"] += 1
            return
        own_slots = max(2 * (continues * ahead + len(content) / self._room), 1.5 * self._round_trip)
        due = self.transmissions + self._queue_slots + own_slots
        self._queue.append(_Datagram(content, due, self.counts["dropped"]))
        self._queued_bytes += len(content) + _CUT_BYTES

    def take(self, known: Acknowledgement) -> bool:
        """Returns whether it is an answer to this sender's packets."""
        base = _nearest(known.base, self._next_new)
        if known.file_id != STREAM_ID or not 0 <= self._next_new - base <= 2 * WINDOW:
            return False
        self._heard_until = max(self._heard_until, self.transmissions - self._round_trip)
        for number in list(self._in_flight):
            if number < base or known.held >> number - base & 1:
                self._heard_until = max(self._heard_until, self._in_flight.pop(number).first_sent)
        return True

    def next_packet(self) -> tuple[int, bytes]:
        number = self._choose()
        packet = Packet([])
        if sending := self._in_flight.get(number):
            packet, sending.last_sent = sending.packet, self.transmissions
            self._in_flight.move_to_end(number)
        self.transmissions += 1
        return NUMBERS + number % NUMBERS, packet.to_bytes(number - self._oldest)

    def _choose(self) -> int:
        while self._in_flight and self._give_up_on(next(iter(self._in_flight.values()))):
            pass
        self._forget_settled()
        number, longest = next(iter(self._in_flight.items()), (self._next_new, None))
        if longest and longest.last_sent < self._heard_until:
            self.counts["resent"] += 1
        elif self._queue and self._next_new - self._oldest < WINDOW - 1:
            return self._cut_packet()
        # A spare slot goes to a packet that may yet be lost, which saves its round trip.
        return number

    def _forget_settled(self) -> None:
        while self._oldest < self._next_new and self._oldest not in self._in_flight:
            self._oldest += 1

    def _give_up_on(self, waiting: _InFlight) -> bool:
        """Drops the datagrams in it that are overdue, and returns whether that was all of them."""
        for datagram in waiting.datagrams:
            is_pressed = self.counts["dropped"] > datagram.dropped_before
            deadline = datagram.due + (0 if is_pressed else self._patience)
            if self.transmissions > deadline and not datagram.given_up:
                self._give_up(datagram)
                # On so poor a link, those that have queued behind it would be late too.
                while is_pressed and self._queue and not self._queue[-1].sent:
                    self._forget(self._queue.pop())
                    self.counts["dropped"] += 1
        return all(datagram.given_up for datagram in waiting.datagrams)

    def _give_up(self, datagram: _Datagram) -> None:
        datagram.given_up = True
        self.counts["given_up"] += 1
        if self._queue and self._queue[0] is datagram:
            self._forget(self._queue.popleft())
        for number, other in list(self._in_flight.items()):
            if all(each.given_up for each in other.datagrams):
                del self._in_flight[number]

    def _forget(self, unqueued: _Datagram) -> None:
        self._queued_bytes -= len(unqueued.content) - unqueued.sent + _CUT_BYTES

    def _cut_packet(self) -> int:
        pieces: list[bytes] = []
        datagrams, room = [], self._room
        starts, ends = self._queue[0].sent == 0, True
        while self._queue and ends and room > 0 and len(pieces) <= MOST_CUTS:
            datagram = self._queue[0]
            piece = datagram.content[datagram.sent : datagram.sent + room]
            datagram.sent += len(piece)
            if ends := datagram.sent == len(datagram.content):
                self._queue.popleft()
            self._queued_bytes -= len(piece) + ends * _CUT_BYTES
            room -= len(piece) + _CUT_BYTES
            pieces.append(piece)
            datagrams.append(datagram)
        packet = Packet(pieces, starts, ends)
        self._in_flight[self._next_new] = _InFlight(packet, datagrams, self.transmissions)
        self._next_new += 1
        return self._next_new - 1


class DatagramReceiver:
    def __init__(self) -> None:
        self._base, self._has_sender = 0, False
        self._held: dict[int, Packet] = {}
        #: The start of a datagram whose end is to come; None if its start was lost.
        self._begun: list[bytes] | None = None

    def take(self, wrapped: int, content: bytes) -> list[bytes]:
        """The datagrams that are now whole. Raises ValueError if this is no sender's packet."""
        if wrapped < NUMBERS:
            raise ValueError("a packet of a file or a stream")
        packet, lead = Packet.of_bytes(content)
        number = _nearest(wrapped, self._base)
        if not self._has_sender or number < self._base - WINDOW:  # or it has restarted
            self._has_sender = True
            self._base, self._held, self._begun = number - lead, {}, None
        if packet.pieces and number >= self._base:
            self._held[number] = packet
        whole: list[bytes] = []
        while self._base in self._held or self._base < number - lead:
            if self._base in self._held:
                self._join(self._held.pop(self._base), whole)
                self._base += 1
            else:  # it will not be sent again
                self._base, self._begun = min([number - lead, *self._held]), None
        return whole

    def acknowledgement(self) -> Acknowledgement:
        held = sum(1 << number - self._base for number in self._held)
        return Acknowledgement(RECEIVING, STREAM_ID, self._base % NUMBERS, held)

    def _join(self, packet: Packet, whole: list[bytes]) -> None:
        for place, piece in enumerate(packet.pieces):
            if place or packet.starts:
                self._begun = []
            if self._begun is not None:
                self._begun.append(piece)
                if place < len(packet.pieces) - 1 or packet.ends:
                    whole.append(b"".join(self._begun))
                    self._begun = None
