# SPDX-License-Identifier: GPL-3.0-or-later
"""Relays that store a frame, and a destination with the direct link, wired by hand."""

import numpy as np
import pytest

from gnuradio import blocks, cooprelay, gr
from gnuradio.cooprelay import frame_format
from support import flow, model
from support.network import assert_one_line


def frames_of(format, count, input="bytes"):
    size = format.packet_bytes if input == "bytes" else format.payload_symbols
    content = np.random.default_rng(0).integers(0, 2**format.bits_per_symbol, count * size)
    return flow.through(content, cooprelay.framer(format, 1, input)).reshape(count, -1)


def relayed(format, heard, index=0, **options):
    relay = cooprelay.relay(format, index, 4, theta=0.5, wait_for_feedback=False)
    sink = flow.into_sink(heard.ravel(), relay, **options)
    return np.reshape(sink.data(), heard.shape), relay, sink


@pytest.mark.parametrize("most", [7, 100_000])
def test_a_variable_gain_suits_each_frames_sounding(most):
    format, rng = (
        frame_format(1, payload_symbols=70, guard_symbols=3, forwarding="variable-gain"),
        np.random.default_rng(0),
    )
    heard = frames_of(format, 9) * model.gaussian(rng, 9, 1)
    power = np.mean(np.abs(heard[:, : format.sounding_symbols]) ** 2, axis=1, keepdims=True)
    sent, *_ = relayed(format, heard, max_noutput_items=most)
    np.testing.assert_allclose(sent, heard / np.sqrt(power), atol=1e-5)


@pytest.mark.parametrize("modulation", ["qpsk", "8psk", "64qam"])
@pytest.mark.parametrize("index", [0, 1])
def test_a_decoding_relay_sends_afresh_just_what_passes_its_crc(modulation, index):
    format, rng = (
        frame_format(2, "alamouti", modulation, 71, forwarding="decode"),
        np.random.default_rng(0),
    )
    clean = frames_of(format, 6)
    heard = 3j * clean + 0.05 * model.gaussian(rng, *clean.shape)
    heard[[1, 4], -9] *= -1
    sent, relay, sink = relayed(format, heard, index, tags=[flow.tag(200)], max_noutput_items=10)
    expected = model.alamouti_partner(clean) if index else clean
    expected[[1, 4], format.sounding_symbols :] = 0
    np.testing.assert_allclose(sent, expected, atol=1e-5)
    assert (relay.undecoded(), flow.tag_offsets(sink)) == (2, [200])


class Wired:
    """One decoding relay and the direct link, in parts. `inputs` replaces what feeds a port."""

    def __init__(self, format, frames=40, input="labels", snr=1000, direct_id=2, inputs=()):
        self.top, fixed = gr.top_block(), {"mean": 1, "variance": 0}
        labels = np.random.default_rng(0).integers(0, 4, frames * format.payload_symbols)
        self.blocks = b = {
            "framer": cooprelay.framer(format, snr, input),
            "first": cooprelay.fading_link(format, link_id=0, **fixed),
            "relay": cooprelay.relay(format, 0, snr, wait_for_feedback=False),
            "second": cooprelay.fading_link(format, link_id=1, **fixed),
            "direct": cooprelay.fading_link(format, link_id=direct_id, **fixed),
            "combiner": cooprelay.combiner(format),
            "decoder": cooprelay.decoder(format),
        }
        for name, block in b.items():
            block.set_label(name)
        feeds = {
            ("first", 0): "framer",
            ("relay", 0): "first",
            ("relay", 1): "framer",
            ("second", 0): "relay",
            ("direct", 0): "framer",
            ("combiner", 0): "second",
            ("combiner", 1): "direct",
            ("decoder", 0): "combiner",
        } | dict(inputs)
        for (name, port), source in feeds.items():
            if source:
                self.top.connect(b[source], (b[name], port))
        self.top.connect(b["direct"], blocks.null_sink(gr.sizeof_gr_complex))
        self.counter = cooprelay.error_counter(format)
        self.top.connect(flow.source_of(labels, [flow.tag(5)]), b["framer"])
        self.top.connect((b["framer"], 1), self.counter)
        self.sink = blocks.vector_sink_b()
        for reader in ((self.counter, 1), self.sink):
            self.top.connect(b["decoder"], reader)
        flow.run(self.top)


BOTH = {"forwarding": "decode", "direct_link": True}


@pytest.mark.parametrize("payload", [3, 100_000])
def test_any_frame_passes_and_the_two_snrs_add(payload, said):
    frames = 400 if payload == 3 else 3
    network = Wired(frame_format(1, payload_symbols=payload, pilot_symbols=128, **BOTH), frames)
    tally = network.counter.tally()
    assert (tally.frames, tally.bit_errors, said()) == (frames, 0, "")
    assert network.blocks["combiner"].snr_db() == pytest.approx(33, abs=0.7)
    assert flow.tag_offsets(network.sink) == [5]


def test_the_longest_frame_passes_the_bank_too():
    scenario = cooprelay.Scenario(
        2, power_db=50, payload_symbols=100_000, forwarding="decode", direct_link={}
    )
    assert cooprelay.ber(scenario, engine="flowgraph", frames=3).bits == 600_000


@pytest.mark.parametrize(
    ("slip", "level", "words"),
    [
        ({"inputs": {("relay", 1): None}}, "error", "relay decodes, but framer sends labels"),
        (
            {"inputs": {("relay", 1): "first"}},
            "error",
            "second input of relay must have the frames as",
        ),
        (
            {"inputs": {("combiner", 0): "direct", ("combiner", 1): "second"}},
            "error",
            "is for the direct link, but it hears relay",
        ),
        ({"inputs": {("combiner", 1): "framer"}}, "warning", "hears framer with no link"),
        ({"inputs": {("combiner", 1): "first"}}, "warning", "the seed and the link_id of first"),
        ({"direct_id": 1}, "warning", "the seed and the link_id of second"),
    ],
)
def test_the_wiring_checks_know_the_new_ports(slip, level, words, said):
    Wired(frame_format(1, **BOTH), **slip)
    assert_one_line(said(), level, words)


def test_soft_bits_of_both_branches_are_true_log_ratios():
    format = frame_format(2, payload_symbols=64, **BOTH)
    sent = np.random.default_rng(0).integers(0, 4, 6000 * 64)
    bank, destination = (
        cooprelay.relay_bank(format, 10),
        cooprelay.destination(format, packets=False),
    )
    top, sink = gr.top_block(), blocks.vector_sink_f(2)
    top.connect(
        flow.source_of(sent), cooprelay.source(format, 10, input="labels"), bank, destination
    )
    top.connect((bank, 1), (destination, 1))
    top.connect((destination, 3), sink)
    top.msg_connect(destination, "feedback", bank, "feedback")
    flow.run(top)
    ratios, bits = np.array(sink.data()), np.ravel([sent >> 1, sent & 1], "F")
    promised = np.mean(1 / (1 + np.exp(np.minimum(np.abs(ratios), 50))))
    assert np.mean((ratios > 0) != bits) == pytest.approx(promised, rel=0.15)
    assert min(bank.undecoded()) > 0 and max(bank.undecoded()) < 6000


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (
            lambda: frame_format(2, "differential", forwarding="decode"),
            "forwarding must be 'fixed-gain'",
        ),
        (lambda: frame_format(2, "differential", direct_link=True), "direct_link must be off"),
        (lambda: frame_format(sounding_symbols=0, forwarding="decode"), "must be above 0"),
        (
            lambda: cooprelay.relay_bank(frame_format(**BOTH), tracking_frames=9),
            "tracking_frames must be 0",
        ),
        (
            lambda: cooprelay.relay_bank(frame_format(), direct_variance=2),
            "whose format has no direct link",
        ),
        (
            lambda: cooprelay.relay_bank(frame_format(), nakagami_m=2, source_mean=1),
            "mean must be 0",
        ),
        (lambda: cooprelay.fading_link(frame_format(), nakagami_m=2, mean=1), "mean must be 0"),
        (lambda: cooprelay.power_loader(frame_format(**BOTH), 10), "forwarding must be left out"),
    ],
)
def test_blocks_refuse_what_has_no_meaning(make, words):
    with pytest.raises(ValueError, match=words):
        make()
