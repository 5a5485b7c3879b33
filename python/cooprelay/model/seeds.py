# SPDX-License-Identifier: GPL-3.0-or-later
"""Independent seeds for the parts of one job."""

import hashlib


def derive_seed(seed: int, *parts: str | int | float) -> int:
    """A hash, since NumPy does not promise the same random streams across its versions."""
    digest = hashlib.blake2b(repr((seed, *parts)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "big") >> 1
