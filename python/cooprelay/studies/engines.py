# SPDX-License-Identifier: GPL-3.0-or-later
"""Samplers: each measures any range of frames of one point, on any thread or machine."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .. import _native
from ..flowgraphs.closed_loop import count_errors
from ..model.network import Network
from ..model.scenario import Scenario, frame_format_of, scheme_of
from ..model.schemes import SER_CONSTANTS
from ..model.seeds import derive_seed
from ..optimisation.loading import loaded_network
from .histories import Histories
from .link_model import link_model, selection_seconds
from .plan import Plan
from .semi_analytic import SemiAnalyticSampler
from .tally import Tally

STEADY_RICE_FACTOR = 10
START_SECONDS = 0.01


class Sampler(Protocol):
    @property
    def frame_seconds(self) -> float:
        """A rough cost that sizes the pieces of work. It is a formula, so runs repeat."""

    @property
    def least_frames(self) -> int:
        """The smallest piece worth starting."""

    @property
    def unseen(self) -> float:
        """What one rare event, which the run may never meet, would add to the errors."""

    def __call__(self, first_frame: int, frames: int) -> Tally: ...


def _spoilt_frame(scenario: Scenario, network: Network) -> float:
    """On steady links, errors need not grow by degrees: one wrong sign can spoil a whole frame."""
    first, second = network.source_hop.rice_factors, network.destination_hop.rice_factors
    probed = not scheme_of(scenario).coherent
    stale = scenario.feedback_loss or scenario.feedback_delay
    brief = scenario.csi == "estimated" and (scenario.sounding_symbols or scenario.pilot_symbols)
    slips = scenario.feedback_error or stale or probed or brief
    if not (slips and np.any(np.minimum(first, second) >= STEADY_RICE_FACTOR)):
        return 0
    return scenario.payload_symbols * frame_format_of(scenario).bits_per_symbol


@dataclass(frozen=True)
class FlowgraphSampler:
    scenario: Scenario
    network: Network
    seed: int
    histories: Histories

    @property
    def frame_seconds(self) -> float:
        scenario, histories = self.scenario, self.histories
        symbols = frame_format_of(scenario).frame_symbols
        seconds = scenario.relays * (5e-6 + 3e-9 * symbols) + selection_seconds(scenario)
        if histories.separate:
            seconds += (START_SECONDS + histories.warm_up * seconds) / histories.unit_frames
        return seconds

    @property
    def least_frames(self) -> int:
        histories, frames = self.histories, math.ceil(0.1 / self.frame_seconds)
        if not (histories.separate or histories.warm_up):
            return frames
        if not histories.separate:
            frames = max(frames, 4 * histories.warm_up)
        return math.ceil(frames / histories.unit_frames) * histories.unit_frames

    @property
    def unseen(self) -> float:
        loss = self.scenario.feedback_loss
        held = 1 / (1 - loss) if loss < 1 else 1
        return _spoilt_frame(self.scenario, self.network) * held

    def __call__(self, first_frame: int, frames: int) -> Tally:
        unit, end = self.histories.unit_frames, first_frame + frames
        length, total = unit if self.histories.separate else frames, Tally()
        for start in range(first_frame, end, length):
            run = (derive_seed(self.seed, start), min(length, end - start))
            counted = count_errors(self.scenario, self.network, *run, unit, self.histories.warm_up)
            total += Tally.of(counted)
        return total


@dataclass(frozen=True)
class KernelSampler:
    scenario: Scenario
    network: Network
    seed: int
    codebook: np.ndarray | None

    @property
    def frame_seconds(self) -> float:
        scenario, scheme = self.scenario, scheme_of(self.scenario)
        format = frame_format_of(scenario)
        symbol = 5e-8 if scheme.block_size == 4 else 1.5e-9
        relay = 4e-9 * (1 if scheme.coherent else format.sounding_symbols)
        relay += 0 if self.codebook is None else 5e-10 * len(self.codebook)
        return (
            scenario.payload_symbols * symbol
            + scenario.relays * relay
            + selection_seconds(scenario)
        )

    @property
    def least_frames(self) -> int:
        return math.ceil(0.01 / self.frame_seconds)

    @property
    def unseen(self) -> float:
        return _spoilt_frame(self.scenario, self.network)

    def __call__(self, first_frame: int, frames: int) -> Tally:
        model = link_model(self.scenario, self.network, self.codebook)
        return Tally.of(_native.count_errors(model, self.seed, first_frame, frames))


def sampler_for(scenario: Scenario, plan: Plan, power_db: float) -> Sampler:
    seed, network = derive_seed(scenario.seed, "ber", power_db), loaded_network(scenario, power_db)
    if plan.engine == "flowgraph":
        return FlowgraphSampler(scenario, network, seed, Histories.of(scenario))
    codebook = _codebook_for(scenario, network)
    if not plan.weighted:
        return KernelSampler(scenario, network, seed, codebook)
    return SemiAnalyticSampler.fitted(scenario, network, seed, codebook)


def _codebook_for(scenario: Scenario, network: Network) -> np.ndarray | None:
    if scheme_of(scenario).steering != "codebook":
        return None
    from ..optimisation.codebook import train_codebook  # SciPy's optimisers are slow to load

    snr_factor = SER_CONSTANTS[scenario.modulation][1]
    return train_codebook(network.with_theta_in_powers(), scenario.codebook_bits, snr_factor)
