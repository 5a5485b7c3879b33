#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the figures of docs/beyond-signs.md into a folder, and prints the numbers behind them."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from gnuradio import cooprelay

FEEDBACK = {
    "1 bit (signs)": {"phase_bits": 1},
    "2 bits": {"phase_bits": 2},
    "3 bits": {"phase_bits": 3},
    "unlimited (the bound)": {"scheme": "optimal-beamforming"},
}
DOPPLERS = (0.005, 0.01, 0.02, 0.03, 0.04, 0.06, 0.08)


def draw_phases(path: Path) -> None:
    figure, panels = plt.subplots(1, 2, figsize=(9, 4), sharey=True, layout="constrained")
    for axes, relays, powers in zip(panels, (4, 20), (range(8, 21, 2), range(2, 12)), strict=True):
        for label, keys in FEEDBACK.items():
            scenario = cooprelay.Scenario(relays, csi="perfect", power_db=powers, **keys)
            curve = cooprelay.ber(scenario, precision=0.05, max_frames=300_000)
            curve.plot(axes, label=label, title=f"{relays} relays")
            seen = curve.ber > 0
            needed = np.interp(3, -np.log10(curve.ber[seen]), curve.power_db[seen])
            print(f"{relays} relays, {label}: a BER of 1e-3 at {needed:.1f} dB")
        axes.set_ylim(3e-5, 0.2)
        axes.label_outer()
    figure.savefig(path, dpi=110)


def draw_prediction(path: Path) -> None:
    figure, axes = plt.subplots(figsize=(5.6, 4), layout="constrained")
    network = cooprelay.Scenario(4, power_db=18, sounding_symbols=32, pilot_symbols=32)
    for predictor, label, style in (("none", "no predictor", "o-"), ("linear", "predicted", "s-")):
        late = network.replace(feedback_delay=4, predictor=predictor)
        curves = [
            cooprelay.ber(late.replace(doppler_per_frame=doppler), precision=0.05)
            for doppler in DOPPLERS
        ]
        ber, low, high = np.array([(c.ber[0], c.ber_low[0], c.ber_high[0]) for c in curves]).T
        axes.errorbar(DOPPLERS, ber, (ber - low, high - ber), fmt=style, capsize=2, label=label)
        print(label, *(f"{d}: {rate:.1e}" for d, rate in zip(DOPPLERS, ber, strict=True)))
    prompt = cooprelay.ber(network, precision=0.02).ber[0]
    print(f"feedback without delay: {prompt:.1e}")
    axes.axhline(prompt, color="0.4", linestyle="--", label="feedback without delay")
    axes.set(xlabel="Doppler shift (cycles a frame)", ylabel="Bit error rate", yscale="log")
    axes.set_ylim(1e-3, 0.1)
    axes.set_title("4 relays at 18 dB, feedback 4 frames late", fontsize=10)
    axes.grid(which="both", linewidth=0.4, color="0.85")
    axes.legend(fontsize=8)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    draw_phases(folder / "phases.png")
    draw_prediction(folder / "prediction.png")
