# SPDX-License-Identifier: GPL-3.0-or-later
"""A plain NumPy model, written from the paper and docs/formats.md. It calls none of our code."""

import itertools

import numpy as np
from scipy.special import erfc

MODULATIONS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6}


def q_function(x):
    return erfc(x / np.sqrt(2)) / 2


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def constellation(modulation):
    """The point of each label."""
    if modulation == "bpsk":
        return np.array([1, -1], dtype=complex)
    quadrants = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
    sizes = {(0, 0): 3, (0, 1): 1, (1, 0): 5, (1, 1): 7}
    grid = [sizes[a, c] + 1j * sizes[b, d] for a, b, c, d in itertools.product((0, 1), repeat=4)]
    first_quadrant = {
        "64qam": np.array(grid) / np.sqrt(42),
        "qpsk": np.array([1 + 1j]) / np.sqrt(2),
        "8psk": np.exp(1j * np.pi / 8 * np.array([1, 3])),
        "16qam": np.array([1 + 1j, 1 + 3j, 3 + 1j, 3 + 3j]) / np.sqrt(10),
    }[modulation]
    real = np.outer(quadrants.real, first_quadrant.real)
    return (real + 1j * np.outer(quadrants.imag, first_quadrant.imag)).ravel()


def alamouti_partner(symbols):
    pairs = np.conj(symbols).reshape(*np.shape(symbols)[:-1], -1, 2)
    return (pairs[..., ::-1] * [-1, 1]).reshape(np.shape(symbols))


def signal_power(paths, signs):
    return np.sum(np.abs(np.einsum("dg,dgt->dt", signs, paths)) ** 2, axis=-1)


def best_power(paths):
    """By trying every choice of signs."""
    choices = np.array(
        [(1, *rest) for rest in itertools.product((1, -1), repeat=paths.shape[1] - 1)]
    )
    return np.array([np.max(np.sum(np.abs(choices @ draw) ** 2, axis=-1)) for draw in paths])


def greedy_signs(paths):
    signs = np.ones(paths.shape[:2])
    total = paths[:, 0].copy()
    for group in range(1, paths.shape[1]):
        signs[:, group] = np.where(np.sum(paths[:, group].conj() * total, axis=-1).real < 0, -1, 1)
        total += signs[:, group, None] * paths[:, group]
    return signs
