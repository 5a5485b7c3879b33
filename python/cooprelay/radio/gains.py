# SPDX-License-Identifier: GPL-3.0-or-later
"""The gains that a radio gets when the scenario names none."""

import contextlib
from dataclasses import dataclass
from typing import Any

from .families import USRP, Family

#: By the top of the TX range, which tells front ends apart on any motherboard: the gain that
#: should give about -5 dBm at full scale.
TX_GAINS = {
    89.75: 75.0,  # B2xx, E3xx
    31.5: 6.5,  # SBX, CBX, UBX
    31.0: 6.0,  # WBX, versions 3 and 4
    25.0: 0.0,  # WBX, version 2
    65.0: 42.0,  # N300, N310
}
GENERIC_PRODUCT, GENERIC_GAIN = "virtual radio", 30.0


@dataclass(frozen=True)
class Gain:
    """In dB: the one in use, and the radio's range."""

    value: float
    lowest: float
    highest: float


def set_gain(block: Any, key: str, wanted: float | None, family: Family) -> Gain:
    """`key` is "tx_gain" for a USRP sink, and "rx_gain" for a source."""
    span = block.get_gain_range()
    zero = 0 if family is USRP else span.start()  # some count downwards from full power
    lowest, highest = span.start() - zero, span.stop() - zero
    if wanted is None:
        wanted = _default(block, key, lowest, highest, family)
    if not lowest - 0.1 <= wanted <= highest + 0.1:  # data sheets round 89.75 to 89.8
        raise ValueError(
            f"{key} must be from {lowest:g} to {highest:g} on it, got {wanted:g}. "
            "Leave the key out to get the radio's default"
        )
    block.set_gain(wanted + zero)
    got = block.get_gain() - zero
    if abs(got - wanted) > (1 if family is USRP else 8):  # a HackRF has steps of 8 dB
        raise ValueError(f"it gives a {key} of {got:g} for {wanted:g}")
    return Gain(got, lowest, highest)


def _default(block: Any, key: str, lowest: float, highest: float, family: Family) -> float:
    with contextlib.suppress(TypeError, LookupError):  # not every driver or gr-uhd can say
        if family is USRP and block.get_usrp_info()["mboard_id"] == GENERIC_PRODUCT:
            return GENERIC_GAIN
    middle = (lowest + highest) / 2
    if key == "rx_gain":
        return family.rx_gain or middle
    return family.tx_gain or TX_GAINS.get(round(highest * 4) / 4, middle)
