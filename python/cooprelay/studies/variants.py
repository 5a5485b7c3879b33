# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns `--vary KEY=A,B,…` into one scenario for each value."""

import dataclasses
import itertools
import math
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..errors import InputError
from ..model.checks import refuse
from ..model.ranges import range_hint
from ..model.scenario import Scenario
from ..model.scenario_file import parse_keys
from ..model.settings import from_keys
from .plan import Plan

MOST_VARIANTS = 1000
# Lists, tables and quoted text keep their commas.
_VALUE = re.compile(r"""(?:\[(?:[^\[\]]|\[[^\[\]]*\])*\]|\{[^{}]*\}|"[^"]*"|'[^']*'|[^,])+""")


class Variant(NamedTuple):
    scenario: Scenario
    #: Keys, and their values as text.
    varied: tuple[tuple[str, str], ...]


def read_sweeps(options: Sequence[str]) -> dict[str, list[str]]:
    """The values of each key, as they were written."""
    sweeps: dict[str, list[str]] = {}
    for option in options:
        written, _, values = option.partition("=")
        key = written.strip().lower().replace("-", "_")
        texts = [text.strip() for text in _VALUE.findall(values)]
        if not (re.fullmatch(r"\w+(\.\w+)*", key) and texts and all(texts)):
            refuse("--vary", "KEY=A,B,…, as in relays=2,4,8", option)
        if key in sweeps or key == "label":
            refuse("--vary", "given once a key, and not for label", option)
        if key in (field.name for field in dataclasses.fields(Plan)):
            flag = "--" + key.replace("_", "-")
            advice = f"Run once for each {flag}, with its own --out. `cooprelay plot` merges them."
            refuse("--vary", f"a key of the scenario, not the option {flag}", option, advice)
        if hint := range_hint(values):
            refuse("--vary", "a list of values", option, re.sub(r"(?<=\d),\s", ",", _bare(hint)))
        if any(re.fullmatch(r"0\d+", text) for text in texts):
            refuse("--vary", "written with decimal points, as in 0.05", option)
        sweeps[key] = texts
    if (count := math.prod(map(len, sweeps.values()))) > MOST_VARIANTS:
        refuse("the number of variants of --vary", f"at most {MOST_VARIANTS}", count)
    return sweeps


def _bare(hint: str) -> str:
    return hint.replace("[", "").replace("]", "")


def variants_of(scenario: Scenario, sweeps: dict[str, list[str]]) -> Iterator[Variant]:
    """Every combination. The powers are an axis already, so theirs only replace the scenario's."""
    fixed = {key: list(map(_value_of, sweeps[key])) for key in sweeps if key == "power_db"}
    keys, seen = [key for key in sweeps if key not in fixed], set()
    for texts in itertools.product(*(sweeps[key] for key in keys)):
        varied = tuple((key, text.strip("\"'")) for key, text in zip(keys, texts, strict=True))
        changes = fixed | dict(zip(keys, map(_value_of, texts), strict=True))
        settings = vars(scenario)
        try:
            for key, value in changes.items():
                settings = _with(settings, key.split("."), value)
            variant = from_keys(Scenario, settings)
            if variant in seen:
                raise InputError("this value is given twice. Is a comma meant as a decimal point?")
        except InputError as error:
            shown = ", ".join(map("=".join, varied)) or "power_db"
            raise InputError(f"--vary {shown}: {error}") from None
        seen.add(variant)
        if (
            "channel_file" in changes and variant.channel_file
        ):  # so that a record finds it from any folder
            path = os.path.abspath(os.path.expanduser(variant.channel_file))
            variant = variant.replace(channel_file=path)
        yield Variant(variant, varied)


def _value_of(text: str) -> Any:
    """As a scenario file would read it, but a name needs no quotes."""
    try:
        return parse_keys(f"value = {text}")["value"]
    except InputError:
        pass
    try:
        return float(text)  # such as .5
    except ValueError:
        return text


def _with(settings: Any, path: Sequence[str], value: Any) -> Any:
    if not path:
        return value
    if not (settings is None or isinstance(settings, dict) or dataclasses.is_dataclass(settings)):
        raise InputError(f"'{path[0]}' must follow the name of a table, such as geometry")
    keys = dict(settings if isinstance(settings, dict) else vars(settings) if settings else {})
    return keys | {path[0]: _with(keys.get(path[0]), path[1:], value)}
