# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the virtual radios and their links from a scenario, for the medium process to run."""

import random
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..model.links import gaussian
from ..model.network import Echoes, Network, linear
from ..model.radio import node_names
from ..model.scenario import Scenario, network_of, radio_of
from ..model.seeds import derive_seed
from ..side_channel.notices import warn
from .hardware import MODELS, OSCILLATORS, WARM_UP_SECONDS

#: Of full scale at the reference gain: 12 dB above a 12-bit step, and 54 dB below clipping.
NOISE_DEVIATION = 0.002


@dataclass(frozen=True)
class VirtualRadio:
    """The fields of radio_settings in testbed/settings.h, in order."""

    name: str
    model: str
    ppm: float
    warm_up_ppm: float
    clock_origin: float
    rx_phase: float
    tx_phase: float
    rx_dc: complex
    tx_dc: complex
    rx_image: complex
    tx_image: complex
    delay: float
    notice: float
    mistuning_hz: float
    rx_reference_db: float
    tx_reference_db: float
    compression_db: float
    packet_samples: int
    checking_rate: float
    backlog_seconds: float
    restart_seconds: float
    interference: float
    adc_bits: int
    overflow_rate: float


@dataclass(frozen=True)
class Link:
    """The fields of link_settings, in order."""

    sender: int
    receiver: int
    mean: complex
    variance: float
    delay_seconds: float
    fading: int = 0
    has_echoes: bool = False


def _network_of(scenario: Scenario) -> Network:
    tables = ("source_links", "destination_links", "direct_link")
    links = {name: gaussian(getattr(scenario, name)) for name in tables}
    return network_of(scenario.replace(channel_file=None, **links), max(scenario.power_db))


def _oversampling(scenario: Scenario) -> float:
    """The band of the noise over that of the signal."""
    ofdm = scenario.ofdm
    return ofdm.fft_size / ofdm.subcarriers if ofdm else scenario.radio.samples_per_symbol


def _wanted_powers(scenario: Scenario) -> np.ndarray:
    """What each radio hears of the nodes before it, on average and in units of full scale.

    The source listens to nobody, and takes the relays' mean.
    """
    network = _network_of(scenario)
    at_relays = network.received_powers - 1
    onward = network.destination_hop
    at_destination = network.relay_powers @ (np.abs(onward.mean) ** 2 + onward.variance)
    noise = NOISE_DEVIATION**2 / _oversampling(scenario)
    return noise * np.array([at_relays.mean(), *at_relays, at_destination])


def models_of(scenario: Scenario) -> dict[str, str]:
    """By node."""
    relays = np.full(scenario.relays, scenario.testbed.model).tolist()
    models = [relays[0], *relays, scenario.testbed.destination_model or relays[0]]
    return dict(zip(node_names(scenario.relays), models, strict=True))


def radios_of(scenario: Scenario) -> list[VirtualRadio]:
    testbed, wanted, models = scenario.testbed, _wanted_powers(scenario), models_of(scenario)
    draw, more = (random.Random(derive_seed(scenario.seed, each)) for each in ("radios", "parts"))
    # The source is as far as can be from the destination, and from a relay that conjugates.
    extremes = {"source": 1, "relay1": -1, "destination": -1}
    leakage = testbed.carrier_leakage_db
    tx_dc = scenario.radio.level * (testbed.dc_offset if leakage is None else 10 ** (leakage / 20))

    def at_random_phase(size: float, draws: random.Random) -> complex:
        return size * np.exp(1j * draws.uniform(-np.pi, np.pi))

    def radio(place: int, name: str) -> VirtualRadio:
        def own(value: Any, at_the_ends: Any) -> Any:
            values = np.full(scenario.relays, value).tolist()
            return [at_the_ends, *values, at_the_ends][place]

        model = models[name]
        hardware = dict(vars(MODELS[model]))
        hardware["adc_bits"] = min(hardware["adc_bits"], testbed.adc_bits)
        hardware["overflow_rate"] = max(hardware["overflow_rate"], testbed.overflow_rate)
        ppm = max(hardware.pop("ppm"), testbed.ppm) * extremes.get(name, draw.uniform(-1, 1))
        return VirtualRadio(
            name,
            model,
            ppm,
            # Towards zero, so that `ppm` stays the largest error.
            -np.copysign(testbed.warm_up_ppm, ppm) * more.uniform(0.5, 1),
            draw.uniform(0, 1000),
            draw.uniform(-np.pi, np.pi),
            draw.uniform(-np.pi, np.pi),
            at_random_phase(testbed.dc_offset, draw),
            at_random_phase(tx_dc, draw),
            at_random_phase(10 ** (testbed.image_db / 20), more),
            at_random_phase(10 ** (testbed.image_db / 20), more),
            own(testbed.delay, 0),
            own(testbed.transmit_notice, np.min(testbed.transmit_notice)),
            own(testbed.mistuning, 0),
            **hardware,
            interference=np.sqrt(wanted[place] * linear(testbed.interferer_db)),
        )

    return [radio(*each) for each in enumerate(node_names(scenario.relays))]


def links_of(scenario: Scenario, looped_back: bool = False) -> list[Link]:
    network, radio = _network_of(scenario), scenario.radio
    draw, destination = random.Random(derive_seed(scenario.seed, "links")), scenario.relays + 1
    # The gain under which a sender at the nominal level gives an SNR of 1 a symbol.
    unit = NOISE_DEVIATION**2 / (_oversampling(scenario) * radio.level**2)

    def is_heard(sender: int, receiver: int) -> bool:
        """Relays only disturb each other, and need no echoes for that."""
        return sender == 0 or receiver == destination

    def link(sender: int, receiver: int, power: float, mean: complex, variance: float) -> Link:
        delay = draw.uniform(0, scenario.testbed.delay_spread)
        return Link(
            sender,
            receiver,
            mean * np.sqrt(unit * power),
            variance * unit * power,
            delay,
            len(links),
            bool(scenario.multipath or scenario.ofdm)
            and not scenario.testbed.multipath
            and is_heard(sender, receiver),
        )

    def way_back(out: Link, power_ratio: float) -> Link:
        mean, variance = out.mean * np.sqrt(power_ratio), out.variance * power_ratio
        return replace(out, sender=out.receiver, receiver=out.sender, mean=mean, variance=variance)

    if looped_back:
        return [
            Link(place, place, np.sqrt(1000 * unit) + 0j, 0, 0) for place in range(destination + 1)
        ]
    first, second = network.source_hop, network.destination_hop
    links: list[Link] = []
    for index, power in enumerate(network.relay_powers):
        place = index + 1
        links.append(link(0, place, network.source_power, first.mean[index], first.variance[index]))
        links.append(link(place, destination, power, second.mean[index], second.variance[index]))
        links += [
            link(place, other, power, 1 + 0j, 0)
            for other in range(1, destination)
            if other != place
        ]
    if direct := network.direct:
        links.append(link(0, destination, network.source_power, *direct.laws()[0][:2]))
    elif scenario.testbed.direct_gain:
        links.append(link(0, destination, network.source_power, 0j, scenario.testbed.direct_gain))
    if radio.feedback == "air":  # the destination then sends with the source's power
        powers = [network.source_power, *network.relay_powers, network.source_power]
        links += [
            way_back(out, powers[out.receiver] / powers[out.sender])
            for out in links
            if (out.sender == 0 or out.receiver == destination) and powers[out.sender]
        ]
    own_gains = np.sqrt(_wanted_powers(scenario) * linear(scenario.testbed.own_burst_db))
    links += [Link(at, at, gain / radio.level + 0j, 0, 0) for at, gain in enumerate(own_gains)]
    return links


def medium_settings(scenario: Scenario, socket: Path | str, looped_back: bool) -> str:
    """As testbed/settings.h reads them."""
    if scenario.correlation:
        warn(
            f"correlation = {scenario.correlation:g} is not used on virtual radios, whose links "
            f"fade with testbed.doppler = {scenario.testbed.doppler:g} Hz"
        )
    testbed = scenario.testbed
    radios, links = radios_of(scenario), links_of(scenario, looped_back)
    echoes = scenario.multipath.echoes() if scenario.multipath else Echoes((0,), (0,), False)
    is_steady = [echoes.first_is_steady and place == 0 for place in range(len(echoes.delays))]
    rows = [
        (scenario.seed, radio_of(scenario).sample_rate, testbed.slowdown),
        (NOISE_DEVIATION, testbed.doppler, testbed.multipath),
        (np.radians(testbed.phase_jitter), testbed.linewidth),
        (*OSCILLATORS[testbed.oscillator], WARM_UP_SECONDS),
        (testbed.receive_packet, testbed.settling, testbed.cut_tail, testbed.interferer_share),
        (testbed.late_rate, testbed.underflow_rate, testbed.packet_loss_rate),
        (len(radios), len(links), len(echoes.delays)),
        *map(astuple, radios),
        *map(astuple, links),
        *zip(echoes.delays, echoes.shares.tolist(), is_steady, strict=True),
    ]
    return "\n".join([str(socket), *(" ".join(map(_written, row)) for row in rows)]) + "\n"


def _written(value: object) -> str:
    if isinstance(value, complex):
        return f"({value.real},{value.imag})"
    return str(int(value) if isinstance(value, bool) else value)
