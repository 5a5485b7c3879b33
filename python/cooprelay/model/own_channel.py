# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own law of fading: a function that draws the gains, whose every answer is checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, notify
from .functions import failure_of, name_of
from .network import Hop
from .seeds import derive_seed
from .traces import doubt_of_level, held, require_gains

#: From a random generator and a number of frames to the gains of both hops, each shaped
#: (frames, relays), and optionally of the direct link.
Channel = Callable[[np.random.Generator, int], Sequence[Any]]

NAMES = ("source", "destination", "direct")
#: Frame n is always row n of the same call, so no count depends on how the work is cut up.
CALL_FRAMES = 4096
#: Calls about as long as a run's, and of a length that no number of relays has.
TRIAL_FRAMES, LEAST_TRIALS, MOST_TRIALS = 4093, 32, 256
#: The standard error of a link's mean power, as a share of it: what is sought, and what is borne.
WANTED_ERROR, WORST_ERROR = 0.003, 0.02
#: Two hops of more would overflow single precision.
LARGEST_GAIN = 1e5


@dataclass(frozen=True)
class OwnChannel:
    function: Channel
    relays: int

    def draw(self, seed: int, frames: int) -> list[np.ndarray]:
        """One call. Each array is complex64, with a column a link."""
        try:
            answer = self.function(np.random.default_rng(seed), frames)
        except Exception as error:
            failure, misfit = failure_of(error)
            hint = ". It must take two arguments, rng and frames." if misfit else ""
            raise InputError(
                f"channel '{name_of(self.function)}' raised {failure}: {error}{hint}"
            ) from error
        is_stack = isinstance(answer, np.ndarray) and answer.ndim == 3
        if not ((isinstance(answer, tuple | list) or is_stack) and len(answer) in (2, 3)):
            shown = (
                f"an array shaped {answer.shape}"
                if isinstance(answer, np.ndarray)
                else f"{' '.join(repr(answer).split()):.60}"
            )
            raise self._refusal(
                f"(source, destination) or (source, destination, direct), got {shown}"
            )
        return [self._gains(*each, frames) for each in zip(NAMES, answer, strict=False)]

    def rows(self, seed: int, first: int, frames: int, arrays: int) -> list[np.ndarray]:
        """The gains of a range of frames."""
        calls = range(first // CALL_FRAMES, (first + frames - 1) // CALL_FRAMES + 1)
        drawn = [
            self._alike(self.draw(derive_seed(seed, "channel", call), CALL_FRAMES), arrays)
            for call in calls
        ]
        start = first % CALL_FRAMES
        return [np.concatenate(parts)[start : start + frames] for parts in zip(*drawn, strict=True)]

    def hops(self) -> list[Hop]:
        """The links' means and variances, from draws that no seed changes."""
        return held((id(self.function), self.relays), self._measure)

    def _measure(self) -> list[Hop]:
        first = self.draw(0, TRIAL_FRAMES)
        self._check_levels(first)
        trials = [np.hstack(first)]
        while True:
            for seed in range(len(trials), max(2 * len(trials), LEAST_TRIALS)):
                trials.append(np.hstack(self._alike(self.draw(seed, TRIAL_FRAMES), len(first))))
            if len(trials) == LEAST_TRIALS:
                self._require_fresh(trials)
            # Only a fixed gain needs a mean power, and only that of the first hop.
            powers = (
                np.abs(np.concatenate([each[:, : self.relays] for each in trials])).astype(float)
                ** 2
            )
            error = np.max(powers.std(axis=0) / np.maximum(powers.mean(axis=0), 1e-300))
            error /= np.sqrt(len(powers))
            if error < WANTED_ERROR or len(trials) * self.relays >= 4 * MOST_TRIALS:
                break
        if error > WORST_ERROR:
            notify(
                f"channel '{name_of(self.function)}' has such heavy tails that its mean power, by "
                f"which a fixed gain is set, is known only within {error:.0%}"
            )
        mean = np.mean([each.mean(axis=0, dtype=complex) for each in trials], axis=0)
        variance = np.mean([np.mean(np.abs(each - mean) ** 2, axis=0) for each in trials], axis=0)
        edges = [self.relays, 2 * self.relays][: len(first) - 1]
        return list(map(Hop, np.split(mean, edges), np.split(variance, edges)))

    def _check_levels(self, arrays: list[np.ndarray]) -> None:
        subject = f"channel '{name_of(self.function)}'"
        for name, gains in zip(NAMES[:2], arrays, strict=False):
            if not gains.any():
                continue
            try:
                require_gains(name, gains if gains.imag.any() else gains.real)
            except InputError as error:
                raise InputError(f"{subject}: {error}") from None
            if doubt := doubt_of_level(gains):
                notify(f"{subject}: in '{name}', {doubt}")

    def _require_fresh(self, trials: list[np.ndarray]) -> None:
        """An interval counts every frame as a new draw."""
        trace_hint = "For given or moving gains, use channel_file."
        if np.any(
            np.all(trials[0] == trials[1], axis=0) & np.any(trials[0] != trials[0][0], axis=0)
        ):
            raise self._refusal(
                f"new gains at each call, drawn from its rng, but they repeat. {trace_hint}"
            )
        if not np.array_equal(trials[0], np.hstack(self.draw(0, TRIAL_FRAMES))):
            notify(
                f"channel '{name_of(self.function)}' gives other gains for the same rng, so seed "
                "cannot make this run repeat. Take all its random numbers from rng."
            )
        gains = np.concatenate(trials)
        onward = gains[:, self.relays : 2 * self.relays]
        if np.all(onward == np.abs(onward)) and np.any(onward != onward[0]):
            notify(
                f"channel '{name_of(self.function)}' gives 'destination' no phases. Its values are "
                "taken as amplitudes, not as powers, and feedback has no phases to correct "
                "on this hop."
            )
        for values in (np.abs(gains), gains.real):
            # Only the side of the median counts, so that heavy tails raise no false alarm.
            sides = (values > np.median(values, axis=0)).astype(np.float32)
            sides -= sides.mean(axis=0)
            spread = np.mean(sides**2, axis=0)
            alike = np.mean(sides[1:] * sides[:-1], axis=0) / np.maximum(spread, 0.01)
            if (worst := np.abs(alike).max()) > 6 / np.sqrt(len(gains)):
                raise self._refusal(
                    f"independent frames, but neighbouring ones have a correlation of {worst:.2f}, "
                    f"so the intervals would be too narrow. Draw everything anew for each row. "
                    f"{trace_hint}"
                )
            # Chi-squared over its degrees of freedom, which passes 3.2 once in 10^8 tries.
            by_call = sides.reshape(len(trials), TRIAL_FRAMES, -1).mean(axis=1)
            excess = TRIAL_FRAMES * by_call.var(axis=0, ddof=1) / np.maximum(spread, 0.01)
            if excess.max() > 3.2:
                raise self._refusal(
                    "independent frames, but those of one call have something in common, so the "
                    "intervals would be too narrow. Does a draw lack its size?"
                )

    def _alike(self, gains: list[np.ndarray], arrays: int) -> list[np.ndarray]:
        if len(gains) != arrays:
            raise self._refusal(f"as many arrays at every call, got {arrays} and {len(gains)}")
        return gains

    def _gains(self, name: str, given: Any, frames: int) -> np.ndarray:
        links = 1 if name == "direct" else self.relays
        try:
            gains = np.asarray(given)
        except ValueError:
            gains = np.asarray(None)
        if gains.dtype.kind not in "iufc":
            raise self._refusal(f"numbers for '{name}', got {' '.join(repr(given).split()):.60}")
        if gains.shape != (frames, links) and (links > 1 or gains.shape != (frames,)):
            wanted = (
                f"(frames,) = ({frames},)"
                if name == "direct"
                else f"(frames, relays) = {frames, links}"
            )
            raise self._refusal(f"'{name}' shaped {wanted}, got {gains.shape}")
        if not (largest := np.abs(gains).max()) <= LARGEST_GAIN:
            raise self._refusal(
                f"finite gains of size at most {LARGEST_GAIN:g} for '{name}', got {largest:g}"
            )
        return gains.reshape(frames, links).astype(np.complex64)

    def _refusal(self, rule: str) -> InputError:
        return InputError(f"channel '{name_of(self.function)}' must return {rule}")
