# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that carry the feedback, and a file's acknowledgements, over the air."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import pmt

from gnuradio import gr

from .. import _native
from ..model.checks import integer, refuse
from ..side_channel.air_acknowledgements import Segmenter, repeater_of
from ..side_channel.air_wire import WORD, Message, Seal
from ..side_channel.endpoint import read_key
from ..side_channel.wire import Acknowledgement, Rejected
from .composite import COMPLEX, Composite
from .python_block import PythonBlock
from .radio_nodes import Transmitting
from .side_channel import FEEDBACK, WordHolder

MESSAGE, REPEAT = pmt.intern("message"), pmt.intern("repeat")
#: One message in so many is a piece of an acknowledgement, while there is one to give.
PIECE_EVERY = 5
#: Noise passes the CRC once in 65,536 damaged bursts, so one stray is no cause for a warning.
STRAYS = 3
DROPPED = {
    "malformed": "of a kind that this version does not know.",
    "forged": "that were not made with this key. Give every node the same key_file and scenario, "
    "and with a key set the hosts' clocks to within half an hour.",
    "replayed": "that are not new. If the destination's clock was set back, restart this node.",
}


def _seal_for(format: _native.burst_format, key_file: str) -> Seal:
    if format.feedback != "air":
        refuse("the feedback of the burst format", "'air' for this block", format.feedback)
    network = bytes([format.frame.groups, format.frame.phase_bits])
    return Seal(read_key(key_file), _native.message_bytes(format), network)


class _Writer(WordHolder):
    """Answers each word with one sealed message."""

    def __init__(self, format: _native.burst_format, key_file: str) -> None:
        super().__init__("air_feedback_sender")
        self._seal, self._segmenter = _seal_for(format, key_file), Segmenter(format.frame.relays)
        self._shape = format.frame.groups, format.frame.phase_bits
        self.acknowledgement: Acknowledgement | None = None
        self._since_piece = 0
        self.message_port_register_out(MESSAGE)

    def _pass_on(self, word: Any, frame: int | None, changed: bool) -> None:
        if not self._seal.may_close():
            return
        known = self.acknowledgement
        # A new word goes first, but only once, or quick fading would starve the source.
        if known and (not word or self._since_piece >= PIECE_EVERY + changed):
            message, self._since_piece = self._segmenter.next_piece(known), 0
        elif word and (len(word.indices), word.bits) == self._shape:
            message = Message(WORD, sum(bit << place for place, bit in enumerate(word.to_bits())))
        else:
            if word:
                self._refuse()
            return
        data, self._since_piece = self._seal.close(message), self._since_piece + 1
        slot = pmt.PMT_F if frame is None else pmt.from_uint64(frame)
        self.message_port_pub(MESSAGE, pmt.cons(slot, pmt.init_u8vector(len(data), list(data))))


class air_feedback_sender(Transmitting):
    """At the destination: answers each burst of the relays with one that holds the feedback.

    Inputs: the `radio_destination`'s equalised symbols, whose tags give the time, and its message
    port `feedback`. Output: timed bursts for a USRP sink. Connect the sink's `async_msgs` to count
    late ones.

    Args:
        format: The network's burst_format, with feedback="air".
        key_file: A file of at least 16 secret bytes, the same at every node, by which forged and
            replayed messages are told and dropped. "" protects nothing.
        level: The bursts' RMS amplitude as a share of full scale, from 0 to 1. 0.15 leaves room for
            the peaks.
        delay: The radio's delay from receiving to sending, in samples, from -1000 to 1000. Bursts
            go out that much earlier. `cooprelay node calibrate` measures it.
    """

    def __init__(
        self,
        format: _native.burst_format,
        key_file: str = "",
        level: float = 0.15,
        delay: float = 0,
    ) -> None:
        super().__init__("air_feedback_sender", [COMPLEX], [COMPLEX])
        self._writer = _Writer(format, key_file)
        self._impl._add_part(self._writer.to_basic_block())
        encoder = self._add(_native.message_encoder(format))
        self._transmitter = self._add(_native.message_transmitter(format, level, delay))
        self.connect(self, encoder, self._transmitter, self)
        self.msg_connect(self._writer, "message", encoder, "message")
        self._pass_in("feedback", self._writer)
        self._pass_in("async_msgs", self._transmitter)

    def counts(self) -> dict[str, int]:
        """Its counters, by name.

        `sent`, `late` and `clipped` count bursts: all, those that reached the radio too late, and
        those scaled down; `lost_packets` counts those that never reached the radio.
        `malformed` counts messages that were dropped, and `sign_changes` how
        often the weights changed.
        """
        return self._sent() | self._writer.counts()


class AcknowledgingSender(air_feedback_sender):
    def acknowledge(self, known: Acknowledgement) -> None:
        self._writer.acknowledgement = known


#: Takes a good message and its bytes as they came. It may return a port, and what to send on it.
Take = Callable[[Message, Any], tuple[Any, Any] | None]


class _Reader(PythonBlock, gr.basic_block):
    """Opens each message, and gives the good ones to `take`."""

    def __init__(self, seal: Seal, take: Take) -> None:
        super().__init__("air_feedback_receiver", None, None)
        self._seal, self._take = seal, take
        self.counts = Counter(accepted=0, damaged=0, malformed=0, forged=0, replayed=0)
        self._on_message(MESSAGE, self._open)
        for port in (FEEDBACK, REPEAT):
            self.message_port_register_out(port)

    def _open(self, data: Any) -> None:
        if not pmt.is_u8vector(data):
            self.counts["damaged"] += 1
            return
        try:
            message = self._seal.open(bytes(pmt.u8vector_elements(data)))
        except Rejected as rejection:
            self.counts[reason := str(rejection)] += 1
            if self.counts[reason] >= STRAYS:
                self._notices.warn_once(f"the air carries messages {DROPPED[reason]}")
            return
        self.counts["accepted"] += 1
        if answer := self._take(message, data):
            self.message_port_pub(*answer)


class AirListener(Composite):
    """Radio samples in; `take` gets every good message, from a thread of the flowgraph."""

    def __init__(
        self,
        format: _native.burst_format,
        key_file: str,
        repeated: bool,
        take: Take,
    ) -> None:
        super().__init__("air_feedback_receiver", [COMPLEX], [])
        self._reader = _Reader(_seal_for(format, key_file), take)
        self._impl._add_part(self._reader.to_basic_block())
        decoder = self._add(_native.message_decoder(format))
        self.connect(self, self._add(_native.message_receiver(format, repeated)), decoder)
        self.msg_connect(decoder, "message", self._reader, "message")

    def counts(self) -> dict[str, int]:
        """Messages accepted, and those dropped as damaged, malformed, forged or replayed."""
        return dict(self._reader.counts)


class air_feedback_receiver(AirListener):
    """At a relay: finds the destination's feedback among the radio's samples.

    Input: the radio's receive stream. Connect the message ports `feedback` and `repeat` to the
    `radio_relay`'s. `repeat` has the acknowledgements of a file, which this relay passes on to the
    source.

    Args:
        format: The network's burst_format, with feedback="air".
        index: This relay's number, from 0.
        key_file: A file of at least 16 secret bytes, the same at every node, by which forged and
            replayed messages are told and dropped. "" protects nothing.
    """

    def __init__(self, format: _native.burst_format, index: int, key_file: str = "") -> None:
        index = integer(0, format.frame.relays - 1)("index", index)
        super().__init__(format, key_file, False, partial(_for_relay, format.frame, index))
        for port in ("feedback", "repeat"):
            self._pass_out(port, self._reader)


def _for_relay(
    frame: _native.frame_format, index: int, message: Message, data: Any
) -> tuple[Any, Any] | None:
    if message.kind != WORD:
        return (REPEAT, data) if repeater_of(message) == index else None
    bits = [message.content >> place & 1 for place in range(frame.groups * frame.phase_bits)]
    return FEEDBACK, _native.message_of(_native.feedback_word.of_bits(bits, frame.phase_bits))
