# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of schemes: what each one is, and where it runs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scheme:
    #: Relays that share a sign.
    group_size: int = 1


SCHEMES = {
    "single": Scheme(),
    "alamouti": Scheme(group_size=2),
}
