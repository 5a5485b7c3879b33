# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest

from gnuradio import blocks, cooprelay, gr
from support import flow
from support.model import alamouti_partner, gaussian


def bare(relays=2, scheme="single", payload=10):
    return cooprelay.frame_format(
        relays, scheme, "qpsk", payload, sounding_symbols=0, pilot_symbols=0
    )


def frame_gains(relay, frames, *feedback, **options):
    for message in feedback:
        flow.post(relay, "feedback", message)
    gains = flow.through(np.ones(10 * frames, complex), relay, **options).reshape(-1, 10)
    assert np.all(gains == gains[:, :1]), "the gain changed within a frame"
    return gains[:, 0].real.tolist()


@pytest.mark.parametrize("index", range(5))
def test_the_encoder_alone_is_the_alamouti_map(index):
    heard = gaussian(np.random.default_rng(0), 1000)
    sink = flow.into_sink(heard, cooprelay.alamouti_encoder(index), tags=[flow.tag(7)])
    np.testing.assert_allclose(
        sink.data(), alamouti_partner(heard) if index % 2 else heard, rtol=1e-6
    )
    assert flow.tag_offsets(sink) == [7]


@pytest.mark.parametrize("index", range(3))
def test_the_relay_alone_applies_sign_theta_and_gain(index):
    heard = gaussian(np.random.default_rng(0), 1000)
    relay = cooprelay.relay(bare(3, "alamouti"), index, 8, 2, theta=0.25, wait_for_feedback=False)
    flow.post(relay, "feedback", {"signs": [1, -1]})
    sink = flow.into_sink(heard, relay, tags=[flow.tag(501)])
    expected = [heard, alamouti_partner(heard), -heard][index] * 0.25 * np.sqrt(8 / 2)
    np.testing.assert_allclose(sink.data(), expected, rtol=1e-6)
    assert flow.tag_offsets(sink) == [501]


def test_each_frame_gets_its_own_feedback_in_whatever_order_it_comes():
    signs = {2: 0, 0: 1, 3: 1, 1: -1}  # 0 is lost feedback
    feedback = [{"frame": frame, "signs": [1, sign]} for frame, sign in signs.items()]
    theta = {"frame": 2, "theta": [1, 0.5]}
    relay = cooprelay.relay(bare(), 1)
    assert frame_gains(relay, 4, theta, *feedback, max_noutput_items=3) == [1, -1, -0.5, 0.5]


MALFORMED = [
    pmt.intern("junk"),
    pmt.PMT_NIL,
    pmt.cons(pmt.from_long(1), pmt.from_long(2)),
    flow.pdu(b"bytes"),
    {"frame": 0},
    {"frame": 0, "signs": [1]},
    {"frame": 0, "signs": [1, 1, 1]},
    {"frame": 0, "signs": [1, 2]},
    {"frame": 0, "signs": "+-"},
    {"frame": -1, "signs": [1, 1]},
    {"frame": 0.5, "signs": [1, 1]},
    {"frame": 0, "step": 1, "signs": [1, 1]},
    {"frame": 2**40, "signs": [1, 1]},
    {"signs": [1, 1]},
    {"theta": [1, 1.5]},
    {"theta": [1, float("nan")]},
]


def test_malformed_and_duplicate_feedback_is_counted_and_ignored():
    good, again = {"frame": 0, "signs": [1, -1]}, {"frame": 0, "signs": [1, 1]}
    relay = cooprelay.relay(bare(), 1)
    assert frame_gains(relay, 1, *MALFORMED, good, again) == [-1]
    assert (relay.malformed(), relay.duplicate(), relay.stale()) == (len(MALFORMED), 1, 0)


def test_feedback_for_a_frame_that_has_passed_is_stale():
    relay, top, sink = cooprelay.relay(bare(), 1), gr.top_block(), blocks.vector_sink_c()
    top.connect(flow.source_of(np.ones(40, complex)), relay, sink)
    for frame in range(3):
        flow.post(relay, "feedback", {"frame": frame, "signs": [1, 1]})
    top.start()
    flow.wait_until(lambda: len(sink.data()) == 30)
    for frame, sign in ((0, -1), (3, 1)):
        flow.post(relay, "feedback", {"frame": frame, "signs": [1, sign]})
    flow.wait_until(lambda: len(sink.data()) == 40)
    top.wait()
    assert (relay.stale(), set(sink.data())) == (1, {1})


def test_a_relay_that_does_not_wait_takes_the_newest_feedback():
    feedback = [{"frame": frame, "signs": [1, sign]} for frame, sign in ((9, -1), (9, 1), (8, 1))]
    relay = cooprelay.relay(bare(), 1, wait_for_feedback=False)
    assert frame_gains(relay, 2, *feedback) == [-1, -1]
    assert (relay.duplicate(), relay.stale()) == (1, 1)


def test_messages_and_setters_never_change_the_gain_within_a_frame():
    relay = cooprelay.relay(bare(payload=5000), 1, wait_for_feedback=False)
    top, sink = gr.top_block(), blocks.vector_sink_c()
    ones = blocks.vector_source_c([1], repeat=True)
    top.connect(ones, blocks.throttle(8, 1e5), relay, sink)
    top.start(100)
    flow.wait_until(lambda: sink.data())
    flow.post(relay, "feedback", {"signs": [1, -1], "theta": [1, 0.5]})
    relay.set_power(16)
    flow.wait_until(lambda: sink.data()[-1] == -2)
    top.stop()
    top.wait()
    changes = np.flatnonzero(np.diff(sink.data())) + 1
    assert len(changes) and np.all(changes % 5000 == 0)


def test_missing_feedback_ends_the_flowgraph_with_a_reason():
    relay = cooprelay.relay(bare(), 1, feedback_timeout=0.1)
    assert len(flow.through(np.ones(100_000, complex), relay)) == 0
    assert "no feedback for frame 0" in relay.failure()


def test_tracking_follows_the_average_power_and_not_the_frame_at_hand():
    heard = np.full((400, 10), 5 + 0j)
    heard[200], heard[300, 3] = 50, np.nan
    relay = cooprelay.relay(bare(), 0, 4, tracking_frames=100, wait_for_feedback=False)
    gains = (flow.through(heard.ravel(), relay).reshape(400, 10)[:, 0] / heard[:, 0]).real
    np.testing.assert_allclose(gains[1:201], np.sqrt(4 / 25), rtol=1e-6)
    assert gains[201] == pytest.approx(np.sqrt(4 / (25 + (2500 - 25) / 100)), rel=1e-6)
    assert gains[301] == gains[300] and np.all(np.isfinite(gains))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"index": 2}, "index must be from 0 to 1, got 2"),
        ({"index": 0, "power": float("nan")}, "power must be"),
        ({"index": 0, "received_power": 0}, "received_power must be"),
        ({"index": 0, "theta": 2}, "theta must be from 0 to 1, got 2"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(ValueError, match=words):
        cooprelay.relay(bare(), **settings)
