# SPDX-License-Identifier: GPL-3.0-or-later
"""Link statistics from where the relays stand."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import checks
from .checks import number, refuse, setting
from .network import Hop
from .seeds import derive_seed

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


@dataclass(frozen=True)
class Geometry:
    """A scenario's `geometry`: the links' statistics, from where the relays stand.

    The source is at (-1, 0) and the destination at (1, 0). A link of length 1 has power 1.

    Attributes:
        positions: One [x, y] for each relay. None draws them at random.
        disc_radius: Of the disc about (0, 0) from which they are drawn, uniformly. None is 0.5.
        seed: Fixes that draw alone; the scenario's seed does not move the relays.
        path_loss_exponent: A link of length d has the mean power d^-exponent. From 0 to 8.
        rice_factor: Every link's power in the line of sight over its scattered power, linear. 0 is
            Rayleigh fading.
    """

    positions: tuple[tuple[float, float], ...] | None = setting(_positions, None)
    disc_radius: float | None = setting(number(0, 1000), None)
    seed: int = setting(checks.check_seed, 0)
    path_loss_exponent: float = setting(number(0, 8), 3.0)
    rice_factor: float = setting(number(0, 1e6), 0.0)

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
        power = np.abs(self.places(relays) - end) ** -self.path_loss_exponent
        variance = power / (1 + self.rice_factor)
        return Hop(np.sqrt(variance * self.rice_factor) + 0j, variance)
