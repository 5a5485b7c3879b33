# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing that is fair on a busy machine: contestants take turns, and each keeps its best."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gnuradio import blocks, gr

#: Returns a rate: items a second.
Contestant = Callable[[], float]
#: What our blocks ask for: four times GNU Radio's default for complex samples.
BUFFER_ITEMS = 32768


@dataclass(frozen=True)
class Row:
    what: str
    ours: float
    baseline: float
    unit: str
    target: float | None = None

    def __str__(self) -> str:
        ratio = self.ours / self.baseline
        rates = f"{self.ours:10.4g} {self.baseline:10.4g} {self.unit:12}"
        line = f"{self.what:44} {rates} {ratio:9.2f}"
        if self.target is None:
            return line
        return f"{line} {self.target:8g}  {'met' if ratio >= self.target else 'MISSED'}"


HEADING = f"{'':44} {'ours':>10} {'baseline':>10} {'':12} {'ratio':>9} {'target':>8}"


def best_rates(*contestants: Contestant, rounds: int = 7) -> list[float]:
    turns = [[contestant() for contestant in contestants] for _ in range(rounds)]
    return [max(rates) for rates in zip(*turns, strict=True)]


def rate_of(action: Callable[[], object], items: float) -> float:
    start = time.perf_counter()
    action()
    return items / (time.perf_counter() - start)


def connect(top: Any, *chain: Any) -> None:
    """Gives stock blocks the buffers that ours have."""
    top.connect(*chain)
    for block in chain[:-1]:
        if not isinstance(block, gr.hier_block2):
            block.set_min_output_buffer(0, BUFFER_ITEMS)


def stream_rate(
    samples: list[complex], count: int, *chain: Any, beside: Sequence[Any] = (), top: Any = None
) -> float:
    """Millions of samples a second, of `samples` repeated through `chain` and `beside` it."""
    top, head = top or gr.top_block(), blocks.head(8, count)
    connect(top, blocks.vector_source_c(samples, True) if samples else blocks.null_source(8), head)
    for branch in filter(None, (chain, beside)):
        sink = blocks.null_sink(branch[-1].output_signature().sizeof_stream_item(0))
        connect(top, head, *branch, sink)
    return rate_of(top.run, count / 1e6)


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})  # a flowgraph's threads inherit it
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
