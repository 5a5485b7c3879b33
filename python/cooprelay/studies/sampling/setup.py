# SPDX-License-Identifier: GPL-3.0-or-later
"""What follows from a scenario for all its samplers, worked out once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..._native import MOST_EXACT_BAND_BITS
from ...model.network import Network
from ...model.own_channel import OwnChannel
from ...model.scenario import Scenario, frame_format_of, scheme_of
from ...model.schemes import Scheme
from .histories import Histories

#: What a rule is taken to cost a draw. Timing it would make the counts differ from run to run.
RULE_SECONDS = 1e-6


@dataclass(frozen=True)
class Setup:
    scenario: Scenario
    scheme: Scheme
    format: Any
    #: For outage: a decoding relay has the frames with at least this SNR.
    decoding_snr: float | None = None

    @classmethod
    def of(cls, scenario: Scenario, rate: float | None = None) -> "Setup":
        return cls(scenario, scheme_of(scenario), frame_format_of(scenario), rate and 4**rate - 1)

    def drawn_for(self, network: Network, seed: int, first: int, frames: int) -> Network:
        """With a range of frames from the user's channel as its traces."""
        assert self.scenario.channel
        arrays = len(network.hops) - bool(self.scenario.direct_link)
        channel = OwnChannel(self.scenario.channel, network.relays)
        return network.with_traces(channel.rows(seed, first, frames, arrays))

    def changed(self, **keys: Any) -> "Setup":
        return Setup.of(self.scenario.replace(**keys))

    @property
    def predicts(self) -> bool:
        """Whether a predictor is at work: only late feedback that arrives leaves it any."""
        scenario = self.scenario
        late = scenario.feedback_delay > 0 and scenario.feedback_loss < 1
        chooses = scenario.selector != "none" and self.format.groups > 1
        return scenario.predictor == "linear" and late and chooses

    @property
    def takes_any_weight(self) -> bool:
        """Whether a rule's weights are used as they are. Only bits can flip."""
        return not self.scenario.feedback_error and self.format.groups > 1

    @cached_property
    def histories(self) -> Histories:
        """Only for runs that have them, since it refuses some scenarios that others can take."""
        return Histories.of(self.scenario, self.format, self.predicts)

    @property
    def decoding_seconds(self) -> float:
        return 0 if self.scenario.code == "none" else 1e-8 * self.format.data_bits

    @cached_property
    def selection_seconds(self) -> float:
        """A rough cost of choosing one frame's weights."""
        format, selector = self.format, self.scenario.selector
        if format.paths_per_weight > 2 and selector in ("exact", "exhaustive"):
            bits = format.phase_bits * (format.groups - 1)
            most = bits if selector == "exhaustive" else MOST_EXACT_BAND_BITS
            return format.subbands * (1e-8 * 2 ** min(bits, most) + 3e-9 * format.groups**3)
        return format.subbands * self._draw_seconds()

    def _draw_seconds(self) -> float:
        scenario, scheme, format = self.scenario, self.scheme, self.format
        if scheme.steering == "optimal":
            return 3e-8 * format.groups
        if not scheme.has_phases:
            return 0.0
        if callable(scenario.selector):
            return RULE_SECONDS
        if scenario.phase_bits > 1 and scenario.selector != "none":
            paired = scenario.selector == "exact" and format.group_size == 2
            full = paired or scenario.selector == "exhaustive"
            return 3e-8 * format.groups + (
                4e-9 * 2 ** (scenario.phase_bits * (format.groups - 1)) if full else 0
            )
        if scenario.selector == "sdr":
            return 2e-4 + 4e-6 * format.groups**2
        if scenario.selector == "exhaustive":
            return 1e-9 * 2**format.groups
        if scenario.selector == "exact" and format.group_size == 2:
            return min(1e-9 * 2**format.groups, 1e-8 * format.groups**3)
        return 0.0
