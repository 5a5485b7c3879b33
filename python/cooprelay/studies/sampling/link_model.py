# SPDX-License-Identifier: GPL-3.0-or-later
"""Describes one point of a scenario to the C++ engine."""

from typing import Any

import numpy as np

from ... import _native
from ...model.network import Network
from ...model.scenario import Scenario, frame_format_of, scheme_of
from ...selection.rules import CheckedRule
from ...selection.selectors import resolve_selector
from .histories import Histories, predicts

#: What a rule is taken to cost a draw. Timing it would make the counts differ from run to run.
RULE_SECONDS = 1e-6


def joined_trace(network: Network) -> np.ndarray | None:
    """Both hops side by side, as the engine reads them."""
    first, second = network.source_hop.trace, network.destination_hop.trace
    if first is None or second is None:
        return None
    return np.ascontiguousarray(np.hstack([first, second]), np.complex64)


def link_model(
    scenario: Scenario,
    network: Network,
    codebook: np.ndarray | None,
    trace: np.ndarray | None = None,
) -> Any:
    """`trace` is the network's `joined_trace`, if the caller has kept it."""
    scheme, format = scheme_of(scenario), frame_format_of(scenario)
    model = _native.link_model()
    model.steering, model.modem, model.block_size = scheme.steering, scheme.modem, scheme.block_size
    model.bits_per_symbol = format.bits_per_symbol
    model.payload_symbols = scenario.payload_symbols
    model.sounding_symbols, model.pilot_symbols = format.sounding_symbols, format.pilot_symbols
    model.known_channels = scenario.csi == "perfect"

    pooled = scenario.relay_power == "pooled"
    model.source_power = network.source_power
    model.relay_powers = network.theta**2 * (
        network.relay_powers.sum() if pooled else network.relay_powers
    )
    model.received_powers = network.received_powers
    model.source_means = network.source_hop.mean
    model.source_variances = network.source_hop.variance
    model.destination_means = network.destination_hop.mean
    model.destination_variances = network.destination_hop.variance

    if network.source_hop.trace is not None:
        model.set_trace(joined_trace(network) if trace is None else trace)

    if codebook is not None:
        model.codebook = codebook.tolist()
    if scenario.feedback_loss == 1:  # nothing ever arrives, so the signs stay +1
        return model
    model.feedback_error, model.feedback_loss = scenario.feedback_error, scenario.feedback_loss
    model.feedback_delay, model.phase_bits = scenario.feedback_delay, scenario.phase_bits
    model.set_motion(scenario.correlation, scenario.doppler_per_frame)
    if predicts(scenario):
        histories = Histories.of(scenario)
        model.predicts = True
        model.warm_up_frames, model.unit_frames = histories.warm_up, histories.unit_frames
    if callable(scenario.selector) and format.groups == 1:  # nothing is fed back
        return model
    if callable(scenario.selector) and takes_any_weight(scenario):
        model.set_rule(CheckedRule(scenario.selector))
    elif scheme.has_signs and scenario.selector != "none":
        # The probe asks only whether there is a selector.
        method = scenario.selector if scheme.coherent else "greedy"
        model.set_selector(resolve_selector(method, format.groups, scenario.phase_bits))
        model.selector_is_optimal = method in ("exact", "exhaustive")
    return model


def takes_any_weight(scenario: Scenario) -> bool:
    """Whether a rule's weights are used as they are. Only bits can flip."""
    return not scenario.feedback_error and frame_format_of(scenario).groups > 1


def selection_seconds(scenario: Scenario) -> float:
    format, scheme = frame_format_of(scenario), scheme_of(scenario)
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
