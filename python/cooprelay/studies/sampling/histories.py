# SPDX-License-Identifier: GPL-3.0-or-later
"""How frames that depend on each other are cut into units that are as good as independent.

A history is one run of a flowgraph, or of the kernel engine with a predictor. Its relays start
without feedback and its predictor untrained, so it begins with a warm-up that is not counted.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...model.checks import refuse
from ...model.scenario import Scenario
from ...model.seeds import derive_seed

#: The chance that a relay has still had no feedback when counting begins.
COLD = 1e-12
LONGEST_WARM_UP = 1_000_000
#: A unit lasts this many times as long as the network remembers.
MEMORIES = 5
#: Starting a flowgraph costs less than waiting longer than this for a fade to pass.
LONGEST_FADE = 1000
SHORTEST_HISTORY = 50
#: Clarke's correlation dies away slowly: after so many cycles of the Doppler shift it is gone.
CLARKE_CYCLES = 30
#: The predictor fits its filter to about this many frames (lib/feedback/predictor.cc).
LEARNING_FRAMES = 2000
#: A prediction rests on no more of the newest soundings than this.
PREDICTOR_TAPS = 16


def _fade_frames(scenario: Scenario) -> float:
    """After so many frames the channel is a new one."""
    if scenario.channel_file is not None:  # its fades are given, and only the noise is random
        return 0
    if scenario.doppler_per_frame is not None:
        return CLARKE_CYCLES / max(scenario.doppler_per_frame, 1e-12)
    return MEMORIES / max(1 - scenario.correlation, 1e-12) if scenario.correlation else 0


@dataclass(frozen=True)
class Histories:
    warm_up: int
    unit_frames: int
    #: Whether each unit is a history of its own.
    separate: bool

    @classmethod
    def of(cls, scenario: Scenario, format: Any, predicts: bool) -> "Histories":
        loss = scenario.feedback_loss
        # Each step of a probe builds on what came of the one before.
        steps = format.groups if format.differential else 1
        warm_up, held = 0, 0.0
        if loss < 1 and format.groups > 1:
            losses = math.ceil(math.log(COLD) / math.log(loss)) if loss else 0
            warm_up = steps * (scenario.feedback_delay + losses)
            held = steps * (scenario.feedback_delay + loss / (1 - loss))
        if warm_up > LONGEST_WARM_UP:
            rule = f"low enough for the relays to warm up in {LONGEST_WARM_UP} frames"
            refuse("feedback_loss", rule, loss, "Write 1 for no feedback at all.")
        if predicts:
            warm_up += scenario.feedback_delay + LEARNING_FRAMES
            held += PREDICTOR_TAPS
        fade = _fade_frames(scenario)
        if fade > max(LONGEST_FADE, warm_up):
            return cls(warm_up, max(SHORTEST_HISTORY, warm_up // 4), True)
        return cls(warm_up, max(math.ceil(fade + MEMORIES * held), 1), False)

    def least_frames(self, worthwhile: int) -> int:
        """Whole units, and enough of them that warming up is not most of the work."""
        frames = worthwhile if self.separate else max(worthwhile, 4 * self.warm_up)
        return math.ceil(frames / self.unit_frames) * self.unit_frames

    def runs(self, seed: int, first_frame: int, frames: int) -> Iterator[tuple[int, int, int]]:
        """The seed, first frame and length of each history in a range of frames."""
        length, end = self.unit_frames if self.separate else frames, first_frame + frames
        for start in range(first_frame, end, length):
            yield derive_seed(seed, start), start, min(length, end - start)
