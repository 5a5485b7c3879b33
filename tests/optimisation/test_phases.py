import itertools

import numpy as np
import pytest

from gnuradio.cooprelay import select_phases, select_signs
from support.model import gaussian
from support.paths import KINDS, awkward_paths


def power(paths, indices, bits):
    weights = np.exp(2j * np.pi * indices / 2**bits)
    return np.sum(np.abs(np.einsum("dg,dgt->dt", weights, paths)) ** 2, axis=1)


def brute_force(paths, bits):
    words = np.array(list(itertools.product(range(2**bits), repeat=paths.shape[1])))
    sums = np.einsum("wg,dgt->dwt", np.exp(2j * np.pi * words / 2**bits), paths)
    return np.sum(np.abs(sums) ** 2, axis=2).max(axis=1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", [1, 2])
def test_optimal_methods_equal_brute_force(size, kind):
    rng = np.random.default_rng(1)
    for bits, most in ((1, 8), (2, 6), (3, 4), (4, 3)):
        for groups in (1, 2, most):
            paths = awkward_paths(kind, rng, 30, groups, size)
            best = brute_force(paths, bits)
            for method in ("exact", "exhaustive"):
                indices = select_phases(paths, bits, method)
                assert not indices[:, 0].any() and 0 <= indices.min() <= indices.max() < 2**bits
                np.testing.assert_allclose(power(paths, indices, bits), best, rtol=1e-11)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("bits", "relays"), [(2, 10), (3, 7), (4, 5)])
def test_exact_equals_the_full_search_for_more_relays(bits, relays, kind):
    paths = awkward_paths(kind, np.random.default_rng(2), 15, relays, 1)
    found, best = (
        power(paths, select_phases(paths, bits, m), bits) for m in ("exact", "exhaustive")
    )
    np.testing.assert_allclose(found, best, rtol=1e-11)


@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("bits", [2, 3, 4])
def test_greedy_turns_each_path_towards_the_sum_so_far(bits, size):
    paths = gaussian(np.random.default_rng(3), 200, 9, size)
    weights, total = np.exp(2j * np.pi * np.arange(2**bits) / 2**bits), paths[:, 0]
    for group, found in list(enumerate(select_phases(paths, bits, "greedy").T))[1:]:
        tried = total[:, None] + weights[:, None] * paths[:, None, group]
        assert np.array_equal(found, np.linalg.norm(tried, axis=2).argmax(axis=1))
        total = tried[np.arange(200), found]


@pytest.mark.parametrize("bits", [1, 2, 3])
def test_many_relays_lose_what_rounding_a_uniform_phase_loses(bits):
    paths = gaussian(np.random.default_rng(4), 20, 20_000, 1)
    share = power(paths, select_phases(paths, bits), bits) / np.abs(paths).sum(axis=(1, 2)) ** 2
    # The best of all directions gains a few deviations of a mean over the relays.
    assert 0 < share.mean() - np.sinc(2.0**-bits) ** 2 < 2 / np.sqrt(20_000)


def test_one_bit_gives_the_signs():
    paths = gaussian(np.random.default_rng(5), 100, 7, 2)
    assert np.array_equal(1 - 2 * select_phases(paths, 1), select_signs(paths))


@pytest.mark.parametrize(
    ("shape", "bits", "method", "words"),
    [
        ((1, 4, 1), 0, "exact", "bits must be .* 1 to 4, got 0"),
        ((1, 4, 1), 5, "exact", "bits must be .* 1 to 4, got 5"),
        ((1, 4, 1), 2, "sdr", "finds only signs"),
        ((1, 13, 1), 2, "exhaustive", "at most 12 .*'exact'"),
        ((1, 7, 2), 4, "exact", "at most 6 .*'greedy'"),
    ],
)
def test_bad_input_is_named(shape, bits, method, words):
    with pytest.raises(ValueError, match=words):
        select_phases(np.ones(shape), bits, method)
