# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures a network's links: with all relays together, and then through one at a time."""

import json
import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..model.scenario import Scenario
from ..radio.plan import burst_format_of
from .nodes import Host
from .processes import Child, stop_all

#: Of the radios' time, for each measurement.
LISTEN_SECONDS = 1.0
#: Fewer may be false alarms, and give no measurement.
LEAST_BURSTS = 10


@dataclass(frozen=True)
class Reception:
    snr_db: float
    headroom_db: float
    offset_hz: float


@dataclass
class RelaySurvey:
    #: Why its process ended, if it did.
    failure: str = ""
    #: Its last status among all the relays.
    status: dict[str, Any] = field(default_factory=dict)
    #: Of the source.
    heard: Reception | None = None
    #: At the destination, over both hops, with the other relays off.
    through: Reception | None = None
    #: At the relay, during that.
    first_hop_db: float = math.nan
    #: Samples by which its bursts arrive after those of the median relay.
    lag: float | None = None


@dataclass
class Survey:
    relays: dict[str, RelaySurvey]
    #: At the destination, of all relays.
    together: Reception | None = None
    source: dict[str, Any] = field(default_factory=dict)
    #: False if a stronger link may have left its peak in the destination's meter.
    weakest_first: bool = False
    #: Its last status among all the relays, as `source` is the source's.
    destination: dict[str, Any] = field(default_factory=dict)
    #: False if the destination's radio dropped samples unseen, which hides when bursts arrived.
    has_lags: bool = True


def survey(host: Host, progress: Callable[[float], object]) -> Survey:
    found = Survey({name: RelaySurvey() for name in host.devices if name.startswith("relay")})
    strengths = _all_together(host, found)
    found.weakest_first = bool(strengths)
    names = [name for name, relay in found.relays.items() if relay.heard and not relay.failure]
    if names:
        names.sort(key=lambda name: strengths.get(name, 0))
        _one_by_one(host, found, names, progress)
    return found


def _all_together(host: Host, found: Survey) -> dict[str, float]:
    """Returns the power of each relay's path, if the scheme sounds them."""
    log = host.folder / "together.jsonl"
    arguments: dict[str, list[Any]] = {name: [] for name in (*found.relays, "source")}
    destination, *relays, source = host.start_all(
        {"destination": ["--log-bursts", log], **arguments}
    ).values()
    _listen(host, [source, destination], relays)
    for relay in relays:
        surveyed = found.relays[relay.name]
        if relay.running:
            surveyed.status, surveyed.heard = relay.statuses()[-1], _reception(relay.statuses())
        else:
            surveyed.failure = relay.last_words
    found.together, found.source = _reception(destination.statuses()), source.statuses()[-1]
    found.destination = destination.statuses()[-1]
    stop_all(source, destination, *relays)
    paths = [burst["paths"] for burst in _bursts(log) if burst.get("paths")]
    powers = np.square(paths).sum(axis=2).mean(axis=0) if paths else []
    return {f"relay{index}": power for index, power in enumerate(powers)}


def _one_by_one(
    host: Host, found: Survey, names: list[str], progress: Callable[[float], object]
) -> None:
    """The ends run on throughout, so that every relay is timed by the same two clocks."""

    def alone(name: str) -> Scenario:
        radio = host.scenario.radio
        return Scenario(1).replace(radio=vars(radio) | {"relays": (radio.node(name),)})

    log, plain = host.folder / "alone.jsonl", alone(names[0])
    ends = host.start_all({"source": [], "destination": ["--log-bursts", log]}, plain)
    source, destination = ends.values()
    host.await_nodes(source, destination)
    turns = {}
    for done, name in enumerate(names, 1):
        progress(done / (len(names) + 1))
        relay = host.start(name, scenario=alone(name), index=0)
        _listen(host, [source, destination], [relay])
        if not relay.running:
            found.relays[name].failure = relay.last_words
        elif heard := _reception(relay.statuses()):
            found.relays[name].first_hop_db = heard.snr_db
            turns[name] = relay.statuses()[0]["time"], destination.statuses()[-1]
        relay.stop()
    stop_all(source, destination)
    bursts, arrivals = _bursts(log), {}
    for name, (start, status) in turns.items():
        own = [b for b in bursts if start < b["time"] <= status["time"] and b.get("paths")]
        if len(own) >= LEAST_BURSTS:
            signal = np.square([burst["paths"] for burst in own]).sum()
            snr_db = 10 * math.log10(signal / sum(burst["noise_power"] for burst in own))
            found.relays[name].through = Reception(
                snr_db, status["headroom_db"], status["offset_hz"]
            )
            arrivals[name] = np.array([burst["arrival"] for burst in own])
    if destination.statuses()[-1].get("gaps"):
        found.has_lags = False
        return
    format = burst_format_of(plain)
    for name, lag in lags_of(arrivals, format.period).items():
        found.relays[name].lag = lag * format.sample_rate


def _listen(host: Host, ends: list[Child], relays: list[Child]) -> None:
    """Until each node has reported on LISTEN_SECONDS in which all were running."""

    def alive() -> list[Child]:
        return [*ends, *(relay for relay in relays if relay.running)]

    host.wait(lambda: all(node.statuses() for node in alive()), "a node did not start", *ends)
    began = max(node.statuses()[0]["time"] for node in alive())

    def has_listened(node: Child) -> bool:
        times, seconds = (
            [status[key] for status in node.statuses()] for key in ("time", "seconds")
        )
        return seconds[-1] - np.interp(began, times, seconds) >= LISTEN_SECONDS

    host.wait(lambda: all(map(has_listened, alive())), "the radios did not run", *ends)


def _reception(statuses: list[dict[str, Any]]) -> Reception | None:
    snrs = [status["snr_db"] for status in statuses if status["snr_db"] is not None]
    last = statuses[-1]
    if last["bursts"] < LEAST_BURSTS or not snrs:
        return None
    mean = statistics.fmean(10 ** (snr / 10) for snr in snrs)
    return Reception(10 * math.log10(mean), last["headroom_db"], last["offset_hz"])


def _bursts(log: Path) -> list[dict[str, Any]]:
    return list(map(json.loads, log.read_text().splitlines()))


def lags_of(arrivals: dict[str, np.ndarray], period: float) -> dict[str, float]:
    """Seconds behind the median relay, from the arrival times of turns that follow each other.

    The place of a burst within its period drifts, as the two ends' clocks differ. A line through
    each turn gives the drift, and the mean of two turns' drifts bridges the gap between them.
    """
    lines = []
    for times in arrivals.values():
        middle, places = times.mean(), np.unwrap(times % period, period=period)
        lines.append((middle, *np.polyfit(times - middle, places, 1)))
    lags = [0.0]
    for (then, drift, place), (now, next_drift, next_place) in pairwise(lines):
        step = next_place - place - (drift + next_drift) / 2 * (now - then)
        lags.append(lags[-1] + math.remainder(step, period))
    return {
        name: lag - statistics.median_low(lags) for name, lag in zip(arrivals, lags, strict=False)
    }
