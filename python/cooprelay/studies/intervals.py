# SPDX-License-Identifier: GPL-3.0-or-later
"""95% intervals for error rates, on independent units: frames, or runs of them.

Most errors come from a few deep fades, so the count per frame is heavily skewed and a normal
interval is too low at both ends. docs/studies.md gives the method and its measured coverage.
"""

import math

import numpy as np
from scipy.special import betaincinv, gammaincinv, ndtri, stdtrit

from .tally import Tally

TAIL = 0.025
#: A deep fade spoils about this share of a frame's bits, whether or not one was sampled.
DEEP_FADE_ERRORS = 0.08
#: A quarter of the weighted draws are plain ones, which bounds a weight times an error rate.
LARGEST_TERM = 4.0
#: Below this a sum of weighted rates has no third moment left in a float.
SMALLEST_TOTAL = 1e-80
#: With fewer units that have errors, an interval is rough.
TRUSTED_BAD_UNITS = 30
#: In bits, of the highest SNR that single precision holds.
LARGEST_CAPACITY = 128.0


def ber_interval(tally: Tally, weighted: bool = False, unseen: float = 0) -> tuple[float, float]:
    """`weighted` says that the tally holds importance-weighted errors, not counts.

    The upper limit allows for a unit with at least `unseen` errors that the run did not meet.
    """
    if tally.units < 2:
        return 0.0, 1.0
    if tally.bit_errors < SMALLEST_TOTAL:
        # On the share of bad units, which no bit error rate can exceed.
        return 0.0, min(_none_in(tally.units) * (LARGEST_TERM if weighted else 1), 1.0)
    total, units = tally.bit_errors, tally.units
    variance = max(tally.squared_errors - total**2 / units, 1e-9 * total**2) * units / (units - 1)
    unseen = max(unseen, tally.cubed_errors / tally.squared_errors)
    if not weighted:
        unseen = max(unseen, DEEP_FADE_ERRORS * tally.bits / units)
    low = max(_gamma_quantile(total, variance, TAIL), _skew_corrected_low(tally, variance))
    high = _gamma_quantile(total + unseen / 2, variance + unseen**2 / 2, 1 - TAIL)
    return low / tally.bits, min(high / tally.bits, 1.0)


def bler_interval(tally: Tally) -> tuple[float, float]:
    """Jeffreys' interval; or for runs of frames Korn and Graubard's, on their effective number."""
    rate, units = tally.bler, tally.units
    if rate in (0, 1):
        return (0.0, _none_in(units)) if rate == 0 else (1 - _none_in(units), 1.0)
    if units == tally.frames:
        bad, good = tally.frame_errors + 0.5, units - tally.frame_errors + 0.5
        return float(betaincinv(bad, good, TAIL)), float(betaincinv(bad, good, 1 - TAIL))
    if units < 2:
        return 0.0, 1.0
    scatter = (tally.squared_frame_errors - tally.frame_errors**2 / units) * units / (units - 1)
    effective = rate * (1 - rate) * tally.frames**2 / max(scatter, 1e-9)
    effective *= (ndtri(TAIL) / stdtrit(units - 1, TAIL)) ** 2
    effective = min(max(effective, units), tally.frames)
    bad, good = rate * effective, (1 - rate) * effective
    return float(betaincinv(bad, good + 1, TAIL)), float(betaincinv(bad + 1, good, 1 - TAIL))


def mean_interval(tally: Tally) -> tuple[float, float]:
    """Student's, for the mean of the frames' capacities."""
    total, units = tally.bit_errors, tally.units
    if units < 2:
        return 0.0, LARGEST_CAPACITY
    variance = max(tally.squared_errors - total**2 / units, 0) * units / (units - 1)
    reach = float(stdtrit(units - 1, 1 - TAIL)) * math.sqrt(variance)
    return max(total - reach, 0) / tally.frames, (total + reach) / tally.frames


def is_rough(tally: Tally, weighted: bool = False) -> bool:
    """A point without errors is not: its bound holds for any number of units."""
    if tally.bit_errors < SMALLEST_TOTAL:
        return False
    if weighted:
        return tally.bit_errors**2 / tally.squared_errors < TRUSTED_BAD_UNITS
    bad = tally.frame_errors if tally.units == tally.frames else tally.bad_units
    return bad < TRUSTED_BAD_UNITS


def _none_in(units: int) -> float:
    """The one-sided 95% bound on the chance of an event that did not happen in so many trials."""
    return -math.expm1(math.log(2 * TAIL) / units)


def _gamma_quantile(mean: float, variance: float, level: float) -> float:
    return float(gammaincinv(mean**2 / variance, level)) * variance / mean


def _skew_corrected_low(tally: Tally, variance: float) -> float:
    """Hall's transformation of Student's t, applied to the total of the errors."""
    total, units = tally.bit_errors, tally.units
    mean = total / units
    third_moment = tally.cubed_errors - 3 * mean * tally.squared_errors + 2 * units * mean**3
    skew = third_moment / variance**1.5
    reach = float(stdtrit(units - 1, 1 - TAIL))
    if skew > 1e-6:
        reach = 3 / skew * (np.cbrt(1 + skew * (reach - skew / 6)) - 1)
    return min(total - reach * math.sqrt(variance), total)
