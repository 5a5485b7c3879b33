"""The medium is as hard as its page says, seen through stock blocks."""

import subprocess
import sys

import numpy as np
import pytest

from gnuradio.cooprelay import Scenario, load_scenario
from gnuradio.cooprelay.files import MEDIUM_PROGRAM
from gnuradio.cooprelay.installation.environment import companion_environment
from gnuradio.cooprelay.virtual.hardware import OSCILLATORS
from gnuradio.cooprelay.virtual.world import medium_settings, radios_of
from support.command import ROOT
from support.radios import STATIC, Bench

CLEAN = {"ppm": 0, "warm_up_ppm": 0, "oscillator": "ideal", "linewidth": 0, "phase_jitter": 0}
TONE = 0.15 * np.exp(2j * np.pi * np.arange(20_000) / 20)


def heard_of(burst, gain=30, power_db=45, links=STATIC, wanted=("own", "other"), **testbed):
    """By the source itself, and by a relay. "counts" are of the relay's samples, now and then."""
    keys = {"relays": 1, "power_db": power_db, "source_links": links}
    with Bench(**keys, testbed={**CLEAN, "dc_offset": 0, "slowdown": 2, **testbed}) as bench:
        sent, heard = bench.folder / "sent.npy", bench.folder / "heard.npz"
        np.save(sent, burst)
        script = ROOT / "tests/support/raw_burst.py"
        devices = map(bench.device, ("source", "relay0"))
        command = [sys.executable, script, *devices, sent, str(gain), heard]
        subprocess.run(command, check=True, timeout=60, env=companion_environment())
        with np.load(heard) as saved:
            return [saved[key] for key in wanted]


def burst_in(samples):
    loud = np.flatnonzero(abs(samples) > np.percentile(abs(samples), 99) / 2)
    return samples[loud[0] : loud[-1] + 1]


def carrier_phases(count, **testbed):
    """One a millisecond."""
    _, heard = heard_of(np.full(1000 * count, 0.15 + 0j), image_db=-200, **testbed)
    carrier = burst_in(heard)[100 : 1000 * count - 900].reshape(-1, 20).mean(axis=1)
    return np.unwrap(np.angle(carrier))[::50]


def test_a_burst_loses_its_ends_and_gains_an_image_and_a_carrier():
    own, other = map(
        burst_in, heard_of(TONE, own_burst_db=6, carrier_leakage_db=-30, settling=4e-5)
    )
    assert len(other) == pytest.approx(len(TONE) - 21 - 20, abs=2)
    assert 20 * np.log10(abs(own).mean() / abs(other).mean()) == pytest.approx(6, abs=0.2)
    lines = 20 * np.log10(abs(np.fft.fft(other[100:16_100])))
    assert lines[0] - lines[800] == pytest.approx(-30, abs=0.5)
    assert -50 < lines[-800] - lines[800] < -35 + 6.1  # two images, which add at some angle


def test_the_amplifier_compresses_as_rapps_model():
    steps = np.repeat([0.4, 0.1, 0.25, 0.5], 5000)
    _, heard = heard_of(steps * TONE / 0.15, gain=72, power_db=3)
    start = np.argmax(abs(heard) > 0.1)
    sizes = abs(heard[start : start + 20_000]).reshape(4, -1)[:, 100:-100].mean(axis=1)
    wanted = steps[::5000] / (1 + (steps[::5000] / 0.25) ** 4) ** 0.25
    np.testing.assert_allclose(sizes / sizes[0], wanted / wanted[0], rtol=0.01)


def test_a_poor_oscillators_phase_walks_as_two_states_say():
    steps = np.diff(carrier_phases(400, oscillator="poor-tcxo"))  # of two oscillators
    wanted = 2 * (2 * np.pi * 915e6) ** 2 * OSCILLATORS["poor-tcxo"][0] * 1e-3
    assert np.var(steps) == pytest.approx(wanted, rel=4 * np.sqrt(2 / len(steps)))


def test_an_oscillators_frequency_walks_as_its_second_state_says(monkeypatch):
    def start_with_our_oscillator(_, __, scenario, ___, socket):
        settings = scenario.with_name("settings")
        settings.write_text(medium_settings(load_scenario(scenario), socket, False))
        with settings.open() as given:
            return subprocess.Popen([MEDIUM_PROGRAM], stdin=given)

    # A real one's walk would take minutes to measure.
    monkeypatch.setitem(OSCILLATORS, "ideal", (0, 1e-13))
    monkeypatch.setattr("support.radios.start", start_with_our_oscillator)
    bends = np.diff(carrier_phases(800, slowdown=4)[::4], 2)
    wanted = 2 * (2 * np.pi * 915e6) ** 2 * 1e-13 * 4e-3**3 * 2 / 3
    # Neighbouring bends have a correlation of 1/4.
    assert np.mean(bends**2) == pytest.approx(wanted, rel=4 * np.sqrt(2.25 / len(bends)))


def test_oscillators_warm_up_with_a_time_constant_of_a_minute():
    source, relay, _ = radios_of(Scenario(1, testbed={"ppm": 0, "warm_up_ppm": 20}))
    final_hz = 915 * (source.warm_up_ppm - relay.warm_up_ppm)
    cycles = carrier_phases(200, warm_up_ppm=20) / (2 * np.pi)
    bend, hz, _ = np.polyfit(np.arange(len(cycles)) * 1e-3, cycles, 2)
    assert abs(final_hz) > 100 and 2 * bend == pytest.approx((final_hz - hz) / 60, rel=0.02)


def test_samples_reach_the_host_a_packet_at_a_time():
    (counts,) = heard_of(TONE, wanted=["counts"], receive_packet=1 / 64)
    steps = np.diff(np.unique(counts))
    assert np.mean(steps % 15_625 == 0) > 0.5  # the others looked while a packet came in


def test_an_x310_resumes_at_the_packet_after_an_underflow():
    _, heard = heard_of(TONE, gain=6.5, model="x310-ubx", underflow_rate=1)
    sizes = abs(burst_in(heard))
    quiet = np.flatnonzero(sizes < np.median(sizes) / 2)
    assert (quiet[0], len(quiet), len(sizes)) == pytest.approx((364, 364, len(TONE) - 21), abs=5)


def test_a_node_counts_each_burst_that_runs_dry_as_late():
    with Bench(relays=1, testbed={"model": "x310-ubx", "underflow_rate": 1}) as bench:
        bench.node("source")
        bench.until("source", "sent", 100)
        status = bench.status("source")
    assert 0.8 * status["sent"] < status["late"] <= status["sent"]


def test_a_b200s_mixer_starts_again_after_an_overflow():
    faults = {"dc_offset": 0.1, "carrier_leakage_db": -200, "overflow_rate": 100}
    _, heard = heard_of(np.zeros(200_000, complex), model="b200", **faults)
    # The mixer turns the DC at 0.6 Hz, which would make over 100° in this time.
    angles = np.angle(heard[: len(heard) // 500 * 500].reshape(-1, 500).mean(axis=1) / heard[0])
    assert 1 < np.degrees(np.ptp(angles)) < 30


def test_echoes_have_the_delay_spread_that_is_asked_for():
    pulses = np.kron(np.ones(3000), np.eye(100)[0] * 0.9)
    _, heard = heard_of(pulses, links={"variance": 1}, multipath=5e-6, doppler=1000, power_db=40)
    start = np.argmax(abs(heard) > 0.05)
    profile = np.mean(abs(heard[start + 1000 : start + 291_000].reshape(-1, 100)) ** 2, axis=0)
    profile = np.roll(profile - np.median(profile), 5 - np.argmax(profile))[:35]
    spread = np.sqrt(np.cov(np.arange(35), aweights=profile.clip(0), ddof=0))
    assert spread == pytest.approx(5, rel=0.15)  # each echo fades some 600 times
