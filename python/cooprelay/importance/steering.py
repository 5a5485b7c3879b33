# SPDX-License-Identifier: GPL-3.0-or-later
"""The coherent schemes' feedback on arrays of draws: from paths to a word, and on to weights.

A word is a row of bits, so that the rare-event sampler can flip them and count the flips.
Unlimited feedback has no bits, and its word is the weights themselves.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..model.checks import refuse
from ..model.scenario import Rule, Scenario, scheme_of
from ..selection.rules import CheckedRule, weights_of
from ..selection.selectors import select_phases
from .error_objective import PathSample


class Steering(Protocol):
    @property
    def bits(self) -> int: ...

    @property
    def sums_paths(self) -> bool:
        """Whether a wrong word can make paths cancel."""

    @property
    def cancels_unaided(self) -> bool:
        """Whether paths can cancel even under the word that was chosen for them."""

    def sounding_noise(self, sample: PathSample) -> np.ndarray:
        """The variance of each path's estimate times the sounding's length, (draws, groups)."""

    def choose(self, sample: PathSample) -> np.ndarray:
        """Words, (draws, bits)."""

    def weights(self, words: np.ndarray) -> np.ndarray:
        """(draws, groups)."""


def _total_noise(sample: PathSample) -> np.ndarray:
    return 1 + sample.noise.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Phases:
    """The Gray code of an index for every group but the first."""

    groups: int
    selector: str | Rule
    phase_bits: int = 1

    @property
    def bits(self) -> int:
        return (self.groups - 1) * self.phase_bits

    @property
    def sums_paths(self) -> bool:
        return self.groups > 1

    @property
    def cancels_unaided(self) -> bool:
        return self.sums_paths and (self.selector == "none" or callable(self.selector))

    def sounding_noise(self, sample: PathSample) -> np.ndarray:
        return _total_noise(sample)

    def choose(self, sample: PathSample) -> np.ndarray:
        if self.groups == 1:
            return np.zeros((len(sample.paths), 0), bool)
        indices = select_phases(sample.paths, self.phase_bits, self.selector)
        relative = (indices[:, 1:] - indices[:, :1]) % 2**self.phase_bits
        codes = (relative ^ relative >> 1)[..., None]
        return (codes >> np.arange(self.phase_bits)[::-1] & 1 == 1).reshape(len(codes), -1)

    def weights(self, words: np.ndarray) -> np.ndarray:
        if self.phase_bits == 1:
            others = 1 - 2.0 * words
        else:
            codes = words.reshape(len(words), self.groups - 1, self.phase_bits)
            indices = (
                np.logical_xor.accumulate(codes, axis=2) @ 2 ** np.arange(self.phase_bits)[::-1]
            )
            others = weights_of(indices, self.phase_bits)
        return np.hstack([np.ones((len(words), 1)), others])


@dataclass(frozen=True)
class Unlimited:
    """Any weights: a rule's, or without one the best."""

    groups: int
    rule: Rule | None = None

    bits = 0
    #: A rule may let them, but there is no word to guess, so such draws cannot be made common.
    cancels_unaided = False

    @property
    def sums_paths(self) -> bool:
        return self.groups > 1

    def sounding_noise(self, sample: PathSample) -> np.ndarray:
        return _total_noise(sample)

    def choose(self, sample: PathSample) -> np.ndarray:
        if self.rule is not None:
            return CheckedRule(self.rule)(sample.paths.copy()).astype(complex)
        paths = sample.paths[..., 0]
        merits = np.abs(paths) / np.maximum(sample.noise, 1e-60)
        order = np.argsort(-merits, axis=1)
        sizes, noise = (
            np.take_along_axis(values, order, axis=1).cumsum(axis=1)
            for values in (np.abs(paths), sample.noise)
        )
        level = np.min((1 + noise) / np.maximum(sizes, 1e-60), axis=1, keepdims=True)
        return np.minimum(level * merits, 1) * np.exp(-1j * np.angle(paths))

    def weights(self, words: np.ndarray) -> np.ndarray:
        return words


@dataclass(frozen=True)
class Codebook:
    #: (codewords, relays)
    codewords: np.ndarray

    @property
    def bits(self) -> int:
        return (len(self.codewords) - 1).bit_length()

    @property
    def sums_paths(self) -> bool:
        return self.codewords.shape[1] > 1

    @property
    def cancels_unaided(self) -> bool:
        count, relays = self.codewords.shape
        return count < relays or bool(np.linalg.cond(self.codewords) > 30)

    def sounding_noise(self, sample: PathSample) -> np.ndarray:
        return _total_noise(sample)

    def choose(self, sample: PathSample) -> np.ndarray:
        index = sample.snrs(self.codewords).argmax(axis=1)
        return index[:, None] >> np.arange(self.bits) & 1 == 1

    def weights(self, words: np.ndarray) -> np.ndarray:
        # A wrong bit can name no codeword, and then nobody sends.
        padded = np.pad(self.codewords, ((0, 2**self.bits - len(self.codewords)), (0, 0)))
        return padded[words @ (1 << np.arange(self.bits))]


class BestRelay(Codebook):
    """Each codeword is one relay alone, which also sounds alone."""

    sums_paths = cancels_unaided = False

    def sounding_noise(self, sample: PathSample) -> np.ndarray:
        return (1 + sample.noise) * len(self.codewords)


def steering_of(scenario: Scenario, codebook: np.ndarray | None, any_weight: bool) -> Steering:
    """With `any_weight`, a user's rule is not rounded to the phases that bits could carry."""
    scheme = scheme_of(scenario)
    groups = math.ceil(scenario.relays / scheme.block_size)
    match scheme.steering:
        case "paths" if any_weight and callable(scenario.selector):
            return Unlimited(groups, scenario.selector)
        case "paths":
            return Phases(groups, scenario.selector, scenario.phase_bits)
        case "optimal":
            return Unlimited(groups)
        case "best-relay":
            return BestRelay(np.eye(scenario.relays))
        case "codebook" if codebook is not None:
            return Codebook(codebook)
        case _:
            rule = "one whose steering the semi-analytic estimator knows"
            refuse("scheme", rule, scenario.scheme, "Use --estimator count.")
