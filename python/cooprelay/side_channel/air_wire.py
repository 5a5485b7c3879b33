# SPDX-License-Identifier: GPL-3.0-or-later
"""The messages that go over the air, as bytes. docs/formats.md has the layout.

Nothing travels towards the destination, so there can be no nonce. A message is new if its counter
has risen, and the counter is the time of day, of which only the low bits are sent.
"""

import hmac
import time
from collections.abc import Callable
from typing import NamedTuple

from .wire import Rejected

WORD, PROGRESS, HELD = range(3)
KIND_BITS, COUNTER_BITS, MAC_BYTES = 2, 20, 4
TICKS_A_SECOND = 256
#: A counter may run this far ahead of the clock; a restart takes longer.
MOST_TICKS_AHEAD = 16


class Message(NamedTuple):
    kind: int
    content: int


class Seal:
    """One end's key and counter. `network` is whatever both ends must agree on."""

    def __init__(
        self, key: bytes, size: int, network: bytes, clock: Callable[[], float] = time.time
    ) -> None:
        self._key, self._size, self._network, self._clock = key, size, network, clock
        self._content_bits = 8 * (size - MAC_BYTES) - KIND_BITS - COUNTER_BITS
        self._newest = 0

    def may_close(self) -> bool:
        """False while messages come faster than the counter may rise."""
        return not MOST_TICKS_AHEAD <= self._newest - self._now() < TICKS_A_SECOND

    def close(self, message: Message) -> bytes:
        now = self._now()
        self._newest = now if self._newest >= now + TICKS_A_SECOND else max(self._newest + 1, now)
        head = message.kind << COUNTER_BITS | self._newest % 2**COUNTER_BITS
        text = (head << self._content_bits | message.content).to_bytes(
            self._size - MAC_BYTES, "big"
        )
        return text + self._mac(text, self._newest)

    def open(self, data: bytes) -> Message:
        """Raises Rejected, and nothing else, whatever `data` holds."""
        if len(data) != self._size:
            raise Rejected("malformed")
        text, mac = data[:-MAC_BYTES], data[-MAC_BYTES:]
        head, content = divmod(int.from_bytes(text, "big"), 2**self._content_bits)
        kind, low_bits = divmod(head, 2**COUNTER_BITS)
        earliest = self._now() - 2 ** (COUNTER_BITS - 1)
        counter = earliest + (low_bits - earliest) % 2**COUNTER_BITS
        if not hmac.compare_digest(mac, self._mac(text, counter)):
            raise Rejected("forged")
        if self._key and counter <= self._newest:
            raise Rejected("replayed")
        if kind > HELD:
            raise Rejected("malformed")
        self._newest = counter
        return Message(kind, content)

    def _now(self) -> int:
        return int(self._clock() * TICKS_A_SECOND)

    def _mac(self, text: bytes, counter: int) -> bytes:
        # Without a key anyone can forge, so the hosts' clocks need not agree.
        dated = counter.to_bytes(8, "big", signed=True) if self._key else b""
        return hmac.digest(self._key, b"CRA1" + self._network + dated + text, "sha256")[:MAC_BYTES]
