# SPDX-License-Identifier: GPL-3.0-or-later
"""The destination's samples as SigMF, with a capture for each stretch between gaps."""

import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pmt
import sigmf

from gnuradio import gr

from .. import files
from .._version import __version__
from ..errors import JobError
from ..model.scenario import Scenario
from ..model.scenario_text import to_keys
from ..side_channel.notices import Notices, warn
from .playback import RX_TIME

FORMAT_VERSION = "1.0.0"
#: Samples may wait in memory for the disk up to this: 16 s at 1 MS/s.
SPOOL_BYTES = 1 << 27


class Recorder(gr.sync_block):
    """Never waits for the disk, since the decoder shares its stream: it drops samples instead."""

    def __init__(self, file: BinaryIO, sample_rate: float, room: int = SPOOL_BYTES) -> None:
        super().__init__("recorder", [np.complex64], None)
        self._file, self._rate, self._room = file, sample_rate, room
        self._spool: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._spooled = self._written = 0  # bytes; each has one thread that raises it
        self._clock: tuple[int, int, float] = (0, 0, 0.0)  # the last time tag, and its offset
        self._after_gap, self._notices = True, Notices()
        #: The radio's time at each sample of the file that follows a gap.
        self.times: dict[int, list[float]] = {}
        self.lost = 0
        self.error: OSError | None = None
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def work(self, inputs: list[np.ndarray], _: Any) -> int:
        # No more at once than an empty spool could take.
        samples, start = inputs[0][: self._room // 32], self.nitems_read(0)
        for tag in self.get_tags_in_window(0, 0, len(samples), RX_TIME):
            if tag.offset > start:
                samples = samples[: tag.offset - start]
                break
            self._clock, self._after_gap = (start, *pmt.to_python(tag.value)), True
        # After a loss, wait for room for a long stretch, since short ones hold no whole burst.
        room = self._room // 2 if self.lost and self._after_gap else self._room
        if self._spooled - self._written + samples.nbytes > room:
            self._notices.warn_once("the disk is too slow, and the recording is losing samples")
            self.lost += len(samples)
            self._after_gap = True
            return len(samples)
        if self._after_gap:
            offset, seconds, fraction = self._clock
            whole, fraction = divmod(fraction + (start - offset) / self._rate, 1)
            self.times[start - self.lost] = [seconds + int(whole), fraction]
        self._after_gap = False
        self._spooled += samples.nbytes
        self._spool.put(samples.astype("<c8", copy=False).tobytes())
        return len(samples)

    def _write(self) -> None:
        while chunk := self._spool.get():
            try:
                if not self.error:
                    self._file.write(chunk)
            except OSError as error:
                self.error = error
            self._written += len(chunk)

    def finish(self) -> None:
        """Waits until the disk has taken what is left."""
        self._spool.put(b"")
        self._writer.join()


@contextmanager
def recording(path: Path, scenario: Scenario, holds_file: bool) -> Iterator[Any]:
    """Yield a sink block. What it took in is kept, however the node ends."""
    data, meta = files.recording_files(path)
    with data.open("wb") as file:
        recorder = Recorder(file, scenario.radio.sample_rate)
        _describe(meta, scenario, holds_file, {0: [0, 0.0]})  # in case we are killed
        try:
            yield recorder
        finally:
            try:
                _describe(meta, scenario, holds_file, recorder.times)
            finally:
                recorder.finish()
            if recorder.lost:
                warn(f"the recording '{data}' lacks {recorder.lost} samples; its gaps are marked")
    if recorder.error:
        raise JobError(f"the recording '{data}' is cut short: {recorder.error.strerror}")


def _describe(
    meta: Path, scenario: Scenario, holds_file: bool, times: dict[int, list[float]]
) -> None:
    described = sigmf.SigMFFile(
        global_info={
            "core:datatype": "cf32_le",
            "core:sample_rate": scenario.radio.sample_rate,
            "core:recorder": f"gr-cooprelay {__version__}",
            "core:extensions": [{"name": "cooprelay", "version": FORMAT_VERSION, "optional": True}],
            "cooprelay:content": "file" if holds_file else "pattern",
            "cooprelay:scenario": to_keys(scenario),
        }
    )
    for start, time in times.items():
        described.add_capture(
            start, {"core:frequency": scenario.radio.frequency, "cooprelay:rx_time": time}
        )
    files.write_text(meta, described.dumps())
