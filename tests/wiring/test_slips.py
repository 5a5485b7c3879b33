"""Slips that would give a plausible wrong number. Each gets one warning, with its cure."""

import math

import numpy as np
import pytest

from gnuradio import analog, blocks, channels, cooprelay, digital, gr
from gnuradio.cooprelay import frame_format
from support import flow
from support.model import MODULATIONS
from support.network import SOURCE_POWER, Network, assert_one_line


class Simple:
    """A source, a bank and a destination. `behind` gives the blocks between the last two."""

    def __init__(self, format=None, power_db=15, behind=lambda _: [], decoder=None, **bank):
        self.format = format = format or frame_format()
        self.top, self.counter = gr.top_block(), cooprelay.error_counter(format)
        labels = np.random.default_rng(0).integers(0, 2**format.bits_per_symbol, 100 * 256)
        self.source = cooprelay.source(format, power_db, input="labels")
        self.bank = cooprelay.relay_bank(format, power_db, **bank)
        self.destination = cooprelay.destination(format, packets=False)
        self.top.connect(flow.source_of(labels), self.source, self.bank)
        self.top.connect(self.bank, *behind(self), self.destination)
        self.top.msg_connect(self.destination, "feedback", self.bank, "feedback")
        self.top.connect((self.source, 1), self.counter)
        decided = [(self.destination, 1), decoder] if decoder else [self.destination]
        self.top.connect(*decided, (self.counter, 1))

    def adding(self, *chain):
        adder = blocks.add_cc()
        self.top.connect(*chain, (adder, 1))
        return [adder]

    def run(self):
        flow.run(self.top)
        return self


def stock_decoder(constellation):
    return digital.constellation_decoder_cb(constellation.base())


def links(**arguments):
    return dict.fromkeys(("air", "link0", "link1", "link2", "link3"), arguments)


def counting_its_own_labels():
    network = Network()
    network.rewire(network.blocks["decoder"], network.labels, "counter", 1)
    return network


SLIPS = {
    "a noise source": (
        lambda: Simple(behind=lambda n: n.adding(analog.noise_source_c(analog.GR_GAUSSIAN, 1))),
        "gets noise from a stock block, and also from relay_bank.*Remove the stock noise",
    ),
    "a noisy channel model before a relay": (
        lambda: Network(
            frame_format(guard_symbols=16),
            before={("relay1", 0): [blocks.delay(8, 3), channels.channel_model(1)]},
        ),
        "relay1 gets noise from a stock block, and also from link1",
    ),
    "the source added to the relays": (
        lambda: Simple(
            behind=lambda n: n.adding(
                n.source, cooprelay.fading_link(n.format, noise_power=0, link_id=9)
            )
        ),
        "hears source added to the relays.*Remove that connection",
    ),
    "the SNR in one link's noise too": (
        lambda: Network(air={"noise_power": 10**-1.5}),
        "air has noise_power = 0.03162.*set twice.*set noise_power to 1",
    ),
    "the SNR in every link's noise too": (
        lambda: Network(**links(noise_power=1 / SOURCE_POWER)),
        "the SNR is set twice",
    ),
    "a stock gain before a link": (
        lambda: Network(before={("link2", 0): [blocks.multiply_const_cc(2)]}),
        r"relay2 is set for a received power of 16.81.*\+5.8 dB.*no gain between them",
    ),
    "the labels against those sent": (counting_its_own_labels, "compares a stream with itself"),
    "one fade": (lambda: Simple(correlation=1), "whole run meets one random fade"),
    "no Doppler": (lambda: Simple(doppler_per_frame=0), "whole run meets one random fade"),
    "the stock 8PSK": (
        lambda: Simple(
            frame_format(4, "single", "8psk"),
            25,
            decoder=stock_decoder(digital.constellation_8psk()),
        ),
        r"give a stock decoder the format's constellation\(\)",
    ),
    "the stock 16QAM": (
        lambda: Simple(
            frame_format(4, "single", "16qam"),
            30,
            decoder=stock_decoder(digital.constellation_16qam()),
        ),
        r"give a stock decoder the format's constellation\(\)",
    ),
    "the total in dB as the framer's power": (
        lambda: Network(framer={"power": 15}),
        "framer has power = 15, which looks like dB.*Convert it: the relays are set for 15.81",
    ),
    "its own power in dB": (lambda: Network(framer={"power": 12}), "looks like dB"),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_draws_one_warning_with_its_cure(said, slip):
    make, words = SLIPS[slip]
    network = make().run()
    assert_one_line(said(), "warning", words)
    assert network.counter.tally().frames >= 58


SOUND = {
    "a channel model without noise": lambda: Simple(
        frame_format(guard_symbols=16),
        behind=lambda _: [blocks.delay(8, 3), channels.channel_model(0)],
    ),
    "the SNR in the noise alone": lambda: Network(
        framer={"power": 0.5},
        **links(noise_power=0.03),
        **{f"relay{i}": {"power": 0.125, "received_power": 0.53} for i in range(4)},
    ),
    "a quieter receiver": lambda: Network(air={"noise_power": 0.5}),
    "fixed links": lambda: Simple(
        correlation=1, source_mean=1, source_variance=0, destination_mean=1, destination_variance=0
    ),
    "16QAM at the edge of a clear signal": lambda: Simple(frame_format(4, "single", "16qam"), 17),
}


@pytest.mark.parametrize("name", SOUND)
def test_what_only_looks_like_a_slip_prints_nothing(said, name):
    assert SOUND[name]().run().counter.ber() < 0.2 and said() == ""


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_a_stock_decoder_with_the_formats_constellation_decides_as_ours_does(said, modulation):
    format = frame_format(4, "single", modulation)
    ours, stock = (
        Simple(format, decoder=each).run() for each in (None, stock_decoder(format.constellation()))
    )
    assert stock.counter.ber() == ours.counter.ber() > 0 and said() == ""


@pytest.mark.parametrize("chosen", [0, 1])
def test_a_stock_selector_between_two_networks_prints_nothing(said, chosen):
    def behind(network):
        selector, other = blocks.selector(8, chosen, 0), cooprelay.relay_bank(network.format, 15)
        network.top.connect(network.source, other, (selector, 1))
        network.top.msg_connect(network.destination, "feedback", other, "feedback")
        return [selector]

    assert Simple(behind=behind).run().counter.ber() == Simple().run().counter.ber()
    assert said() == ""


def test_no_rate_is_given_before_the_first_frame():
    assert math.isnan(cooprelay.error_counter(frame_format()).recent_ber())


def test_a_rate_that_is_read_as_the_flowgraph_starts_comes_with_a_hint(said):
    counter, top = cooprelay.error_counter(frame_format()), gr.top_block()
    idle = cooprelay.framer(frame_format(), input="pdus")
    top.connect(idle, blocks.null_sink(8))
    top.connect((idle, 1), counter)
    top.connect((idle, 1), blocks.copy(1), (counter, 1))
    with flow.running(top):
        assert math.isnan(counter.ber()) and math.isnan(counter.bler())
    assert_one_line(said(), "warning", "read after only 0 frames.*After Stop")


def test_packets_of_several_frames_are_found_again_after_a_missed_burst():
    format = frame_format(payload_symbols=16)
    frames_a_packet, size = format.packet_symbols // 16, format.packet_bytes
    content, framer = bytes(range(20 * size)), cooprelay.framer(format)
    top, labels = gr.top_block(), blocks.vector_sink_b()
    top.connect(flow.source_of(content), framer, blocks.null_sink(8))
    top.connect((framer, 1), labels)
    flow.run(top)
    heard = np.delete(np.reshape(labels.data(), (-1, 16)), 3 * frames_a_packet + 1, axis=0)
    deframer = cooprelay.deframer(format)
    arrived = bytes(flow.through(heard.ravel(), deframer).tolist())
    assert frames_a_packet == 4 and arrived == content[: 3 * size] + content[4 * size :]
    assert (deframer.good_packets(), deframer.bad_packets()) == (19, 1)


@pytest.mark.parametrize("told", [False, True])
def test_a_radio_destination_must_be_told_of_a_delay_behind_it(said, told):
    options = {"feedback_delay": 20} if told else {}
    destination = cooprelay.radio_destination(cooprelay.burst_format(frame_format()), **options)
    top, channel = gr.top_block(), cooprelay.feedback_channel(delay=20)
    top.connect(flow.source_of(np.zeros(1000, complex)), destination)
    top.msg_connect(destination, "feedback", channel, "feedback")
    top.msg_connect(channel, "feedback", cooprelay.feedback_channel(), "feedback")
    flow.run(top)
    warnings = [line for line in said().splitlines() if "goes nowhere" not in line]
    assert len(warnings) == (not told) and all("that feedback_delay" in each for each in warnings)
