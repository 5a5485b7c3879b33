# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the table of docs/coding.md, by running the example `coded`."""

import functools
import math
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from gnuradio import cooprelay

EXAMPLE = Path(__file__).parents[1] / "examples" / "coded.grc"
TARGET, FRAMES, HARD = 1e-3, 64_000, 1e9

#: Modulation, frames a codeword, scale, and the Eb/N0 and the step that the search starts with.
ROWS = (
    ("qpsk", 1, HARD, 17, 1),
    ("qpsk", 1, 8, 15, 1),
    ("qpsk", 8, 8, 9.5, 1),
    ("qpsk", 64, HARD, 10.5, 0.5),
    ("qpsk", 64, 8, 8, 0.5),
    ("16qam", 64, 8, 10, 0.5),
)

#: From Eb/N0 in dB to the BER, and the two ends of its 95% interval.
Measure = Callable[[float], tuple[float, float, float]]


@functools.cache
def example_with(modulation: str) -> Any:
    graph = yaml.safe_load(EXAMPLE.read_text())
    format = next(block for block in graph["blocks"] if block["name"] == "fmt")
    format["parameters"]["modulation"] = modulation
    with tempfile.TemporaryDirectory() as folder:
        changed = Path(folder) / EXAMPLE.name
        changed.write_text(yaml.safe_dump(graph))
        command = [sys.executable, "-m", "gnuradio.cooprelay", "grc", changed, "--compile", folder]
        sys.path.insert(0, folder)  # the example imports a module that is made beside it
        return runpy.run_path(subprocess.check_output(command, text=True).strip())["coded"]


def uncoded(ebn0_db: float) -> tuple[float, float, float]:
    scenario = cooprelay.Scenario(4, power_db=ebn0_db + 10 * math.log10(2))
    curve = cooprelay.ber(scenario, frames=10 * FRAMES)
    return curve.ber[0], curve.ber_low[0], curve.ber_high[0]


def coded(modulation: str, depth: int, scale: float, ebn0_db: float) -> tuple[float, float, float]:
    format = cooprelay.frame_format(modulation=modulation)
    data_bits_a_symbol = format.bits_per_symbol / 2 - 6 / (depth * format.payload_symbols)
    power_db = ebn0_db + 10 * math.log10(data_bits_a_symbol)
    top = example_with(modulation)(depth=depth, frames=FRAMES, power_db=power_db, scale=scale)
    top.run()
    cooprelay.exit_if_failed()
    tally = top.counter.tally()  # its units are codewords, which are independent
    spread = 1.96 * math.sqrt(tally.squared_errors - tally.bit_errors**2 / tally.units)
    errors = tally.bit_errors
    return errors / tally.bits, (errors - spread) / tally.bits, (errors + spread) / tally.bits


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
    plain = needed_db(uncoded, 15, 1)
    print("uncoded: {:.2f} dB ({:.2f} to {:.2f})".format(*plain), flush=True)
    for modulation, depth, scale, start, step in ROWS:
        needed = needed_db(functools.partial(coded, modulation, depth, scale), start, step)
        print(
            f"{modulation}, {depth} frames, {'hard' if scale == HARD else 'soft'}:",
            "{:.2f} dB ({:.2f} to {:.2f}),".format(*needed),
            f"gain {plain[0] - needed[0]:.1f} dB",
            flush=True,
        )


if __name__ == "__main__":
    main()
