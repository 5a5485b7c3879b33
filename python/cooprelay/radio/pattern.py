# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern: one fixed payload in every frame, so that a lost burst shifts nothing."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt

from gnuradio import blocks, gr

from .. import _native
from ..blocks.link_monitor import snr_db_of

#: Bits that are wrong this often are guesses.
CHANCE_BER = 0.4
#: Enough to tell a rule from an accident.
LEAST_FRAMES = 20
#: How far a burst may be from its slot: in samples, and as a share of the time since the last.
TIMING_SLACK, CLOCK_SLACK = 4, 2e-4
#: A slow host may make the first feedback this much later than it can be at best.
LATEST_SECONDS = 0.05
#: A burst with this much more noise than those that follow is still unweighted: 2 dB.
UNWEIGHTED_NOISE = 1.6
#: A call for each burst would take a tenth of a core.
GATHER_SECONDS, GATHER_LABELS = 0.03, 8192
_ONES = np.array([label.bit_count() for label in range(256)])


def pattern_labels(frame: Any) -> list[int]:
    octets = hashlib.shake_128(b"cooprelay pattern").digest(frame.frame_labels)
    if frame.forwarding == "decode":  # such relays pass on only what passes its CRC
        return _native.packet_codec(frame).encode(0, octets).tolist()
    return [octet % 2**frame.label_bits for octet in octets]


def pattern_source(frame: Any) -> Any:
    return blocks.vector_source_b(pattern_labels(frame), True)


@dataclass(frozen=True)
class Tally:
    frames: int = 0
    bad_frames: int = 0
    bit_errors: int = 0


class BurstWatch(gr.sync_block):
    """Takes the decided labels. Counts missed bursts and the test pattern's errors, and notices
    another scenario's bursts."""

    def __init__(self, format: Any, has_pattern: bool = True) -> None:
        super().__init__("burst_watch", [np.uint8], None)
        self._format, self._has_pattern = format, has_pattern
        self._labels = np.array(pattern_labels(format.frame), np.uint8)
        self.set_output_multiple(len(self._labels))
        self._errors = np.zeros(len(self._labels))  # by place in the payload
        self._frames = self._off_slot = 0
        self._arrived: float | None = None
        self._delivered: Callable[[], bool] | None = None
        self._journey = 0.0
        self._answered: float | None = None
        #: The arrival, noise and bit errors of the first bursts that count. None once judged.
        self._early: list[tuple[float, float, int]] | None = []
        #: Slots without a burst, between the first that was heard and the last.
        self.missed = 0
        self.tally, self.left_out = Tally(), 0
        #: For a radio that drops samples in silence. A burst off its slot then shows a gap.
        self.finds_gaps = False
        self.gaps = 0
        #: The tally before the latest burst, which a gap may turn out to have cut.
        self._before_latest = Tally()
        #: Is given what is known of each burst.
        self.on_burst: Callable[[dict[str, Any]], None] | None = None

    def await_feedback(self, delivered: Callable[[], bool], journey: float) -> None:
        """Leave out the frames before the first feedback has taken effect.

        `delivered` tells whether it has gone out. It answers the last burst before that, and
        shows no sooner than `journey` seconds after it. For LATEST_SECONDS more, the SNR tells
        whether it has. If it never goes out, all frames count.
        """
        self._delivered, self._journey = delivered, journey

    def work(self, inputs: list[np.ndarray], _: Any) -> int:
        size = len(self._labels)
        frames = inputs[0][: len(inputs[0]) // size * size].reshape(-1, size)
        tags: list[dict[str, Any]] = [{} for _ in frames]
        for tag in self.get_tags_in_window(0, 0, frames.size):
            key = pmt.symbol_to_string(tag.key)
            if key in ("arrival", "noise_power") or (self.on_burst and key == "frame"):
                tags[(tag.offset - self.nitems_read(0)) // size][key] = pmt.to_python(tag.value)
        errors = _ONES[frames ^ self._labels]
        self._errors += errors.sum(axis=0)
        self._frames += len(frames)
        for known, wrong in zip(tags, errors.sum(axis=1).tolist(), strict=True):
            self._take_burst(known, wrong)
        # The first feedback is timed by the burst, and a quick radio must not fill the buffer.
        if self._early is None and frames.size < GATHER_LABELS / 2:
            time.sleep(min(GATHER_SECONDS, self._format.period * (GATHER_LABELS // size)))
        return frames.size

    def _take_burst(self, tags: dict[str, Any], wrong: int) -> None:
        arrival = sum(tags["arrival"][:2])
        if self._delivered and self._answered is None and self._delivered():
            self._answered = arrival if self._arrived is None else self._arrived
        gaps, missed = self.gaps, self._note_arrival(arrival)
        tally = self._before_latest = self.tally
        if self._answered is not None and arrival < self._answered + self._journey:
            self.tally, self.left_out = Tally(), self.left_out + tally.frames + 1
        else:
            self.tally = Tally(
                tally.frames + 1, tally.bad_frames + (wrong > 0), tally.bit_errors + wrong
            )
            if self._answered is not None and self._early is not None:
                self._early.append((arrival, tags.get("noise_power", 0), wrong))
                latest = self._answered + self._journey + LATEST_SECONDS
                if arrival >= latest + LATEST_SECONDS:
                    self._leave_out_unweighted(self._early, latest)
                    self._early = None
        if self.on_burst:
            snr_db = round(snr_db_of(tags.get("noise_power", 0)), 2)
            burst = {"frame": tags["frame"], "arrival": arrival, "missed": missed, "snr_db": snr_db}
            errors = {"bits": self.frame_bits, "bit_errors": wrong} if self._has_pattern else {}
            self.on_burst(burst | errors | ({"after_gap": True} if self.gaps > gaps else {}))

    def _leave_out_unweighted(self, early: list[tuple[float, float, int]], latest: float) -> None:
        """By the pilots and never by the errors, which would flatter the error rate."""
        settled = np.median([noise for arrival, noise, _ in early if arrival >= latest])
        for arrival, noise, wrong in early:
            if arrival >= latest or not noise > UNWEIGHTED_NOISE * settled:
                return
            tally = self.tally
            self.tally = Tally(
                tally.frames - 1, tally.bad_frames - (wrong > 0), tally.bit_errors - wrong
            )
            self.left_out += 1

    @property
    def frame_bits(self) -> int:
        return len(self._labels) * self._format.frame.label_bits

    def _note_arrival(self, arrival: float) -> int:
        """Returns the slots that were missed just before it."""
        missed = 0
        if self._arrived is not None:
            gap = arrival - self._arrived
            slots = round(gap / self._format.period)
            slack = TIMING_SLACK / self._format.sample_rate + CLOCK_SLACK * gap
            is_off_slot = abs(gap - slots * self._format.period) > slack
            self._off_slot += is_off_slot
            if is_off_slot and self.finds_gaps:
                self._leave_out_latest()
            else:
                missed = max(slots - 1, 0)
        self._arrived = arrival
        self.missed += missed
        return missed

    def _leave_out_latest(self) -> None:
        self.gaps += 1
        if self._before_latest.frames < self.tally.frames:
            self.tally = self._before_latest
            if self._early:
                self._early.pop()

    def doubt(self) -> str:
        """Why the errors so far are not those of this scenario's link, or ''."""
        frames = self._frames
        rates = self._errors / (max(frames, 1) * self._format.frame.label_bits)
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
