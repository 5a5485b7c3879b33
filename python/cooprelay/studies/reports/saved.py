# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files as curves again."""

import dataclasses
import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...drawing.series import label_without
from ...errors import InputError, notify
from ...files import as_text, open_input
from ...model.checks import refuse
from ...model.scenario_file import decode_text
from ..curve import KINDS, Curve, Result
from ..intervals import TRUSTED_BAD_UNITS, bler_interval
from ..points import ebn0_db_of, throughput_of
from ..tally import Tally
from . import matlab, records
from .sheets import Row, label_of, read_rows

LARGEST_FILE = 1 << 28
#: Release 1.0.0 wrote none of these but `bler`, which the semi-analytic estimator leaves empty.
OPTIONAL = ("bler", "rough", "bler_low", "bler_high", "ebn0_db", *Curve.THROUGHPUT_COLUMNS)
WHOLE = ("frames", "bits", "bit_errors", "outages")
#: Each rate, and the two counts whose ratio it is.
RATIOS = {"ber": ("bit_errors", "bits"), "outage": ("outages", "frames")}
#: What rounding to three digits can do to two counts and their ratio.
ROUNDING = 0.015
#: Two commands that save one after the other are at least this far apart, in seconds.
COMMAND_SECONDS = 0.2


def load_results(path: str | os.PathLike[str], *more: str | os.PathLike[str]) -> dict[str, Any]:
    """Read the curves in files of `save_results` or `cooprelay ber --out`.

    Args:
        path: A CSV or .mat file of results. The scenarios come from the .meta.json beside it.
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
    found = {file: _with_records(file, _read(file)) for file in paths}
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
        name = as_text(file.stem if stems[file.stem] == 1 else str(file))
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
        if path.name.endswith((".meta.json", ".record.json")):
            raise InputError("this is a record. Give the CSV file beside it.")
        if len(content) > LARGEST_FILE or content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise InputError("this is no CSV file of results. Save a workbook as CSV.")
        text = matlab.to_csv(content) if content.startswith(b"MATLAB") else decode_text(content)
        fractions = [rate + end for rate in (*RATIOS, "capacity") for end in ("", "_low", "_high")]
        by_label: dict[str, list[Row]] = {}
        for row in read_rows(text, "power_db", fractions):
            if "scenario" not in row.cells:
                raise InputError("the column scenario is missing")
            if not row.cells["scenario"]:
                refuse(f"scenario in line {row.line}", "a label", "")
            by_label.setdefault(label_of(row.cells["scenario"]), []).append(row)
        return {label: _curve(label, rows) for label, rows in by_label.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _with_records(table: Path, curves: dict[str, Result]) -> dict[str, Result]:
    """The table alone is enough to plot, so a bad record costs only the scenarios."""
    found, refused = dict(curves), {}
    for record in dict.fromkeys(place(table) for place in records.PLACES):
        if all(curve.scenario for curve in found.values()) or not record.is_file():
            continue
        try:
            runs = records.read_runs(record)
        except records.UNREADABLE as error:
            notify(
                f"the record '{record}' cannot be read ({error}), so its curves have no scenario"
            )
            continue
        for label, curve in found.items():
            if curve.scenario or not (run := runs.get(label)):
                continue
            if run.describes(curve) and (run.points or _owns_early_record(table, record, curve)):
                found[label] = _completed(curve, run)
            else:
                refused[label] = record
    for label, record in refused.items():
        if not found[label].scenario:
            notify(f"the record '{record}' is from another run, so '{label}' has no scenario")
    return found


def _owns_early_record(table: Path, record: Path, curve: Result) -> bool:
    """Such a record has no counts, and tables such as ber_0.1 and ber_0.2 shared it.

    It is that of the table which was saved last, as far as the files' times still show that.
    """
    if record != records.early_record(table):
        return False
    written = record.stat().st_mtime
    for other in table.parent.iterdir():
        if other.stem != table.stem or other.name == table.name or not other.is_file():
            continue
        with suppress(InputError):  # most are pictures or scenarios
            rival = _read(other).get(curve.label)
            came_before = other.stat().st_mtime + COMMAND_SECONDS < written <= table.stat().st_mtime
            differs = rival and records.points_of(rival) != records.points_of(curve)
            if differs and not came_before and not _has_counted_record(other):
                return False
    return True


def early_runs_of(table: Path) -> dict[str, Result]:
    """The curves of a table that has only a record of release 1.1.0 or before; else nothing."""
    with suppress(InputError):
        if records.early_record(table).is_file() and not _has_counted_record(table):
            return _with_records(table, _read(table))
    return {}


def _has_counted_record(table: Path) -> bool:
    with suppress(*records.UNREADABLE):
        runs = records.read_runs(records.place_for_record(table))
        return any(run.points for run in runs.values())
    return False


def _completed(curve: Result, run: records.Run) -> Result:
    """With its scenario, and with the columns that earlier releases did not write."""
    more: dict[str, Any] = {"scenario": run.scenario, "plan": run.plan}
    if np.isnan(curve.ebn0_db).any():
        more["ebn0_db"] = ebn0_db_of(run.scenario, curve.power_db, run.plan.rate)
    # Only the kernel engine's frames were surely independent.
    if isinstance(curve, Curve) and run.plan.engine == "kernel":
        bad_frames = np.rint(curve.bler * curve.frames)
        if run.points is None and np.isnan(curve.bler_low).all() and not np.isnan(bad_frames).any():
            limits = [
                bler_interval(Tally(frames, frame_errors=bad, units=frames))
                for frames, bad in zip(curve.frames, bad_frames, strict=True)
            ]
            more["bler_low"], more["bler_high"] = np.transpose(limits)
    if isinstance(curve, Curve) and np.isnan(curve.throughput).all():
        names = ("bler", "bler_low", "bler_high")
        more |= throughput_of(
            run.scenario, *(more.get(name, getattr(curve, name)) for name in names)
        )
    return dataclasses.replace(curve, **more)


def _curve(label: str, rows: Sequence[Row]) -> Result:
    kind = next((kind for kind in KINDS if kind.METRICS[0] in rows[0].cells), Curve)
    names = (*kind.COLUMNS, *kind.THROUGHPUT_COLUMNS)
    columns = _columns(rows, [name for name in names if name not in ("scenario", "stop")])
    if kind.METRICS[0] in RATIOS:
        _check_rates(rows, columns, kind.METRICS[0])
    if kind is Curve and "rough" not in rows[0].cells:
        bad_frames = np.rint(columns["bler"] * columns["frames"])
        columns["rough"] = (bad_frames > 0) & (bad_frames < TRUSTED_BAD_UNITS)
    columns["rough"] = columns["rough"] > 0
    columns["stop"] = np.array([row.cells.get("stop", "") for row in rows])
    return kind(None, None, **columns, label=label, varied=_varied(label, rows[0]))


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


def _varied(label: str, row: Row) -> tuple[tuple[str, str], ...]:
    """From the label, which a spreadsheet leaves as it is, unlike a number."""
    own = {name for kind in KINDS for name in (*kind.COLUMNS, *kind.THROUGHPUT_COLUMNS)}
    keys = "|".join(re.escape(key) for key in row.cells if key and key not in own)
    return tuple(re.findall(rf", ({keys})=(.*?)(?=, (?:{keys})=|$)", label)) if keys else ()
