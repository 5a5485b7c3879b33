# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own rule: a function from paths to weights, whose every answer is checked."""

import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import _native
from ..errors import InputError, JobError
from ..model.functions import failure_of, links_named_by, name_of
from ..model.scenario import Rule

#: Rounding in single precision may leave a weight this far from where it was meant to be.
SLACK = 1e-5
#: Ctrl-C reaches only the main thread, and a slow rule would keep the others busy for long.
INTERRUPTED = threading.Event()
INDEX_HINT = "For indices m, return np.exp(2j * np.pi * m / 2**bits)."
ARGUMENTS_HINT = (
    "A rule must take one argument, the paths. In the kernel engine it may also name noise, source "
    "and destination."
)


class RuleRaisedError(InputError):
    """Its cause is the rule's own exception."""


@dataclass(frozen=True)
class CheckedRule:
    """Returns complex weights, (draws, groups), or raises InputError."""

    rule: Rule

    @cached_property
    def links(self) -> tuple[str, ...]:
        return links_named_by(self.rule)

    def __call__(self, paths: np.ndarray, **links: np.ndarray) -> np.ndarray:
        """The rule gets those of the `links` that it names."""
        if INTERRUPTED.is_set():
            raise JobError("the run was interrupted")
        shape, weights = paths.shape[:2], self._answer(paths, links)
        if weights.shape not in (shape, (*shape, 1), (shape[0] * shape[1],)):
            raise self.refusal(f"weights shaped (draws, groups) = {shape}, got {weights.shape}")
        weights = weights.reshape(shape)
        wrong = ~(np.abs(weights) <= 1 + SLACK)
        if wrong.any():
            draw, group = np.argwhere(wrong)[0]
            raise self.refusal(
                f"finite weights of size at most 1, got {weights[draw, group]:.4g} for group "
                f"{group}, whose path is {np.round(paths[draw, group], 4).tolist()}"
                + (f". {INDEX_HINT}" if weights.dtype.kind in "iu" else "")
            )
        return weights

    def _answer(self, paths: np.ndarray, links: dict[str, np.ndarray]) -> np.ndarray:
        try:
            answer = self.rule(paths, **{name: links[name] for name in links and self.links})
        except Exception as error:
            failure, misfit = failure_of(error)
            raise RuleRaisedError(
                f"selector '{name_of(self.rule)}' raised {failure}, on paths shaped "
                f"{paths.shape}: {error}" + (f". {ARGUMENTS_HINT}" if misfit else "")
            ) from error
        try:
            weights = np.asarray(answer)
        except ValueError:
            weights = np.asarray(None)
        if weights.dtype.kind == "b":
            raise self.refusal("numbers, got booleans. For signs, return np.where(…, 1, -1).")
        if weights.dtype.kind not in "iufc":
            raise self.refusal(f"an array of numbers, got {' '.join(repr(answer).split()):.60}")
        return weights

    def refusal(self, rule: str) -> InputError:
        return InputError(f"selector '{name_of(self.rule)}' must return {rule}")


@dataclass(frozen=True)
class CarriedRule:
    """Returns the indices of a rule's weights, which `bits` of feedback must be able to carry."""

    rule: Rule
    bits: int

    def __call__(self, paths: np.ndarray, **links: np.ndarray) -> np.ndarray:
        checked, phases = CheckedRule(self.rule), 2**self.bits
        weights = checked(paths, **links)
        indices = np.rint(np.angle(weights) * (phases / (2 * np.pi))).astype(int) % phases
        wrong = np.abs(weights - weights_of(indices, self.bits)) > SLACK
        if wrong.any():
            allowed = "+1 or -1" if self.bits == 1 else f"exp(2πj·m/{phases}) for a whole m"
            raise checked.refusal(
                f"weights that feedback with phase_bits = {self.bits} can carry, which are "
                f"{allowed}, got {weights[wrong][0]:.4g}. Round them, or raise phase_bits. Any "
                "weight will do in the kernel engine of `ber`, without feedback errors or "
                "loading by error rate."
            )
        return indices


def weights_of(indices: np.ndarray, bits: int) -> np.ndarray:
    return np.array([_native.weight_of(index, bits) for index in range(2**bits)])[indices]
