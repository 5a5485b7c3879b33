# SPDX-License-Identifier: GPL-3.0-or-later
"""What a scenario means on radios, checked before any radio is opened."""

import itertools
import math
from typing import Any

from .. import _native
from ..errors import InputError
from ..model.checks import refuse
from ..model.functions import name_of
from ..model.radio import node_names
from ..model.scenario import Scenario, frame_format_of, radio_of, require_blocks, scheme_of
from ..optimisation.loading import loaded_network
from ..side_channel.notices import warn
from .families import Family

#: The paper probes with one code block, which is too noisy to hold signs steady.
PROBE_SYMBOLS = 32
#: A receiver finds bursts only while the carrier offset is under this share of the symbol rate.
LARGEST_OFFSET, LARGEST_AT_DESTINATION = 0.1, 1 / 3
#: Symbols smear into each other once two clocks have drifted apart by this share of a symbol.
LARGEST_DRIFT = 0.1
#: How far a relay's estimate of its carrier offset may be off on a weak link, in cycles a symbol.
OFFSET_ERROR = 4e-5


def burst_format_of(scenario: Scenario) -> Any:
    require_blocks(scenario)
    radio = radio_of(scenario)
    if scheme_of(scenario).hops == 1:
        hint = "For the direct link alone, keep [direct_link] and set theta = 0."
        refuse("scheme", "one with relays on radios", scenario.scheme, hint)
    if scenario.channel:
        refuse("channel", "left out on radios", name_of(scenario.channel))
    if scenario.selector == "sdr":
        refuse("selector", "fast enough for every burst", "sdr", "'exact' is better and faster.")
    if scenario.loading == "aggregate":
        refuse("loading", "within each relay's own power on radios", "aggregate")
    if not scheme_of(scenario).coherent and scenario.sounding_symbols is None:
        scenario = scenario.replace(sounding_symbols=PROBE_SYMBOLS)
    frame = frame_format_of(scenario)
    if frame.packet_symbols > frame.payload_symbols:
        least = next(
            symbols
            for symbols in itertools.count(frame.payload_symbols)
            if frame_format_of(scenario.replace(payload_symbols=symbols)).packet_symbols == symbols
        )
        refuse(
            "payload_symbols",
            f"at least {least} on radios, to hold a packet",
            frame.payload_symbols,
        )
    try:
        format = _native.burst_format(
            frame,
            radio.sample_rate,
            radio.samples_per_symbol,
            radio.turnaround,
            radio.sync,
            frequency=radio.frequency,
            feedback=radio.feedback,
        )
    except ValueError as error:
        raise InputError(str(error)) from None
    if radio.sync == "shared":
        _check_shared_clocks(scenario)
    else:
        _check_free_clocks(scenario, format)
    return format


def warn_of_offset(scenario: Scenario, format: Any, family: Family) -> None:
    """For a destination. It sends nothing on, so it bears a larger offset than relays do."""
    radio = radio_of(scenario)
    offset = 1e-6 * (family.ppm + radio.tolerance_ppm) * radio.frequency
    if family.ppm and offset > format.symbol_rate * LARGEST_AT_DESTINATION:
        warn(
            f"{family.name} may be {family.ppm:g} ppm off, which is {offset:.0f} Hz here, and "
            f"bursts are found only within {format.symbol_rate * LARGEST_AT_DESTINATION:.0f} Hz. "
            f"Raise {'ofdm.bandwidth' if scenario.ofdm else 'radio.sample_rate'}, or lower "
            "radio.frequency."
        )


def theta_of(scenario: Scenario) -> Any:
    return loaded_network(scenario.replace(channel_file=None), max(scenario.power_db)).theta


def holds_first(scenario: Scenario) -> bool:
    """Simulated errors must hit the same bits as in `ber`, which has none for group 0."""
    return scenario.feedback_error > 0


def packet_samples(format: Any, name: str) -> int:
    """The most samples that the radio of the node `name` should gather for one packet."""
    timing = _native.node_timing(format)
    seconds = timing.destination_packet if name == "destination" else timing.relay_packet
    return max(math.floor(seconds * format.sample_rate), 16)


def _check_shared_clocks(scenario: Scenario) -> None:
    for name in node_names(scenario.relays):
        if scenario.radio.node(name).clock_source == "internal":
            refuse(f"the clock_source of {name}", "a shared one when sync is 'shared'", "internal")


def _check_free_clocks(scenario: Scenario, format: Any) -> None:
    radio = radio_of(scenario)
    apart = 2e-6 * radio.tolerance_ppm
    offset = apart * radio.frequency
    if offset > LARGEST_OFFSET * format.symbol_rate:
        least = offset / LARGEST_OFFSET * format.sample_rate / format.symbol_rate
        rule = f"at least {least:.0f} to follow a carrier offset of {offset:.0f} Hz"
        hint = "Or lower radio.frequency or radio.tolerance_ppm, or share a clock."
        refuse("radio.sample_rate", rule, radio.sample_rate, hint)
    if scenario.ofdm:  # it corrects the drift, and has a prefix for what is left
        return
    if apart * format.frame.frame_symbols > LARGEST_DRIFT:
        rule = f"under {LARGEST_DRIFT / apart:.0f} with the overhead, or clocks drift apart"
        refuse("payload_symbols", rule, scenario.payload_symbols, "Or share a clock.")
    # Relays correct their clocks by the carrier offset, but only as well as they know that.
    drift = min(OFFSET_ERROR * format.symbol_rate / radio.frequency, apart) * format.symbol_rate
    if drift * format.turnaround > LARGEST_DRIFT:
        longest = LARGEST_DRIFT / drift
        rule = f"under {longest:.3g} s once rounded up to a slot, or the relays' clocks drift apart"
        refuse("radio.turnaround", rule, round(format.turnaround, 6), "Or share a clock.")
