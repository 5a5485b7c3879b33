# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the named arrays in a NumPy or MATLAB file. It never loads a pickle."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError

HOW_TO_SAVE = (
    "Save it with numpy.savez('channels.npz', source=f, destination=g), or in MATLAB with "
    "save('channels.mat', 'source', 'destination', '-v7')."
)
_HDF5 = b"\x89HDF\r\n\x1a\n"

#: A variable's name, and a function that reads it, so that others in the file cost nothing.
Variable = tuple[str, Callable[[], Any]]


def read_arrays(content: bytes, names: Sequence[str]) -> list[np.ndarray]:
    """The format is told from the content. Names match in any letter case, and in a struct."""
    try:
        variables = list(_variables(content))
        return [_pick(name, variables) for name in names]
    except InputError:
        raise
    except Exception as error:  # the readers raise a dozen kinds on damaged input
        raise InputError(
            f"the file is cut short or damaged ({error or type(error).__name__}). "
            "Copy or save it again."
        ) from None


def _variables(content: bytes) -> Iterator[Variable]:
    if content.startswith(b"PK"):
        archive = np.load(io.BytesIO(content), allow_pickle=False)
        return ((name, partial(_from_archive, archive, name)) for name in archive.files)
    if content.startswith(b"MATLAB 7.3"):
        kind = "in the MATLAB 7.3 format, which is HDF5"
    elif content.startswith(b"MATLAB") or content[126:128] in (b"IM", b"MI"):
        return _matlab_variables(content)
    elif content.startswith(_HDF5):
        kind = "HDF5"
    elif content.startswith(b"\x93NUMPY"):
        kind = "a .npy file, which holds one array and not two"
    elif content.startswith(b"# Created by Octave"):
        kind = "in Octave's text format"
    elif content[:2] in (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"):
        kind = "a pickle, which could run code and is never loaded"
    else:
        kind = "of another kind" if content else "empty"
    raise InputError(
        f"the file must be .npz, or .mat of version 5 to 7, but is {kind}. {HOW_TO_SAVE}"
    )


def _from_archive(archive: Any, name: str) -> Any:
    try:
        return archive[name]
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        raise InputError(
            f"'{name}' holds Python objects, which need a pickle and are never loaded. "
            "Save an array of numbers, with rows of equal length."
        ) from None


def _matlab_variables(content: bytes) -> Iterator[Variable]:
    from scipy.io import loadmat  # slow to import

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about variables that are not ours
        found = loadmat(io.BytesIO(content))
    for name, value in found.items():
        if not name.startswith("__"):
            yield from _fields(name, value)


def _fields(name: str, value: Any) -> Iterator[Variable]:
    if type(value) is np.ndarray and value.dtype.names:
        for field in value.dtype.names:
            if value.size == 1:
                yield from _fields(f"{name}.{field}", value[field].item())
            else:
                yield f"{name}(:).{field}", partial(np.asarray, value[field])
    else:
        yield name, lambda: value.toarray() if hasattr(value, "toarray") else value


def _pick(wanted: str, variables: list[Variable]) -> np.ndarray:
    matches = [each for each in variables if each[0].rpartition(".")[2].lower() == wanted]
    if not matches:
        held = ", ".join(name for name, _ in variables[:12]) + ", ..." * (len(variables) > 12)
        raise InputError(
            f"the file must hold an array named '{wanted}', but holds {held or 'nothing'}. "
            + HOW_TO_SAVE
        )
    if len(matches) > 1:
        rivals = " and ".join(name for name, _ in matches)
        raise InputError(f"the file must hold one array named '{wanted}', but holds {rivals}")
    name, read = matches[0]
    array = np.asarray(read())
    if array.dtype.kind not in "iufc":
        kinds = {"O": "a cell or struct array", "b": "true and false", "V": "records or a table"}
        raise InputError(
            f"'{name}' must be an array of numbers, but holds {kinds.get(array.dtype.kind, 'text')}"
        )
    return array
