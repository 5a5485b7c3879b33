# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's [radio] and [testbed] tables."""

import dataclasses
import re
from typing import Any

from . import reasons as why
from .checks import (
    choice,
    integer,
    number,
    one_or_many,
    probability,
    refuse,
    rule_of,
    stating,
    text,
)
from .settings import setting, settings_table, table

MODELS = ("generic", "b200", "n210-sbx", "x310-ubx", "n310", "rtl-sdr", "pluto", "lime")
_gain = number(0, 100)
_clock_source = choice("internal", "external", "gpsdo", "mimo")
_delay = number(-1000, 1000)


class UnsetGain(float):
    """A gain that the scenario leaves to each radio, and that is never written out.

    It reads as 30 and not as None, because saved results and checkpoints hold that default.
    """


def _gain_or_unset(name: str, value: Any) -> float:
    return value if isinstance(value, UnsetGain) else _gain(name, value)


def _stream_args(name: str, value: Any) -> str:
    if not re.fullmatch(r"(\w+=[^,=\s]+(,\s*(?=\w)|$))*", text(name, value)):
        refuse(name, "pairs of KEY=VALUE, with commas between", value)
    return value


@settings_table
class Node:
    """One radio of a scenario. What is None comes from the `radio` table's key of that name."""

    device: str | None = setting(
        text,
        "A UHD address with a `type`, such as `type=b200,serial=…`, and on Ethernet an `addr`. "
        "`--device` replaces it.",
        default=None,
    )
    tx_gain: float | None = setting(
        _gain, "Takes the place of `radio.tx_gain` for this node.", default=None
    )
    rx_gain: float | None = setting(
        _gain, "Takes the place of `radio.rx_gain` for this node.", default=None
    )
    tx_antenna: str | None = setting(
        text, "Takes the place of `radio.tx_antenna` for this node.", default=None
    )
    rx_antenna: str | None = setting(
        text, "Takes the place of `radio.rx_antenna` for this node.", default=None
    )
    clock_source: str | None = setting(
        _clock_source, "Takes the place of `radio.clock_source` for this node.", default=None
    )
    delay: float | None = setting(
        _delay, "Takes the place of `radio.delay` for this node.", default=None
    )
    subdev: str | None = setting(
        text, "Takes the place of `radio.subdev` for this node.", default=None
    )
    stream_args: str | None = setting(
        _stream_args, "Takes the place of `radio.stream_args` for this node.", default=None
    )


def _nodes(name: str, value: Any) -> tuple[Node, ...]:
    if not isinstance(value, list | tuple):
        refuse(name, f"one table a relay, each headed [[{name}]]", value)
    return tuple(table(Node)(name, entry) for entry in value)


@settings_table
class Radio:
    """A scenario's `radio` table: the settings of real or virtual radios."""

    frequency: float = setting(
        number(50e6, 6e9), "The carrier, in Hz.", default=915e6, topic="The signal"
    )
    sample_rate: int = setting(
        integer(100_000, 100_000_000),
        "Samples a second. Every radio must give exactly this rate. With OFDM, `ofdm.bandwidth` "
        "takes its place.",
        default=1_000_000,
        topic="The signal",
    )
    samples_per_symbol: int = setting(
        integer(2, 8), "The oversampling of the pulses.", default=4, topic="The signal"
    )
    turnaround: float = setting(
        number(0, 1),
        "Seconds from a source burst to its relaying, rounded up to a slot. A host may take a "
        "fifth of it to pass anything on, so raise it if bursts or [words](over-the-air.md#when-"
        "people-move) are late.",
        default=0.01,
        topic="The signal",
    )
    sync: str = setting(
        choice("free", "shared"),
        "[Where time and carrier come from](lab.md#two-ways-to-synchronise): the source's bursts "
        "if `free`, and a common 10 MHz and PPS if `shared`.",
        default="free",
        topic="The signal",
    )
    tolerance_ppm: float = setting(
        number(0, 100),
        "How far each oscillator may be off, in parts per million. The carrier offset that this "
        "allows must stay under a tenth of the symbol rate.",
        default=2.5,
        topic="The signal",
    )
    level: float = setting(
        number(0.001, 0.5),
        "The RMS amplitude of the bursts, as a share of full scale.",
        default=0.15,
        topic="The signal",
    )
    feedback_address: str = setting(
        text,
        "The destination's `tcp://IPV4:PORT` or `ipc://PATH`, for feedback over a LAN.",
        default="tcp://127.0.0.1:5757",
        unused=(why.OVER_THE_AIR, why.PRIVATE_SIDE_CHANNEL),
        topic="Feedback",
    )
    key_file: str = setting(
        text,
        "A file of at least 16 secret bytes, the same at all nodes, by which they recognise true "
        "feedback. Any address but loopback needs one.",
        default="",
        unused=(why.PRIVATE_SIDE_CHANNEL,),
        topic="Feedback",
    )
    patience: float = setting(
        number(0.1, 1e6),
        "Seconds without progress after which the source gives up on a file.",
        default=30.0,
        topic="Feedback",
    )
    tx_gain: float = setting(
        stating(rule_of(_gain), _gain_or_unset),
        "The transmit gain in dB, within the radio's range. Left out, [each model uses its "
        "own](lab.md#2-name-the-radios).",
        default=UnsetGain(30),
        topic="Each radio",
    )
    rx_gain: float = setting(
        stating(rule_of(_gain), _gain_or_unset),
        "The receive gain in dB, likewise.",
        default=UnsetGain(30),
        topic="Each radio",
    )
    tx_antenna: str = setting(
        text, "UHD's name of the port that sends.", default="TX/RX", topic="Each radio"
    )
    rx_antenna: str = setting(
        text, "UHD's name of the port that receives.", default="RX2", topic="Each radio"
    )
    clock_source: str | None = setting(
        _clock_source,
        "Left out, it is `external` if `sync` is `shared`, and otherwise `internal`. With `shared` "
        "it is the time source too.",
        default=None,
        topic="Each radio",
    )
    delay: float = setting(
        _delay,
        "The radio's delay from receiving to sending, in samples, as "
        "[calibration](lab.md#5-calibrate) measures it.",
        default=0.0,
        topic="Each radio",
    )
    source: Node = setting(
        table(Node),
        "A table with the source's `device`, and with what differs at that radio: see "
        "`help(Scenario.radio.source)`.",
        default=Node(),
        topic="Nodes",
    )
    relays: tuple[Node, ...] = setting(
        _nodes,
        "The same for the relays, as one `[[radio.relays]]` each.",
        default=(),
        topic="Nodes",
    )
    destination: Node = setting(
        table(Node), "The same for the destination.", default=Node(), topic="Nodes"
    )
    subdev: str | None = setting(
        text,
        "UHD's name of the slot and channel, such as `B:0`. Left out, it is the first.",
        default=None,
        topic="Each radio",
    )
    feedback: str = setting(
        choice("lan", "air"),
        "How the feedback travels: over a LAN, or [over the "
        "air](over-the-air.md#feedback-over-the-air).",
        default="lan",
        topic="Feedback",
    )
    stream_args: str | None = setting(
        _stream_args,
        "The driver's settings for both streams, as `KEY=VALUE,…`. They are added to "
        "[those that the node chooses](other-radios.md#what-a-node-sets), and override them.",
        default=None,
        topic="Each radio",
    )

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


@settings_table
class Testbed:
    """A scenario's `testbed` table: the flaws of the virtual radios and their air.

    The nodes never read it. "Per relay" means one value for all, or a list with one each.
    """

    slowdown: float = setting(
        number(1, 1000),
        "The real seconds that one simulated second takes. Raise it if a slow machine makes bursts "
        "late. The summary gives the factor reached.",
        default=1.0,
    )
    ppm: float = setting(
        number(0, 100),
        "Each oscillator's error at the start, in parts per million. It moves the carrier and the "
        "sample clock together. The source has +`ppm`, relay 1 and the destination −`ppm`, and the "
        "rest are random between.",
        default=2.5,
        topic="Oscillators",
    )
    doppler: float = setting(
        number(0, 1000),
        "The greatest Doppler shift in Hz, with Clarke's spectrum. A link of `variance` 0 is "
        "static.",
        default=1.0,
        topic="The air",
    )
    delay_spread: float = setting(
        number(0, 1e-4),
        "Each link's delay is random up to this many seconds.",
        default=2e-7,
        topic="The air",
    )
    delay: float | tuple[float, ...] = setting(
        one_or_many(number(0, 1000), 64),
        "Per relay: its true delay from receiving to sending, in samples.",
        default=0.0,
        topic="Front ends",
    )
    direct_gain: float = setting(
        number(0, 1e6),
        "The mean power gain, linear, of a link from the source straight to the destination, which "
        "the destination hears but does not use. To use one, give `[direct_link]`.",
        default=0.0,
        topic="The air",
    )
    phase_jitter: float = setting(
        number(0, 90),
        "The synthesiser's phase jitter, in degrees RMS.",
        default=1.0,
        topic="Oscillators",
    )
    linewidth: float = setting(
        number(0, 1000),
        "A further random walk of the synthesiser's phase, given as its linewidth in Hz.",
        default=0.01,
        topic="Oscillators",
    )
    dc_offset: float = setting(
        number(0, 0.5),
        "The DC offset: at a receiver as a share of full scale, and at a transmitter as a share of "
        "the burst's level.",
        default=0.005,
        topic="Front ends",
    )
    adc_bits: int = setting(
        integer(4, 16), "The resolution of the receiver.", default=12, topic="Front ends"
    )
    overflow_rate: float = setting(
        number(0, 1000),
        "Forced overflows a second, at each receiver.",
        default=0.0,
        topic="Transport",
    )
    late_rate: float = setting(
        probability, "The share of bursts that are made late.", default=0.0, topic="Transport"
    )
    model: str | tuple[str, ...] = setting(
        one_or_many(choice(*MODELS), 64),
        "Per relay: [the kind of radio](testbed.md#models). The source takes the first of a list, "
        "and so does the destination, unless it has a `destination_model`.",
        default="generic",
    )
    oscillator: str = setting(
        choice("n200", "poor-tcxo", "ideal"),
        "How much phase and frequency wander at random: as in a USRP N200, as in a poor TCXO, or "
        "not at all. The wander grows in proportion to the carrier.",
        default="n200",
        topic="Oscillators",
    )
    warm_up_ppm: float = setting(
        number(0, 100),
        "Each oscillator drifts by half to all of this, with a time constant of a minute. An "
        "external reference has no error, walk or drift.",
        default=0.2,
        topic="Oscillators",
    )
    own_burst_db: float = setting(
        number(-100, 80),
        "A radio hears its own bursts this far above the signal that it listens for.",
        default=30.0,
        topic="Front ends",
    )
    carrier_leakage_db: float | None = setting(
        number(-200, 0),
        "A transmitter's DC in dB against its burst, in place of `dc_offset`.",
        default=None,
        topic="Front ends",
    )
    image_db: float = setting(
        number(-200, 0),
        "The mirror image from IQ imbalance, on sending and on receiving, in dB against the burst.",
        default=-35.0,
        topic="Front ends",
    )
    cut_tail: int = setting(
        integer(0, 1000),
        "The samples that are lost from a burst's end.",
        default=21,
        topic="Front ends",
    )
    settling: float = setting(
        number(0, 1e-3),
        "The seconds over which a burst's start fades in.",
        default=5e-6,
        topic="Front ends",
    )
    receive_packet: float = setting(
        number(1e-5, 0.02),
        "The seconds of samples that reach the host at once, unless it asks for fewer.",
        default=2e-3,
        topic="Transport",
    )
    transmit_notice: float | tuple[float, ...] = setting(
        one_or_many(number(0, 1), 64),
        "Per relay: the seconds by which a packet must reach the radio before its time.",
        default=1e-3,
        topic="Transport",
    )
    underflow_rate: float = setting(
        probability,
        "The share of bursts whose samples run out after their first packet.",
        default=0.0,
        topic="Transport",
    )
    mistuning: float | tuple[float, ...] = setting(
        one_or_many(number(-1e9, 1e9), 64),
        "Per relay: the Hz by which it is tuned wrongly.",
        default=0.0,
        topic="Oscillators",
    )
    multipath: float = setting(
        number(0, 1e-4),
        "The RMS delay spread within a link, in seconds. Its scattered power arrives as five "
        "echoes that fall off exponentially and fade apart. For a standard profile, give "
        "the table [multipath](ofdm.md#echoes) instead.",
        default=0.0,
        unused=(why.NO_SCATTER,),
        topic="The air",
    )
    interferer_share: float = setting(
        probability,
        "The share of the time in which another transmitter sends FSK bursts of 1 to 9 ms in our "
        "band.",
        default=0.0,
        topic="The air",
    )
    interferer_db: float = setting(
        number(-100, 80),
        "Its power at each radio, in dB above the wanted signal.",
        default=10.0,
        topic="The air",
    )
    packet_loss_rate: float = setting(
        probability,
        "The share of bursts that lose a packet on its way to the radio.",
        default=0.0,
        topic="Transport",
    )
    destination_model: str | None = setting(
        choice(*MODELS), "The destination's kind of radio.", default=None
    )


def node_names(relays: int) -> list[str]:
    return ["source", *(f"relay{index}" for index in range(relays)), "destination"]
