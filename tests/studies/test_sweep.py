# SPDX-License-Identifier: GPL-3.0-or-later
import json
import re
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from scipy.special import exp1

from gnuradio import cooprelay as module
from gnuradio.cooprelay import Scenario
from support import flow, reference
from support.command import cooprelay, read_csv, runs_a_network, scenario_file, start


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"estimator": "semi-analytic", "precision": 0.03},
        {"engine": "flowgraph", "precision": 0.2},
    ],
    ids=str,
)
def test_one_seed_gives_the_same_counts_for_any_jobs(options):
    scenario = Scenario(4, power_db=[10, 16])
    one, three, other = (
        module.ber(scenario, jobs=jobs, seed=seed, **options)
        for jobs, seed in ((1, 1), (3, 1), (3, 2))
    )
    assert np.array_equal(one.bit_errors, three.bit_errors) and np.array_equal(
        one.frames, three.frames
    )
    assert np.all(one.bit_errors != other.bit_errors)


def test_a_point_does_not_depend_on_the_others():
    alone, among = (module.ber(Scenario(4, power_db=p), frames=1001) for p in (12, [5, 12]))
    assert (alone.frames[0], alone.bit_errors[0]) == (1001, among.bit_errors[1])


def test_it_says_why_it_stopped_and_bounds_a_point_without_errors():
    curve = module.ber(Scenario(4, power_db=[10, 60]), precision=0.05, max_frames=50_000)
    assert curve.stop.tolist() == ["precision", "frame-cap"]
    assert curve.ber_high[0] <= 1.05 * curve.ber[0]
    assert (curve.frames[1], curve.ber[1], curve.ber_low[1]) == (50_000, 0, 0)
    assert curve.ber_high[1] == pytest.approx(3 / 50_000, rel=0.01)


@pytest.mark.filterwarnings("ignore:.* are rough")
@pytest.mark.parametrize(
    ("variant", "power_db", "options"),
    [
        ("exact", 10, {"frames": 200}),
        ("exact", 15, {"frames": 300}),
        ("exact", 20, {"frames": 3000}),
        ("none", 25, {"frames": 1000}),
        ("exact", 20, {"precision": 0.2}),
    ],
    ids=str,
)
def test_intervals_cover_the_true_value_92_to_98_percent_of_the_time(variant, power_db, options):
    name = f"4-single-{variant}-0.5-0-{power_db}"
    (row,) = (row for row in reference.ROWS if reference.name_of(row) == name)
    scenario = reference.scenario_of(row).replace(payload_symbols=256)
    seeds = range(1000 if "frames" in options else 500)
    curves = [module.ber(scenario, seed=seed, jobs=1, **options) for seed in seeds]
    covered = [curve.ber_low[0] <= float(row["value"]) <= curve.ber_high[0] for curve in curves]
    assert 0.92 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize(("selector", "low", "high"), [("none", 0.9, 1.05), ("exact", 3.3, 4)])
def test_the_measured_diversity_order(selector, low, high):
    scenario = Scenario(4, selector=selector, csi="perfect", power_db=[20, 30])
    if selector == "exact":
        scenario = scenario.replace(power_db=[50, 10, 60])
    order, spread = module.ber(scenario, estimator="semi-analytic").diversity_order()
    assert low - spread < order < high + spread and spread < 0.1


@pytest.mark.filterwarnings("ignore:payload_symbols is not used")
def test_the_analysis_against_closed_forms_and_simulation():
    scenario = Scenario(2, csi="perfect", power_db=[10, 30], payload_symbols=2)
    found = module.analyse(scenario)
    power = np.array([10, 1000])
    one_path = power / 2 * power / 4 / (power / 2 + 1)
    np.testing.assert_allclose(found.signal_power_approximate, 2 * one_path)
    # The best sign adds 2 E|Re(v1 v2*)| = 2 (π/4)² (2/π).
    exact = one_path * (2 + np.pi / 4)
    assert np.all(np.abs(found.signal_power_simulated - exact) < 4 * found.signal_power_error)

    slopes = one_path / (2 * (1 + 2 * one_path / (power / 2)))
    np.testing.assert_allclose(
        found.ser_bound, (np.exp(1 / slopes) * exp1(1 / slopes) / slopes) ** 2
    )
    assert np.all(2 * module.ber(scenario, estimator="semi-analytic").ber_high < found.ser_bound)
    assert np.isnan(module.analyse(Scenario(2, selector="none", power_db=30)).ser_bound)


def test_the_command_writes_a_table_a_csv_its_record_and_plots(tmp_path):
    first = scenario_file(tmp_path, 'relays = 2\npower_db = [5, 70]\n[source_links]\nmean = "1-2i"')
    second = scenario_file(tmp_path, 'relays = 3\npower_db = 5\nlabel = "a, b"', "other.toml")
    options = ("--frames", "1e3", "--seed", 7)
    outputs = ("--out", "r.csv", "--plot", "r.png", "--plot", "r.pdf")
    table = cooprelay("ber", first, second, *options, *outputs, cwd=tmp_path).stdout
    assert "no errors" in table
    rows = read_csv(tmp_path / "r.csv")
    assert list(rows[0])[:8] == [
        "power_db",
        "frames",
        "bits",
        "bit_errors",
        "ber",
        "ber_low",
        "ber_high",
        "bler",
    ]
    assert [row["scenario"] for row in rows] == ["scenario", "scenario", "a, b"]
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")
    assert not list(tmp_path.glob("*checkpoint"))

    record = json.loads((tmp_path / "r.meta.json").read_text())
    assert (record["version"], record["runs"][0]["seed"]) == (module.__version__, 7)
    again = module.ber(Scenario(**record["runs"][0]["scenario"]), frames=1000)
    assert again.bit_errors[0] == int(rows[0]["bit_errors"])
    assert cooprelay("ber", first, second, *options).stdout == (tmp_path / "r.csv").read_text()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_resumes_to_the_same_result(tmp_path, stop):
    scenario = scenario_file(tmp_path, "relays = 4\npower_db = [10, 20, 21]")
    arguments = ("ber", scenario, "--precision", 0.02, "--jobs", 1, "--out")
    process = start(*arguments, tmp_path / "broken.csv")
    flow.wait_until((tmp_path / "broken.csv.checkpoint").exists)
    process.send_signal(stop)
    process.communicate(timeout=20)
    assert not (tmp_path / "broken.csv").exists()
    assert "resuming" in cooprelay(*arguments, tmp_path / "broken.csv").stderr
    cooprelay(*arguments, tmp_path / "whole.csv", "--jobs", 2)
    assert read_csv(tmp_path / "broken.csv") == read_csv(tmp_path / "whole.csv")


def test_a_checkpoint_of_format_1_is_used_only_by_its_own_run(tmp_path):
    checkpoint = shutil.copy(
        Path(__file__).parents[1] / "data" / "checkpoint-format-1.json", tmp_path
    )
    scenario, steps = Scenario(4, "alamouti", power_db=10), []
    module.ber(scenario, frames=5000, seed=1, checkpoint=checkpoint, progress=steps.append)
    assert steps
    steps.clear()
    resumed = module.ber(scenario, frames=5000, checkpoint=checkpoint, progress=steps.append)
    assert not steps and resumed.bit_errors == module.ber(scenario, frames=5000).bit_errors


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        ("", ["--frames", "0"], "frames must be a whole number from 1"),
        ("", ["--frames", "1e15"], "frames must be"),
        ("", ["--jobs", "0"], "jobs must be"),
        ("", ["--precision", "nan"], "precision must be"),
        ("", ["--plot", "r.gif"], "--plot must be a .png"),
        ("", ["--out", "scenario.toml"], "--out must be a name for a CSV file"),
        ("", ["--out", "torn.csv"], "checkpoint.*Remove it"),
        ('scheme = "sp2"', ["--engine", "flowgraph"], "run only in"),
        ('scheme = "differential"', ["--estimator", "semi-analytic"], "scheme must be coherent"),
    ],
)
def test_bad_options_are_refused_at_once(tmp_path, keys, options, words):
    (tmp_path / "torn.csv.checkpoint").write_text('{"format": 1, "ru')
    scenario = scenario_file(tmp_path, f"relays = 4\n{keys}")
    assert re.search(words, cooprelay("ber", scenario, *options, status=2, cwd=tmp_path).stderr)


def test_another_run_leaves_a_checkpoint_alone(tmp_path):
    kept = tmp_path / "r.csv.checkpoint"
    shutil.copy(Path(__file__).parents[1] / "data" / "checkpoint-format-1.json", kept)
    before = json.loads(kept.read_text())
    result = cooprelay(
        "ber", scenario_file(tmp_path, "relays = 2"), "--frames", 10, "--out", tmp_path / "r.csv"
    )
    assert "resuming" not in result.stderr and json.loads(kept.read_text()) == before


def test_ctrl_c_stops_a_long_flowgraph_of_a_sweep(tmp_path):
    scenario = scenario_file(tmp_path, "relays = 8\nfeedback_delay = 10000\ncorrelation = 0.5")
    process = start("ber", scenario, "--engine", "flowgraph", "--frames", "1e9", "--jobs", 1)
    try:
        flow.wait_until(lambda: runs_a_network(process))
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=20)[1] == "cooprelay: interrupted\n"
    finally:
        process.kill()
