# SPDX-License-Identifier: GPL-3.0-or-later
"""95% intervals for a bit error rate, with the frame as the independent unit.

Most errors come from a few deep fades, so the count per frame is heavily skewed and a normal
interval is too low at both ends. docs/studies.md gives the method and its measured coverage.
"""

import math

import numpy as np
from scipy.special import betaincinv, gammaincinv, stdtrit

from .tally import Tally

TAIL = 0.025
#: A deep fade spoils about this share of a frame's bits, whether or not one was sampled.
DEEP_FADE_ERRORS = 0.08
#: Below this a sum of weighted rates has no third moment left in a float.
SMALLEST_TOTAL = 1e-80


def ber_interval(tally: Tally, weighted: bool = False) -> tuple[float, float]:
    """`weighted` says that the tally holds importance-weighted errors, not counts."""
    if tally.units < 2:
        return 0.0, 1.0
    if tally.bit_errors < SMALLEST_TOTAL:
        # One-sided, and on the share of bad frames, which no bit error rate can exceed.
        return 0.0, -math.expm1(math.log(2 * TAIL) / tally.units)
    total, units = tally.bit_errors, tally.units
    variance = max(tally.squared_errors - total**2 / units, 1e-9 * total**2) * units / (units - 1)
    unseen = tally.cubed_errors / tally.squared_errors
    if not weighted:
        unseen = max(unseen, DEEP_FADE_ERRORS * tally.bits / units)
    low = max(_gamma_quantile(total, variance, TAIL), _skew_corrected_low(tally, variance))
    high = _gamma_quantile(total + unseen / 2, variance + unseen**2 / 2, 1 - TAIL)
    return low / tally.bits, min(high / tally.bits, 1.0)


def bler_interval(bler: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Jeffreys' interval, for independent frames."""
    bad, good = bler * frames + 0.5, (1 - bler) * frames + 0.5
    return betaincinv(bad, good, TAIL), betaincinv(bad, good, 1 - TAIL)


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
