# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves as files: a CSV, and beside it a record of how it was made."""

import csv
import io
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from ... import outputs
from ...drawing.series import numbers_in
from ...files import as_text
from ...model.checks import refuse
from ..curve import Curve, OutageCurve, Result, columns_of
from . import records
from .saved import early_runs_of
from .sheets import cell_of

#: Suffixes that promise something else than a table in plain text.
OTHER_FORMATS = re.compile(
    r"\.(png|pdf|svg|eps|ps|pgf|jpe?g|tiff?|gif|webp|bmp|fig|mat|np[yz]|xls[xm]?|ods|json|toml|"
    r"ya?ml|xml|html?|tex|h5|hdf5?|nc|parquet|feather|pkl|pickle|gz|bz2|xz|zip|checkpoint)",
    re.IGNORECASE,
)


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
    return as_text(text.getvalue())


def checkpoint_path(table: Path) -> Path | None:
    return None if outputs.is_stream(table) else outputs.beside(table, ".checkpoint")


def require_table_file(name: str, table: Path) -> list[Path]:
    """Returns the files that saving it writes."""
    if OTHER_FORMATS.fullmatch(table.suffix):
        hint = "Results are saved as CSV, and --plot saves a picture of them."
        refuse(name, "a name for a CSV file, such as r.csv", str(table), hint)
    outputs.require_writable(name, table)
    if outputs.is_stream(table):
        return [table]
    outputs.require_file(f"the record of {name}", record := records.place_for_record(table))
    return [table, record]


def lock_of(table: Path | None) -> AbstractContextManager[None]:
    """Jobs with one table take turns to write it and the files that go with it."""
    if table is None or outputs.is_stream(table):
        return nullcontext()
    return outputs.locked(records.usual_record(table))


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
    if len(kinds) != 1 or not kinds <= {Curve, OutageCurve}:
        refuse(
            "curves", "a dict from labels to curves, all of error rates or all of outage", curves
        )
    if len({str(label).strip() for label in curves} - {""}) < len(curves):
        refuse("the labels", "texts that differ in more than the spaces around them", list(curves))
    path = Path(path)
    require_table_file("path", path)
    with lock_of(path):
        write_results(curves, path, [Path(plot) for plot in plots])


def write_results(curves: Mapping[str, Result], table: Path, pictures: Sequence[Path]) -> None:
    """While you hold the table's lock. A stream gets no record."""
    curves = {as_text(str(label)): curve for label, curve in curves.items()}
    content = to_csv(curves).encode()
    if outputs.is_stream(table):
        outputs.write(table, content)
        return
    record = records.place_for_record(table)
    # A copy under a number could not find a record that is named in the early way.
    if record != records.early_record(table) and (older := early_runs_of(table)):
        outputs.replace_keeping_copies({record: records.record_of(older, table)})

    def name_of_copy(path: Path, number: int) -> Path:
        if path != record:
            return outputs.numbered(path, number)
        place = (
            records.spare_record if record == records.spare_record(table) else records.usual_record
        )
        return place(outputs.numbered(table, number))

    contents = {table: content, record: records.record_of(curves, table)}
    outputs.replace_keeping_copies(contents, pictures, name_of_copy)
