# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

from gnuradio import blocks, cooprelay, digital, gr
from support import flow
from support.model import MODULATIONS, alamouti_partner, constellation, gaussian


def soft_output(symbols, decoder, bits, tags=()):
    top, soft = gr.top_block(), blocks.vector_sink_f(bits)
    top.connect(flow.source_of(symbols, tags), decoder, blocks.null_sink(1))
    top.connect((decoder, 1), soft)
    flow.run(top)
    return np.reshape(soft.data(), (-1, bits))


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_hard_decisions_equal_the_stock_decoders(modulation):
    symbols = gaussian(np.random.default_rng(0), 5000)
    normalisation = digital.constellation.NO_NORMALIZATION
    stock = digital.constellation_calcdist(constellation(modulation), [], 1, 1, normalisation)
    expected = flow.through(symbols, digital.constellation_decoder_cb(stock.base()))
    assert np.array_equal(flow.through(symbols, cooprelay.decoder(modulation)), expected)


@pytest.mark.parametrize(("modulation", "bits"), MODULATIONS.items())
def test_soft_bits_are_max_log_ratios_scaled_by_the_tagged_noise(modulation, bits):
    symbols, points = gaussian(np.random.default_rng(1), 200), constellation(modulation)
    tags = [flow.tag(100, "noise_power", 0.25)]
    soft = soft_output(symbols, cooprelay.decoder(modulation, 2), bits, tags)
    distances = np.abs(symbols[:, None] - points) ** 2 / np.repeat([2, 0.25], 100)[:, None]
    for bit in range(bits):
        ones = np.arange(len(points)) >> (bits - 1 - bit) & 1 == 1
        expected = distances[:, ~ones].min(axis=1) - distances[:, ones].min(axis=1)
        np.testing.assert_allclose(soft[:, bit], expected, atol=1e-4)


def test_a_nan_gives_soft_bits_of_zero():
    assert soft_output(np.array([complex("nan")]), cooprelay.decoder(), 2).tolist() == [[0, 0]]


@pytest.mark.parametrize("channel", [[0.3 - 2j], [0.3 - 2j, -1 + 0.5j]])
def test_the_combiner_alone_undoes_a_given_channel(channel):
    scheme = ["single", "alamouti"][len(channel) - 1]
    format = cooprelay.frame_format(2, scheme, "qpsk", 10, sounding_symbols=0, pilot_symbols=0)
    sent = gaussian(np.random.default_rng(2), 1000)
    heard = sum(h * x for h, x in zip(channel, (sent, alamouti_partner(sent)), strict=False))
    sink = flow.into_sink(heard, cooprelay.combiner(format, channel), tags=[flow.tag(123)])
    np.testing.assert_allclose(sink.data(), sent, atol=1e-5)
    assert flow.tag_offsets(sink) == [123]
    assert flow.tag_offsets(sink, "frame") == list(range(0, 1000, 10))


def test_the_combiner_measures_the_snr_and_the_noise_after_it():
    format = cooprelay.frame_format(1, payload_symbols=2)
    link = cooprelay.fading_link(format, mean=3j, variance=0, noise_power=0.09)
    combiner = cooprelay.combiner(format)
    sink = flow.into_sink(bytes(4000), cooprelay.framer(format, 1, "labels"), link, combiner)
    tags = [gr.tag_to_python(tag) for tag in sink.tags()]
    noise = [tag.value for tag in tags if tag.key == "noise_power"]
    freedom = format.pilot_symbols - 1
    with_estimation_error = 0.01 * (1 + 1 / format.pilot_symbols)
    assert np.mean(noise) == pytest.approx(with_estimation_error, rel=4 / np.sqrt(2000 * freedom))
    assert combiner.snr_db() == pytest.approx(20, abs=4 * 4.34 / np.sqrt(63 * freedom))


@pytest.mark.parametrize("csi", ["perfect", "estimated"])
@pytest.mark.parametrize(("scheme", "relays"), [("single", 1), ("single", 5), ("alamouti", 5)])
def test_path_estimates_are_the_papers_paths_with_least_squares_noise(scheme, relays, csi):
    rng, frames = np.random.default_rng(3), 1000
    f, g, theta = gaussian(rng, relays), gaussian(rng, relays), rng.uniform(0.5, 1, relays)
    format = cooprelay.frame_format(relays, scheme, "qpsk", 2, csi=csi)
    static = {"source_variance": 0, "destination_variance": 0, "wait_for_feedback": False}
    bank = cooprelay.relay_bank(
        format, 20, source_mean=f, destination_mean=g, theta=theta, **static
    )
    top, estimator = gr.top_block(), cooprelay.path_estimator(format)
    top.connect(
        flow.source_of(bytes(2 * frames)), cooprelay.source(format, input="labels"), bank, estimator
    )
    paths = np.array([m["paths"] for m in flow.messages_from(top, estimator, "paths", frames)])

    gain = theta * np.sqrt(50 / relays / (np.abs(f) ** 2 * 50 + 1))
    conjugated = (np.arange(relays) % 2 == 1) & (scheme == "alamouti")
    errors = paths - np.sqrt(50) * gain * np.where(conjugated, f.conj(), f) * g
    variance = (1 + np.sum(np.abs(gain * g) ** 2)) / format.sounding_symbols
    if csi == "perfect":
        assert np.abs(errors).max() < 1e-5
    else:
        np.testing.assert_allclose(
            np.mean(np.abs(errors) ** 2, 0), variance, rtol=4 / np.sqrt(frames)
        )


@pytest.mark.parametrize("method", ["exact", "exhaustive", "sdr", "greedy"])
def test_the_selector_answers_good_paths_and_counts_the_rest(method):
    selector = cooprelay.feedback_selector(cooprelay.frame_format(3), method)
    paths = [[2, -1, 1], [1, 1], [1, np.nan, -1]]
    messages = [{"frame": n, "paths": np.array(row, np.complex64)} for n, row in enumerate(paths)]
    first, spoilt = flow.answers(selector, "paths", ["junk", *messages], "feedback", 2)
    assert (first["frame"], list(first["signs"])) == (0, [1, -1, 1])
    assert (spoilt["frame"], spoilt["signs"][2], selector.malformed()) == (2, -1, 2)


def test_the_counter_counts_whole_frames():
    format = cooprelay.frame_format(1, "single", "16qam", 7)
    rng = np.random.default_rng(4)
    sent = rng.integers(0, 16, 703, dtype=np.uint8)
    received = np.where(rng.random(703) < 0.1, rng.integers(0, 16, 703), sent).astype(np.uint8)
    top, counter = gr.top_block(), cooprelay.error_counter(format, unit_frames=4)
    top.connect(flow.source_of(sent), counter)
    top.connect(flow.source_of(received), (counter, 1))
    flow.run(top, max_noutput_items=5)
    errors = np.unpackbits((sent ^ received)[:700]).reshape(100, -1).sum(axis=1)
    tally = counter.tally()
    assert (tally.frames, tally.bits, tally.bit_errors) == (100, 2800, errors.sum())
    assert (counter.ber(), counter.bler()) == (errors.sum() / 2800, np.mean(errors > 0))
    assert tally.squared_errors == np.sum(errors.reshape(25, 4).sum(axis=1) ** 2)


def test_hysteresis_ignores_noise_on_a_tie_and_follows_a_real_change():
    paths = np.repeat([[1, 1j], [1, -1]], [1000, 1], axis=0)
    paths = paths + 0.05 * gaussian(np.random.default_rng(5), *paths.shape)
    messages = [
        {"frame": n, "paths": row.astype(np.complex64)}
        for n, row in enumerate([[1, 1], *paths] @ np.eye(2))
    ]

    def signs(hysteresis):
        selector = cooprelay.feedback_selector(cooprelay.frame_format(2), hysteresis=hysteresis)
        return [m["signs"][1] for m in flow.answers(selector, "paths", messages, "feedback", 1002)]

    assert np.count_nonzero(np.diff(signs(0))) > 400
    assert signs(0.1) == [1] * 1001 + [-1]


def test_a_batch_of_paths_is_answered_with_a_batch():
    batch = [
        {"frame": n, "paths": np.array([1, sign], np.complex64)} for n, sign in enumerate((1, -1))
    ]
    (answer,) = flow.answers(
        cooprelay.feedback_selector(cooprelay.frame_format(2)), "paths", [batch], "feedback", 1
    )
    assert [(m["frame"], m["signs"][1]) for m in answer] == [(0, 1), (1, -1)]
