# SPDX-License-Identifier: GPL-3.0-or-later
"""How a sweep is to be measured."""

from dataclasses import dataclass

from ..model import checks
from ..model.checks import choice, integer, number, setting
from ..model.scenario import Scenario, require_blocks, scheme_of
from .histories import Histories

MOST_FRAMES = 10**12


@dataclass(frozen=True)
class Plan:
    engine: str = setting(choice("kernel", "flowgraph"), "kernel")
    estimator: str = setting(choice("count", "semi-analytic"), "count")
    frames: int | None = setting(integer(1, MOST_FRAMES), None)
    precision: float = setting(number(1e-4, 1), 0.1)
    max_frames: int | None = setting(integer(1, MOST_FRAMES), None)

    def __post_init__(self) -> None:
        checks.check_settings(self)
        if self.frames and self.max_frames:
            checks.refuse("max_frames", "left out when frames is given", self.max_frames)
        if self.weighted and self.engine != "kernel":
            checks.refuse("engine", "'kernel' for the semi-analytic estimator", self.engine)

    @property
    def weighted(self) -> bool:
        return self.estimator == "semi-analytic"

    def check_against(self, scenario: Scenario) -> None:
        scheme = scheme_of(scenario)
        if self.engine == "flowgraph":
            require_blocks(scenario)
            Histories.of(scenario)
        if self.weighted and not scheme.coherent:
            checks.refuse("scheme", "coherent for the semi-analytic estimator", scenario.scheme)
        for key in ("feedback_loss", "feedback_delay"):
            if self.engine == "kernel" and scheme.steering == "probe" and getattr(scenario, key):
                rule = "0 for a probe in the kernel engine"
                checks.refuse(key, rule, getattr(scenario, key), "Use --engine flowgraph.")
