# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries a file through one simulated network, with the radio nodes' sender and receiver."""

import io
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO

from .. import _native
from ..blocks.packets import post_packets
from ..errors import JobError
from ..model.network import Network
from ..model.scenario import Scenario
from ..outputs import Sink
from ..side_channel.file_transfer import RECEIVING, WINDOW, FileReceiver, FileSender
from .closed_loop import ClosedLoop

#: A pipe can be read only once, so the input travels in parts that are held in memory.
PART_BYTES = 1 << 19
MOST_FRUITLESS_PACKETS = 2000
#: The longest wait that lost feedback or a slow fade can earn.
MOST_WAITING_FRAMES = 200_000
POLL_SECONDS = 0.0003


@dataclass
class TransferReport:
    bytes: int = 0
    packets: int = 0
    transmissions: int = 0


def _waiting_frames(scenario: Scenario) -> float:
    """How long a sound link may carry nothing: until feedback has come, or a fade has passed."""
    lasting = (scenario.feedback_loss, scenario.correlation)
    waits = sum(20 / (1 - chance) for chance in lasting if 0 < chance < 1)  # e⁻²⁰ last longer
    return scenario.feedback_delay + min(waits, MOST_WAITING_FRAMES)


class Transfer:
    """Sends in rounds, and learns the fate of a whole round before it chooses the next.

    So one seed gives one history, whatever the threads' timing. It carries one file.
    """

    def __init__(
        self, scenario: Scenario, network: Network, progress: Callable[[int], object]
    ) -> None:
        self._loop = ClosedLoop(scenario, network, scenario.seed, "pdus", frames=WINDOW)
        self._collector = _native.pdu_collector()
        self._loop.top.msg_connect(self._loop.destination, "pdus", self._collector, "pdus")
        format = self._loop.format
        waiting_packets = _waiting_frames(scenario) * format.payload_symbols / format.packet_symbols
        self._patience = MOST_FRUITLESS_PACKETS + math.ceil(waiting_packets)
        self._progress = progress
        self._report = TransferReport()
        self._collected = 0

    def carry(self, source: BinaryIO, sink: Sink) -> TransferReport:
        with self._running() as run:
            while part := source.read(PART_BYTES):
                sink.write(self._delivered(part, run))
        return self._report

    @contextmanager
    def _running(self) -> Iterator[Future[None]]:
        """The flowgraph gets a thread, and we stay where signals can interrupt a read."""
        with ThreadPoolExecutor(1) as executor:
            try:
                run = executor.submit(self._loop.run)
                # Memory that we took now could be the room that GNU Radio has found for a buffer.
                self._loop.started.wait()
                yield run
            finally:
                self._loop.cut_short = True
                self._loop.top.stop()

    def _delivered(self, part: bytes, run: Future[None]) -> bytes:
        """What has arrived, once its digest has proved it right."""
        sink = io.BytesIO()
        sender = FileSender(io.BytesIO(part), self._loop.format.packet_bytes, resend_after=WINDOW)
        receiver, fruitless = FileReceiver(sink), 0
        while not receiver.complete:
            if fruitless >= self._patience:
                raise JobError(
                    f"gave up: the last {fruitless} packets all failed their CRC. "
                    "Raise power_db, lower payload_symbols or use a sturdier modulation."
                )
            # Repeats fill the rounds while nothing arrives, or one packet would wait for long.
            count = max(sender.outstanding, min(fruitless // 4, WINDOW))
            post_packets(self._loop.framer, (sender.next_packet() for _ in range(count)))
            self._report.transmissions += count
            arrived, written = self._await_round(run), receiver.written
            for number, content in arrived:
                receiver.take(number, content)
            sender.take(receiver.acknowledgement(RECEIVING))
            self._progress(receiver.written - written)
            fruitless = 0 if arrived else fruitless + count
        self._report.bytes += len(part)
        self._report.packets += sender.packets
        return sink.getvalue()

    def _await_round(self, run: Future[None]) -> list[tuple[int, bytes]]:
        """The good packets, once every packet sent has been judged."""
        arrived: list[tuple[int, bytes]] = []
        while True:
            arrived += self._collector.take()
            judged = self._collected + len(arrived) + self._loop.destination.bad_packets()
            if judged >= self._report.transmissions:
                self._collected += len(arrived)
                return arrived
            if run.done():
                run.result()
                raise JobError("the flowgraph ended before the file had arrived")
            time.sleep(POLL_SECONDS)
