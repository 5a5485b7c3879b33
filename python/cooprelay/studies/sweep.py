# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures a scenario at each of its powers, until each point is precise enough."""

import functools
import itertools
import math
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import wait
from contextlib import closing
from pathlib import Path
from typing import Any, Literal, TypeVar, overload

from ..errors import notify
from ..model.scenario import Scenario
from ..model.scenario_file import as_scenario
from ..model.traces import holding_traces
from ..model.unused import Job, notify_of_unused
from ..outputs import require_file
from ..selection.rule_trial import try_rule
from .checkpoint import Checkpoint
from .curve import CapacityCurve, Curve, OutageCurve, Result
from .intervals import TRUSTED_BAD_UNITS, ber_interval, bler_interval, mean_interval
from .passes import notify_of_trace, pass_frames, piece_end, whole_passes
from .plan import Plan, rate_for
from .points import Point, curve_from
from .rule_identity import require_same_functions
from .sampling.engines import Sampler, sampler_for
from .snr import SnrSampler, kernel_sampler, notify_of_payload
from .tally import Tally
from .workers import Workers, workers_for

#: Called with the share of the whole sweep that is done.
Progress = Callable[[float], object]
Answer = TypeVar("Answer")

PIECE_SECONDS = 0.5
DEFAULT_CAP_SECONDS = 30
LEAST_UNITS = 100
#: Below this share of right frames, throughput needs no more precision than it has there.
LEAST_THROUGHPUT = 0.01


@overload
def ber(  # type: ignore[overload-overlap]
    scenario: Scenario | str | os.PathLike[str],
    *,
    engine: str = ...,
    estimator: str = ...,
    frames: int | None = ...,
    precision: float = ...,
    max_frames: int | None = ...,
    seed: int | None = ...,
    jobs: int | None = ...,
    scheduler: str | None = ...,
    checkpoint: str | os.PathLike[str] | None = ...,
    progress: Progress | None = ...,
    metric: Literal["capacity"],
    rate: None = ...,
) -> CapacityCurve: ...
@overload
def ber(
    scenario: Scenario | str | os.PathLike[str],
    *,
    engine: str = ...,
    estimator: str = ...,
    frames: int | None = ...,
    precision: float = ...,
    max_frames: int | None = ...,
    seed: int | None = ...,
    jobs: int | None = ...,
    scheduler: str | None = ...,
    checkpoint: str | os.PathLike[str] | None = ...,
    progress: Progress | None = ...,
    metric: str = ...,
    rate: None = ...,
) -> Curve: ...
@overload
def ber(
    scenario: Scenario | str | os.PathLike[str],
    *,
    engine: str = ...,
    estimator: str = ...,
    frames: int | None = ...,
    precision: float = ...,
    max_frames: int | None = ...,
    seed: int | None = ...,
    jobs: int | None = ...,
    scheduler: str | None = ...,
    checkpoint: str | os.PathLike[str] | None = ...,
    progress: Progress | None = ...,
    metric: str = ...,
    rate: float,
) -> OutageCurve: ...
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
    metric: str = "ber",
    rate: float | None = None,
) -> Any:
    """Simulate a network at each of its powers, and measure its error rates or another metric.

    For example, `ber(Scenario(relays=4, power_db=[10, 15, 20])).ber` has three bit error rates.

    Args:
        scenario: The network: a `Scenario`, or the name of a scenario file.
        engine: "kernel" is a fast simulator. "flowgraph" runs the GNU Radio blocks themselves.
        estimator: "count" counts errors. "semi-analytic" draws the causes of errors more often and
            averages the noise out, for rates down to 1e-9; it needs a coherent scheme.
        frames: Run this many frames at each power, whatever the precision.
        precision: A point stops when its 95% interval is within this share of the rate.
        max_frames: A point stops here at the latest. None is about 30 s of work.
        seed: Takes the place of the scenario's seed. One seed gives one result.
        jobs: How many pieces of work run at once; None is one a core. No count depends on it.
        scheduler: The address of a Dask cluster to run on, such as "tcp://127.0.0.1:8786".
        checkpoint: A file that keeps the progress, and from which the same call resumes.
        progress: A function that is called with the share of the work that is done, from 0 to 1.
        metric: "ber" and "bler" both measure bit and frame errors. "outage" measures the chance
            that ½·log₂(1 + SNR) is below `rate`; the ½ is for the two hops. "capacity" is the mean
            of ½·log₂(1 + SNR). "throughput" is the data bits of right frames for each channel use.
        rate: For outage only: the rate to be carried, in bits a channel use, such as 1.

    Returns:
        A `Curve`, with the arrays `power_db`, `ber`, `ber_low`, `ber_high`, `bler` and more, and a
        method `plot`. For outage, an `OutageCurve`, and for capacity a `CapacityCurve`. `help()`
        on each lists its arrays.
    """
    scenario = as_scenario(scenario)
    if seed is not None:
        scenario = scenario.replace(seed=seed)
    plan = Plan(engine, estimator, frames, precision, max_frames, rate_for(metric, rate), metric)
    saved = Path(checkpoint) if checkpoint else None
    with holding_traces():
        return measure(scenario, plan, jobs, scheduler, saved, progress)


def measure(
    scenario: Scenario,
    plan: Plan,
    jobs: int | None,
    scheduler: str | None,
    checkpoint: Path | None,
    progress: Progress | None,
    so_far: Callable[[Result], object] | None = None,
    fit_ahead: bool = False,
) -> Any:
    """`so_far` gets the finished points, even if the sweep ends early.

    With `fit_ahead` the workers also prepare the points: their loading, codebook and sampling.
    Ctrl-C must wait for a worker, so that is only for scenarios that are prepared quickly.
    """
    plan.check_against(scenario)
    if checkpoint:
        require_file("checkpoint", checkpoint)
    try_rule(scenario)
    saved = Checkpoint(checkpoint, scenario, plan)
    _notify_of_settings(scenario, plan, saved)
    points: list[Point] = []
    with workers_for(jobs, scheduler) as workers:
        if scheduler:
            require_same_functions(scenario, workers.executor)
        prepare = functools.partial(_sampler, scenario, plan)
        samplers = (
            _in_order(prepare, zip(scenario.power_db), workers)
            if fit_ahead
            else (prepare(power_db) for power_db in scenario.power_db)
        )
        try:
            for point in _points(scenario, plan, samplers, workers, saved, progress):
                points.append(point)
        finally:
            samplers.close()
            if so_far and points:
                so_far(curve_from(scenario, plan, points))
            saved.save()
    curve = curve_from(scenario, plan, points)
    if curve.rough.any() and plan.metric != "throughput":
        powers = ", ".join(f"{power_db:g}" for power_db in curve.power_db[curve.rough])
        notify(
            f"the intervals at {powers} dB are rough: they rest on fewer than {TRUSTED_BAD_UNITS} "
            f"independent {curve.EVENTS}. Run more frames."
        )
    return curve


def _notify_of_settings(scenario: Scenario, plan: Plan, saved: Checkpoint) -> None:
    notify_of_unused(Job(scenario, "ber", plan.engine, metric=plan.metric))
    if plan.samples_snr:
        notify_of_payload(scenario)
    if plan.frames and plan.precision != Plan.precision:
        notify("precision is not used: frames fixes the length of the run")
    notify_of_trace(scenario, plan)
    if (
        (scenario.scheme, scenario.forwarding) == ("best-relay", "decode")
        and not plan.rate
        and scenario.relays > 1
    ):
        notify(
            "scheme 'best-relay' chooses by the second hop alone, before it is known which relays "
            "decode the frame, so the first hop has no diversity. A rule that names source and "
            "destination can choose by both."
        )
    if saved.outdated:
        notify(
            "the checkpoint's counts for this run come from a method that has since been "
            "corrected, so it starts afresh"
        )


def _points(
    scenario: Scenario,
    plan: Plan,
    samplers: Iterator[Sampler],
    workers: Workers,
    saved: Checkpoint,
    progress: Progress | None,
) -> Iterator[Point]:
    for place, (power_db, sampler) in enumerate(zip(scenario.power_db, samplers, strict=True)):
        tally, unseen, rows = saved.tally(power_db), sampler.unseen, pass_frames(scenario)
        limit = whole_passes(_frame_limit(sampler, plan), plan, rows)
        width = _half_width(tally, plan, unseen)
        pieces = _pieces(sampler, tally.frames, limit, rows)
        with closing(_in_order(sampler, pieces, workers)) as results:
            while not (stop := _stop_reason(tally, plan, limit, width)) or tally.frames % rows:
                tally += next(results)
                saved.update(power_db, tally)
                width = _half_width(tally, plan, unseen)
                if progress:
                    done = _share_done(tally, plan, limit, width)
                    progress((place + done) / len(scenario.power_db))
        yield Point(tally, stop, unseen)


def _sampler(scenario: Scenario, plan: Plan, power_db: float) -> Sampler:
    if plan.samples_snr:
        return SnrSampler(kernel_sampler(scenario, power_db, plan.rate), plan.rate)
    return sampler_for(scenario, plan, power_db)


def _frame_limit(sampler: Sampler, plan: Plan) -> int:
    affordable = 10 ** round(math.log10(DEFAULT_CAP_SECONDS / sampler.frame_seconds))
    return plan.frames or plan.max_frames or max(affordable, 1000)


def _pieces(sampler: Sampler, first: int, limit: int, rows: int) -> Iterator[tuple[int, int]]:
    """Ranges of frames. They depend on nothing but the point, so neither do the counts."""
    largest = math.ceil(PIECE_SECONDS / sampler.frame_seconds)
    while first < limit:
        frames = min(max(min(first // 4, largest), sampler.least_frames), limit - first)
        end = piece_end(first, frames, rows)
        yield first, end - first
        first = end


def _in_order(
    work: Callable[..., Answer], tasks: Iterable[tuple[Any, ...]], workers: Workers
) -> Generator[Answer, None, None]:
    """The answer to each task, with work started only a little ahead of need."""
    futures = (workers.executor.submit(work, *task) for task in tasks)
    pending = deque(itertools.islice(futures, workers.in_flight))
    try:
        while pending:
            # In short waits, since Ctrl-C may wake another thread than this one.
            while not wait([pending[0]], 0.1).done:
                pass
            yield pending[0].result()
            pending.popleft()
            pending.extend(itertools.islice(futures, 1))
    finally:
        for future in pending:
            future.cancel()


def _half_width(tally: Tally, plan: Plan, unseen: float) -> float:
    """Of the interval, as a share of the rate."""
    if tally.units < LEAST_UNITS:
        return math.inf
    if plan.metric == "throughput":
        (low, high), bad = bler_interval(tally), tally.bler
        return max(high - bad, bad - low) / max(1 - bad, LEAST_THROUGHPUT)
    if tally.bit_errors == 0:
        return math.inf
    if plan.samples_snr:
        low, high = bler_interval(tally) if plan.rate else mean_interval(tally)
    else:
        low, high = ber_interval(tally, plan.weighted, unseen)
    return min(max(high - tally.ber, tally.ber - low) / tally.ber, 1e9)


def _stop_reason(tally: Tally, plan: Plan, limit: int, half_width: float) -> str:
    if not plan.frames and half_width <= plan.precision:
        return "precision"
    if tally.frames >= limit:
        return "frames" if plan.frames else "frame-cap"
    return ""


def _share_done(tally: Tally, plan: Plan, limit: int, half_width: float) -> float:
    by_precision = 0 if plan.frames else (plan.precision / half_width) ** 2
    return min(max(tally.frames / limit, by_precision), 1)
