# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario: every setting of a network, checked."""

import dataclasses
import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .. import _native
from ..errors import InputError
from . import checks
from . import reasons as why
from .checks import choice, integer, number, one_or_many, probability, refuse, rule_of, stating
from .functions import links_named_by, name_of
from .geometry import DESTINATION, SOURCE, Geometry
from .links import DirectLink, Links, check_table, hop_of, per_relay, sets_powers
from .network import Hop, Network, linear
from .own_channel import Channel, OwnChannel
from .radio import Radio, Testbed
from .schemes import SCHEMES, Scheme
from .settings import Converted, check_settings, setting, settings_table, table
from .traces import Trace, load_trace
from .wideband import CODES, Multipath, Ofdm, check_wideband

SELECTORS = ("exact", "exhaustive", "sdr", "greedy", "none")
ERROR_RATE_LOADINGS = ("min-ber", "chernoff")
LOADING_METHODS = (*ERROR_RATE_LOADINGS, "sdp", "bisection", "aggregate")
check_selector = choice(*SELECTORS, "probe")
check_predictor = choice("none", "linear")
check_power_db = number(-60, 80)
_check_relays = integer(1, _native.MAX_RELAYS)


#: From paths, (draws, groups, T), to complex weights of size at most 1, (draws, groups).
Rule = Callable[..., np.ndarray]
#: One value, or several.
Reals: TypeAlias = float | Sequence[float] | np.ndarray
Gains: TypeAlias = complex | Sequence[complex] | np.ndarray
_Table = Mapping[str, Any]


def _selector(name: str, value: Any) -> str | Rule:
    return value if callable(value) else check_selector(name, value)


def _function(name: str, value: Any) -> Channel:
    if not callable(value):
        refuse(
            name, "a function in Python", value, "In a file, give channel_file or the link tables."
        )
    return value


def _relay_count(name: str, value: Any) -> int:
    if isinstance(value, int) and value == 0:
        hint = 'For the direct link alone, set scheme = "direct".'
        refuse(name, f"a whole number from 1 to {_native.MAX_RELAYS}", value, hint)
    return _check_relays(name, value)


def _file_name(name: str, value: Any) -> str:
    text = checks.text(name, os.fspath(value) if isinstance(value, os.PathLike) else value)
    if not text.strip() or min(text) < " ":
        refuse(name, "a file's name", value, "Write / between folders." if text.strip() else "")
    return text


def _powers(name: str, value: Any) -> tuple[float, ...]:
    powers = one_or_many(check_power_db, 1000)(name, value)
    return powers if isinstance(powers, tuple) else (powers,)


@settings_table
class Scenario:
    """Every setting of a network: the keys of a scenario file, as keyword arguments.

    For example, `Scenario(relays=4, scheme="alamouti", power_db=[10, 20])`. Give the file's tables
    as dicts. A scenario never changes: read its keys as attributes, and use `replace`. "Per relay"
    means one value for all, or a list with one each. A weight is the sign or phase that the
    destination feeds back to a relay, or to an Alamouti pair. A bad value raises a ValueError, with
    the key and its rule.
    """

    relays: int = setting(
        stating(rule_of(_check_relays), _relay_count), "How many relays there are."
    )
    scheme: str = setting(
        choice(*SCHEMES),
        "[How the relays send](scenarios.md#schemes). `single` has a weight for each relay and "
        "`alamouti` one for each pair; the two `differential` ones do the same without channel "
        "estimates. The rest are for comparison in `ber`: `optimal-beamforming` has unlimited "
        "feedback, `quasi-orthogonal` and `sp2` are codes for four relays without any, and "
        "`direct` is the direct link alone.",
        default="single",
    )
    selector: str | Rule = setting(
        stating(rule_of(check_selector), _selector),
        "[How the weights are chosen](blocks.md#selectors). `exact` is optimal and fast, "
        "`exhaustive` tries every choice, `sdr` is a semidefinite relaxation for signs, `greedy` "
        "takes one relay after another, and `none` leaves all at +1. In Python it may be a "
        "function of your own, as for `select_phases`. A differential scheme tries one sign after "
        "another for any but `none`; that may also be named `probe`.",
        default="exact",
        unused=(
            why.MEAN_SNR_ONLY,
            why.NO_SIGNS,
            why.ONE_GROUP,
            why.ALL_LOST,
            why.PROBE,
            why.EXACT_STANDS_IN,
        ),
        topic="Feedback",
    )
    modulation: str = setting(
        choice("bpsk", "qpsk", "8psk", "16qam", "64qam"),
        "The constellation, which is Gray-mapped.",
        default="qpsk",
        unused=(why.MEAN_SNR_ONLY,),
        topic="Frames",
    )
    csi: str = setting(
        choice("estimated", "perfect"),
        "What the destination knows of the channels: `estimated` from noisy pilots, or `perfect`, "
        "as the paper assumes.",
        default="estimated",
        unused=(why.NOT_COHERENT,),
        topic="Frames",
    )
    power_db: Converted[Reals, tuple[float, ...]] = setting(
        stating(rule_of(check_power_db), _powers),
        "The total power of the source and all relays, in dB over a receiver's noise. One value, "
        "or a list of up to 1000 with one for each point of a curve. `send` and the radios use the "
        "highest.",
        default=(10.0, 15.0, 20.0, 25.0),
        unused=(why.REAL_LINKS,),
        topic="Power",
    )
    source_share: float = setting(
        number(1e-9, 1),
        "The source's share of the total power.",
        default=0.5,
        unused=(why.REAL_LINKS, why.NO_RELAYS),
        topic="Power",
    )
    relay_shares: Converted[Reals, float | tuple[float, ...] | None] = setting(
        per_relay(probability),
        "Per relay: its share of the total power. Left out, the rest is split equally. All shares, "
        "the source's included, may add up to at most 1.",
        default=None,
        unused=(why.REAL_LINKS, why.NO_RELAYS),
        topic="Power",
    )
    theta: Converted[Reals, float | tuple[float, ...]] = setting(
        per_relay(probability),
        "Per relay: θ, a factor on its amplitude.",
        default=1.0,
        unused=(why.FROM_STATISTICS, why.NO_RELAYS),
        topic="Power",
    )
    loading: str = setting(
        choice("none", *LOADING_METHODS),
        "A [loading method](studies.md#power-loading), as for `power_loading`, which then chooses "
        "θ at each power.",
        default="none",
        unused=(why.METHOD_IS_AN_OPTION,),
        topic="Power",
    )
    theta_min: float = setting(
        probability,
        "The least θ that loading may choose.",
        default=0.1,
        unused=(why.NO_LOADING,),
        topic="Power",
    )
    relay_power: str = setting(
        choice("own", "pooled"),
        "For the best-relay schemes: the chosen relay spends its `own` share, or the `pooled` "
        "shares of all relays.",
        default="own",
        topic="Power",
    )
    codebook_bits: int = setting(
        integer(1, 6),
        "For the scheme `codebook`: the feedback bits in all.",
        default=3,
        unused=(why.NO_CODEBOOK,),
        topic="Feedback",
    )
    feedback_error: float = setting(
        probability,
        "The chance that a fed-back bit flips. Above 0, radios too hold group 0 at +1, so that "
        "they send the bits that `ber` assumes.",
        default=0.0,
        unused=(
            why.ERROR_FREE_ANALYSIS,
            why.MEAN_SNR_ONLY,
            why.NO_BITS,
            why.ONE_GROUP,
            why.ALL_LOST,
        ),
        topic="Feedback",
    )
    feedback_loss: float = setting(
        probability,
        "The chance that a whole feedback message is lost. The relays then keep their weights.",
        default=0.0,
        unused=(why.NO_FRAMES, why.ONE_GROUP, why.NO_SIGN_CHANGES),
        topic="Feedback",
    )
    feedback_delay: int = setting(
        integer(0, 10_000),
        "How many frames old the feedback is when it is used. Give `correlation` or "
        "`doppler_per_frame` with it, or old feedback knows nothing of the fades.",
        default=0,
        unused=(why.NO_FRAMES, why.ONE_GROUP, why.ALL_LOST, why.NO_SIGN_CHANGES),
        topic="Feedback",
    )
    correlation: float = setting(
        probability,
        "Of each link's gain between consecutive frames. With 0 they are independent.",
        default=0.0,
        unused=(why.FADES_ON_AIR, why.NO_FRAMES, why.PROMPT_FEEDBACK),
        topic="Links",
    )
    payload_symbols: int = setting(
        integer(2, _native.MAX_PAYLOAD_SYMBOLS),
        "The data symbols in a frame, which all meet the same fades.",
        default=256,
        unused=(why.NO_FRAMES,),
        topic="Frames",
    )
    sounding_symbols: int | None = setting(
        integer(1, 16_384),
        "The known symbols from which the destination chooses the weights. Left out, it [suits the "
        "number of relays](formats.md#the-frame).",
        default=None,
        unused=(why.NO_FRAMES, why.KNOWN_CHANNELS, why.NOTHING_CHOSEN),
        topic="Frames",
    )
    pilot_symbols: int | None = setting(
        integer(1, 16_384),
        "The known symbols from which the destination equalises the payload. Left out, it is 16, "
        "or 32 for pairs; OFDM [has its own](formats.md#ofdm-frames).",
        default=None,
        unused=(why.NO_FRAMES, why.KNOWN_CHANNELS),
        topic="Frames",
    )
    seed: int = setting(
        checks.check_seed,
        "Fixes the fades, the noise and the data. `--seed` replaces it.",
        default=0,
        unused=(why.FROM_STATISTICS,),
    )
    label: str = setting(
        checks.text,
        "Its name in tables and plots. A file that gives none lends its own name.",
        default="",
    )
    source_links: Converted[_Table, Links] = setting(
        table(Links),
        "A table: the gains from the source to the relays, by their `mean`, `variance`, "
        "`nakagami_m` and `shadowing_db`.",
        default=Links(),
        unused=(why.REAL_LINKS, why.NO_RELAYS),
        topic="Links",
    )
    destination_links: Converted[_Table, Links] = setting(
        table(Links),
        "The same for the gains from the relays to the destination.",
        default=Links(),
        unused=(why.REAL_LINKS, why.NO_RELAYS),
        topic="Links",
    )
    geometry: Converted[_Table, Geometry | None] = setting(
        table(Geometry),
        "A table that sets the links' means and variances from where the relays stand. Its keys "
        "are `positions`, `disc_radius`, `seed`, `path_loss_exponent`, `rice_factor` and `direct`.",
        default=None,
        unused=(why.REAL_PLACES, why.NO_PLACES),
        topic="Links",
    )
    radio: Converted[_Table, Radio] = setting(
        table(Radio),
        "A table: the [settings of real or virtual radios](lab.md#the-scenario), also in "
        "`help(Scenario.radio)`.",
        default=Radio(),
        unused=(why.NO_RADIOS,),
        topic="Radios",
    )
    testbed: Converted[_Table, Testbed] = setting(
        table(Testbed),
        "A table: the [flaws of the virtual radios](testbed.md#what-the-medium-models), also in "
        "`help(Scenario.testbed)`.",
        default=Testbed(),
        unused=(why.NO_RADIOS, why.REAL_RADIO),
        topic="Radios",
    )
    phase_bits: int = setting(
        integer(1, _native.MAX_PHASE_BITS),
        "The feedback bits for each relay or pair. One bit is a sign, and B bits choose among 2^B "
        "phases. For `single` and `alamouti`.",
        default=1,
        unused=(
            why.MEAN_PATHS_ONLY,
            why.ONE_GROUP,
            why.ALL_LOST,
            why.NO_PHASE_CHANGES,
            why.UNROUNDED_RULE,
        ),
        topic="Feedback",
    )
    doppler_per_frame: float | None = setting(
        number(0, 0.5),
        "Gives [Clarke's fading](scenarios.md#motion) in place of `correlation`: the greatest "
        "Doppler shift in Hz times a frame's length in seconds. A walk at 915 MHz with frames of 4 "
        "ms is 0.015.",
        default=None,
        unused=(why.FADES_ON_AIR, why.NO_FRAMES, why.PROMPT_FEEDBACK),
        topic="Links",
    )
    predictor: str | None = setting(
        check_predictor,
        "`linear` chooses the weights for the paths that it expects when they are used. Left out, "
        "it is `none` in simulation and `linear` on radios. For `single` and `alamouti`.",
        default=None,
        unused=(
            why.NO_FRAMES,
            why.ONE_GROUP,
            why.ALL_LOST,
            why.NO_SIGN_CHANGES,
            why.NOTHING_TO_PREDICT,
        ),
        topic="Feedback",
    )
    channel_file: Converted[os.PathLike[str], str | None] = setting(
        _file_name,
        "[Measured gains](scenarios.md#measured-channels) in place of random ones: a .npz or .mat "
        "file with the complex arrays `source` and `destination`, each shaped (frames, relays), "
        "or with OFDM (frames, subcarriers, relays).",
        default=None,
        unused=(why.FADES_ON_AIR,),
        topic="Links",
    )
    forwarding: str = setting(
        choice("fixed-gain", "variable-gain", "decode"),
        "[What a relay makes of a frame](baselines.md#forwarding). `fixed-gain` amplifies it by a "
        "gain that suits the mean power that it hears, and `variable-gain` by one that suits this "
        "frame. `decode` sends it afresh if every bit is right, and is silent otherwise.",
        default="fixed-gain",
        unused=(why.NO_RELAYS,),
        topic="Power",
    )
    direct_link: Converted[_Table, DirectLink | None] = setting(
        table(DirectLink),
        "A table with the same keys for the [link from the source to the "
        "destination](baselines.md#the-direct-link), which then combines both slots. Left out, "
        "there is none.",
        default=None,
        topic="Links",
    )
    channel: Channel | None = setting(
        _function,
        "In Python only: [a function](baselines.md#a-channel-of-your-own) `channel(rng, frames)` "
        "that draws the gains. It returns `(source, destination)`, each shaped (frames, relays), "
        "and optionally the direct link third.",
        default=None,
        topic="Links",
    )

    code: str = setting(
        choice(*CODES),
        "A [convolutional code](coding.md) of that rate. A frame's payload is then one codeword, "
        "and errors are counted after decoding.",
        default="none",
        topic="Frames",
    )
    ofdm: Converted[_Table, Ofdm | None] = setting(
        table(Ofdm),
        "A table, which may be empty, that selects [OFDM](ofdm.md). Every length in symbols then "
        "counts those on all subcarriers.",
        default=None,
        topic="Frames",
    )
    multipath: Converted[_Table, Multipath | None] = setting(
        table(Multipath),
        "A table: the [echoes](ofdm.md#echoes) of every link. In simulation it needs `[ofdm]`.",
        default=None,
        unused=(why.REAL_RADIO,),
        topic="Links",
    )

    def __post_init__(self) -> None:
        check_settings(self)
        check_wideband(self)
        self._check_lengths()
        self._check_shares()
        self._check_branches()
        self._check_scheme()
        self._check_combinations()
        self._check_given_channels()

    def _check_lengths(self) -> None:
        for name in ("relay_shares", "theta"):
            checks.require_length(name, getattr(self, name), self.relays)
        rice_factor = self.geometry.rice_factor if self.geometry else None
        for hop in ("source_links", "destination_links"):
            check_table(hop, getattr(self, hop), self.relays, rice_factor)
        if self.direct_link:
            is_placed = self.geometry and self.geometry.direct
            check_table("direct_link", self.direct_link, 1, rice_factor if is_placed else None)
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
        if scheme_of(self).hops == 1:
            return
        if relays_share == 0 and self.relay_shares is None:
            refuse("source_share", "below 1, to leave power for the relays", self.source_share)
        if relays_share == 0:
            refuse("relay_shares", "above 0 for at least one relay", self.relay_shares)

    def _check_scheme(self) -> None:
        try:
            format = frame_format_of(self)
            if scheme_of(self).has_phases and self.selector in ("exact", "exhaustive"):
                no_draws = np.zeros((0, format.groups, format.paths_per_weight))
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
        if self.ofdm:
            require_plain_rule(self.selector, "with [ofdm]", "It gets each sub-band's paths.")
        if scheme.steering == "codebook":
            require_papers_model(self, "the training of scheme 'codebook'")
        if self.doppler_per_frame is not None and self.correlation:
            refuse("correlation", "left out when doppler_per_frame is given", self.correlation)

    def _check_branches(self) -> None:
        scheme, its = scheme_of(self), f"for scheme '{self.scheme}'"
        if self.forwarding != "fixed-gain" and not scheme.coherent:
            hint = "Its nodes know no channel, and such a relay must know its own."
            refuse("forwarding", f"'fixed-gain' {its}", self.forwarding, hint)
        if has_direct_link(self):
            key = "direct_link" if self.direct_link else "geometry.direct"
            require_combining(self, key)
            placed = self.geometry
            if placed and self.direct_link and not (placed.direct or sets_powers(self.direct_link)):
                hint = "Or give that table a mean or a variance of its own, other than 0 and 1."
                refuse("geometry.direct", "true beside [direct_link]", False, hint)
            if self.testbed.direct_gain:
                rule = f"left out when {key} gives the direct link"
                refuse("testbed.direct_gain", rule, self.testbed.direct_gain)
        elif scheme.hops == 1 and not self.channel:
            if self.geometry:
                refuse("geometry.direct", f"true {its}", False)
            hint = "An empty table is Rayleigh fading of power 1."
            refuse("direct_link", f"given {its}", None, hint)

    def _check_given_channels(self) -> None:
        """Neither a file nor a function is used yet, so that a stored scenario opens without it."""
        drawn = (
            "source_links",
            "destination_links",
            "geometry",
            "correlation",
            "doppler_per_frame",
            "multipath",
        )
        # A function's frames have no order, so late feedback would know nothing of them.
        unordered = ("channel_file", "feedback_delay", "feedback_loss")
        for giver, keys in (("channel_file", drawn), ("channel", drawn + unordered)):
            for key in keys if getattr(self, giver) else ():
                if (value := getattr(self, key)) != getattr(Scenario, key):
                    shown = vars(value) if dataclasses.is_dataclass(value) else value
                    refuse(key, f"left out when {giver} gives the channels", shown)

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
    if not scenario.channel_file:
        return None
    subcarriers = scenario.ofdm.subcarriers if scenario.ofdm else None
    return load_trace(scenario.channel_file, scenario.relays, subcarriers)


def radio_of(scenario: Scenario) -> Radio:
    """With the sample rate that OFDM gives it."""
    radio, ofdm = scenario.radio, scenario.ofdm
    if not ofdm:
        return radio
    if radio.sample_rate not in (Radio.sample_rate, ofdm.bandwidth):
        refuse("radio.sample_rate", "left out, since ofdm.bandwidth sets it", radio.sample_rate)
    return dataclasses.replace(
        radio, sample_rate=integer(100_000, 100_000_000)("ofdm.bandwidth on radios", ofdm.bandwidth)
    )


def has_direct_link(scenario: Scenario) -> bool:
    """By its keys. A `channel` shows one only when it is called."""
    return bool(scenario.direct_link or (scenario.geometry and scenario.geometry.direct))


def require_combining(scenario: Scenario, key: str) -> None:
    if scheme_of(scenario).modem != "coherent":
        hint = "Only a scheme that equalises symbol by symbol can be combined with it."
        refuse(
            "scheme",
            f"one with an SNR after combining when {key} gives a direct link",
            scenario.scheme,
            hint,
        )


def _hops_of(scenario: Scenario) -> list[Hop]:
    """The two hops, and the direct link if there is one."""
    relays, geometry = scenario.relays, scenario.geometry
    if scenario.channel:
        hops = list(OwnChannel(scenario.channel, relays).hops())
    elif trace := trace_of(scenario):
        hops = [trace.source_hop, trace.destination_hop]
    else:
        ends = ((scenario.source_links, SOURCE), (scenario.destination_links, DESTINATION))
        hops = [
            hop_of(links, relays, geometry.hop(relays, end) if geometry else None)
            for links, end in ends
        ]
    if len(hops) > 2:
        require_combining(scenario, "channel")
        if scenario.direct_link:
            refuse("direct_link", "left out when channel returns one", vars(scenario.direct_link))
    elif has_direct_link(scenario):
        placed = geometry.direct_link() if geometry else None
        hops.append(hop_of(scenario.direct_link or DirectLink(), 1, placed))
    elif scheme_of(scenario).hops == 1:
        refuse("direct_link", "given for scheme 'direct', or returned third by channel", None)
    echoes = scenario.multipath.echoes() if scenario.multipath else None
    return [dataclasses.replace(hop, echoes=echoes) for hop in hops] if echoes else hops


def network_of(scenario: Scenario, power_db: float) -> Network:
    power, has_relays = linear(power_db), scheme_of(scenario).hops == 2
    return Network(
        power * (scenario.source_share if has_relays else 1),
        power * _relay_shares(scenario) * has_relays,
        np.full(scenario.relays, scenario.theta),
        *_hops_of(scenario),
    )


def require_papers_model(scenario: Scenario, purpose: str, hint: str = "") -> None:
    """For what is worked out from fixed gains, Gaussian links and the relays' paths alone."""
    tables = {name: getattr(scenario, name) for name in ("source_links", "destination_links")}
    require_ofdm_for_echoes(scenario)
    departures = {
        "forwarding": scenario.forwarding != "fixed-gain" and scenario.forwarding,
        "direct_link": scenario.direct_link and vars(scenario.direct_link),
        "geometry.direct": scenario.geometry and scenario.geometry.direct,
        "channel": scenario.channel and name_of(scenario.channel),
        "ofdm": scenario.ofdm and "a table",
        "code": scenario.code != "none" and scenario.code,
    } | {
        f"{name}.{key}": np.any(np.not_equal(value, getattr(Links, key))) and value
        for name, links in tables.items()
        for key, value in vars(links).items()
        if key in ("nakagami_m", "shadowing_db")
    }
    for key, value in departures.items():
        if value:
            model = "fixed gains, flat Gaussian fades, no code and no direct link"
            refuse(key, f"left out for {purpose}, which assumes {model}", value, hint)
    require_plain_rule(scenario.selector, f"for {purpose}", hint)


def require_plain_rule(selector: str | Rule, where: str, hint: str = "") -> None:
    if callable(selector) and (names := links_named_by(selector)):
        rule = f"a rule of the paths alone {where}, without {' or '.join(names)}"
        refuse(
            "selector",
            rule,
            name_of(selector),
            hint or "Those are known only in the kernel engine of `ber`.",
        )


def require_ofdm_for_echoes(scenario: Scenario) -> None:
    if scenario.multipath and not scenario.ofdm:
        hint = "A single carrier meets echoes only on virtual radios."
        refuse("ofdm", "given for [multipath] in a simulation", None, hint)


def require_blocks(scenario: Scenario) -> None:
    runs = [name for name, scheme in SCHEMES.items() if scheme.has_signs or scheme.hops == 1]
    if scenario.scheme not in runs:
        hint = "The comparison schemes run only in `cooprelay ber --engine kernel`."
        refuse("scheme", f"one of {', '.join(runs)} in a flowgraph", scenario.scheme, hint)
    require_plain_rule(scenario.selector, "in a flowgraph")


def frame_format_of(scenario: Scenario, lead: int = 0) -> Any:
    has_relays = scheme_of(scenario).hops == 2
    return _native.frame_format(
        scenario.relays if has_relays else 1,
        scheme_of(scenario).frame,
        scenario.modulation,
        scenario.payload_symbols,
        csi=scenario.csi,
        sounding_symbols=scenario.sounding_symbols,
        pilot_symbols=scenario.pilot_symbols,
        lead=lead,
        phase_bits=scenario.phase_bits,
        forwarding=scenario.forwarding if has_relays else "fixed-gain",
        direct_link=has_relays and has_direct_link(scenario),
        code=scenario.code,
        ofdm=vars(scenario.ofdm) | ({} if has_relays else {"subbands": 1})
        if scenario.ofdm
        else None,
    )
