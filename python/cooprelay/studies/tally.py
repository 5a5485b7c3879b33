# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts that add up across pieces of work."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Tally:
    """The fields of the C++ error_tally. The moments are of bit errors per independent unit."""

    frames: int = 0
    bits: int = 0
    bit_errors: float = 0
    frame_errors: float = 0
    units: int = 0
    squared_errors: float = 0.0
    cubed_errors: float = 0.0
    bad_units: int = 0
    squared_frame_errors: float = 0.0

    @classmethod
    def of(cls, counted: Any) -> "Tally":
        return cls(*(getattr(counted, field.name) for field in dataclasses.fields(cls)))

    @classmethod
    def of_rates(cls, rates: np.ndarray) -> "Tally":
        """Weighted error rates, one a frame. Each counts as one bit, and none as a bad frame."""
        first, second, third = (float(np.sum(rates**order)) for order in (1, 2, 3))
        return cls(len(rates), len(rates), first, 0, len(rates), second, third)

    @classmethod
    def of_values(cls, values: np.ndarray, unit_frames: int) -> "Tally":
        """One number a frame, which takes the place of its bit errors. A frame counts as a bit."""
        sums = np.add.reduceat(values, np.arange(0, len(values), unit_frames))
        return cls(
            len(values), len(values), float(sums.sum()), 0, len(sums), float(np.sum(sums**2))
        )

    @classmethod
    def of_events(cls, happened: np.ndarray, unit_frames: int) -> "Tally":
        """One flag a frame. Each frame counts as one bit, which is wrong where its flag is set."""
        frames, events = len(happened), int(np.count_nonzero(happened))
        per_unit = np.bincount(np.flatnonzero(happened) // unit_frames).astype(float)
        second, third = float(np.sum(per_unit**2)), float(np.sum(per_unit**3))
        units, bad_units = -(-frames // unit_frames), int(np.count_nonzero(per_unit))
        return cls(frames, frames, events, events, units, second, third, bad_units, second)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(value + getattr(other, name) for name, value in vars(self).items()))

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits

    @property
    def bler(self) -> float:
        return self.frame_errors / self.frames
