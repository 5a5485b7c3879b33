# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from scipy import stats

from gnuradio import blocks, cooprelay, gr
from support import flow
from support.model import q_function

BARE = cooprelay.frame_format(1, "single", "qpsk", 2, sounding_symbols=0, pilot_symbols=0)
SIGNIFICANCE = 1e-4


def fades(frames, **settings):
    link = cooprelay.fading_link(BARE, noise_power=0, **settings)
    received = flow.through(np.ones(2 * frames, complex), link).reshape(frames, 2)
    assert np.array_equal(received[:, 0], received[:, 1])
    return received[:, 0]


def test_noise_is_white_gaussian_far_into_the_tail():
    count, format = 4_000_000, cooprelay.frame_format(payload_symbols=1000)
    top, sink = gr.top_block(), blocks.vector_sink_c()
    link = cooprelay.fading_link(format, noise_power=2, seed=1)
    top.connect(blocks.null_source(8), blocks.head(8, count), link, sink)
    flow.run(top)
    noise = np.array(sink.data())
    parts = noise.view(float)
    assert stats.kstest(parts[:1_000_000], "norm").pvalue > SIGNIFICANCE
    assert (
        stats.kstest(np.angle(noise[:500_000]), "uniform", (-np.pi, 2 * np.pi)).pvalue
        > SIGNIFICANCE
    )
    assert np.mean(parts**2) == pytest.approx(1, abs=4 * np.sqrt(2 / parts.size))
    for level in (3, 4, 4.5):
        expected = 2 * q_function(level) * parts.size
        assert abs(np.sum(np.abs(parts) > level) - expected) < 4 * np.sqrt(expected)
    for lag in (1, 16, 256, format.frame_symbols):
        assert abs(np.vdot(noise[lag:], noise[:-lag])) / count < 4 * 2 / np.sqrt(count)
    assert len(np.unique(noise)) > 0.999 * count  # the stock source has 16384 values


@pytest.mark.parametrize("mean", [0, 1 - 2j])
def test_fades_are_rayleigh_or_rician(mean):
    drawn = fades(50_000, mean=mean, variance=0.5, seed=2)
    assert (
        stats.kstest(np.abs(drawn), stats.rice(abs(mean) / 0.5, scale=0.5).cdf).pvalue
        > SIGNIFICANCE
    )
    assert abs(drawn.mean() - mean) < 4 * np.sqrt(0.5 / len(drawn))


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_fades_have_the_stated_correlation(correlation):
    drawn = fades(100_000, correlation=correlation, seed=3)
    innovations = (drawn[1:] - correlation * drawn[:-1]) / np.sqrt(1 - correlation**2)
    bound = 4 / np.sqrt(len(drawn))
    assert np.mean(np.abs(innovations) ** 2) == pytest.approx(1, abs=bound)
    assert abs(np.mean(innovations * drawn[:-1].conj())) < bound


def test_seed_and_link_id_each_give_an_independent_link():
    first = fades(10_000, seed=1, link_id=0)
    assert np.array_equal(first, fades(10_000, seed=1, link_id=0))
    for other in (fades(10_000, seed=1, link_id=1), fades(10_000, seed=2, link_id=0)):
        assert abs(np.mean(first * other.conj())) < 4 / np.sqrt(10_000)


def test_inputs_add_up_and_a_shared_tag_leaves_once():
    link = cooprelay.fading_link(BARE, 2, mean=[2, 1j], variance=0, noise_power=0)
    top, source = gr.top_block(), flow.source_of(np.ones(6, complex), [flow.tag(3)])
    sink = blocks.vector_sink_c()
    top.connect(source, link, sink)
    top.connect(source, blocks.multiply_const_cc(3), (link, 1))
    flow.run(top)
    assert (set(sink.data()), flow.tag_offsets(sink)) == ({2 + 3j}, [3])


def carried(signs, **settings):
    sent = [{"frame": frame, "signs": row.tolist()} for frame, row in enumerate(signs)]
    channel = cooprelay.feedback_channel(**settings)
    arrived = flow.answers(channel, "feedback", ["junk", *sent], "feedback", len(sent))
    assert [message["frame"] for message in arrived] == list(range(len(sent)))
    assert channel.malformed() == 1
    return np.array([list(message["signs"]) for message in arrived])


def test_feedback_bits_flip_and_messages_are_lost_at_their_rates():
    arrived = carried(np.ones((4000, 4), int), error_rate=0.1, loss_rate=0.25, seed=4)
    lost = arrived[:, 0] == 0
    assert np.all(arrived[lost] == 0) and np.all(arrived[~lost, 0] == 1)
    assert stats.binomtest(lost.sum(), 4000, 0.25).pvalue > SIGNIFICANCE
    flipped = arrived[~lost, 1:] == -1
    assert stats.binomtest(flipped.sum(), flipped.size, 0.1).pvalue > SIGNIFICANCE


def test_feedback_is_delayed_by_whole_frames():
    signs = np.random.default_rng(0).choice([-1, 1], (50, 3))
    assert np.array_equal(carried(signs, delay=3), np.vstack([np.zeros((3, 3)), signs[:-3]]))


def test_a_wrong_list_length_is_named():
    with pytest.raises(ValueError, match="length of variance must be 1 or 3, got 2"):
        cooprelay.fading_link(BARE, 3, variance=[1, 2])
