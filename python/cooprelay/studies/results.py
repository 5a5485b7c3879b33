# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves as files: a CSV, and beside it a record of how it was made."""

import csv
import dataclasses
import io
import json
from collections.abc import Mapping
from pathlib import Path

from .. import files
from .._version import __version__
from ..model.scenario_text import to_keys
from .curve import COLUMNS, Curve

FORMAT_VERSION = 1


def to_csv(curves: Mapping[str, Curve]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow((*COLUMNS, "scenario"))
    for label, curve in curves.items():
        columns = (getattr(curve, name).tolist() for name in COLUMNS)
        writer.writerows((*row, label) for row in zip(*columns, strict=True))
    return text.getvalue()


def record_path(csv_path: Path) -> Path:
    return csv_path.with_suffix(".meta.json")


def save_results(curves: Mapping[str, Curve], path: Path) -> None:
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
    files.write_text(record_path(path), json.dumps(record, indent=2) + "\n")
    files.write_text(path, to_csv(curves))
