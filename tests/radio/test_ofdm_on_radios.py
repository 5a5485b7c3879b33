# SPDX-License-Identifier: GPL-3.0-or-later
"""Coded OFDM on virtual radios with all their default faults, running free."""

import numpy as np
import pytest

from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.radio.pattern import pattern_labels
from gnuradio.cooprelay.radio.plan import burst_format_of
from gnuradio.cooprelay.virtual.stepped import SteppedNetwork
from support import radios
from support.radios import STATIC

TDL_A = {"profile": "tdl-a", "rms_delay": 75e-9}
KEYS = {"power_db": 18, "payload_symbols": 960, "code": "conv-1/2", "ofdm": {}, "multipath": TDL_A}
INDOORS = Scenario(4, **KEYS)


def settled_bursts(scenario, seconds=0.02):
    network = SteppedNetwork(scenario)
    network.send_pattern(0.06)
    return network, network.send_pattern(seconds)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"scheme": "alamouti", "forwarding": "variable-gain", "direct_link": {"variance": 0.1}},
        {
            "forwarding": "decode",
            "phase_bits": 2,
            "ofdm": {"subbands": 52},
            "radio": {"feedback": "air"},
        },
        {"code": "conv-3/4", "modulation": "64qam", "power_db": 33, "payload_symbols": 9600},
        {
            "ofdm": {"bandwidth": 5e6, "fft_size": 256, "subcarriers": 200},
            "radio": {"sync": "shared"},
        },
        {"ofdm": {"bandwidth": 2e6}, "payload_symbols": 14_000, "power_db": 28},
        {"ofdm": None, "multipath": None, "payload_symbols": 256, "forwarding": "decode"},
    ],
    ids=str,
)
def test_a_file_crosses(keys, said):
    content = np.random.default_rng(0).bytes(8000)
    assert SteppedNetwork(INDOORS.replace(**keys)).send_file(content) == content and said() == ""


def test_a_file_crosses_through_gr_uhd_in_separate_processes(tmp_path):
    keys = KEYS | {"ofdm": {"subbands": 52}}
    radios.carry(tmp_path, 20_000, relays=2, **keys)
    last = radios.statuses(tmp_path / "log", "relay1")[-1]
    assert last["accepted"] > 20 and last["malformed"] == 0


@pytest.mark.parametrize(
    "keys",
    [{}, {"scheme": "alamouti"}, {"forwarding": "decode"}, {"radio": {"feedback": "air"}}],
    ids=str,
)
def test_the_relays_follow_the_word_of_every_subband(keys):
    """The age shows only if, in sub-band after sub-band, the pilots are the weighted paths."""
    network, bursts = settled_bursts(
        INDOORS.replace(power_db=25, testbed={"doppler": 10}, **keys), 0.3
    )
    sent = pattern_labels(network.format.frame)
    assert 2 * network.host_latency < network.destination.feedback_age() < 0.02
    assert len(bursts) >= int(0.3 / network.format.period)
    assert all(np.array_equal(burst.labels, sent) for burst in bursts)


def test_a_long_frame_keeps_its_snr_to_the_end_although_the_clocks_are_far_apart():
    still = {"source_links": STATIC, "destination_links": STATIC, "multipath": None, "code": "none"}
    apart = {"testbed": {"ppm": 20}, "radio": {"tolerance_ppm": 20}}
    network, bursts = settled_bursts(
        Scenario(1, **KEYS | still | apart | {"payload_symbols": 24_000, "power_db": 23})
    )
    labels = np.array(pattern_labels(network.format.frame))
    sent = (1 - 2 * (labels >> 1) + 1j * (1 - 2 * (labels & 1))) / 2**0.5
    errors = (
        np.mean(np.abs([burst.symbols - sent for burst in bursts]) ** 2, axis=0)
        .reshape(10, -1)
        .mean(axis=1)
    )
    theory = 10 * np.log10(99.8**2 / (2 * 99.8 + 1))
    assert np.all(np.abs(-10 * np.log10(errors) - theory + 0.5) < 0.7), -10 * np.log10(errors)


def test_the_medium_gives_the_profiles_correlation_between_subcarriers():
    scenario = Scenario(
        1,
        **KEYS
        | {"power_db": 35, "forwarding": "decode", "testbed": {"doppler": 400, "delay_spread": 0}},
    )
    paths = np.array([burst.paths for burst in settled_bursts(scenario, 0.25)[1]])
    echoes = scenario.multipath.echoes()
    # Each burst has a slope of its own, which leaves the sizes alone.
    powers = np.abs(paths) ** 2 - np.mean(np.abs(paths) ** 2)
    for apart in (2, 8):
        expected = (
            abs(np.exp(-2j * np.pi * apart * 312.5e3 * np.array(echoes.delays)) @ echoes.shares)
            ** 2
        )
        found = np.mean(powers[:, :16] * powers[:, apart : 16 + apart]) / np.mean(
            powers[:, :24] ** 2
        )
        assert found == pytest.approx(expected, abs=0.12)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ofdm": {"pilot_subcarriers": 0}}, "pilot_subcarriers must be at least 1"),
        ({"radio": {"sample_rate": 2_000_000}}, "ofdm.bandwidth sets it"),
        ({"payload_symbols": 100}, "payload_symbols must be at least 134"),
        (
            {
                "ofdm": {"fft_size": 512, "subcarriers": 400, "subbands": 400},
                "phase_bits": 2,
                "radio": {"feedback": "air"},
            },
            "ofdm.subbands must be at most 256 for a word to fit its slot",
        ),
    ],
)
def test_bad_input_is_refused_before_a_radio_is_opened(keys, words):
    with pytest.raises(ValueError, match=words):
        burst_format_of(INDOORS.replace(**keys))
