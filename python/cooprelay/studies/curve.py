# SPDX-License-Identifier: GPL-3.0-or-later
"""The result of a sweep."""

import dataclasses
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..drawing.series import QUANTITIES, numbers_in, with_limits
from ..installation.extras import lacking
from ..model.checks import refuse
from ..model.functions import name_of
from ..model.scenario import Scenario, has_direct_link, scheme_of
from .crossing import Crossing, Gain, crossing_of, gain_between
from .plan import Plan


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


@dataclass(frozen=True, eq=False, repr=False)
class Result(Columns):
    """What the kinds of curve share. They explain the fields."""

    #: The columns that can be plotted. Each has its limits in NAME_low and NAME_high.
    METRICS: ClassVar[tuple[str, ...]]
    #: Those of its table, in their order.
    COLUMNS: ClassVar[tuple[str, ...]]
    #: Those that end the table if throughput was asked for. Otherwise they follow from the record.
    THROUGHPUT_COLUMNS: ClassVar[tuple[str, ...]] = ()
    #: What its intervals rest on, and the column that tells one run from another.
    EVENTS: ClassVar[str]
    COUNTED: ClassVar[str]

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
        metric = plotted_metric(self)
        count = len(self.power_db)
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
        not rough. Both values are NaN without two such points, and for capacity.
        """
        if not QUANTITIES[self.METRICS[0]].is_chance:
            return np.nan, np.nan
        rate, low, high = with_limits(self, self.METRICS[0])
        usable = np.flatnonzero((rate > 0) & (high < 2 * rate) & ~self.rough)
        ends = usable[np.unique(self.power_db[usable], return_index=True)[1]][-2:]
        if len(ends) < 2:
            return np.nan, np.nan
        decades = np.ptp(self.power_db[ends]) / 10
        spread = np.hypot(*np.log10(high[ends] / low[ends])) / 2
        return float(np.log10(rate[ends[0]] / rate[ends[1]]) / decades), spread / decades

    def power_for(self, rate: float, metric: str | None = None) -> float:
        """The power_db at which the curve meets a value, on a straight line between two points.

        Args:
            rate: The value, such as 1e-3. A ValueError says if the curve does not cross it once.
            metric: Such as "bler". None is the metric that `ber` was given.
        """
        return self._crossing(rate, metric).power_db

    def gain_over(self, other: "Result", rate: float, metric: str | None = None) -> Gain:
        """By how many dB less power this curve meets a value than another does.

        Args:
            other: The curve to compare with.
            rate: The value, such as 1e-3, which both must cross.
            metric: Such as "bler". None is the metric that `ber` was given for this curve.

        Returns:
            The named tuple (db, low, high): the gain, and its 95% interval. That allows for the
            points' own intervals, and for the curves' bend between them.
        """
        if not isinstance(other, Result):
            refuse("other", "a curve from `ber` or `load_results`", other)
        metric = metric or self._metric()
        return gain_between(self._crossing(rate, metric), other._crossing(rate, metric))

    def _metric(self) -> str:
        if self.plan:
            return self.plan.metric
        has_throughput = np.isfinite(getattr(self, "throughput", np.nan)).any()
        return "throughput" if has_throughput else self.METRICS[0]

    def _crossing(self, rate: float, metric: str | None) -> Crossing:
        return crossing_of(self, _name_of(self), metric or self._metric(), rate)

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
            metric: "ber", "bler" or "throughput". None is "ber", unless the curve was measured
                for outage, capacity or throughput.
            x_axis: "power_db" or "ebn0_db".
            title: The text above the plot, if any.
            style: Further keywords, such as `color` or `fmt`, for Matplotlib's `errorbar`.
        """
        from ..drawing.curves import add_curve  # Matplotlib is slow to load

        name = _name_of(self) if label is None else str(label)
        return add_curve(ax, self, name, metric or plotted_metric(self), x_axis, title, style)

    def to_pandas(self) -> Any:
        """A pandas DataFrame with a row a power, and the columns of the CSV. It needs pandas."""
        try:
            import pandas
        except ImportError:
            raise ImportError(lacking("to_pandas", "pandas")) from None
        return pandas.DataFrame(columns_of(self, _name_of(self)))


def plotted_metric(curve: Result) -> str:
    return "throughput" if curve._metric() == "throughput" else curve.METRICS[0]


def columns_of(curve: Result, label: str) -> dict[str, list[Any]]:
    count = len(curve.power_db)
    columns = {
        name: [label] * count if name == "scenario" else getattr(curve, name).tolist()
        for name in curve.COLUMNS
    }
    for key, text in curve.varied:
        columns[key] = [float(text) if numbers_in([text]) else text] * count
    later = curve.THROUGHPUT_COLUMNS if plotted_metric(curve) == "throughput" else ()
    return columns | {name: getattr(curve, name).tolist() for name in later}


def _name_of(result: Result) -> str:
    scenario = result.scenario
    if result.label or not scenario or scenario.label:
        return result.label or (scenario.label if scenario else "")
    if scheme_of(scenario).hops == 1:
        return "direct link alone"
    parts = [scenario.scheme, f"{scenario.relays} relay{'s' * (scenario.relays > 1)}"]
    parts += [scenario.forwarding] * (scenario.forwarding != "fixed-gain")
    parts += ["direct link"] * has_direct_link(scenario)
    if scenario.selector != "exact":
        selector = scenario.selector
        parts.append(name_of(selector) if callable(selector) else selector)
    if scenario.phase_bits > 1:
        parts.append(f"{scenario.phase_bits} bits")
    return ", ".join(parts)


@dataclass(frozen=True, eq=False, repr=False)
class OutageCurve(Result):
    """The chance of outage, as `ber` measures it: arrays with one entry for each power.

    A frame is in outage if ½·log₂(1 + SNR) is below `rate`. The direct link alone has no ½.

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

    METRICS, EVENTS, COUNTED = ("outage",), "outages", "outages"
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
        throughput: The data bits of right frames for each channel use, with both hops and all
            known symbols charged; NaN where `bler` is.
        throughput_low: The lower limit of its 95% interval.
        throughput_high: The upper limit of its 95% interval.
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

    METRICS, EVENTS, COUNTED = ("ber", "bler", "throughput"), "errors", "bit_errors"
    THROUGHPUT_COLUMNS = ("throughput", "throughput_low", "throughput_high")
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
    _: dataclasses.KW_ONLY
    throughput: np.ndarray
    throughput_low: np.ndarray
    throughput_high: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class CapacityCurve(Result):
    """The ergodic capacity, as `ber` measures it: arrays with one entry for each power.

    Attributes:
        capacity: The mean of ½·log₂(1 + SNR), in bits a channel use; without relays, no ½.
        capacity_low: The lower limit of its 95% interval.
        capacity_high: The upper limit of its 95% interval.
        scenario: The `Scenario` that was measured; None if loaded without its record.
        plan: How it was measured; None if loaded without its record.
        power_db: The network's total power, in dB over a receiver's noise.
        ebn0_db: The same as Eb/N0 in dB, for the bits of that capacity.
        frames: The number of frames simulated.
        stop: Why the point ended: "precision", "frame-cap" or "frames".
        rough: True where the interval rests on too few independent fades to be trusted.
        label: One text: the curve's name in a result file.
        varied: The keys that `--vary` set, as pairs of a name and its value as text.
    """

    METRICS, EVENTS, COUNTED = ("capacity",), "fades", "capacity"
    COLUMNS = (
        *("power_db", "frames", "capacity", "capacity_low", "capacity_high", "stop", "scenario"),
        *("rough", "ebn0_db"),
    )

    capacity: np.ndarray
    capacity_low: np.ndarray
    capacity_high: np.ndarray


KINDS = (Curve, OutageCurve, CapacityCurve)
