# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet error rate of coded OFDM on virtual radios, beside the engine's.

A fade lasts thousands of bursts, so each seed gives a few bursts of a new network.
"""

import argparse

import numpy as np

from gnuradio import cooprelay
from gnuradio.cooprelay.radio.pattern import pattern_labels
from gnuradio.cooprelay.virtual.stepped import SteppedNetwork

LINK = cooprelay.Scenario(
    4,
    payload_symbols=960,
    code="conv-1/2",
    ofdm={},
    multipath={"profile": "tdl-a", "rms_delay": 75e-9},
)
#: The selector, the sub-bands and the power.
POINTS = (("exact", 13, 12), ("exact", 13, 13), ("none", 1, 18))
SETTLING_SECONDS, COUNTED_SECONDS = 0.035, 0.006


def lost_share(scenario: cooprelay.Scenario) -> float:
    """A burst that is not heard counts as lost."""
    network = SteppedNetwork(scenario)
    network.send_pattern(SETTLING_SECONDS)
    sent, bursts = pattern_labels(network.format.frame), network.send_pattern(COUNTED_SECONDS)
    slots = max(len(bursts), int(COUNTED_SECONDS / network.format.period))
    return 1 - sum(np.array_equal(burst.labels, sent) for burst in bursts) / slots


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000, help="default: %(default)s")
    seeds = parser.parse_args().seeds
    for selector, subbands, power_db in POINTS:
        point = LINK.replace(selector=selector, ofdm={"subbands": subbands}, power_db=power_db)
        lost = [lost_share(point.replace(seed=seed)) for seed in range(seeds)]
        fixed, variable = (
            cooprelay.ber(point.replace(forwarding=gain), frames=60_000, jobs=1).bler[0]
            for gain in ("fixed-gain", "variable-gain")
        )
        print(
            f"{selector} at {power_db} dB: {np.mean(lost):.4f} ± {np.std(lost) / seeds**0.5:.4f} "
            f"on virtual radios; engine {fixed:.4f}, or {variable:.4f} with variable gain",
            flush=True,
        )


if __name__ == "__main__":
    main()
