# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a range, as MATLAB or Python would write it, into the list that a scenario needs."""

import math
import re

_NUMBER = r"\s*([-+]?(?:\d{1,9}\.?\d{0,9}|\.\d{1,9}))\s*"
_COLONS = rf"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?"
_CALL = rf"(?:list\()?(?:\w+\.)?(a?range|linspace)\({_NUMBER}(?:,{_NUMBER})?(?:,{_NUMBER})?\)\)?"
LONGEST_SHOWN = 20


def range_hint(written: object) -> str:
    """Empty unless `written` is such a range."""
    if not isinstance(written, str):
        return ""
    try:
        found = _progression(written.strip(" \t\"'[];").lower())
    except ZeroDivisionError:
        found = (0, 0, 0)
    if not found:
        return ""
    first, step, count = found
    if count < 1:
        return "Write a range as a list, as in [0, 5, 10]."
    places = range(count) if count <= LONGEST_SHOWN else (0, 1, 2, count - 1)
    entries = [f"{round(first + place * step, 9):g}" for place in places]
    if count > LONGEST_SHOWN:
        entries.insert(-1, "...")
    return f"Write a range as a list: [{', '.join(entries)}]."


def _progression(text: str) -> tuple[float, float, int] | None:
    """The first value, the step and the count."""
    if found := re.fullmatch(_COLONS, text):
        first, *middle, last = (float(part) for part in found.groups() if part)
        step = middle[0] if middle else 1
        return first, step, math.floor((last - first) / step + 1e-9) + 1
    if found := re.fullmatch(_CALL, text):
        numbers = [float(part) for part in found.groups()[1:] if part]
        first, last, *rest = numbers if len(numbers) > 1 else (0, *numbers)
        if found[1] == "linspace":
            count = int(rest[0]) if rest else 0  # MATLAB's default is not NumPy's
            return first, (last - first) / max(count - 1, 1), count
        step = rest[0] if rest else 1
        return first, step, math.ceil((last - first) / step - 1e-9)
    return None
