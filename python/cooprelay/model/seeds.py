# SPDX-License-Identifier: GPL-3.0-or-later
"""Independent seeds for the parts of one job."""

import hashlib

import numpy as np


def derive_seed(seed: int, *parts: str | int | float) -> int:
    """A hash, since NumPy does not promise the same random streams across its versions."""
    digest = hashlib.blake2b(repr((seed, *parts)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "big") >> 1


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return np.sqrt(0.5) * rng.standard_normal((*shape, 2)).view(complex)[..., 0]
