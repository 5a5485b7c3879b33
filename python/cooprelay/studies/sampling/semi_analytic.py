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
from ...model.scenario import Scenario, frame_format_of, scheme_of
from ...model.schemes import SER_CONSTANTS
from ...model.seeds import derive_seed
from ...optimisation.loading import require_statistics
from ..tally import Tally
from .histories import predicts
from .link_model import link_model, selection_seconds, takes_any_weight

#: Bounds the memory of one piece of work.
BATCH_FADES = 1 << 15


@dataclass(frozen=True)
class SemiAnalyticSampler:
    scenario: Scenario
    network: Network
    seed: int
    events: RareEvents

    @classmethod
    def fitted(
        cls, scenario: Scenario, network: Network, seed: int, codebook: np.ndarray | None
    ) -> "SemiAnalyticSampler":
        require_estimable(scenario)
        # One block a frame has the same error rate.
        scenario = scenario.replace(payload_symbols=4)
        if scenario.feedback_loss == 1:  # nothing ever arrives, so the signs stay +1
            scenario = scenario.replace(selector="none", feedback_error=0, feedback_loss=0)
        # The same rare events defeat any selector.
        slow = selection_seconds(scenario) > 1e-5 and not callable(scenario.selector)
        link = _link(scenario.replace(selector="greedy") if slow else scenario, network, codebook)
        ages = age_strata(
            scenario.correlation,
            scenario.feedback_delay,
            scenario.feedback_loss,
            scenario.doppler_per_frame,
        )
        if not (link.steering.bits or link.steering.sums_paths) or (
            scheme_of(scenario).has_signs and scenario.selector == "none"
        ):
            ages = [Age()]
        rng = np.random.default_rng(derive_seed(seed, "fit"))
        loss = _log_rates(scenario, network, rng)
        events = fit_rare_events(link, scenario.feedback_error, ages, loss, rng)
        return cls(scenario, network, seed, events.steered_by(_steering(scenario, codebook)))

    @property
    def unseen(self) -> float:
        counts_noise = scheme_of(self.scenario).modem != "coherent"
        hops = (self.network.source_hop, self.network.destination_hop)
        if counts_noise and np.any(np.maximum(*(hop.rice_factors for hop in hops)) > 4):
            # Strong noise is not made common, and on steady links it is what makes the errors.
            return 1.0
        if callable(self.scenario.selector):
            # A rule may fail on fades of any kind, and only some kinds are made common.
            return max(self.events.unseen, 1.0)
        return self.events.unseen

    @property
    def frame_seconds(self) -> float:
        ways = 2 if any(stratum.age.stale for stratum in self.events.strata) else 1
        return 1e-6 + 6e-7 * ways * self.scenario.relays + selection_seconds(self.scenario)

    @property
    def least_frames(self) -> int:
        # Fewer can miss the largest weights, and so stop on an interval that is too narrow.
        return min(4000 * len(self.events.strata), math.ceil(2 / self.frame_seconds))

    def __call__(self, first_frame: int, frames: int) -> Tally:
        rng = np.random.default_rng(derive_seed(self.seed, first_frame))
        loss = _log_rates(self.scenario, self.network, rng)
        batch, total = BATCH_FADES // self.scenario.relays, Tally()
        for start in range(0, frames, batch):
            for outcomes in self.events.draw(rng, min(batch, frames - start), loss):
                total += Tally.of_rates(np.exp(outcomes.log_terms))
        return total


def require_estimable(scenario: Scenario) -> None:
    require_statistics(scenario, "the semi-analytic estimator")
    if predicts(scenario):
        rule = "'none' for the semi-analytic estimator, whose frames have no history to learn from"
        refuse("predictor", rule, scenario.predictor, "Use --estimator count.")


def _steering(scenario: Scenario, codebook: np.ndarray | None) -> Steering:
    return steering_of(scenario, codebook, takes_any_weight(scenario))


def _link(scenario: Scenario, network: Network, codebook: np.ndarray | None) -> Link:
    if scenario.relay_power == "pooled":
        pooled = np.full(network.relays, network.relay_powers.sum())
        network = dataclasses.replace(network, relay_powers=pooled)
    format = frame_format_of(scenario)
    return Link(
        network.with_theta_in_powers(),
        scheme_of(scenario).block_size,
        _steering(scenario, codebook),
        SER_CONSTANTS[scenario.modulation][1],
        None if scenario.csi == "perfect" else (format.sounding_symbols, format.pilot_symbols),
    )


def _log_rates(scenario: Scenario, network: Network, rng: np.random.Generator) -> LogLoss:
    model = link_model(scenario.replace(selector="none"), network, None)
    return functools.partial(_expected, model, rng)


def _expected(model: Any, rng: np.random.Generator, *link: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log(_native.expected_error_rates(model, rng.integers(2**62), *link))
