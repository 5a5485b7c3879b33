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

    @classmethod
    def unfitted(cls, network: Network, tilts: np.ndarray) -> "Proposal":
        wide = min(1, 4 / network.relays)
        return cls(network, tilts, _table(network.relays, len(tilts), 1 - wide, wide))

    def draw(self, rng: np.random.Generator, count: int) -> Draws:
        f, g = self.fades(rng, count)
        return Draws(f, g, self.log_weights(f, g))

    def fades(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        size = len(self.tilts)
        picks = np.array([rng.choice(size**2, count, p=table.ravel()) for table in self.chances])
        picks[:, rng.random(count) < TRUE_SHARE] = 0
        f = self._fade(rng, self.network.source_hop, picks // size)
        return f, self._fade(rng, self.network.destination_hop, picks % size)

    def log_weights(self, f: np.ndarray, g: np.ndarray) -> np.ndarray:
        """At any fades, not only those drawn from here."""
        log_tilted = np.log(1 - TRUE_SHARE) + np.log(self._densities(f, g)[2]).sum(axis=0)
        return -np.logaddexp(np.log(TRUE_SHARE), log_tilted)

    def refitted(self, f: np.ndarray, g: np.ndarray, shares: np.ndarray) -> "Proposal":
        """One step towards the fades that have these `shares` of the loss."""
        f_ratios, g_ratios, mixture = self._densities(f, g)
        shared = f_ratios / mixture[..., None] * shares[:, None]
        relays = self.network.relays
        # Keeps every tilt in reach, whatever a round happened to see.
        floor = _table(relays, len(self.tilts), 0.1, 0.05) / max(relays / 2, 1)
        chances = self.chances * (shared.transpose(0, 2, 1) @ g_ratios) + floor
        return Proposal(self.network, self.tilts, chances / chances.sum(axis=(1, 2), keepdims=True))

    def _fade(self, rng: np.random.Generator, hop: Hop, picks: np.ndarray) -> np.ndarray:
        mean, variance = hop.mean[:, None], hop.variance[:, None]
        tilt = np.where(variance > 0, self.tilts[picks], 1)
        scatter = rng.standard_normal((*picks.shape, 2)).view(complex)[..., 0]
        return (tilt * mean + np.sqrt(tilt * variance / 2) * scatter).T

    def _densities(self, f: np.ndarray, g: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Over the true ones: each tilt's for f and for g, and each relay's mixture of them."""
        f_ratios = self._ratios(self.network.source_hop, f.T)
        g_ratios = self._ratios(self.network.destination_hop, g.T)
        return f_ratios, g_ratios, np.sum(f_ratios @ self.chances * g_ratios, axis=-1)

    def _ratios(self, hop: Hop, fades: np.ndarray) -> np.ndarray:
        mean, variance = hop.mean[:, None], hop.variance[:, None]
        fading = variance > 0
        scale = np.where(fading, variance, np.inf)
        depth, direct = np.abs(fades, order="C") ** 2 / scale, np.abs(mean) ** 2 / scale
        exponent = depth[..., None] * (1 - 1 / self.tilts)
        exponent += direct[..., None] * (1 - self.tilts) - fading[..., None] * np.log(self.tilts)
        return np.exp(np.clip(exponent, -100, 300, out=exponent), out=exponent)


def _table(relays: int, tilts: int, untilted: float, uniform: float) -> np.ndarray:
    table = np.full((relays, tilts, tilts), uniform * (1 / tilts**2))
    table[:, 0, 0] += untilted
    return table


def _tilts_for(network: Network) -> np.ndarray:
    """Down to where the strongest link is lost in the noise."""
    first = network.source_power * network.source_hop.power
    second = network.relay_powers * network.destination_hop.power
    steps = int(np.log(max(first.max(), second.max(), 1)) / np.log(3)) + 1
    return np.concatenate([[1, 0.75], 0.5 / 3.0 ** np.arange(steps)])


def tilts_with_line_of_sight(network: Network) -> np.ndarray:
    """Also small steps down, since a strong line of sight makes the usual ones too long."""
    hops = (network.source_hop, network.destination_hop)
    strongest = max(hop.rice_factors[hop.variance > 0].max(initial=0) for hop in hops)
    fine = 1 - np.arange(1, 7) / np.sqrt(strongest) if strongest > 4 else np.empty(0)
    return np.concatenate([_tilts_for(network), fine[fine > 0.1]])


def tempered_shares(log_terms: np.ndarray, enough: int = LEAST_EFFECTIVE_DRAWS) -> np.ndarray:
    """The terms as shares of 1, flattened until enough of them count."""
    for power in 0.7 ** np.arange(40):
        shares = np.exp(power * (log_terms - log_terms.max()))
        shares /= shares.sum()
        if 1 / np.sum(shares**2) >= enough:
            break
    return shares


def fit_proposal(network: Network, log_loss: LogLoss, rng: np.random.Generator) -> Proposal:
    proposal = Proposal.unfitted(network, _tilts_for(network))
    for _ in range(FITTING_ROUNDS):
        draws = proposal.draw(rng, FITTING_DRAWS)
        log_terms = draws.log_weights + log_loss(draws.f, draws.g)
        if np.isfinite(log_terms.max()):
            proposal = proposal.refitted(draws.f, draws.g, tempered_shares(log_terms))
    return proposal
