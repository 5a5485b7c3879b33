# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern: one fixed payload in every frame, so that a lost burst shifts nothing."""

import hashlib
from typing import Any

import numpy as np
import pmt

from gnuradio import blocks, gr

ARRIVAL = pmt.intern("arrival")
#: Bits that are wrong this often are guesses.
CHANCE_BER = 0.4
#: Enough to tell a rule from an accident.
LEAST_FRAMES = 20
#: How far a burst may be from its slot: in samples, and as a share of the time since the last.
TIMING_SLACK, CLOCK_SLACK = 4, 2e-4
_ONES = np.array([label.bit_count() for label in range(256)])


def pattern_labels(frame: Any) -> list[int]:
    octets = hashlib.shake_128(b"cooprelay pattern").digest(frame.payload_symbols)
    return [octet % 2**frame.bits_per_symbol for octet in octets]


def pattern_source(frame: Any) -> Any:
    return blocks.vector_source_b(pattern_labels(frame), True)


class PatternWatch(gr.sync_block):
    """Takes the decided labels. Counts missed bursts, and notices another scenario's."""

    def __init__(self, format: Any) -> None:
        super().__init__("pattern_watch", [np.uint8], None)
        self._format = format
        self._labels = np.array(pattern_labels(format.frame), np.uint8)
        self._errors = np.zeros(len(self._labels))  # by place in the payload
        self._symbols = self._off_slot = 0
        self._arrived: tuple[int, float] | None = None
        #: Slots without a burst, between the first that was heard and the last.
        self.missed = 0

    def work(self, inputs: list[np.ndarray], _: Any) -> int:
        decided, size = inputs[0], len(self._labels)
        places = (self._symbols + np.arange(len(decided))) % size
        self._errors += np.bincount(places, _ONES[decided ^ self._labels[places]], size)
        self._symbols += len(decided)
        for tag in self.get_tags_in_window(0, 0, len(decided), ARRIVAL):
            self._note_arrival(*pmt.to_python(tag.value)[:2])
        return len(decided)

    def _note_arrival(self, seconds: int, fraction: float) -> None:
        if self._arrived:
            gap = seconds - self._arrived[0] + fraction - self._arrived[1]
            slots = round(gap / self._format.period)
            slack = TIMING_SLACK / self._format.sample_rate + CLOCK_SLACK * gap
            self.missed += max(slots - 1, 0)
            self._off_slot += abs(gap - slots * self._format.period) > slack
        self._arrived = seconds, fraction

    def doubt(self) -> str:
        """Why the errors so far are not those of this scenario's link, or ''."""
        frames = self._symbols // len(self._labels)
        rates = self._errors / (max(frames, 1) * self._format.frame.bits_per_symbol)
        if rates.mean() > CHANCE_BER:
            return (
                f"{rates.mean():.0%} of the bits differ from the test pattern, as by chance. The "
                "source sends a file, a node has another scenario, or the link carries nothing."
            )
        if frames < LEAST_FRAMES:
            return ""
        # A fade or a drift brings errors on gradually; the end of a shorter burst, at once.
        for end in np.flatnonzero(rates[1:] > CHANCE_BER / 2) + 1:
            before, after = rates[max(end - 8, 0) : end].mean(), rates[end:].mean()
            if before < CHANCE_BER / 4 and after > 0.75 * CHANCE_BER:
                return (
                    f"only the first {end} of {len(rates)} payload symbols are the test pattern. "
                    "A node has another payload_symbols."
                )
        if self._off_slot > frames / 2:
            return (
                f"the bursts do not come every {self._format.period * 1e3:.3f} ms, as this "
                "scenario's would. A node has another scenario."
            )
        return ""
