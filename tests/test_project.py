# SPDX-License-Identifier: GPL-3.0-or-later
"""The architecture and the manual, held to what they say."""

import ast
import re
import subprocess
import sys

import pytest

from gnuradio import cooprelay
from gnuradio.cooprelay.cli.main import build_parser
from gnuradio.cooprelay.model import geometry, radio, scenario
from support.command import ROOT

#: Each may import only from those before it.
PYTHON_LAYERS = [
    "_version",
    "errors",
    "files",
    "_native",
    "installation",
    "model",
    "optimisation",
    "side_channel",
    "blocks",
    "flowgraphs",
    "studies",
    "paper",
    "radio",
    "lab",
    "testbed",
    "cli",
    "__main__",
]
CPP_LAYERS = {
    "kernel": set(),
    "feedback": {"kernel"},
    "engine": {"kernel", "feedback"},
    "waveform": {"kernel"},
    "wiring": set(),
    "blocks": {"kernel", "feedback", "waveform", "wiring"},
}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "".join(page.read_text() for page in PAGES)


def test_python_imports_run_one_way():
    package = ROOT / "python" / "cooprelay"
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if (
                isinstance(node, ast.ImportFrom)
                and node.level == len(parts)
                and parts != ("__init__",)
            ):
                for name in [node.module] if node.module else [alias.name for alias in node.names]:
                    assert PYTHON_LAYERS.index(name.split(".")[0]) < PYTHON_LAYERS.index(
                        parts[0]
                    ), path


@pytest.mark.parametrize("layer", CPP_LAYERS)
def test_cpp_includes_run_one_way(layer):
    for path in (ROOT / "lib" / layer).rglob("*.*"):
        text = path.read_text()
        assert set(re.findall(r'#include "(\w+)/', text)) <= CPP_LAYERS[layer] | {layer}, path
        assert layer in ("wiring", "blocks") or not re.search(
            r"#include <(pmt|gnuradio/(?!cooprelay/(kernel|api)))", text
        ), path


def options_of(parser):
    for action in parser._actions:
        yield from action.option_strings
        if isinstance(action.choices, dict):
            for name, subparser in action.choices.items():
                yield from (name, *options_of(subparser))


def test_the_manual_names_every_public_name_and_option_as_code():
    code = "\n".join(re.findall(r"```.*?```|`[^`]+`", MANUAL, re.S))
    names = {*cooprelay.__all__, *options_of(build_parser())} - {"-h"}
    assert [name for name in names if not re.search(rf"[`\[. ]{name}(?![\w-])", code)] == []


def key_tables(page):
    """For each table of the page, the keys in its first column."""
    for table in re.findall(r"(?:^\|.*\n)+", (ROOT / "docs" / page).read_text(), re.M):
        cells = [row.split("|")[1] for row in table.splitlines()[2:]]
        yield set(re.findall(r"`(\w+)`", " ".join(cells)))


@pytest.mark.parametrize(
    ("page", "settings", "described_elsewhere"),
    [
        (
            "scenarios.md",
            scenario.Scenario,
            {"source_links", "destination_links", "geometry", "radio", "testbed"},
        ),
        ("scenarios.md", scenario.Links, set()),
        ("scenarios.md", geometry.Geometry, set()),
        ("lab.md", radio.Radio, {"source", "relays", "destination", *vars(radio.Node())}),
        ("lab.md", radio.Node, set()),
        ("testbed.md", radio.Testbed, set()),
    ],
)
def test_a_table_in_the_manual_has_just_the_keys_of_each_table_of_a_scenario(
    page, settings, described_elsewhere
):
    assert set(settings.__dataclass_fields__) - described_elsewhere in list(key_tables(page))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_python_examples_run(page, tmp_path):
    text = page.read_text()
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    for code in re.findall(r"```python\n(.*?)```", text, re.S):
        assert (
            subprocess.run([sys.executable, "-c", code], cwd=tmp_path, timeout=60).returncode == 0
        )
