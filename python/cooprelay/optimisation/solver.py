# SPDX-License-Identifier: GPL-3.0-or-later
"""The one way in which we call SCS through cvxpy."""

import signal
import threading
import warnings
from typing import Any

from ..errors import JobError

try:
    import cvxpy
except ImportError as error:
    raise JobError(
        f"this method needs cvxpy and SCS ({error}). `cooprelay doctor` prints the command "
        "that installs them without harm to GNU Radio's NumPy."
    ) from None

__all__ = ["SOLVER_LOCK", "cvxpy", "solve"]

#: Compiled problems are shared, and SCS swaps the process's SIGINT handler as it runs.
SOLVER_LOCK = threading.RLock()

_SCS_INTERRUPTED = -5


def solve(problem: Any, **settings: float) -> str:
    """Return cvxpy's status. There is no warm start, so earlier solves cannot matter."""
    with SOLVER_LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # "may be inaccurate": callers read the status
        data, chain, inverse = problem.get_problem_data(cvxpy.SCS)
        result = chain.solve_via_data(problem, data, solver_opts=dict(settings))
        if result["info"]["status_val"] == _SCS_INTERRUPTED:
            signal.raise_signal(signal.SIGINT)  # SCS caught a Ctrl-C that was meant for us
            return solve(problem, **settings)
        try:
            problem.unpack_results(result, chain, inverse)
        except cvxpy.SolverError:
            return str(result["info"]["status"])
        return str(problem.status)
