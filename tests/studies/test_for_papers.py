# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots and results in the formats that a paper needs."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy.io import loadmat

from gnuradio import cooprelay as module
from gnuradio.cooprelay.drawing.figures import line_style
from support.command import cooprelay, scenario_file

AWKWARD = r"a_b & 50% #1 $x ^ ~ {y} \z θ λ Ω"


@pytest.fixture(scope="module")
def curves():
    scenario = module.Scenario(2, power_db=[0, 10, 15])
    return {
        AWKWARD: module.ber(scenario, frames=2000),
        "=1": module.ber(scenario.replace(forwarding="decode"), frames=2000),
    }


def test_eps_and_pgf_have_a_columns_width_and_need_no_latex(tmp_path, curves):
    module.save_results(curves, tmp_path / "r.csv")
    plots = ("--out", "f.eps", "--out", "f.pgf")
    no_programs = os.environ | {"PATH": str(tmp_path)}
    assert cooprelay("plot", "r.csv", *plots, cwd=tmp_path, env=no_programs).stderr == ""
    eps, pgf = (tmp_path / "f.eps").read_text("latin-1"), (tmp_path / "f.pgf").read_text()
    assert re.search(r"%%BoundingBox: 0 0 252 \d+", eps) and "/FontType 3" not in eps
    assert r"\pgfqpoint{3.500000in}" in pgf and "Bit error rate" in pgf and r"a\_b \& 50\%" in pgf
    module.save_plot(curves, tmp_path / "f.eps", width=7)
    assert "%%BoundingBox: 0 0 504 " in (tmp_path / "f.eps").read_text("latin-1")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs pdflatex, with PGF")
def test_latex_takes_the_pgf(tmp_path, curves):
    module.save_plot(curves, tmp_path / "f.pgf", title=AWKWARD)
    paper = r"\documentclass{article}\usepackage{pgf}\begin{document}\input{f.pgf}\end{document}"
    (tmp_path / "p.tex").write_text(paper)
    subprocess.run(["pdflatex", "-halt-on-error", "p.tex"], cwd=tmp_path, check=True, timeout=60)
    assert (tmp_path / "p.pdf").stat().st_size > 1000


def test_twenty_curves_differ_without_their_colours():
    assert len({(line_style(i)["marker"], line_style(i)["linestyle"]) for i in range(20)}) == 20


def test_a_mat_file_has_a_variable_a_column_and_opens_again(tmp_path, curves):
    for _ in range(2):
        module.save_results(curves, tmp_path / "r.mat")
    assert sorted(path.name for path in tmp_path.glob("r*")) == ["r.mat", "r.mat.meta.json"]
    saved = loadmat(tmp_path / "r.mat", squeeze_me=True)
    assert saved["scenario"].tolist() == [AWKWARD] * 3 + ["=1"] * 3
    assert np.array_equal(saved["ber"], np.concatenate([curve.ber for curve in curves.values()]))
    module.save_results(curves, tmp_path / "s.csv")
    assert module.load_results(tmp_path / "r.mat") == module.load_results(tmp_path / "s.csv")


def test_the_command_writes_varied_keys_under_names_that_matlab_takes(tmp_path):
    scenario = scenario_file(tmp_path, "relays = 2\npower_db = 5")
    varied = ("--vary", "source_links.nakagami_m=1,2", "--vary", "forwarding=decode")
    cooprelay("ber", scenario, *varied, "--frames", 500, "--out", "r.mat", cwd=tmp_path)
    assert loadmat(tmp_path / "r.mat")["source_links__nakagami_m"].tolist() == [[1], [2]]
    last = list(module.load_results(tmp_path / "r.mat").values())[-1]
    assert last.varied == (("source_links.nakagami_m", "2"), ("forwarding", "decode"))


def test_a_damaged_mat_file_is_refused(tmp_path, curves):
    module.save_results(curves, tmp_path / "r.mat")
    (tmp_path / "r.mat").write_bytes((tmp_path / "r.mat").read_bytes()[:300])
    with pytest.raises(ValueError, match=r"r\.mat: this \.mat file is damaged"):
        module.load_results(tmp_path / "r.mat")
