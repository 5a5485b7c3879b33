"""Every class, function and method that a user meets, with its explanation."""

import dataclasses
import inspect
import re

from gnuradio import cooprelay
from gnuradio.cooprelay import _native
from gnuradio.cooprelay.studies.analysis import Analysis
from gnuradio.cooprelay.studies.curve import KINDS
from gnuradio.cooprelay.studies.plan import Plan
from support.surface import KEY_TABLES

EXPORTED = {name: getattr(cooprelay, name) for name in cooprelay.__all__ if name != "__version__"}
RETURNED = {kind.__name__: kind for kind in (Analysis, *KINDS, _native.error_tally)}
#: Users read their fields. Their methods serve the package.
TABLES = {kind.__name__: kind for kind in (*KEY_TABLES, Plan)}
#: GNU Radio calls these, and users do not.
SCHEDULER_HOOKS = {"start", "stop", "work"}


def members_of(kind):
    """The methods and properties that we define, by name."""
    ours = [base for base in kind.__mro__ if "cooprelay" in base.__module__]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    names -= SCHEDULER_HOOKS | set(getattr(kind, "__dataclass_fields__", ()))
    return {name: getattr(kind, name) for name in sorted(names)}


def bound_signatures(function):
    """The signatures of a pybind11 function, one an overload, as the text of a `def`."""
    lines = re.findall(r"^(?:\d\. )?(\w+\(self.*\) -> .*)", function.__doc__, re.M)
    return [re.sub(r"gnuradio\.cooprelay\._native\.|gr::cooprelay::", "", line) for line in lines]


def argument_names(public):
    if dataclasses.is_dataclass(public):
        return {field.name for field in dataclasses.fields(public)}
    function = public.__init__ if inspect.isclass(public) else public
    if inspect.isfunction(function):
        return set(inspect.signature(function).parameters) - {"self"}
    if isinstance(function, property):
        return set()
    return set(re.findall(r"(\w+): ", " ".join(bound_signatures(function)))) - {"self"}


def explanation_of(public):
    """The prose and each argument's text, without what pybind11 and dataclasses make up."""
    text = re.sub(r"\A\w+\(.*\)( -> .*)?$", "", inspect.cleandoc(public.__doc__ or ""), flags=re.M)
    section = re.search(r"^(?:Args|Attributes):\n((?:    .*\n?)+)", text, re.M)
    entries = re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", section[1] if section else "", re.M)
    return text[: section.start() if section else None].strip(), dict(entries)
