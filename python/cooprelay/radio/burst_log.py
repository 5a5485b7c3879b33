# SPDX-License-Identifier: GPL-3.0-or-later
"""A line for every burst that the destination hears. docs/formats.md has the format."""

import threading
import time
from collections import OrderedDict, deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pmt

from gnuradio import gr

from ..blocks.link_monitor import FEEDBACK, FRAME, PATHS, report_in, weights_in
from ..blocks.python_block import PythonBlock
from ..side_channel.notices import warn
from .line_log import WriteLine, line_log

#: Bursts that may wait for the disk.
MOST_WAITING = 4096
#: A burst's line waits this long for its paths, weights and packet, which other threads bring.
GATHER_SECONDS = 0.5


class BurstLog:
    """The flowgraph's threads only leave notes here. A thread of its own joins and writes them."""

    def __init__(self, write_line: WriteLine, packets: bool) -> None:
        self._write_line, self._defaults = write_line, {"good_packet": False} if packets else {}
        self._bursts: deque[dict[str, Any]] = deque()
        self._notes: OrderedDict[int, dict[str, Any]] = OrderedDict()
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._weights = None
        self.lost = 0
        self._writer = threading.Thread(target=self._write_until_closed, daemon=True)
        self._writer.start()

    def add(self, burst: dict[str, Any]) -> None:
        if len(self._bursts) < MOST_WAITING:
            self._bursts.append({"node": "destination", "time": time.time(), **burst})
        else:
            self.lost += 1

    def note(self, frame: int, **values: Any) -> None:
        with self._lock:
            self._notes.setdefault(frame, {}).update(values)
            if len(self._notes) > 2 * MOST_WAITING:
                self._notes.popitem(last=False)

    def close(self) -> None:
        self._closing.set()
        self._writer.join()

    def _write_until_closed(self) -> None:
        while not self._closing.wait(GATHER_SECONDS / 5):
            self._write(time.time() - GATHER_SECONDS)
        self._write(np.inf)

    def _write(self, until: float) -> None:
        while self._bursts and self._bursts[0]["time"] < until:
            burst = self._bursts.popleft()
            with self._lock:
                notes = self._notes.pop(burst["frame"], {})
            self._weights = notes.get("weights", self._weights)
            self._write_line(burst | self._defaults | notes | {"weights": self._weights})


class MessageNotes(PythonBlock, gr.basic_block):
    """Takes the destination's `paths` and `feedback`."""

    def __init__(self, log: BurstLog, relays: int) -> None:
        super().__init__("message_notes", None, None)
        self._log, self._relays = log, relays
        self._on_message(PATHS, self._take_paths)
        self._on_message(FEEDBACK, self._take_feedback)

    def _take_paths(self, message: Any) -> None:
        paths, noise_power = report_in(message, self._relays)
        self._log.note(_frame_of(message), paths=paths, noise_power=noise_power)

    def _take_feedback(self, message: Any) -> None:
        self._log.note(_frame_of(message), weights=weights_in(message))


def _frame_of(message: Any) -> int:
    return pmt.to_python(pmt.dict_ref(message, FRAME, pmt.PMT_NIL))


class PacketNotes(gr.sync_block):
    """Takes the bytes of good packets, which alone keep their frame's tag."""

    def __init__(self, log: BurstLog) -> None:
        super().__init__("packet_notes", [np.uint8], None)
        self._log = log

    def work(self, inputs: list[np.ndarray], _: Any) -> int:
        for tag in self.get_tags_in_window(0, 0, len(inputs[0]), FRAME):
            self._log.note(pmt.to_python(tag.value), good_packet=True)
        return len(inputs[0])


@contextmanager
def burst_log(path: Path, packets: bool) -> Iterator[BurstLog]:
    with line_log(path) as write_line:
        log = BurstLog(write_line, packets)
        try:
            yield log
        finally:
            log.close()
            if log.lost:
                warn(f"the log '{path}' lacks {log.lost} bursts, since the disk was too slow")
