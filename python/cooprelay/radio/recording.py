# SPDX-License-Identifier: GPL-3.0-or-later
"""The destination's samples as SigMF, with a capture for each stretch between overflows."""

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
from .playback import RX_TIME

FORMAT_VERSION = "1.0.0"


class _Recorder(gr.sync_block):
    def __init__(self, file: BinaryIO) -> None:
        super().__init__("recorder", [np.complex64], None)
        self._file = file
        self.times: dict[int, list[float]] = {}
        self.error: OSError | None = None

    def work(self, inputs: list[np.ndarray], _: Any) -> int:
        # A full disk must not stall the stream, which the decoder shares.
        if not self.error:
            try:
                self._file.write(inputs[0].astype("<c8", copy=False).tobytes())
            except OSError as error:
                self.error = error
            for tag in self.get_tags_in_window(0, 0, len(inputs[0]), RX_TIME):
                self.times[tag.offset] = list(pmt.to_python(tag.value))
        return len(inputs[0])


@contextmanager
def recording(path: Path, scenario: Scenario, holds_file: bool) -> Iterator[Any]:
    """Yield a sink block. What it took in is kept, however the node ends."""
    data, meta = files.recording_files(path)
    with data.open("wb") as file:
        recorder = _Recorder(file)
        _describe(meta, scenario, holds_file, {0: [0, 0.0]})  # in case we are killed
        try:
            yield recorder
        finally:
            _describe(meta, scenario, holds_file, recorder.times)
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
