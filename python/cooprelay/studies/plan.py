# SPDX-License-Identifier: GPL-3.0-or-later
"""How a sweep is to be measured."""

from ..model import checks
from ..model.checks import choice, integer, number
from ..model.scenario import (
    Scenario,
    frame_format_of,
    require_blocks,
    require_ofdm_for_echoes,
    scheme_of,
)
from ..model.schemes import SCHEMES
from ..model.settings import check_settings, setting, settings_table
from .sampling.setup import Setup

MOST_FRAMES = 10**12
METRICS = ("ber", "bler", "outage", "capacity", "throughput")


@settings_table
class Plan:
    """How a curve is measured. `ber` explains these settings in full."""

    engine: str = setting(
        choice("kernel", "flowgraph"), "Which simulator runs the network.", default="kernel"
    )
    estimator: str = setting(
        choice("count", "semi-analytic"), "How the rate is found.", default="count"
    )
    frames: int | None = setting(
        integer(1, MOST_FRAMES), "The fixed number of frames at each power, or None.", default=None
    )
    precision: float = setting(
        number(1e-4, 1),
        "The share of the rate within which the 95% interval is to lie.",
        default=0.1,
    )
    max_frames: int | None = setting(
        integer(1, MOST_FRAMES),
        "The most frames at each power, or None for the default.",
        default=None,
    )
    rate: float | None = setting(
        number(1e-6, 20),
        "For outage, the rate in bits a channel use. None counts errors.",
        default=None,
    )
    metric: str = setting(choice(*METRICS), "What the curve is to show.", default="ber")

    def __post_init__(self) -> None:
        check_settings(self)
        if self.rate:  # earlier records have only the rate
            object.__setattr__(self, "metric", "outage")
        if self.frames and self.max_frames:
            checks.refuse("max_frames", "left out when frames is given", self.max_frames)
        if self.weighted and self.engine != "kernel":
            checks.refuse("engine", "'kernel' for the semi-analytic estimator", self.engine)
        for option, needed in (("engine", "kernel"), ("estimator", "count")):
            if self.samples_snr and getattr(self, option) != needed:
                checks.refuse(option, f"'{needed}' for {self.metric}", getattr(self, option))
        if self.weighted and self.metric == "throughput":
            checks.refuse("estimator", "'count' for throughput", self.estimator)

    @property
    def samples_snr(self) -> bool:
        """Whether it looks at each frame's SNR, and sends no data."""
        return self.metric in ("outage", "capacity")

    @property
    def weighted(self) -> bool:
        return self.estimator == "semi-analytic"

    def check_against(self, scenario: Scenario) -> None:
        scheme = scheme_of(scenario)
        require_ofdm_for_echoes(scenario)
        if self.engine == "kernel" and scenario.code != "none" and not scheme.coherent:
            rule = "'none' for a differential scheme in the kernel engine"
            checks.refuse("code", rule, scenario.code, "Use --engine flowgraph.")
        if self.samples_snr:
            require_snr(scenario)
        if self.metric == "capacity" and frame_format_of(scenario).forwarding == "decode":
            hint = "Which relays have a frame depends on its rate. Measure outage or throughput."
            checks.refuse("forwarding", "other than 'decode' for capacity", "decode", hint)
        if self.engine == "flowgraph":
            require_blocks(scenario)
            _ = Setup.of(scenario).histories  # it refuses a warm-up that is too long
        if self.weighted and not scheme.coherent:
            checks.refuse("scheme", "coherent for the semi-analytic estimator", scenario.scheme)
        for key in ("feedback_loss", "feedback_delay"):
            if self.engine == "kernel" and scheme.steering == "probe" and getattr(scenario, key):
                rule = "0 for a probe in the kernel engine"
                checks.refuse(key, rule, getattr(scenario, key), "Use --engine flowgraph.")


def require_snr(scenario: Scenario) -> None:
    modem = scheme_of(scenario).modem
    if modem != "coherent":
        names = ", ".join(name for name, scheme in SCHEMES.items() if scheme.modem == "coherent")
        why = (
            "Its symbols interfere, so no one SNR describes a frame."
            if scheme_of(scenario).coherent
            else "It detects without the channel, so it has no SNR after combining."
        )
        checks.refuse("scheme", f"one of {names} for an SNR or outage", scenario.scheme, why)


def rate_for(metric: str, rate: float | None) -> float | None:
    if choice(*METRICS)("metric", metric) != "outage":
        if rate is not None:
            checks.refuse("metric", "'outage' when a rate is given", metric)
    elif rate is None:
        checks.refuse("rate", "given for metric 'outage', in bits a channel use", rate)
    return rate
