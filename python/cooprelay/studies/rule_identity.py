# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells one rule or channel of the user's from another, so that the counts of two are never added.

A name says nothing: two lambdas share one, and an edited function keeps its own. Code and data
miss what a rule reads from a file, and trial draws miss a rare branch. So both count.
"""

import dis
import hashlib
import io
import pickle
import sys
import sysconfig
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.functions import name_of
from ..model.own_channel import TRIAL_FRAMES, OwnChannel
from ..model.scenario import Rule, Scenario, frame_format_of
from ..model.seeds import complex_normal
from ..selection.rule_trial import trial_draws
from ..selection.rules import CheckedRule

#: Draws of every size, and draws like those of one point of a run.
TRIAL_DRAWS, POINT_DRAWS = 1024, 8192


def rule_digest(rule: Rule, format: Any) -> str:
    """It may differ for equal rules, such as random ones. That only costs time."""
    return _digest("selector", rule, lambda: _answers(rule, format))


def channel_digest(channel: OwnChannel) -> str:
    return _digest("channel", channel.function, lambda: _gains(channel))


def _digest(key: str, function: Callable[..., Any], answers: Callable[[], np.ndarray]) -> str:
    contents = io.BytesIO()
    try:
        _Describer(contents, getattr(function, "__module__", None)).dump(function)
    except Exception as error:
        raise InputError(
            f"checkpoint must be left out for {key} '{name_of(function)}', since what it uses "
            f"cannot be compared with a later run's ({error})"
        ) from None
    contents.write(answers().tobytes())
    return hashlib.sha256(contents.getvalue()).hexdigest()


def point_digest(rule: Rule, scenario: Scenario, power_db: float) -> str:
    """Of the weights for paths of the size that the rule meets at this power."""
    weights = CheckedRule(rule)(**trial_draws(scenario, power_db, POINT_DRAWS))
    return hashlib.sha256(weights.astype(complex).tobytes()).hexdigest()[:16]


def require_same_functions(scenario: Scenario, cluster: Executor) -> None:
    """A function from a module travels by name, and the cluster may have another, or none."""
    if callable(rule := scenario.selector):
        answers = partial(_answers, rule, frame_format_of(scenario))
        _require_same(f"selector '{name_of(rule)}'", "weights", answers, cluster)
    if channel := scenario.channel:
        gains = partial(_gains, OwnChannel(channel, scenario.relays))
        _require_same(f"channel '{name_of(channel)}'", "gains", gains, cluster)


def _require_same(
    subject: str, values: str, answers: Callable[[], np.ndarray], cluster: Executor
) -> None:
    import cloudpickle  # it comes with Dask

    try:
        remote = cluster.submit(_unpickled_answers, cloudpickle.dumps(answers)).result()
    except Exception as error:
        raise InputError(
            f"{subject} cannot be sent to the cluster ({error}). Define it in "
            "the main script, or install its module on every worker."
        ) from None
    own = answers()
    is_alike = own.shape == remote.shape and np.allclose(own, remote, atol=1e-4 * np.abs(own).max())
    if np.array_equal(own, answers()) and not is_alike:
        raise InputError(
            f"{subject} gives other {values} on the cluster than here. Install "
            "the same version of its module on every worker, and restart them."
        )


def _unpickled_answers(pickled: bytes) -> np.ndarray:
    return pickle.loads(pickled)()


def _gains(channel: OwnChannel) -> np.ndarray:
    return np.hstack(channel.draw(0, TRIAL_FRAMES))


def _answers(rule: Rule, format: Any) -> np.ndarray:
    random = np.random.default_rng(0)
    paths = complex_normal(random, (TRIAL_DRAWS, format.groups, format.paths_per_weight))
    f, g = complex_normal(random, (2, TRIAL_DRAWS, format.relays))
    sizes = np.geomspace(1e-3, 1e5, TRIAL_DRAWS)[:, None, None]
    weights = CheckedRule(rule)(sizes * paths, noise=np.abs(g) ** 2, source=f, destination=g)
    return weights.astype(complex)


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _imports_in(code: CodeType, names: dict[str, Any]) -> Iterator[ModuleType]:
    """The modules that a function imports only when it runs."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError):  # the rule may do without it
                yield __import__(step.argval, names, None, members.argval, level.argval)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _imports_in(inner, names)


class _Describer(pickle.Pickler):
    """Writes the user's code with all that it refers to, and a library's by name. Never read."""

    def __init__(self, file: io.BytesIO, own_module: str | None) -> None:
        super().__init__(file, protocol=4)
        self._own_module = own_module

    def reducer_override(self, value: Any) -> Any:
        parts = self._parts(value)
        # As state, which may refer back to the value.
        return NotImplemented if parts is None else (list, (), parts)

    def _parts(self, value: Any) -> list[Any] | None:
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names]
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, ModuleType):
            return [value.__name__, self._is_users(value.__name__) and _members(value)]
        if isinstance(value, type) and self._is_users(value.__module__):
            return [value.__bases__, _members(value)]
        if not isinstance(value, FunctionType):
            # Such as functools.lru_cache, which pickles as a mere name.
            wraps = not isinstance(value, type) and "__wrapped__" in getattr(value, "__dict__", ())
            return (
                [value.__wrapped__] if wraps and isinstance(value.__reduce_ex__(4), str) else None
            )
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        if not self._is_users(value.__module__):
            return [value.__module__, value.__qualname__, enclosed]
        names = sorted(_names_in(value.__code__) & value.__globals__.keys())
        used = [value.__globals__[name] for name in names]
        used += _imports_in(value.__code__, value.__globals__)
        defaults = [value.__defaults__, value.__kwdefaults__]
        return [value.__code__, defaults, enclosed, used, vars(value)]

    def _is_users(self, module: str | None) -> bool:
        if module is None or module not in sys.modules or module == "__main__":
            return True
        if module.partition(".")[0] in sys.stdlib_module_names:
            return False
        path = getattr(sys.modules[module], "__file__", None) or ""
        installed = "-packages/" in path or path.startswith(sysconfig.get_path("stdlib"))
        return module == self._own_module or bool(path and not installed)


def _members(owner: type | ModuleType) -> list[tuple[str, Any]]:
    return [
        (name, value)
        for name, value in vars(owner).items()
        if not name.startswith(("__", "_abc_")) or name == "__call__"
    ]
