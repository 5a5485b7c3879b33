# SPDX-License-Identifier: GPL-3.0-or-later
"""Link statistics from where the relays stand."""

from typing import Any

import numpy as np

from . import checks
from . import reasons as why
from .checks import number, refuse
from .network import Hop
from .seeds import derive_seed
from .settings import setting, settings_table

SOURCE, DESTINATION = -1 + 0j, 1 + 0j
LARGEST_GAIN = 1e6


def _positions(name: str, value: Any) -> tuple[tuple[float, float], ...]:
    rule = "a list of [x, y] pairs, one a relay"
    if not isinstance(value, list | tuple | np.ndarray):
        refuse(name, rule, value)
    coordinate = number(-1000, 1000)
    for pair in value:
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            refuse(name, rule, value)
    return tuple((coordinate(name, x), coordinate(name, y)) for x, y in value)


@settings_table
class Geometry:
    """A scenario's `geometry`: the links' statistics, from where the relays stand.

    The source is at (-1, 0) and the destination at (1, 0). A link of length 1 has power 1.
    """

    positions: tuple[tuple[float, float], ...] | None = setting(
        _positions, "One `[x, y]` for each relay. Left out, they are drawn at random.", default=None
    )
    disc_radius: float | None = setting(
        number(0, 1000),
        "Of the disc about (0, 0) from which they are drawn, uniformly. Left out, it is 0.5.",
        default=None,
    )
    seed: int = setting(
        checks.check_seed,
        "Fixes that draw alone. The scenario's seed and `--seed` do not move the relays.",
        default=0,
        unused=(why.PLACED,),
    )
    path_loss_exponent: float = setting(
        number(0, 8), "A link of length d has the mean power 1 / d^exponent.", default=3.0
    )
    rice_factor: float = setting(
        number(0, 1e6),
        "Every link's power in the line of sight over its scattered power, linear. 0 is Rayleigh "
        "fading.",
        default=0.0,
    )
    direct: bool = setting(
        checks.switch,
        "`true` adds the [direct link](baselines.md#the-direct-link), whose length is 2.",
        default=False,
    )

    def check(self, relays: int) -> None:
        if self.positions is not None and self.disc_radius is not None:
            refuse("geometry.disc_radius", "left out when positions are given", self.disc_radius)
        if self.positions is not None and len(self.positions) != relays:
            refuse("geometry.positions", f"{relays} pairs, one a relay", self.positions)
        for place in self.places(relays):
            nearest = min(abs(place - SOURCE), abs(place - DESTINATION))
            if nearest**self.path_loss_exponent < 1 / LARGEST_GAIN:
                rule = "further from the source (-1, 0) and the destination (1, 0)"
                refuse("geometry.positions", rule, [place.real, place.imag])

    def places(self, relays: int) -> np.ndarray:
        """As complex numbers x + jy."""
        if self.positions is not None:
            return np.array([complex(x, y) for x, y in self.positions])
        area, turn = (
            np.array([derive_seed(self.seed, part, relay) / 2**63 for relay in range(relays)])
            for part in ("area", "turn")
        )
        radius = 0.5 if self.disc_radius is None else self.disc_radius
        return radius * np.sqrt(area) * np.exp(2j * np.pi * turn)

    def hop(self, relays: int, end: complex) -> Hop:
        return self._links_of(np.abs(self.places(relays) - end))

    def direct_link(self) -> Hop | None:
        return self._links_of(np.abs([DESTINATION - SOURCE])) if self.direct else None

    def _links_of(self, lengths: np.ndarray) -> Hop:
        power = lengths**-self.path_loss_exponent
        variance = power / (1 + self.rice_factor)
        return Hop(np.sqrt(variance * self.rice_factor) + 0j, variance)
