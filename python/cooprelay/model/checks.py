# SPDX-License-Identifier: GPL-3.0-or-later
"""Rules for settings. Each takes a name and a value, and returns the value in standard form."""

import dataclasses
import datetime
import difflib
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NoReturn

import numpy as np

from ..errors import InputError
from .ranges import range_hint

Check = Callable[[str, Any], Any]


def refuse(name: str, rule: str, value: Any, hint: str = "") -> NoReturn:
    if isinstance(value, datetime.time):  # TOML reads 10:05:30 as a time of day
        value = f"{value.hour}:{value.minute}:{value.second}"
        hint = range_hint(value)
    shown = repr(list(value) if isinstance(value, tuple) else value)
    if len(shown) > 70:
        shown = shown[:66] + " ..."
    raise InputError(f"{name} must be {rule}, got {shown}" + (f". {hint}" if hint else ""))


def suggestion(word: str, choices: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(choices), n=1)
    return f"Did you mean '{close[0]}'?" if close else ""


def _quoted_number_hint(value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"\s*[-+]?[\d.,]+\s*", value):
        return range_hint(value)
    return f"Write {value.strip().replace(',', '.')}, without quotes."


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def integer(low: int, high: int) -> Check:
    def check(name: str, value: Any) -> int:
        if not (_is_real(value) and low <= value <= high and value == int(value)):
            refuse(name, f"a whole number from {low} to {high}", value, _quoted_number_hint(value))
        return int(value)

    return check


def number(low: float, high: float) -> Check:
    def check(name: str, value: Any) -> float:
        if not (_is_real(value) and low <= value <= high):
            refuse(name, f"a number from {low:g} to {high:g}", value, _quoted_number_hint(value))
        return float(value)

    return check


def complex_number(largest: float) -> Check:
    def check(name: str, value: Any) -> complex:
        rule = f'a number such as 1 or "0.5+0.2j", at most {largest:g} in size'
        if isinstance(value, str) and "," in value:
            refuse(name, rule, value, f'Use a decimal point: "{value.replace(",", ".")}".')
        try:
            parsed = complex(_python_spelling(value) if isinstance(value, str) else value)
        except (TypeError, ValueError, OverflowError):
            refuse(name, rule, value)
        if isinstance(value, bool) or not abs(parsed) <= largest:
            refuse(name, rule, value)
        return parsed

    return check


def _python_spelling(written: str) -> str:
    spelt = re.sub(r"\s*([-+*])\s*", r"\1", written.strip().lower().replace("−", "-"))
    spelt = re.sub(r"[ij]\*?([\d.]+(?:e[-+]?\d+)?)", r"\1j", spelt)  # 0.5+j0.2
    return re.sub(r"[*\s]?[ij]", "j", spelt)


def choice(*choices: str) -> Check:
    def check(name: str, value: Any) -> str:
        word = str(value).strip().lower().replace("_", "-").replace(" ", "-")
        if not isinstance(value, str) or word not in choices:
            refuse(name, "one of " + ", ".join(choices), value, suggestion(word, choices))
        return word

    return check


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        refuse(name, "text in quotes", value)
    return value


def one_or_many(each: Check, longest: int) -> Check:
    """A list gives a tuple. A lone value stays alone, to mean "this for all"."""

    def check(name: str, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if not isinstance(value, list | tuple | range):
            return each(name, value)
        if not 1 <= len(value) <= longest:
            refuse(name, f"one value or a list of 1 to {longest}", value)
        return tuple(each(f"{name} (entry {place})", entry) for place, entry in enumerate(value, 1))

    return check


def require_length(name: str, value: Any, relays: int) -> None:
    if not isinstance(value, tuple) or len(value) == relays:
        return
    hint = f"That is {len(value)}."
    if len(value) == 1:
        hint = "For one value that holds for all, leave out the brackets."
    elif len(value) > relays:
        hint += " If a comma stands for a decimal point, write 0.5 for 0,5."
    refuse(name, f"one value, or a list of {relays} (one a relay)", value, hint)


def setting(check: Check, default: Any = dataclasses.MISSING) -> Any:
    """A dataclass field that `check_settings` checks. None passes where it is the default."""
    return dataclasses.field(default=default, metadata={"check": check})


def check_settings(settings: Any, prefix: str = "") -> None:
    for field in dataclasses.fields(settings):
        value = getattr(settings, field.name)
        if value is not None or field.default is not None:
            checked = field.metadata["check"](prefix + field.name, value)
            object.__setattr__(settings, field.name, checked)


def from_keys(kind: type, keys: Mapping[str, Any], prefix: str = "") -> Any:
    """Build the dataclass `kind` from keys in any letter case, refusing unknown ones."""
    fields = {field.name: field for field in dataclasses.fields(kind)}
    values: dict[str, Any] = {}
    for written, value in keys.items():
        key = str(written).strip().lower().replace("-", "_")
        if key not in fields:
            hint = suggestion(key, fields) or f"The keys here are {', '.join(fields)}."
            # A key this close to one of the table's is a slip of the pen, and in its right place.
            if prefix and not difflib.get_close_matches(key, fields, cutoff=0.85):
                hint += " A key of the whole scenario must stand above the first [table]."
            raise InputError(f"unknown key '{prefix}{written}'. {hint}")
        if key in values:
            raise InputError(f"key '{prefix}{key}' is given twice. Remove one.")
        values[key] = value
    for key, field in fields.items():
        if field.default is dataclasses.MISSING and key not in values:
            raise InputError(f"key '{prefix}{key}' is required")
    return kind(**values)


def table(kind: type) -> Check:
    def check(name: str, value: Any) -> Any:
        if isinstance(value, kind):
            value = vars(value)
        if not isinstance(value, Mapping):
            refuse(name, f"a table, headed [{name}]", value)
        settings = from_keys(kind, value, f"{name}.")
        check_settings(settings, f"{name}.")
        return settings

    return check


check_seed = integer(0, 2**63 - 1)
probability = number(0, 1)
