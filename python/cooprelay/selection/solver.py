# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ways in which we call SCS: directly, and through cvxpy."""

import functools
import importlib
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from typing import Any

from ..errors import JobError
from ..installation.extras import require


def import_for_solving(name: str) -> Any:
    require("this method", name)
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise JobError(
            f"this method needs {name} ({error}). `cooprelay doctor` prints the command "
            "that installs it without harm to GNU Radio's NumPy."
        ) from None


scs = import_for_solving("scs")
_VERSION = tuple(map(int, scs.__version__.split(".")[:2]))
if _VERSION < (3, 2):
    raise JobError(f"scs must be 3.2 or later, got {scs.__version__}. Upgrade it with pip.")

#: SCS swaps the process's SIGINT handler as it runs. From this version on, threads may overlap.
_THREAD_SAFE = _VERSION >= (3, 3)
_INTERRUPTED = -5
#: From 3.3 on SCS would take MKL where that is present, and a seed's counts would depend on it.
_OWN_LINEAR_SOLVER = (
    {"linear_solver": scs.LinearSolver.QDLDL} if hasattr(scs, "LinearSolver") else {}
)


class _Hushed:
    """A stream, less the line that SCS prints among our results when it catches a Ctrl-C."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        return len(text) if text == "Failure:interrupted\n" else self.stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


#: Kept alive, since a `print` on another thread holds no reference to its stream.
_hushed = functools.lru_cache(maxsize=8)(_Hushed)


class _Turns:
    """Lets calls of SCS overlap where that is safe, and hands on a Ctrl-C that they caught."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._running, self._alone, self._caught = 0, False, False

    def take(self, call: Callable[[], Any], alone: bool) -> Any:
        def may_start() -> bool:
            return not self._running or not (alone or self._alone or self._caught)

        while True:
            entered = caught = False
            try:
                with self._changed:
                    self._changed.wait_for(may_start)
                    self._running, self._alone, entered = self._running + 1, alone, True
                    if sys.stdout and not isinstance(sys.stdout, _Hushed):
                        sys.stdout = _hushed(sys.stdout)
                result = call()
                caught = isinstance(result, dict) and result["info"]["status_val"] == _INTERRUPTED
            finally:
                if entered:
                    self._leave(caught)
            if not caught:
                return result

    def _leave(self, caught: bool) -> None:
        with self._changed:
            self._running -= 1
            self._caught |= caught
            self._changed.notify_all()
            if self._running:
                return
            if isinstance(sys.stdout, _Hushed):
                sys.stdout = sys.stdout.stream
            if self._caught:  # only now is our own handler back in place
                self._caught = False
                signal.raise_signal(signal.SIGINT)


_TURNS = _Turns()
#: The filters of warnings belong to the whole process.
_WARNINGS_LOCK = threading.Lock()


class RepeatedProblem:
    """A cone program in SCS's own form, solved for one `b` after another, on any thread.

    Nothing is adapted and nothing starts warm, so earlier solves cannot matter.
    """

    def __init__(self, data: dict[str, Any], cone: dict[str, Any], **settings: Any) -> None:
        settings |= {"verbose": False, "adaptive_scale": False, "acceleration_lookback": 0}
        settings |= _OWN_LINEAR_SOLVER
        self._make = lambda: scs.SCS(data, cone, **settings)
        self._own = threading.local()

    def solve(self, b: Any) -> dict[str, Any]:
        if not hasattr(self._own, "solver"):
            self._own.solver = _TURNS.take(self._make, alone=True)
        solver = self._own.solver
        solver.update(b=b)
        return _TURNS.take(lambda: solver.solve(warm_start=False), alone=not _THREAD_SAFE)


def solve(problem: Any, **settings: float) -> str:
    """Return cvxpy's status. There is no warm start, so earlier solves cannot matter."""
    cvxpy = import_for_solving("cvxpy")
    with _WARNINGS_LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # "may be inaccurate": callers read the status
        data, chain, inverse = problem.get_problem_data(cvxpy.SCS)
        result = _TURNS.take(
            lambda: chain.solve_via_data(problem, data, solver_opts=settings | _OWN_LINEAR_SOLVER),
            alone=True,
        )
        try:
            problem.unpack_results(result, chain, inverse)
        except cvxpy.SolverError:
            return str(result["info"]["status"])
        return str(problem.status)
