# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that carry the feedback from the destination to the relays over a LAN."""

import threading
import time
from collections.abc import Iterable
from itertools import islice
from typing import Any

import pmt

from gnuradio import gr

from .. import _native
from ..model.radio import Radio
from ..side_channel import wire
from ..side_channel.endpoint import Endpoint
from ..side_channel.notices import Notices
from ..side_channel.sockets import Announcer, Listener

FEEDBACK, THETA, PDUS, SEQUENCE = map(pmt.intern, ("feedback", "theta", "pdus", "sequence"))
#: Unchanged signs are repeated this often, for relays that missed them or have just started.
REPEAT_SECONDS = 0.05


def post_packets(framer: Any, packets: Iterable[tuple[int, bytes]]) -> None:
    """Queue a FileSender's numbered packets at a framer that takes PDUs."""
    post, empty = framer.to_basic_block()._post, pmt.make_dict()
    pdus = (
        pmt.cons(
            pmt.dict_add(empty, SEQUENCE, pmt.from_uint64(number)),
            pmt.init_u8vector(len(content), list(content)),
        )
        for number, content in packets
    )
    # In batches, or each packet would wake every thread of the flowgraph.
    while batch := list(islice(pdus, 256)):
        for pdu in batch:
            post(PDUS, pdu)


def _unpacked(message: Any) -> list[Any]:
    if pmt.is_vector(message):
        return [pmt.vector_ref(message, place) for place in range(pmt.length(message))]
    return [message]


def _has_theta(message: Any) -> bool:
    return pmt.is_pair(pmt.assq(THETA, message))


class SignSender(gr.basic_block):
    """`feedback_sender`, on an announcer that a node also has other uses for."""

    def __init__(self, announcer: Announcer) -> None:
        super().__init__("feedback_sender", None, None)
        self._announcer, self._notices = announcer, Notices()
        self._signs: tuple[int, ...] = ()
        self._changes = self._malformed = 0
        self._repeat_at = 0.0
        self.message_port_register_in(FEEDBACK)
        self.set_msg_handler(FEEDBACK, self._take)

    def _take(self, received: Any) -> None:
        for message in _unpacked(received):
            signs, has_theta = _native.signs_in(message), _has_theta(message)
            if has_theta:
                self._notices.warn_once(
                    "feedback_sender drops theta, since the side channel carries only signs. "
                    "Set theta at each relay."
                )
            if len(signs) > _native.MAX_RELAYS or not (signs or has_theta):
                self._malformed += 1
                self._notices.warn_once(
                    "feedback_sender drops messages that are not a dictionary with 1 to "
                    f"{_native.MAX_RELAYS} `signs` of +1, -1 or 0. Connect it to a `feedback` port."
                )
            elif any(signs):  # all 0 is a lost message, which the relays must not get
                self._send(signs)

    def _send(self, given: list[int]) -> None:
        kept = self._signs if len(self._signs) == len(given) else (1,) * len(given)
        signs = tuple(new or old for new, old in zip(given, kept, strict=True))
        if signs != self._signs or time.monotonic() > self._repeat_at:
            self._changes += bool(self._signs) and signs != self._signs
            self._signs, self._repeat_at = signs, time.monotonic() + REPEAT_SECONDS
            self._announcer.send(wire.Signs(signs))

    def counts(self) -> dict[str, int]:
        """Greetings accepted, messages dropped, and changes of the signs."""
        counts = {**self._announcer.counts, "sign_changes": self._changes}
        counts["malformed"] += self._malformed
        return counts


class feedback_sender(SignSender):
    """At the destination: listens on `address`, and sends every relay the signs on `feedback`."""

    def __init__(self, address: str = Radio.feedback_address, key_file: str = "") -> None:
        super().__init__(Announcer(Endpoint.checked(address, key_file)))


class SignReceiver(gr.basic_block):
    """`feedback_receiver`, for a node that knows how many `groups` there should be."""

    def __init__(self, listener: Listener, groups: int | None = None) -> None:
        super().__init__("feedback_receiver", None, None)
        self._listener, self._groups, self._notices = listener, groups, Notices()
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
                    self._pass_on(list(message.signs))

    def _pass_on(self, signs: list[int]) -> None:
        if self._groups in (None, len(signs)):
            self.message_port_pub(FEEDBACK, pmt.to_pmt({"signs": signs}))
        else:
            self._notices.warn_once(
                f"the feedback is dropped: it has {len(signs)} signs, but this relay's relays and "
                f"scheme call for {self._groups}. Give every node the same scenario."
            )

    def counts(self) -> dict[str, int]:
        """Messages accepted, and those dropped as malformed, forged or replayed."""
        return dict(self._listener.counts)


class feedback_receiver(SignReceiver):
    """At a relay: connects to the destination's `address`, and puts its signs on `feedback`."""

    def __init__(self, address: str = Radio.feedback_address, key_file: str = "") -> None:
        super().__init__(Listener(Endpoint.checked(address, key_file)))
