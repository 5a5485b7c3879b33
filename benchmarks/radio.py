# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the loop on virtual radios: the figures of docs/testbed.md.

Run it with the project's Python, and `walking` on an idle machine:
 .venv/bin/python benchmarks/radio.py WHAT
"""

import argparse
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.lab.run import Job
from gnuradio.cooprelay.radio.pattern import pattern_labels
from gnuradio.cooprelay.radio.plan import burst_format_of
from gnuradio.cooprelay.virtual.network import run_network
from gnuradio.cooprelay.virtual.stepped import SteppedNetwork

SCHEMES = ("single", "alamouti", "differential", "differential-alamouti")
#: Errors come in fades, so a run's interval rests on this many equal stretches of it.
STRETCHES = 10
#: Until about then no feedback can have taken effect.
START_SECONDS = 0.03


@dataclass(frozen=True)
class Run:
    """Of the bursts that were found, from the first feedback on."""

    ber: float
    spread: float
    snr_db: float
    missed: float
    late: float
    age: float

    def __str__(self) -> str:
        return (
            f"BER {self.ber:.2e} ± {self.spread:.1e}, median SNR {self.snr_db:.1f} dB, "
            f"{self.missed:.1%} missed, {self.late:.1%} late, feedback {self.age * 1e3:.1f} ms old"
        )


def with_interval(rates: np.ndarray) -> tuple[float, float]:
    means = [stretch.mean() for stretch in np.array_split(rates, STRETCHES)]
    return rates.mean(), stats.t.ppf(0.975, STRETCHES - 1) * stats.sem(means)


def in_real_time(scenario: Scenario, seconds: float) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "bursts")
        job = Job(pattern_seconds=seconds, burst_log=log)
        statuses = run_network(scenario, job, lambda _: None).statuses
        heard = statuses["destination"][-1]
        bursts = list(map(json.loads, log.read_text().splitlines()))[heard["left_out"] :]
    rates = np.array([burst["bit_errors"] / burst["bits"] for burst in bursts])
    relays = [statuses[f"relay{index}"][-1] for index in range(scenario.relays)]
    ages = [status["feedback_age"] for status in statuses["destination"] if status["feedback_age"]]
    return Run(
        *with_interval(rates),
        np.median([burst["snr_db"] for burst in bursts]),
        1 - heard["bursts"] / statuses["source"][-1]["sent"],
        sum(relay["late"] for relay in relays) / sum(relay["sent"] for relay in relays),
        np.median(ages) if ages else np.nan,
    )


def in_one_thread(scenario: Scenario, seconds: float) -> Run:
    network, frame = SteppedNetwork(scenario, host_latency=1e-3), burst_format_of(scenario).frame
    network.send_pattern(START_SECONDS)
    bursts, labels = network.send_pattern(seconds), pattern_labels(frame)
    wrong = np.unpackbits(np.array([burst.labels for burst in bursts]) ^ np.uint8(labels), axis=1)
    errors = np.array([burst.symbols for burst in bursts]) - np.take(
        frame.constellation().points(), labels
    )
    relays = [relay.status() for relay in network.relays]
    return Run(
        *with_interval(wrong.sum(axis=1) / (len(labels) * frame.bits_per_symbol)),
        -10 * np.log10(np.median(np.mean(np.abs(errors) ** 2, axis=1))),
        1 - len(bursts) / (bursts[-1].slot - bursts[0].slot + 1),
        sum(relay["late"] for relay in relays) / sum(relay["sent"] for relay in relays),
        network.destination.feedback_age(),
    )


def decibels_lost(scenario: Scenario, ber: float) -> float:
    """How much less power gives this BER at symbol level, with prompt feedback."""
    powers = scenario.power_db[0] + np.arange(1, -9, -1)
    plain = Scenario(scenario.relays, scenario.scheme, power_db=powers)
    rates = cooprelay.ber(plain, precision=0.05).ber
    return scenario.power_db[0] - np.interp(np.log(ber), np.log(rates), powers)


def report(
    name: str, seconds: float, relays: int = 4, measure: Any = in_one_thread, **keys: Any
) -> None:
    scenario = Scenario(relays, **{"power_db": 18, **keys})
    run = measure(scenario, seconds)
    print(f"{name}: {run}, {decibels_lost(scenario, run.ber):.1f} dB lost", flush=True)


def fading(seconds: float) -> None:
    kinds: dict[str, dict[str, Any]] = {
        "signs": {},
        "2-bit phases": {"phase_bits": 2},
        "alamouti": {"scheme": "alamouti"},
    }
    for doppler in (5, 10, 20):
        for name, keys in kinds.items():
            report(f"{doppler} Hz, {name}", seconds, testbed={"doppler": doppler}, **keys)
        quick = {"testbed": {"doppler": doppler}, "radio": {"turnaround": 0.005}}
        report(f"{doppler} Hz, signs, a turnaround of 5 ms", seconds, **quick)


def walking(seconds: float) -> None:
    report("real time", seconds, measure=in_real_time, testbed={"doppler": 10})
    report("one thread", seconds, testbed={"doppler": 10})


def relays(seconds: float) -> None:
    for count, power_db in ((8, 15), (16, 11.5)):
        report(f"{count} relays at {power_db} dB", seconds, count, power_db=power_db)


def air(seconds: float) -> None:
    for feedback in ("lan", "air"):
        report(feedback, seconds, radio={"feedback": feedback}, testbed={"doppler": 3})


def oscillator(seconds: float) -> None:
    for frequency in (915e6, 2.4e9):
        for kind in ("n200", "poor-tcxo"):
            keys = {"radio": {"frequency": frequency}, "testbed": {"oscillator": kind}}
            report(f"{kind} at {frequency / 1e6:g} MHz", seconds, **keys)


def multipath(seconds: float) -> None:
    # Even the least has five echoes, so that all runs fade alike.
    for spread in (1e-9, 2e-7, 4e-7, 8e-7):
        report(f"{spread * 1e9:g} ns", seconds, testbed={"multipath": spread, "doppler": 2})


def goodput(_: float) -> None:
    content = np.random.default_rng(0).bytes(200_000)
    for scheme in SCHEMES:
        for feedback in ("lan", "air"):
            scenario = Scenario(4, scheme, radio={"feedback": feedback}, testbed={"doppler": 3})
            network = SteppedNetwork(scenario)
            if network.send_file(content) != content:
                raise SystemExit("the file was damaged")
            print(f"{scheme}, {feedback}: {1600 / network.medium.now():.1f} kbit/s", flush=True)


def main() -> None:
    measurements = (fading, walking, relays, air, oscillator, multipath, goodput)
    by_name = {each.__name__: each for each in measurements}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=by_name)
    parser.add_argument("--seconds", type=float, default=20, help="on the air, a point")
    arguments = parser.parse_args()
    by_name[arguments.what](arguments.seconds)


if __name__ == "__main__":
    main()
