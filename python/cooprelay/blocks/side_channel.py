# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that carry the feedback from the destination to the relays over a LAN."""

import threading
import time
from typing import Any

import pmt

from gnuradio import gr

from .. import _native
from ..model.radio import Radio
from ..side_channel import wire
from ..side_channel.endpoint import Endpoint
from ..side_channel.sockets import Announcer, Listener

FEEDBACK = pmt.intern("feedback")
#: Unchanged signs are repeated this often, for relays that missed them or have just started.
REPEAT_SECONDS = 0.05


class feedback_sender(gr.basic_block):
    """At the destination: listens on `address`, and sends every relay the signs on `feedback`."""

    def __init__(self, address: str = Radio.feedback_address, key_file: str = "") -> None:
        super().__init__("feedback_sender", None, None)
        self._announcer = Announcer(Endpoint.checked(address, key_file))
        self._signs: tuple[int, ...] = ()
        self._changes = 0
        self._repeat_at = 0.0
        self.message_port_register_in(FEEDBACK)
        self.set_msg_handler(FEEDBACK, self._take)

    def _take(self, message: Any) -> None:
        signs = tuple(_native.signs_in(message))
        if not signs or 0 in signs or len(signs) > _native.MAX_RELAYS:
            return
        if signs != self._signs or time.monotonic() > self._repeat_at:
            self._changes += bool(self._signs) and signs != self._signs
            self._signs, self._repeat_at = signs, time.monotonic() + REPEAT_SECONDS
            self._announcer.send(wire.Signs(signs))

    def counts(self) -> dict[str, int]:
        """Greetings accepted, messages dropped, and changes of the signs."""
        return {**self._announcer.counts, "sign_changes": self._changes}


class feedback_receiver(gr.basic_block):
    """At a relay: connects to the destination's `address`, and puts its signs on `feedback`."""

    def __init__(self, address: str = Radio.feedback_address, key_file: str = "") -> None:
        super().__init__("feedback_receiver", None, None)
        self._listener = Listener(Endpoint.checked(address, key_file))
        self._stopping = threading.Event()
        self._thread = threading.Thread()
        self.message_port_register_out(FEEDBACK)

    def start(self) -> bool:
        self._stopping.clear()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
        return True

    def _listen(self) -> None:
        while not self._stopping.is_set():
            for message in self._listener.receive(0.05):
                if isinstance(message, wire.Signs):
                    self.message_port_pub(FEEDBACK, pmt.to_pmt({"signs": list(message.signs)}))

    def counts(self) -> dict[str, int]:
        """Messages accepted, and those dropped as malformed, forged or replayed."""
        return dict(self._listener.counts)
