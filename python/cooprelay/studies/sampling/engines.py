# SPDX-License-Identifier: GPL-3.0-or-later
"""Samplers: each measures any range of frames of one point, on any thread or machine."""

import math
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Protocol

import numpy as np

from ... import _native
from ...flowgraphs.closed_loop import count_errors
from ...model.network import Network
from ...model.own_channel import CALL_FRAMES
from ...model.scenario import Scenario
from ...model.schemes import SER_CONSTANTS
from ...model.seeds import derive_seed
from ...optimisation.loading import loaded_network
from ..plan import Plan
from ..tally import Tally
from .link_model import joined_trace, link_model
from .semi_analytic import SemiAnalyticSampler
from .setup import Setup

STEADY_RICE_FACTOR = 10
START_SECONDS = 0.01
#: Blocks call a rule once a frame.
RULE_CALL_SECONDS = 1e-4
#: For a frame and relay of a history in the kernel engine.
PREDICTION_SECONDS = 4e-7
#: For a frame and relay from a user's channel.
CHANNEL_SECONDS = 1e-7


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


def _spoilt_frame(setup: Setup, network: Network) -> float:
    """On steady links, errors need not grow by degrees: one wrong sign can spoil a whole frame."""
    first, second = network.source_hop.rice_factors, network.destination_hop.rice_factors
    scenario, probed = setup.scenario, not setup.scheme.coherent
    stale = scenario.feedback_loss or scenario.feedback_delay
    brief = scenario.csi == "estimated" and (scenario.sounding_symbols or scenario.pilot_symbols)
    if setup.format.forwarding == "decode":  # so can a frame that no relay has
        return setup.format.data_bits / 2
    slips = scenario.feedback_error or stale or probed or brief
    if not (slips and np.any(np.minimum(first, second) >= STEADY_RICE_FACTOR)):
        return 0
    return setup.format.data_bits


def _starting_at(network: Network, frame: int, ahead: int, behind: int = 0) -> Network:
    """Each history counts its frames from 0, so a trace must be turned to meet it.

    Of a long trace only the rows that it reads are copied. Those behind it wrap round to the end.
    """

    def turned(trace: np.ndarray) -> np.ndarray:
        if ahead + behind >= len(trace):
            return np.roll(trace, -frame, axis=0)
        return trace[(frame + np.r_[0:ahead, -behind:0]) % len(trace)]

    return network.with_traces([turned(trace) for trace in network.traces])


@dataclass(frozen=True)
class FlowgraphSampler:
    setup: Setup
    network: Network
    seed: int

    @property
    def frame_seconds(self) -> float:
        scenario, histories = self.setup.scenario, self.setup.histories
        symbols = self.setup.format.frame_symbols
        seconds = scenario.relays * (5e-6 + 3e-9 * symbols) + self.setup.selection_seconds
        seconds += self.setup.decoding_seconds + (
            4e-8 * symbols * scenario.relays if scenario.ofdm else 0
        )
        seconds += RULE_CALL_SECONDS if callable(scenario.selector) else 0
        if histories.separate:
            seconds += (START_SECONDS + histories.warm_up * seconds) / histories.unit_frames
        return seconds

    @property
    def least_frames(self) -> int:
        histories, frames = self.setup.histories, math.ceil(0.1 / self.frame_seconds)
        clarke = self.setup.scenario.doppler_per_frame is not None
        remembers = histories.separate or histories.warm_up or clarke
        return histories.least_frames(frames) if remembers else frames

    @property
    def unseen(self) -> float:
        loss = self.setup.scenario.feedback_loss
        held = 1 / (1 - loss) if loss < 1 else 1
        return _spoilt_frame(self.setup, self.network) * held

    def __call__(self, first_frame: int, frames: int) -> Tally:
        scenario, histories, total = self.setup.scenario, self.setup.histories, Tally()
        unit, warm_up = histories.unit_frames, histories.warm_up
        for seed, start, length in histories.runs(self.seed, first_frame, frames):
            if scenario.channel:
                network = self.setup.drawn_for(self.network, self.seed, start, length)
            else:
                network = _starting_at(self.network, start - warm_up, warm_up + length)
            total += Tally.of(count_errors(scenario, network, seed, length, unit, warm_up))
        return total


@dataclass(frozen=True)
class KernelSampler:
    setup: Setup
    network: Network
    seed: int
    codebook: np.ndarray | None

    @property
    def frame_seconds(self) -> float:
        scenario, scheme, format = self.setup.scenario, self.setup.scheme, self.setup.format
        symbol = 5e-8 if scheme.block_size == 4 else 1.5e-9
        relay = 4e-9 * (1 if scheme.coherent else format.sounding_symbols)
        relay += 0 if self.codebook is None else 5e-10 * len(self.codebook)
        relay += CHANNEL_SECONDS if scenario.channel else 0
        detectors = scenario.relays * (
            format.forwarding == "decode" and not self.setup.decoding_snr
        )
        sending = (scenario.payload_symbols * symbol + self.setup.decoding_seconds) * (
            1 + detectors
        )
        if scenario.ofdm:
            relay = 4e-8 * format.subcarriers
        if not self.setup.predicts:
            return sending + scenario.relays * relay + self.setup.selection_seconds
        histories = self.setup.histories
        steering = (
            scenario.relays * format.subcarriers * PREDICTION_SECONDS + self.setup.selection_seconds
        )
        return sending + steering * (
            1 + histories.separate * histories.warm_up / histories.unit_frames
        )

    @property
    def least_frames(self) -> int:
        frames = math.ceil(0.01 / self.frame_seconds)
        return self.setup.histories.least_frames(frames) if self.setup.predicts else frames

    @property
    def unseen(self) -> float:
        return _spoilt_frame(self.setup, self.network)

    def __call__(self, first_frame: int, frames: int) -> Tally:
        calls = self._calls(first_frame, frames)
        return sum((Tally.of(_native.count_errors(*call)) for call in calls), Tally())

    @property
    def unit_frames(self) -> int:
        return self.setup.histories.unit_frames if self.setup.predicts else 1

    def snr(self, first_frame: int, frames: int) -> np.ndarray:
        """Of each frame, after combining."""
        calls = self._calls(first_frame, frames)
        return np.concatenate([_native.sample_snr(*call) for call in calls])

    @cached_property
    def _trace(self) -> np.ndarray | None:
        return joined_trace(self.network)

    def _calls(self, first_frame: int, frames: int) -> Iterator[tuple[Any, int, int, int]]:
        """The engine's arguments for a range of frames: model, seed, first frame and frames."""
        if self.setup.scenario.channel:  # one call at a time, whose rows the engine reads in a ring
            end = first_frame + frames
            for start in range(first_frame - first_frame % CALL_FRAMES, end, CALL_FRAMES):
                network = self.setup.drawn_for(self.network, self.seed, start, CALL_FRAMES)
                first, last = max(start, first_frame), min(start + CALL_FRAMES, end)
                yield link_model(self.setup, network, None), self.seed, first, last - first
            return
        if not self.setup.predicts:
            model = link_model(self.setup, self.network, self.codebook, self._trace)
            yield model, self.seed, first_frame, frames
            return
        histories = self.setup.histories
        for seed, start, length in histories.runs(self.seed, first_frame, frames):
            network = _starting_at(self.network, start, length, histories.warm_up)
            yield link_model(self.setup, network, None), seed, 0, length


def sampler_for(scenario: Scenario, plan: Plan, power_db: float) -> Sampler:
    seed, network = derive_seed(scenario.seed, "ber", power_db), loaded_network(scenario, power_db)
    setup = Setup.of(scenario, plan.rate)
    if plan.engine == "flowgraph":
        return FlowgraphSampler(setup, network, seed)
    codebook = _codebook_for(scenario, network) if setup.scheme.steering == "codebook" else None
    if not plan.weighted:
        return KernelSampler(setup, network, seed, codebook)
    return SemiAnalyticSampler.fitted(setup, network, seed, codebook)


def _codebook_for(scenario: Scenario, network: Network) -> np.ndarray:
    snr_factor = SER_CONSTANTS[scenario.modulation][1]
    train = _trained if scenario.channel_file is None else _trained.__wrapped__  # traces are large
    return train(pickle.dumps(network.with_theta_in_powers()), scenario.codebook_bits, snr_factor)


@lru_cache(maxsize=32)
def _trained(pickled_network: bytes, bits: int, snr_factor: float) -> np.ndarray:
    """Curves that differ only in their feedback's faults share their codebooks."""
    from ...optimisation.codebook import train_codebook  # SciPy's optimisers are slow to load

    return train_codebook(pickle.loads(pickled_network), bits, snr_factor)
