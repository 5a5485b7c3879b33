# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets a radio's clock, rate, antennas, frequency and gains."""

import math
from dataclasses import dataclass
from typing import Any

from ..model.radio import Node, Radio
from ..side_channel.notices import warn
from .families import USRP, Family
from .gains import Gain, set_gain
from .references import lock_to_reference, take_shared_time, wait_for

BUFFER_SECONDS = 0.03
#: Of the sample rate: beyond the bursts' band even at 2 samples a symbol.
LO_OFFSET = 0.4
NEGLIGIBLE_HZ = 0.01


@dataclass(frozen=True)
class Tuning:
    #: By "rx_gain" and, if the radio transmits, "tx_gain".
    gains: dict[str, Gain]
    #: The part of the transmitter's frequency that its digital mixer makes, in Hz.
    mixer_frequency: float


def choose_subdev(block: Any, node: Node) -> None:
    """Do this first: all else is asked of the front end that it chooses."""
    if node.subdev and block is not None:
        block.set_subdev_spec(node.subdev, 0)


def set_up(source: Any, sink: Any, radio: Radio, node: Node, family: Family) -> Tuning:
    from gnuradio import uhd

    blocks, shared = [source] if sink is None else [source, sink], radio.sync == "shared"
    clock_source = node.clock_source or "internal"
    # Or a pause of the host would overflow GNU Radio's buffer at a high rate.
    source.set_min_output_buffer(0, round(BUFFER_SECONDS * radio.sample_rate))
    lock_to_reference(source, clock_source, shared, family is USRP)
    _set_rate(blocks, radio.sample_rate, family)
    _set_antenna(source, "rx_antenna", node.rx_antenna, family)
    if abs(_tune(source, radio.frequency, family)) > NEGLIGIBLE_HZ:
        # The mixer would turn the receiver's DC into a tone among our symbols.
        _tune(source, radio.frequency, family, LO_OFFSET * radio.sample_rate)
    if family is not USRP:
        source.set_rx_agc(False)
    gains, mixer_frequency = {"rx_gain": set_gain(source, "rx_gain", node.rx_gain, family)}, 0.0
    if sink is not None:
        _set_antenna(sink, "tx_antenna", node.tx_antenna, family)
        mixer_frequency = _tune(sink, radio.frequency, family)
        gains["tx_gain"] = set_gain(sink, "tx_gain", node.tx_gain, family)
    if shared:
        take_shared_time(source, clock_source, uhd.time_spec(0.0))
    if sink is not None:
        sink.start()  # see `Usrp.start`
    return Tuning(gains, mixer_frequency)


def _set_rate(blocks: list[Any], rate: float, family: Family) -> None:
    try:
        for block in blocks:
            block.set_samp_rate(rate)
    except RuntimeError as error:
        raise ValueError(
            f"sample_rate, or with OFDM the bandwidth, must be {family.sample_rates} on it, got "
            f"{rate:.9g} ({error})"
        ) from None
    clock = blocks[0].get_clock_rate() if family is USRP else 0
    for got in (block.get_samp_rate() for block in blocks):
        # Other drivers round what they read back to whole hertz.
        if not math.isclose(got, rate, rel_tol=1e-7, abs_tol=0 if family is USRP else 1):
            cure = _better_rate(clock, rate) if clock else "Set that rate at every node"
            raise ValueError(f"it gives a sample_rate of {got:.9g} for {rate:.9g}. {cure}")
    ratio = round(clock / rate)
    if ratio > 1 and ratio % 2:
        warn(
            f"the radio's master clock is {ratio} times the sample_rate. At an odd ratio its "
            f"filters droop, which limits the SNR. {_better_rate(clock, rate)}"
        )


def _better_rate(clock: float, rate: float) -> str:
    """Every USRP has the ratios that are multiples of 4, up to 512, with flat filters."""
    rates = [round(clock) // ratio for ratio in range(4, 513, 4) if round(clock) % ratio == 0]
    other_clock = f"give the device another master_clock_rate than {clock:.9g}"
    if not rates:
        return other_clock.capitalize()
    # A lower rate might not follow the oscillators' offsets.
    best = min((each for each in rates if each >= rate), default=max(rates))
    return f"Set sample_rate = {best} at every node, or {other_clock}"


def _set_antenna(block: Any, key: str, antenna: str | None, family: Family) -> None:
    if family is not USRP:  # whose drivers may take any name, and ignore it
        listed = block.get_antennas()
        if antenna == getattr(Radio, key):
            antenna = next((name for name in (*family.antennas, *listed) if name in listed), "")
        elif antenna not in listed:
            raise ValueError(f"{key} must be one of {', '.join(listed)} on it, got {antenna}")
    try:
        block.set_antenna(antenna)  # UHD takes some names that it does not list
    except (RuntimeError, LookupError, ValueError):
        choices = ", ".join(block.get_antennas())
        raise ValueError(f"{key} must be one of {choices} on it, got {antenna}") from None


def _tune(block: Any, frequency: float, family: Family, lo_offset: float | None = None) -> float:
    """Returns the frequency that is left to the digital mixer."""
    from gnuradio import uhd

    request = frequency if lo_offset is None else uhd.tune_request(frequency, lo_offset)
    if family is not USRP:  # what UHD takes for their mixer may be a correction in ppm
        request = uhd.tune_request(frequency, dsp_freq_policy=uhd.tune_request.POLICY_NONE)
    result = block.set_center_freq(request)
    if abs(block.get_center_freq() - frequency) > 100:
        span = block.get_freq_range()
        raise ValueError(
            f"it gives a frequency of {block.get_center_freq():.9g} for {frequency:.9g}. Set "
            f"radio.frequency from {span.start():.4g} to {span.stop():.4g}"
        )
    if "lo_locked" in block.get_sensor_names():
        cure = "Check the frequency against the daughterboard's range"
        wait_for("show lo_locked", lambda: block.get_sensor("lo_locked").to_bool(), cure)
    return result.actual_dsp_freq if family is USRP else 0
