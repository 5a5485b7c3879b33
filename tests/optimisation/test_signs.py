# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
import sys

import numpy as np
import pytest

from gnuradio.cooprelay import Scenario, ber, select_signs
from support.model import best_power, gaussian, greedy_signs, signal_power
from support.paths import KINDS, awkward_paths


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("method", ["exact", "exhaustive"])
def test_optimal_methods_equal_brute_force(method, size, kind):
    rng = np.random.default_rng(1)
    for groups in (1, 2, 3, 5, 9, 14):
        paths = awkward_paths(kind, rng, 40, groups, size)
        signs = select_signs(paths, method)
        assert np.all(np.abs(signs) == 1) and np.all(signs[:, 0] == 1)
        np.testing.assert_allclose(signal_power(paths, signs), best_power(paths), rtol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", [1, 2])
def test_exact_equals_the_full_search_at_twenty_groups(size, kind):
    paths = awkward_paths(kind, np.random.default_rng(2), 60, 20, size)
    found, best = (signal_power(paths, select_signs(paths, m)) for m in ("exact", "exhaustive"))
    np.testing.assert_allclose(found, best, rtol=1e-10)


def test_exact_at_32_pairs_equals_brute_force_over_repeated_directions():
    rng = np.random.default_rng(3)
    directions, amounts = gaussian(rng, 20, 8, 1, 2), rng.standard_normal((20, 8, 4, 1))
    paths = (directions * amounts).reshape(20, 32, 2)
    merged = np.sum(directions * np.abs(amounts), axis=2)  # parallel paths always add up
    np.testing.assert_allclose(
        signal_power(paths, select_signs(paths)), best_power(merged), rtol=1e-12
    )


@pytest.mark.parametrize("relays", [96, 97, 500])
def test_exact_for_many_relays_equals_trying_every_line(relays):
    paths = gaussian(np.random.default_rng(4), 5, relays, 1)
    for draw, power in zip(paths[..., 0], signal_power(paths, select_signs(paths)), strict=True):
        sides = np.sign((draw * np.conj(draw[:, None] * np.exp(1e-9j))).imag)
        assert power == pytest.approx(np.max(np.abs(sides @ draw) ** 2), rel=1e-12)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_of_the_paths_does_not_matter(scale):
    paths = gaussian(np.random.default_rng(5), 20, 6, 2)
    assert np.array_equal(select_signs(paths * scale), select_signs(paths))


@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("kind", ["generic", "lattice"])
def test_greedy_is_the_papers_algorithm(kind, size):
    paths = awkward_paths(kind, np.random.default_rng(6), 200, 7, size)
    assert np.array_equal(select_signs(paths, "greedy"), greedy_signs(paths))


@pytest.mark.parametrize("shape", [(20, 1), (10, 2)])
def test_sdr_averages_99_percent_of_the_optimum(shape):
    paths = 1e-4 * gaussian(np.random.default_rng(7), 60, *shape)
    signs = select_signs(paths, "sdr")
    assert np.mean(signal_power(paths, signs) / signal_power(paths, select_signs(paths))) >= 0.99
    assert np.array_equal(select_signs(paths[::-1][:5], "sdr"), signs[::-1][:5])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(2, 1), (5, 2), (20, 1), (64, 1)])
def test_sdr_stays_near_the_optimum_on_awkward_paths(shape, kind):
    paths = awkward_paths(kind, np.random.default_rng(8), 3 if shape[0] > 20 else 20, *shape)
    found, best = (signal_power(paths, select_signs(paths, m)) for m in ("sdr", "exact"))
    assert found.sum() >= 0.99 * best.sum()


@pytest.mark.filterwarnings("ignore:.* are rough")
def test_sdr_counts_the_same_for_any_jobs():
    scenario = Scenario(6, selector="sdr", csi="perfect", power_db=5)
    one, three = (ber(scenario, frames=150, jobs=jobs) for jobs in (1, 3))
    assert np.all(one.ber > 0) and np.array_equal(one.ber, three.ber)


@pytest.mark.parametrize(
    ("paths", "method", "words"),
    [
        (np.ones((3, 4)), "exact", "shape of paths"),
        (np.ones((3, 4, 0)), "exact", "T from 1"),
        (np.full((1, 2, 1), np.nan), "exact", "finite"),
        ("text", "exact", "complex numbers"),
        (np.ones((1, 2, 1)), "gredy", "Did you mean 'greedy'"),
        (np.ones((1, 25, 1)), "exhaustive", "at most 24.*got 25"),
        (np.ones((1, 129, 2)), "exact", "at most 128 pairs.*got 129"),
    ],
)
def test_bad_input_is_named(paths, method, words):
    with pytest.raises(ValueError, match=words):
        select_signs(paths, method)


def test_only_sdr_loads_scs():
    script = """
import sys
from gnuradio import cooprelay
[getattr(cooprelay, name) for name in cooprelay.__all__]
cooprelay.select_signs([[[1], [-1]]])
assert not {"cvxpy", "scs"} & set(sys.modules)
cooprelay.select_signs([[[1], [-1]]], "sdr")
assert "scs" in sys.modules and "cvxpy" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0


def test_ctrl_c_gets_through_solves_on_several_threads():
    script = """
import os, signal, threading
from gnuradio import cooprelay
scenario = cooprelay.Scenario(20, selector="sdr", power_db=0)
for _ in range(3):
    timer = threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT))
    start_once = lambda _: timer.ident or timer.start()
    try:
        cooprelay.ber(scenario, frames=10**6, jobs=3, progress=start_once)
    except KeyboardInterrupt:
        print("stopped")
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    assert (run.stdout, run.stderr) == ("stopped\n" * 3, "")
