# SPDX-License-Identifier: GPL-3.0-or-later
"""Power loading that minimises a mean loss: the error rate, or its Chernoff bound."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from ..model.network import Network
from .error_objective import Loss, PathSample
from .importance import fit_proposal
from .signs import quick_equivalent, select_signs

DRAWS = 20_000
#: Importance sampling is fitted at one θ, and trusted only this factor either side of it.
TRUST = 2.0
MOST_ROUNDS = 6

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]


class LeastLoss:
    def __init__(
        self, network: Network, group_size: int, loss: Loss, selector: str, feedback_error: float
    ) -> None:
        self._network, self._group_size, self._loss = network, group_size, loss
        self._selector = quick_equivalent(selector)
        self._feedback_error = feedback_error
        # Fixed, so that θ is a function of the network alone.
        self._rng = np.random.default_rng(0)

    def search(self, starts: list[np.ndarray], floor: float) -> np.ndarray:
        """Descend from the best of `starts`."""
        objectives = [self._objective_near(start) for start in starts]
        best = min(range(len(starts)), key=lambda place: objectives[place](starts[place])[0])
        theta, objective = starts[best], objectives[best]
        for _ in range(MOST_ROUNDS):
            low, high = np.maximum(theta / TRUST, floor), np.clip(theta * TRUST, 0.05, 1)
            bounds = list(zip(low, high, strict=True))
            options = {"maxiter": 30, "ftol": 1e-7}
            theta = minimize(objective, theta, jac=True, bounds=bounds, options=options).x
            if not np.any((theta <= low) & (low > floor) | (theta >= high) & (high < 1)):
                break
            objective = self._objective_near(theta)
        return theta

    def _flips(self, sample: PathSample) -> np.ndarray:
        flipped = self._rng.random(sample.noise.shape) < self._feedback_error
        flipped[:, 0] = False
        return np.where(flipped, -1.0, 1.0)

    def _signs(self, sample: PathSample, theta: np.ndarray) -> np.ndarray:
        return select_signs(sample.paths * theta[:, None], self._selector)

    def _objective_near(self, centre: np.ndarray) -> Objective:
        def log_loss(f: np.ndarray, g: np.ndarray) -> np.ndarray:
            trial = PathSample.of(self._network, self._group_size, f, g)
            weights = self._signs(trial, centre) * self._flips(trial) * centre
            return self._loss(trial.combine(weights)[2])[0]

        draws = fit_proposal(self._network, log_loss, self._rng).draw(self._rng, DRAWS)
        sample = PathSample.of(self._network, self._group_size, draws.f, draws.g)
        flips = self._flips(sample)

        def objective(theta: np.ndarray) -> tuple[float, np.ndarray]:
            signs = self._signs(sample, theta) * flips
            value, gradient = sample.log_mean_loss(signs * theta, draws.log_weights, self._loss)
            return value, np.sum(gradient.real * signs, axis=0)

        return objective
