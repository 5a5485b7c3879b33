# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user's rule and a user's channel have in common."""

import inspect
import os
import traceback
from collections.abc import Callable
from typing import Any

#: What a rule may ask for besides the paths, by naming it.
LINK_ARGUMENTS = ("noise", "source", "destination")


def name_of(function: Callable[..., Any]) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def failure_of(error: Exception) -> tuple[str, bool]:
    """What a function that we called raised and where; and whether it refused its arguments."""
    # The first entry is our call. Without another, the function was never entered.
    inside = traceback.extract_tb(error.__traceback__)[1:2]
    place = "".join(f" in line {at.lineno} of {os.path.basename(at.filename)}" for at in inside)
    return f"{type(error).__name__}{place}", not inside and isinstance(error, TypeError)


def arguments_of(rule: object) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(rule).parameters.values()) if callable(rule) else []
    except (TypeError, ValueError):  # a function in C need not have a signature
        return []


def links_named_by(rule: object, default: object = inspect.Parameter.empty) -> tuple[str, ...]:
    """An argument with a default keeps it, so that a rule's own `noise=0.1` means what it did."""
    further = arguments_of(rule)[1:]
    return tuple(p.name for p in further if p.name in LINK_ARGUMENTS and p.default is default)
