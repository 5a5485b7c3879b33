# SPDX-License-Identifier: GPL-3.0-or-later
"""The architecture and the manual, held to what they say."""

import ast
import graphlib
import inspect
import re
import runpy
import shlex
import subprocess
import sys

import pytest

from gnuradio import cooprelay
from gnuradio.cooprelay.cli.main import build_parser
from support import surface
from support.command import ROOT

#: A layer may import from those before it. Within a layer, the sides do not know each other.
PYTHON_LAYERS = [
    [["_version", "errors", "files", "outputs", "_native", "installation", "model"]],
    [["drawing"], ["selection", "importance", "optimisation"], ["side_channel"]],
    [["blocks"]],
    [["flowgraphs", "studies", "paper"], ["radio", "lab", "virtual"]],
    [["cli", "__main__"]],
]
STAGES = {"kernel", "coding", "ofdm", "feedback"}
CPP_LAYERS = {
    "kernel": set(),
    "coding": {"kernel"},
    "ofdm": {"kernel"},
    "feedback": {"kernel"},
    "engine": STAGES,
    "waveform": {"kernel", "coding", "ofdm"},
    "chain": STAGES,
    "side_channel": {"kernel", "feedback"},
    "node": STAGES | {"waveform", "chain", "side_channel"},
    "wiring": set(),
    "blocks": STAGES | {"waveform", "chain", "side_channel", "node", "wiring"},
}
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "".join(page.read_text() for page in PAGES)


def imports_in(package):
    """For each module, the others that it imports: also within functions, and only for types."""
    files = {
        path.relative_to(package).with_suffix("").parts: path for path in package.rglob("*.py")
    }
    known = {*files, ("_native",)}
    found = {}
    for module, path in files.items():
        found[module] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                start = (*module[: -node.level], *(node.module.split(".") if node.module else ()))
                found[module] |= known & {start, *((*start, alias.name) for alias in node.names)}
            elif isinstance(node, ast.Import | ast.ImportFrom):
                assert "cooprelay." not in ast.unparse(node), f"{path} must import relatively"
    return found


def allowed_for(package):
    below = set()
    for layer in PYTHON_LAYERS:
        for side in layer:
            if package in side:
                return below | set(side[: side.index(package) + 1])
        below.update(*layer)
    raise AssertionError(f"{package} is in no layer")


def test_python_imports_run_one_way():
    imports = imports_in(ROOT / "python" / "cooprelay")
    graphlib.TopologicalSorter(imports).prepare()  # it raises at any circle
    for module, imported in imports.items():
        if module != ("__init__",):
            assert {other[0] for other in imported} <= allowed_for(module[0]), module


def test_a_circle_within_a_subpackage_would_be_seen(tmp_path):
    (tmp_path / "studies" / "reports").mkdir(parents=True)
    (tmp_path / "studies" / "curve.py").write_text("def plot():\n    from .reports import plots")
    (tmp_path / "studies" / "reports" / "plots.py").write_text("from ..curve import Curve")
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports_in(tmp_path)).prepare()


def test_no_block_reads_the_length_of_a_queue_without_its_lock():
    # The other half of that race is in GNU Radio's library, where ThreadSanitizer cannot see it.
    sources = [*(ROOT / "lib").rglob("*.*"), *(ROOT / "python").rglob("*.py")]
    assert [path for path in sources if re.search(r"\b(nmsgs|empty_p)\(", path.read_text())] == []


@pytest.mark.parametrize("layer", CPP_LAYERS)
def test_cpp_includes_run_one_way(layer):
    for path in (ROOT / "lib" / layer).rglob("*.*"):
        text = path.read_text()
        assert set(re.findall(r'#include "(\w+)/', text)) <= CPP_LAYERS[layer] | {layer}, path
        assert layer in ("wiring", "blocks") or not re.search(
            r"#include <(pmt|gnuradio/(?!cooprelay/(kernel|api)))", text
        ), path


def test_no_cpp_header_includes_itself_by_any_way():
    roots = [ROOT / "lib", ROOT / "include"]
    includes = {}
    for path in (path for root in (*roots, ROOT / "testbed") for path in root.rglob("*.h")):
        names = re.findall(r'#include [<"](.*)[>"]', path.read_text())
        places = (folder / name for name in names for folder in (path.parent, *roots))
        includes[path] = {place for place in places if place.is_file()}
    assert any(includes.values())
    graphlib.TopologicalSorter(includes).prepare()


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


def test_the_stubs_and_the_manuals_tables_of_keys_follow_from_the_package():
    generated = runpy.run_path(str(ROOT / "scripts" / "regenerate.py"))["generated"]()
    stale = [path.name for path, text in generated.items() if path.read_text() != text]
    assert stale == [], "run .venv/bin/python scripts/regenerate.py"
    marked = re.findall(r"<!-- The keys of (\w+),", MANUAL)
    assert sorted(marked) == sorted(table.__name__ for table in surface.KEY_TABLES)
    assert "| `theta_min` | 0.1 | 0 to 1 | The least" in MANUAL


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


def rows_of(page):
    for line in re.findall(r"^\| `.*", (ROOT / "docs" / page).read_text(), re.M):
        yield [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]]


def test_the_block_reference_has_the_true_arguments_and_methods():
    described = set()
    for first, *others in rows_of("blocks.md"):
        name, _, listed = re.match(r"`([^`]*)`", first)[1].partition("(")
        if not listed:
            continue
        described.add(name)
        public = getattr(cooprelay, name)
        true = surface.arguments_of(public.__init__ if inspect.isclass(public) else public)
        given = [each.partition("=") for each in listed[:-1].split(", ") if each != "*"]
        if name != "decoder":  # it has two forms
            assert [each[0] for each in given] == [each[0] for each in true], name
            for (argument, _, default), (*_, real) in zip(given, true, strict=True):
                assert not default or ast.literal_eval(default) == ast.literal_eval(real), argument
        for method in re.findall(r"`(\w+)`", others[-1]) if inspect.isclass(public) else ():
            assert hasattr(public, method) or method == "destination", (name, method)
    assert {"relay_bank", "error_counter", "radio_destination"} <= described


def test_every_command_in_the_manual_is_one_that_the_parser_takes():
    blocks = "".join(re.findall(r"```(?:sh|text)\n(.*?)```", MANUAL, re.S)).replace("\\\n", " ")
    lines = re.findall(
        r"^(?:cooprelay|\./run\.sh) +([a-z]+(?: [^#&|<>\n]*)?)(?:$|[#&|<>])", blocks, re.M
    )
    assert len(lines) > 30
    for line in lines:
        assert build_parser().parse_args(shlex.split(line)).handler, line
