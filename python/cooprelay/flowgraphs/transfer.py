# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries a file through a simulated network, resending the packets that fail."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO

from ..errors import JobError
from ..model.network import Network
from ..model.scenario import Scenario, frame_format_of
from ..model.seeds import derive_seed
from .closed_loop import send_once

#: One window is held in memory, and is complete before the next is read.
WINDOW_BYTES = 1 << 19
FIRST_ROUND_PACKETS = 256
MOST_FRUITLESS_ROUNDS = 100
MOST_FRUITLESS_PACKETS = 2000


@dataclass
class TransferReport:
    bytes: int = 0
    packets: int = 0
    transmissions: int = 0
    rounds: int = 0


class Transfer:
    """Each round is a flowgraph run with a seed of its own, so one seed gives one history."""

    def __init__(
        self, scenario: Scenario, network: Network, progress: Callable[[int], object]
    ) -> None:
        self._scenario = scenario
        self._network = network
        self._progress = progress
        self._packet_bytes = frame_format_of(scenario).packet_bytes
        self._report = TransferReport()

    def carry(self, source: BinaryIO, sink: BinaryIO) -> TransferReport:
        size = self._packet_bytes
        while window := source.read(WINDOW_BYTES // size * size):
            packets = [window[start : start + size] for start in range(0, len(window), size)]
            arrived = self._deliver(packets)
            if arrived != window:
                raise JobError("a damaged packet passed its CRC. Try another seed, or more power.")
            sink.write(arrived)
            self._report.bytes += len(window)
            self._report.packets += len(packets)
        return self._report

    def _deliver(self, packets: list[bytes]) -> bytes:
        arrived: dict[int, bytes] = {}
        fruitless_rounds = fruitless_packets = 0
        while missing := [number for number in range(len(packets)) if number not in arrived]:
            if (
                fruitless_rounds >= MOST_FRUITLESS_ROUNDS
                or fruitless_packets >= MOST_FRUITLESS_PACKETS
            ):
                raise JobError(
                    f"gave up: the last {fruitless_packets} packets all failed their CRC. "
                    "Raise power_db, lower payload_symbols or use a sturdier modulation."
                )
            if not arrived and not self._report.packets:  # find out soon if it is hopeless
                missing = missing[:FIRST_ROUND_PACKETS]
            good = self._round([packets[number] for number in missing])
            arrived.update((missing[place], good[place]) for place in good if place < len(missing))
            fruitless_rounds = 0 if good else fruitless_rounds + 1
            fruitless_packets = 0 if good else fruitless_packets + len(missing)
        return b"".join(arrived[number] for number in range(len(packets)))

    def _round(self, packets: list[bytes]) -> dict[int, bytes]:
        seed = derive_seed(self._scenario.seed, "round", self._report.rounds)
        good, _ = send_once(self._scenario, self._network, seed, b"".join(packets))
        self._report.rounds += 1
        self._report.transmissions += len(packets)
        self._progress(sum(map(len, good.values())))
        return good
