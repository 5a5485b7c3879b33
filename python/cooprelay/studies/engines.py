# SPDX-License-Identifier: GPL-3.0-or-later
"""Samplers: each measures any range of frames of one point, on any thread or machine."""

import math
from dataclasses import dataclass
from typing import Protocol

from ..flowgraphs.closed_loop import count_errors
from ..model.network import Network
from ..model.scenario import Scenario, frame_format_of, network_of
from ..model.seeds import derive_seed
from .plan import Plan
from .tally import Tally


class Sampler(Protocol):
    @property
    def frame_seconds(self) -> float:
        """A rough cost that sizes the pieces of work. It is a formula, so runs repeat."""

    @property
    def least_frames(self) -> int:
        """The smallest piece worth starting."""

    def __call__(self, first_frame: int, frames: int) -> Tally: ...


def selection_seconds(scenario: Scenario) -> float:
    format = frame_format_of(scenario)
    if scenario.selector == "sdr":
        return 2e-3 + 1e-6 * format.groups**3
    if scenario.selector == "exhaustive":
        return 1e-9 * 2**format.groups
    if scenario.selector == "exact" and format.group_size == 2:
        return min(1e-9 * 2**format.groups, 1e-8 * format.groups**3)
    return 0.0


@dataclass(frozen=True)
class FlowgraphSampler:
    scenario: Scenario
    network: Network
    seed: int

    @property
    def frame_seconds(self) -> float:
        symbols = frame_format_of(self.scenario).frame_symbols
        return self.scenario.relays * (5e-6 + 3e-9 * symbols) + selection_seconds(self.scenario)

    @property
    def least_frames(self) -> int:
        # Every run starts without feedback, which must be a negligible part of it.
        warm_up = self.scenario.feedback_delay * 20_000
        return max(math.ceil(0.1 / self.frame_seconds), warm_up)

    @property
    def _unit_frames(self) -> int:
        """A run of frames long enough to be nearly independent of the next."""
        if self.scenario.correlation == 0:
            return 1
        return math.ceil(5 / max(1 - self.scenario.correlation, 1e-8))

    def __call__(self, first_frame: int, frames: int) -> Tally:
        seed = derive_seed(self.seed, first_frame)
        return Tally.of(count_errors(self.scenario, self.network, seed, frames, self._unit_frames))


def sampler_for(scenario: Scenario, plan: Plan, power_db: float) -> Sampler:
    seed = derive_seed(scenario.seed, "ber", power_db)
    return FlowgraphSampler(scenario, network_of(scenario, power_db), seed)
