# SPDX-License-Identifier: GPL-3.0-or-later
"""Capacity, throughput, the power that a rate needs, and the gain between two curves."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from gnuradio import cooprelay as module
from gnuradio.cooprelay import Scenario
from support import model
from support.command import cooprelay, read_csv, scenario_file
from support.truth import STATIC

pytestmark = pytest.mark.filterwarnings("error")

ALONE = Scenario(1, "direct", csi="perfect", payload_symbols=2, direct_link={})


def test_the_capacitys_interval_covers_its_closed_form():
    scenario = Scenario(1, csi="perfect", power_db=20, destination_links=STATIC)
    snr = 50 * 50 / 101
    truth = np.exp(1 / snr) * special.exp1(1 / snr) / np.log(4)
    curves = [
        module.ber(scenario, metric="capacity", frames=500, seed=s, jobs=1) for s in range(300)
    ]
    covered = sum(curve.capacity_low[0] <= truth <= curve.capacity_high[0] for curve in curves)
    assert stats.binomtest(covered, 300, 0.95).pvalue > 1e-3


@pytest.mark.parametrize(
    ("keys", "uses"),
    [
        ({"relays": 1, "source_links": STATIC, "destination_links": STATIC}, 2 * (32 + 16 + 100)),
        ({"relays": 1, "scheme": "direct", "direct_link": {"mean": 0.5, "variance": 0}}, 16 + 100),
    ],
)
def test_throughput_charges_the_overhead_and_every_hop(keys, uses):
    scenario = Scenario(**keys, csi="perfect", power_db=15, payload_symbols=100)
    curve = module.ber(scenario, metric="throughput", precision=0.02)
    right = (1 - model.q_function(np.sqrt(module.sample_snr(scenario, 1)[0, 0]))) ** 200
    error = (curve.throughput_high[0] - curve.throughput_low[0]) / 3.92
    assert 0.3 < right < 0.9 and curve.stop[0] == "precision"
    assert curve.throughput[0] == pytest.approx(right * 200 / uses, abs=4 * error)


def test_throughput_stops_soon_where_no_frame_is_wrong_or_right():
    curve = module.ber(Scenario(4, power_db=[-20, 60]), metric="throughput")
    assert curve.stop.tolist() == ["precision"] * 2
    assert curve.throughput.tolist() == [0, 512 / (2 * 304)]


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        (
            {"forwarding": "decode"},
            {"metric": "capacity"},
            "forwarding must be other than 'decode'",
        ),
        ({"scheme": "differential"}, {"metric": "capacity"}, "scheme must be one of"),
        ({}, {"metric": "capacity", "engine": "flowgraph"}, "engine must be 'kernel' for capacity"),
        ({}, {"metric": "capacity", "rate": 1}, "metric must be 'outage'"),
        ({}, {"metric": "throughput", "estimator": "semi-analytic"}, "estimator must be 'count'"),
    ],
)
def test_a_metric_that_has_no_meaning_is_refused(keys, options, words):
    with pytest.raises(ValueError, match=words):
        module.ber(Scenario(2, **keys), **options)


def power_of_rayleigh(branches, rate):
    """The dB at which QPSK has this BER over Nakagami fading with a whole m."""

    def ber(db):
        snr = 10 ** (db / 10) / 2 / branches
        p = (1 - np.sqrt(snr / (1 + snr))) / 2
        return stats.binom.sf(branches - 1, 2 * branches - 1, p)

    return optimize.brentq(lambda db: ber(db) - rate, 0, 60)


def test_power_for_goes_by_the_metric_that_was_measured(tmp_path):
    scenario = ALONE.replace(power_db=[18, 16, 20, 22])
    curve = module.ber(scenario, frames=10**6)
    assert type(curve.power_for(0.01)) is float
    assert curve.power_for(0.01) == pytest.approx(power_of_rayleigh(1, 0.01), abs=0.1)
    assert curve.power_for(curve.ber[0]) == pytest.approx(18)
    module.save_results(
        {"blocks": module.ber(scenario, frames=10**6, metric="bler")}, tmp_path / "r"
    )
    stored = module.load_results(tmp_path / "r")["blocks"]
    assert stored.power_for(0.02) == curve.power_for(0.02, "bler") > 18


@pytest.mark.parametrize("step", [1, 6])
def test_the_gains_interval_covers_the_true_gain_also_between_far_points(step):
    truth, gains = power_of_rayleigh(1, 0.01) - power_of_rayleigh(3, 0.01), []
    for seed in range(60):
        plain = module.ber(
            ALONE.replace(power_db=np.arange(12, 25, step)), frames=40_000, seed=seed, jobs=1
        )
        shaped = ALONE.replace(power_db=np.arange(0, 13, step), direct_link={"nakagami_m": 3})
        gains.append(
            module.ber(shaped, frames=40_000, seed=99 + seed, jobs=1).gain_over(plain, 0.01)
        )
    db, low, high = np.transpose(gains)
    assert np.sum((low <= truth) & (truth <= high)) >= stats.binom.ppf(1e-3, 60, 0.95)
    assert np.mean(high - low) < 5 * db.std() + 2 * abs(db.mean() - truth)


@pytest.mark.filterwarnings("ignore:.*rough")
def test_a_value_that_is_not_crossed_once_is_refused():
    curve = module.ber(ALONE.replace(power_db=[0, 10, 80]), frames=10_000)
    for rate in (0.4, 1e-3):  # the second lies before a point without errors
        with pytest.raises(
            ValueError, match="rate must be crossed by the ber of 'direct link alone'"
        ):
            curve.power_for(rate)
    with pytest.raises(ValueError, match="metric must be ber or bler or throughput"):
        curve.power_for(0.1, "outage")
    flat = module.ber(ALONE.replace(power_db=np.linspace(10, 10.01, 20)), frames=2000)
    with pytest.raises(ValueError, match="crossed only once"):
        flat.power_for(np.median(flat.ber))


@pytest.mark.parametrize("metric", ["capacity", "throughput"])
def test_the_command_saves_prints_and_plots_each(tmp_path, metric):
    scenario = scenario_file(tmp_path, "relays = 2\npower_db = [10, 20]")
    options = ("--metric", metric, "--vary", "relays=2,3", "--out", "r.csv", "--plot", "r.svg")
    printed = cooprelay("ber", scenario, *options, cwd=tmp_path)
    curve = module.ber(module.load_scenario(scenario), metric=metric)
    assert f"{getattr(curve, metric)[1]:.4f}" in printed.stdout and printed.stderr == ""
    assert f"{metric.title()} (bits a channel use)" in (tmp_path / "r.svg").read_text()
    stored = module.load_results(tmp_path / "r.csv")["scenario, relays=2"]
    middle = getattr(curve, metric).mean()
    assert stored.power_for(middle) == pytest.approx(15) and stored.plan == curve.plan
    heads = list(read_csv(tmp_path / "r.csv")[0])
    assert heads.index("relays") == heads.index("ebn0_db") + 1
