# SPDX-License-Identifier: GPL-3.0-or-later
"""How a sweep is to be measured."""

from dataclasses import dataclass

from ..model import checks
from ..model.checks import choice, integer, number, setting

MOST_FRAMES = 10**12


@dataclass(frozen=True)
class Plan:
    engine: str = setting(choice("flowgraph"), "flowgraph")
    frames: int | None = setting(integer(1, MOST_FRAMES), None)
    precision: float = setting(number(1e-4, 1), 0.1)
    max_frames: int | None = setting(integer(1, MOST_FRAMES), None)

    def __post_init__(self) -> None:
        checks.check_settings(self)
        if self.frames and self.max_frames:
            checks.refuse("max_frames", "left out when frames is given", self.max_frames)
