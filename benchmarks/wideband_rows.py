# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder, and coded OFDM in the engine and the nodes."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from block_rows import samples_of
from kernel_rows import gaussian
from timing import Row, best_rates, one_core, rate_of, stream_rate

from gnuradio import blocks, cooprelay, digital, fec, gr

TDL_A = {"profile": "tdl-a", "rms_delay": 75e-9}
KEYS = {
    "csi": "perfect",
    "power_db": 10,
    "payload_symbols": 1040,
    "code": "conv-1/2",
    "multipath": TDL_A,
}
STEPS, DATA_BITS, RATE = 1040, 1034, 20e6


def link() -> cooprelay.Scenario:
    return cooprelay.Scenario(4, ofdm={"pilot_subcarriers": 0}, **KEYS)


def viterbi() -> Iterator[Row]:
    words, bits = 20_000, 1024
    code = cooprelay._native.convolutional_code(1, bits)
    ratios = np.random.default_rng(0).standard_normal((100, 2 * (bits + 6)), np.float32)
    soft = np.clip(128 + 40 * ratios, 0, 255).astype(np.uint8).ravel().tolist()

    def stock() -> float:
        top, head = gr.top_block(), blocks.head(1, words * ratios.shape[1])
        decoder = fec.cc_decoder.make(bits, 7, 2, [109, 79], mode=fec.CC_TERMINATED)
        top.connect(
            blocks.vector_source_b(soft, True),
            head,
            fec.decoder(decoder, 1, 1),
            blocks.null_sink(1),
        )
        return rate_of(top.run, words * bits / 1e6)

    def alone() -> float:
        return rate_of(
            lambda: [code.decode(ratios) for _ in range(words // 100)], words * bits / 1e6
        )

    flat = cooprelay.Scenario(4, power_db=10, payload_symbols=bits + 6, code="conv-1/2")
    ours, in_engine, theirs = best_rates(
        alone,
        lambda: rate_of(lambda: cooprelay.ber(flat, frames=words, jobs=1), words * bits / 1e6),
        stock,
        rounds=5,
    )
    yield Row("Viterbi decoder, one stream", ours, theirs, "Mbit/s", 1.5)
    yield Row("in the engine, with the rest of a flat link", in_engine, theirs, "Mbit/s", 3)


def numpy_viterbi(ratios: np.ndarray) -> np.ndarray:
    """From (steps, 2, batch) to (steps, batch), with the batch along the vectors."""
    parities = [
        [bin(2 * state & taps).count("1") % 2 for taps in (0o155, 0o117)] for state in range(32)
    ]
    signs, batch = 2 * np.array(parities, np.float32) - 1, ratios.shape[2]
    metrics, later = np.full((2, 64, batch), -1e9, np.float32)
    metrics[0], choices = 0, np.empty((len(ratios), 64, batch), bool)
    for heard, chosen in zip(ratios, choices, strict=True):
        fit, low, high = signs @ heard, metrics[:32], metrics[32:]
        for bit, (first, second) in enumerate(((low + fit, high - fit), (low - fit, high + fit))):
            np.maximum(first, second, out=later[bit::2])
            np.greater(second, first, out=chosen[bit::2])
        metrics, later = later, metrics
    state, lanes, bits = (
        np.zeros(batch, int),
        np.arange(batch),
        np.empty((len(ratios), batch), bool),
    )
    for step in reversed(range(len(ratios))):
        bits[step] = state & 1
        state = state >> 1 | choices[step, state, lanes].astype(int) << 5
    return bits


def numpy_link(frames: int, power: float = 10) -> float:
    """The share of wrong codewords, in single precision and with the engine's short cuts."""
    rng, batch, wrong, echoes = np.random.default_rng(0), 512, 0, link().multipath.echoes()
    turns = np.outer(np.r_[-26:0, 1:27], echoes.delays) * RATE / 64
    responses = (np.exp(-2j * np.pi * turns) * echoes.shares**0.5).astype(np.complex64)
    choices = 1 - 2 * (np.arange(8)[:, None] >> np.array([3, 2, 1, 0]) & 1).astype(np.complex64)
    order = rng.permutation(2 * STEPS)
    back, gain = np.argsort(order), np.float32(np.sqrt(power / 8 / (power / 2 + 1)))
    for _ in range(frames // batch):
        f, g = responses @ gaussian(rng, 2, 4, len(echoes.delays), batch)
        onward = gain * g
        sums = (choices @ (np.float32(np.sqrt(power / 2)) * f * onward).reshape(4, -1)).reshape(
            8, 13, 4, batch
        )
        powers = sums.real**2 + sums.imag**2
        signal = np.take_along_axis(
            powers, powers.sum(axis=2, keepdims=True).argmax(axis=0)[None], 0
        )
        snr = signal.reshape(52, batch) / (1 + np.sum(onward.real**2 + onward.imag**2, axis=0))
        bits = np.pad(rng.integers(0, 2, (DATA_BITS, batch), dtype=bool), ((6, 6), (0, 0)))
        shared = bits[6:] ^ bits[4:-2] ^ bits[3:-3] ^ bits[:-6]
        coded = np.stack([shared ^ bits[1:-5], shared ^ bits[5:-1]], 1).reshape(-1, batch)[order]
        sent = 2 * coded.reshape(-1, 52, batch).astype(np.float32) - 1
        ratios = snr * sent + np.sqrt(snr) * rng.standard_normal(sent.shape, np.float32)
        decoded = numpy_viterbi(ratios.reshape(-1, batch)[back].reshape(STEPS, 2, batch))
        wrong += np.count_nonzero(np.any(decoded != bits[6:], axis=0))
    return wrong / (frames // batch * batch)


def engine_rate(frames: int = 50_000) -> float:
    return rate_of(lambda: cooprelay.ber(link(), frames=frames, jobs=1), frames / 1e3)


def ofdm_engine() -> Iterator[Row | str]:
    frames = 8192
    ours, numpy = best_rates(
        engine_rate, lambda: rate_of(lambda: numpy_link(frames), frames / 1e3), rounds=3
    )
    yield Row("engine, coded OFDM, one core", ours, numpy, "kframe/s", 30)
    own = cooprelay.ber(link(), frames=frames).bler[0]
    yield f"  both measure the same: {own:.3f} and {numpy_link(frames):.3f} of the codewords wrong"


def ofdm_sionna(python: str) -> Iterator[Row | str]:
    echoes, script = link().multipath.echoes(), Path(__file__).with_name("sionna_ofdm.py")
    profile = json.dumps([echoes.delays, echoes.shares.tolist()])
    found = json.loads(subprocess.check_output([python, script, profile]).splitlines()[-1])
    ours = best_rates(engine_rate, rounds=3)[0]
    yield Row("engine, coded OFDM, against Sionna", ours, found["rate"] / 1e3, "kframe/s", 30)
    yield f"  {found['versions']} has {found['bler']:.3f} of the codewords wrong"


def ofdm_nodes() -> Iterator[Row | str]:
    frame, packets = cooprelay.frame_format(4, payload_symbols=4800, code="conv-1/2", ofdm={}), 100
    bursts = cooprelay.burst_format(frame, RATE, frequency=915e6)
    content = np.random.default_rng(0).integers(0, 256, packets * frame.packet_bytes).tolist()
    transmitter = cooprelay.burst_transmitter(bursts, -1, continuous=True)
    at_relay = samples_of(blocks.vector_source_b(content), cooprelay.framer(frame), transmitter)
    relayed = [
        np.array(
            samples_of(
                blocks.vector_source_c(at_relay),
                cooprelay.radio_relay(bursts, index, continuous=True),
            )
        )
        for index in range(4)
    ]
    heard = sum(each * 1j**index / (1 + index) for index, each in enumerate(relayed))
    at_destination = heard[round(bursts.turnaround * RATE) :].tolist()
    checked = cooprelay.radio_destination(bursts)
    stream_rate([*at_destination, *[0j] * 1000], len(at_destination) + 1000, checked)

    tagger = blocks.stream_to_tagged_stream(1, 1, 250, "packet_length")
    stock = samples_of(blocks.vector_source_b(content), tagger, digital.ofdm_tx(bps_payload=2))
    with one_core():
        relay, destination, baseline = best_rates(
            lambda: stream_rate(at_relay, 60_000_000, cooprelay.radio_relay(bursts, 1)),
            lambda: stream_rate(at_destination, 60_000_000, cooprelay.radio_destination(bursts)),
            lambda: stream_rate(stock, 2_000_000, digital.ofdm_rx(bps_payload=2)),
            rounds=3,
        )
    yield Row(
        "OFDM destination with decoding, one core", destination, baseline, "MS/s", 40 / baseline
    )
    yield f"  without noise it has {checked.good_packets()} of {packets} packets"
    yield Row("OFDM relay node, one core", relay, RATE / 1e6, "MS/s", 3)


def ofdm_goodput() -> Iterator[Row | str]:
    """On virtual radios, in their own time."""
    from gnuradio.cooprelay.virtual.stepped import SteppedNetwork  # --beside loads older releases

    keys = {"modulation": "16qam", "code": "conv-3/4", "payload_symbols": 9600, "power_db": 30}
    network = SteppedNetwork(cooprelay.Scenario(4, ofdm={}, multipath=TDL_A, **keys))
    content = np.random.default_rng(0).bytes(4_000_000)
    assert network.send_file(content) == content
    yield Row(
        "goodput of a file at 20 MS/s", 8e-6 * len(content) / network.medium.now(), 10, "Mbit/s", 1
    )
    packets = len(content) / network.format.frame.packet_bytes
    yield f"  {network.resent / packets:.1%} of the packets were sent again"
