# SPDX-License-Identifier: GPL-3.0-or-later
"""The result of a sweep."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..drawing.series import numbers_in
from ..installation.extras import lacking
from ..model.scenario import Scenario, frame_format_of, scheme_of
from ..selection.rules import name_of
from .intervals import ber_interval, bler_interval, is_rough
from .plan import Plan
from .tally import Tally

#: A block of four symbols is one of 225 matrices.
SP2_BITS_PER_SYMBOL = math.log2(225) / 4


class Columns:
    """A dataclass of arrays that compares by value."""

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return all(
            np.array_equal(mine, theirs, equal_nan=mine.dtype.kind == "f")
            if isinstance(mine, np.ndarray)
            else mine == theirs
            for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)
        )


@dataclass(frozen=True)
class Point:
    tally: Tally
    stop: str
    #: See `Sampler.unseen`.
    unseen: float


@dataclass(frozen=True, eq=False, repr=False)
class Result(Columns):
    """What `Curve` and `OutageCurve` share. They explain the fields."""

    #: The columns that can be plotted. Each has its limits in NAME_low and NAME_high.
    METRICS: ClassVar[tuple[str, ...]]
    #: Those of its table, in their order.
    COLUMNS: ClassVar[tuple[str, ...]]

    scenario: Scenario | None
    plan: Plan | None
    power_db: np.ndarray
    frames: np.ndarray
    _: dataclasses.KW_ONLY
    stop: np.ndarray
    rough: np.ndarray
    ebn0_db: np.ndarray
    #: Its name in a result file.
    label: str = ""
    #: The keys that `--vary` set, and their values as text.
    varied: tuple[tuple[str, str], ...] = ()

    def __repr__(self) -> str:
        metric, count = self.METRICS[0], len(self.power_db)
        shown = range(count) if count <= 4 else (0, 1, count - 1)
        rates, limits = getattr(self, metric), getattr(self, f"{metric}_high")
        points = [
            f"{self.power_db[i]:g} dB: " + (f"{rates[i]:.2e}" if rates[i] else f"<{limits[i]:.1e}")
            for i in shown
        ]
        if count > 4:
            points.insert(-1, "...")
        return f"<{type(self).__name__} {_name_of(self)!r}, {metric} at {', '.join(points)}>"

    def diversity_order(self) -> tuple[float, float]:
        """The decades by which the BER or outage falls in 10 dB, and its 95% interval's half-width.

        It is the slope between the two highest powers whose rate is known within a factor of 2, and
        not rough. Both values are NaN without two such points.
        """
        rate, low, high = (getattr(self, self.METRICS[0] + end) for end in ("", "_low", "_high"))
        usable = np.flatnonzero((rate > 0) & (high < 2 * rate) & ~self.rough)
        ends = usable[np.unique(self.power_db[usable], return_index=True)[1]][-2:]
        if len(ends) < 2:
            return np.nan, np.nan
        decades = np.ptp(self.power_db[ends]) / 10
        spread = np.hypot(*np.log10(high[ends] / low[ends])) / 2
        return float(np.log10(rate[ends[0]] / rate[ends[1]]) / decades), spread / decades

    def plot(
        self,
        ax: Any = None,
        *,
        label: str | None = None,
        metric: str | None = None,
        x_axis: str = "power_db",
        title: str | None = None,
        **style: Any,
    ) -> Any:
        """Draw the curve with its intervals on Matplotlib axes, and return those.

        Args:
            ax: The axes, which may hold other curves. None is pyplot's current axes.
            label: The text in the legend. None takes it from the curve or its scenario.
            metric: "ber" or "bler". None is "ber", or "outage" for a curve of outage.
            x_axis: "power_db" or "ebn0_db".
            title: The text above the plot, if any.
            style: Further keywords, such as `color` or `fmt`, for Matplotlib's `errorbar`.
        """
        from ..drawing.curves import add_curve  # Matplotlib is slow to load

        name = _name_of(self) if label is None else str(label)
        return add_curve(ax, self, name, metric or self.METRICS[0], x_axis, title, style)

    def to_pandas(self) -> Any:
        """A pandas DataFrame with a row a power, and the columns of the CSV. It needs pandas."""
        try:
            import pandas
        except ImportError:
            raise ImportError(lacking("to_pandas", "pandas")) from None
        return pandas.DataFrame(columns_of(self, _name_of(self)))


def columns_of(curve: Result, label: str) -> dict[str, list[Any]]:
    count = len(curve.power_db)
    columns = {
        name: [label] * count if name == "scenario" else getattr(curve, name).tolist()
        for name in curve.COLUMNS
    }
    for key, text in curve.varied:
        columns[key] = [float(text) if numbers_in([text]) else text] * count
    return columns


def _name_of(result: Result) -> str:
    scenario = result.scenario
    if result.label or not scenario or scenario.label:
        return result.label or (scenario.label if scenario else "")
    parts = [scenario.scheme, f"{scenario.relays} relay{'s' * (scenario.relays > 1)}"]
    if scenario.selector != "exact":
        selector = scenario.selector
        parts.append(name_of(selector) if callable(selector) else selector)
    if scenario.phase_bits > 1:
        parts.append(f"{scenario.phase_bits} bits")
    return ", ".join(parts)


@dataclass(frozen=True, eq=False, repr=False)
class OutageCurve(Result):
    """The chance of outage, as `ber` measures it: arrays with one entry for each power.

    A frame is in outage if ½·log₂(1 + SNR) is below `rate`.

    Attributes:
        outage: The share of frames in outage.
        outage_low: The lower limit of its 95% interval.
        outage_high: The upper limit of its 95% interval.
        outages: The number of frames in outage.
        rate: The rate to be carried, in bits a channel use.
        scenario: The `Scenario` that was measured; None if loaded without its record.
        plan: How it was measured; None if loaded without its record.
        power_db: The network's total power, in dB over a receiver's noise.
        ebn0_db: The same as Eb/N0 in dB, without the energy of the pilots.
        frames: The number of frames simulated.
        stop: Why the point ended: "precision", "frame-cap" or "frames".
        rough: True where the interval rests on too few independent events to be trusted.
        label: One text: the curve's name in a result file.
        varied: The keys that `--vary` set, as pairs of a name and its value as text.
    """

    METRICS = ("outage",)
    COLUMNS = (
        *("power_db", "frames", "outages", "outage", "outage_low", "outage_high", "rate", "stop"),
        *("scenario", "rough", "ebn0_db"),
    )

    outages: np.ndarray
    outage: np.ndarray
    outage_low: np.ndarray
    outage_high: np.ndarray
    rate: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Result):
    """Error rates, as `ber` measures them: arrays with one entry for each power.

    Attributes:
        ber: The bit error rate. It is 0 if no error was seen; `ber_high` then bounds it.
        ber_low: The lower limit of its 95% interval.
        ber_high: The upper limit of its 95% interval.
        bler: The share of frames with an error; NaN from the semi-analytic estimator.
        bler_low: The lower limit of its 95% interval.
        bler_high: The upper limit of its 95% interval.
        bits: The number of payload bits sent.
        bit_errors: The number that were wrong; from the semi-analytic estimator, ber times bits.
        scenario: The `Scenario` that was measured; None if loaded without its record.
        plan: How it was measured; None if loaded without its record.
        power_db: The network's total power, in dB over a receiver's noise.
        ebn0_db: The same as Eb/N0 in dB, without the energy of the pilots.
        frames: The number of frames simulated.
        stop: Why the point ended: "precision", "frame-cap" or "frames".
        rough: True where the interval rests on too few independent events to be trusted.
        label: One text: the curve's name in a result file.
        varied: The keys that `--vary` set, as pairs of a name and its value as text.
    """

    METRICS = ("ber", "bler")
    COLUMNS = (
        *("power_db", "frames", "bits", "bit_errors", "ber", "ber_low", "ber_high", "bler", "stop"),
        *("scenario", "rough", "bler_low", "bler_high", "ebn0_db"),
    )

    bits: np.ndarray
    bit_errors: np.ndarray
    ber: np.ndarray
    ber_low: np.ndarray
    ber_high: np.ndarray
    bler: np.ndarray
    bler_low: np.ndarray
    bler_high: np.ndarray


def ebn0_db_of(scenario: Scenario, power_db: np.ndarray, rate: float | None = None) -> np.ndarray:
    """A symbol costs the total power. At an outage `rate`, it carries that many bits a hop."""
    if rate:
        bits = 2 * rate
    elif scheme_of(scenario).modem == "sp2":
        bits = SP2_BITS_PER_SYMBOL
    else:
        bits = frame_format_of(scenario).bits_per_symbol
    return power_db - 10 * math.log10(bits)


def curve_from(scenario: Scenario, plan: Plan, points: Sequence[Point]) -> Curve | OutageCurve:
    """Of the first powers, if `points` is short."""
    power_db = np.array(scenario.power_db[: len(points)])
    rows = [
        _outage_row(point.tally, plan.rate) if plan.rate else _error_row(scenario, plan, point)
        for point in points
    ]
    return (OutageCurve if plan.rate else Curve)(
        scenario,
        plan,
        power_db,
        np.array([point.tally.frames for point in points]),
        *(np.array(column) for column in zip(*rows, strict=True)),
        stop=np.array([point.stop for point in points]),
        rough=np.array([is_rough(point.tally, plan.weighted) for point in points]),
        ebn0_db=ebn0_db_of(scenario, power_db, plan.rate),
    )


def _outage_row(tally: Tally, rate: float) -> tuple[float, ...]:
    return (tally.frame_errors, tally.bler, *bler_interval(tally), rate)


def _error_row(scenario: Scenario, plan: Plan, point: Point) -> tuple[float, ...]:
    tally = point.tally
    ber = (tally.ber, *ber_interval(tally, plan.weighted, point.unseen))
    if not plan.weighted:
        return (tally.bits, tally.bit_errors, *ber, tally.bler, *bler_interval(tally))
    bits = tally.frames * scenario.payload_symbols * frame_format_of(scenario).bits_per_symbol
    return (bits, tally.ber * bits, *ber, np.nan, np.nan, np.nan)
