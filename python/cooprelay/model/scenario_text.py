# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenarios as text, in forms that read back to the same scenario."""

import dataclasses
import json
from typing import Any

from .functions import name_of
from .radio import UnsetGain
from .scenario import Scenario

#: Before the name of a rule or a channel, which is only for people to read. A scenario that
#: is built from these keys is refused, and nothing is ever looked up by the name.
RULE_MARK = "own rule: "


def to_keys(settings: Any) -> Any:
    """Plain dicts, lists, numbers and text. Keys without a value are left out."""
    if callable(settings):
        return RULE_MARK + name_of(settings)
    if dataclasses.is_dataclass(settings):
        return {
            key: to_keys(value)
            for key, value in vars(settings).items()
            if not isinstance(value, UnsetGain | None)
        }
    if isinstance(settings, tuple):
        return [to_keys(entry) for entry in settings]
    return str(settings).strip("()") if isinstance(settings, complex) else settings


def to_toml(scenario: Scenario) -> str:
    return "".join(f"{key} = {_inline(value)}\n" for key, value in to_keys(scenario).items())


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_inline(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
