# SPDX-License-Identifier: GPL-3.0-or-later
"""Each forwarding, and the direct link, on free-running virtual radios with their faults."""

import numpy as np
import pytest

from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.radio.pattern import pattern_labels
from gnuradio.cooprelay.virtual.stepped import SteppedNetwork
from support import radios
from support.model import best_power, constellation
from support.radios import STATIC

STILL = {"source_links": STATIC, "destination_links": STATIC}


def settled(relays, **keys):
    network = SteppedNetwork(Scenario(relays, **keys))
    network.send_pattern(0.4)
    return network


def snrs(network, bursts):
    sent = constellation("qpsk")[pattern_labels(network.format.frame)]
    return 1 / np.mean(np.abs([burst.symbols - sent for burst in bursts]) ** 2, axis=1)


@pytest.mark.parametrize(
    "keys",
    [
        {"forwarding": "variable-gain"},
        {"forwarding": "variable-gain", "scheme": "alamouti", "direct_link": {}},
        {"forwarding": "decode", "phase_bits": 2},
        {"forwarding": "decode", "scheme": "alamouti", "radio": {"frequency": 2.4e9}},
        {"forwarding": "decode", "direct_link": {"variance": 0.1}, "radio": {"feedback": "air"}},
        {"direct_link": {}, "modulation": "64qam", "power_db": 33},
    ],
    ids=str,
)
def test_a_file_crosses(keys, said):
    network, content = SteppedNetwork(Scenario(4, **keys)), np.random.default_rng(0).bytes(10_000)
    assert network.send_file(content) == content and said() == ""
    sent = network.source.status()["sent"]
    for status in (relay.status() for relay in network.relays):
        assert status["sent"] - status.get("undecoded", 0) > sent / 2


@pytest.mark.parametrize(
    "keys",
    [
        {"forwarding": "decode", "direct_link": {"variance": 0.1}},
        pytest.param({"forwarding": "variable-gain"}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_a_file_crosses_through_gr_uhd_in_separate_processes(tmp_path, keys):
    radios.carry(tmp_path, 10_000, relays=2, **keys)
    assert ("undecoded" in radios.statuses(tmp_path / "log", "relay0")[-1]) == (
        "direct_link" in keys
    )


@pytest.mark.parametrize(
    ("forwarding", "scheme", "direct", "power_db"),
    [
        ("decode", "single", 0, 17),
        ("decode", "alamouti", 0, 17),
        ("decode", "single", 1, 17),
        ("variable-gain", "single", 0, 15),
        ("fixed-gain", "single", 1, 12),
        ("fixed-gain", "alamouti", 0.5, 12),
        ("fixed-gain", "single", 3, 10),
    ],
)
def test_static_links_are_within_1_db_of_theory(forwarding, scheme, direct, power_db):
    keys = {"direct_link": {"mean": direct, "variance": 0}} if direct else {}
    network = settled(
        4,
        scheme=scheme,
        forwarding=forwarding,
        power_db=power_db,
        radio={"frequency": 2.4e9},
        **STILL,
        **keys,
    )
    bursts, half = network.send_pattern(1.5), 10 ** (power_db / 10) / 2
    gain = half / 4 / (1 if forwarding == "decode" else half + 1)
    size, noise = (gain, 1) if forwarding == "decode" else (half * gain, 1 + 4 * gain)
    paths = size**0.5 * np.exp(1j * np.angle([burst.paths for burst in bursts]))
    relayed = best_power(paths.reshape(len(bursts), -1, network.format.frame.group_size)) / noise
    lost = np.median(10 * np.log10((relayed + half * direct**2) / snrs(network, bursts)))
    print(f"{forwarding}, {scheme}, direct {direct}: {lost:.2f} dB lost")
    assert 0 < lost < 1 and len(bursts) >= 1.5 / network.format.period - 1


def test_feedback_follows_decoding_relays_through_a_walk():
    keys = {"forwarding": "decode", "power_db": 24, "testbed": {"doppler": 5}, "phase_bits": 2}
    steered, unaided = (settled(4, selector=each, **keys) for each in ("exact", "none"))
    with_it, without = (np.mean(snrs(each, each.send_pattern(3))) for each in (steered, unaided))
    print(f"{10 * np.log10(with_it / without):.1f} dB")
    assert with_it > 2 * without  # the best two bits give 4.7 dB


def test_the_direct_link_carries_on_alone_and_the_slots_stay_in_order():
    network = SteppedNetwork(Scenario(2, power_db=20, direct_link=STATIC, **STILL))
    relays, bursts = network.relays, []
    for present in ([None, None], relays, [None, None], [network.new_relay(0), None]):
        network.relays = present
        bursts += network.send_pattern(0.4)
    is_relayed = np.array([bool(burst.paths) for burst in bursts])
    assert np.all(np.diff([burst.slot for burst in bursts]) == 1)
    assert np.count_nonzero(np.diff(is_relayed)) == 3
    alone = 10 * np.log10(np.median(snrs(network, bursts)[~is_relayed]))
    assert 16 < alone < 10 * np.log10(50)


def test_a_relay_that_cannot_decode_adds_nothing_to_the_others():
    network = settled(
        2,
        forwarding="decode",
        power_db=20,
        source_links={"mean": [1, 0.25], "variance": 0},
        destination_links=STATIC,
    )
    bursts, status = network.send_pattern(0.5), network.relays[1].status()
    assert status["undecoded"] == status["sent"] > 100
    assert 10 * np.log10(np.median(snrs(network, bursts))) == pytest.approx(14 - 0.5, abs=0.5)


def test_the_age_of_feedback_shows_although_relays_often_cannot_decode():
    keys = {"testbed": {"doppler": 5}, "radio": {"feedback": "air"}}
    ages = []
    for forwarding in ("fixed-gain", "decode"):
        network = settled(4, power_db=14, forwarding=forwarding, **keys)
        network.send_pattern(6)
        ages.append(network.destination.feedback_age())
    assert ages[1] == pytest.approx(ages[0])


def test_the_snr_loses_the_relays_share_when_they_go():
    network = settled(2, power_db=20, direct_link={"mean": 0.5, "variance": 0}, **STILL)
    network.relays = [None, None]
    true_db = 10 * np.log10(np.median(snrs(network, network.send_pattern(1.5)[-100:])))
    assert network.destination.status()["snr_db"] == pytest.approx(true_db, abs=1)


def test_relays_without_power_leave_the_direct_link_alone():
    network = SteppedNetwork(Scenario(1, power_db=22, theta=0, direct_link=STATIC))
    assert network.send_file(content := bytes(range(256)) * 9) == content
