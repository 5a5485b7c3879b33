# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of keys. A key is declared once, with its rule, its meaning, and who leaves it unused.

Its check, its text in help(), its row in the manual and its notices all come from that.
"""

import dataclasses
import difflib
import inspect
import re
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ..errors import InputError
from .checks import Check, refuse, rule_of, suggestion
from .reasons import Reason

Kind = TypeVar("Kind", bound=type)
Given = TypeVar("Given")
Kept = TypeVar("Kept")


@dataclasses.dataclass(frozen=True)
class Key:
    check: Check
    #: In the manual's Markdown.
    meaning: str
    unused: tuple[Reason, ...]
    #: The heading under which the manual lists it, if its table has headings.
    topic: str


def setting(
    check: Check,
    meaning: str,
    *,
    default: Any = dataclasses.MISSING,
    unused: tuple[Reason, ...] = (),
    topic: str = "",
) -> Any:
    """Declares a key of a `settings_table`. None passes unchecked where it is the default."""
    return dataclasses.field(default=default, metadata={"key": Key(check, meaning, unused, topic)})


def key_of(field: dataclasses.Field[Any]) -> Key:
    return field.metadata["key"]


class Converted(Generic[Given, Kept]):
    """The type of a key that is given in any of several forms, and read back in one.

    It is only ever an annotation. Type checkers take the two types from its methods.
    """

    if TYPE_CHECKING:

        def __get__(self, settings: object, kind: object) -> Kept: ...
        def __set__(self, settings: object, value: Given | Kept) -> None: ...


def _settings_table(kind: Kind) -> Kind:
    """Makes a frozen dataclass, and adds its keys to its docstring."""
    table: Any = dataclasses.dataclass(frozen=True)(kind)
    entries = "\n".join(map(_help_for, dataclasses.fields(table)))
    table.__doc__ = f"{inspect.cleandoc(table.__doc__)}\n\nArgs:\n{entries}"
    return table


def _help_for(field: dataclasses.Field[Any]) -> str:
    key = key_of(field)
    meaning = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", key.meaning)
    values = f" Values: {rule_of(key.check)}." if rule_of(key.check) else ""
    entry = f"    {field.name}: {meaning}{values}"
    return textwrap.fill(entry, 88, subsequent_indent=" " * 8, break_on_hyphens=False)


if TYPE_CHECKING:
    from typing_extensions import dataclass_transform

    @dataclass_transform(frozen_default=True, field_specifiers=(setting,))
    def settings_table(kind: Kind) -> Kind: ...

else:
    settings_table = _settings_table


def check_settings(settings: Any, prefix: str = "") -> None:
    for field in dataclasses.fields(settings):
        value = getattr(settings, field.name)
        if value is not None or field.default is not None:
            checked = key_of(field).check(prefix + field.name, value)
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
            refuse(name, f"a table, headed [{name}]", value, "In Python it is a dict, such as {}.")
        settings = from_keys(kind, value, f"{name}.")
        check_settings(settings, f"{name}.")
        return settings

    return check
