# SPDX-License-Identifier: GPL-3.0-or-later
"""A table of results as a MATLAB file, with a variable for each column."""

import csv
import io

import numpy as np

from ...drawing.series import numbers_in
from ...errors import InputError
from .sheets import cell_of, label_of

#: Such a file opens with 116 bytes of text. SciPy's has the time, so equal results would differ.
MARK = b"MATLAB 5.0 MAT-file"
HEADER = (MARK + b", results of gr-cooprelay").ljust(116)
#: MATLAB's names have no dots, which those of varied keys may.
DOT = "__"


def from_csv(text: str) -> bytes:
    from scipy.io import savemat  # it is slow to load

    variables = {}
    for name, *cells in zip(*csv.reader(io.StringIO(text)), strict=True):
        is_numeric = name != "scenario" and all(
            cell in ("", "nan", "inf") or numbers_in([cell]) for cell in cells
        )
        values = [float(cell or "nan") if is_numeric else label_of(cell) for cell in cells]
        variables[name.replace(".", DOT)] = np.array(values, float if is_numeric else object)
    savemat(file := io.BytesIO(), variables, oned_as="column")
    return HEADER + file.getvalue()[len(HEADER) :]


def to_csv(content: bytes) -> str:
    from scipy.io import loadmat

    try:
        variables = loadmat(io.BytesIO(content), squeeze_me=True)
        columns = [
            [name.replace(DOT, "."), *map(_cell, np.atleast_1d(values).tolist())]
            for name, values in variables.items()
            if not name.startswith("__")
        ]
        csv.writer(text := io.StringIO()).writerows(zip(*columns, strict=True))
    except Exception as error:  # SciPy raises many kinds for a damaged file
        raise InputError(
            f"this .mat file is damaged, or holds no results of `cooprelay ber` ({error})"
        ) from None
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, str):
        return cell_of(value)
    return "" if np.size(value) == 0 else repr(value)
