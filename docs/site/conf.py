# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx's settings for the manual as a site. Its source folder is the whole checkout."""

import inspect
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

from gnuradio import cooprelay
from gnuradio.cooprelay.studies.analysis import Analysis
from gnuradio.cooprelay.studies.curve import KINDS

project, release = "gr-cooprelay", cooprelay.__version__
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
myst_fence_as_directive = ["math"]
default_role = "literal"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_custom_sections = [("Terms", "params_style")]
html_theme, html_title = "furo", f"{project} {release}"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False


def _contents(readme: str) -> str:
    """The side bar follows the README's tables of pages."""
    tables = readme.partition("\n## Manual\n")[2].partition("\n## ")[0].strip().split("\n\n")
    trees = []
    for caption, table in zip(("Guides", "Reference"), tables, strict=False):
        pages = "\n".join(re.findall(r"\]\((\S+\.md)\)", table))
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{pages}\n```\n")
    return "".join(trees)


def _entry(name: str, public: Any, module: str) -> str:
    if not inspect.isclass(public):
        return f".. autofunction:: {module}.{name}"
    ours = [base for base in public.__mro__ if "cooprelay" in base.__module__]
    members = {member for base in ours for member in vars(base) if not member.startswith("_")}
    members -= {"start", "stop", "work", *getattr(public, "__dataclass_fields__", ())}
    listed = f"\n   :members: {', '.join(sorted(members))}" * bool(members)
    return f".. autoclass:: {module}.{name}{listed}"


def _reference() -> str:
    names = [name for name in cooprelay.__all__ if name != "__version__"]
    entries = [".. automodule:: gnuradio.cooprelay"]
    entries += [_entry(name, getattr(cooprelay, name), "gnuradio.cooprelay") for name in names]
    returned = (*KINDS, Analysis, cooprelay._native.error_tally)
    entries += [_entry(kind.__name__, kind, kind.__module__) for kind in returned]
    return "\n```{eval-rst}\n" + "\n\n".join(entries) + "\n```\n"


def _complete(_: Any, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += _contents(source[0])
    elif page == "docs/api":
        source[0] += _reference()


def _plain_signature(*given: Any) -> tuple[str, None] | None:
    """pybind11's have C++ types, and `self`."""
    if given[3] is cooprelay.Scenario:  # its tables' defaults would fill a screen
        return "(relays, **keys)", None
    if signature := given[5]:
        typeless = re.sub(r": [\w.:]+(\[(?:[^\[\]]|\[[^\[\]]*\])*\])?( \| \w+)*", "", signature)
        return re.sub(r"\bself(, )?", "", typeless).replace(" = ", "="), None
    return None


def _escape_bars(*given: Any) -> None:
    """In a docstring they mean a size, as in |h|, and in Sphinx a substitution."""
    given[5][:] = [line.replace("|", r"\|") for line in given[5]]


def _as_mathml(writer: Any, node: Any) -> None:
    """Browsers draw it by themselves, so the site needs no network."""
    formula = tex2mathml(node.astext(), as_block=True)
    writer.body.append(f'<div style="overflow: auto hidden; padding: 0.5em">{formula}</div>')
    raise nodes.SkipNode


def _add_index(app: Any, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_as_mathml, None), (_as_mathml, None))
    app.connect("source-read", _complete)
    app.connect("autodoc-process-signature", _plain_signature)
    app.connect("autodoc-process-docstring", _escape_bars)
    app.connect("build-finished", _add_index)
