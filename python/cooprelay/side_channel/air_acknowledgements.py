# SPDX-License-Identifier: GPL-3.0-or-later
"""An acknowledgement, cut into pieces that are short enough for the air, and put together again.

A piece gives either the transfer's progress, or which packets of one stretch are held. Any piece
may be lost.
"""

from typing import Any

from .. import _native
from .file_transfer import FAILED, RECEIVING, UNKNOWN_FILE, WINDOW, Acknowledgement

WORD, PROGRESS, HELD = range(3)
#: A message's content has 58 bits. The top 4 name the relay that is to repeat it to the source,
#: and the rest are the piece.
PIECE_BITS = 54
BASE_BITS, FILE_BITS = 32, 20
STRETCH_BITS, STRETCH = 14, 40


def _short(file_id: bytes) -> int:
    return int.from_bytes(file_id, "big") >> 64 - FILE_BITS


class Segmenter:
    """At the destination: cuts an acknowledgement into pieces, and chooses which goes next."""

    def __init__(self, relays: int) -> None:
        self._relays, self._pieces = relays, 0
        #: By stretch: the packets held, and how often those have been told.
        self._told: dict[int, tuple[int, int]] = {}

    def supply(self, sender: Any, known: Acknowledgement) -> None:
        """Give a `message_sender` its next piece, once it has sent the last."""
        if sender.wants_piece():
            sender.offer(self.next_piece(known))

    def next_piece(self, known: Acknowledgement) -> Any:
        self._pieces += 1
        # Each relay in turn gets a piece of either kind.
        relay = self._pieces // 2 % self._relays << PIECE_BITS
        if self._pieces % 2 and known.held and known.state == RECEIVING:
            return _native.air_message(HELD, relay | self._least_told_stretch(known))
        progress = (known.state << BASE_BITS | known.base) << FILE_BITS | _short(known.file_id)
        return _native.air_message(PROGRESS, relay | progress)

    def _least_told_stretch(self, known: Acknowledgement) -> int:
        stretch, offset = divmod(known.base, STRETCH)
        rest, told = known.held << offset, {}
        while rest:
            rest, held = divmod(rest, 2**STRETCH)
            if held:
                before, times = self._told.get(stretch, (0, 0))
                told[stretch] = held, times * (held == before)
            stretch += 1
        chosen = min(told, key=lambda each: told[each][1])
        held, times = told[chosen]
        self._told = told | {chosen: (held, times + 1)}
        return chosen % 2**STRETCH_BITS << STRETCH | held


class Reassembler:
    """At the source, which sends the file `file_id`: puts the pieces together again."""

    def __init__(self, file_id: bytes) -> None:
        self._file_ids = {0: UNKNOWN_FILE, _short(file_id): file_id}
        self._known: Acknowledgement | None = None

    def take(self, message: Any) -> Acknowledgement | None:
        """All that is known now."""
        piece, known = message.content % 2**PIECE_BITS, self._known
        if message.kind == PROGRESS:
            rest, short = divmod(piece, 2**FILE_BITS)
            state, base = divmod(rest, 2**BASE_BITS)
            held = known.held >> base - known.base if known and base >= known.base else 0
            if held & 1:  # the first missing packet was held, so the destination has restarted
                held = 0
            file_id = self._file_ids.get(short, b"another!")
            self._known = Acknowledgement(min(state, FAILED), file_id, base, held)
        elif message.kind == HELD and known:
            stretch, held = divmod(piece, 2**STRETCH)
            first, offset = divmod(known.base, STRETCH)
            ahead = (stretch - first) % 2**STRETCH_BITS * STRETCH
            if ahead < WINDOW + STRETCH:
                held = (known.held | held << ahead >> offset) % 2**WINDOW
                self._known = Acknowledgement(known.state, known.file_id, known.base, held)
        return self._known
