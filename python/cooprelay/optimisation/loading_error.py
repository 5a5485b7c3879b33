# SPDX-License-Identifier: GPL-3.0-or-later
"""Power loading that minimises a mean loss: the error rate, or its Chernoff bound."""

import dataclasses
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from ..importance.error_objective import Loss, PathSample
from ..importance.proposal import fit_proposal
from ..importance.rare_events import MOST_GUESSED_BITS, Link, fit_rare_events
from ..importance.steering import Phases
from ..importance.strata import Age, flip_strata
from ..model.network import Network

DRAWS = 20_000

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]


class LeastLoss:
    """Holds the fades of its draws fixed, and follows the loss of each as θ changes."""

    #: Importance sampling is fitted at one θ, and trusted only this factor either side of it.
    _trust = 2.0
    _most_rounds = 6
    _least_step = 0.05

    def __init__(
        self,
        network: Network,
        group_size: int,
        loss: Loss,
        steering: Phases,
        feedback_error: float,
    ) -> None:
        self._network, self._group_size, self._loss = network, group_size, loss
        self._steering = steering
        self._feedback_error = feedback_error
        # Fixed, so that θ is a function of the network alone.
        self._rng = np.random.default_rng(0)

    def search(self, starts: list[np.ndarray], floor: float) -> np.ndarray:
        """Descend from the best of `starts`."""
        objectives = [self._objective_near(start) for start in starts]
        best = min(range(len(starts)), key=lambda place: objectives[place](starts[place])[0])
        theta, objective = starts[best], objectives[best]
        for _ in range(self._most_rounds):
            low = np.maximum(theta / self._trust, floor)
            high = np.clip(theta * self._trust, self._least_step, 1)
            bounds = list(zip(low, high, strict=True))
            options = {"maxiter": 30, "ftol": 1e-7}
            theta = minimize(objective, theta, jac=True, bounds=bounds, options=options).x
            if not np.any((theta <= low) & (low > floor) | (theta >= high) & (high < 1)):
                break
            objective = self._objective_near(theta)
        return theta

    def _flips(self, sample: PathSample) -> tuple[np.ndarray, np.ndarray]:
        """Wrong bits and their log weights. They get half of the draws, however rare."""
        draws, groups = sample.noise.shape
        strata = flip_strata(self._steering.bits, self._feedback_error)
        picks = (self._rng.random((draws, groups))[:, 0] * len(strata)).astype(int)
        flips, log_weights = np.zeros((draws, self._steering.bits), bool), np.zeros(draws)
        for place, stratum in enumerate(strata):
            rows = picks == place
            flipped = stratum.draw(self._rng, rows.sum())
            counts = flipped.sum(axis=1)
            flips[rows] = flipped
            log_weights[rows] = stratum.log_true(counts) - stratum.log_drawn(counts)
        return flips, log_weights + np.log(len(strata))

    def _phases(self, sample: PathSample, theta: np.ndarray, flips: np.ndarray) -> np.ndarray:
        loaded = PathSample(sample.paths * theta[:, None], sample.noise)
        return self._steering.weights(self._steering.choose(loaded) ^ flips)

    def _objective_near(self, centre: np.ndarray) -> Objective:
        def log_loss(f: np.ndarray, g: np.ndarray) -> np.ndarray:
            trial = PathSample.of(self._network, self._group_size, f, g)
            flips, log_weights = self._flips(trial)
            weights = self._phases(trial, centre, flips) * centre
            return self._loss(trial.combine(weights)[2])[0] + log_weights

        draws = fit_proposal(self._network, log_loss, self._rng).draw(self._rng, DRAWS)
        sample = PathSample.of(self._network, self._group_size, draws.f, draws.g)
        flips, log_weights = self._flips(sample)
        log_weights += draws.log_weights

        def objective(theta: np.ndarray) -> tuple[float, np.ndarray]:
            phases = self._phases(sample, theta, flips)
            value, gradient = sample.log_mean_loss(phases * theta, log_weights, self._loss)
            return value, np.sum((gradient * phases.conj()).real, axis=0)

        return objective


class LeastLossWithCancellation(LeastLoss):
    """Holds the paths of its draws fixed, and follows how likely each is as θ changes.

    After a flip the errors come from paths that cancel, and fades that cancel at one θ do not at
    the next. But θ and g enter only as their product, so g can make up for a change of θ.
    """

    _most_rounds = 16
    _least_step = 0.0

    def __init__(
        self,
        network: Network,
        group_size: int,
        loss: Loss,
        steering: Phases,
        feedback_error: float,
        snr_factor: float,
    ) -> None:
        super().__init__(network, group_size, loss, steering, feedback_error)
        self._snr_factor = snr_factor
        self._trust = 1 + 0.5 / np.sqrt(network.relays)

    @staticmethod
    def suits(network: Network, bits: int, feedback_error: float) -> bool:
        onward = network.destination_hop
        fading = np.all((onward.variance > 0) & (onward.rice_factors <= 4))
        return bool(feedback_error and fading and 0 < bits <= MOST_GUESSED_BITS)

    def search(self, starts: list[np.ndarray], floor: float) -> np.ndarray:
        floor = max(floor, 0.01)  # no g makes up for θ = 0
        return super().search([np.maximum(start, floor) for start in starts], floor)

    def _objective_near(self, centre: np.ndarray) -> Objective:
        size, onward = self._group_size, self._network.destination_hop

        def log_loss(channel: np.ndarray, _: np.ndarray, noise: np.ndarray) -> np.ndarray:
            return self._loss(np.sum(np.abs(channel) ** 2, axis=1) / noise)[0]

        network = dataclasses.replace(
            self._network, theta=self._network.by_relay(centre, size)
        ).with_theta_in_powers()
        link = Link(network, size, self._steering, self._snr_factor)
        events = fit_rare_events(link, self._feedback_error, [Age()], log_loss, self._rng)
        outcomes = events.draw(self._rng, 3 * DRAWS, log_loss)
        log_terms = np.concatenate([part.log_terms for part in outcomes]) - np.log(3 * DRAWS)
        g = np.concatenate([part.present.g for part in outcomes])
        power = np.abs(g) ** 2 / onward.variance
        along = 2 * (g * onward.mean.conj()).real / onward.variance

        def objective(theta: np.ndarray) -> tuple[float, np.ndarray]:
            scale = network.by_relay(centre / theta, size)
            terms = log_terms + 2 * np.log(scale).sum() - power @ (scale**2 - 1)
            terms += along @ (scale - 1)
            total = logsumexp(terms)
            shares = np.exp(terms - total)
            rise = 2 * scale**2 * (shares @ power) - scale * (shares @ along) - 2
            return float(total), network.grouped(rise, size).sum(axis=-1) / theta

        return objective
