# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

from gnuradio import cooprelay, gr
from support import flow
from support.model import alamouti_partner, constellation, gaussian

SCHEMES = {"differential": 1, "differential-alamouti": 2}


def encoded(format, labels):
    chain = (cooprelay.framer(format, 4, "labels"), cooprelay.differential_encoder(format))
    return flow.through(labels, *chain)


@pytest.mark.parametrize(("scheme", "size"), SCHEMES.items())
def test_the_encoder_is_the_papers_recursion(scheme, size):
    labels = np.random.default_rng(0).integers(0, 8, 40)
    format = cooprelay.frame_format(1, scheme, "8psk", 40, sounding_symbols=0)
    blocks = encoded(format, labels).reshape(-1, size)
    symbols = constellation("8psk")[labels].reshape(-1, size)
    for previous, block, s in zip(blocks[:-1], blocks[1:], symbols, strict=True):
        matrix = [s] if size == 1 else np.column_stack([s, alamouti_partner(s)]) / np.sqrt(2)
        np.testing.assert_allclose(block, matrix @ previous, atol=1e-5)


@pytest.mark.parametrize(("scheme", "size"), SCHEMES.items())
@pytest.mark.parametrize("constant", [False, True])
def test_the_amplitude_does_not_drift(scheme, size, constant):
    labels = np.random.default_rng(1).integers(0, 1 if constant else 8, 300_000)
    format = cooprelay.frame_format(1, scheme, "8psk", 100_000)
    powers = np.mean(np.abs(encoded(format, labels).reshape(-1, size)) ** 2, axis=1)
    np.testing.assert_allclose(powers, 4, rtol=2e-6)


@pytest.mark.parametrize(("scheme", "size"), SCHEMES.items())
def test_the_decoder_is_maximum_likelihood(scheme, size):
    format = cooprelay.frame_format(1, scheme, "qpsk", 400, sounding_symbols=0)
    received = gaussian(np.random.default_rng(2), 400 // size + 1, size)
    chain = (cooprelay.differential_decoder(format), cooprelay.decoder("qpsk"))
    decided = flow.through(received.ravel(), *chain).reshape(-1, size)
    labels = np.indices((4,) * size).reshape(size, -1).T
    symbols = constellation("qpsk")[labels]
    for previous, block, found in zip(received[:-1], received[1:], decided, strict=True):
        expected = previous[0] * symbols + (size == 2 and previous[1] * alamouti_partner(symbols))
        assert np.array_equal(found, labels[np.argmax((expected @ block.conj()).real)])


@pytest.mark.parametrize(("scheme", "size"), SCHEMES.items())
def test_without_noise_the_probe_is_the_papers_algorithm(scheme, size):
    rng, relays = np.random.default_rng(3), 7
    f, g = gaussian(rng, relays), gaussian(rng, relays)
    format = cooprelay.frame_format(relays, scheme, "qpsk", 2)
    static = {"source_variance": 0, "destination_variance": 0}
    bank = cooprelay.relay_bank(format, 80, source_mean=f, destination_mean=g, **static)
    top, probe = gr.top_block(), cooprelay.sequential_probe(format)
    top.connect(flow.source_of([0, 0]), cooprelay.source(format, 80, input="labels"), bank, probe)
    top.msg_connect(probe, "feedback", bank, "feedback")
    flow.run(top)

    paths = np.where(np.arange(relays) % size, f.conj(), f) / np.abs(f) * g
    paths = np.append(paths, [0] * (-relays % size)).reshape(-1, size)
    signs = np.ones(len(paths))
    for group in range(1, len(paths)):
        trial = np.where(np.arange(len(paths)) == group, -1, signs)
        signs = max(signs, trial, key=lambda b: np.linalg.norm(b @ paths))
    assert -1 in signs and probe.signs() == signs.tolist()
    assert bank.signs() == np.repeat(signs, size)[:relays].tolist()


@pytest.mark.parametrize(
    ("age", "last"), [(1, [1, -1, -1]), (3, [1, -1, -1]), (20, [1, 1, 1])], ids=str
)
def test_a_settling_probe_goes_on_when_its_flip_shows_or_its_time_is_up(age, last):
    format = cooprelay.frame_format(3, "differential", payload_symbols=8)
    paths, length = np.array([1, -0.5, -0.25]), format.sounding_symbols
    frames = np.zeros((min(age, 6) + 1, format.frame_symbols), complex)
    for number, frame in enumerate(frames):
        held = paths * [1, 1 if number < age else -1, 1]
        trials = held.sum() - 2 * held * [0, 1, 1]
        frame[: 3 * length] = np.repeat(trials, length)
    top, words = gr.top_block(), flow.Messages()
    probe = cooprelay.sequential_probe(format, settling_frames=5)
    top.connect(flow.source_of(frames.ravel()), probe)
    top.msg_connect(probe, "feedback", words, "in")
    with flow.running(top):
        flow.wait_until(lambda: len(words.received) == len(frames))
    expected = [[1, -1, 1]] * (len(frames) - 1) + [last]
    assert [list(word["signs"]) for word in words.received] == expected


def test_blocks_refuse_the_other_kind_of_scheme():
    with pytest.raises(ValueError, match="scheme must be differential, got single"):
        cooprelay.differential_encoder(cooprelay.frame_format())
    with pytest.raises(ValueError, match="scheme must be coherent"):
        cooprelay.combiner(cooprelay.frame_format(scheme="differential"))
