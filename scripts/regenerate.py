# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes what follows from the built package: its two stubs, and the manual's tables of keys.

Run it with .venv/bin/python, once ./run.sh has built your change to a key or a binding.
"""

import ast
import dataclasses
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gnuradio import cooprelay
from gnuradio.cooprelay.model import geometry, radio, scenario, wideband
from gnuradio.cooprelay.model.checks import rule_of
from gnuradio.cooprelay.model.settings import key_of

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "python" / "cooprelay"
HEADING = "# SPDX-License-Identifier: GPL-3.0-or-later\n# Written by scripts/regenerate.py. "
EXPORTED = {name: getattr(cooprelay, name) for name in cooprelay.__all__ if name != "__version__"}
TABLES = vars(scenario) | vars(geometry) | vars(radio) | vars(wideband)
#: A table of keys stands below such a line, which does not show on the page.
MARKED_TABLE = re.compile(r"(<!-- The keys of (\w+), by scripts/regenerate.py -->\n\n)(?:\|.*\n)*")

#: How pybind11's releases spell a type, and how the stub does.
SPELLINGS = {
    r"gnuradio\.cooprelay\._native\.|gr::cooprelay::|typing\.|collections\.abc\.": "",
    r"Supports(Int|Index)( \| SupportsIndex)?": "int",
    r"SupportsFloat( \| SupportsIndex)?": "float",
    r"Optional\[(.*)\]": r"\1 | None",
    r"List": "list",
    r"delay_profile": "Any",
    r"numpy\.ndarray\[.*\]|Annotated\[numpy.*\]": "ArrayLike",
}
#: Where the bindings take a list, one number or an array does too.
LENIENT = {r"(list|Sequence)\[float\]": "_Reals", r"(list|Sequence)\[complex\]": "_Gains"}
NATIVE_START = """The build adds the docstrings.

from collections.abc import Sequence
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from gnuradio import gr

_Reals: TypeAlias = float | Sequence[float] | np.ndarray
_Gains: TypeAlias = complex | Sequence[complex] | np.ndarray

# The names that only the package itself uses.
def __getattr__(name: str) -> Any: ...
"""


def _respelt(text: str, spellings: dict[str, str]) -> str:
    for spelling, standard in spellings.items():
        text = re.sub(spelling, standard, text)
    return text


def _declarations(name: str, member: Any) -> Iterator[str]:
    """pybind11 gives its signatures only as the first lines of a docstring."""
    is_property = isinstance(member, property)
    text = (member.fget if is_property else member).__doc__
    signatures = re.findall(r"^(?:\d\. )?\w*(\((?:self|arg0).*\) -> .*)", text, re.M)
    for signature in signatures:
        function: Any = ast.parse(f"def {name}{signature.replace('::', '.')}: ...").body[0]
        itself, *others = function.args.args
        itself.arg, itself.annotation = "self", None
        for argument in (*others, *function.args.kwonlyargs):
            argument.annotation = ast.Name(_respelt(_type_of(argument.annotation), LENIENT))
        function.returns = ast.Name(_type_of(function.returns))
        yield from ["@property"] * is_property + ["@overload"] * (len(signatures) > 1)
        yield re.sub(r":\s+\.\.\.", ": ...", ast.unparse(function))


def _type_of(annotation: ast.expr) -> str:
    return _respelt(ast.unparse(annotation).replace("gr.cooprelay.", ""), SPELLINGS)


def native_stub() -> str:
    public = [cooprelay._native.error_tally, *filter(inspect.isclass, EXPORTED.values())]
    kinds = dict.fromkeys(base for kind in public for base in reversed(kind.__mro__))
    text = HEADING + NATIVE_START
    for kind in (kind for kind in kinds if kind.__module__.endswith("cooprelay._native")):
        base = {"pybind11_object": "", "block": "(gr.block)"}.get(
            kind.__base__.__name__, f"({kind.__base__.__name__})"
        )
        names = [name for name in vars(kind) if not name.startswith("_")]
        names = ["__init__"] * (kind in EXPORTED.values()) + names
        lines = [line for name in names for line in _declarations(name, getattr(kind, name))]
        body = "".join(f"\n    {line}" for line in lines) or " ..."
        text += f"\nclass {kind.__name__}{base}:{body}\n"
    return text


def package_stub() -> str:
    homes = {
        name: public.__module__.partition("cooprelay.")[2] for name, public in EXPORTED.items()
    }
    homes |= {"_native": "", "__version__": "_version"}
    lines = sorted(f"from .{home} import {name} as {name}\n" for name, home in homes.items())
    why = "Editors cannot follow names that load on first use.\n\n"
    return HEADING + why + "".join(lines)


def _shown(default: Any) -> str:
    if isinstance(default, str):
        return f"`{default}`" * bool(default)
    if isinstance(default, tuple):
        return f"`[{', '.join(map(_shown, default))}]`" * bool(default)
    if type(default) in (int, float, complex):
        return re.sub(r"e\+?(-?)0*", r"e\1", f"{default.real:g}")
    return ""


def key_table(kind: type, page: str) -> str:
    topics: dict[str, list[str]] = {}
    for field in dataclasses.fields(kind):
        key = key_of(field)
        cells = f"`{field.name}`", _shown(field.default), rule_of(key.check), key.meaning
        topics.setdefault(key.topic, []).append(" | ".join(cells).replace(f"({page}#", "(#"))
    rows = ["Key | Default | Values | Meaning", "--- | --- | --- | ---"]
    for topic, keys in topics.items():
        rows += [f"**{topic}** | | |"] * bool(topic) + keys
    return "".join(f"| {row} |\n" for row in rows)


def _with_tables(page: Path) -> str:
    def table(found: re.Match[str]) -> str:
        return found[1] + key_table(TABLES[found[2]], page.name)

    return MARKED_TABLE.sub(table, page.read_text("utf-8"))


def generated() -> dict[Path, str]:
    stubs = {PACKAGE / "_native.pyi": native_stub(), PACKAGE / "__init__.pyi": package_stub()}
    return stubs | {page: _with_tables(page) for page in sorted(ROOT.glob("docs/*.md"))}


if __name__ == "__main__":
    for path, text in generated().items():
        if path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")
            print(path.relative_to(ROOT))
