# SPDX-License-Identifier: GPL-3.0-or-later
"""How a flowgraph's frames are cut into units that are as good as independent.

A history is one run of a flowgraph. Its relays start without feedback, so it begins with a
warm-up that is not counted.
"""

import math
from dataclasses import dataclass

from ..model.checks import refuse
from ..model.scenario import Scenario, frame_format_of

#: The chance that a relay has still had no feedback when counting begins.
COLD = 1e-12
LONGEST_WARM_UP = 1_000_000
#: A unit lasts this many times as long as the network remembers.
MEMORIES = 5
#: Starting a flowgraph costs less than waiting longer than this for a fade to pass.
LONGEST_FADE = 1000
SHORTEST_HISTORY = 50


@dataclass(frozen=True)
class Histories:
    warm_up: int
    unit_frames: int
    #: Whether each unit is a history of its own.
    separate: bool

    @classmethod
    def of(cls, scenario: Scenario) -> "Histories":
        format, loss = frame_format_of(scenario), scenario.feedback_loss
        # Each step of a probe builds on what came of the one before.
        steps = format.groups if format.differential else 1
        warm_up, held = 0, 0.0
        if loss < 1 and format.groups > 1:
            losses = math.ceil(math.log(COLD) / math.log(loss)) if loss else 0
            warm_up = steps * (scenario.feedback_delay + losses)
            held = steps * (scenario.feedback_delay + loss / (1 - loss))
        if warm_up > LONGEST_WARM_UP:
            rule = f"low enough for a flowgraph to warm up in {LONGEST_WARM_UP} frames"
            refuse("feedback_loss", rule, loss, "Write 1 for no feedback at all.")
        fade = MEMORIES / max(1 - scenario.correlation, 1e-12) if scenario.correlation else 0
        if fade > max(LONGEST_FADE, warm_up):
            return cls(warm_up, max(SHORTEST_HISTORY, warm_up // 4), True)
        return cls(warm_up, max(math.ceil(fade + MEMORIES * held), 1), False)
