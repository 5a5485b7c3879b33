# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures a scenario at each of its powers, until each point is precise enough."""

import itertools
import math
import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from pathlib import Path

from ..files import require_writable
from ..model.scenario import Scenario
from ..model.scenario_file import as_scenario
from .checkpoint import Checkpoint
from .curve import Curve, curve_from
from .engines import Sampler, sampler_for
from .intervals import ber_interval
from .plan import Plan
from .tally import Tally
from .workers import Workers, workers_for

#: Called with the share of the whole sweep that is done.
Progress = Callable[[float], object]

PIECE_SECONDS = 0.5
DEFAULT_CAP_SECONDS = 30
LEAST_UNITS = 100


def ber(
    scenario: Scenario | str | os.PathLike[str],
    *,
    engine: str = Plan.engine,
    estimator: str = Plan.estimator,
    frames: int | None = None,
    precision: float = Plan.precision,
    max_frames: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Curve:
    """Measure error rates. The arguments are the options of `cooprelay ber`.

    `checkpoint` names a file that keeps the progress, and from which the same call resumes.
    `progress` is called with the share of the work that is done.

    Returns an object with one array for each column of that command's CSV.
    """
    scenario = as_scenario(scenario)
    if seed is not None:
        scenario = scenario.replace(seed=seed)
    plan = Plan(engine, estimator, frames, precision, max_frames)
    plan.check_against(scenario)
    if checkpoint:
        require_writable("checkpoint", Path(checkpoint))
    saved = Checkpoint(Path(checkpoint) if checkpoint else None, scenario, plan)
    with workers_for(jobs, scheduler) as workers:
        try:
            points = list(_points(scenario, plan, workers, saved, progress))
        finally:
            saved.save()
    return curve_from(scenario, plan, points)


def _points(
    scenario: Scenario,
    plan: Plan,
    workers: Workers,
    saved: Checkpoint,
    progress: Progress | None,
) -> Iterator[tuple[Tally, str]]:
    for place, power_db in enumerate(scenario.power_db):
        sampler = sampler_for(scenario, plan, power_db)
        tally, limit = saved.tally(power_db), _frame_limit(sampler, plan)
        with closing(_results(sampler, tally.frames, limit, workers)) as results:
            while not (stop := _stop_reason(tally, plan, limit)):
                tally += next(results)
                saved.update(power_db, tally)
                if progress:
                    progress((place + _share_done(tally, plan, limit)) / len(scenario.power_db))
        yield tally, stop


def _frame_limit(sampler: Sampler, plan: Plan) -> int:
    affordable = 10 ** round(math.log10(DEFAULT_CAP_SECONDS / sampler.frame_seconds))
    return plan.frames or plan.max_frames or max(affordable, 1000)


def _pieces(sampler: Sampler, first: int, limit: int) -> Iterator[tuple[int, int]]:
    """Ranges of frames. They depend on nothing but the point, so neither do the counts."""
    largest = math.ceil(PIECE_SECONDS / sampler.frame_seconds)
    while first < limit:
        frames = min(max(min(first // 4, largest), sampler.least_frames), limit - first)
        yield first, frames
        first += frames


def _results(
    sampler: Sampler, first: int, limit: int, workers: Workers
) -> Generator[Tally, None, None]:
    """The pieces' tallies in order, with work started only a little ahead of need."""
    futures = (workers.executor.submit(sampler, *piece) for piece in _pieces(sampler, first, limit))
    pending = deque(itertools.islice(futures, workers.in_flight))
    try:
        while pending:
            yield pending[0].result()
            pending.popleft()
            pending.extend(itertools.islice(futures, 1))
    finally:
        for future in pending:
            future.cancel()


def _half_width(tally: Tally, plan: Plan) -> float:
    """Of the interval, as a share of the rate."""
    if tally.bit_errors == 0 or tally.units < LEAST_UNITS:
        return math.inf
    low, high = ber_interval(tally, plan.weighted)
    return min(max(high - tally.ber, tally.ber - low) / tally.ber, 1e9)


def _stop_reason(tally: Tally, plan: Plan, limit: int) -> str:
    if not plan.frames and _half_width(tally, plan) <= plan.precision:
        return "precision"
    if tally.frames >= limit:
        return "frames" if plan.frames else "frame-cap"
    return ""


def _share_done(tally: Tally, plan: Plan, limit: int) -> float:
    by_precision = 0 if plan.frames else (plan.precision / _half_width(tally, plan)) ** 2
    return min(max(tally.frames / limit, by_precision), 1)
