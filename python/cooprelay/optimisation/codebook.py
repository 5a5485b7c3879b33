# SPDX-License-Identifier: GPL-3.0-or-later
"""Beamforming codebooks by the generalised Lloyd algorithm, trained for least error rate."""

import numpy as np
from scipy.optimize import minimize

from ..importance.error_objective import Loss, PathSample, q_function_loss
from ..importance.proposal import fit_proposal
from ..model.network import Network

STARTS = 3
ROUNDS = 8
DRAWS = 12_000


def train_codebook(network: Network, bits: int, snr_factor: float) -> np.ndarray:
    """Return 2^bits weight vectors, (codewords, relays), with no weight above 1 in size."""
    rng, loss = np.random.default_rng(0), q_function_loss(snr_factor)
    starts = np.exp(2j * np.pi * rng.random((STARTS, 2**bits, network.relays)))

    def draw_for(codebook: np.ndarray) -> tuple[PathSample, np.ndarray]:
        def log_loss(f: np.ndarray, g: np.ndarray) -> np.ndarray:
            return loss(PathSample.of(network, 1, f, g).snrs(codebook).max(axis=1))[0]

        draws = fit_proposal(network, log_loss, rng).draw(rng, DRAWS)
        return PathSample.of(network, 1, draws.f, draws.g), draws.log_weights

    training = draw_for(starts[0])
    _, best = min((_lloyd(start, *training, loss) for start in starts), key=lambda run: run[0])
    return _lloyd(best, *draw_for(best), loss)[1]


def _lloyd(
    codebook: np.ndarray, sample: PathSample, log_weights: np.ndarray, loss: Loss
) -> tuple[float, np.ndarray]:
    """Give each draw to its best codeword, improve each codeword on its draws, and repeat."""
    shape = (2, *codebook.shape)

    def objective(polar: np.ndarray, cells: np.ndarray) -> tuple[float, np.ndarray]:
        size, angle = polar.reshape(shape)
        rotation = np.exp(1j * angle)
        value, gradient = sample.log_mean_loss((size * rotation)[cells], log_weights, loss)
        along = (cells == np.arange(len(size))[:, None]) @ gradient * rotation.conj()
        return value, np.ravel([along.real, size * along.imag])

    bounds = [(0, 1)] * codebook.size + [(None, None)] * codebook.size
    for _ in range(ROUNDS):
        cells = sample.snrs(codebook).argmax(axis=1)
        polar = np.ravel([np.minimum(np.abs(codebook), 1), np.angle(codebook)])
        result = minimize(
            objective, polar, (cells,), jac=True, bounds=bounds, options={"maxiter": 5}
        )
        size, angle = result.x.reshape(shape)
        codebook = size * np.exp(1j * angle)
    return result.fun, codebook
