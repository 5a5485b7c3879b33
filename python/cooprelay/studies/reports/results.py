# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves as files: a CSV or .mat, and beside it a record of how it was made."""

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
from ..curve import KINDS, Curve, Result, columns_of, plotted_metric
from . import matlab, records
from .saved import early_runs_of
from .sheets import cell_of

#: Suffixes that promise something else than a table in plain text.
OTHER_FORMATS = re.compile(
    r"\.(png|pdf|svg|eps|ps|pgf|jpe?g|tiff?|gif|webp|bmp|fig|np[yz]|xls[xm]?|ods|json|toml|"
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
    heads.sort(key=lambda name: name in Curve.THROUGHPUT_COLUMNS)
    writer = csv.DictWriter(text, heads, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return as_text(text.getvalue())


def checkpoint_path(table: Path) -> Path | None:
    return None if outputs.is_stream(table) else outputs.beside(table, ".checkpoint")


def require_table_file(name: str, table: Path) -> list[Path]:
    """Returns the files that saving it writes."""
    if OTHER_FORMATS.fullmatch(table.suffix):
        hint = "Results are saved as CSV or .mat, and --plot saves a picture of them."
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
    """Write curves to a CSV or MATLAB file, as `cooprelay ber --out` does.

    Beside it goes a record of their scenarios, NAME.meta.json. Other results at `path` are kept
    under another name.

    Args:
        curves: A dict from labels to results of `ber`: all of error rates, of outage or of
            capacity.
        path: The file, such as "results.csv". One that ends in .mat gets a variable a column.
        plots: Pictures of the older results, which are kept with them. No picture is drawn.
    """
    kinds = {type(curve) for curve in curves.values()} if isinstance(curves, Mapping) else set()
    if len(kinds) != 1 or not kinds <= set(KINDS):
        refuse(
            "curves",
            "a dict from labels to curves, all of error rates, of outage or of capacity",
            curves,
        )
    if len({str(label).strip() for label in curves} - {""}) < len(curves):
        refuse("the labels", "texts that differ in more than the spaces around them", list(curves))
    path = Path(path)
    require_table_file("path", path)
    with lock_of(path):
        write_results(curves, path, [Path(plot) for plot in plots])


def save_plot(
    curves: Mapping[str, Result],
    path: str | os.PathLike[str],
    *,
    metric: str | None = None,
    x_axis: str | None = None,
    title: str = "",
    width: float | None = None,
) -> None:
    """Draw curves with their intervals into a file for a paper, as `cooprelay plot` does.

    Args:
        curves: A dict from labels to results of `ber`.
        path: A .png, .pdf, .svg, .eps or .pgf file.
        metric: What to draw. None is as for the first curve's `plot`.
        x_axis: "power_db", "ebn0_db" or a key that `--vary` set.
        title: The text above the plot, if any.
        width: In inches. None is 3.5, a journal's column, for .eps and .pgf, and otherwise 5.6.
    """
    from ...drawing import figures  # Matplotlib is slow to load
    from ...drawing.curves import curves_figure

    if not (
        isinstance(curves, Mapping)
        and curves
        and all(isinstance(each, Result) for each in curves.values())
    ):
        refuse("curves", "a dict from labels to curves", curves)
    figures.require_plot_file("path", path := Path(path))
    metric = metric or plotted_metric(next(iter(curves.values())))
    labelled = {str(label): curve for label, curve in curves.items()}
    figures.save(
        curves_figure(labelled, metric, title, x_axis, figures.width_for(path, width)), path
    )


def write_results(curves: Mapping[str, Result], table: Path, pictures: Sequence[Path]) -> None:
    """While you hold the table's lock. A stream gets no record."""
    curves = {as_text(str(label)): curve for label, curve in curves.items()}
    text = to_csv(curves)
    content = matlab.from_csv(text) if table.suffix.lower() == ".mat" else text.encode()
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
