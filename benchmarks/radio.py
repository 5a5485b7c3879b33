# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the loop on virtual radios: the figures of docs/testbed.md.

Run it with the project's Python: .venv/bin/python benchmarks/radio.py [curve|fading|goodput]
"""

import argparse
import os
import tempfile
from pathlib import Path
from typing import Any

from gnuradio import cooprelay
from gnuradio.cooprelay.lab.run import Job
from gnuradio.cooprelay.testbed.network import run_network

SCHEMES = ("single", "alamouti", "differential", "differential-alamouti")


def on_pattern(scenario: Any, seconds: float) -> tuple[float, float]:
    """The BER of the bursts that were found, and the share that was not."""
    statuses = run_network(scenario, Job(pattern_seconds=seconds), lambda _: None).statuses
    heard = statuses["destination"][-1]
    return heard["bit_errors"] / heard["bits"], 1 - heard["bursts"] / statuses["source"][-1]["sent"]


def curve(seconds: float) -> None:
    print("scheme, power (dB), BER on radios, bursts missed, BER at symbol level")
    for scheme in SCHEMES[:2]:
        for power_db in (12, 15, 18, 21):
            scenario = cooprelay.Scenario(4, scheme, power_db=power_db, testbed={"doppler": 2})
            ber, missed = on_pattern(scenario, seconds)
            expected = cooprelay.ber(scenario, precision=0.02).ber[0]
            print(f"{scheme}, {power_db}, {ber:.1e}, {missed:.1%}, {expected:.1e}", flush=True)


def fading(seconds: float) -> None:
    print("Doppler (Hz), BER at 18 dB with feedback, without")
    for doppler in (1, 2, 5, 10, 20):
        scenario = cooprelay.Scenario(4, power_db=18, testbed={"doppler": doppler})
        rates = (on_pattern(scenario.replace(selector=s), seconds)[0] for s in ("exact", "none"))
        print(doppler, *(f"{rate:.1e}" for rate in rates), sep=", ", flush=True)


def goodput(_: float) -> None:
    print("scheme, frequency (MHz), goodput (kbit/s), seconds on the air, slowdown")
    with tempfile.TemporaryDirectory() as folder:
        sent, arrived = Path(folder, "in"), Path(folder, "out")
        for scheme in SCHEMES:
            for frequency in (915e6, 2.4e9):
                sent.write_bytes(os.urandom(200_000))
                scenario = cooprelay.Scenario(4, scheme, radio={"frequency": frequency})
                outcome = run_network(scenario, Job(sent, arrived), lambda _: None)
                if arrived.read_bytes() != sent.read_bytes():
                    raise SystemExit("the file was damaged")
                first, *_, last = outcome.statuses["source"]
                air, wall = last["seconds"], last["time"] - first["time"]
                figures = f"{1600 / air:.0f}, {air:.1f}, {wall / air:.2f}"
                print(f"{scheme}, {frequency / 1e6:g}, {figures}", flush=True)


def main() -> None:
    measurements = {each.__name__: each for each in (curve, fading, goodput)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=measurements)
    parser.add_argument("--seconds", type=float, default=20, help="on the air, a point")
    arguments = parser.parse_args()
    measurements[arguments.what](arguments.seconds)


if __name__ == "__main__":
    main()
