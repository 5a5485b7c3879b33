"""Phases, a user's rule, motion and prediction, in the blocks."""

import time

import numpy as np
import pytest
from scipy.special import j0

from gnuradio import cooprelay, gr
from gnuradio.cooprelay import frame_format
from support import flow
from support.model import gaussian
from support.network import Network


def bare(relays, **options):
    return frame_format(relays, payload_symbols=2, sounding_symbols=0, pilot_symbols=0, **options)


def reports(paths):
    return [{"frame": n, "paths": row.astype(np.complex64)} for n, row in enumerate(paths)]


def words_for(selector, paths):
    return flow.answers(selector, "paths", reports(paths), "feedback", len(paths))


@pytest.mark.parametrize("bits", [2, 3, 4])
def test_a_relay_turns_its_signal_after_any_conjugation(bits):
    relay = cooprelay.relay(bare(4, scheme="alamouti", phase_bits=bits), 3)
    for frame, index in enumerate([1, -1, 3]):
        flow.post(relay, "feedback", {"frame": frame, "phases": [0, index], "phase_bits": bits})
    heard = gaussian(np.random.default_rng(0), 3, 2)
    turns = np.exp(2j * np.pi * np.array([[1], [1], [3]]) / 2**bits)  # the lost one is held
    wanted = turns * np.conj(heard[:, ::-1]) * [-1, 1]
    np.testing.assert_allclose(flow.through(heard.ravel(), relay), wanted.ravel(), atol=1e-6)
    assert relay.weight() == pytest.approx(turns[-1, 0])


@pytest.mark.parametrize("scheme", ["single", "alamouti"])
def test_the_selector_sends_the_indices_of_select_phases(scheme):
    format = frame_format(6, scheme, phase_bits=3)
    paths = gaussian(np.random.default_rng(1), 50, 6).astype(np.complex64)
    words = words_for(cooprelay.feedback_selector(format), paths)
    wanted = cooprelay.select_phases(paths.reshape(50, format.groups, -1), 3)
    assert np.array_equal([word["phases"] for word in words], wanted)
    assert {word["phase_bits"] for word in words} == {3} and "signs" not in words[0]


@pytest.mark.parametrize(("hold_first", "signs"), [(True, [1, 1]), (False, [-1, 1])])
def test_errors_hit_the_first_weight_only_if_it_is_fed_back(hold_first, signs):
    selector = cooprelay.feedback_selector(frame_format(2), hold_first=hold_first)
    top, channel, words = gr.top_block(), cooprelay.feedback_channel(1), flow.Messages()
    top.msg_connect(selector, "feedback", channel, "feedback")
    top.msg_connect(channel, "feedback", words, "in")
    with flow.running(top):
        flow.post(selector, "paths", {"frame": 0, "paths": np.array([1, -1], np.complex64)})
        flow.wait_until(lambda: words.received)
    assert words.received[0]["signs"].tolist() == signs


def test_an_error_flips_one_bit_of_the_gray_code():
    count, rate, sent = 4000, 0.1, 5
    word = {"phases": [0, sent], "phase_bits": 3}
    messages = [{"frame": frame, **word} for frame in range(count)]
    channel = cooprelay.feedback_channel(error_rate=rate)
    got = np.array(
        [m["phases"] for m in flow.answers(channel, "feedback", messages, "feedback", count)]
    )
    assert not got[:, 0].any()
    for index in range(8):
        flips = (index ^ index >> 1 ^ sent ^ sent >> 1).bit_count()
        chance = rate**flips * (1 - rate) ** (3 - flips)
        deviation = np.sqrt(count * chance * (1 - chance))
        assert abs(np.sum(got[:, 1] == index) - count * chance) < 4.5 * deviation


def test_a_rule_that_rounds_its_phases_steers_the_relays():
    def rounded(paths):
        return 1j ** np.rint(np.angle(paths[:, :1, 0] / paths[..., 0]) / (np.pi / 2))

    paths = gaussian(np.random.default_rng(2), 20, 4)
    words = words_for(cooprelay.feedback_selector(frame_format(phase_bits=2), rounded), paths)
    assert np.allclose([1j ** word["phases"] for word in words], rounded(paths[..., None]))


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda paths: paths[..., 0].conj() / abs(paths[..., 0]), "phase_bits = 2 can carry"),
        (lambda paths: np.full(paths.shape[:2], 0.5), "phase_bits = 2 can carry"),
        (lambda paths: np.full(paths.shape[:2], 2), "size at most 1, got 2"),
        (lambda paths: np.full(paths.shape[:2], np.nan), "finite weights"),
        (lambda paths: np.ones((1, 3)), "shaped (draws, groups) = (1, 4), got (1, 3)"),
        (lambda paths: None, "an array of numbers, got None"),
        (lambda paths: paths[7], "raised IndexError in line"),
    ],
)
def test_a_rule_whose_weights_cannot_be_sent_ends_the_flowgraph(rule, words):
    format = frame_format(phase_bits=2)
    selector = cooprelay.feedback_selector(format, rule)
    assert Network(format, selector=selector).run().counter.tally().frames == 0
    assert words in selector.failure()


@pytest.mark.parametrize("doppler", [0.02, 0.3])
def test_a_moving_link_has_clarkes_correlation(doppler):
    frames = 100_000
    link = cooprelay.fading_link(bare(1), noise_power=0, doppler_per_frame=doppler, seed=3)
    fades = flow.through(np.ones(2 * frames, complex), link)[::2]
    # The variance of a sample correlation is the sum of the squared true one, over the frames.
    lags = np.arange(-2000, 2001)
    deviation = np.sqrt(np.sum(j0(2 * np.pi * doppler * lags) ** 2) / frames)
    for lag in np.unique(np.rint(np.array([0, 0.1, 0.25, 0.4, 0.6, 1.2]) / doppler).astype(int)):
        measured = np.mean(fades[lag:] * fades[: frames - lag].conj())
        assert abs(measured - j0(2 * np.pi * doppler * lag)) < 4 * deviation
    # Rayleigh: a tenth of the fades lie below this power.
    assert np.mean(abs(fades) ** 2 < -np.log(0.9)) == pytest.approx(0.1, abs=4 * 0.3 * deviation)


def test_the_predictor_follows_turning_paths_without_being_told_their_speed():
    frames, horizon, rng = 400, 4, np.random.default_rng(4)
    paths = np.exp(2j * np.pi * np.outer(np.arange(frames + horizon), [0, 0.03, -0.05, 0.08]))
    heard = paths[:frames] + 0.05 * gaussian(rng, frames, 4)
    gains = {}
    for predictor in ("none", "linear"):
        format = frame_format(phase_bits=4)
        selector = cooprelay.feedback_selector(format, predictor=predictor, horizon=horizon)
        indices = np.array([word["phases"] for word in words_for(selector, heard)])
        sums = np.sum(np.exp(2j * np.pi * indices / 16) * paths[horizon:], axis=1)
        gains[predictor] = np.mean(abs(sums[100:]) ** 2) / 16
    stale = abs(np.mean(paths[horizon])) ** 2
    assert gains["none"] == pytest.approx(stale, abs=0.02) and gains["linear"] > 0.98


def test_a_horizon_that_is_not_the_feedbacks_age_is_named(capfd):
    selector = {"predictor": "linear", "horizon": 2}
    Network(selector=selector, channel={"delay": 2}).run()
    assert "".join(capfd.readouterr()) == ""
    Network(selector=selector, channel={"delay": 3}).run()
    assert "predicts 2 frames ahead, but its feedback is 3" in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("scheme", "age"), [("single", 2), ("single", 7), ("single", 45), ("alamouti", 3)]
)
def test_the_selector_measures_its_feedbacks_age_and_predicts_that_far(scheme, age):
    format, rng = frame_format(scheme=scheme, phase_bits=3), np.random.default_rng(5)
    selector = cooprelay.feedback_selector(format, predictor="linear", horizon=4)
    top, words, gains = gr.top_block(), flow.Messages(), []
    top.msg_connect(selector, "feedback", words, "in")
    sent = {-age: np.zeros(format.groups)}
    with flow.running(top):
        for frame in (frame for frame in range(400) if frame % 37 != 36):  # some bursts are missed
            paths = np.exp(2j * np.pi * frame * np.array([0, 0.01, 0.06, 0.07]))
            weights = np.exp(2j * np.pi * sent[max(n for n in sent if n <= frame - age)] / 8)
            grouped = paths.reshape(1, format.groups, -1)
            combined = weights @ grouped[0]
            best = np.exp(2j * np.pi * cooprelay.select_phases(grouped, 3)[0] / 8) @ grouped[0]
            gains.append(np.sum(abs(combined) ** 2) / np.sum(abs(best) ** 2))
            heard = {"paths": paths + 0.03 * gaussian(rng, 4), "combined": combined}
            report = {key: value.astype(np.complex64) for key, value in heard.items()}
            flow.post(selector, "paths", {"frame": frame, "noise_power": 0.03, **report})
            while len(words.received) < len(sent):
                time.sleep(1e-4)
            sent[frame] = words.received[-1]["phases"]
    if age > 32:  # too old to tell, and then no age is given
        assert np.isnan(selector.feedback_age())
        return
    assert selector.feedback_age() == age and np.mean(gains[200:]) > 0.97


@pytest.mark.parametrize(("scheme", "bits"), [("single", 1), ("single", 3), ("alamouti", 2)])
def test_a_free_first_weight_gives_the_best_word_that_is_nearest_to_the_last(scheme, bits):
    format, rng = frame_format(8, scheme, phase_bits=bits), np.random.default_rng(6)
    paths = np.cumsum(gaussian(rng, 200, 8), axis=0).astype(np.complex64)
    grouped = paths.reshape(len(paths), format.groups, -1)

    def weights_of(**options):
        selector = cooprelay.feedback_selector(format, **options)
        top, words = gr.top_block(), flow.Messages()
        top.msg_connect(selector, "feedback", words, "in")
        with flow.running(top):
            for frame, each in enumerate(paths):
                flow.post(selector, "paths", {"frame": frame, "paths": each, "noise_power": 1.0})
                flow.wait_until(lambda sent=frame: len(words.received) > sent)
        if bits == 1:
            return np.array([word["signs"] for word in words.received])
        return np.exp(2j * np.pi * np.array([word["phases"] for word in words.received]) / 2**bits)

    held, free = weights_of(), weights_of(hold_first=False)
    assert np.all(held[:, 0] == 1) and np.any(free[:, 0] != 1)
    np.testing.assert_allclose(free / free[:, :1], held, atol=1e-9)
    turns = np.exp(2j * np.pi * np.arange(2**bits) / 2**bits)
    for old, new, each in zip(free, free[1:], grouped[1:], strict=False):
        changes = [np.linalg.norm((turn * new - old) @ each) for turn in turns]
        assert np.argmin(changes) == 0
