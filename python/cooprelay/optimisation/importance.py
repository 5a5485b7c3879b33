# SPDX-License-Identifier: GPL-3.0-or-later
"""Importance sampling of fades, which makes rare deep fades common.

A tilt t shrinks a link CN(μ, σ²) to CN(tμ, tσ²). Each relay draws a pair of tilts for its two
links from a table of its own, and the cross-entropy method fits these tables to a loss.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.network import Hop, Network

#: From the fades f and g, both (draws, relays), to the logarithm of each draw's loss.
LogLoss = Callable[[np.ndarray, np.ndarray], np.ndarray]

FITTING_ROUNDS = 12
FITTING_DRAWS = 4000
#: Fitting to fewer effective draws than this would follow their noise.
LEAST_EFFECTIVE_DRAWS = 300
#: Of draws left untilted. It bounds the weights where errors come from paths that cancel.
TRUE_SHARE = 0.25


@dataclass(frozen=True)
class Draws:
    f: np.ndarray
    g: np.ndarray
    #: Of the true density over the one drawn from.
    log_weights: np.ndarray


@dataclass(frozen=True)
class Proposal:
    network: Network
    tilts: np.ndarray
    #: (relays, tilt of f, tilt of g); each relay's entries add up to 1.
    chances: np.ndarray

    def draw(self, rng: np.random.Generator, count: int) -> Draws:
        return self._draw(rng, count)[0]

    def _draw(self, rng: np.random.Generator, count: int) -> tuple[Draws, np.ndarray, np.ndarray]:
        size = len(self.tilts)
        picks = np.array([rng.choice(size**2, count, p=table.ravel()) for table in self.chances])
        picks[:, rng.random(count) < TRUE_SHARE] = 0
        f, f_ratios = self._fade(rng, self.network.source_hop, picks // size)
        g, g_ratios = self._fade(rng, self.network.destination_hop, picks % size)
        mixture = np.sum(f_ratios @ self.chances * g_ratios, axis=-1)
        log_tilted = np.log(1 - TRUE_SHARE) + np.log(mixture).sum(axis=0)
        draws = Draws(f.T, g.T, -np.logaddexp(np.log(TRUE_SHARE), log_tilted))
        return draws, f_ratios / mixture[..., None], g_ratios

    def _fade(
        self, rng: np.random.Generator, hop: Hop, picks: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Fades (relays, draws), and each tilt's density over the true one at them."""
        mean, variance = hop.mean[:, None], hop.variance[:, None]
        fading = variance > 0
        tilt = np.where(fading, self.tilts[picks], 1)
        scatter = rng.standard_normal((*picks.shape, 2)).view(complex)[..., 0]
        fades = tilt * mean + np.sqrt(tilt * variance / 2) * scatter
        scale = np.where(fading, variance, np.inf)
        depth, direct = np.abs(fades) ** 2 / scale, np.abs(mean) ** 2 / scale
        exponent = depth[..., None] * (1 - 1 / self.tilts)
        exponent += direct[..., None] * (1 - self.tilts) - fading[..., None] * np.log(self.tilts)
        return fades, np.exp(np.clip(exponent, -100, 300, out=exponent), out=exponent)


def _tilts_for(network: Network) -> np.ndarray:
    """Down to where the strongest link is lost in the noise."""
    first = network.source_power * network.source_hop.power
    second = network.relay_powers * network.destination_hop.power
    steps = int(np.log(max(first.max(), second.max(), 1)) / np.log(3)) + 1
    return np.concatenate([[1, 0.75], 0.5 / 3.0 ** np.arange(steps)])


def _tempered_shares(log_terms: np.ndarray) -> np.ndarray:
    """The terms as shares of 1, flattened until enough of them count."""
    for power in 0.7 ** np.arange(40):
        shares = np.exp(power * (log_terms - log_terms.max()))
        shares /= shares.sum()
        if 1 / np.sum(shares**2) >= LEAST_EFFECTIVE_DRAWS:
            break
    return shares


def fit_proposal(network: Network, log_loss: LogLoss, rng: np.random.Generator) -> Proposal:
    tilts = _tilts_for(network)
    uniform = np.full((network.relays, len(tilts), len(tilts)), 1 / len(tilts) ** 2)
    untilted = np.zeros_like(uniform)
    untilted[:, 0, 0] = 1
    # Keeps every tilt in reach, whatever a round happened to see.
    floor = (0.1 * untilted + 0.05 * uniform) / max(network.relays / 2, 1)
    wide = min(1, 4 / network.relays)
    proposal = Proposal(network, tilts, wide * uniform + (1 - wide) * untilted)
    for _ in range(FITTING_ROUNDS):
        draws, f_ratios, g_ratios = proposal._draw(rng, FITTING_DRAWS)
        log_terms = draws.log_weights + log_loss(draws.f, draws.g)
        if np.isfinite(log_terms.max()):
            shares = _tempered_shares(log_terms)
            fitted = proposal.chances * ((f_ratios * shares[:, None]).transpose(0, 2, 1) @ g_ratios)
            chances = fitted + floor
            proposal = Proposal(network, tilts, chances / chances.sum(axis=(1, 2), keepdims=True))
    return proposal
