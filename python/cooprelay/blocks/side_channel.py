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
from ..side_channel.sockets import Announcer, Listener
from .python_block import PythonBlock

FEEDBACK, THETA, PDUS, SEQUENCE = map(pmt.intern, ("feedback", "theta", "pdus", "sequence"))
#: Unchanged signs are repeated this often, for relays that missed them or have just started.
REPEAT_SECONDS = 0.05
LOST = -1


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


class _Threaded:
    """For a block that runs `_serve` on a thread of its own, from its start to its stop."""

    _stopping: threading.Event
    _thread: threading.Thread | None = None

    def _serve(self) -> None:
        raise NotImplementedError

    def start(self) -> bool:
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        if self._thread:
            self._stopping.set()
            self._thread.join()
        return True


class WordHolder(PythonBlock, gr.basic_block):
    """Takes `feedback`, and keeps the weights that a lost message leaves as they are."""

    def __init__(self, name: str) -> None:
        super().__init__(name, None, None)
        self._held: list[int] = []
        self._changes = self._malformed = 0
        self._on_message(FEEDBACK, self._take)

    def _pass_on(self, word: Any, frame: int | None, changed: bool) -> None:
        """`word` is None if the message was lost, and the relays must not get it."""
        raise NotImplementedError

    def _take(self, received: Any) -> None:
        for message in _unpacked(received):
            word, has_theta = _native.word_in(message), _has_theta(message)
            if has_theta:
                self._notices.warn_once(
                    f"{self._label} drops theta, since the side channel carries only weights. "
                    "Set theta at each relay."
                )
            if len(word.indices) > _native.MAX_RELAYS or not (word.indices or has_theta):
                self._refuse()
            elif set(word.indices) - {LOST}:
                self._hold(word)
            elif word.indices:
                self._pass_on(None, word.frame, False)

    def _refuse(self) -> None:
        self._malformed += 1
        self._notices.warn_once(
            f"{self._label} drops messages that are not a dictionary with the network's `signs` "
            "or `phases`. Connect it to a `feedback` port."
        )

    def _hold(self, given: Any) -> None:
        kept = self._held if len(self._held) == len(given.indices) else [0] * len(given.indices)
        indices = [
            old if new == LOST else new for new, old in zip(given.indices, kept, strict=True)
        ]
        changed = indices != self._held
        self._changes += bool(self._held) and changed
        self._held = indices
        self._pass_on(_native.feedback_word(given.bits, indices), given.frame, changed)

    def counts(self) -> dict[str, int]:
        return {"malformed": self._malformed, "sign_changes": self._changes}


class WordSender(_Threaded, WordHolder):
    """`feedback_sender`, on an announcer that a node also has other uses for."""

    def __init__(self, announcer: Announcer) -> None:
        super().__init__("feedback_sender")
        self._announcer, self._repeat_at = announcer, 0.0
        #: Whether any word has gone out to a listener.
        self.delivered = False

    def _serve(self) -> None:
        """Reads greetings also with nothing to send, or a fault on the air looks like the LAN's."""
        while not self._stopping.wait(REPEAT_SECONDS):
            self._announcer.peers()

    def _pass_on(self, word: Any, frame: int | None, changed: bool) -> None:
        if word and (changed or time.monotonic() > self._repeat_at):
            self._repeat_at = time.monotonic() + REPEAT_SECONDS
            self.delivered |= self._announcer.send(
                wire.Signs(tuple(word.signs()))
                if word.bits == 1
                else wire.Phases(word.bits, tuple(word.to_bits()))
            )

    def counts(self) -> dict[str, int]:
        """Its counters, by name.

        `accepted` counts the relays' greetings; `malformed`, `forged` and `replayed` the messages
        that were dropped; and `sign_changes` how often the weights changed.
        """
        counts = {**self._announcer.counts, "sign_changes": self._changes}
        counts["malformed"] += self._malformed
        return counts


class feedback_sender(WordSender):
    """At the destination: sends the weights on its port `feedback` to every relay, over a LAN.

    Args:
        address: Where it listens for the `feedback_receiver`s: "tcp://IP:PORT" with this host's
            IPv4 address, or "ipc://PATH".
        key_file: A file of at least 16 secret bytes, the same at every node, by which forged and
            replayed messages are told and dropped. Any address but loopback needs one.
    """

    def __init__(self, address: str = Radio.feedback_address, key_file: str = "") -> None:
        super().__init__(Announcer(Endpoint.checked(address, key_file)))


class WordReceiver(_Threaded, PythonBlock, gr.basic_block):
    """`feedback_receiver`, for a node that knows how many `groups` there should be."""

    def __init__(self, listener: Listener, groups: int | None = None) -> None:
        super().__init__("feedback_receiver", None, None)
        self._listener, self._groups = listener, groups
        self.message_port_register_out(FEEDBACK)

    def _serve(self) -> None:
        while not self._stopping.is_set():
            for message in self._listener.receive(0.05):
                if isinstance(message, wire.Signs):
                    self._pass_on(_native.feedback_word.of_signs(message.signs))
                elif isinstance(message, wire.Phases):
                    self._pass_on(_native.feedback_word.of_bits(message.bits, message.phase_bits))

    def _pass_on(self, word: Any) -> None:
        if self._groups in (None, len(word.indices)):
            self.message_port_pub(FEEDBACK, _native.message_of(word))
        else:
            self._notices.warn_once(
                f"the feedback is dropped: it has {len(word.indices)} weights, but this relay's "
                f"relays and scheme call for {self._groups}. Give every node the same scenario."
            )

    def counts(self) -> dict[str, int]:
        """Messages accepted, and those dropped as malformed, forged or replayed."""
        return dict(self._listener.counts)


class feedback_receiver(WordReceiver):
    """At a relay: gets the destination's weights over a LAN, and puts them on `feedback`.

    Args:
        address: That of the destination's `feedback_sender`: "tcp://IP:PORT" or "ipc://PATH".
        key_file: A file of at least 16 secret bytes, the same at every node, by which forged and
            replayed messages are told and dropped. Any address but loopback needs one.
    """

    def __init__(self, address: str = Radio.feedback_address, key_file: str = "") -> None:
        super().__init__(Listener(Endpoint.checked(address, key_file)))
