# SPDX-License-Identifier: GPL-3.0-or-later
"""The state of an unfinished sweep on disk, so that a killed run loses a second at most."""

import dataclasses
import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import outputs
from ..errors import InputError, OutputError, notify
from ..model.own_channel import OwnChannel
from ..model.scenario import ERROR_RATE_LOADINGS, Scenario, frame_format_of, trace_of
from .plan import Plan
from .rule_identity import channel_digest, point_digest, rule_digest
from .tally import Tally

FORMAT_VERSION = 1
SAVE_SECONDS = 1.0

#: Tallies by a run's fingerprint, and then by power.
Runs = dict[str, dict[str, Tally]]


def _changed(settings: Any) -> dict[str, Any]:
    """Only what differs from the defaults, so that keys added later change no fingerprint."""
    values = {
        field.name: getattr(settings, field.name)
        for field in dataclasses.fields(settings)
        if getattr(settings, field.name) != field.default
    }
    return {
        key: _changed(v) if dataclasses.is_dataclass(v) and not callable(v) else v
        for key, v in values.items()
    }


def _method(scenario: Scenario, plan: Plan) -> int:
    """Raised for the runs whose counts change, so that old and new ones are never added."""
    remembers = scenario.feedback_loss or scenario.feedback_delay or scenario.correlation
    loads_for_flips = scenario.feedback_error and scenario.loading in ERROR_RATE_LOADINGS
    changed = plan.weighted or (plan.engine == "flowgraph" and remembers) or loads_for_flips
    return 2 if changed or scenario.selector == "sdr" else 1


def _identity(scenario: Scenario) -> dict[str, Any]:
    """A function or a file counts by what it holds, since its name may stay when that changes."""
    keys = _changed(scenario.replace(power_db=0, label=""))
    if callable(scenario.selector):
        keys["selector"] = rule_digest(scenario.selector, frame_format_of(scenario))
    if scenario.channel:
        keys["channel"] = channel_digest(OwnChannel(scenario.channel, scenario.relays))
    if trace := trace_of(scenario):
        keys["channel_file"] = trace.digest
    return keys


def _fingerprint(identity: dict[str, Any], plan: Plan, method: int) -> str:
    options = _changed(plan)
    if plan.metric in ("bler", "outage"):  # the other options tell these runs apart
        del options["metric"]
    description = [identity, options]
    text = json.dumps(description, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:16] + (f"-{method}" if method > 1 else "")


class Checkpoint:
    """Tallies by run and power. Several jobs may share the file: each changes only its own."""

    def __init__(self, path: Path | None, scenario: Scenario, plan: Plan) -> None:
        self._path = path
        runs = _read(path) if path else {}
        method = _method(scenario, plan)
        identity = _identity(scenario) if path else {}
        *older, current = (_fingerprint(identity, plan, each + 1) for each in range(method))
        self._run, self._points = current, runs.get(current, {})
        self._measured: dict[str, Tally] = {}
        self._has_failed = False
        self._keys = {power: repr(power) for power in scenario.power_db}
        if path and callable(scenario.selector):
            for power in self._keys:
                self._keys[power] += f" {point_digest(scenario.selector, scenario, power)}"
        self._own = [(run, key) for run in (*older, current) for key in self._keys.values()]
        found = {run for run, power in self._own if power in runs.get(run, ())}
        self.resumes = current in found
        self.outdated = bool(found) and not self.resumes
        self._saved_at = time.monotonic()

    def tally(self, power_db: float) -> Tally:
        return self._points.get(self._keys[power_db], Tally())

    def update(self, power_db: float, tally: Tally) -> None:
        self._points[self._keys[power_db]] = self._measured[self._keys[power_db]] = tally
        if time.monotonic() - self._saved_at > SAVE_SECONDS:
            self.save()

    def discard(self) -> None:
        """Forget this run's points, and remove the file unless it holds others."""
        with self._changing() as runs:
            for run, power in self._own:
                runs.get(run, {}).pop(power, None)

    def save(self) -> None:
        if self._measured:
            with self._changing() as runs:
                runs.setdefault(self._run, {}).update(self._measured)
        self._saved_at = time.monotonic()

    @contextmanager
    def _changing(self) -> Iterator[Runs]:
        """A run goes on without its checkpoint, since its results may yet find room."""
        if not self._path:
            yield {}
            return
        with outputs.locked(self._path):
            runs = _read(self._path)
            yield runs
            record = {"format": FORMAT_VERSION, "runs": {k: v for k, v in runs.items() if v}}
            try:
                if record["runs"]:
                    outputs.write(self._path, json.dumps(record, default=_changed).encode())
                else:
                    self._path.unlink(missing_ok=True)
            except OutputError as error:
                if not self._has_failed:
                    notify(f"{error}. The run goes on, but could not resume if it were killed.")
                self._has_failed = True


def _read(path: Path) -> Runs:
    try:
        record = json.loads(path.read_bytes())
        if record["format"] != FORMAT_VERSION:
            raise ValueError(f"its format is {record['format']}, not {FORMAT_VERSION}")
        return {
            run: {
                power: Tally(**{k: v + 0 for k, v in tally.items()})
                for power, tally in points.items()
            }
            for run, points in record["runs"].items()
        }
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"checkpoint '{path}' cannot be read ({error}). Remove it to start afresh."
        ) from None
