# SPDX-License-Identifier: GPL-3.0-or-later
"""Describes one point of a scenario to the C++ engine."""

from typing import Any

import numpy as np

from ... import _native
from ...model.functions import links_named_by
from ...model.network import Network
from ...selection.rules import CarriedRule, CheckedRule
from ...selection.selectors import resolve_selector
from .setup import Setup


def joined_trace(network: Network) -> np.ndarray | None:
    """Side by side, as the engine reads them."""
    return np.ascontiguousarray(np.hstack(network.traces), np.complex64) if network.traces else None


def link_model(
    setup: Setup,
    network: Network,
    codebook: np.ndarray | None,
    trace: np.ndarray | None = None,
) -> Any:
    """`trace` is the network's `joined_trace`, if the caller has kept it."""
    scenario, scheme, format = setup.scenario, setup.scheme, setup.format
    model = _native.link_model()
    model.steering, model.modem, model.block_size = scheme.steering, scheme.modem, scheme.block_size
    model.format = format
    if echoes := network.source_hop.echoes:
        model.echoes = _native.delay_profile(*echoes)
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
    model.set_forwarding(format.forwarding)
    model.decoding_snr = setup.decoding_snr
    for hop in network.hops:
        for law in hop.laws():
            model.add_link(*law)
    if network.source_hop.trace is not None:
        model.set_trace(joined_trace(network) if trace is None else trace)

    if codebook is not None:
        model.codebook = codebook.tolist()
    if (
        scenario.feedback_loss == 1 or scheme.hops == 1
    ):  # nothing ever arrives, so the signs stay +1
        return model
    model.feedback_error, model.feedback_loss = scenario.feedback_error, scenario.feedback_loss
    model.feedback_delay, model.phase_bits = scenario.feedback_delay, scenario.phase_bits
    model.set_motion(scenario.correlation, scenario.doppler_per_frame)
    if setup.predicts:
        histories = setup.histories
        model.predicts = True
        model.warm_up_frames, model.unit_frames = histories.warm_up, histories.unit_frames
    if callable(scenario.selector) and format.groups == 1:  # nothing is fed back
        return model
    if callable(rule := scenario.selector):
        carried = not setup.takes_any_weight
        checked = CarriedRule(rule, scenario.phase_bits) if carried else CheckedRule(rule)
        model.set_rule(checked, carried, bool(links_named_by(rule)))
    elif scheme.has_signs and scenario.selector != "none":
        # The probe asks only whether there is a selector.
        method = scenario.selector if scheme.coherent else "greedy"
        model.set_selector(resolve_selector(method, format.groups, scenario.phase_bits))
        model.selector_is_optimal = method in ("exact", "exhaustive")
    return model
