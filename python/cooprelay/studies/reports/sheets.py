# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a table of results, also after a spreadsheet has saved it in its own way."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import InputError
from ...model.checks import refuse

DELIMITERS = ",;\t|"
NOT_A_NUMBER = ("", "nan", "na", "n/a", "#n/a", "#num!", "null")

# A spreadsheet would run such a cell. Apostrophes before it count, so that the rule has an inverse.
_FORMULA = re.compile(r"'*\s*[-=+@\t\r]")


def cell_of(label: str) -> str:
    return f"'{label}" if _FORMULA.match(label) else label


def label_of(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]
    decimal_mark: str

    def number(self, column: str, optional: bool = False) -> float:
        cell = self.cells.get(column, "")
        text = re.sub(r"[\s'’]", "", cell.lower()).replace("−", "-")
        if optional and text in NOT_A_NUMBER:
            return math.nan
        text = {"true": "1", "false": "0"}.get(text, text)
        grouping = "." if self.decimal_mark == "," else ","
        if re.match(rf"-?[1-9]\d{{0,2}}([{grouping}]\d{{3}})+(?!\d)", text):
            text = text.replace(grouping, "")
        try:
            value = float(text.removesuffix("%").replace(self.decimal_mark, "."))
        except ValueError:
            value = math.nan
        if grouping in text or not math.isfinite(value):
            rule = f"a number with '{self.decimal_mark}' as its decimal mark"
            refuse(f"{column} in line {self.line}", rule, cell)
        return value / 100 if text.endswith("%") else value


def read_rows(text: str, key: str, fractions: Sequence[str]) -> list[Row]:
    """The rows below the first line that names the column `key`.

    The columns `fractions` lie below 1000, so a comma in them can only be a decimal mark.
    """
    for delimiter in DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error:
            continue
        for place, (_, cells) in enumerate(lines):
            if key in (heads := _heads(cells)) and sum(map(bool, heads)) > 1:
                return _rows(heads, lines[place + 1 :], fractions)
    raise InputError(f"no line names the column {key}, so these are no results of `cooprelay ber`")


def _heads(cells: Sequence[str]) -> list[str]:
    return [re.sub(r"[ -]", "_", cell.lower()) for cell in cells]


def _rows(
    heads: list[str], lines: list[tuple[int, list[str]]], fractions: Sequence[str]
) -> list[Row]:
    if twice := [head for head in heads if head and heads.count(head) > 1]:
        raise InputError(f"the column {twice[0]} is there twice. Remove one.")
    table = {}
    for line, cells in lines:
        if any(cells[len(heads) :]):
            raise InputError(f"line {line} has {len(cells)} cells under {len(heads)} headings")
        comment = cells and cells[0].startswith("# ")  # not a cell such as #VALUE!
        if any(cells) and _heads(cells) != heads and not comment:
            table[line] = dict(zip(heads, cells + [""] * len(heads), strict=False))
    if not table:
        raise InputError("there are no rows below the headings")
    commas = any("," in cells.get(name, "") for cells in table.values() for name in fractions)
    return [Row(line, cells, "," if commas else ".") for line, cells in table.items()]
