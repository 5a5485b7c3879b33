# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates from an independent NumPy model, and the test of agreement with them."""

from pathlib import Path

import numpy as np

from gnuradio import cooprelay
from support.command import read_csv

ROWS = read_csv(Path(__file__).parents[1] / "data" / "error_rates.csv")

#: Two-sided, a chance of 6e-5 a comparison.
DEVIATIONS = 4


def name_of(row):
    return "-".join(list(row.values())[:6])


def scenario_of(row):
    variant = "relay_power" if row["scheme"] == "best-relay" else "selector"
    return cooprelay.Scenario(
        relays=int(row["relays"]),
        scheme=row["scheme"],
        **{variant: row["variant"]},
        source_share=float(row["source_share"]),
        feedback_error=float(row["feedback_error"]),
        power_db=float(row["power_db"]),
        csi="perfect",
        payload_symbols=4,
    )


def standard_error(curve):
    return (curve.ber_high - curve.ber_low) / (2 * 1.96)


def assert_matches(row, curve):
    expected = float(row["value"])
    if row["metric"] == "ber":
        measured, error = curve.ber[0], standard_error(curve)[0]
    else:
        measured, error = curve.bler[0], np.sqrt(expected * (1 - expected) / curve.frames[0])
    assert error < 0.1 * expected, "too few frames for this check to mean anything"
    assert abs(measured - expected) < DEVIATIONS * np.hypot(error, float(row["std_error"]))


def assert_agree(first, second):
    error = np.hypot(standard_error(first), standard_error(second))
    assert np.all(error < 0.1 * first.ber), "too few frames for this check to mean anything"
    assert np.all(np.abs(first.ber - second.ber) < DEVIATIONS * error), (first.ber, second.ber)


def assert_engines_agree(scenario, frames, kernel_frames):
    blocks = cooprelay.ber(scenario, engine="flowgraph", frames=frames, jobs=1)
    kernel = cooprelay.ber(scenario, frames=kernel_frames, jobs=1)
    assert_agree(blocks, kernel)
    return f"{blocks.ber[0] / kernel.ber[0]:.3f} ± {blocks.ber_high[0] / blocks.ber[0] - 1:.3f}"


def assert_near(curve, metric, expected, its_error=0.0):
    value, low, high = (getattr(curve, metric + end)[0] for end in ("", "_low", "_high"))
    error = np.hypot((high - low) / 3.92, its_error)
    assert error < 0.1 * expected, "too few frames for this check to mean anything"
    assert abs(value - expected) < DEVIATIONS * error, (value, expected)
