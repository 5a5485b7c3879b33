# SPDX-License-Identifier: GPL-3.0-or-later
"""The coherent schemes' feedback on arrays of draws: from paths to a word, and on to weights.

A word is a row of bits, so that the rare-event sampler can flip them and count the flips.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..model.scenario import Rule
from .error_objective import PathSample
from .selection import select_signs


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
class Signs:
    groups: int
    selector: str | Rule

    @property
    def bits(self) -> int:
        return self.groups - 1

    @property
    def sums_paths(self) -> bool:
        return self.groups > 1

    @property
    def cancels_unaided(self) -> bool:
        return self.sums_paths and self.selector == "none"

    def sounding_noise(self, sample: PathSample) -> np.ndarray:
        return _total_noise(sample)

    def choose(self, sample: PathSample) -> np.ndarray:
        if self.groups == 1:
            return np.zeros((len(sample.paths), 0), bool)
        return select_signs(sample.paths, self.selector)[:, 1:] < 0

    def weights(self, words: np.ndarray) -> np.ndarray:
        return np.hstack([np.ones((len(words), 1)), 1 - 2.0 * words])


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
