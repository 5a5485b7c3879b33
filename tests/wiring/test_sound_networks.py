"""Networks that are odd but sound must not fail."""

import copy
import pickle
import time

import numpy as np
import pmt
import pytest

from gnuradio import blocks, cooprelay, gr
from support import flow
from support.network import Network


def test_only_the_symbols_of_a_destination_may_be_used():
    format, top, sink = cooprelay.frame_format(1), gr.top_block(), blocks.vector_sink_c()
    destination = cooprelay.destination(format, packets=False)
    top.connect(flow.source_of(bytes(512)), cooprelay.source(format, input="labels"), destination)
    top.connect((destination, 1), sink)
    flow.run(top)
    assert len(sink.data()) == 512


def test_a_slow_sink_is_not_taken_for_a_broken_loop():
    hasty = {f"relay{i}": {"feedback_timeout": 0.3} for i in range(4)}
    slow = {("counter", 1): [blocks.throttle(1, 20_000)]}
    network = Network(frames=2000, before=slow, **hasty)
    network.rewire((network.blocks["framer"], 1), blocks.null_source(1), "counter")
    with flow.running(network.top):
        flow.wait_until(lambda: network.counter.tally().frames > 130)
    assert [block.failure() for block in network.blocks.values()] == [""] * len(network.blocks)


def test_a_slow_selector_skips_frames_on_radios(capfd):
    def slow(paths):
        time.sleep(0.002)
        return np.ones((1, 4))

    top, selector = gr.top_block(), cooprelay.feedback_selector(cooprelay.frame_format(), slow)
    sender = flow.Messages()
    sender.message_port_register_out(pmt.intern("paths"))
    top.msg_connect(sender, "paths", selector, "paths")
    answers, ones = flow.Messages(), np.ones(4, np.complex64)
    top.msg_connect(selector, "feedback", answers, "in")
    with flow.running(top):
        for frame in range(2000):
            report = pmt.to_pmt({"frame": frame, "paths": ones, "combined": ones[:1]})
            sender.message_port_pub(pmt.intern("paths"), report)
        flow.wait_until(lambda: answers.received and answers.received[-1]["frame"] == 1999)
    assert len(answers.received) < 1000 and "skips frames" in "".join(capfd.readouterr())


def test_a_relay_that_does_not_wait_follows_a_destination_that_has_restarted():
    format = cooprelay.frame_format(2, sounding_symbols=0, pilot_symbols=0)
    relay = cooprelay.relay(format, 1, wait_for_feedback=False)
    flow.post(relay, "feedback", {"frame": 5000, "signs": [1, 1], "theta": [1, 1]})
    for frame in range(100):
        flow.post(relay, "feedback", {"frame": frame, "signs": [1, -1]})
    assert set(flow.through(np.ones(512, complex), relay)) == {-1} and relay.stale() == 2


def test_the_setters_of_hierarchical_blocks_give_what_their_arguments_do():
    format = cooprelay.frame_format(2)

    def heard(source, bank):
        return flow.through(bytes(2560), source, bank)

    given = heard(
        cooprelay.source(format, 12, 0.3, "labels"),
        cooprelay.relay_bank(
            format,
            12,
            0.3,
            relay_shares=[0.6, 0.1],
            theta=[1, 0.5],
            source_mean=1j,
            source_variance=[1, 2],
            destination_mean=[1, -1],
            destination_variance=0.5,
            correlation=0.9,
            wait_for_feedback=False,
        ),
    )
    source = cooprelay.source(format, input="labels")
    bank = cooprelay.relay_bank(format, wait_for_feedback=False)
    for block in (source, bank):
        block.set_power_db(12)
    source.set_source_share(0.3)
    bank.set_source_share(0.3, [0.6, 0.1])
    bank.set_theta([1, 0.5])
    bank.set_source_links(1j, [1, 2])
    bank.set_destination_links([1, -1], 0.5)
    bank.set_correlation(0.9)
    assert np.array_equal(heard(source, bank), given)


def test_the_recent_error_rate_forgets_all_before_the_last_1000_frames():
    counter, top = (
        cooprelay.error_counter(cooprelay.frame_format(payload_symbols=2)),
        gr.top_block(),
    )
    top.connect(flow.source_of([3] * 1002 + [0] * 1998), counter)
    top.connect(flow.source_of(bytes(3000)), (counter, 1))
    flow.run(top)
    assert counter.recent_ber() == 1 / 1000


FRAME = cooprelay.frame_format(5, "alamouti", "8psk", 101, guard_symbols=2)


@pytest.mark.parametrize("value", [FRAME, cooprelay.burst_format(FRAME, 2e6, 3, 0.02, "shared")])
def test_formats_are_values(value):
    copies = [pickle.loads(pickle.dumps(value)), copy.copy(value), copy.deepcopy(value)]
    others = [cooprelay.frame_format(), cooprelay.burst_format(FRAME), None]
    assert len({value, *copies}) == 1 and value not in others


def test_bound_blocks_take_what_scenarios_take():
    spelt = cooprelay.frame_format(
        np.int64(5), " Alamouti", "8PSK", 101.0, guard_symbols=np.float32(2)
    )
    assert spelt == FRAME
    assert cooprelay.frame_format(scheme="differential_alamouti").differential
    cooprelay.fading_link(FRAME, 2.0, mean=np.array([1, 1j]), seed=1e3)
    cooprelay.combiner(cooprelay.frame_format(), 1j).set_channel(np.ones(1))
    cooprelay.source(FRAME, input="PDUs")
    with pytest.raises(TypeError):
        cooprelay.frame_format(4.5)
