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
    """One radio. What is left out comes from [radio]."""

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
    """What is true of the virtual radios and their air. The nodes never read it."""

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


def node_names(relays: int) -> list[str]:
    return ["source", *(f"relay{index}" for index in range(relays)), "destination"]
