# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's [radio] and [testbed] tables."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from .checks import choice, integer, number, one_or_many, probability, refuse, setting, table, text

MODELS = ("generic", "b200", "n210-sbx", "x310-ubx", "n310")
_gain = number(0, 100)
_clock_source = choice("internal", "external", "gpsdo", "mimo")
_delay = number(-1000, 1000)


class UnsetGain(float):
    """A gain that the scenario leaves to each radio, and that is never written out.

    It reads as 30 and not as None, because saved results and checkpoints hold that default.
    """


def _gain_or_unset(name: str, value: Any) -> float:
    return value if isinstance(value, UnsetGain) else _gain(name, value)


@dataclass(frozen=True)
class Node:
    """One radio of a scenario. What is None comes from the `radio` table's key of that name.

    Attributes:
        device: Its UHD address, such as "type=b200,serial=…" or "type=x300,addr=…".
        tx_gain: The transmit gain in dB, within the radio's range.
        rx_gain: The receive gain in dB, within the radio's range.
        tx_antenna: UHD's name of the port that sends, such as "TX/RX".
        rx_antenna: UHD's name of the port that receives, such as "RX2".
        clock_source: "internal", "external", "gpsdo" or "mimo".
        delay: From receiving to sending, in samples, as `cooprelay node calibrate` measures it.
        subdev: UHD's name of the slot and channel, such as "B:0".
    """

    device: str | None = setting(text, None)
    tx_gain: float | None = setting(_gain, None)
    rx_gain: float | None = setting(_gain, None)
    tx_antenna: str | None = setting(text, None)
    rx_antenna: str | None = setting(text, None)
    clock_source: str | None = setting(_clock_source, None)
    delay: float | None = setting(_delay, None)
    subdev: str | None = setting(text, None)


def _nodes(name: str, value: Any) -> tuple[Node, ...]:
    if not isinstance(value, list | tuple):
        refuse(name, f"one table a relay, each headed [[{name}]]", value)
    return tuple(table(Node)(name, entry) for entry in value)


@dataclass(frozen=True)
class Radio:
    """A scenario's `radio` table: the settings of real or virtual radios.

    Attributes:
        frequency: The carrier in Hz, from 50e6 to 6e9.
        sample_rate: Samples a second, from 1e5 to 1e8. Every radio must give exactly this rate.
        samples_per_symbol: The oversampling of the pulses, from 2 to 8.
        turnaround: Seconds from a source burst to its relaying. Raise it if bursts are late.
        sync: "free" takes time and carrier from the source's bursts, and "shared" from a common 10
            MHz and PPS.
        tolerance_ppm: The oscillators' greatest error, in parts in a million.
        level: The bursts' RMS amplitude as a share of full scale, up to 0.5.
        feedback_address: The destination's "tcp://IP:PORT" or "ipc://PATH", for feedback by LAN.
        key_file: A file of at least 16 secret bytes, which authenticates the feedback. Any address
            but loopback needs one.
        patience: Seconds without progress after which the source gives up on a file.
        tx_gain: The transmit gain in dB. Left out, it reads as 30, but each model uses its own.
        rx_gain: The receive gain in dB. Left out, it reads as 30, but each model uses its own.
        tx_antenna: UHD's name of the port that sends.
        rx_antenna: UHD's name of the port that receives.
        clock_source: "internal", "external", "gpsdo" or "mimo". None is "external" if sync is
            "shared", and otherwise "internal".
        delay: From receiving to sending, in samples, as `cooprelay node calibrate` measures it.
        source: The source's device, and where it differs from these keys: see
            `help(Scenario.radio.source)`.
        relays: The same for the relays, as a list with one table each.
        destination: The same for the destination.
        subdev: UHD's name of the slot and channel, such as "B:0". None is the first.
        feedback: How the feedback travels: "lan" or "air".
    """

    frequency: float = setting(number(50e6, 6e9), 915e6)
    sample_rate: int = setting(integer(100_000, 100_000_000), 1_000_000)
    samples_per_symbol: int = setting(integer(2, 8), 4)
    turnaround: float = setting(number(0, 1), 0.01)
    sync: str = setting(choice("free", "shared"), "free")
    tolerance_ppm: float = setting(number(0, 100), 2.5)
    level: float = setting(number(0.001, 0.5), 0.15)
    feedback_address: str = setting(text, "tcp://127.0.0.1:5757")
    key_file: str = setting(text, "")
    patience: float = setting(number(0.1, 1e6), 30.0)
    tx_gain: float = setting(_gain_or_unset, UnsetGain(30))
    rx_gain: float = setting(_gain_or_unset, UnsetGain(30))
    tx_antenna: str = setting(text, "TX/RX")
    rx_antenna: str = setting(text, "RX2")
    clock_source: str | None = setting(_clock_source, None)
    delay: float = setting(_delay, 0.0)
    source: Node = setting(table(Node), Node())
    relays: tuple[Node, ...] = setting(_nodes, ())
    destination: Node = setting(table(Node), Node())
    subdev: str | None = setting(text, None)
    feedback: str = setting(choice("lan", "air"), "lan")

    def node(self, name: str) -> Node:
        """Of "source", "relayN" or "destination", with the defaults that need no radio."""
        if name.startswith("relay"):
            own = self.relays[int(name.removeprefix("relay"))] if self.relays else Node()
        else:
            own = getattr(self, name)
        clock = self.clock_source or ("external" if self.sync == "shared" else "internal")
        defaults: dict[str, Any] = vars(self) | {"clock_source": clock, "device": None}
        defaults |= {key: None for key, value in defaults.items() if isinstance(value, UnsetGain)}
        missing = {key: defaults[key] for key, value in vars(own).items() if value is None}
        return dataclasses.replace(own, **missing)


@dataclass(frozen=True)
class Testbed:
    """A scenario's `testbed` table: the flaws of the virtual radios and their air.

    The nodes never read it. "Per relay" means one value for all, or a list with one each.

    Attributes:
        slowdown: Real time over radio time. Raise it if a slow machine makes bursts late.
        ppm: The oscillators' greatest error at the start, in parts in a million.
        doppler: The greatest Doppler shift in Hz, with Clarke's spectrum.
        delay_spread: Each link's delay is random up to this many seconds.
        delay: Per relay: its true delay from receiving to sending, in samples.
        direct_gain: The mean power gain, linear, from the source straight to the destination.
        phase_jitter: Of the synthesiser, in degrees RMS.
        linewidth: Of a random walk of the synthesiser's phase, in Hz.
        dc_offset: As a share of full scale at a receiver, and of the level at a transmitter.
        adc_bits: The resolution of the converters, from 4 to 16.
        overflow_rate: Forced gaps in the samples a second, at each receiver.
        late_rate: The share of bursts that are made late.
        model: Per relay: "generic", "b200", "n210-sbx", "x310-ubx" or "n310". The source and the
            destination take the first.
        oscillator: How phase and frequency wander: as an "n200", a "poor-tcxo", or "ideal".
        warm_up_ppm: The greatest drift as a radio warms up, in parts in a million.
        own_burst_db: How far a radio hears its own bursts above the wanted signal, in dB.
        carrier_leakage_db: A transmitter's DC in dB against its burst. None uses dc_offset.
        image_db: The mirror image from IQ imbalance, in dB against the burst.
        cut_tail: The samples that are lost from a burst's end.
        settling: The seconds over which a burst's start fades in.
        receive_packet: The seconds of samples that reach the host at once.
        transmit_notice: Per relay: the seconds by which a packet must reach the radio early.
        underflow_rate: The share of bursts that run dry after their first packet.
        mistuning: Per relay: the Hz by which it is tuned wrongly.
        multipath: The RMS delay spread within a link, in seconds.
        interferer_share: The share of the time in which another transmitter uses the band.
        interferer_db: Its power at each radio, in dB above the wanted signal.
        packet_loss_rate: The share of bursts that lose a packet on its way to the radio.
    """

    slowdown: float = setting(number(1, 1000), 1.0)
    ppm: float = setting(number(0, 100), 2.5)
    doppler: float = setting(number(0, 1000), 1.0)
    delay_spread: float = setting(number(0, 1e-4), 2e-7)
    delay: float | tuple[float, ...] = setting(one_or_many(number(0, 1000), 64), 0.0)
    direct_gain: float = setting(number(0, 1e6), 0.0)
    phase_jitter: float = setting(number(0, 90), 1.0)
    linewidth: float = setting(number(0, 1000), 0.01)
    dc_offset: float = setting(number(0, 0.5), 0.005)
    adc_bits: int = setting(integer(4, 16), 12)
    overflow_rate: float = setting(number(0, 1000), 0.0)
    late_rate: float = setting(probability, 0.0)
    model: str | tuple[str, ...] = setting(one_or_many(choice(*MODELS), 64), "generic")
    oscillator: str = setting(choice("n200", "poor-tcxo", "ideal"), "n200")
    warm_up_ppm: float = setting(number(0, 100), 0.2)
    own_burst_db: float = setting(number(-100, 80), 30.0)
    carrier_leakage_db: float | None = setting(number(-200, 0), None)
    image_db: float = setting(number(-200, 0), -35.0)
    cut_tail: int = setting(integer(0, 1000), 21)
    settling: float = setting(number(0, 1e-3), 5e-6)
    receive_packet: float = setting(number(1e-5, 0.02), 2e-3)
    transmit_notice: float | tuple[float, ...] = setting(one_or_many(number(0, 1), 64), 1e-3)
    underflow_rate: float = setting(probability, 0.0)
    mistuning: float | tuple[float, ...] = setting(one_or_many(number(-1e9, 1e9), 64), 0.0)
    multipath: float = setting(number(0, 1e-4), 0.0)
    interferer_share: float = setting(probability, 0.0)
    interferer_db: float = setting(number(-100, 80), 10.0)
    packet_loss_rate: float = setting(probability, 0.0)


def node_names(relays: int) -> list[str]:
    return ["source", *(f"relay{index}" for index in range(relays)), "destination"]
