# SPDX-License-Identifier: GPL-3.0-or-later
"""Finished results are never lost, never mixed with wrong ones, and say when they are rough."""

import json
import signal

import pytest
from matplotlib.figure import Figure

from gnuradio import cooprelay as module
from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.cli.main import main
from gnuradio.cooprelay.studies import sweep
from gnuradio.cooprelay.studies.reports import results
from gnuradio.cooprelay.studies.reports.sheets import label_of
from support.command import read_csv, scenario_file


@pytest.fixture
def ber(tmp_path, monkeypatch, capsys):
    """The command, in this process, on a small scenario."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.environ", {})
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    scenario_file(tmp_path, "relays = 2\npower_db = [0, 5]")

    def run(*options, status=0):
        assert main(["ber", "scenario.toml", "--frames", "200", *map(str, options)]) == status
        return capsys.readouterr()

    return run


def contents(folder, *names):
    return [(folder / name).read_bytes() for name in names]


def test_other_results_are_kept_and_a_rerun_says_nothing(ber, tmp_path):
    ber("--out", "r.csv", "--plot", "r.svg")
    first = contents(tmp_path, "r.csv", "r.meta.json", "r.svg")
    assert ber("--out", "r.csv").err == "" and not list(tmp_path.glob("r.1.*"))
    said = ber("--out", "r.csv", "--plot", "r.svg", "--seed", 1).err
    assert "kept as r.1.csv, r.1.meta.json, r.1.svg" in said
    second = contents(tmp_path, "r.csv", "r.meta.json")
    assert "r.2.csv" in ber("--out", "r.csv", "--seed", 2).err
    assert contents(tmp_path, "r.1.csv", "r.1.meta.json", "r.1.svg") == first
    assert contents(tmp_path, "r.2.csv", "r.2.meta.json") == second != first[:2]


def test_a_plot_that_fails_loses_no_result(ber, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("no font")

    whole = ber().out
    monkeypatch.setattr(Figure, "savefig", fail)
    said = ber("--plot", "r.png", status=1)
    assert said.out == whole and "'r.png' could not be drawn: no font" in said.err


def test_ctrl_c_prints_the_finished_points(ber, monkeypatch):
    whole, sampler_for = ber().out, sweep.sampler_for

    def interrupted(scenario, plan, power_db):
        if power_db == 5:
            raise KeyboardInterrupt
        return sampler_for(scenario, plan, power_db)

    monkeypatch.setattr(sweep, "sampler_for", interrupted)
    assert ber(status=130).out.splitlines() == whole.splitlines()[:2]


def test_a_finished_run_leaves_other_powers_in_the_checkpoint(ber, tmp_path):
    module.ber(Scenario(2, power_db=7), frames=200, checkpoint="r.csv.checkpoint")
    before = contents(tmp_path, "r.csv.checkpoint")
    assert ber("--out", "r.csv").err == ""
    assert contents(tmp_path, "r.csv.checkpoint") == before


@pytest.mark.parametrize(
    ("fingerprint", "options"),
    [
        ("87c1953a5a8ac16d", {"estimator": "semi-analytic"}),
        ("38dbc920d1a8aeb2", {"engine": "flowgraph"}),
    ],
)
def test_counts_of_a_corrected_method_are_not_resumed(tmp_path, fingerprint, options):
    # Release 1.0.0 gave these runs these fingerprints.
    scenario, path = Scenario(2, power_db=10, feedback_loss=0.5), tmp_path / "checkpoint"
    old = {"10.0": {"frames": 1000, "bits": 1000, "units": 1000}}
    path.write_text(json.dumps({"format": 1, "runs": {fingerprint: old}}))
    with pytest.warns(UserWarning, match="since been corrected"):
        resumed = module.ber(scenario, frames=1000, checkpoint=path, **options)
    assert resumed == module.ber(scenario, frames=1000, **options)
    assert json.loads(path.read_text())["runs"][fingerprint] == old


def test_rough_points_are_marked_everywhere(ber, tmp_path):
    scenario = scenario_file(tmp_path, "relays = 2\npower_db = [0, 26, 80]")
    said = ber("--out", "r.csv")
    assert said.out.count("*") == 2 and "the intervals at 26 dB are rough" in said.err
    rows = read_csv(tmp_path / "r.csv")
    assert list(rows[0])[-5:] == ["scenario", "rough", "bler_low", "bler_high", "ebn0_db"]
    assert [row["rough"] for row in rows] == ["0", "1", "0"]
    with pytest.warns(UserWarning, match="at 26 dB are rough"):
        assert module.ber(scenario, frames=200).rough.tolist() == [False, True, False]


@pytest.mark.parametrize(
    "label", ["=1+1", "+1", "-3 dB", "@a", " =1", "\t1", "'=1", "''-", "'plain'", "a=b"]
)
def test_no_label_is_a_formula_and_each_reads_back(tmp_path, label):
    results.save_results({label: module.ber(Scenario(1, power_db=0), frames=50)}, tmp_path / "r")
    cell = read_csv(tmp_path / "r")[0]["scenario"]
    assert cell[0] not in "=+-@\t " and label_of(cell) == label
    assert (cell == label) == (label in ("'plain'", "a=b"))
