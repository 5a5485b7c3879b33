# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the tallies of a sweep's points into its curve."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.scenario import Scenario, frame_format_of, scheme_of
from .curve import CapacityCurve, Curve, OutageCurve, Result
from .intervals import TRUSTED_BAD_UNITS, ber_interval, bler_interval, is_rough, mean_interval
from .plan import Plan
from .tally import Tally

#: A block of four symbols is one of 225 matrices.
SP2_BITS_PER_SYMBOL = math.log2(225) / 4


@dataclass(frozen=True)
class Point:
    tally: Tally
    stop: str
    #: See `Sampler.unseen`.
    unseen: float


def _bits_per_symbol(scenario: Scenario) -> float:
    """Of data, in a payload symbol."""
    is_sp2 = scheme_of(scenario).modem == "sp2"
    bits = frame_format_of(scenario).data_bits / scenario.payload_symbols
    return SP2_BITS_PER_SYMBOL if is_sp2 else bits


def ebn0_db_of(scenario: Scenario, power_db: np.ndarray, rate: Any = None) -> np.ndarray:
    """A symbol costs the total power. At a `rate`, it carries that many bits for each hop."""
    bits = _bits_per_symbol(scenario) if rate is None else scheme_of(scenario).hops * rate
    return power_db - 10 * np.log10(np.maximum(bits, 1e-300))


def throughput_of(
    scenario: Scenario, bler: np.ndarray, low: np.ndarray, high: np.ndarray
) -> dict[str, np.ndarray]:
    """The columns that follow from those of the block error rate."""
    scheme, format = scheme_of(scenario), frame_format_of(scenario)
    symbols: float = format.frame_symbols
    if scheme.hops == 1 or scheme.block_size == 4:  # nothing is fed back, so nothing is sounded
        symbols = scenario.payload_symbols + (format.pilot_symbols if scheme.coherent else 4)
    if ofdm := scenario.ofdm:
        cells = format.frame_symbols - (format.sounding_symbols if scheme.hops == 1 else 0)
        symbols = cells / ofdm.subcarriers * (ofdm.fft_size + ofdm.prefix)
    best = scenario.payload_symbols * _bits_per_symbol(scenario) / (scheme.hops * symbols)
    return {
        "throughput": best * (1 - bler),
        "throughput_low": best * (1 - high),
        "throughput_high": best * (1 - low),
    }


def curve_from(scenario: Scenario, plan: Plan, points: Sequence[Point]) -> Result:
    """Of the first powers, if `points` is short."""
    power_db, tallies = (
        np.array(scenario.power_db[: len(points)]),
        [point.tally for point in points],
    )
    more: dict[str, Any] = {
        "stop": np.array([point.stop for point in points]),
        "rough": np.array([is_rough(tally, plan.weighted) for tally in tallies]),
        "ebn0_db": ebn0_db_of(scenario, power_db, plan.rate),
    }
    kind: type[Result]
    if plan.rate:
        kind = OutageCurve
        columns = _columns((t.frame_errors, t.bler, *bler_interval(t), plan.rate) for t in tallies)
    elif plan.metric == "capacity":
        kind, columns = CapacityCurve, _columns((t.ber, *mean_interval(t)) for t in tallies)
        more["rough"] = np.array([tally.units < TRUSTED_BAD_UNITS for tally in tallies])
        more["ebn0_db"] = ebn0_db_of(scenario, power_db, columns[0])
    else:
        kind, columns = Curve, _columns(_error_row(scenario, plan, point) for point in points)
        more |= throughput_of(scenario, *columns[-3:])
    return kind(scenario, plan, power_db, np.array([t.frames for t in tallies]), *columns, **more)


def _columns(rows: Iterable[tuple[float, ...]]) -> list[np.ndarray]:
    return [np.array(column) for column in zip(*rows, strict=True)]


def _error_row(scenario: Scenario, plan: Plan, point: Point) -> tuple[float, ...]:
    tally = point.tally
    ber = (tally.ber, *ber_interval(tally, plan.weighted, point.unseen))
    if not plan.weighted:
        return (tally.bits, tally.bit_errors, *ber, tally.bler, *bler_interval(tally))
    bits = tally.frames * scenario.payload_symbols * frame_format_of(scenario).bits_per_symbol
    return (bits, tally.ber * bits, *ber, np.nan, np.nan, np.nan)
