# SPDX-License-Identifier: GPL-3.0-or-later
"""Samplers: each measures any range of frames of one point, on any thread or machine."""

import dataclasses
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
from ..optimisation.importance import Proposal, fit_proposal
from ..optimisation.loading import loaded_network
from .link_model import link_model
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
    format, scheme = frame_format_of(scenario), scheme_of(scenario)
    if not (scheme.has_signs and scheme.coherent):
        return 0.0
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

    def __call__(self, first_frame: int, frames: int) -> Tally:
        model = link_model(self.scenario, self.network, self.codebook)
        return Tally.of(_native.count_errors(model, self.seed, first_frame, frames))


@dataclass(frozen=True)
class ImportanceSampler:
    """Draws deep fades often, and weights the error rate that the engine expects under each."""

    kernel: KernelSampler
    proposal: Proposal

    #: Bounds the memory of one piece of work.
    BATCH_FADES = 1 << 15

    @classmethod
    def fitted(cls, kernel: KernelSampler) -> "ImportanceSampler":
        # One block a frame has the same error rate, and the same deep fades defeat any selector.
        scenario = kernel.scenario.replace(payload_symbols=4)
        quick = (
            scenario.replace(selector="greedy") if selection_seconds(scenario) > 1e-5 else scenario
        )
        model = link_model(quick, kernel.network, kernel.codebook)
        rng = np.random.default_rng(derive_seed(kernel.seed, "fit"))

        def log_rates(f: np.ndarray, g: np.ndarray) -> np.ndarray:
            with np.errstate(divide="ignore"):
                return np.log(_native.conditional_error_rates(model, rng.integers(2**62), f, g))

        proposal = fit_proposal(kernel.network, log_rates, rng)
        return cls(dataclasses.replace(kernel, scenario=scenario), proposal)

    @property
    def frame_seconds(self) -> float:
        return self.kernel.frame_seconds + 4e-7 * self.kernel.scenario.relays

    @property
    def least_frames(self) -> int:
        # Fewer can miss the largest weights, and so stop on an interval that is too narrow.
        return min(
            max(math.ceil(0.01 / self.frame_seconds), 2000), math.ceil(2 / self.frame_seconds)
        )

    def __call__(self, first_frame: int, frames: int) -> Tally:
        kernel = self.kernel
        model = link_model(kernel.scenario, kernel.network, kernel.codebook)
        rng = np.random.default_rng(derive_seed(kernel.seed, first_frame))
        batch, total = self.BATCH_FADES // kernel.scenario.relays, Tally()
        for start in range(0, frames, batch):
            draws = self.proposal.draw(rng, min(batch, frames - start))
            rates = _native.conditional_error_rates(model, rng.integers(2**62), draws.f, draws.g)
            total += Tally.of_rates(rates * np.exp(draws.log_weights))
        return total


def sampler_for(scenario: Scenario, plan: Plan, power_db: float) -> Sampler:
    seed, network = derive_seed(scenario.seed, "ber", power_db), loaded_network(scenario, power_db)
    if plan.engine == "flowgraph":
        return FlowgraphSampler(scenario, network, seed)
    kernel = KernelSampler(scenario, network, seed, _codebook_for(scenario, network))
    return ImportanceSampler.fitted(kernel) if plan.weighted else kernel


def _codebook_for(scenario: Scenario, network: Network) -> np.ndarray | None:
    if scheme_of(scenario).steering != "codebook":
        return None
    from ..optimisation.codebook import train_codebook  # SciPy's optimisers are slow to load

    snr_factor = SER_CONSTANTS[scenario.modulation][1]
    return train_codebook(network.with_theta_in_powers(), scenario.codebook_bits, snr_factor)
