# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files as curves again."""

import dataclasses
import json
import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, notify
from ...files import open_input
from ...model.checks import from_keys, refuse
from ...model.scenario import Scenario
from ...model.scenario_file import decode_text
from ...model.scenario_text import RULE_MARK
from ..curve import Curve, OutageCurve, Result, ebn0_db_of
from ..intervals import TRUSTED_BAD_UNITS, bler_interval
from ..plan import Plan
from ..tally import Tally
from .results import COLUMNS, FORMAT_VERSION, label_of, record_path
from .series import label_without
from .sheets import Row, read_rows

LARGEST_FILE = 1 << 28
#: Release 1.0.0 wrote none of these but `bler`, which the semi-analytic estimator leaves empty.
OPTIONAL = ("bler", "rough", "bler_low", "bler_high", "ebn0_db")
WHOLE = ("frames", "bits", "bit_errors", "outages")
#: Each rate, and the two counts whose ratio it is.
RATIOS = {"ber": ("bit_errors", "bits"), "outage": ("outages", "frames")}
#: What rounding to three digits can do to two counts and their ratio.
ROUNDING = 0.015


@dataclasses.dataclass(frozen=True)
class AbsentRule:
    """Stands in a loaded scenario for a user's rule, of which a record holds only the name."""

    name: str

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, paths: np.ndarray) -> np.ndarray:
        raise LookupError("a record holds only a rule's name. Use scenario.replace(selector=rule).")


def load_results(path: str | os.PathLike[str], *more: str | os.PathLike[str]) -> dict[str, Any]:
    """Read the curves in files of `save_results` or `cooprelay ber --out`.

    Args:
        path: A CSV file of results. The scenarios come from the .meta.json beside it, if any.
        more: Further such files, whose curves are added.

    Returns:
        A dict from labels to curves, as `ber` returns them. A label that several files share gets
        its file's name in front. So do the labels of a scenario that several files vary over the
        same keys, which would otherwise plot as one line.
    """
    for given in (path, *more):
        if not isinstance(given, str | os.PathLike):
            refuse("path", "a file's name", given, "Give several as load_results(*paths).")
    paths = {Path(given).resolve(): Path(given) for given in (path, *more)}.values()
    found = {file: _read(file) for file in paths}
    families = {
        file: {
            label: (label_without(label, curve.varied), frozenset(dict(curve.varied)))
            for label, curve in curves.items()
        }
        for file, curves in found.items()
    }
    holders = Counter(family for each in families.values() for family in set(each.values()))
    stems, merged = Counter(file.stem for file in paths), {}
    for file, curves in found.items():
        name = file.stem if stems[file.stem] == 1 else str(file)
        for label, curve in curves.items():
            if holders[families[file][label]] > 1:
                label = f"{name}: {label}"
            while label in merged:
                label = f"{name}: {label}"
            merged[label] = dataclasses.replace(curve, label=label)
    return merged


def _read(path: Path) -> dict[str, Result]:
    with open_input("a result file", path) as file:
        content = file.read(LARGEST_FILE + 1)
    try:
        if path.name.endswith(".meta.json"):
            raise InputError("this is a record. Give the CSV file beside it.")
        if len(content) > LARGEST_FILE or content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise InputError("this is no CSV file of results. Save a workbook as CSV.")
        fractions = [rate + end for rate in RATIOS for end in ("", "_low", "_high")]
        by_label: dict[str, list[Row]] = {}
        for row in read_rows(decode_text(content), "power_db", fractions):
            if "scenario" not in row.cells:
                raise InputError("the column scenario is missing")
            if not row.cells["scenario"]:
                refuse(f"scenario in line {row.line}", "a label", "")
            by_label.setdefault(label_of(row.cells["scenario"]), []).append(row)
        runs = _read_record(record_path(path))
        return {label: _curve(label, rows, runs.get(label)) for label, rows in by_label.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_record(path: Path) -> dict[str, tuple[Scenario, Plan]]:
    """The table alone is enough to plot, so a bad record costs only the scenarios."""
    if not path.is_file():
        return {}
    try:
        record = json.loads(path.read_bytes())
        if record["format"] != FORMAT_VERSION:
            raise ValueError(f"its format is {record['format']}, not {FORMAT_VERSION}")
        runs = [run for run in record["runs"] if "scenario" in run]
        return {run["label"].strip(): _settings_of(run) for run in runs}
    except (ValueError, KeyError, TypeError, AttributeError, OSError) as error:
        notify(f"the record '{path}' cannot be read ({error}), so its curves have no scenario")
        return {}


def _settings_of(run: dict[str, Any]) -> tuple[Scenario, Plan]:
    keys = run["scenario"]
    if keys.get("selector", "").startswith(RULE_MARK):
        keys = keys | {"selector": AbsentRule(keys["selector"].removeprefix(RULE_MARK))}
    options = {f.name: run[f.name] for f in dataclasses.fields(Plan) if f.name in run}
    return from_keys(Scenario, keys), Plan(**options)


def _curve(label: str, rows: Sequence[Row], settings: tuple[Scenario, Plan] | None) -> Result:
    kind = OutageCurve if "outage" in rows[0].cells else Curve
    columns = _columns(rows, [name for name in COLUMNS[kind] if name not in ("scenario", "stop")])
    _check_rates(rows, columns, kind.METRICS[0])
    if settings and not _describes(*settings, columns):
        notify(f"the record of '{label}' is from another run, so the curve has no scenario")
        settings = None
    scenario, plan = settings or (None, None)
    if scenario and plan and np.isnan(columns["ebn0_db"]).any():
        columns["ebn0_db"] = ebn0_db_of(scenario, columns["power_db"], plan.rate)
    if kind is Curve and "rough" not in rows[0].cells:
        _complete_first_release(columns, plan)
    columns["rough"] = columns["rough"] > 0
    columns["stop"] = np.array([row.cells.get("stop", "") for row in rows])
    return kind(scenario, plan, **columns, label=label, varied=_varied(label, rows[0]))


def _columns(rows: Sequence[Row], names: Sequence[str]) -> dict[str, Any]:
    columns = {}
    for name in names:
        if name not in (*rows[0].cells, *OPTIONAL):
            raise InputError(f"the column {name} is missing")
        values = np.array([row.number(name, name in OPTIONAL) for row in rows])
        whole = name in WHOLE and np.all(values % 1 == 0) and values.max() < 2**63
        columns[name] = values.astype(np.int64) if whole else values
    return columns


def _check_rates(rows: Sequence[Row], columns: dict[str, Any], metric: str) -> None:
    """A spreadsheet saves what it shows, which may be 0.00 for 0.0004."""
    events, trials = RATIOS[metric]
    names = (f"{metric}_low", metric, f"{metric}_high", events, trials)
    for i, row in enumerate(rows):
        low, rate, high, count, total = (columns[name][i] for name in names)
        agrees = math.isclose(rate * total, count, rel_tol=ROUNDING)
        if not (agrees and 0 <= low <= rate * (1 + ROUNDING) and 0 < high >= rate * (1 - ROUNDING)):
            raise InputError(
                f"line {row.line}: {metric} must be {events} / {trials} = {count:g} / {total:g}, "
                f"within its limits, got {rate:g} with limits {low:g} and {high:g}. If a "
                "spreadsheet rounded them, save them in scientific format."
            )


def _describes(scenario: Scenario, plan: Plan, columns: dict[str, Any]) -> bool:
    gaps = np.abs(np.subtract.outer(columns["power_db"], scenario.power_db)).min(axis=1)
    return bool(plan.rate) == ("outage" in columns) and bool(np.all(gaps < 0.01))


def _complete_first_release(columns: dict[str, Any], plan: Plan | None) -> None:
    """What follows from its columns. Only the kernel engine's frames were surely independent."""
    bad_frames = np.rint(columns["bler"] * columns["frames"])
    columns["rough"] = (bad_frames > 0) & (bad_frames < TRUSTED_BAD_UNITS)
    if plan and plan.engine == "kernel" and not np.isnan(bad_frames).any():
        limits = [
            bler_interval(Tally(frames, frame_errors=bad, units=frames))
            for frames, bad in zip(columns["frames"], bad_frames, strict=True)
        ]
        columns["bler_low"], columns["bler_high"] = np.transpose(limits)


def _varied(label: str, row: Row) -> tuple[tuple[str, str], ...]:
    """From the label, which a spreadsheet leaves as it is, unlike a number."""
    own = {name for names in COLUMNS.values() for name in names}
    keys = "|".join(re.escape(key) for key in row.cells if key and key not in own)
    return tuple(re.findall(rf", ({keys})=(.*?)(?=, (?:{keys})=|$)", label)) if keys else ()
