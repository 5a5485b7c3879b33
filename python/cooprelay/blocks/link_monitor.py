# SPDX-License-Identifier: GPL-3.0-or-later
"""What the destination knows of each burst, as streams for plots."""

import math
from typing import Any

import numpy as np
import pmt

from gnuradio import gr

from .. import _native
from .python_block import PythonBlock

PATHS, FEEDBACK, FRAME, NOISE_POWER = map(pmt.intern, ("paths", "feedback", "frame", "noise_power"))
SNRS = pmt.intern("snrs")
#: Stands for no power at all, which a plot cannot show.
FLOOR_DB = -100.0


def report_in(message: Any, relays: int) -> tuple[np.ndarray, float]:
    """The paths and the noise power of a `paths` message.

    With OFDM a relay's path has its RMS size over the subcarriers, and the middle one's phase.
    """
    paths, noise = (pmt.dict_ref(message, key, pmt.PMT_NIL) for key in (PATHS, NOISE_POWER))
    gains = np.reshape(pmt.c32vector_elements(paths), (relays, -1))
    middle, size = gains[:, gains.shape[1] // 2], np.sqrt(np.mean(np.abs(gains) ** 2, axis=1))
    own = middle if gains.shape[1] == 1 else size * np.exp(1j * np.angle(middle))
    return own, pmt.to_double(noise)


def weights_in(message: Any) -> np.ndarray:
    """One a group, of a selector's `feedback` message."""
    word = _native.word_in(message)
    return np.exp(2j * np.pi * np.array(word.indices) / 2**word.bits).round(12)


def snr_db_of(noise_power: float) -> float:
    """From the tag on equalised symbols, whose own power is 1."""
    return -10 * math.log10(noise_power) if 0 < noise_power < math.inf else FLOOR_DB


class link_monitor(PythonBlock, gr.decim_block):
    """Turns what a `radio_destination` knows into streams for plots, with one item a frame.

    Inputs: the destination's equalised symbols, and its message ports `paths` and `feedback`.

    Outputs, all of floats:

    0. The SNR after combining, in dB.
    1. A vector of the power that arrives through each relay, in dB over the noise.
    2. A vector of each relay's latest weight, as an angle in degrees. With OFDM it has the first
       relay's for every sub-band, then the second's, and so on.
    3. Only with OFDM: a vector of the SNR on each data subcarrier, in dB.

    Args:
        format: The network's frame_format, which is the `frame` of its burst_format.
    """

    def __init__(self, format: _native.frame_format) -> None:
        weights = format.relays * format.subbands
        outputs = [np.float32, (np.float32, (format.relays,)), (np.float32, (weights,))]
        if format.ofdm:
            outputs.append((np.float32, (format.data_subcarriers,)))
        super().__init__("link_monitor", [np.complex64], outputs, format.payload_symbols)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._format = format
        self._paths, self._angles = np.full(format.relays, FLOOR_DB), np.zeros(weights)
        self._on_message(PATHS, self._take_paths)
        self._on_message(FEEDBACK, self._take_feedback)

    def _take_paths(self, message: Any) -> None:
        paths, noise = report_in(_latest(message), self._format.relays)
        self._paths = 10 * np.log10(np.abs(paths) ** 2 / max(noise, 1e-30) + 10 ** (FLOOR_DB / 10))

    def _take_feedback(self, message: Any) -> None:
        angles = np.angle(weights_in(_latest(message)), deg=True) % 360
        format = self._format
        if len(angles) == format.subbands * format.groups:
            by_group = angles.reshape(format.subbands, -1).T
            self._angles = np.repeat(by_group, format.group_size, axis=0)[: format.relays].ravel()

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        snr, paths, angles, *spectra = outputs
        snr[:], paths[:], angles[:] = FLOOR_DB, self._paths, self._angles
        for tag in self.get_tags_in_window(0, 0, len(inputs[0]), NOISE_POWER):
            frame = (tag.offset - self.nitems_read(0)) // self._format.payload_symbols
            snr[frame] = snr_db_of(pmt.to_double(tag.value))
        for spectrum in spectra:
            spectrum[:] = FLOOR_DB
            for tag in self.get_tags_in_window(0, 0, len(inputs[0]), SNRS):
                frame = (tag.offset - self.nitems_read(0)) // self._format.payload_symbols
                snrs = np.array(pmt.f32vector_elements(tag.value))[:: self._format.group_size]
                spectrum[frame] = 10 * np.log10(snrs + 10 ** (FLOOR_DB / 10))
        return len(snr)


def _latest(message: Any) -> Any:
    return pmt.vector_ref(message, pmt.length(message) - 1) if pmt.is_vector(message) else message
