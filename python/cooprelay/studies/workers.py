# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the pieces of a sweep run: on threads here, or on a Dask cluster."""

import asyncio
import os
import re
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .._version import __version__
from ..errors import JobError
from ..flowgraphs.closed_loop import interrupt_running_loops
from ..installation.extras import lacking
from ..model.checks import integer, refuse
from ..selection.rules import INTERRUPTED

CONNECT_SECONDS = 10
WORKER_SECONDS = 60


@dataclass(frozen=True)
class Workers:
    executor: Executor
    #: Pieces to keep started, so that no worker waits.
    in_flight: int


@contextmanager
def workers_for(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if jobs is not None:
        jobs = integer(1, 1024)("jobs", jobs)
    if scheduler is None:
        jobs = jobs or _cores()
        with ThreadPoolExecutor(jobs) as executor:
            try:
                yield Workers(executor, jobs if jobs == 1 else jobs + 1)
            except KeyboardInterrupt:
                interrupt_running_loops()
                INTERRUPTED.set()
                try:
                    executor.shutdown()
                finally:
                    INTERRUPTED.clear()
                raise
        return
    client = _connect(scheduler)
    from distributed import KilledWorker

    try:
        _check_workers(client, scheduler)
        yield Workers(
            client.get_executor(pure=False), 2 * (jobs or sum(client.nthreads().values()))
        )
    except (KilledWorker, CancelledError) as error:
        raise JobError(f"the cluster at {scheduler} gave up on the work: {error}") from None
    finally:
        client.close()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _connect(scheduler: str) -> Any:
    if not re.fullmatch(r"((tcp|tls)://)?[^\s/]+:\d+", scheduler):
        refuse("scheduler", "an address such as tcp://HOST:8786", scheduler)
    try:
        from distributed import Client
    except ImportError:
        raise JobError(lacking("a Dask scheduler", "distributed")) from None
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, asyncio.TimeoutError) as error:
        raise JobError(f"no Dask scheduler answers at {scheduler}: {error}") from None


def _check_workers(client: Any, scheduler: str) -> None:
    def installed_version() -> str:  # nested, so that it travels without needing our package
        try:
            from gnuradio import cooprelay

            return cooprelay.__version__
        except ImportError:
            return "none"

    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except (TimeoutError, asyncio.TimeoutError):  # two classes before Python 3.11
        raise JobError(
            f"the scheduler at {scheduler} has had no worker for {WORKER_SECONDS} s"
        ) from None
    for worker, version in client.run(installed_version).items():
        if version != __version__:
            raise JobError(
                f"worker {worker} must have gr-cooprelay {__version__}, but has {version}"
            )
