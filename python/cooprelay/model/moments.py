# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's matrices Q and W: mean signal and noise power as quadratic forms in θ."""

import numpy as np

from .network import Network


def signal_matrix(network: Network, group_size: int, phase_bits: int = 1) -> np.ndarray:
    """Q, one row a group. It gives every mean cross term the sign or phase that suits it best."""
    source, onward = network.source_hop, network.destination_hop
    amplitudes = np.sqrt(network.source_power) * network.gains
    means = amplitudes * network.as_forwarded(source.mean, group_size) * onward.mean
    powers = amplitudes**2 * source.power * onward.power
    grouped = network.grouped(means, group_size)
    turns = np.exp(2j * np.pi * np.arange(2 ** (phase_bits - 1)) / 2**phase_bits)
    matrix = np.abs(np.multiply.outer(turns, grouped @ grouped.conj().T).real).max(axis=0)
    np.fill_diagonal(matrix, network.grouped(powers, group_size).sum(axis=-1))
    return matrix


def noise_weights(network: Network, group_size: int) -> np.ndarray:
    """The diagonal of W."""
    forwarded = network.gains**2 * network.destination_hop.power
    return network.grouped(forwarded, group_size).sum(axis=-1)
