# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables that say how links fade."""

import dataclasses
from typing import Any

import numpy as np

from .. import _native
from . import checks
from . import reasons as why
from .checks import number, one_or_many, refuse
from .network import Hop
from .settings import setting, settings_table

_mean, _variance = checks.complex_number(1e3), number(0, 1e6)
check_nakagami_m, check_shadowing_db = number(0.5, 1000), number(0, 20)


def per_relay(each: checks.Check) -> checks.Check:
    return one_or_many(each, _native.MAX_RELAYS)


@settings_table
class Links:
    """A scenario's `source_links` or `destination_links`: the gains of one hop."""

    mean: complex | tuple[complex, ...] = setting(
        per_relay(_mean),
        "Per relay: the mean of the complex gain, which is its line of sight. 0 is Rayleigh "
        "fading. In a file, a complex number stands in quotes.",
        default=0j,
    )
    variance: float | tuple[float, ...] = setting(
        per_relay(_variance),
        "Per relay: the variance of the gain, which is its scattered power. 0 is a fixed gain.",
        default=1.0,
    )
    nakagami_m: float | tuple[float, ...] = setting(
        per_relay(check_nakagami_m),
        "Per relay: the m of [Nakagami fading](baselines.md#other-fading), whose phase is uniform. "
        "1 leaves the gain Gaussian. With any other, `variance` is the mean power and there is no "
        "`mean`.",
        default=1.0,
        unused=(why.GAUSSIAN_ON_AIR,),
    )
    shadowing_db: float | tuple[float, ...] = setting(
        per_relay(check_shadowing_db),
        "Per relay: the deviation in dB of log-normal shadowing. It has a median of 0 dB, and is "
        "new with each fade.",
        default=0.0,
        unused=(why.GAUSSIAN_ON_AIR,),
    )


@settings_table
class DirectLink:
    """A scenario's `direct_link`: the gain from the source straight to the destination."""

    mean: complex = setting(
        _mean, "The mean of the complex gain.", default=0j, unused=(why.REAL_LINKS,)
    )
    variance: float = setting(
        _variance, "The variance of the gain.", default=1.0, unused=(why.REAL_LINKS,)
    )
    nakagami_m: float = setting(
        check_nakagami_m, "As for the hops.", default=1.0, unused=(why.GAUSSIAN_ON_AIR,)
    )
    shadowing_db: float = setting(
        check_shadowing_db, "As for the hops.", default=0.0, unused=(why.GAUSSIAN_ON_AIR,)
    )


def sets_powers(links: Links | DirectLink) -> bool:
    return (links.mean, links.variance) != (Links.mean, Links.variance)


def hop_of(links: Links | DirectLink, count: int, placed: Hop | None = None) -> Hop:
    """`placed` has the means and variances that a geometry gives in place of the table's."""
    values: dict[str, Any] = {key: np.full(count, value) for key, value in vars(links).items()}
    if placed:
        values |= {"mean": placed.mean, "variance": placed.variance}
    return Hop(**values)


def gaussian(links: Any) -> Any:
    """The same table, or None, without Nakagami fading and shadowing."""
    return links and dataclasses.replace(links, nakagami_m=1.0, shadowing_db=0.0)


def check_table(
    name: str, links: Links | DirectLink, count: int, rice_factor: float | None
) -> None:
    """`rice_factor` is that of a geometry which sets the table's powers."""
    for key, value in vars(links).items():
        checks.require_length(f"{name}.{key}", value, count)
    if rice_factor is not None and sets_powers(links):
        hint = "Only nakagami_m and shadowing_db may stay."
        shown = {"mean": links.mean, "variance": links.variance}
        refuse(name, "left out when [geometry] sets the links", shown, hint)
    hop = hop_of(links, count)
    if np.any((hop.nakagami_m != 1) & ((hop.mean != 0) | bool(rice_factor))):
        key, value = (
            ("geometry.rice_factor", rice_factor) if rice_factor else (f"{name}.mean", links.mean)
        )
        hint = "A Nakagami link has no line of sight: its variance is its mean power."
        refuse(key, f"0 where {name}.nakagami_m is given", value, hint)
