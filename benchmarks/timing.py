# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing that is fair on a busy machine: contestants take turns, and each keeps its best."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gnuradio import blocks, gr

#: Returns a rate: items a second.
Contestant = Callable[[], float]


@dataclass(frozen=True)
class Row:
    what: str
    ours: float
    baseline: float
    unit: str
    target: float

    def __str__(self) -> str:
        ratio = self.ours / self.baseline
        verdict = "met" if ratio >= self.target else "MISSED"
        rates = f"{self.ours:10.4g} {self.baseline:10.4g} {self.unit:12}"
        return f"{self.what:44} {rates} {ratio:9.2f} {self.target:8g}  {verdict}"


HEADING = f"{'':44} {'ours':>10} {'baseline':>10} {'':12} {'ratio':>9} {'target':>8}"


def best_rates(*contestants: Contestant, rounds: int = 7) -> list[float]:
    turns = [[contestant() for contestant in contestants] for _ in range(rounds)]
    return [max(rates) for rates in zip(*turns, strict=True)]


def rate_of(action: Callable[[], object], items: float) -> float:
    start = time.perf_counter()
    action()
    return items / (time.perf_counter() - start)


def stream_rate(samples: list[complex], count: int, *chain: Any) -> float:
    """Millions of samples a second, of `samples` repeated through `chain`."""
    top = gr.top_block()
    sink = blocks.null_sink(chain[-1].output_signature().sizeof_stream_item(0))
    source = blocks.vector_source_c(samples, True) if samples else blocks.null_source(8)
    top.connect(source, blocks.head(8, count), *chain, sink)
    return rate_of(top.run, count / 1e6)
