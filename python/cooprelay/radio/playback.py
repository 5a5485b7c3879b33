# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording in place of the destination's radio, and the scenario that it is decoded with."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pmt

from gnuradio import gr

from ..errors import InputError
from ..model.scenario import Scenario, radio_of
from ..model.settings import from_keys
from ..side_channel.notices import warn
from .agreement import IP, air_settings
from .dataset import READ_ERRORS, Dataset

RX_TIME = pmt.intern("rx_time")
WORK_DONE = -1


def has_silent_gaps(dataset: Dataset) -> bool:
    """Another tool's recording may be from any radio."""
    return bool(dataset.keys.get("cooprelay:silent_gaps", "cooprelay:content" not in dataset.keys))


def scenario_for(
    dataset: Dataset, path: Path, given: Scenario | None, wants_file: bool
) -> Scenario:
    """The stored scenario, or else the given one, once all that the recording says agrees."""
    content = dataset.keys.get("cooprelay:content")
    if content == IP:
        raise InputError(
            f"--replay must be of a file or the test pattern: '{path}' is of IP packets"
        )
    if content and wants_file != (content == "file"):
        rule = "be given" if content == "file" else "be left out"
        raise InputError(f"OUT must {rule}: '{path}' is a recording of a {content}")
    scenario = _stored_scenario(dataset, path, given) or given
    if not scenario:
        raise InputError(
            f"--scenario must be given, since '{path}' does not store one. "
            "Name the file that the nodes ran with."
        )
    rate, frequency = radio_of(scenario).sample_rate, scenario.radio.frequency
    if dataset.sample_rate is None:
        warn(f"'{path}' gives no sample rate, so it is taken to be the scenario's {rate}")
    elif not math.isclose(dataset.sample_rate, rate, rel_tol=1e-6):
        raise InputError(
            f"--replay must have the scenario's radio.sample_rate, {rate}, but '{path}' has "
            f"{dataset.sample_rate:.10g}. Resample it, or correct the scenario."
        )
    if others := [each for each in dataset.frequencies if abs(each - frequency) > 100]:
        warn(
            f"'{path}' was tuned to {min(others):.10g} Hz, and the scenario's radio.frequency is "
            f"{frequency:.10g}. Bursts are looked for at the recording's centre."
        )
    return scenario


def _stored_scenario(dataset: Dataset, path: Path, given: Scenario | None) -> Scenario | None:
    if "cooprelay:scenario" not in dataset.keys:
        return None
    try:
        stored = from_keys(Scenario, dataset.keys["cooprelay:scenario"])
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(f"the scenario stored in '{path}' cannot be used: {error}") from None
    recorded = air_settings(stored)
    for key, value in air_settings(given or stored).items():
        if value != recorded[key]:
            raise InputError(
                f"--scenario must agree with the one stored in '{path}', which has {key} = "
                f"{recorded[key]!r}, got {value!r}. Leave --scenario out."
            )
    return stored


class Playback(gr.sync_block):
    """A source of the recorded samples, with a time tag after each gap."""

    def __init__(self, dataset: Dataset) -> None:
        super().__init__("playback", None, [np.complex64])
        self._pieces = dataset.pieces()
        self._left = np.empty(0, complex)
        self._gain = 0.0
        #: Why the samples ended early, or ''.
        self.error = ""

    def work(self, _: Any, outputs: list[np.ndarray]) -> int:
        try:
            if not len(self._left):
                self._read_piece()
        except StopIteration:
            return WORK_DONE
        except (ValueError, TypeError, *READ_ERRORS) as error:
            self.error = str(error)
            return WORK_DONE
        count = min(len(self._left), len(outputs[0]))
        outputs[0][:count], self._left = self._left[:count], self._left[count:]
        return count

    def _read_piece(self) -> None:
        samples, time = next(self._pieces)
        if time:
            value = pmt.make_tuple(pmt.from_uint64(time[0]), pmt.from_double(time[1]))
            self.add_item_tag(0, self.nitems_written(0), RX_TIME, value)
        if not self._gain:
            # Tools differ in scale by more than the receiver takes. A power of two rounds nothing.
            sizes = np.abs(samples[np.isfinite(samples) & (samples != 0)])
            self._gain = 2.0 ** -math.frexp(np.median(sizes))[1] / 16 if len(sizes) else 0
        self._left = (samples.view(np.float64) * (self._gain or 1)).view(np.complex128)
