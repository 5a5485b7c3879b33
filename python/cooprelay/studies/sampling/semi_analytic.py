# SPDX-License-Identifier: GPL-3.0-or-later
"""The semi-analytic estimator: weighted rare events, with the noise averaged out."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _native
from ...importance.rare_events import Link, LogLoss, RareEvents, fit_rare_events
from ...importance.steering import Steering, steering_of
from ...importance.strata import Age, age_strata
from ...model.checks import refuse
from ...model.network import Network
from ...model.schemes import SER_CONSTANTS
from ...model.seeds import derive_seed
from ...optimisation.loading import require_statistics
from ..tally import Tally
from .link_model import link_model
from .setup import Setup

#: Bounds the memory of one piece of work.
BATCH_FADES = 1 << 15


@dataclass(frozen=True)
class SemiAnalyticSampler:
    setup: Setup
    network: Network
    seed: int
    events: RareEvents

    @classmethod
    def fitted(
        cls, setup: Setup, network: Network, seed: int, codebook: np.ndarray | None
    ) -> "SemiAnalyticSampler":
        _require_estimable(setup)
        # One block a frame has the same error rate.
        setup = setup.changed(payload_symbols=4)
        if setup.scenario.feedback_loss == 1:  # nothing ever arrives, so the signs stay +1
            setup = setup.changed(selector="none", feedback_error=0, feedback_loss=0)
        scenario = setup.scenario
        # The same rare events defeat any selector.
        slow = setup.selection_seconds > 1e-5 and not callable(scenario.selector)
        link = _link(setup.changed(selector="greedy") if slow else setup, network, codebook)
        ages = age_strata(
            scenario.correlation,
            scenario.feedback_delay,
            scenario.feedback_loss,
            scenario.doppler_per_frame,
        )
        if not (link.steering.bits or link.steering.sums_paths) or (
            setup.scheme.has_signs and scenario.selector == "none"
        ):
            ages = [Age()]
        rng = np.random.default_rng(derive_seed(seed, "fit"))
        loss = _log_rates(setup, network, rng)
        events = fit_rare_events(link, scenario.feedback_error, ages, loss, rng)
        return cls(setup, network, seed, events.steered_by(_steering(setup, codebook)))

    @property
    def unseen(self) -> float:
        counts_noise = self.setup.scheme.modem != "coherent"
        hops = (self.network.source_hop, self.network.destination_hop)
        if counts_noise and np.any(np.maximum(*(hop.rice_factors for hop in hops)) > 4):
            # Strong noise is not made common, and on steady links it is what makes the errors.
            return 1.0
        if callable(self.setup.scenario.selector):
            # A rule may fail on fades of any kind, and only some kinds are made common.
            return max(self.events.unseen, 1.0)
        return self.events.unseen

    @property
    def frame_seconds(self) -> float:
        ways = 2 if any(stratum.age.stale for stratum in self.events.strata) else 1
        return 1e-6 + 6e-7 * ways * self.setup.scenario.relays + self.setup.selection_seconds

    @property
    def least_frames(self) -> int:
        # Fewer can miss the largest weights, and so stop on an interval that is too narrow.
        return min(4000 * len(self.events.strata), math.ceil(2 / self.frame_seconds))

    def __call__(self, first_frame: int, frames: int) -> Tally:
        rng = np.random.default_rng(derive_seed(self.seed, first_frame))
        loss = _log_rates(self.setup, self.network, rng)
        batch, total = BATCH_FADES // self.setup.scenario.relays, Tally()
        for start in range(0, frames, batch):
            for outcomes in self.events.draw(rng, min(batch, frames - start), loss):
                total += Tally.of_rates(np.exp(outcomes.log_terms))
        return total


def _require_estimable(setup: Setup) -> None:
    require_statistics(setup.scenario, "the semi-analytic estimator", "Use --estimator count.")
    if setup.predicts:
        rule = "'none' for the semi-analytic estimator, whose frames have no history to learn from"
        refuse("predictor", rule, setup.scenario.predictor, "Use --estimator count.")


def _steering(setup: Setup, codebook: np.ndarray | None) -> Steering:
    return steering_of(setup.scenario, codebook, setup.takes_any_weight)


def _link(setup: Setup, network: Network, codebook: np.ndarray | None) -> Link:
    scenario, format = setup.scenario, setup.format
    if scenario.relay_power == "pooled":
        pooled = np.full(network.relays, network.relay_powers.sum())
        network = dataclasses.replace(network, relay_powers=pooled)
    return Link(
        network.with_theta_in_powers(),
        setup.scheme.block_size,
        _steering(setup, codebook),
        SER_CONSTANTS[scenario.modulation][1],
        None if scenario.csi == "perfect" else (format.sounding_symbols, format.pilot_symbols),
    )


def _log_rates(setup: Setup, network: Network, rng: np.random.Generator) -> LogLoss:
    model = link_model(setup.changed(selector="none"), network, None)
    return functools.partial(_expected, model, rng)


def _expected(model: Any, rng: np.random.Generator, *link: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log(_native.expected_error_rates(model, rng.integers(2**62), *link))
