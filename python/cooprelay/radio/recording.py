# SPDX-License-Identifier: GPL-3.0-or-later
"""The destination's samples as SigMF, with a capture for each stretch between overflows."""

import json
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
from ..errors import InputError, JobError
from ..model.checks import from_keys
from ..model.scenario import Scenario
from ..model.scenario_text import to_keys

FORMAT_VERSION = "1.0.0"
RX_TIME = pmt.intern("rx_time")
WORK_DONE = -1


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


class Playback(gr.sync_block):
    """A source of the recorded samples, with the radio's time tags."""

    def __init__(self, path: Path, wants_file: bool) -> None:
        super().__init__("playback", None, [np.complex64])
        data, meta = files.recording_files(path)
        with files.open_input("--replay", meta) as file:
            content = self._read_description(meta, file.read())
        if wants_file != (content == "file"):
            rule = "be given" if content == "file" else "be left out"
            raise InputError(f"OUT must {rule}: '{meta}' is a recording of a {content}")
        self._file = files.open_input("--replay", data)
        self.finished = False

    def _read_description(self, meta: Path, text: bytes) -> str:
        try:
            record = json.loads(text)
            if record["global"]["core:datatype"] != "cf32_le":
                raise ValueError("its samples are not cf32_le")
            self.scenario = from_keys(Scenario, record["global"]["cooprelay:scenario"])
            self._times = {
                int(capture["core:sample_start"]): _time_tag(*capture["cooprelay:rx_time"])
                for capture in record["captures"]
            }
            return str(record["global"]["cooprelay:content"])
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(
                f"--replay must be a recording by `cooprelay node`, got '{meta}' ({error})"
            ) from None

    def work(self, _: Any, outputs: list[np.ndarray]) -> int:
        try:
            content = self._file.read(outputs[0].nbytes)
        except OSError:
            content = b""
        samples = np.frombuffer(content, "<c8", len(content) // 8)
        outputs[0][: len(samples)] = samples
        first = self.nitems_written(0)
        for start, time in self._times.items():
            if first <= start < first + len(samples):
                self.add_item_tag(0, start, RX_TIME, time)
        self.finished = len(samples) == 0
        return len(samples) or WORK_DONE


def _time_tag(seconds: int, fraction: float) -> Any:
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
