# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR of single frames after combining, and the outages and capacity that follow from it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import notify
from ..model.checks import integer, refuse
from ..model.scenario import ERROR_RATE_LOADINGS, Scenario, scheme_of
from ..model.scenario_file import as_scenario
from ..model.traces import holding_traces
from ..model.unused import Job, notify_of_unused
from ..selection.rule_trial import try_rule
from .plan import MOST_FRAMES, Plan, require_snr
from .sampling.engines import KernelSampler, sampler_for
from .sampling.setup import Setup
from .tally import Tally

#: Frames that are held at once.
CHUNK_FRAMES = 1 << 16
MOST_VALUES = 10**9


def sample_snr(
    scenario: Scenario | str | os.PathLike[str], frames: int, *, seed: int | None = None
) -> np.ndarray:
    """Draw the SNR of a symbol after combining, for many frames.

    The weights are those that the relays really hold, after any late, lost or wrong feedback.
    A direct link adds its SNR. A decoding relay takes part if it gets every bit of the frame right.

    Args:
        scenario: The network: a `Scenario`, or the name of a scenario file. Its scheme must be
            coherent, and not "quasi-orthogonal".
        frames: How many to draw at each power, such as 10_000.
        seed: Takes the place of the scenario's seed. One seed gives one result.

    Returns:
        Linear SNRs, shaped (powers, frames). A row is a sample of the distribution, not a time
        series, even under motion: its frames are independent, or with a predictor, separate
        histories joined end to end. Only on a channel_file does frame n follow frame n - 1.
    """
    scenario, frames = as_scenario(scenario), integer(1, MOST_FRAMES)("frames", frames)
    if seed is not None:
        scenario = scenario.replace(seed=seed)
    with holding_traces():
        return _sample(scenario, frames)


def _sample(scenario: Scenario, frames: int) -> np.ndarray:
    require_snr(scenario)
    Plan().check_against(scenario)
    powers = len(scenario.power_db)
    if frames * powers > MOST_VALUES:
        hint = "For rare events use ber(metric='outage'), which stores no frames."
        refuse("frames", f"at most {MOST_VALUES // powers} for {powers} power(s)", frames, hint)
    notify_of_unused(Job(scenario, "ber", "kernel"))
    if scenario.forwarding != "decode":  # such relays detect the payload
        notify_of_payload(scenario)
    try_rule(scenario)
    if scenario.correlation or scenario.doppler_per_frame is not None:
        joined = Setup.of(scenario).predicts
        made = "separate histories joined end to end" if joined else "independent"
        notify(
            f"these SNRs are not a time series: the frames are {made}. For fade durations, give "
            "the moving channel as a channel_file."
        )
    snr = np.empty((powers, frames))
    for row, power_db in zip(snr, scenario.power_db, strict=True):
        filled = 0
        for chunk in _chunks(kernel_sampler(scenario, power_db), 0, frames):
            row[filled : filled + len(chunk)] = chunk
            filled += len(chunk)
    return snr


def notify_of_payload(scenario: Scenario) -> None:
    by_error_rate = scenario.loading in ERROR_RATE_LOADINGS
    tuned = by_error_rate or scheme_of(scenario).steering == "codebook"
    for key in ("pilot_symbols",) if tuned else ("modulation", "pilot_symbols", "code"):
        if getattr(scenario, key) != getattr(Scenario, key):
            notify(f"{key} is not used: the SNR comes before detection")


def kernel_sampler(scenario: Scenario, power_db: float, rate: float | None = None) -> KernelSampler:
    sampler = sampler_for(scenario, Plan(rate=rate), power_db)
    assert isinstance(sampler, KernelSampler)
    return sampler


def _chunks(links: KernelSampler, first_frame: int, frames: int) -> Iterator[np.ndarray]:
    """The SNRs in order, cut only between units."""
    step, end = max(CHUNK_FRAMES // links.unit_frames, 1) * links.unit_frames, first_frame + frames
    for first in range(first_frame, end, step):
        yield links.snr(first, min(step, end - first))


@dataclass(frozen=True)
class SnrSampler:
    """With a `rate`, it tallies a frame in outage as a bad frame of one wrong bit. Without, it
    tallies each frame's capacity."""

    links: KernelSampler
    rate: float | None
    unseen: float = 0

    @property
    def frame_seconds(self) -> float:
        return self.links.frame_seconds

    @property
    def least_frames(self) -> int:
        return self.links.least_frames

    def __call__(self, first_frame: int, frames: int) -> Tally:
        return sum(map(self._tally, _chunks(self.links, first_frame, frames)), Tally())

    def _tally(self, snr: np.ndarray) -> Tally:
        hops, unit = self.links.setup.scheme.hops, self.links.unit_frames
        if self.rate:
            return Tally.of_events(snr < (2**hops) ** self.rate - 1, unit)
        return Tally.of_values(np.log2(1 + snr) / hops, unit)
