# SPDX-License-Identifier: GPL-3.0-or-later
"""The mean error rate over fixed draws as a smooth function of the relays' weights.

It works on logarithms, since at high power the rates are too small for a float.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx, log_ndtr, logsumexp

from ..model.network import Network

#: From SNRs to the logarithm of a loss, and its derivative by the SNR.
Loss = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def q_function_loss(snr_factor: float) -> Loss:
    def loss(snr: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = np.sqrt(snr_factor * snr + 1e-12)
        log_q = log_ndtr(-x)
        return log_q, -np.sqrt(2 / np.pi) / erfcx(x / np.sqrt(2)) * snr_factor / (2 * x)

    return loss


def chernoff_loss(snr_factor: float) -> Loss:
    return lambda snr: (-snr_factor / 2 * snr, np.full_like(snr, -snr_factor / 2))


@dataclass(frozen=True)
class PathSample:
    """At θ = 1: paths (draws, groups, T), and the noise that each group forwards."""

    paths: np.ndarray
    noise: np.ndarray

    @classmethod
    def of(cls, network: Network, group_size: int, f: np.ndarray, g: np.ndarray) -> "PathSample":
        onward = network.gains * g
        paths = np.sqrt(network.source_power) * network.as_forwarded(f, group_size) * onward
        noise = network.grouped(np.abs(onward) ** 2, group_size).sum(axis=-1)
        return cls(network.grouped(paths, group_size), noise)

    def combine(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For weights (draws, groups): the combined channel, its noise power and its SNR."""
        channel = np.einsum("dg,dgt->dt", weights, self.paths)
        noise = 1 + np.einsum("dg,dg->d", np.abs(weights) ** 2, self.noise)
        return channel, noise, np.sum(np.abs(channel) ** 2, axis=-1) / noise

    def snrs(self, codebook: np.ndarray) -> np.ndarray:
        """(draws, codewords), for single relays."""
        signal = np.abs(self.paths[..., 0] @ codebook.T) ** 2
        return signal / (1 + self.noise @ np.abs(codebook.T) ** 2)

    def log_mean_loss(
        self, weights: np.ndarray, log_weights: np.ndarray, loss: Loss
    ) -> tuple[float, np.ndarray]:
        """Also the gradient: by each weight's real part, plus j times that by its imaginary."""
        channel, noise, snr = self.combine(weights)
        log_loss, slope = loss(snr)
        log_terms = log_weights + log_loss
        log_total = logsumexp(log_terms)
        pull = 2 * np.exp(log_terms - log_total) * slope / noise
        rise = np.einsum("dgt,dt->dg", self.paths.conj(), channel)
        gradient = pull[:, None] * (rise - snr[:, None] * weights * self.noise)
        return float(log_total - np.log(len(snr))), gradient
