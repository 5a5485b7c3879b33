# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario: every setting of a network, checked. docs/scenarios.md lists the keys."""

import dataclasses
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .. import _native
from ..errors import InputError
from . import checks
from .checks import choice, integer, number, one_or_many, probability, refuse, setting, table
from .geometry import DESTINATION, SOURCE, Geometry
from .network import Hop, Network, linear
from .radio import Radio, Testbed
from .schemes import SCHEMES, Scheme
from .traces import Trace, load_trace

SELECTORS = ("exact", "exhaustive", "sdr", "greedy", "none")
ERROR_RATE_LOADINGS = ("min-ber", "chernoff")
LOADING_METHODS = (*ERROR_RATE_LOADINGS, "sdp", "bisection", "aggregate")
check_selector = choice(*SELECTORS, "probe")
check_predictor = choice("none", "linear")
check_power_db = number(-60, 80)


def _per_relay(each: checks.Check) -> checks.Check:
    return one_or_many(each, _native.MAX_RELAYS)


#: From paths, (draws, groups, T), to complex weights of size at most 1, (draws, groups).
Rule = Callable[[np.ndarray], np.ndarray]
#: One value, or several.
Reals: TypeAlias = float | Sequence[float] | np.ndarray
Gains: TypeAlias = complex | Sequence[complex] | np.ndarray
_Table = Mapping[str, Any]


def _selector(name: str, value: Any) -> str | Rule:
    return value if callable(value) else check_selector(name, value)


def _file_name(name: str, value: Any) -> str:
    text = checks.text(name, os.fspath(value) if isinstance(value, os.PathLike) else value)
    if not text.strip() or min(text) < " ":
        refuse(name, "a file's name", value, "Write / between folders." if text.strip() else "")
    return text


def _powers(name: str, value: Any) -> tuple[float, ...]:
    powers = one_or_many(check_power_db, 1000)(name, value)
    return powers if isinstance(powers, tuple) else (powers,)


@dataclass(frozen=True)
class Links:
    """A scenario's `source_links` or `destination_links`: the complex Gaussian gains of one hop.

    Attributes:
        mean: Of the complex gain: one value for all relays, or one each. 0 is Rayleigh fading.
        variance: Of the gain: one value for all relays, or one each. 0 is a fixed gain.
    """

    mean: complex | tuple[complex, ...] = setting(_per_relay(checks.complex_number(1e3)), 0j)
    variance: float | tuple[float, ...] = setting(_per_relay(number(0, 1e6)), 1.0)

    def hop(self, relays: int) -> Hop:
        return Hop(np.full(relays, self.mean), np.full(relays, self.variance))


@dataclass(frozen=True)
class Scenario:
    """Every setting of a network: the keys of a scenario file, as keyword arguments.

    For example, `Scenario(relays=4, scheme="alamouti", power_db=[10, 20])`. Give the file's tables
    as dicts. A scenario never changes: read its keys as attributes, and use `replace`. "Per relay"
    means one value for all, or a list with one each. A weight is the sign or phase that the
    destination feeds back to a relay, or to an Alamouti pair.

    Args:
        relays: Their number, from 1 to 64.
        scheme: "single" (a weight for each relay), "alamouti" (one for each pair), or the same
            without channel estimates: "differential", "differential-alamouti". For comparison,
            `ber` also has "best-relay", "differential-best-relay", "codebook",
            "optimal-beamforming" (unlimited feedback), and two codes for four relays without
            feedback: "quasi-orthogonal" and "sp2".
        selector: How to choose the weights: "exact" (optimal and fast), "exhaustive" (tries every
            choice), "sdr" (a semidefinite relaxation; signs only), "greedy" (one relay after
            another), "none" (all +1), or your own function, as for `select_phases`. A differential
            scheme tries one sign after another for any but "none"; that may also be named "probe".
        modulation: "bpsk", "qpsk", "8psk" or "16qam", all Gray-mapped.
        csi: What the destination knows of the channels: "estimated" from pilots, or "perfect".
        power_db: The total power of the source and all relays, in dB over a receiver's noise, from
            -60 to 80. One value, or a list with one for each point of a curve.
        source_share: The source's share of the total power, between 0 and 1.
        relay_shares: Per relay: its share of the total power. None splits the rest equally.
        theta: Per relay: a factor on its amplitude, from 0 to 1.
        loading: "none", or a method of `power_loading`, which then chooses theta at each power.
        theta_min: The least theta that loading may choose, from 0 to 1.
        relay_power: For the best-relay schemes: the chosen relay spends its "own" share, or the
            "pooled" shares of all relays.
        codebook_bits: For the scheme "codebook": the feedback bits in all, from 1 to 6.
        feedback_error: The chance that one fed-back bit flips, such as 0.01.
        feedback_loss: The chance that a whole feedback message is lost. The relays then keep their
            weights.
        feedback_delay: How many frames old the feedback is when it is used, up to 10000. Give
            correlation or doppler_per_frame with it, or old feedback knows nothing of the fades.
        correlation: Of each link's gain between consecutive frames, from 0 (independent) to 1.
        payload_symbols: The data symbols in a frame, from 2 to 100000. One fade lasts a frame.
        sounding_symbols: The known symbols from which the destination chooses the weights. None
            suits the number of relays: see `frame_format`.
        pilot_symbols: The known symbols from which it equalises the payload. None is 16, or 32 for
            pairs.
        seed: Fixes the fades, the noise and the data: a whole number from 0.
        label: Its name in tables and plots.
        source_links: The complex Gaussian gains from the source to the relays: a dict with `mean`
            (0 is Rayleigh fading) and `variance` (by default 1), each per relay.
        destination_links: The same for the gains from the relays to the destination.
        geometry: Sets both hops from where the relays stand instead: a dict with any of
            `positions`, `disc_radius`, `seed`, `path_loss_exponent` and `rice_factor`.
            `help(Scenario(4, geometry={}).geometry)` explains them.
        radio: The settings of real or virtual radios: see `help(Scenario.radio)`.
        testbed: The flaws of the virtual radios: see `help(Scenario.testbed)`.
        phase_bits: The feedback bits for each relay or pair, from 1 to 4. One bit is a sign, and B
            bits choose among 2^B phases. For "single" and "alamouti".
        doppler_per_frame: Gives Clarke's fading in place of the correlation: the greatest Doppler
            shift in Hz times a frame's length in seconds, from 0 to 0.5. A walk at 915 MHz with
            frames of 4 ms is 0.015.
        predictor: "linear" chooses the weights for the channels that it expects when they are used.
            None means "none" in simulation, and "linear" on radios.
        channel_file: Measured gains in place of random ones: a .npz or .mat file with the complex
            arrays `source` and `destination`, each shaped (frames, relays).

    Raises:
        ValueError: With the key, its rule and its value.
    """

    relays: int = setting(integer(1, _native.MAX_RELAYS))
    scheme: str = setting(choice(*SCHEMES), "single")
    selector: str | Rule = setting(_selector, "exact")
    modulation: str = setting(choice("bpsk", "qpsk", "8psk", "16qam"), "qpsk")
    csi: str = setting(choice("estimated", "perfect"), "estimated")
    power_db: tuple[float, ...] = setting(_powers, (10.0, 15.0, 20.0, 25.0))
    source_share: float = setting(number(1e-9, 1), 0.5)
    relay_shares: float | tuple[float, ...] | None = setting(_per_relay(probability), None)
    theta: float | tuple[float, ...] = setting(_per_relay(probability), 1.0)
    loading: str = setting(choice("none", *LOADING_METHODS), "none")
    theta_min: float = setting(probability, 0.1)
    relay_power: str = setting(choice("own", "pooled"), "own")
    codebook_bits: int = setting(integer(1, 6), 3)
    feedback_error: float = setting(probability, 0.0)
    feedback_loss: float = setting(probability, 0.0)
    feedback_delay: int = setting(integer(0, 10_000), 0)
    correlation: float = setting(probability, 0.0)
    payload_symbols: int = setting(integer(2, _native.MAX_PAYLOAD_SYMBOLS), 256)
    sounding_symbols: int | None = setting(integer(1, 16_384), None)
    pilot_symbols: int | None = setting(integer(1, 16_384), None)
    seed: int = setting(checks.check_seed, 0)
    label: str = setting(checks.text, "")
    source_links: Links = setting(table(Links), Links())
    destination_links: Links = setting(table(Links), Links())
    geometry: Geometry | None = setting(table(Geometry), None)
    radio: Radio = setting(table(Radio), Radio())
    testbed: Testbed = setting(table(Testbed), Testbed())
    phase_bits: int = setting(integer(1, _native.MAX_PHASE_BITS), 1)
    doppler_per_frame: float | None = setting(number(0, 0.5), None)
    predictor: str | None = setting(check_predictor, None)
    channel_file: str | None = setting(_file_name, None)

    if TYPE_CHECKING:
        # The fields have the types that are read back. More is taken: lists, arrays and dicts.
        def __init__(
            self,
            relays: int,
            scheme: str = ...,
            selector: str | Rule = ...,
            modulation: str = ...,
            csi: str = ...,
            power_db: Reals = ...,
            source_share: float = ...,
            relay_shares: Reals | None = ...,
            theta: Reals = ...,
            loading: str = ...,
            theta_min: float = ...,
            relay_power: str = ...,
            codebook_bits: int = ...,
            feedback_error: float = ...,
            feedback_loss: float = ...,
            feedback_delay: int = ...,
            correlation: float = ...,
            payload_symbols: int = ...,
            sounding_symbols: int | None = ...,
            pilot_symbols: int | None = ...,
            seed: int = ...,
            label: str = ...,
            source_links: Links | _Table = ...,
            destination_links: Links | _Table = ...,
            geometry: Geometry | _Table | None = ...,
            radio: Radio | _Table = ...,
            testbed: Testbed | _Table = ...,
            phase_bits: int = ...,
            doppler_per_frame: float | None = ...,
            predictor: str | None = ...,
            channel_file: str | os.PathLike[str] | None = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        checks.check_settings(self)
        self._check_lengths()
        self._check_shares()
        self._check_scheme()
        self._check_combinations()
        self._check_channel_file()

    def _check_lengths(self) -> None:
        for name in ("relay_shares", "theta"):
            checks.require_length(name, getattr(self, name), self.relays)
        for hop in ("source_links", "destination_links"):
            for name, value in vars(getattr(self, hop)).items():
                checks.require_length(f"{hop}.{name}", value, self.relays)
            if self.geometry and getattr(self, hop) != Links():
                refuse(hop, "left out when [geometry] sets the links", vars(getattr(self, hop)))
        for name, value in vars(self.testbed).items():
            checks.require_length(f"testbed.{name}", value, self.relays)
        if len(self.radio.relays) not in (0, self.relays):
            refuse(
                "the number of [[radio.relays]] tables",
                f"{self.relays}, one a relay",
                len(self.radio.relays),
            )
        if self.geometry:
            self.geometry.check(self.relays)

    def _check_shares(self) -> None:
        relays_share = float(_relay_shares(self).sum())
        if self.source_share + relays_share > 1 + 1e-5:
            refuse(
                "the sum of source_share and relay_shares",
                "at most 1",
                round(self.source_share + relays_share, 6),
                f"With source_share = {self.source_share:g}, relay_shares may add up to "
                f"{1 - self.source_share:g}.",
            )
        if relays_share == 0 and self.relay_shares is None:
            refuse("source_share", "below 1, to leave power for the relays", self.source_share)
        if relays_share == 0:
            refuse("relay_shares", "above 0 for at least one relay", self.relay_shares)

    def _check_scheme(self) -> None:
        try:
            format = frame_format_of(self)
            if scheme_of(self).has_phases and self.selector in ("exact", "exhaustive"):
                no_draws = np.zeros((0, format.groups, format.group_size))
                _native.select_phases(no_draws, self.phase_bits, self.selector)
        except ValueError as error:
            if limit := re.match(
                r"groups must be at most (\d+) for '\w+'(.*) \((.*)\)", str(error)
            ):
                most, bits, hint = limit.groups()
                rule = f"other than '{self.selector}' above {most} relays or pairs{bits}"
                refuse("selector", rule, self.selector, f"{hint}.")
            raise InputError(
                str(error).replace("groups", "the number of relays or pairs")
            ) from None

    def _check_combinations(self) -> None:
        scheme = scheme_of(self)
        for key, applies, allowed, rule in (
            ("relays", scheme.block_size == 4, self.relays == 4, "4"),
            (
                "payload_symbols",
                scheme.block_size == 4,
                self.payload_symbols % 4 == 0,
                "a multiple of 4",
            ),
            ("modulation", scheme.modem == "sp2", self.modulation == "qpsk", "left out"),
            ("selector", scheme.coherent, self.selector != "probe", "other than 'probe'"),
            ("relay_power", scheme.steering != "best-relay", self.relay_power == "own", "'own'"),
            ("selector", not scheme.has_phases, not callable(self.selector), "a name"),
            ("phase_bits", not scheme.has_phases, self.phase_bits == 1, "1"),
            ("predictor", not scheme.has_phases, self.predictor != "linear", "'none'"),
            ("loading", not scheme.has_signs, self.loading == "none", "'none'"),
            ("feedback_loss", not scheme.has_signs, self.feedback_loss < 1, "below 1"),
        ):
            if applies and not allowed:
                refuse(key, f"{rule} for scheme '{self.scheme}'", getattr(self, key))
        if self.loading != "none" and np.any(np.not_equal(self.theta, 1)):
            refuse("theta", "left out when loading chooses it", self.theta)
        if self.selector == "sdr" and self.phase_bits > 1:
            refuse(
                "selector",
                "other than 'sdr', which finds only signs, with phase_bits above 1",
                "sdr",
            )
        if self.doppler_per_frame is not None and self.correlation:
            refuse("correlation", "left out when doppler_per_frame is given", self.correlation)

    def _check_channel_file(self) -> None:
        """The file is not read yet, so that a stored scenario opens without it."""
        if self.channel_file is None:
            return
        for key in (
            "source_links",
            "destination_links",
            "geometry",
            "correlation",
            "doppler_per_frame",
        ):
            if (value := getattr(self, key)) != getattr(Scenario, key):
                shown = vars(value) if dataclasses.is_dataclass(value) else value
                refuse(key, "left out when channel_file gives the channels", shown)

    def __repr__(self) -> str:
        """Only the keys that differ from their defaults."""

        def changed(settings: Any) -> Any:
            if isinstance(settings, tuple):
                return [changed(entry) for entry in settings]
            if callable(settings) or not dataclasses.is_dataclass(settings):
                return settings
            values = (
                (field, getattr(settings, field.name)) for field in dataclasses.fields(settings)
            )
            return {field.name: changed(value) for field, value in values if value != field.default}

        return f"Scenario({', '.join(f'{k}={v!r}' for k, v in changed(self).items())})"

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some keys changed, checked again.

        Args:
            changes: Any keys of `Scenario`, as in `scenario.replace(relays=8)`. A table is replaced
                whole.
        """
        return dataclasses.replace(self, **changes)


def _relay_shares(scenario: Scenario) -> np.ndarray:
    if scenario.relay_shares is None:
        return np.full(scenario.relays, (1 - scenario.source_share) / scenario.relays)
    return np.full(scenario.relays, scenario.relay_shares)


def scheme_of(scenario: Scenario) -> Scheme:
    return SCHEMES[scenario.scheme]


def trace_of(scenario: Scenario) -> Trace | None:
    """The measured channels, as the file holds them now."""
    return load_trace(scenario.channel_file, scenario.relays) if scenario.channel_file else None


def network_of(scenario: Scenario, power_db: float) -> Network:
    power, relays, geometry = linear(power_db), scenario.relays, scenario.geometry
    if trace := trace_of(scenario):
        first, second = trace.source_hop, trace.destination_hop
    elif geometry:
        first, second = geometry.hop(relays, SOURCE), geometry.hop(relays, DESTINATION)
    else:
        first, second = scenario.source_links.hop(relays), scenario.destination_links.hop(relays)
    return Network(
        source_power=power * scenario.source_share,
        relay_powers=power * _relay_shares(scenario),
        theta=np.full(scenario.relays, scenario.theta),
        source_hop=first,
        destination_hop=second,
    )


def require_blocks(scenario: Scenario) -> None:
    if not scheme_of(scenario).has_signs:
        names = ", ".join(name for name, scheme in SCHEMES.items() if scheme.has_signs)
        hint = "The comparison schemes run only in `cooprelay ber --engine kernel`."
        refuse("scheme", f"one of {names} in a flowgraph", scenario.scheme, hint)


def frame_format_of(scenario: Scenario, lead: int = 0) -> Any:
    return _native.frame_format(
        scenario.relays,
        scheme_of(scenario).frame,
        scenario.modulation,
        scenario.payload_symbols,
        csi=scenario.csi,
        sounding_symbols=scenario.sounding_symbols,
        pilot_symbols=scenario.pilot_symbols,
        lead=lead,
        phase_bits=scenario.phase_bits,
    )
