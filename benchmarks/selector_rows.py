# SPDX-License-Identifier: GPL-3.0-or-later
"""The selectors, beside the semidefinite relaxation as one would write it in cvxpy."""

from collections.abc import Iterator

import cvxpy
import numpy as np
from kernel_rows import gaussian
from timing import Contestant, Row, best_rates, rate_of

from gnuradio import cooprelay

RELAYS = 20


def random_paths(draws: int, relays: int = RELAYS) -> np.ndarray:
    return gaussian(np.random.default_rng(0), draws, relays, 1).astype(complex)


def bare_relaxation() -> Contestant:
    """Compiled once, with SCS's own tolerances, and not charged for the rounding."""
    gram, outer = cvxpy.Parameter((RELAYS, RELAYS)), cvxpy.Variable((RELAYS, RELAYS), PSD=True)
    power = cvxpy.vec(gram, order="F") @ cvxpy.vec(outer, order="F")
    problem, paths = (
        cvxpy.Problem(cvxpy.Maximize(power), [cvxpy.diag(outer) == 1]),
        random_paths(40),
    )

    def solve_all() -> None:
        for draw in paths:
            gram.value = (draw @ draw.conj().T).real / np.sum(np.abs(draw) ** 2)
            problem.solve(cvxpy.SCS, warm_start=False)

    return lambda: rate_of(solve_all, len(paths))


def signs_rate(paths: np.ndarray) -> float:
    return rate_of(lambda: cooprelay.select_signs(paths), len(paths))


def signs() -> Iterator[Row | str]:
    paths = random_paths(50_000)
    exact, relaxed = best_rates(lambda: signs_rate(paths), bare_relaxation())
    yield Row("exact signs, 20 relays", exact, relaxed, "draw/s", 10_000)

    def cost(relays: int) -> float:
        many = random_paths(500_000 // relays, relays)
        (rate,) = best_rates(lambda: signs_rate(many))
        return 1e9 / rate / (relays * np.log2(relays))

    costs = ", ".join(f"{cost(relays):.1f} at {relays}" for relays in (100, 1000, 10_000))
    yield f"  ns per R log2 R: {costs} relays"


def phases() -> Iterator[Row]:
    paths = random_paths(50_000)
    two_bits, one_bit = best_rates(
        lambda: rate_of(lambda: cooprelay.select_phases(paths, 2), len(paths)),
        lambda: signs_rate(paths),
    )
    yield Row("exact 2-bit phases against signs", two_bits, one_bit, "draw/s", 0.5)


def sdr() -> Iterator[Row | str]:
    scenario = cooprelay.Scenario(RELAYS, selector="sdr", csi="perfect", power_db=0)

    def rate(jobs: int, frames: int) -> float:
        return rate_of(lambda: cooprelay.ber(scenario, frames=frames, jobs=jobs), frames)

    frames = round(4 * max(rate(1, 150), rate(1, 150)))  # four seconds, on slow releases too
    one, two, bare = best_rates(
        lambda: rate(1, frames), lambda: rate(2, frames), bare_relaxation(), rounds=3
    )
    yield Row("ber with sdr, 20 relays, one core", one, bare, "frame/s", 2)
    yield Row("ber with sdr, two cores against one", two, one, "frame/s", 1.8)
    paths = random_paths(300)
    found, best = (
        np.abs(np.sum(cooprelay.select_signs(paths, method) * paths[..., 0], axis=1)) ** 2
        for method in ("sdr", "exact")
    )
    yield f"  its signs give {np.mean(found / best):.3%} of the greatest power"
