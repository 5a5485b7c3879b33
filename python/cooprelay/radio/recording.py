# SPDX-License-Identifier: GPL-3.0-or-later
"""The destination's samples as SigMF, with a capture for each stretch between gaps.

Both files are right at every moment, so a node that is killed leaves a recording that replays.
"""

import json
import os
import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pmt

from gnuradio import gr

from .. import files
from .._version import __version__
from ..errors import JobError
from ..model.scenario import Scenario, radio_of
from ..model.scenario_text import to_keys
from ..outputs import Sink
from ..side_channel.notices import Notices, warn
from .agreement import IP, Cargo
from .playback import RX_TIME

FORMAT_VERSION, SIGMF_VERSION = "1.1.0", "1.2.6"
#: Samples may wait in memory for the disk up to this: 16 s at 1 MS/s.
SPOOL_BYTES = 1 << 27
SAMPLE_BYTES = 8

#: Takes the number of a sample that follows a gap, and the radio's time at it.
MarkGap = Callable[[int, list[float]], None]


class Recorder(gr.sync_block):
    """Never waits for the disk, since the decoder shares its stream: it drops samples instead."""

    def __init__(
        self, file: Sink, mark_gap: MarkGap, sample_rate: float, room: int = SPOOL_BYTES
    ) -> None:
        super().__init__("recorder", [np.complex64], None)
        self._file, self._rate, self._room = file, sample_rate, room
        self._mark_gap = mark_gap
        #: Samples, with their time if they follow a gap.
        self._spool: queue.SimpleQueue[tuple[bytes, list[float]] | None] = queue.SimpleQueue()
        self._spooled = self._written = 0  # bytes; each has one thread that raises it
        self._clock: tuple[int, int, float] = (0, 0, 0.0)  # the last time tag, and its offset
        self._after_gap, self._notices = True, Notices()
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
            (offset, *before), now = self._clock, pmt.to_python(tag.value)
            missing = ((now[0] - before[0]) + (now[1] - before[1])) * self._rate - (start - offset)
            self._clock, self._after_gap = (start, *now), self._after_gap or abs(missing) > 0.5
        # After a loss, wait for room for a long stretch, since short ones hold no whole burst.
        room = self._room // 2 if self.lost and self._after_gap else self._room
        if self._spooled - self._written + samples.nbytes > room:
            self._notices.warn_once("the disk is too slow, and the recording is losing samples")
            self.lost += len(samples)
            self._after_gap = True
            return len(samples)
        time: list[float] = []
        if self._after_gap:
            offset, seconds, fraction = self._clock
            whole, fraction = divmod(fraction + (start - offset) / self._rate, 1)
            time = [seconds + int(whole), fraction]
        self._after_gap = False
        self._spooled += samples.nbytes
        self._spool.put((samples.astype("<c8", copy=False).tobytes(), time))
        return len(samples)

    def _write(self) -> None:
        for chunk, time in iter(self._spool.get, None):
            try:
                if not self.error:
                    if time:
                        self._mark_gap(self._written // SAMPLE_BYTES, time)
                    self._file.write(chunk)
            except OSError as error:
                self.error = error
            self._written += len(chunk)

    def finish(self) -> None:
        """Waits until the disk has taken what is left."""
        self._spool.put(None)
        self._writer.join()


class Description:
    """The metadata, as JSON whose last member is the list of captures, so that it can grow.

    The sigmf package could only write it all anew, in a time that grows with the number of gaps.
    """

    ENDING = b"\n]}\n"

    def __init__(self, file: Sink, scenario: Scenario, cargo: Cargo, marks_gaps: bool) -> None:
        self._file, self._frequency = file, scenario.radio.frequency
        keys = {
            "core:version": SIGMF_VERSION,
            "core:datatype": "cf32_le",
            "core:num_channels": 1,
            "core:offset": 0,
            "core:sample_rate": radio_of(scenario).sample_rate,
            "core:recorder": f"gr-cooprelay {__version__}",
            "core:extensions": [{"name": "cooprelay", "version": FORMAT_VERSION, "optional": True}],
            "cooprelay:content": "ip" if cargo == IP else "file" if cargo else "pattern",
            "cooprelay:silent_gaps": not marks_gaps,
            "cooprelay:scenario": to_keys(scenario),
        }
        start = f'{{"global": {json.dumps(keys, indent=2)},\n"annotations": [],\n"captures": ['
        self._length, self._separator = len(start), ""
        file.write(start.encode() + self.ENDING)

    def add_capture(self, sample: int, time: list[float]) -> None:
        capture = {
            "core:sample_start": sample,
            "core:frequency": self._frequency,
            "cooprelay:rx_time": time,
        }
        entry = f"{self._separator}\n  {json.dumps(capture)}".encode()
        # Blanks take the room first, so that a full disk cannot leave half an entry.
        self._file.write_at(self._length + len(self.ENDING), b" " * len(entry))
        self._file.write_at(self._length, entry + self.ENDING)
        self._length, self._separator = self._length + len(entry), ","


@contextmanager
def recording(path: Path, scenario: Scenario, cargo: Cargo, marks_gaps: bool) -> Iterator[Any]:
    """Yield a sink block. What it took in is kept, however the node ends."""
    data, meta = files.recording_files(path)
    with Sink(data, os.O_EXCL) as samples, Sink(meta, os.O_EXCL) as text:
        description = Description(text, scenario, cargo, marks_gaps)
        recorder = Recorder(samples, description.add_capture, radio_of(scenario).sample_rate)
        try:
            yield recorder
        finally:
            recorder.finish()
            if recorder.lost:
                warn(f"the recording '{data}' lacks {recorder.lost} samples; its gaps are marked")
    if recorder.error:
        raise JobError(f"the recording '{data}' is cut short: {recorder.error.strerror}")
