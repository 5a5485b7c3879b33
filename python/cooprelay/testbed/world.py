# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the virtual radios and their links from a scenario, for the medium process to run."""

import random
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from ..model.radio import Radio, node_names
from ..model.scenario import Scenario, network_of
from ..model.seeds import derive_seed

#: Of full scale at the reference gain: 12 dB above a 12-bit step, and 54 dB below clipping.
NOISE_DEVIATION = 0.002
#: Links have the scenario's SNR when the radios have the default gains.
REFERENCE_GAIN_DB = Radio.tx_gain


@dataclass(frozen=True)
class VirtualRadio:
    """The fields of radio_settings in testbed/settings.h, in order."""

    name: str
    ppm: float
    clock_origin: float
    rx_phase: float
    tx_phase: float
    rx_dc: complex
    tx_dc: complex
    delay: float
    looped_back: bool


@dataclass(frozen=True)
class Link:
    """The fields of link_settings, in order."""

    sender: int
    receiver: int
    mean: complex
    variance: float
    delay_seconds: float


def radios_of(scenario: Scenario, looped_back: bool = False) -> list[VirtualRadio]:
    testbed, draw = scenario.testbed, random.Random(derive_seed(scenario.seed, "radios"))
    # The source is as far as can be from the destination, and from a relay that conjugates.
    extremes = {"source": 1, "relay1": -1, "destination": -1}
    delays = [0, *np.full(scenario.relays, testbed.delay), 0]

    def angle() -> float:
        return draw.uniform(-np.pi, np.pi)

    return [
        VirtualRadio(
            name,
            testbed.ppm * extremes.get(name, draw.uniform(-1, 1)),
            draw.uniform(0, 1000),
            angle(),
            angle(),
            testbed.dc_offset * np.exp(1j * angle()),
            testbed.dc_offset * scenario.radio.level * np.exp(1j * angle()),
            delay,
            looped_back,
        )
        for name, delay in zip(node_names(scenario.relays), delays, strict=True)
    ]


def links_of(scenario: Scenario, looped_back: bool = False) -> list[Link]:
    network, radio = network_of(scenario, max(scenario.power_db)), scenario.radio
    draw, destination = random.Random(derive_seed(scenario.seed, "links")), scenario.relays + 1
    # The gain under which a sender at the nominal level gives an SNR of 1 a symbol.
    unit = NOISE_DEVIATION**2 / (radio.samples_per_symbol * radio.level**2)

    def link(sender: int, receiver: int, power: float, mean: complex, variance: float) -> Link:
        delay = draw.uniform(0, scenario.testbed.delay_spread)
        return Link(sender, receiver, mean * np.sqrt(unit * power), variance * unit * power, delay)

    if looped_back:
        return [
            Link(place, place, np.sqrt(1000 * unit) + 0j, 0, 0) for place in range(destination + 1)
        ]
    first, second = network.source_hop, network.destination_hop
    links = []
    for index, power in enumerate(network.relay_powers):
        place = index + 1
        links.append(link(0, place, network.source_power, first.mean[index], first.variance[index]))
        links.append(link(place, destination, power, second.mean[index], second.variance[index]))
        links += [
            link(place, other, power, 1 + 0j, 0)
            for other in range(1, destination)
            if other != place
        ]
    if scenario.testbed.direct_gain:
        links.append(link(0, destination, network.source_power, 0j, scenario.testbed.direct_gain))
    return links


def medium_settings(scenario: Scenario, socket: Path, looped_back: bool) -> str:
    """As testbed/settings.h reads them."""
    testbed = scenario.testbed
    radios, links = radios_of(scenario, looped_back), links_of(scenario, looped_back)
    rows = [
        (scenario.seed, scenario.radio.sample_rate, testbed.slowdown),
        (NOISE_DEVIATION, REFERENCE_GAIN_DB, testbed.adc_bits),
        (testbed.doppler, np.radians(testbed.phase_jitter), testbed.linewidth),
        (testbed.overflow_rate, testbed.late_rate, len(radios), len(links)),
        *map(astuple, radios),
        *map(astuple, links),
    ]
    return "\n".join([str(socket), *(" ".join(map(_written, row)) for row in rows)]) + "\n"


def _written(value: object) -> str:
    if isinstance(value, complex):
        return f"({value.real},{value.imag})"
    return str(int(value) if isinstance(value, bool) else value)
