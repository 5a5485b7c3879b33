# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM in the blocks, against samples and searches in plain NumPy."""

import itertools

import numpy as np
import pytest

from gnuradio import blocks, cooprelay, gr
from support import flow
from support.model import gaussian

BINS = np.r_[-26:0, 1:27]
ONE = cooprelay.frame_format(1, payload_symbols=48 * 20, ofdm={"subbands": 1})
TDL_A = {"profile": "tdl-a", "rms_delay": 75e-9}


def through_link(cells, frames=1, **options):
    link = cooprelay.fading_link(ONE, noise_power=0, **options)
    return flow.through(np.tile(cells.ravel(), frames), link).reshape(frames, -1, 52)


@pytest.mark.parametrize("late", [7, 16, 29, 95])
def test_an_echo_does_what_it_would_to_samples_with_a_prefix(late):
    echoes = cooprelay.delay_profile(delays=[0, late / 20e6], powers_db=[0, -3])
    cells = gaussian(np.random.default_rng(0), ONE.frame_symbols // 52, 52)
    first = ONE.sounding_symbols // 52
    heard = through_link(cells, echoes=echoes)[0, first:]
    spectra = np.zeros((len(heard), 64), complex)
    spectra[:, BINS] = cells[first:]
    samples = np.fft.ifft(spectra)[:, np.r_[48:64, 0:64]].ravel()
    copies = [np.r_[np.zeros(delay), samples][: len(samples)] for delay in (0, late)]
    columns = np.transpose(
        [np.fft.fft(each.reshape(-1, 80)[:, 16:])[:, BINS].ravel() for each in copies]
    )
    taps = np.linalg.lstsq(columns, heard.ravel(), rcond=None)[0]
    assert np.abs(columns @ taps - heard.ravel()).max() < 1e-5 and np.abs(taps).min() > 0.05
    gains = heard / cells[first:]
    assert np.allclose(gains, gains[0], atol=1e-3) == (late <= 16)


@pytest.mark.parametrize(
    ("profile", "rms_delay", "published"),
    [
        *((f"tdl-{each}", 3e-8, 3e-8) for each in "abcde"),
        ("epa", None, 43e-9),
        ("eva", None, 357e-9),
        ("etu", None, 991e-9),
    ],
)
def test_each_profile_has_its_published_delay_spread(profile, rms_delay, published):
    table = {"profile": profile, "rms_delay": rms_delay}
    echoes = cooprelay.Scenario(1, multipath=table).multipath.echoes()
    assert np.sqrt(np.cov(echoes.delays, aweights=echoes.shares, bias=True)) == pytest.approx(
        published, rel=0.01
    )


def test_subcarriers_are_correlated_as_the_profile_says():
    frames, echoes = 1500, cooprelay.Scenario(1, multipath=TDL_A).multipath.echoes()
    link = {"echoes": cooprelay.delay_profile(**TDL_A), "variance": 2, "mean": 0.5j}
    gains = through_link(np.ones(ONE.frame_symbols, complex), frames, **link)[:, 1] - 0.5j
    expected = (
        np.exp(-2j * np.pi * np.outer(BINS - BINS[0], echoes.delays) * 20e6 / 64) @ echoes.shares
    )
    assert np.abs(gains.T @ gains[:, 0].conj() / frames / 2 - expected).max() < 4.5 / frames**0.5


@pytest.mark.parametrize(("groups", "paths", "bits"), [(4, 4, 1), (3, 9, 3), (7, 3, 2), (1, 5, 1)])
def test_a_subbands_weights_are_those_of_brute_force(groups, paths, bits):
    draws = gaussian(np.random.default_rng(groups), 50, groups, paths)
    choices = np.exp(
        2j * np.pi * np.array(list(itertools.product(range(2**bits), repeat=groups))) / 2**bits
    )
    best = np.sum(np.abs(choices @ draws) ** 2, axis=2).max(axis=1)
    weights = np.exp(2j * np.pi * cooprelay.select_phases(draws, bits) / 2**bits)
    assert np.allclose(np.sum(np.abs(weights[:, None] @ draws) ** 2, axis=(1, 2)), best)


def test_for_many_relays_the_search_comes_close_to_the_best():
    draws = gaussian(np.random.default_rng(0), 100, 16, 4)
    exact, best, greedy = (
        np.sum(np.abs(cooprelay.select_signs(draws, method)[:, None] @ draws) ** 2)
        for method in ("exact", "exhaustive", "greedy")
    )
    print(f"{exact / best:.4f} of the best power, and greedily {greedy / best:.4f}")
    assert greedy < 0.9 * best < 0.99 * best < exact <= best


def test_the_destination_chooses_for_each_subband_and_the_monitor_shows_it():
    """Relay 1 is opposed to relay 0 on the upper half of the band."""
    format = cooprelay.frame_format(2, payload_symbols=96, csi="perfect", ofdm={"subbands": 4})
    onward = np.ones((1, 52, 2), complex)
    onward[0, 26:, 1] = -1
    top, destination = gr.top_block(), cooprelay.destination(format, packets=False)
    framer, monitor = cooprelay.framer(format, 1, "labels"), cooprelay.link_monitor(format)
    link = cooprelay.fading_link(format, 2, trace=onward, noise_power=0.01)
    top.connect(flow.source_of(np.random.default_rng(0).integers(0, 4, 96 * 300)), framer)
    for index in range(2):
        relay = cooprelay.relay(format, index)
        top.connect(framer, relay, (link, index))
        top.msg_connect(destination, "feedback", relay, "feedback")
    top.connect(link, destination)
    top.connect((destination, 1), monitor)
    top.msg_connect(destination, "feedback", monitor, "feedback")
    sinks = [blocks.vector_sink_f(size) for size in (1, 2, 8, 48)]
    for port, sink in enumerate(sinks):
        top.connect((monitor, port), sink)
    flow.run(top)
    assert destination.signs() == [1, 1] * 2 + [1, -1] * 2
    assert list(sinks[2].data()[-8:]) == [0] * 6 + [180] * 2
    assert np.allclose(
        np.reshape(sinks[3].data(), (-1, 48)).mean(axis=0), 10 * np.log10(400), atol=0.5
    )


def test_soft_bits_are_true_to_each_subcarriers_snr():
    format = cooprelay.frame_format(1, "single", "bpsk", 4800, ofdm={"subbands": 1})
    bits, gains = np.random.default_rng(0).integers(0, 2, 4800 * 40), np.linspace(0.6, 1.6, 52)
    top, sink = gr.top_block(), blocks.vector_sink_f()
    destination, link = (
        cooprelay.destination(format, packets=False),
        cooprelay.fading_link(format, trace=gains[None]),
    )
    top.connect(flow.source_of(bits), cooprelay.framer(format, 1, "labels"), link, destination)
    top.connect((destination, 3), sink)
    flow.run(top)
    mean = (np.array(sink.data()) * (2 * bits - 1)).reshape(-1, 4, 12).mean(axis=(0, 2))
    expected = 4 * np.delete(gains**2, [6, 19, 32, 45]).reshape(4, 12).mean(axis=1)
    assert np.allclose(mean, expected, rtol=0.12)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: cooprelay.frame_format(ofdm=True), "ofdm must be None or a dict"),
        (lambda: cooprelay.frame_format(ofdm={"bands": 2}), "keys of ofdm must be among"),
        (lambda: cooprelay.frame_format(ofdm={"prefix": 1.5}), "ofdm.prefix must be a whole"),
        (lambda: cooprelay.frame_format(ofdm={}, pilot_symbols=16), "multiple of 52 from 104"),
        (lambda: cooprelay.frame_format(4, "differential", ofdm={}), "'single' or 'alamouti'"),
        (lambda: cooprelay.fading_link(ONE, trace=np.ones((5, 1))), r"\(frames, 52, 1\)"),
        (
            lambda: cooprelay.relay_bank(cooprelay.frame_format(), multipath=TDL_A),
            "ofdm must be given",
        ),
        (
            lambda: cooprelay.fading_link(
                cooprelay.frame_format(), echoes=cooprelay.delay_profile("epa")
            ),
            "has ofdm",
        ),
        (lambda: cooprelay.combiner(ONE, [1]), "left out with OFDM"),
        (lambda: cooprelay.power_loader(ONE, 10), "flat fades"),
        (lambda: cooprelay.burst_format(ONE), "20000000, the bandwidth"),
    ],
)
def test_bad_input_is_refused_by_name(make, words):
    with pytest.raises(ValueError, match=words):
        make()
