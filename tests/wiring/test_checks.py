"""Every slip is named, with its blocks and values, and a sound network prints nothing."""

import re
import time

import numpy as np
import pmt
import pytest

from gnuradio import blocks, channels, cooprelay, filter, gr
from gnuradio.cooprelay import frame_format
from support import flow
from support.network import SOURCE_POWER, Network, assert_one_line

SCHEMES = ["single", "alamouti", "differential", "differential-alamouti"]
ALAMOUTI, DIFFERENTIAL = frame_format(scheme="alamouti"), frame_format(scheme="differential")


def every(name, **arguments):
    return {f"{name}{i}": arguments for i in range(4)}


def stock_noise():
    return channels.channel_model(noise_voltage=0.1)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "options", [{}, {"lead": 8, "csi": "perfect", "modulation": "8psk"}], ids=str
)
def test_a_sound_network_prints_nothing(said, scheme, options):
    throttle = {("link0", 0): [blocks.throttle(8, 1e9)]}
    network = Network(frame_format(4, scheme, **options), before=throttle).run()
    assert (network.counter.tally().frames, said()) == (60, "")


def test_two_banks_may_share_a_source_and_their_fades(said):
    format, top = frame_format(), gr.top_block()
    source = cooprelay.source(format, input="labels")
    top.connect(flow.source_of(bytes(2560)), source)
    ends = [cooprelay.destination(format, selector) for selector in ("exact", "greedy")]
    for destination in ends:
        bank = cooprelay.relay_bank(format)
        top.connect(source, bank, destination)
        top.msg_connect(destination, "feedback", bank, "feedback")
    flow.run(top)
    assert ([end.bad_packets() for end in ends], said()) == ([10, 10], "")


def test_a_second_network_may_carry_on_what_the_first_decoded(said):
    first, second = frame_format(1), frame_format(1, "single", "bpsk", 200)
    chain = [
        block
        for each in (first, second)
        for block in (
            cooprelay.framer(each),
            cooprelay.combiner(each),
            cooprelay.decoder(each),
            cooprelay.deframer(each),
        )
    ]
    assert (bytes(flow.through(b"twice over", *chain).tolist()), said()) == (b"twice over", "")


FATAL = {
    "decoder": (
        lambda: Network(frame_format(modulation="16qam"), decoder=cooprelay.decoder()),
        "decoder has modulation = qpsk, but framer has 16qam",
    ),
    "payload": (
        lambda: Network(combiner={"format": frame_format(payload_symbols=128)}),
        "combiner has payload_symbols = 128, but framer has payload_symbols = 256",
    ),
    "lead": (
        lambda: Network(relay2={"format": frame_format(lead=4)}),
        "relay2 has lead = 4, but framer has lead = 0",
    ),
    "guard": (
        lambda: Network(estimator={"format": frame_format(guard_symbols=16)}),
        "estimator has guard_symbols = 16",
    ),
    "scheme": (lambda: Network(relay1={"format": ALAMOUTI}), "relay1 has scheme = alamouti"),
    "fewer relays": (
        lambda: Network(**{n: {"format": frame_format(2)} for n in ("estimator", "selector")}),
        "relay0 has relays = 4, but estimator has relays = 2",
    ),
    "selector": (lambda: Network(selector={"format": frame_format(3)}), "selector has relays = 3"),
    "counter": (
        lambda: Network(counter={"format": frame_format(modulation="bpsk")}),
        "counter has modulation = bpsk, but framer has modulation = qpsk",
    ),
    "no combiner": (
        lambda: Network(combiner=blocks.copy(8)),
        "decoder takes equalised symbols, but gets frames from air",
    ),
    "bytes for labels": (
        lambda: Network(before={("counter", 1): [cooprelay.deframer(frame_format())]}),
        "counter takes labels, but gets bytes",
    ),
    "encoded twice": (
        lambda: Network(
            DIFFERENTIAL, before={("link0", 0): [cooprelay.differential_encoder(DIFFERENTIAL)]}
        ),
        "encodes what encoder has already encoded",
    ),
    "settling": (
        lambda: Network(DIFFERENTIAL, selector={"settling_frames": 3}),
        "relay0 has wait_for_feedback on, so selector needs settling_frames = 0",
    ),
}


@pytest.mark.parametrize("slip", FATAL)
def test_a_network_that_can_give_no_result_fails_as_it_starts(said, slip):
    make, words = FATAL[slip]
    network = make().run()
    assert_one_line(said(), "error", words)
    assert re.search(words, network.counter.failure()) and network.counter.tally().frames == 0


def loaded(**options):
    network = Network(cut=["selector"])
    loader = cooprelay.power_loader(
        network.format, **{"received_power": SOURCE_POWER + 1} | options
    )
    network.top.msg_connect(network.blocks["estimator"], "paths", loader, "paths")
    network.top.msg_connect(loader, "paths", network.blocks["selector"], "paths")
    if options:
        network.top.msg_connect(loader, "feedback", network.blocks["channel"], "feedback")
    network.blocks["loader"] = loader
    return network


def rewired(old, new, name, port=0, **changes):
    network = Network(**changes)
    made = network.blocks
    network.rewire(made[old], new(made), name, port)
    network.top.connect(
        made[old], blocks.null_sink(made[old].output_signature().sizeof_stream_item(0))
    )
    return network


def with_route(cut, *route, **channel):
    network = Network(cut=cut, channel=channel)
    made = network.blocks | {"other": cooprelay.feedback_channel(**channel)}
    for sender, receiver in route:
        network.top.msg_connect(made[sender], "feedback", made[receiver], "feedback")
    return network


DOUBTFUL = {
    "link ids": (
        lambda: Network(**every("link", link_id=0)),
        "link0 and link1 both have seed = 0 and link_id = 0",
    ),
    "index twice": (lambda: Network(relay3={"index": 1}), "relay1 and relay3 both have index = 1"),
    "index missing": (
        lambda: Network(frame_format(5)),
        "relays = 5, but hears none with index = 4",
    ),
    "power": (
        lambda: Network(framer={"power": 10 * SOURCE_POWER}),
        r"relay0 is set for a received power of 16.81, but framer sends 158.1.*\+9.8 dB",
    ),
    "link gain": (lambda: Network(link2={"variance": 2}), "relay2 is set for a received power"),
    "link format": (
        lambda: Network(link1={"format": frame_format(payload_symbols=100)}),
        "link1 has payload_symbols = 100",
    ),
    "known at one end": (
        lambda: Network(combiner={"format": frame_format(csi="perfect")}),
        "combiner has csi = perfect, but framer has csi = estimated",
    ),
    "lead on a stock channel": (
        lambda: Network(frame_format(lead=8), before={("air", 1): [blocks.multiply_const_cc(1)]}),
        "lead = 8, and the frames pass through multiply_const",
    ),
    "lead with tracking": (
        lambda: Network(frame_format(lead=8), relay0={"tracking_frames": 5}),
        "lead = 8, so the power that relay0 tracks",
    ),
    "not waiting": (
        lambda: Network(**every("relay", wait_for_feedback=False)),
        "relay0 gets feedback, but has wait_for_feedback off",
    ),
    "one relay left out": (
        lambda: Network(cut=["relay2"], relay2={"wait_for_feedback": False}),
        "but relay2 does not",
    ),
    "a free first relay left out": (
        lambda: Network(
            cut=["relay0"], relay0={"wait_for_feedback": False}, selector={"hold_first": False}
        ),
        "but relay0 does not",
    ),
    "a fixed channel": (
        lambda: Network(combiner={"channel": [1]}),
        "combiner was given a fixed channel, but",
    ),
    "a shifted reference": (
        lambda: Network(frames=250, before={("counter", 0): [blocks.delay(1, 3)]}),
        "the signal is clear, but (49|50)% of the bits differ",
    ),
    "not encoded": (
        lambda: Network(ALAMOUTI, relay3={"alamouti_encode": False}),
        "relay2 and relay3 are a pair, but send the same half",
    ),
    "encoded twice": (
        lambda: Network(ALAMOUTI, before={("air", 1): [cooprelay.alamouti_encoder(1)]}),
        "relay0 and relay1 are a pair",
    ),
    "encoded without pairs": (
        lambda: Network(before={("relay1", 0): [cooprelay.alamouti_encoder(1)]}),
        "relay1 is Alamouti-encoded",
    ),
    "no differential encoder": (
        lambda: Network(DIFFERENTIAL, encoder=blocks.copy(8)),
        "no differential encoder has encoded. Put one after framer",
    ),
    "noise twice": (
        lambda: Network(before={("air", 0): [cooprelay.fading_link(frame_format(), link_id=9)]}),
        "the noise of 2 links",
    ),
    "one link for two": (
        lambda: rewired("link1", lambda made: made["link0"], "relay1"),
        "relay0 and relay1 both hear link0",
    ),
    "self-comparison": (
        lambda: rewired("decoder", lambda made: (made["framer"], 1), "counter", 1),
        "counter compares a stream with itself",
    ),
    "channel model": (
        lambda: Network(
            frame_format(guard_symbols=16),
            before={("air", 2): [stock_noise()]},
            air={"noise_power": 0},
        ),
        "between relay2 and air make the frames 3 samples early",
    ),
    "known with stock noise": (
        lambda: Network(
            frame_format(guard_symbols=16, csi="perfect"),
            before={("air", 2): [blocks.delay(8, 3), stock_noise()]},
            air={"noise_power": 0},
        ),
        "csi = perfect, but stock blocks add noise",
    ),
    "loader's power": (
        lambda: loaded(received_power=10),
        "takes received_power to be 10, but relay0 has 16.81",
    ),
    "loader's theta": (lambda: loaded(theta=0.5), "takes theta to be 0.5, but relay0 has 1"),
    "loader unheard": (loaded, "goes nowhere"),
    "channel bypassed": (
        lambda: with_route(
            list(every("relay")), *(("selector", relay) for relay in every("relay"))
        ),
        "the output of channel goes nowhere",
    ),
    "channels in a row": (
        lambda: with_route(
            ["channel"], ("selector", "other"), ("other", "channel"), error_rate=0.1
        ),
        "both have seed = 0",
    ),
    "labels out of range": (
        lambda: Network(before={("framer", 0): [blocks.add_const_bb(4)]}),
        "a label must be from 0 to 3 for qpsk, got 7",
    ),
    "half of 16qam": (
        lambda: Network(
            frame_format(modulation="16qam"), before={("framer", 0): [blocks.and_const_bb(1)]}
        ),
        "give 16qam 0.6. of its mean power",
    ),
}


@pytest.mark.parametrize("slip", DOUBTFUL)
def test_what_a_user_might_mean_runs_with_one_warning(said, slip):
    make, words = DOUBTFUL[slip]
    network = make().run()
    assert_one_line(said(), "warning", words)
    assert network.counter.tally().frames >= 59 and not network.counter.failure()


def test_a_second_route_and_an_estimator_that_hears_one_relay_are_named(said):
    with_route([], ("selector", "relay1")).run()
    assert "relay1 gets the feedback from estimator by two routes" in said()
    rewired("air", lambda made: made["relay0"], "estimator").run()
    assert "estimator steers relay1, but does not hear it" in said()


def test_the_bytes_of_a_packet_source_are_not_its_labels():
    network = Network(framer={"input": "bytes"})
    network.rewire((network.blocks["framer"], 1), network.labels, "counter")
    assert "compares labels with the bytes" in network.run().counter.failure()


def composed(format, source_db=15, bank_db=15, input="labels", frames=20):
    top, source = gr.top_block(), cooprelay.source(format, source_db, input=input)
    bank, destination = cooprelay.relay_bank(format, bank_db), cooprelay.destination(format)
    labels = blocks.vector_source_b([0, 1, 2, 3] * 64 * frames or [1], not frames)
    top.connect(labels, source, bank, destination)
    top.msg_connect(destination, "feedback", bank, "feedback")
    return top, source, bank, destination


def test_hierarchical_blocks_are_named_with_their_parts(said):
    top, _, bank, destination = composed(frame_format(), source_db=25)
    bank.set_label("relays")
    flow.run(top)
    assert_one_line(said(), "warning", r"relays \(relay 0\) is set for .* but source sends 158")
    top, *_, destination = composed(frame_format())
    top.connect((destination, 2), blocks.null_sink(1))
    flow.run(top)
    assert_one_line(
        said(), "warning", "destination looks for packets, but source has input = labels"
    )


def test_a_slider_that_moves_only_the_source_is_noticed_and_one_that_moves_both_is_not(said):
    top, source, bank, _ = composed(frame_format(), frames=0)
    with flow.running(top):
        for block in (source, bank):
            time.sleep(0.1)
            block.set_power_db(20)
        time.sleep(1.3)
        assert said() == ""
        source.set_source_share(0.25)
        flow.wait_until(lambda: "source sends 25" in said())


def test_burst_blocks_are_checked_too(said):
    frame = frame_format(2)
    bursts, faster = (cooprelay.burst_format(frame, samples_per_symbol=n) for n in (4, 2))

    def heard_by(*chain):
        sender = cooprelay.burst_transmitter(bursts, -1, continuous=True)
        flow.through(bytes(100), cooprelay.framer(frame), sender, *chain)
        return said()

    assert heard_by(cooprelay.burst_receiver(bursts, "source")) == ""
    assert_one_line(
        heard_by(cooprelay.burst_receiver(faster, "source")), "error", "samples_per_symbol = 2"
    )
    assert_one_line(
        heard_by(cooprelay.burst_receiver(bursts, "relays")), "warning", "listens to the relays"
    )
    assert_one_line(heard_by(cooprelay.combiner(frame)), "error", "takes frames, but gets radio")
    relay = cooprelay.relay(frame, 0, wait_for_feedback=False)
    chain = (
        cooprelay.burst_receiver(bursts, "source"),
        relay,
        cooprelay.burst_transmitter(bursts, 1),
    )
    assert_one_line(heard_by(*chain), "warning", "has index = 1, but sends for")


@pytest.mark.parametrize("scheme", ["single", "alamouti"])
@pytest.mark.parametrize(
    ("stock", "words"),
    [
        (lambda: filter.fir_filter_ccf(1, [0] * 6 + [1]), "arrive 6 samples late"),
        (lambda: blocks.skiphead(8, 20 * 608 * 20 + 100), "arrive 100 samples early"),
    ],
)
def test_frames_that_have_slipped_are_noticed(scheme, stock, words):
    format = frame_format(1, scheme, pilot_symbols=32, payload_symbols=240)
    link, combiner = cooprelay.fading_link(format), cooprelay.combiner(format)
    labels = np.random.default_rng(0).integers(0, 4, 240 * 1000)
    flow.through(labels, cooprelay.framer(format, 10, "labels"), link, stock(), combiner)
    assert words in combiner.failure()


@pytest.mark.parametrize("power_db", [-20, 0, 40])
def test_weak_pilots_and_paths_that_cancel_are_not_taken_for_a_slip(power_db):
    format = frame_format(2)
    static = {"source_mean": 1, "source_variance": 0, "destination_variance": 0}
    bank = cooprelay.relay_bank(
        format, power_db, **static, destination_mean=[1, -1], wait_for_feedback=False
    )
    source, combiner = (
        cooprelay.source(format, power_db, input="labels"),
        cooprelay.combiner(format),
    )
    assert len(flow.through(bytes(256 * 500), source, bank, combiner)) == 256 * 500


@pytest.mark.parametrize("how", ["lock", "stop"])
def test_a_restart_in_mid_stream_fails_with_the_reason_or_loses_nothing(how):
    throttles = {(f"link{i}", 0): [blocks.throttle(8, 2e5)] for i in range(4)}
    network = Network(frames=1000, before=throttles)
    with flow.running(network.top):
        flow.wait_until(lambda: network.counter.tally().frames > 10)
        if how == "lock":
            network.top.lock()
            network.top.unlock()
        else:
            network.top.stop()
            network.top.wait()
            network.top.start()
        flow.wait_until(network.counter.failure)
    assert "locked or stopped in mid-stream" in network.counter.failure()
    assert network.counter.ber() < 0.05


@pytest.mark.parametrize("lead", [0, 4])
def test_a_flowgraph_that_ran_to_its_end_may_run_again(said, lead):
    network = Network(frame_format(lead=lead)).run()
    network.top.wait()
    network.labels.rewind()
    assert (network.run().counter.tally().frames, said()) == (120, "")
    assert network.counter.ber() < 0.05


def test_a_message_of_the_wrong_kind_gets_one_line(said):
    source = cooprelay.source(frame_format(), input="pdus")
    strobe, top = blocks.message_strobe(pmt.intern("TEST"), 1), gr.top_block()
    top.connect(source, blocks.null_sink(8))
    top.msg_connect(strobe, "strobe", source, "pdus")
    with flow.running(top):
        flow.wait_until(lambda: source.malformed() > 3)
    assert_one_line(said(), "warning", "source.*must be a PDU of bytes.*got TEST")


@pytest.mark.parametrize("other", [{"modulation": "16qam"}, {"payload_symbols": 100}], ids=str)
def test_an_interferer_may_have_another_format(said, other):
    adder, format = blocks.add_cc(), frame_format(**other)
    network = Network(before={("combiner", 0): [adder]})
    labels = np.random.default_rng(1).integers(0, 2**format.bits_per_symbol, 40_000)
    interferer = cooprelay.framer(format, 0.01, "labels")
    network.top.connect(blocks.vector_source_b(labels.tolist()), interferer, (adder, 1))
    assert (network.run().counter.tally().frames, said()) == (60, "")


def test_a_counter_may_serve_one_network_after_another(said):
    counter = cooprelay.error_counter(frame_format())
    Network(counter=counter, before={("counter", 1): [blocks.head(1, 1000)]}).run()
    counter.reset()
    Network(counter=counter).run()
    assert (counter.tally(), said()) == (Network().run().counter.tally(), "")


def test_blocks_without_frames_may_be_locked(said):
    bare, top = frame_format(1, sounding_symbols=0, pilot_symbols=0), gr.top_block()
    link, sink = cooprelay.fading_link(bare), blocks.vector_sink_c()
    relay = cooprelay.relay(bare, 0, wait_for_feedback=False)
    top.connect(blocks.vector_source_c([1] * 64, True), link, relay, blocks.throttle(8, 1e5), sink)
    top.start()
    flow.wait_until(sink.data)
    top.lock()
    sink.reset()
    top.unlock()
    flow.wait_until(sink.data)
    top.stop()
    top.wait()
    assert (relay.failure(), said()) == ("", "")


def test_a_slow_tap_on_one_relay_does_not_time_the_others_out(said):
    network = Network(frames=150, **every("relay", feedback_timeout=0.3))
    network.top.connect(network.blocks["relay1"], blocks.throttle(8, 2e4), blocks.null_sink(8))
    assert (network.run().counter.tally().frames, said()) == (150, "")


@pytest.mark.parametrize(
    ("stock", "words"),
    [
        (lambda: blocks.unpack_k_bits_bb(2), "only 0 and 1"),
        (lambda: blocks.repack_bits_bb(2, 8), "larger numbers"),
    ],
)
def test_a_counter_says_that_it_gets_no_labels(said, stock, words):
    Network(before={("counter", port): [stock()] for port in (0, 1)}).run()
    assert_one_line(said(), "warning", f"qpsk has 2 bits a label, but the inputs hold {words}")


def test_a_counter_whose_inputs_have_different_rates_does_not_hang(said):
    Network(frames=2000, before={("counter", 1): [blocks.keep_one_in_n(1, 4)]}).run()
    assert_one_line(said(), "error", "one input is full and the other stays empty")


def test_a_combiner_must_hear_what_the_estimator_hears(said):
    network = Network()
    network.rewire(network.blocks["air"], network.blocks["link0"], "combiner")
    network.run()
    assert_one_line(said(), "warning", "combiner and estimator hear the source over different")


@pytest.mark.parametrize("seeds", [[0, 0, 0, 0], [0, 1, 2, 3]], ids=str)
def test_stock_fading_models_need_their_own_seeds(said, seeds):
    still = {"mean": 1, "variance": 0}
    fading = {
        (f"link{i}", 0): [channels.fading_model(8, 1e-4, False, 0, seed)]
        for i, seed in enumerate(seeds)
    }
    format = frame_format(payload_symbols=8)
    Network(format, 500, before=fading, air=still, **every("link", **still)).run()
    assert ("relays 0 and 1 fade as one" in said()) == (seeds[1] == 0)
