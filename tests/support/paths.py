"""Paths that are hard on a search: zero, tied, collinear and of every size."""

import numpy as np

from support.model import gaussian


def awkward_paths(kind, rng, draws, groups, size):
    paths = gaussian(rng, draws, groups, size)
    amounts = rng.standard_normal((draws, groups, 1))
    picks = rng.integers(0, min(3, groups), (draws, groups, 1))
    return {
        "generic": paths,
        "zeros": paths * (rng.random((draws, groups, 1)) < 0.5),
        "all zero": paths * 0,
        "tied": np.take_along_axis(paths, picks, axis=1) * np.sign(amounts),
        "collinear": paths[:, :1] * amounts,
        "nearly collinear": paths[:, :1] * amounts + 1e-9 * paths,
        "few directions": np.take_along_axis(paths, picks, axis=1) * amounts,
        "real": paths.real + 0j,
        "lattice": np.round(paths),
        "wide range": paths * 10 ** (3 * amounts),
    }[kind]


KINDS = ["generic", "zeros", "all zero", "tied", "collinear", "nearly collinear"]
KINDS += ["few directions", "real", "lattice", "wide range"]
