# SPDX-License-Identifier: GPL-3.0-or-later
"""Rules for settings. Each takes a name and a value, and returns the value in standard form."""

import datetime
import difflib
import numbers
import re
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import numpy as np

from ..errors import InputError
from .ranges import range_hint

Check = Callable[[str, Any], Any]


def stating(rule: str, check: Check) -> Check:
    """`check`, with the values that it takes in words, for help() and the manual."""
    vars(check)["rule"] = rule
    return check


def rule_of(check: Check) -> str:
    return getattr(check, "rule", "")


def refuse(name: str, rule: str, value: Any, hint: str = "") -> NoReturn:
    if isinstance(value, datetime.time):  # TOML reads 10:05:30 as a time of day
        value = f"{value.hour}:{value.minute}:{value.second}"
        hint = range_hint(value)
    shown = repr(list(value) if isinstance(value, tuple) else value)
    if len(shown) > 70:
        shown = shown[:66] + " ..."
    raise InputError(f"{name} must be {rule}, got {shown}" + (f". {hint}" if hint else ""))


def require_type(name: str, value: Any, kind: type) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, got {type(value).__name__}")


def suggestion(word: str, choices: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(choices), n=1)
    return f"Did you mean '{close[0]}'?" if close else ""


def _quoted_number_hint(value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"\s*[-+]?[\d.,]+\s*", value):
        return range_hint(value)
    return f"Write {value.strip().replace(',', '.')}, without quotes."


def _short(value: float) -> str:
    """As a scenario file would have it: 1e6, not 1e+06."""
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:g}")


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def integer(low: int, high: int) -> Check:
    def check(name: str, value: Any) -> int:
        if not (_is_real(value) and low <= value <= high and value == int(value)):
            refuse(name, f"a whole number from {low} to {high}", value, _quoted_number_hint(value))
        return int(value)

    return stating(f"whole, {_short(low)} to {_short(high)}", check)


def number(low: float, high: float) -> Check:
    def check(name: str, value: Any) -> float:
        if not (_is_real(value) and low <= value <= high):
            refuse(name, f"a number from {low:g} to {high:g}", value, _quoted_number_hint(value))
        return float(value)

    return stating(f"{_short(low)} to {_short(high)}", check)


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

    return stating(f"complex, up to {_short(largest)} in size", check)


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

    return stating(", ".join(f"`{each}`" for each in choices), check)


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        refuse(name, "text in quotes", value)
    return value


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        refuse(name, "true or false, without quotes", value)
    return bool(value)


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

    return stating(rule_of(each), check)


def require_length(name: str, value: Any, relays: int) -> None:
    if not isinstance(value, tuple) or len(value) == relays:
        return
    hint = f"That is {len(value)}."
    if len(value) == 1:
        hint = "For one value that holds for all, leave out the brackets."
    elif len(value) > relays:
        hint += " If a comma stands for a decimal point, write 0.5 for 0,5."
    refuse(name, f"one value, or a list of {relays} (one a relay)", value, hint)


check_seed = stating("whole, from 0", integer(0, 2**63 - 1))
probability = number(0, 1)
