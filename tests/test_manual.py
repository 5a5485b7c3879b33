# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's worked example, read from the page and held against its formulas and the product."""

import re

import numpy as np
import pytest
import yaml

from gnuradio import blocks, cooprelay, gr
from support import flow, model
from support.command import ROOT

PAGE = (ROOT / "docs" / "how-it-works.md").read_text()
EXAMPLE = PAGE.split("## A worked example")[1].split("\n## ")[0].replace("−", "-")
ROWS = {
    name: cells
    for name, *cells in (
        [cell.strip() for cell in line.strip("|").split("|")]
        for line in EXAMPLE.splitlines()
        if line.startswith("| ")
    )
}
F, G, MEAN_POWER = (np.array([complex(cell) for cell in ROWS[name]]) for name in ("fᵢ", "gᵢ", "mᵢ"))


def stated(pattern):
    return re.search(pattern.replace("#", r"([-+]?\d+(?:\.\d+)?)"), EXAMPLE)[1]


def assert_rounds_to(values, cells):
    for value, cell in zip(values, cells, strict=True):
        digits = len(re.search(r"\.(\d+)", cell)[1])
        assert np.round(complex(value), digits) == pytest.approx(complex(cell), abs=1e-9), cell


def test_the_worked_example_follows_from_the_formulas():
    total = 10 ** (float(stated("total power of # dB")) / 10)
    source_power, relay_power = total / 2, total / 4
    powers = [float(stated(f"{symbol} = #")) for symbol in ("P", "Pₛ", "Pᵢ")]
    assert powers == pytest.approx([total, source_power, relay_power])
    gains = np.sqrt(relay_power / (MEAN_POWER.real * source_power + 1))
    paths, forwarded = np.sqrt(source_power) * gains * F * G, gains**2 * np.abs(G) ** 2
    assert_rounds_to(gains, ROWS["gain aᵢ"])
    assert_rounds_to(paths, ROWS["path vᵢ"])
    assert_rounds_to(forwarded, ROWS["forwarded noise nᵢ"])
    snr = {}
    for sign in ("+1", "-1"):
        combined, noise = paths @ [1, int(sign)], 1 + forwarded.sum()
        snr[sign] = abs(combined) ** 2 / noise
        ber = model.q_function(np.sqrt(snr[sign]))
        assert_rounds_to([combined, abs(combined) ** 2, noise, snr[sign], ber], ROWS[sign])
    assert stated("feeds back w₁ = #") == max(snr, key=snr.get)
    assert_rounds_to([10 * np.log10(snr["-1"] / snr["+1"])], [stated("SNR by # dB")])


def assert_ber_of_row(sign, measured, bits):
    """The links are static, so bit errors are independent. The page rounds to three digits."""
    ber = float(ROWS[sign][-1])
    assert abs(measured - ber) < 4.5 * np.sqrt(ber * (1 - ber) / bits) + 0.003 * ber


def test_the_code_of_the_worked_example_prints_its_table(capsys):
    exec(re.search(r"```python\n(.*?)```", EXAMPLE, re.S)[1], {})
    lines = capsys.readouterr().out.splitlines()
    for sign, line in zip(("+1", "-1"), lines, strict=True):
        snr, ber = map(float, line.split())
        assert_rounds_to([snr], [ROWS[sign][-2]])
        assert_ber_of_row(sign, ber, bits=int(stated("frames=#")) * 512)


@pytest.mark.parametrize(("selector", "sign"), [("none", "+1"), ("exact", "-1")])
def test_the_blocks_do_what_the_worked_example_says(selector, sign):
    format, power_db = cooprelay.frame_format(2, csi="perfect"), float(stated("power of # dB"))
    sent = np.random.default_rng(0).integers(0, 4, 200 * 256)
    links = {"source_mean": list(F), "destination_mean": list(G)}
    bank = cooprelay.relay_bank(
        format, power_db, source_variance=0, destination_variance=0, **links
    )
    source = cooprelay.source(format, power_db, input="labels")
    destination = cooprelay.destination(format, selector, packets=False)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(flow.source_of(sent), source, bank, destination, sink)
    top.msg_connect(destination, "feedback", bank, "feedback")
    flow.run(top)
    assert list(bank.signs()) == [1, int(sign)]
    wrong = np.array(sink.data()) ^ sent
    assert_ber_of_row(sign, np.mean((wrong & 1) + (wrong >> 1)) / 2, bits=2 * len(sent))


def test_the_citation_is_not_behind_the_release_and_names_the_paper_as_the_readme_does():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    cited, built = (
        [int(number) for number in version.split(".")[:3]]
        for version in (citation["version"], cooprelay.__version__)
    )
    assert cited >= built
    (paper,) = citation["references"]
    authors = [f"{author['given-names']} {author['family-names']}" for author in paper["authors"]]
    readme = " ".join((ROOT / "README.md").read_text().split())
    assert f"*{paper['title']}*, by {', '.join(authors[:-1])} and {authors[-1]}." in readme


def test_every_page_is_in_the_readme_and_every_picture_on_a_page():
    readme, docs = (ROOT / "README.md").read_text(), ROOT / "docs"
    assert [page.name for page in docs.glob("*.md") if f"(docs/{page.name})" not in readme] == []
    manual = readme + "".join(page.read_text() for page in docs.glob("*.md"))
    assert [
        png.name for png in docs.glob("images/*.png") if f"images/{png.name})" not in manual
    ] == []
