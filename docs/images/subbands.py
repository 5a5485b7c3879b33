# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws subbands.png, and prints the table of docs/ofdm.md."""

from pathlib import Path

from gnuradio import cooprelay

link = cooprelay.load_scenario(Path(__file__).parents[2] / "examples" / "scenarios" / "ofdm.toml")
scenarios = {
    "No feedback": link.replace(selector="none", ofdm={"subbands": 1}, power_db=range(8, 22))
}
for subbands, highest in ((1, 17), (4, 16), (13, 14), (52, 14)):
    label = f"{subbands} sub-band{'s' * (subbands > 1)}"
    scenarios[label] = link.replace(ofdm={"subbands": subbands}, power_db=range(8, highest + 1))
curves = {
    label: cooprelay.ber(scenario, metric="bler", frames=40_000)
    for label, scenario in scenarios.items()
}
cooprelay.save_plot(curves, Path(__file__).with_suffix(".png"), metric="bler")
for label, scenario in scenarios.items():
    known = cooprelay.ber(
        scenario.replace(csi="perfect", power_db=scenario.power_db[:-1]), metric="bler"
    )
    print(
        f"{label}: {curves[label].power_for(1e-2):.1f} dB, and {known.power_for(1e-2):.1f} if known"
    )
