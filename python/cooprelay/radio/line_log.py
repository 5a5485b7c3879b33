# SPDX-License-Identifier: GPL-3.0-or-later
"""A log of JSON lines. A disk that fills up ends the log, and not the node."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import OutputError
from ..outputs import Sink
from ..side_channel.notices import warn

WriteLine = Callable[[dict[str, Any]], None]


def _pairs(values: np.ndarray) -> list[list[float]]:
    return [[float(f"{part:.5g}") for part in (z.real, z.imag)] for z in values.tolist()]


@contextmanager
def line_log(path: Path) -> Iterator[WriteLine]:
    """Each line is appended in one piece, so several nodes can share a log."""
    failed = False

    def write_line(record: dict[str, Any]) -> None:
        nonlocal failed
        try:
            if not failed:
                sink.write(f"{json.dumps(record, default=_pairs)}\n".encode())
        except OutputError as error:
            failed = True
            warn(f"the log '{path}' is cut short: {error.strerror}")

    with Sink(path) as sink:
        yield write_line
