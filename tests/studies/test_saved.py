# SPDX-License-Identifier: GPL-3.0-or-later
"""Varied keys, saved results and their plots, from the command and from a notebook."""

import json
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.cli.main import main
from gnuradio.cooprelay.drawing import figures
from gnuradio.cooprelay.studies import sweep
from gnuradio.cooprelay.studies.reports import results
from support.command import ROOT, read_csv, scenario_file

pytestmark = pytest.mark.filterwarnings("ignore:.* are rough")
RELEASE = ROOT / "tests" / "releases" / "1.0.0"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """A command in this process. `run.axes` are those of its last plot."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.environ", {})
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(figures, "save", lambda figure, _: setattr(run, "axes", figure.axes[0]))
    scenario_file(tmp_path, "relays = 2\npower_db = 8", "s.toml")

    def run(line, status=0):
        assert main(line.replace("ber ", "ber s.toml --frames 300 ", 1).split()) == status
        return capsys.readouterr()

    return run


def lines_of(axes):
    drawn = (each for each in axes.containers if not each.get_label().startswith("_"))
    return {each.get_label(): each[0].get_xydata().T.tolist() for each in drawn}


def ber_of(relays=2, power_db=8, **keys):
    return cooprelay.ber(Scenario(relays, power_db=power_db, **keys), frames=300)


@pytest.mark.parametrize(
    ("option", "keys"),
    [
        ("relays=3,1", [{"relays": 3}, {"relays": 1}]),
        ("modulation=bpsk,'8psk'", [{"modulation": "bpsk"}, {"modulation": "8psk"}]),
        ("geometry.rice_factor=.5,1e1", [{"geometry": {"rice_factor": k}} for k in (0.5, 10)]),
        ("theta=[1,0.5],0.2", [{"theta": [1, 0.5]}, {"theta": 0.2}]),
        ("source_links.mean=-1,1+2j", [{"source_links": {"mean": m}} for m in (-1, 1 + 2j)]),
    ],
)
def test_each_variant_is_its_own_scenario_in_the_files_and_the_plot(run, option, keys):
    run(f"ber --vary {option} --out r.csv --plot r.png")
    expected, key = [ber_of(**each) for each in keys], option.partition("=")[0]
    for saved, curve in zip(cooprelay.load_results("r.csv").values(), expected, strict=True):
        assert (saved.scenario, saved.bit_errors) == (curve.scenario, curve.bit_errors)
    drawn = lines_of(run.axes)
    assert run.axes.get_xlabel() == key == list(read_csv("r.csv")[0])[-1]
    assert sorted(drawn["s, 8 dB"][1]) == sorted(curve.ber[0] for curve in expected)
    run("plot r.csv")
    assert lines_of(run.axes) == drawn


def test_two_keys_give_a_line_for_each_value_of_the_second(run):
    run("ber --vary relays=4,2 --vary phase_bits=1,2 --plot r.png")
    assert lines_of(run.axes) == {
        f"s, phase_bits={bits}, 8 dB": [[2, 4], [ber_of(r, phase_bits=bits).ber[0] for r in (2, 4)]]
        for bits in (1, 2)
    }


def test_several_powers_stay_the_axis_unless_another_is_named(run):
    run("ber --vary power_db=0,5 --vary relays=1,3 --out r.csv --plot r.png")
    assert list(lines_of(run.axes)) == ["s, relays=1", "s, relays=3"]
    run("plot r.csv --x-axis relays")
    assert lines_of(run.axes)["s, 5 dB"] == [[1, 3], [ber_of(r, 5).ber[0] for r in (1, 3)]]


def test_an_interrupted_sweep_resumes_each_variant(run, monkeypatch):
    whole, sampler_for = run("ber --vary relays=1,2,3").out, sweep.sampler_for

    def interrupted(scenario, *rest):
        if scenario.relays == 3:
            raise KeyboardInterrupt
        return sampler_for(scenario, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(sweep, "sampler_for", interrupted)
        run("ber --vary relays=1,2,3 --out r.csv", 130)
    assert "resuming" in run("ber --vary relays=1,2,3 --out r.csv").err
    assert results.to_csv(cooprelay.load_results("r.csv")) == whole


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--vary relays", "KEY=A,B"),
        ("--vary relay=2", "Did you mean 'relays'"),
        ("--vary relays=2,0", "--vary relays=0: relays must be"),
        ("--vary relays=2:2:8", "2,4,6,8"),
        ("--vary theta=0,1,0,2", "given twice"),
        ("--vary theta=0,01", "decimal points"),
        ("--vary relays.x=1", "name of a table"),
        ("--vary relays=1 --vary relays=2", "once a key"),
        ("--vary seed=1,2 --seed 3", "--seed must be left out"),
        ("--x-axis relays --plot r.png", "one of power_db, ebn0_db"),
        ("--vary scheme=single,differential --metric outage --rate 1", "got 'differential'"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(run, options, words):
    said = run(f"ber {options}", 2)
    assert words in said.err and not said.out


@pytest.mark.parametrize(
    ("keys", "bits"),
    [({"modulation": "bpsk"}, 1), ({"modulation": "16qam"}, 4), ({"scheme": "sp2"}, 7.8138 / 4)],
)
def test_eb_over_n0_charges_the_bits_of_a_symbol(keys, bits):
    curve = ber_of(4, **keys)
    ((x, _),) = lines_of(curve.plot(Figure().subplots(), x_axis="ebn0_db")).values()
    assert x == curve.ebn0_db.tolist() == pytest.approx([8 - 10 * np.log10(bits)], abs=1e-4)


def test_plot_merges_files_and_keeps_equal_labels_apart(run):
    run("ber --out a.csv")
    run("ber --out b.csv --seed 1")
    run(f"plot a.csv b.csv ./a.csv {RELEASE / 'r.csv'} --title Mine --metric bler --x-axis ebn0_db")
    drawn = lines_of(run.axes)
    assert list(drawn) == ["a: s", "b: s", "plain", "rician"] and run.axes.get_title() == "Mine"
    assert drawn["b: s"][1] == ber_of(seed=1).bler.tolist()
    assert drawn["rician"] == [pytest.approx([6.99, 11.99, 16.99], abs=1e-3), [0.886, 0.343, 0.044]]


def test_outage_is_saved_and_drawn_but_never_mixed_with_errors(run):
    assert "outage" in run("ber --metric outage --rate 0.5 --out o.csv").out
    run("plot o.csv")
    direct = cooprelay.ber("s.toml", frames=300, metric="outage", rate=0.5)
    assert lines_of(run.axes) == {"s, rate 0.5": [[8], direct.outage.tolist()]}
    assert "cannot be mixed" in run(f"plot {RELEASE / 'r.csv'} o.csv", 2).err
    assert "once for each --rate" in run("ber --metric outage --vary rate=1,2", 2).err


def test_only_labels_that_would_merge_get_their_files_name(run):
    for name, options in {"a": "--vary relays=2", "b": "", "c": "--vary relays=3"}.items():
        run(f"ber --out {name}.csv {options}")
    assert list(cooprelay.load_results("a.csv", "b.csv")) == ["s, relays=2", "s"]
    assert list(cooprelay.load_results("a.csv", "c.csv")) == ["a: s, relays=2", "c: s, relays=3"]


def test_the_first_releases_results_gain_what_follows_from_them(tmp_path):
    old = cooprelay.load_results(RELEASE / "r.csv")["plain"]
    new = cooprelay.ber(old.scenario, frames=2000)
    for name in ("bit_errors", "rough", "bler_low", "bler_high", "ebn0_db"):
        assert np.array_equal(getattr(old, name), getattr(new, name)), name
    bare = cooprelay.load_results(shutil.copy(RELEASE / "r.csv", tmp_path))["plain"]
    assert bare.scenario is None and bare.ber.tolist() == old.ber.tolist()
    with pytest.raises(ValueError, match="no ebn0_db column"):
        bare.plot(Figure().subplots(), x_axis="ebn0_db")


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
        (lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","), "utf-8"),
        (lambda text: "My results,,\n\n" + text.replace("\n", ",,\n,,\n"), "utf-8"),
        (lambda text: text.replace("1024000", '"1,024,000"').replace("0.919", "91.9%"), "utf-8"),
        (lambda text: text.replace(",", ";").replace(".", ",").replace(";2000", ";2.000"), "utf-8"),
    ],
)
def test_a_file_that_a_spreadsheet_saved_gives_the_same_curves(tmp_path, change, encoding):
    shutil.copy(RELEASE / "r.meta.json", tmp_path)
    (tmp_path / "r.csv").write_bytes(change((RELEASE / "r.csv").read_text()).encode(encoding))
    assert cooprelay.load_results(tmp_path / "r.csv") == cooprelay.load_results(RELEASE / "r.csv")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.0004619140625", "0.00", "line 7: ber must be bit_errors / bits"),
        ("0.0004619140625", "###", "ber in line 7 must be a number"),
        ("20.0,", "#VALUE!,", "power_db in line 7 must be a number"),
        ("ber_low", "low", "column ber_low is missing"),
        ("power_db", "x", "no results of"),
        ("0.044,frames,rician", "0.0", "scenario in line 7"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(tmp_path, old, new, words):
    (tmp_path / "r.csv").write_text((RELEASE / "r.csv").read_text().replace(old, new))
    with pytest.raises(ValueError, match=words):
        cooprelay.load_results(tmp_path / "r.csv")


def test_a_rules_record_loads_but_runs_nothing(tmp_path):
    def co_phase(paths):
        return np.exp(-1j * np.angle(paths[..., 0]))

    curve = ber_of(selector=co_phase)
    cooprelay.save_results({"=mine": curve}, tmp_path / "r.csv")
    saved = cooprelay.load_results(tmp_path / "r.csv")["=mine"]
    assert saved.scenario.replace(selector=co_phase) == curve.scenario and saved.ber == curve.ber
    with pytest.raises(ValueError, match="only a rule's name"):
        cooprelay.ber(saved.scenario)
    with pytest.raises(ValueError, match="co_phase"):
        Scenario(**json.loads((tmp_path / "r.meta.json").read_text())["runs"][0]["scenario"])


def test_reprs_are_short_and_a_scenarios_rebuilds_it():
    scenario = Scenario(2, power_db=range(20), geometry={}, radio={"source": {"tx_gain": 3}})
    assert eval(repr(scenario)) == scenario
    assert repr(Scenario(4, phase_bits=2)) == "Scenario(relays=4, phase_bits=2)"
    assert len(repr(cooprelay.ber(scenario.replace(radio={}), frames=50))) < 110


def test_curves_share_given_axes_in_styles_of_their_own():
    axes = Figure().subplots()
    axes.set_title("Mine")
    assert ber_of(power_db=[0, 80]).plot(axes) is ber_of(3).plot(axes, label="b", ls="--") is axes
    first, *_, second = (each[0] for each in axes.containers)
    assert list(lines_of(axes)) == ["single, 2 relays", "b"] and axes.get_title() == "Mine"
    assert first.get_color() != second.get_color() and second.get_linestyle() == "--"
    with pytest.raises(ValueError, match="as for the curves on these axes"):
        ber_of().plot(axes, x_axis="ebn0_db")


def test_plotting_leaves_the_backend_alone():
    code = """if True:
        import sys, matplotlib.figure
        matplotlib.use("svg")
        from gnuradio import cooprelay
        curve = cooprelay.ber(cooprelay.Scenario(1, power_db=0), frames=99)
        curve.plot(matplotlib.figure.Figure().subplots())
        assert "matplotlib.pyplot" not in sys.modules
        assert curve.plot() is curve.plot() and matplotlib.get_backend() == "svg"
    """
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)


def test_a_table_has_the_columns_of_the_csv_and_alone_needs_pandas(monkeypatch):
    curve = ber_of(power_db=[0, 5])
    table = curve.to_pandas()
    assert ",".join(table) == results.to_csv({"": curve}).splitlines()[0]
    assert table.ber.tolist() == curve.ber.tolist()
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        curve.to_pandas()
