# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the table of docs/coding.md."""

import functools
import math
import tempfile
from collections.abc import Callable

import numpy as np

from gnuradio import blocks, cooprelay, gr
from gnuradio.cooprelay._native import convolutional_code

TARGET, FRAMES, SYMBOLS = 1e-3, 64_000, 256
INDOORS = {
    "ofdm": {},
    "multipath": {"profile": "tdl-a", "rms_delay": 75e-9},
    "payload_symbols": 960,
}
#: Each with the Eb/N0 at which the search starts.
SCENARIOS = (
    ({}, 15),
    ({"code": "conv-1/2"}, 15),
    ({"code": "conv-3/4"}, 15),
    (INDOORS, 17),
    (INDOORS | {"code": "conv-1/2"}, 11),
)
#: Modulation, frames a codeword, whether the bits are soft, and that start.
INTERLEAVED = (
    ("qpsk", 8, True, 9),
    ("qpsk", 64, False, 10.5),
    ("qpsk", 64, True, 8),
    ("16qam", 64, True, 10.5),
)

#: From Eb/N0 in dB to the BER, and the two ends of its 95% interval.
Measure = Callable[[float], tuple[float, float, float]]


def built_in(keys: dict, ebn0_db: float) -> tuple[float, float, float]:
    scenario = cooprelay.Scenario(4, power_db=0, **keys)
    offset = cooprelay.ber(scenario, frames=100).ebn0_db[0]
    curve = cooprelay.ber(scenario.replace(power_db=ebn0_db - offset), precision=0.05)
    return curve.ber[0], curve.ber_low[0], curve.ber_high[0]


def soft_bits(format: cooprelay.frame_format, power_db: float, bits: np.ndarray) -> np.ndarray:
    size = format.bits_per_symbol
    labels = np.packbits(bits.reshape(-1, size), axis=1) >> 8 - size
    with tempfile.NamedTemporaryFile() as sent, tempfile.NamedTemporaryFile() as heard:
        labels.tofile(sent.name)
        top, relays = gr.top_block(), cooprelay.relay_bank(format, power_db)
        source, sink = (
            cooprelay.source(format, power_db, input="labels"),
            blocks.file_sink(4 * size, heard.name),
        )
        destination = cooprelay.destination(format, packets=False)
        top.connect(blocks.file_source(1, sent.name), source, relays, destination)
        top.connect((destination, 3), sink)
        top.msg_connect(destination, "feedback", relays, "feedback")
        top.run()
        sink.close()
        return np.fromfile(heard.name, np.float32)


def interleaved(
    modulation: str, depth: int, is_soft: bool, ebn0_db: float
) -> tuple[float, float, float]:
    """The same decoder, with each codeword's bits dealt out to `depth` frames in turn."""
    format = cooprelay.frame_format(modulation=modulation, lead=64)
    data_bits, words = depth * SYMBOLS * format.bits_per_symbol // 2 - 6, FRAMES // depth
    code = convolutional_code(1, data_bits)
    data = np.random.default_rng(0).integers(0, 2, (words, data_bits), np.uint8)
    dealt = np.array([code.encode(word) for word in data]).reshape(words, -1, depth).swapaxes(1, 2)
    power_db = ebn0_db + 10 * math.log10(data_bits / (depth * SYMBOLS))
    ratios = (
        soft_bits(format, power_db, dealt)
        .reshape(words, depth, -1)
        .swapaxes(1, 2)
        .reshape(words, -1)
    )
    rates = np.mean(code.decode(ratios if is_soft else np.sign(ratios)) != data, axis=1)
    reach = 1.96 * rates.std() / words**0.5
    return rates.mean(), rates.mean() - reach, rates.mean() + reach


def needed_db(measure: Measure, start: float, step: float) -> np.ndarray:
    """Where the BER and the ends of its interval cross the target, with log BER taken as linear."""
    measure = functools.cache(measure)
    while measure(start)[0] < TARGET:
        start -= step
    while measure(start + step)[0] > TARGET:
        start += step
    above, below = np.log(measure(start)), np.log(measure(start + step))
    return start + step * (above - math.log(TARGET)) / (above - below)


def main() -> None:
    rows = [(keys, functools.partial(built_in, keys), start) for keys, start in SCENARIOS]
    rows += [(row[:3], functools.partial(interleaved, *row[:3]), row[3]) for row in INTERLEAVED]
    for name, measure, start in rows:
        print(
            "{}: {:.2f} dB ({:.2f} to {:.2f})".format(name, *needed_db(measure, start, 0.5)),
            flush=True,
        )


if __name__ == "__main__":
    main()
