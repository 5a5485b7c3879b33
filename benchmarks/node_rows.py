# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether whole nodes keep up with 10 MS/s on one core each, and what a relay costs its host."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from block_rows import output_of
from timing import Row, best_rates, one_core, stream_rate

from gnuradio import blocks, channels, cooprelay, gr

RATE = 10e6


def fast_nodes() -> Iterator[Row]:
    frame = cooprelay.frame_format(4, payload_symbols=4096)
    bursts = cooprelay.burst_format(frame, RATE, 2, frequency=915e6)
    source = cooprelay.burst_transmitter(bursts, -1, continuous=True)
    air = channels.channel_model(noise_voltage=0.01, frequency_offset=5e-4)
    at_relay = output_of(cooprelay.framer(frame, 1, "labels"), source, air, frames=200)

    top, sink, adder = gr.top_block(), blocks.vector_sink_c(), blocks.add_cc()
    for index in range(4):
        relay = cooprelay.radio_relay(bursts, index, continuous=True)
        # Each oscillator is off by its own amount, as on real radios.
        onward = channels.channel_model(
            frequency_offset=2e-6 * index, taps=[1j**index / (1 + index)]
        )
        top.connect(blocks.vector_source_c(at_relay), relay, onward, (adder, index))
    top.connect(adder, channels.channel_model(noise_voltage=0.01), sink)
    top.run()
    at_destination = np.array(sink.data())[round(bursts.turnaround * RATE) :].tolist()

    with one_core():
        relay_rate, destination_rate = best_rates(
            lambda: stream_rate(at_relay, 30_000_000, cooprelay.radio_relay(bursts, 1)),
            lambda: stream_rate(at_destination, 30_000_000, cooprelay.radio_destination(bursts)),
            rounds=3,
        )
    yield Row("relay node on one core, against the radio", relay_rate, RATE / 1e6, "MS/s", 2)
    yield Row("destination node, likewise", destination_rate, RATE / 1e6, "MS/s", 2)


def _processor_seconds(process: Path) -> float:
    """Of all its threads, as the scheduler counts them."""
    return sum(int(path.read_text().split()[0]) for path in process.glob("task/*/schedstat")) / 1e9


def relay_process() -> Iterator[Row]:
    """A relay on a virtual radio, in a network of four, at the defaults and a walking pace."""
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "walk.toml")
        scenario.write_text("relays = 4\npower_db = 18\n[testbed]\ndoppler = 10\n")
        command = [sys.executable, "-m", "gnuradio.cooprelay", "testbed", "--pattern", "12"]
        with subprocess.Popen([*command, "--scenario", scenario], stdout=subprocess.DEVNULL) as run:
            time.sleep(6)
            lists = Path(f"/proc/{run.pid}/task").glob("*/children")
            children = [Path("/proc", pid) for path in lists for pid in path.read_text().split()]
            relays = [each for each in children if b"\0relay\0" in (each / "cmdline").read_bytes()]
            before = sum(map(_processor_seconds, relays))
            time.sleep(5)
            share = (sum(map(_processor_seconds, relays)) - before) / 5 / len(relays)
    yield Row("relay processes at 1 MS/s that fit on a core", 1 / share, 1 / 0.07, "processes", 1)
