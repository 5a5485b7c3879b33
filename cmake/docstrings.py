# SPDX-License-Identifier: GPL-3.0-or-later
"""Copy the headers' doc comments to the bindings and their stub, so that they are written once.

Usage: docstrings.py STUB OUTPUT_FOLDER HEADER... It writes docstrings.h, and the stub.
"""

import ast
import re
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path

WIDTH = 88
COMMENT_AND_DECLARATION = re.compile(r"(/\*!.*?\*/\n|(?: *//![^\n]*\n)+)([^;={(]*)", re.S)
SCOPE = re.compile(r"^(?:class COOPRELAY_API|struct) (\w+)[^;\n]*$", re.M)

#: A class's name, or that and a member's, to its docstring.
Docstrings = dict[tuple[str, ...], str]


def _comments(code: str) -> Iterator[tuple[str, str, str]]:
    """The class or struct, the name declared in it, and the text, of each doc comment."""
    for found in COMMENT_AND_DECLARATION.finditer(code):
        text = re.sub(r"^ *(/\*!|\*/|\*|//!) ?|\\brief ", "", found[1], flags=re.M).strip()
        scopes = SCOPE.findall(code, 0, found.end())
        if SCOPE.match(found[2]):
            yield scopes[-1], scopes[-1], text
        elif found[2].startswith(" "):  # only members are indented
            yield scopes[-1], re.findall(r"\w+", found[2])[-1], text


def _split(text: str) -> tuple[str, dict[str, str]]:
    """The prose, and the text of each parameter."""
    prose, *parameters = re.split(r"\\param ", re.sub(r"\\throws .*", "", text))
    return prose.strip(), dict(each.split(maxsplit=1) for each in parameters)


def _as_sentence(text: str) -> str:
    return text[0].upper() + " ".join(text.split())[1:].removesuffix(".") + "."


def _docstring(prose: str, arguments: dict[str, str]) -> str:
    paragraphs = [
        each if each.startswith(" ") else textwrap.fill(each, WIDTH) for each in prose.split("\n\n")
    ]
    entries = [
        textwrap.fill(f"{name}: {_as_sentence(text)}", WIDTH - 4, subsequent_indent="    ")
        for name, text in arguments.items()
    ]
    if entries:
        paragraphs.append("Args:\n" + textwrap.indent("\n".join(entries), "    "))
    return "\n\n".join(paragraphs)


def docstrings_of(header: Path) -> Docstrings:
    """Of the class that the header is named for. Python takes its options as arguments."""
    owner, prose = header.stem, ""
    arguments: dict[str, str] = {}
    options, members = {}, {}
    for scope, name, text in _comments(header.read_text("utf-8")):
        if scope.endswith("_options") and name != scope:
            options[name] = text
        elif scope == owner and name in (owner, "make"):
            more_prose, more_arguments = _split(text)
            prose, arguments = prose or more_prose, arguments | more_arguments
        elif scope == owner:
            members[name] = text
    found: Docstrings = {(owner,): _docstring(prose, arguments | options)} if prose else {}
    return found | {
        (owner, n): _docstring(*_split(text)) for n, text in (options | members).items()
    }


def as_header(docstrings: Docstrings) -> str:
    """The text of relay is relay_doc, and that of relay::sign is relay_sign_doc."""
    constants = (
        f'constexpr const char* {"_".join(key)}_doc = R"doc({text})doc";\n'
        for key, text in docstrings.items()
    )
    return "#pragma once\n\nnamespace gr::cooprelay {\n" + "".join(constants) + "}\n"


def documented_stub(stub: str, docstrings: Docstrings) -> str:
    """Editors read the stub, and never the built module."""
    tree = ast.parse(stub)
    for kind in (node for node in tree.body if isinstance(node, ast.ClassDef)):
        for method in (node for node in kind.body if isinstance(node, ast.FunctionDef)):
            key = (kind.name,) if method.name == "__init__" else (kind.name, method.name)
            if key in docstrings:
                method.body = [ast.Expr(ast.Constant(docstrings[key]))]
        if (kind.name,) in docstrings:
            kind.body.insert(0, ast.Expr(ast.Constant(docstrings[kind.name,])))
    return ast.unparse(tree) + "\n"


def main(stub: Path, output: Path, *headers: Path) -> None:
    docstrings: Docstrings = {}
    for header in headers:
        docstrings |= docstrings_of(header)
    (output / "docstrings.h").write_text(as_header(docstrings), "utf-8")
    (output / stub.name).write_text(documented_stub(stub.read_text("utf-8"), docstrings), "utf-8")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
