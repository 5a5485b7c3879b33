# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that carry datagrams between a `radio_source` and a `radio_destination`."""

import math
import secrets
import threading
from collections.abc import Callable
from typing import Any

import pmt

from gnuradio import gr

from .. import _native
from ..model.checks import require_type
from ..model.radio import Radio
from ..side_channel.datagrams import NUMBERS, DatagramReceiver, DatagramSender
from ..side_channel.endpoint import Endpoint
from ..side_channel.file_transfer import ACKNOWLEDGE_SECONDS, Acknowledgement, round_trip_frames
from .packets import PDUS, SEQUENCE, bytes_of, pdu_of
from .python_block import PythonBlock

DATAGRAMS, TAKEN, ACKNOWLEDGEMENTS = map(pmt.intern, ("datagrams", "taken", "acknowledgements"))
#: Packets wait at the source for this long. More would only add to every datagram's delay.
AHEAD_SECONDS = 0.004
UNANSWERED_SECONDS = 5


class DatagramQueue(PythonBlock, gr.basic_block):
    """`datagram_sender`, with any way for the acknowledgements to come back."""

    def __init__(
        self, format: _native.burst_format, answers: Callable[[], list[Acknowledgement]]
    ) -> None:
        super().__init__("datagram_sender", None, None)
        self._answers, self._period = answers, format.period
        self._sender = DatagramSender(
            format.frame.packet_bytes,
            format.period,
            round_trip_frames(format),
            secrets.randbelow(NUMBERS),
        )
        self._lock, self._answered_at = threading.Lock(), 0
        self.message_port_register_out(PDUS)
        self._on_message(DATAGRAMS, lambda pdu: self._offer(bytes_of(pdu)))
        self._on_message(TAKEN, lambda _: self._send_packet())

    def start(self) -> bool:
        """GNU Radio calls this as the flowgraph starts."""
        while self._sender.transmissions < AHEAD_SECONDS / self._period:
            self._send_packet()
        return True

    def counts(self) -> dict[str, int]:
        """Its counters, by name.

        `datagrams` counts all that it was given, `dropped` those that found the queue full, and
        `given_up` those that were not acknowledged in time. `resent` counts packets.
        """
        return dict(self._sender.counts)

    def _offer(self, datagram: bytes, continues: bool = False) -> None:
        with self._lock:
            self._sender.offer(datagram, continues)

    def _send_packet(self) -> None:
        with self._lock:
            for known in self._answers():
                if self._sender.take(known):
                    self._answered_at = self._sender.transmissions
            number, content = self._sender.next_packet()
        self.message_port_pub(PDUS, pdu_of(content, number))
        if (self._sender.transmissions - self._answered_at) * self._period > UNANSWERED_SECONDS:
            self._notices.warn_once(
                f"no datagram has been acknowledged for {UNANSWERED_SECONDS} s. Check that the "
                "relays and a destination for datagrams run, with the same scenario and key."
            )


class datagram_sender(DatagramQueue):
    """At the source: queues datagrams briefly, and resends the parts of them that are lost.

    Give it PDUs of bytes on `datagrams`. Connect its `pdus` to a `radio_source`, and that block's
    `taken` back to it. The destination needs a `datagram_receiver`. Datagrams arrive whole and in
    order, or not at all: one is dropped if 0.2 s of others wait, and given up after about a second.

    Args:
        format: The network's burst_format, the same at every node.
        address: That of the destination's `feedback_sender`: "tcp://IP:PORT" or "ipc://PATH".
        key_file: A file of at least 16 secret bytes, the same at every node, by which forged and
            replayed messages are told and dropped. Any address but loopback needs one.
    """

    def __init__(
        self,
        format: _native.burst_format,
        address: str = Radio.feedback_address,
        key_file: str = "",
    ) -> None:
        require_type("format", format, _native.burst_format)
        listener = _native.lan_listener(*Endpoint.checked(address, key_file), b"", False)
        super().__init__(
            format, lambda: list(map(Acknowledgement.of_bytes, listener.acknowledgements(0)))
        )


class datagram_receiver(PythonBlock, gr.basic_block):
    """At the destination: puts a `datagram_sender`'s datagrams together again, in their order.

    Connect the `radio_destination`'s `pdus` to it, and its `acknowledgements` to the
    `feedback_sender`. The datagrams come out as PDUs, on `datagrams`.

    Args:
        format: The network's burst_format, the same at every node.
    """

    def __init__(self, format: _native.burst_format) -> None:
        require_type("format", format, _native.burst_format)
        super().__init__("datagram_receiver", None, None)
        self._receiver = DatagramReceiver()
        self._answer_every = math.ceil(ACKNOWLEDGE_SECONDS / format.period)
        self._unanswered, self._holds_any = 0, False
        self._counts = {"datagrams": 0, "foreign": 0}
        for port in (DATAGRAMS, ACKNOWLEDGEMENTS):
            self.message_port_register_out(port)
        self._on_message(PDUS, self._take)

    def counts(self) -> dict[str, int]:
        """Its counters, by name: whole `datagrams`, and `foreign` packets of another sender."""
        return dict(self._counts)

    def _take(self, pdu: Any) -> None:
        number = pmt.to_uint64(pmt.dict_ref(pmt.car(pdu), SEQUENCE, pmt.PMT_NIL))
        try:
            whole = self._receiver.take(number, bytes_of(pdu))
        except ValueError:
            self._counts["foreign"] += 1
            return self._notices.warn_once(
                "the source sends a file or a stream, which is dropped here. It needs --tun, or "
                "a datagram_sender."
            )
        for datagram in whole:
            self._counts["datagrams"] += 1
            self._deliver(datagram)
        known, self._unanswered = self._receiver.acknowledgement(), self._unanswered + 1
        shows_a_loss = known.held and not self._holds_any
        self._holds_any = bool(known.held)
        if shows_a_loss or self._unanswered >= self._answer_every:
            self._unanswered = 0
            self._acknowledge(known)

    def _deliver(self, datagram: bytes) -> None:
        self.message_port_pub(DATAGRAMS, pdu_of(datagram))

    def _acknowledge(self, known: Acknowledgement) -> None:
        self.message_port_pub(ACKNOWLEDGEMENTS, pdu_of(known.to_bytes()))
