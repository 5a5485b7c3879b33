# SPDX-License-Identifier: GPL-3.0-or-later
"""What the paper says of each figure, and the same quantity taken from our curves."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ..studies.analysis import Analysis
from ..studies.curve import Curve

Curves = Mapping[str, Curve]
Claims = Iterator[tuple[str, str]]


def _power_at(curve: Curve, rate: float, metric: str) -> float:
    rates = getattr(curve, metric)
    seen = rates > 0
    if not seen.any():
        return np.nan
    decades = -np.log10(rates[seen])
    return float(np.interp(-np.log10(rate), decades, curve.power_db[seen], np.nan, np.nan))


def _leads(
    curves: Curves, label: str, *others: str, rate: float = 1e-3, metric: str = "ber"
) -> str:
    """By how many dB `label` is ahead of each of `others`; negative if it is behind."""
    own = _power_at(curves[label], rate, metric)
    gaps = {other: _power_at(curves[other], rate, metric) - own for other in others}
    listed = "; ".join(
        f"{gap:+.1f} dB on {other}" if np.isfinite(gap) else f"{other} is out of range"
        for other, gap in gaps.items()
    )
    return f"{label} at {metric.upper()} {rate:.0e}: {listed}"


def _figure1(found: Analysis) -> Claims:
    gap = 10 * np.log10(found.signal_power_simulated / found.signal_power_approximate)
    yield (
        "The approximation follows the mean signal power",
        f"It is {gap.mean():.1f} dB too low, at every power",
    )


def _figure2(curves: Curves) -> Claims:
    yield "Algorithm 1 is nearly optimal", _leads(curves, "Algorithm 1 (SDR)", "Optimal signs")
    for rate in (1e-3, 1e-5):
        yield (
            "It is about 1 dB ahead of Algorithm 2",
            _leads(curves, "Algorithm 1 (SDR)", "Algorithm 2", rate=rate),
        )


def _figure3(curves: Curves) -> Claims:
    yield (
        "Algorithm 1 is over 2 dB ahead of Algorithm 4",
        _leads(curves, "Algorithm 1", "Algorithm 4"),
    )
    for label in ("Algorithm 1", "Algorithm 4"):
        yield (
            f"{label} is far ahead of the best relay",
            _leads(curves, label, "Best relay, own power", "Best relay, pooled power"),
        )
        yield (
            f"{label} is far ahead of the quasi-orthogonal code and a 1-bit codebook",
            _leads(curves, label, "Quasi-orthogonal", "Codebook, 1 bit"),
        )
    yield "Algorithm 1 equals a 3-bit codebook", _leads(curves, "Algorithm 1", "Codebook, 3 bits")
    order, spread = curves["Algorithm 1"].diversity_order()
    yield (
        "The diversity order tends to R = 4, less a log P term",
        f"{order:.1f} ± {spread:.1f} at the top of the curve",
    )


def _figure4(curves: Curves) -> Claims:
    top = "; ".join(f"{label} {curve.ber[-1]:.1e}" for label, curve in curves.items())
    power_db = curves["Algorithm 1"].power_db[-1]
    yield (
        "Algorithms 1 and 4 suffer less from feedback errors than the others",
        f"BER at {power_db:g} dB: {top}",
    )


def _figure5(curves: Curves) -> Claims:
    for label in ("Algorithm 5", "Algorithm 6"):
        others = ("Sp(2)", "Best relay, own power", "Best relay, pooled power")
        yield (
            f"{label} beats Sp(2) and the best relay",
            _leads(curves, label, *others, metric="bler"),
        )
        yield (
            "It is close to the coherent quasi-orthogonal code",
            _leads(curves, label, "Quasi-orthogonal (coherent)", metric="bler"),
        )
    orders = "; ".join(
        f"{label} {curve.diversity_order()[0]:.1f}" for label, curve in curves.items()
    )
    yield "All have about the same diversity order", f"Slopes of the BER at the top: {orders}"


def _figure7(curves: Curves) -> Claims:
    for sight in ("LOS", "NLOS"):
        papers, none = f"{sight}, bisection", f"{sight}, no loading"
        yield "Loading is a large gain", _leads(curves, papers, none, rate=1e-4)
        yield (
            "It nearly equals the Chernoff benchmark",
            _leads(curves, papers, f"{sight}, chernoff", rate=1e-4),
        )
        yield "(not in the paper)", _leads(curves, f"{sight}, min-ber", none, rate=1e-4)


def _figure8(curves: Curves) -> Claims:
    for label, claim in (
        ("Algorithm 1", "Algorithm 1 suffers once its BER is below the feedback error rate"),
        ("Algorithm 4", "Algorithm 4 is not sensitive to feedback errors"),
    ):
        clean = curves[label]
        place = np.argmin(np.abs(clean.power_db - 25))
        noisy = {errors: curves[f"{label}, {errors} errors"] for errors in ("0.1%", "1%")}
        rises = (
            f"{curve.ber[place] / clean.ber[place]:.1f} times with {errors} errors"
            for errors, curve in noisy.items()
        )
        yield claim, f"At {clean.power_db[place]:g} dB its BER rises {' and '.join(rises)}"


_CLAIMS: dict[int, Callable[[Any], Claims]] = {
    1: _figure1,
    2: _figure2,
    3: _figure3,
    4: _figure4,
    5: _figure5,
    7: _figure7,
    8: _figure8,
}


def claims_of(figure: int, measured: Any) -> list[tuple[str, str]]:
    return list(_CLAIMS[figure](measured)) if figure in _CLAIMS else []
