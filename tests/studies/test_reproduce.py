# SPDX-License-Identifier: GPL-3.0-or-later
"""What `reproduce` writes and prints, against the independent model."""

import re

import numpy as np
import pytest

from support import model, reference
from support.command import cooprelay, read_csv

#: Figure and label, and the reference's rows of that curve less their power.
CURVES = {
    (2, "Optimal signs"): "20-single-exact-0.047619-0",
    (2, "Algorithm 2"): "20-single-greedy-0.047619-0",
    (3, "Algorithm 1"): "4-single-exact-0.5-0",
    (3, "Algorithm 4"): "4-alamouti-greedy-0.5-0",
    (3, "Best relay, own power"): "4-best-relay-own-0.5-0",
    (3, "Best relay, pooled power"): "4-best-relay-pooled-0.5-0",
    (5, "Algorithm 5"): "4-differential-probe-0.5-0",
    (5, "Algorithm 6"): "4-differential-alamouti-probe-0.5-0",
    (8, "Algorithm 1"): "4-single-exact-0.2-0",
    (8, "Algorithm 1, 1% errors"): "4-single-exact-0.2-0.01",
    (8, "Algorithm 4, 1% errors"): "4-alamouti-greedy-0.2-0.01",
}


def assert_curve_matches(rows, name):
    known = {float(r["power_db"]): r for r in reference.ROWS if f"{name}-" in reference.name_of(r)}
    shared = [(row, known[power]) for row in rows if (power := float(row["power_db"])) in known]
    assert shared, name
    for row, expected in shared:
        rate, low, high = (float(row[expected["metric"] + end]) for end in ("", "_low", "_high"))
        error = np.hypot((high - low) / 3.92, float(expected["std_error"]))
        assert error < 0.2 * rate
        assert abs(rate - float(expected["value"])) < reference.DEVIATIONS * error, name


@pytest.mark.slow
def test_reproduce_draws_all_eight_figures_with_the_right_values(tmp_path):
    (tmp_path / "figure3.csv").write_text("an earlier run")
    result = cooprelay("reproduce", "--quick", "--out", tmp_path)
    assert result.stderr.count("\n") == 1 and "kept as figure3.1.csv" in result.stderr
    assert (tmp_path / "figure3.1.csv").read_text() == "an earlier run"
    assert not list(tmp_path.glob("*checkpoint"))
    for number in range(1, 9):
        for suffix in ("png", "pdf", "csv"):
            assert (tmp_path / f"figure{number}.{suffix}").stat().st_size > 50

    def rows_of(figure, label):
        return [r for r in read_csv(tmp_path / f"figure{figure}.csv") if r["scenario"] == label]

    def printed(pattern):
        return float(re.search(pattern, result.stdout)[1])

    for curve, name in CURVES.items():
        assert_curve_matches(rows_of(*curve), name)

    rng = np.random.default_rng(0)
    gains = model.best_power(model.gaussian(rng, 20_000, 4, 1) * model.gaussian(rng, 20_000, 4, 1))
    error = 10 / np.log(10) * gains.std() / gains.mean() / np.sqrt(len(gains))
    assert printed(r"It is (\S+) dB too low") == pytest.approx(
        10 * np.log10(gains.mean() / 4), abs=0.05 + reference.DEVIATIONS * error
    )

    def power_at_1e_3(label):
        (p, a), (q, b) = (
            (float(r["power_db"]), np.log10(float(r["ber"]))) for r in rows_of(3, label)
        )
        return p + (q - p) * (-3 - a) / (b - a)

    lead = power_at_1e_3("Best relay, pooled power") - power_at_1e_3("Algorithm 1")
    found = printed(r"Algorithm 1 at BER 1e-03: .*; (\S+) dB on Best relay, pooled")
    assert found == pytest.approx(lead, abs=0.051)
    assert "figure1 to figure8" in cooprelay("reproduce", "9", status=2).stderr
