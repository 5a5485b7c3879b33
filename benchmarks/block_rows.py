# SPDX-License-Identifier: GPL-3.0-or-later
"""Our blocks beside stock ones."""

import os
import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from timing import Row, best_rates, connect, rate_of, stream_rate

from gnuradio import analog, blocks, channels, cooprelay, digital, filter, gr

SAMPLES = 40_000_000


def frame(scheme: str = "single", lead: int = 0) -> Any:
    return cooprelay.frame_format(4, scheme, "qpsk", 1024, lead=lead)


def samples_of(*chain: Any) -> list[complex]:
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(*chain, sink)
    top.run()
    return list(sink.data())


def output_of(*chain: Any, frames: int) -> list[complex]:
    labels = np.random.default_rng(0).integers(0, 4, 1024 * frames).tolist()
    return samples_of(blocks.vector_source_b(labels), *chain)


def relay() -> Iterator[Row]:
    def ours(scheme: str) -> float:
        block = cooprelay.relay(frame(scheme), 1, 2, wait_for_feedback=False)
        return stream_rate([], 2 * SAMPLES, block)

    plain, paired, stock = best_rates(
        lambda: ours("single"),
        lambda: ours("alamouti"),
        lambda: stream_rate([], 2 * SAMPLES, blocks.multiply_const_cc(2)),
    )
    yield Row("relay, plain", plain, stock, "MS/s", 0.9)
    yield Row("relay, Alamouti", paired, stock, "MS/s", 0.9)


def decoding() -> Iterator[Row]:
    format = frame()
    link = cooprelay.fading_link(format, noise_power=0.01)
    heard = output_of(cooprelay.framer(format, 1, "labels"), link, frames=30)
    qpsk, payload_share = digital.constellation_qpsk().base(), 1024 / format.frame_symbols
    whole, parts, stock = best_rates(
        lambda: stream_rate(heard, SAMPLES, cooprelay.destination(format, packets=False)),
        lambda: stream_rate(heard, SAMPLES, cooprelay.combiner(format), cooprelay.decoder()),
        lambda: stream_rate(heard, SAMPLES, digital.constellation_decoder_cb(qpsk)),
    )
    yield Row(
        "destination, symbols to labels, QPSK", whole * payload_share, stock, "Msymbol/s", 1.3
    )
    yield Row("combiner and decoder, likewise", parts * payload_share, stock, "Msymbol/s")


def stock_link_rate(noise: Any, count: int) -> float:
    top, add = gr.top_block(), blocks.add_cc()
    connect(top, noise, (add, 1))
    return stream_rate([], count, blocks.multiply_const_cc(0.6 + 0.8j), add, top=top)


def link() -> Iterator[Row]:
    ours, pooled, fresh = best_rates(
        lambda: stream_rate([], SAMPLES, cooprelay.fading_link(frame())),
        lambda: stock_link_rate(analog.fastnoise_source_c(analog.GR_GAUSSIAN, 1), SAMPLES),
        lambda: stock_link_rate(analog.noise_source_c(analog.GR_GAUSSIAN, 1), SAMPLES // 5),
    )
    yield Row("fading link, against noise from a pool", ours, pooled, "MS/s")
    yield Row("fading link, against fresh noise", ours, fresh, "MS/s")


def loop_rate(lead: int, closed: bool, in_parts: bool = False) -> float:
    format, top, frames = frame(lead=lead), gr.top_block(), 20_000 if lead else 3000
    source, counter = cooprelay.source(format, input="labels"), cooprelay.error_counter(format)
    bank = cooprelay.relay_bank(format, wait_for_feedback=closed)
    labels = blocks.vector_source_b(np.random.default_rng(0).integers(0, 4, 65536).tolist(), True)
    top.connect(labels, blocks.head(1, 1024 * frames), source, bank)
    top.connect((source, 1), counter)
    if closed and not in_parts:
        destination = cooprelay.destination(format, packets=False)
        top.connect(bank, destination, (counter, 1))
        top.msg_connect(destination, "feedback", bank, "feedback")
    else:
        top.connect(bank, cooprelay.combiner(format), cooprelay.decoder(), (counter, 1))
    if closed and in_parts:
        estimator, selector = cooprelay.path_estimator(format), cooprelay.feedback_selector(format)
        top.connect(bank, estimator)
        top.msg_connect(estimator, "paths", selector, "paths")
        top.msg_connect(selector, "feedback", bank, "feedback")
    return rate_of(top.run, frames / 1e3)


def loop() -> Iterator[Row]:
    closed, in_step, in_parts, fixed = best_rates(
        lambda: loop_rate(256, True),
        lambda: loop_rate(0, True),
        lambda: loop_rate(0, True, in_parts=True),
        lambda: loop_rate(256, False),
    )
    yield Row("closed loop, lead 256", closed, fixed, "kframe/s", 0.7)
    yield Row("closed loop, lead 0", in_step, fixed, "kframe/s", 0.3)
    yield Row("the same, with the destination's parts", in_parts, fixed, "kframe/s")


def burst_samples(bursts: Any) -> tuple[int, int]:
    """Of a period, and of the source's burst in it."""
    return round(bursts.period * bursts.sample_rate), (96 + bursts.frame.frame_symbols + 12) * 4


def stock_relay_rate(bursts: Any, heard: list[complex], count: int) -> float:
    """Searches between the bursts and demodulates only within them, as we do."""
    period, length = burst_samples(bursts)
    pulse = filter.firdes.root_raised_cosine(1, 4, 1, 0.35, 52)
    preamble = np.repeat(np.random.default_rng(0).choice([-1.0, 1.0], 96), 4).astype(complex)
    search = [
        blocks.keep_m_in_n(8, period - length, period, length),
        filter.fir_filter_ccf(1, pulse[18:-18]),  # our search, too, uses only the main part
        digital.corr_est_cc(preamble.tolist(), 4, 1, 0.9),
    ]
    forward = [
        blocks.keep_m_in_n(8, length, period, 0),
        filter.fir_filter_ccf(1, pulse),
        digital.symbol_sync_cc(digital.TED_GARDNER, 4, 0.045),
        filter.interp_fir_filter_ccf(4, pulse),
    ]
    return stream_rate(heard, count, *forward, beside=search)


def relay_latency(bursts: Any, heard: np.ndarray) -> float:
    """The median seconds from a burst's last samples going in to the whole answer coming out."""
    period, length = burst_samples(bursts)
    reader, writer = os.pipe()
    top, sink = gr.top_block(), blocks.null_sink(8)
    top.connect(blocks.file_descriptor_source(8, reader), cooprelay.radio_relay(bursts, 1), sink)
    top.start()
    delays, written = [], 0
    for burst in range(1, len(heard) // period - 1):
        end = burst * period + length + 100
        os.write(writer, heard[written : end - 500].tobytes())
        time.sleep(0.003)
        before, start = sink.nitems_read(0), time.perf_counter()
        os.write(writer, heard[end - 500 : end].tobytes())
        while sink.nitems_read(0) < before + length and time.perf_counter() < start + 1:
            os.sched_yield()
        delays.append(time.perf_counter() - start)
        written = end
    os.close(writer)
    top.wait()
    return statistics.median(delays)


def node() -> Iterator[Row | str]:
    format = frame("alamouti")
    bursts = cooprelay.burst_format(format)
    heard = output_of(
        cooprelay.framer(format, 1, "labels"),
        cooprelay.burst_transmitter(bursts, -1, continuous=True),
        channels.channel_model(noise_voltage=0.03, frequency_offset=0.005),
        frames=50,
    )
    ours, stock = best_rates(
        lambda: stream_rate(heard, SAMPLES // 2, cooprelay.radio_relay(bursts, 1)),
        lambda: stock_relay_rate(bursts, heard, SAMPLES // 5),
    )
    yield Row("whole relay node", ours, stock, "MS/s", 2)
    latency = relay_latency(bursts, np.array(heard, np.complex64))
    yield f"  its processing latency: {latency * 1e6:.0f} µs"
