# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads scenario files, however an editor saved them."""

import codecs
import os
import re
import sys
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import open_input
from .ranges import range_hint
from .scenario import Scenario
from .settings import from_keys

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

LARGEST_FILE = 1 << 20

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# What a line that TOML refuses looks like, and its likely fix; the first match wins.
_FIXES = (
    (r"[“”‘’]", 'Use straight quotes: "text".'),
    (r"=\s*[-+]?\d+,\d", "Use a decimal point, as in 0.5; a list needs brackets, as in [1, 2]."),
    (r"=[^\"']*[\d.][ij]\b", 'Put a complex number in quotes, as in "0.5+0.2j".'),
    (r"=\s*\[.*;", "Separate the entries of a list with commas, and use decimal points."),
    (r"=.*\d,0\d", "Use a decimal point, as in 0.05."),
    (r"=\s*[-+\d.]+\s*,", "Put a list in brackets, as in [10, 15]."),
    (r"[=\[,]\s*[-+]?\.\d|\d\.(?![\d])", "Put a digit on each side of the point, as in 0.5."),
    (r"=\s*(\d+(psk|qam)|[a-z])", 'Put a name in quotes, as in scheme = "alamouti".'),
    (r"^\s*\w+\s*:", "Write key = value."),
)


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, and return its `Scenario`.

    Args:
        path: A TOML file with the keys of `Scenario`, of which only `relays` is required. Its
            channel_file is relative to its own folder.

    Raises:
        ValueError: With the file, and the key or line that is wrong.
    """
    with open_input("the scenario", Path(path)) as file:
        content = file.read(LARGEST_FILE + 1)
    try:
        if len(content) > LARGEST_FILE:
            raise InputError(f"a scenario must be at most {LARGEST_FILE} bytes; this is larger")
        scenario = from_keys(Scenario, parse_keys(decode_text(content)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if scenario.channel_file is None:
        return scenario
    beside = Path(path).absolute().parent / os.path.expanduser(scenario.channel_file)
    return scenario.replace(channel_file=beside)


def as_scenario(given: Scenario | str | os.PathLike[str]) -> Scenario:
    return given if isinstance(given, Scenario) else load_scenario(given)


def decode_text(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 or UTF-16 text. Save it as UTF-8.") from None
    return re.sub(r"\r+\n?", "\n", text).replace("\u00a0", " ")


def parse_keys(text: str) -> dict[str, Any]:
    try:
        keys = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(error), text.rstrip("\n").split("\n"))) from None
    except (RecursionError, ValueError):
        raise InputError("a value is too long or too deeply nested to be a setting") from None
    _refuse_commas_in_lists(text)
    return keys


def _explain(complaint: str, lines: list[str]) -> str:
    found = re.search(r"at line (\d+)", complaint)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].split("#")[0].strip()
    reason = re.sub(r" \(at .*", "", complaint)
    if "overwrite" in reason or "twice" in reason:
        fix = "This key is given twice. Remove one."
    elif not (fix := range_hint(line.partition("=")[2])):
        fix = next((fix for shape, fix in _FIXES if re.search(shape, line, re.I)), f"{reason}.")
    return f"line {number} is not valid TOML: '{line[:70]}'. {fix}"


def _refuse_commas_in_lists(text: str) -> None:
    """`[12,5, 15]` is valid TOML, but its two kinds of comma show that it means 12.5."""
    bare = re.sub(r'"[^"\n]*"|#.*', "", text)
    for found in re.finditer(r"\[[^\[\]]*\]", bare):
        entries = found[0]
        tight = re.search(r"\d+,\d+", entries)
        spaced = re.search(r"\d, +[-+\d]", entries)
        if tight and spaced and "." not in entries and not re.search(r",\d+,\d", entries):
            line = bare.count("\n", 0, found.start() + tight.start()) + 1
            raise InputError(
                f"line {line}: '{tight[0]}' looks like a decimal comma. Write "
                f"{tight[0].replace(',', '.')}, or {tight[0].replace(',', ', ')} for two entries."
            )
