# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole radio networks in one thread and in simulated time, with the medium's default faults."""

import numpy as np
import pytest

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.radio.pattern import pattern_labels
from gnuradio.cooprelay.virtual.stepped import SteppedNetwork
from gnuradio.cooprelay.virtual.world import radios_of
from support.model import best_power
from support.radios import STATIC, paths_and_noise

SCHEMES = ["single", "alamouti", "differential", "differential-alamouti"]
STILL = {"source_links": STATIC, "destination_links": STATIC}
#: The slots' numbers are found in some 40 bursts, and the predictor needs a few more.
SETTLING_SECONDS = 0.4


def settled(relays=4, host_latency=1e-3, **keys):
    network = SteppedNetwork(Scenario(relays, **keys), host_latency)
    network.send_pattern(SETTLING_SECONDS)
    return network


def carry(size, relays=4, **keys):
    network, content = (
        SteppedNetwork(Scenario(relays, **keys)),
        np.random.default_rng(0).bytes(size),
    )
    assert network.send_file(content) == content
    return network


def snrs_db(network, bursts):
    """Of each burst: the pattern's power over that of the equalised symbols' distance from it."""
    labels = np.array(pattern_labels(network.format.frame))
    sent = (1 - 2 * (labels >> 1) + 1j * (1 - 2 * (labels & 1))) / np.sqrt(2)
    errors = np.array([burst.symbols for burst in bursts]) - sent
    return -10 * np.log10(np.mean(np.abs(errors) ** 2, axis=1))


def theory_db(network, bursts):
    """With the best signs, for static paths of the scenario's sizes and the sounded phases."""
    paths, noise = paths_and_noise(network.scenario)
    turned = abs(paths) * np.exp(1j * np.angle([burst.paths for burst in bursts]))
    grouped = turned.reshape(len(bursts), -1, network.format.frame.group_size)
    return 10 * np.log10(best_power(grouped) / noise)


def age_in_periods(network):
    return network.destination.feedback_age() / network.format.period


def late_bursts(network):
    return sum(relay.status()["late"] for relay in network.relays)


def test_a_seed_gives_one_history():
    first, again, other = (settled(2, seed=seed).send_pattern(0.1) for seed in (1, 1, 2))
    assert np.array_equal([b.symbols for b in first], [b.symbols for b in again])
    assert not np.allclose(first[0].symbols, other[0].symbols)


@pytest.mark.parametrize("feedback", ["lan", "air"])
@pytest.mark.parametrize(
    ("scheme", "frequency"), list(zip(SCHEMES, [915e6, 2.4e9, 2.4e9, 915e6], strict=True))
)
@pytest.mark.parametrize("size", [10_000, pytest.param(200_000, marks=pytest.mark.slow)])
def test_a_file_crosses_four_relays(size, scheme, frequency, feedback, said):
    network = carry(size, scheme=scheme, radio={"frequency": frequency, "feedback": feedback})
    sent = network.source.status()["sent"]  # one relay alone would carry the file too
    assert all(relay.status()["sent"] > sent / 2 for relay in network.relays)
    assert (late_bursts(network), said()) == (0, "")


@pytest.mark.parametrize(
    ("scheme", "radio", "periods"),
    [
        ("single", {}, 2),
        ("alamouti", {"sync": "shared"}, 2),
        ("single", {"turnaround": 0.005}, 1),
        ("single", {"turnaround": 0.04}, 5),
        ("single", {"feedback": "air"}, 3),
    ],
    ids=str,
)
def test_a_word_holds_from_the_slot_that_it_names_however_quick_the_hosts(scheme, radio, periods):
    keys = {"scheme": scheme, "radio": radio, "phase_bits": 2, "testbed": {"doppler": 10}}
    slowest = radio.get("turnaround", 0.01) / 5
    networks = [settled(4, latency, **keys) for latency in (0, slowest)]
    quick, slow = ([burst.symbols for burst in each.send_pattern(0.6)] for each in networks)
    # The first bursts differed, and the receiver remembers them a little.
    assert np.max(np.median(np.abs(np.subtract(quick, slow)), axis=1)) < 0.03
    assert [age_in_periods(each) for each in networks] == pytest.approx([periods] * 2)
    assert [late_bursts(each) for each in networks] == [0, 0]


def test_a_lost_word_holds_no_burst_up_and_a_delayed_one_shows_in_the_age():
    keys = {"power_db": 30, "testbed": {"doppler": 3}}
    lossy = settled(3, 2e-3, feedback_loss=0.3, **keys)
    assert np.all(np.diff([burst.slot for burst in lossy.send_pattern(1)]) == 1)
    delayed = settled(3, feedback_delay=40, **keys)
    delayed.send_pattern(1.5)
    assert (late_bursts(lossy), age_in_periods(delayed)) == (0, pytest.approx(42))


def test_slow_hosts_make_bursts_late_until_the_relays_wait_less():
    network = settled(2, 5e-3)
    at_first = late_bursts(network)
    heard = len(network.send_pattern(2))
    assert at_first > 0 and late_bursts(network) - at_first < 0.02 * 2 * heard
    assert late_bursts(settled(2, 5e-3, radio={"turnaround": 0.025})) == 0


def test_hosts_that_are_slower_than_the_turnaround_make_every_burst_late():
    assert settled(2, 12e-3).destination.status()["bursts"] == 0


def test_the_scenarios_gains_reach_the_radios():
    def snr_db(**radio):
        return settled(2, radio=radio, **STILL).relays[0].status()["snr_db"]

    assert snr_db() - snr_db(source={"tx_gain": 24}) == pytest.approx(6, abs=0.5)


def test_a_relay_that_starts_again_finds_the_slots_numbers():
    network = settled(2, phase_bits=2, testbed={"doppler": 10})
    network.relays[1] = None
    network.send_pattern(0.1)
    network.relays[1] = network.new_relay(1)
    network.send_pattern(1.5)
    assert age_in_periods(network) == pytest.approx(2)


def test_sixteen_weak_relays_bring_the_slots_numbers_through():
    network = settled(16, power_db=11.5, testbed={"doppler": 3})
    network.send_pattern(0.8)
    assert age_in_periods(network) == pytest.approx(2)


def test_the_signs_are_learnt_again_after_a_relay_is_retuned():
    network, relearnt = settled(2, **STILL), 0
    for _ in range(30):  # four in ten leave the old sign 3 dB worse than the other
        network.medium.tune_transmitter(2, network.scenario.radio.frequency)
        bursts = network.send_pattern(0.1)
        lost = theory_db(network, bursts) - snrs_db(network, bursts)
        relearnt += max(lost[:4]) > 3
        assert np.median(lost[4:]) < 1.5
    assert relearnt >= 3


def unaided_and_best(scenario):
    """The SNR with no signs, and with the best, as the oscillators start."""
    network, (paths, noise) = SteppedNetwork(scenario), paths_and_noise(scenario)
    format = network.format
    held = format.turnaround + 96 / format.symbol_rate  # the relays' sync field is that much longer
    cycles = held * scenario.radio.frequency * 1e-6 * (scenario.radio.sync == "free")
    turns = [
        r.tx_phase - r.rx_phase + 2 * np.pi * cycles * r.ppm for r in radios_of(scenario)[1:-1]
    ]
    paths = (paths * np.exp(1j * np.array(turns))).reshape(1, -1, format.frame.group_size)
    return np.sum(np.abs(paths.sum(axis=1)) ** 2) / noise, best_power(paths)[0] / noise


@pytest.mark.parametrize(
    ("scheme", "radio"),
    [
        ("single", {"frequency": 2.4e9}),
        ("alamouti", {"frequency": 2.4e9}),
        ("alamouti", {"sync": "shared"}),
    ],
    ids=str,
)
def test_static_links_give_the_snr_of_the_best_signs(scheme, radio):
    delays = [0, 46, 165.5, 80.25]
    plain = Scenario(
        4,
        scheme,
        power_db=20,
        source_links={"mean": [1, 0.8j, -1.2, 0.7 + 0.7j], "variance": 0},
        radio={**radio, "relays": [{"delay": delay} for delay in delays]},
        testbed={"delay": delays},
    )
    options = ({"mean": [1, 1, a, a * b], "variance": 0} for a in (1, -1) for b in (1, -1))
    # Of these links, take the ones on which feedback matters most.
    scenario = min(
        (plain.replace(destination_links=each) for each in options), key=unaided_and_best
    )
    unaided, best = unaided_and_best(scenario)
    assert best > 2 * unaided
    network, signs = SteppedNetwork(scenario), set()
    bursts = network.send_pattern(1)
    for _ in range(20):
        bursts += network.send_pattern(0.05)
        signs.add(tuple(network.destination.status()["signs"]))
    payload = snrs_db(network, bursts)
    measured, expected = np.median(payload), np.median(theory_db(network, bursts))
    above = network.destination.status()["snr_db"] - np.median(payload[-64:])
    print(f"{scheme}, {radio}: {measured:.2f} dB, theory {expected:.2f}, snr_db {above:+.2f}")
    assert expected - 1 < measured < expected and abs(above) < 0.6
    apart = 5e-6 * radio.get("frequency", 0)
    drift = 2 * 0.2e-6 * radio.get("frequency", 0) * 2 / 60  # of warming up
    assert apart - drift - 25 < network.relays[1].status()["offset_hz"] < apart + 25
    assert len(signs) == 1 or "sync" not in radio  # free oscillators drift, and the signs follow


def test_phases_follow_a_walk():
    network = settled(3, power_db=22, phase_bits=3, testbed={"doppler": 10})
    bursts = network.send_pattern(2)
    paths = np.array([burst.paths for burst in bursts])
    noise = np.array([burst.noise_power for burst in bursts])
    ideal = np.mean(np.abs(paths).sum(axis=1) ** 2)
    used = np.mean(10 ** (snrs_db(network, bursts) / 10) * noise)
    print(f"{10 * np.log10(ideal / used):.2f} dB from ideal phases")
    assert 10 * np.log10(ideal / used) < 1.8  # three random phases lose 3.5 dB


def test_a_rule_in_python_steers_the_relays():
    def opposed(paths):
        return -cooprelay.select_signs(paths) * [-1, 1]

    good, bad = (settled(2, selector=each, **STILL) for each in ("exact", opposed))
    assert (
        np.median(snrs_db(bad, bad.send_pattern(0.1)))
        < np.median(snrs_db(good, good.send_pattern(0.1))) - 1
    )


@pytest.mark.parametrize("size", [50_000, pytest.param(2_000_000, marks=pytest.mark.slow)])
def test_a_file_crosses_at_10_ms_a_second_on_free_clocks(size):
    radio = {"sample_rate": 10_000_000, "samples_per_symbol": 2}
    network = carry(size, 4 if size > 10**6 else 2, radio=radio, payload_symbols=4096, power_db=28)
    print(f"{8e-6 * size / network.medium.now():.2f} Mbit/s")
    assert size < 10**6 or 8 * size / network.medium.now() > 2e6


def test_a_file_arrives_with_the_interferer_on_a_tenth_of_the_time():
    testbed = {"interferer_share": 0.1, "underflow_rate": 0.02}
    network = carry(20_000, 2, **STILL, radio={"samples_per_symbol": 3}, testbed=testbed)
    assert 0.85 * network.source.status()["sent"] > 20_000 / 53  # it does harm, on both hops


def test_a_file_arrives_through_overflows_late_bursts_and_wrong_words():
    testbed = {"overflow_rate": 8, "late_rate": 0.1, "direct_gain": 1}
    network = carry(20_000, 2, power_db=30, feedback_error=0.1, testbed=testbed)
    assert network.destination.status()["overflows"] and late_bursts(network)


def test_a_relay_loses_under_1_db_to_its_own_bursts_at_two_samples_a_symbol():
    quiet, loud = (
        settled(1, **STILL, radio={"samples_per_symbol": 2}, testbed=testbed).relays[0].status()
        for testbed in ({"own_burst_db": db, "carrier_leakage_db": -30} for db in (-100, 40))
    )
    assert abs(quiet["snr_db"] - loud["snr_db"]) < 1 and quiet["snr_db"] > 20


#: Each row takes one more cause away.
CAUSES = {
    "nothing": {},
    "front ends": {"testbed": {"image_db": -200, "dc_offset": 0, "own_burst_db": -100}},
    "phase noise": {"testbed": {"oscillator": "ideal", "phase_jitter": 0, "linewidth": 0}},
    "the sounding's noise": {"sounding_symbols": 128},
    "timing and carrier": {"radio": {"sync": "shared"}, "testbed": {"delay_spread": 0}},
}


@pytest.mark.parametrize(
    "last", [pytest.param(c, marks=[pytest.mark.slow] * (c != "nothing")) for c in CAUSES]
)
def test_eight_weak_relays_are_within_1_db_of_theory(last):
    keys = {"power_db": 12, **STILL, "radio": {}, "testbed": {}}
    for cause in list(CAUSES)[: list(CAUSES).index(last) + 1]:
        for key, value in CAUSES[cause].items():
            keys[key] = keys[key] | value if isinstance(value, dict) else value
    network = settled(8, **keys)
    bursts = network.send_pattern(1)
    lost = np.median(theory_db(network, bursts) - snrs_db(network, bursts))
    print(f"without {last}: {lost:.2f} dB lost")
    assert abs(lost) < 1


def test_a_model_that_needs_the_driver_is_refused():
    with pytest.raises(ValueError, match=r"testbed\.model must be 'generic' in one thread"):
        SteppedNetwork(Scenario(1, testbed={"model": "b200"}))
