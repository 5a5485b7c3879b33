# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's [ofdm] and [multipath] tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _native
from . import profiles
from . import reasons as why
from .checks import choice, integer, number, one_or_many, refuse
from .network import Echoes
from .settings import setting, settings_table, table

CODES = ("none", "conv-1/2", "conv-2/3", "conv-3/4")
MOST_ECHOES = 64
LONGEST_DELAY = 1e-2


@settings_table
class Ofdm:
    """A scenario's `ofdm` table: the subcarriers, and how many sets of weights they have."""

    bandwidth: float = setting(
        number(1e3, 1e10),
        "Samples a second, in Hz. On radios it is their sample rate.",
        default=20e6,
    )
    fft_size: int = setting(
        integer(4, 2048), "The samples of an OFDM symbol, without its prefix.", default=64
    )
    subcarriers: int = setting(
        integer(2, 2046),
        "Those in use: half of them on each side of an empty one at 0 Hz.",
        default=52,
    )
    pilot_subcarriers: int = setting(
        integer(0, 1023),
        "Those among them that carry known symbols beside the payload. Radios follow the phase by "
        "them.",
        default=4,
    )
    prefix: int = setting(
        integer(0, 2048),
        "The cyclic prefix, in samples. An echo that comes later than it does harm.",
        default=16,
    )
    subbands: int = setting(
        integer(1, 2046),
        "Runs of neighbouring subcarriers, as even as can be, each with weights of its own. For no "
        'feedback, set 1, and `selector = "none"`.',
        default=13,
        unused=(why.NO_RELAYS,),
    )


@settings_table
class Multipath:
    """A scenario's `multipath` table: the echoes among which every link's variance is shared."""

    profile: str | None = setting(
        choice(*profiles.SCALED, *profiles.FIXED),
        "A standard profile: `tdl-a` to `tdl-e` of 3GPP TR 38.901, or `epa`, `eva` or `etu` of "
        "3GPP TS 36.104. The first echo of `tdl-d` and `tdl-e` has a fixed size and a random "
        "phase.",
        default=None,
    )
    rms_delay: float | None = setting(
        number(0, 1e-4),
        "For a `tdl` profile: the RMS delay spread in seconds, such as 75e-9 indoors.",
        default=None,
    )
    delays: float | tuple[float, ...] | None = setting(
        one_or_many(number(0, LONGEST_DELAY), MOST_ECHOES),
        "In place of a profile: each echo's delay, in seconds.",
        default=None,
    )
    powers_db: float | tuple[float, ...] | None = setting(
        one_or_many(number(-200, 200), MOST_ECHOES),
        "The mean power of each of those echoes. Only the differences count.",
        default=None,
    )

    def echoes(self) -> Echoes:
        needed = ["profile", "rms_delay"][: 1 + (self.profile in profiles.SCALED)]
        needed = needed if self.profile else ["delays", "powers_db"]
        case = f"for profile '{self.profile}'" if self.profile else "without a multipath.profile"
        for key, value in vars(self).items():
            if (value is None) == (key in needed):
                refuse(
                    f"multipath.{key}", f"{'given' if value is None else 'left out'} {case}", value
                )
        if self.profile:
            delays, powers_db = np.transpose(profiles.echoes_in(self.profile))
            delays *= 1e-9 if self.rms_delay is None else self.rms_delay
        else:
            delays, powers_db = (
                np.array(each, float, ndmin=1) for each in (self.delays, self.powers_db)
            )
        if len(delays) != len(powers_db):
            refuse("multipath.powers_db", f"{len(delays)} values, one a delay", self.powers_db)
        return Echoes(
            tuple(delays.tolist()),
            tuple(powers_db.tolist()),
            self.profile in profiles.WITH_LINE_OF_SIGHT,
        )


def delay_profile(
    profile: str | None = None,
    rms_delay: float | None = None,
    *,
    delays: Sequence[float] | None = None,
    powers_db: Sequence[float] | None = None,
) -> Any:
    """The `echoes` of a `fading_link` with OFDM, as a scenario's [multipath] gives them.

    Args:
        profile: "tdl-a" to "tdl-e", "epa", "eva" or "etu".
        rms_delay: For a "tdl" profile: the RMS delay spread in seconds, such as 75e-9.
        delays: In place of a profile: each echo's delay, in seconds.
        powers_db: The mean power of each of those echoes. Only the differences count.
    """
    keys = {"profile": profile, "rms_delay": rms_delay, "delays": delays, "powers_db": powers_db}
    return _native.delay_profile(*table(Multipath)("multipath", keys).echoes())


def check_wideband(scenario: Any) -> None:
    """What a code, OFDM and echoes cannot be combined with."""
    ofdm, multipath = scenario.ofdm, scenario.multipath
    if scenario.code != "none" and scenario.scheme in ("quasi-orthogonal", "sp2"):
        hint = "It decides on whole blocks, and gives no soft bits."
        refuse("code", f"'none' for scheme '{scenario.scheme}'", scenario.code, hint)
    if ofdm and scenario.scheme not in ("single", "alamouti", "direct"):
        refuse("scheme", "'single', 'alamouti' or 'direct' with [ofdm]", scenario.scheme)
    if ofdm and scenario.channel:
        hint = "Save its gains as a channel_file, shaped (frames, subcarriers, relays)."
        refuse("channel", "left out with [ofdm]", "a function", hint)
    if not multipath:
        return
    longest = max(multipath.echoes().delays)
    if ofdm and longest * ofdm.bandwidth > 16 * ofdm.fft_size:
        rule = f"at most {16 * ofdm.fft_size / ofdm.bandwidth:.3g} s, which is 16 OFDM symbols"
        refuse("the longest delay of [multipath]", rule, longest, "Delays are in seconds.")
    if scenario.testbed.multipath:
        refuse("testbed.multipath", "left out beside [multipath]", scenario.testbed.multipath)
    for name in ("source_links", "destination_links", "direct_link"):
        if (links := getattr(scenario, name)) and np.any(np.not_equal(links.nakagami_m, 1)):
            refuse(
                f"{name}.nakagami_m",
                "left out with [multipath], whose echoes are Gaussian",
                links.nakagami_m,
            )


def share_beyond_prefix(ofdm: Ofdm, echoes: Echoes) -> float:
    is_late = np.round(np.array(echoes.delays) * ofdm.bandwidth) > ofdm.prefix
    return float(echoes.shares[is_late].sum())
