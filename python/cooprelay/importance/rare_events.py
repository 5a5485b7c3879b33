# SPDX-License-Identifier: GPL-3.0-or-later
"""Weighted draws of a whole frame's fate, in which every cause of errors is common.

The causes are wrong and lost feedback (strata.py), deep fades (importance.py), paths that
cancel (cancellation.py) and large estimation errors (widening.py).
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.network import Network
from ..model.seeds import complex_normal
from .cancellation import Cancellation, Fades
from .error_objective import PathSample
from .proposal import (
    FITTING_DRAWS,
    FITTING_ROUNDS,
    Proposal,
    tempered_shares,
    tilts_with_line_of_sight,
)
from .steering import Steering
from .strata import Age, Flips, flip_strata
from .widening import Widening

#: With more bits, a word that is drawn at random is too seldom near the chosen one.
MOST_GUESSED_BITS = 8
#: Of the bits of a frame whose paths cancel, at most about this share is wrong.
CANCELLED_ERRORS = 0.25

#: From the combined channel and its estimate, both (draws, T), and its noise to the log loss.
LogLoss = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Link:
    #: With θ in its powers.
    network: Network
    group_size: int
    steering: Steering
    #: The error rate falls as exp(-snr_factor SNR / 2).
    snr_factor: float
    #: Symbols of sounding and of pilots, or None for known channels.
    training: tuple[int, int] | None = None

    @property
    def estimates(self) -> int:
        return self.network.relays + self.group_size if self.training else 0


@dataclass(frozen=True)
class Outcomes:
    sounded: Fades
    present: Fades
    errors: np.ndarray
    #: The logarithm of each draw's weight times its loss.
    log_terms: np.ndarray
    #: The typical weight that a draw would have had, if its paths had cancelled.
    cancelled_weight: float


@dataclass(frozen=True)
class Stratum:
    """Draws in up to four ways, and weights each draw by the density of their mixture.

    0: deep fades when sounded. 1: deep fades now. 2: as 0, and the fades then drift until
    they cancel. 3: any word at random, with fades that cancel under it.
    """

    link: Link
    flips: Flips
    age: Age
    when_sounded: Proposal
    at_present: Proposal
    widening: Widening

    @property
    def can_cancel(self) -> bool:
        steering = self.link.steering
        return steering.cancels_unaided or (steering.sums_paths and self.flips.some)

    @property
    def _shares(self) -> np.ndarray:
        stale, steering = self.age.stale, self.link.steering
        guesses = self.can_cancel and steering.bits <= MOST_GUESSED_BITS
        used = np.array([True, stale, stale and steering.sums_paths, guesses])
        return used / used.sum()

    def draw(self, rng: np.random.Generator, count: int, log_loss: LogLoss) -> Outcomes:
        steering, shares = self.link.steering, self._shares
        way = rng.choice(4, count, p=shares)
        kept, log_weights = self.age.draw(rng, count)
        errors, log_error_weights = self.widening.draw(rng, count)
        guessed = rng.random((count, steering.bits)) < 0.5
        sounded, present = self._fades(rng, way, kept, guessed)
        chosen = steering.choose(self._estimated(sounded, errors))
        words = chosen
        if steering.bits:
            words = np.where(way[:, None] == 3, guessed, chosen ^ self.flips.draw(rng, count))
        weights = steering.weights(words)
        drift = guess = None
        if shares[2]:
            moved = self._cancellation(weights, present, sounded, kept).cancelled(rng)
            present = moved.where(way == 2, present)
            drift = self._cancellation(weights, present, sounded, kept)
        if shares[3]:
            guess = self._cancellation(weights, present, present, 0 * kept)

        flips = np.sum(words != chosen, axis=1)
        log_true = log_weights + self.flips.log_true(flips)
        log_flips = self.flips.log_drawn(flips)
        log_early = log_flips - self.when_sounded.log_weights(sounded.f, sounded.g)
        plain = [log_early]
        if shares[1]:
            plain.append(log_flips - self.at_present.log_weights(present.f, present.g))

        def log_weight(at_zero: bool) -> np.ndarray:
            ways = [*plain, log_early + drift.log_ratio(at_zero)] if drift else [*plain]
            if guess:
                ways.append(guess.log_ratio(at_zero) - steering.bits * np.log(2))
            return log_true - np.logaddexp.reduce(ways) + np.log(len(ways))

        log_draws = log_weight(at_zero=False)
        cancelled_weight = 0.0
        if self.can_cancel and np.isfinite(log_draws.max()):
            # Guesses visit every word, so fades that hardly vary can hide nothing.
            hidden = np.exp(log_weight(at_zero=True)) * (guess.active.any(axis=1) if guess else 1)
            cancelled_weight = np.average(hidden, weights=np.exp(log_draws - log_draws.max()))
        log_terms = log_draws + log_error_weights + self._loss(present, weights, errors, log_loss)
        return Outcomes(sounded, present, errors, log_terms, cancelled_weight)

    def refitted(self, outcomes: Outcomes) -> "Stratum":
        if not np.isfinite(outcomes.log_terms.max()):
            return self
        shares, then, now = tempered_shares(outcomes.log_terms), outcomes.sounded, outcomes.present
        return dataclasses.replace(
            self,
            when_sounded=self.when_sounded.refitted(then.f, then.g, shares),
            at_present=(
                self.at_present.refitted(now.f, now.g, shares)
                if self.age.stale
                else self.at_present
            ),
            widening=self.widening.refitted(outcomes.errors, outcomes.log_terms),
        )

    def _fades(
        self, rng: np.random.Generator, way: np.ndarray, kept: np.ndarray, guessed: np.ndarray
    ) -> tuple[Fades, Fades]:
        """When sounded and now. Fading looks the same backwards, so either may come first."""
        first = Fades(*self.when_sounded.fades(rng, len(way)))
        if self._shares[1]:
            first = Fades(*self.at_present.fades(rng, len(way))).where(way == 1, first)
        if self._shares[3]:
            true = self._aged(rng, first, 0 * kept)
            weights = self.link.steering.weights(guessed)
            cancelled = self._cancellation(weights, true, true, 0 * kept).cancelled(rng)
            first = cancelled.where(way == 3, first)
        if not self.age.stale:
            return first, first
        second, backwards = self._aged(rng, first, kept), way % 2 == 1
        return second.where(backwards, first), first.where(backwards, second)

    def _law_after(self, fades: Fades, kept: np.ndarray) -> tuple[Fades, Fades]:
        """The means and variances of fades that are correlated by `kept` with these."""
        first, second = self.link.network.source_hop, self.link.network.destination_hop
        means = Fades(
            first.mean + kept * (fades.f - first.mean), second.mean + kept * (fades.g - second.mean)
        )
        return means, Fades((1 - kept**2) * first.variance, (1 - kept**2) * second.variance)

    def _aged(self, rng: np.random.Generator, fades: Fades, kept: np.ndarray) -> Fades:
        means, variances = self._law_after(fades, kept)
        return Fades(
            means.f + np.sqrt(variances.f) * complex_normal(rng, fades.f.shape),
            means.g + np.sqrt(variances.g) * complex_normal(rng, fades.g.shape),
        )

    def _cancellation(
        self, weights: np.ndarray, fades: Fades, before: Fades, kept: np.ndarray
    ) -> Cancellation:
        link = self.link
        reach = 3 / link.snr_factor * (1 + (2 / link.training[1] if link.training else 0))
        law = self._law_after(before, kept)
        return Cancellation(link.network, link.group_size, reach, weights, fades, *law)

    def _sample(self, fades: Fades) -> PathSample:
        return PathSample.of(self.link.network, self.link.group_size, fades.f, fades.g)

    def _estimated(self, fades: Fades, errors: np.ndarray) -> PathSample:
        link, sample = self.link, self._sample(fades)
        if not link.training:
            return sample
        deviation = np.sqrt(link.steering.sounding_noise(sample) / link.training[0])
        own = link.network.grouped(errors[:, : link.network.relays], link.group_size)
        return PathSample(sample.paths + deviation[..., None] * own, sample.noise)

    def _loss(
        self, fades: Fades, weights: np.ndarray, errors: np.ndarray, log_loss: LogLoss
    ) -> np.ndarray:
        channel, noise, _ = self._sample(fades).combine(weights)
        if not self.link.training:
            return log_loss(channel, channel, noise)
        deviation = np.sqrt(noise[:, None] / self.link.training[1])
        return log_loss(channel, channel + deviation * errors[:, -self.link.group_size :], noise)


@dataclass(frozen=True)
class RareEvents:
    """Each draw picks a stratum by `chances`, so the draws are independent and alike."""

    strata: tuple[Stratum, ...]
    chances: np.ndarray
    #: What one draw with cancelling paths would add to the sum, whether or not one is met.
    unseen: float

    def draw(self, rng: np.random.Generator, count: int, log_loss: LogLoss) -> list[Outcomes]:
        found = []
        for stratum, chance, share in zip(
            self.strata, self.chances, rng.multinomial(count, self.chances), strict=True
        ):
            if share:
                drawn = stratum.draw(rng, share, log_loss)
                found.append(dataclasses.replace(drawn, log_terms=drawn.log_terms - np.log(chance)))
        return found

    def steered_by(self, steering: Steering) -> "RareEvents":
        """The same sampling of another selector: any sampling is unbiased."""
        link = dataclasses.replace(self.strata[0].link, steering=steering)
        strata = tuple(dataclasses.replace(stratum, link=link) for stratum in self.strata)
        return dataclasses.replace(self, strata=strata)


def fit_rare_events(
    link: Link, error_rate: float, ages: list[Age], log_loss: LogLoss, rng: np.random.Generator
) -> RareEvents:
    """By the cross-entropy method, each stratum on its own."""
    fades = Proposal.unfitted(link.network, tilts_with_line_of_sight(link.network))
    strata, log_sizes, weights = [], [], []
    for flips in flip_strata(link.steering.bits, error_rate):
        for age in ages:
            stratum = Stratum(link, flips, age, fades, fades, Widening.unfitted(link.estimates))
            for _ in range(FITTING_ROUNDS):
                outcomes = stratum.draw(rng, FITTING_DRAWS, log_loss)
                stratum = stratum.refitted(outcomes)
            strata.append(stratum)
            log_sizes.append(np.logaddexp.reduce(2 * outcomes.log_terms) / 2)
            weights.append(outcomes.cancelled_weight)
    # Neyman's allocation, and a floor for strata whose errors the fit may have missed.
    sizes = np.exp(np.maximum(log_sizes, -700))
    chances = 0.7 * sizes / sizes.sum() + 0.3 / len(strata)
    return RareEvents(tuple(strata), chances, CANCELLED_ERRORS * float(np.max(weights / chances)))
