# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual as a site: whole, searchable, and with no link that leads nowhere."""

import re
import shutil
import subprocess
import sys
from urllib.parse import unquote

import pytest

from gnuradio import cooprelay
from support.command import ROOT


def build(folder):
    options = ("--quiet", "--fail-on-warning", "--conf-dir", ROOT / "docs/site")
    command = [sys.executable, "-m", "sphinx", *options, folder, folder / "site"]
    return subprocess.run(command, capture_output=True, text=True, timeout=110, check=False)


def test_the_site_has_everything_and_a_broken_link_stops_its_build(tmp_path):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    for name in ("README.md", "CHANGELOG.md", "CITATION.cff"):
        shutil.copy(ROOT / name, tmp_path)
    built = build(tmp_path)
    assert built.returncode == 0, built.stderr
    site = tmp_path / "site"
    pages = {page: page.read_text() for page in site.rglob("*.html")}
    for page, text in pages.items():
        assert not re.search(r'<(script|link)[^>]* (src|href)="(https?:)?//', text), page
        for file, anchor in set(
            re.findall(r'(?:href|src)="([^":#?]*)(?:\?[^"#]*)?#?([^":]*)"', text)
        ):
            target = (page.parent / unquote(file)).resolve() if file else page
            assert target.exists(), (page, file)
            assert not anchor or f'id="{anchor}"' in pages[target], (page, file, anchor)
    assert "<mfrac>" in pages[site / "docs/how-it-works.html"]
    assert "alamouti" in (site / "searchindex.js").read_text()
    reference = pages[site / "docs/api.html"]
    for name in {*cooprelay.__all__, "relay.set_theta", "studies.curve.Curve.plot"} - {
        "__version__"
    }:
        assert f'id="gnuradio.cooprelay.{name}"' in reference
    assert "gr::" not in reference and "self:" not in reference

    with (tmp_path / "CHANGELOG.md").open("a") as page:
        page.write("\n[One](docs/lost-page.md), and [two](docs/lab.md#lost-heading).\n")
    broken = build(tmp_path)
    assert broken.returncode and "lost-page" in broken.stderr and "lost-heading" in broken.stderr


@pytest.mark.parametrize(
    ("file", "line"),
    [
        ("MANIFEST.yml", "version: {}"),
        ("packaging/conda/recipe.yaml", '  version: "{}"'),
        ("CHANGELOG.md", "## {}"),
    ],
)
def test_the_release_has_one_number(file, line):
    assert line.format(cooprelay.__version__) in (ROOT / file).read_text().splitlines()
