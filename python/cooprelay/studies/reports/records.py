# SPDX-License-Identifier: GPL-3.0-or-later
"""A table's record: the JSON file beside it that tells how its curves were made.

A record repeats the table's counts, so that another table's is never taken for its own.
"""

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._version import __version__
from ...model.scenario import Scenario
from ...model.scenario_text import RULE_MARK, to_keys
from ...model.settings import from_keys
from ...outputs import beside
from ..curve import Result
from ..plan import Plan
from ..points import ebn0_db_of

FORMAT_VERSION = 1
UNREADABLE = (ValueError, KeyError, TypeError, AttributeError, OSError)


def usual_record(table: Path) -> Path:
    """r.csv has r.meta.json, and ber_0.1 has ber_0.1.meta.json."""
    return beside(table.with_suffix("") if table.suffix == ".csv" else table, ".meta.json")


def spare_record(table: Path) -> Path:
    """For the later of two tables such as r and r.csv, which have the same usual record."""
    return beside(table, ".record.json")


def early_record(table: Path) -> Path:
    """Up to release 1.1.0, whatever followed a name's last dot gave way to the ending."""
    return beside(table.with_suffix(""), ".meta.json")


#: In the order in which a table's record is looked for.
PLACES = (spare_record, usual_record, early_record)


def place_for_record(table: Path) -> Path:
    usual, spare = usual_record(table), spare_record(table)
    try:
        owner = table.with_name(json.loads(usual.read_bytes())["table"])
        is_taken = owner != table and usual_record(owner) == usual and owner.is_file()
    except UNREADABLE:
        is_taken = False
    return spare if is_taken or spare.exists() else usual


def points_of(curve: Result) -> list[list[float]]:
    events = getattr(curve, curve.COUNTED)
    columns = (curve.power_db, curve.frames, events)
    return [list(point) for point in zip(*(column.tolist() for column in columns), strict=True)]


def record_of(curves: Mapping[str, Result], table: Path) -> bytes:
    runs = [_described(label, curve) for label, curve in curves.items()]
    record = {"format": FORMAT_VERSION, "version": __version__, "table": table.name, "runs": runs}
    return (json.dumps(record, indent=2) + "\n").encode()


def _described(label: str, curve: Result) -> dict[str, Any]:
    if not (curve.scenario and curve.plan):
        return {"label": label}
    run = {"label": label, "seed": curve.scenario.seed, **dataclasses.asdict(curve.plan)}
    if curve.varied:
        run["vary"] = dict(curve.varied)
    return run | {"scenario": to_keys(curve.scenario), "points": points_of(curve)}


@dataclasses.dataclass(frozen=True)
class AbsentFunction:
    """Stands in a loaded scenario for a user's rule or channel, of which a record has the name."""

    key: str
    name: str

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, *_: Any) -> Any:
        kind = "rule" if self.key == "selector" else "function"
        raise LookupError(
            f"a record holds only a {kind}'s name. Use scenario.replace({self.key}={kind})."
        )


@dataclasses.dataclass(frozen=True)
class Run:
    scenario: Scenario
    plan: Plan
    #: Power, frames and errors of each. None in a record of release 1.1.0 or before.
    points: list[list[float]] | None

    def describes(self, curve: Result) -> bool:
        """A spreadsheet may have sorted the curve's rows, removed some, or rounded their counts."""
        if self.plan.metric not in curve.METRICS:
            return False
        if self.points is not None:
            return all(any(_agree(row, own) for own in self.points) for row in points_of(curve))
        gaps = np.abs(np.subtract.outer(curve.power_db, self.scenario.power_db)).min(axis=1)
        ebn0_db = ebn0_db_of(self.scenario, curve.power_db, self.plan.rate)
        return bool(np.all(gaps < 0.01)) and not np.any(np.abs(curve.ebn0_db - ebn0_db) > 0.5)


def _agree(row: list[float], recorded: list[float]) -> bool:
    return abs(row[0] - recorded[0]) < 0.01 and all(
        any(shown == float(f"{exact:.{digits}g}") for digits in range(2, 18))
        for shown, exact in zip(row[1:], recorded[1:], strict=True)
    )


def read_runs(path: Path) -> dict[str, Run]:
    """By label. Raises one of UNREADABLE."""
    record = json.loads(path.read_bytes())
    if record["format"] != FORMAT_VERSION:
        raise ValueError(f"its format is {record['format']}, not {FORMAT_VERSION}")
    return {run["label"].strip(): _run_of(run) for run in record["runs"] if "scenario" in run}


def _run_of(run: dict[str, Any]) -> Run:
    keys, points = run["scenario"], run.get("points")
    for key in ("selector", "channel"):
        if keys.get(key, "").startswith(RULE_MARK):
            keys = keys | {key: AbsentFunction(key, keys[key].removeprefix(RULE_MARK))}
    options = {f.name: run[f.name] for f in dataclasses.fields(Plan) if f.name in run}
    if points is not None:
        points = [[float(power), float(frames), float(events)] for power, frames, events in points]
    return Run(from_keys(Scenario, keys), Plan(**options), points)
