# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves as files: a CSV, and beside it a record of how it was made."""

import csv
import dataclasses
import io
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from .. import files
from .._version import __version__
from ..model.scenario_text import to_keys
from .curve import Curve

FORMAT_VERSION = 1
COLUMNS = (
    *("power_db", "frames", "bits", "bit_errors", "ber", "ber_low", "ber_high", "bler", "stop"),
    *("scenario", "rough", "bler_low", "bler_high"),
)

# A spreadsheet would run such a cell. Apostrophes before it count, so that the rule has an inverse.
_FORMULA = re.compile(r"'*\s*[-=+@\t\r]")


def cell_of(label: str) -> str:
    return f"'{label}" if _FORMULA.match(label) else label


def label_of(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def to_csv(curves: Mapping[str, Curve]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for label, curve in curves.items():
        special = {
            "scenario": [cell_of(label)] * len(curve.ber),
            "rough": curve.rough.astype(int).tolist(),
        }
        columns = (special.get(name) or getattr(curve, name).tolist() for name in COLUMNS)
        writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


def record_path(csv_path: Path) -> Path:
    return csv_path.with_suffix(".meta.json")


def checkpoint_path(csv_path: Path) -> Path:
    return csv_path.with_name(f"{csv_path.name}.checkpoint")


def save_results(curves: Mapping[str, Curve], path: Path, plots: Sequence[Path] = ()) -> None:
    """Other results at `path` are kept under another name, with their record and `plots`."""
    runs = [
        {
            "label": label,
            "seed": curve.scenario.seed,
            **dataclasses.asdict(curve.plan),
            "scenario": to_keys(curve.scenario),
        }
        for label, curve in curves.items()
    ]
    record = {"format": FORMAT_VERSION, "version": __version__, "runs": runs}
    table, description = to_csv(curves), json.dumps(record, indent=2) + "\n"
    if files.holds_other_than(path, table):
        files.keep_copies([path, record_path(path), *plots])
    elif files.holds_other_than(record_path(path), description):  # r.txt shares r.csv's record
        files.keep_copies([record_path(path)])
    files.write_text(record_path(path), description)
    files.write_text(path, table)
