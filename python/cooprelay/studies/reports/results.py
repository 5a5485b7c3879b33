# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves as files: a CSV, and beside it a record of how it was made."""

import csv
import dataclasses
import io
import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ... import files
from ..._version import __version__
from ...model.checks import refuse
from ...model.scenario_text import to_keys
from ..curve import Curve, OutageCurve, Result
from .series import numbers_in

FORMAT_VERSION = 1
COLUMNS: dict[type[Result], tuple[str, ...]] = {
    Curve: (
        *("power_db", "frames", "bits", "bit_errors", "ber", "ber_low", "ber_high", "bler", "stop"),
        *("scenario", "rough", "bler_low", "bler_high", "ebn0_db"),
    ),
    OutageCurve: (
        *("power_db", "frames", "outages", "outage", "outage_low", "outage_high", "rate", "stop"),
        *("scenario", "rough", "ebn0_db"),
    ),
}

# A spreadsheet would run such a cell. Apostrophes before it count, so that the rule has an inverse.
_FORMULA = re.compile(r"'*\s*[-=+@\t\r]")


def cell_of(label: str) -> str:
    return f"'{label}" if _FORMULA.match(label) else label


def label_of(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def columns_of(curve: Result, label: str) -> dict[str, list[Any]]:
    count = len(curve.power_db)
    columns = {
        name: [label] * count if name == "scenario" else getattr(curve, name).tolist()
        for name in COLUMNS[type(curve)]
    }
    for key, text in curve.varied:
        columns[key] = [float(text) if numbers_in([text]) else text] * count
    return columns


def to_csv(curves: Mapping[str, Result]) -> str:
    rows = []
    for label, curve in curves.items():
        columns = columns_of(curve, cell_of(label)) | {"rough": curve.rough.astype(int).tolist()}
        varied = {key: text if numbers_in([text]) else cell_of(text) for key, text in curve.varied}
        for row in zip(*columns.values(), strict=True):
            rows.append(dict(zip(columns, row, strict=True)) | varied)
    text = io.StringIO()
    heads = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.DictWriter(text, heads, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def record_path(csv_path: Path) -> Path:
    return csv_path.with_suffix(".meta.json")


def checkpoint_path(csv_path: Path) -> Path:
    return csv_path.with_name(f"{csv_path.name}.checkpoint")


def _run_of(label: str, curve: Result) -> dict[str, Any]:
    if not (curve.scenario and curve.plan):
        return {"label": label}
    keys = to_keys(curve.scenario)
    run = {"label": label, "seed": curve.scenario.seed, **dataclasses.asdict(curve.plan)}
    return run | ({"vary": dict(curve.varied)} if curve.varied else {}) | {"scenario": keys}


def save_results(
    curves: Mapping[str, Result], path: str | os.PathLike[str], plots: Sequence[Path] = ()
) -> None:
    """Write curves to a CSV file, as `cooprelay ber --out` does.

    Beside it goes a record of their scenarios, NAME.meta.json. Other results at `path` are kept
    under another name.

    Args:
        curves: A dict from labels to results of `ber`: all of error rates, or all of outage.
        path: The CSV file, such as "results.csv".
        plots: Pictures of the older results, which are kept with them. No picture is drawn.
    """
    kinds = {type(curve) for curve in curves.values()} if isinstance(curves, Mapping) else set()
    if len(kinds) != 1 or not kinds <= set(COLUMNS):
        refuse(
            "curves", "a dict from labels to curves, all of error rates or all of outage", curves
        )
    curves, path = {str(label): curve for label, curve in curves.items()}, Path(path)
    files.require_writable("path", path)
    runs = [_run_of(label, curve) for label, curve in curves.items()]
    record = {"format": FORMAT_VERSION, "version": __version__, "runs": runs}
    table, description = to_csv(curves), json.dumps(record, indent=2) + "\n"
    if files.holds_other_than(path, table):
        files.keep_copies([path, record_path(path), *plots])
    elif files.holds_other_than(record_path(path), description):  # r.txt shares r.csv's record
        files.keep_copies([record_path(path)])
    files.write_text(record_path(path), description)
    files.write_text(path, table)
