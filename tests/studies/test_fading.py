# SPDX-License-Identifier: GPL-3.0-or-later
"""Nakagami fading, shadowing and a user's own channel."""

import numpy as np
import pytest
from scipy import integrate, stats

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario
from support import flow, model
from support.truth import STATIC

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.uninstrumented]


def powers_in_engine(frames, **link):
    scenario = Scenario(1, "direct", csi="perfect", power_db=0, direct_link=link)
    return cooprelay.sample_snr(scenario, frames)[0]


def gains_in_block(frames, **link):
    bare = cooprelay.frame_format(1, payload_symbols=1, sounding_symbols=0, pilot_symbols=0)
    return flow.through(
        np.ones(frames, complex), cooprelay.fading_link(bare, noise_power=0, **link)
    )


@pytest.mark.parametrize("m", [0.5, 0.8, 3, 1000])
def test_nakagami_powers_have_the_gamma_law_and_their_phases_none(m):
    gains, law = gains_in_block(50_000, nakagami_m=m, variance=2), stats.gamma(m, scale=2 / m)
    assert stats.kstest(np.abs(gains) ** 2, law.cdf).pvalue > 1e-4
    assert stats.kstest(np.angle(gains), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 1e-4
    # Draw for draw, which also holds the tails.
    rayleigh, powers = powers_in_engine(10**6), powers_in_engine(10**6, nakagami_m=m, variance=2)
    for tail in (np.argsort(rayleigh)[:2000], np.argsort(rayleigh)[-2000:], np.arange(2000)):
        np.testing.assert_allclose(powers[tail], law.isf(np.exp(-rayleigh[tail])), rtol=5e-4)


def test_shadowing_is_log_normal_about_0_db_and_independent_of_the_fade():
    block = np.abs(gains_in_block(50_000, mean=1, variance=0, shadowing_db=8)) ** 2
    plain = powers_in_engine(50_000)
    engine = powers_in_engine(50_000, shadowing_db=8) / plain
    for powers in (block, engine):
        assert stats.kstest(10 * np.log10(powers), stats.norm(0, 8).cdf).pvalue > 1e-4
    assert stats.spearmanr(plain, engine).pvalue > 1e-4


def test_a_fixed_gain_allows_for_the_mean_of_the_shadowing():
    keys = {"csi": "perfect", "power_db": 20, "destination_links": STATIC}
    snr = cooprelay.sample_snr(
        Scenario(1, source_links=STATIC | {"shadowing_db": 6}, **keys), 10**5
    )
    gain = 50 / (50 * stats.lognorm(0.6 * np.log(10)).mean() + 1)
    assert np.median(snr) == pytest.approx(50 * gain / (1 + gain), rel=4 * 1.26 * 1.38 / 10**2.5)


def test_shadowing_moves_as_the_fades_do():
    levels = np.log(
        np.abs(gains_in_block(50_000, mean=1, variance=0, shadowing_db=8, correlation=0.8))
    )
    assert np.corrcoef(levels[1:], levels[:-1])[0, 1] == pytest.approx(
        0.8, abs=4 * 0.6 / 50_000**0.5
    )


def rayleigh(rng, frames):
    return model.gaussian(rng, 2, frames, 2)


def gamma_then_static(rng, frames):
    return np.sqrt(rng.gamma(2, 0.5, (frames, 1))), np.ones((frames, 1))


def test_counts_on_a_channel_depend_on_the_seed_alone(tmp_path):
    scenario = Scenario(2, power_db=10, payload_symbols=4, channel=rayleigh)
    one, two, other = (
        cooprelay.ber(scenario, frames=100_001, **how)
        for how in ({"jobs": 1}, {"jobs": 2}, {"seed": 1})
    )
    assert one.bit_errors == two.bit_errors != other.bit_errors
    snr = cooprelay.sample_snr(scenario, 10_000)[0]
    assert len(set(snr)) > 9990 and np.array_equal(
        snr[:5000], cooprelay.sample_snr(scenario, 5000)[0]
    )

    cooprelay.save_results({"mine": one}, tmp_path / "r.csv")
    stored = cooprelay.load_results(tmp_path / "r.csv")["mine"].scenario
    with pytest.raises(ValueError, match=r"holds only a function's name.*replace\(channel="):
        cooprelay.ber(stored)


def test_a_checkpoint_tells_one_channel_from_another(tmp_path):
    def errors(scale, **options):
        scenario = Scenario(2, power_db=10, channel=lambda rng, n: scale * rayleigh(rng, n))
        return cooprelay.ber(scenario, frames=3000, **options).bit_errors

    errors(1, checkpoint=tmp_path / "c")
    assert errors(2, checkpoint=tmp_path / "c") == errors(2) != errors(1)


def moving(rng, frames):
    return np.cumsum(rayleigh(rng, frames), axis=1) / 30


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        (lambda rng: 0, "must take two arguments"),
        (lambda rng, n: 1 / 0, r"raised ZeroDivisionError in line \d+ of test_fading"),
        (
            lambda rng, n: rayleigh(rng, n)[0],
            r"\(source, destination\).*an array shaped \(4093, 2\)",
        ),
        (lambda rng, n: [each.T for each in rayleigh(rng, n)], r"shaped \(frames, relays\)"),
        (lambda rng, n: [*rayleigh(rng, n), np.ones((n, 2))], r"'direct' shaped \(frames,\)"),
        (lambda rng, n: rayleigh(rng, n) * np.nan, "finite gains"),
        (lambda rng, n: ["f", "g"], "numbers for 'source'"),
        (lambda rng, n: rayleigh(np.random.default_rng(0), n), "new gains at each call"),
        (lambda rng, n: rayleigh(rng, n) * rng.lognormal(0, 0.3), "independent frames"),
        (lambda rng, n: np.repeat(rayleigh(rng, 1), n, axis=1), "independent frames"),
        (moving, "independent frames"),
    ],
)
def test_a_channel_whose_interval_would_lie_is_refused(channel, words):
    with pytest.raises(ValueError, match=f"^channel '.*{words}"):
        cooprelay.ber(Scenario(2, power_db=10, channel=channel), frames=1000)


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        (lambda rng, n: rayleigh(np.random.default_rng(), n), "seed cannot make this run repeat"),
        (lambda rng, n: np.abs(rayleigh(rng, n)), "no phases"),
    ],
)
def test_a_doubtful_channel_draws_one_notice(channel, words):
    with pytest.warns(UserWarning, match=words) as caught:
        cooprelay.ber(Scenario(2, power_db=[0, 5], channel=channel), frames=1000)
    assert len(caught) == 1


def mean_over(law, function):
    return integrate.quad(lambda x: function(x) * law.pdf(x), 0, 60, points=[0.01, 0.1, 1])[0]


def own_channel_case():
    gain = 50 / 51
    truth = mean_over(
        stats.gamma(2, scale=0.5), lambda x: model.q_function(np.sqrt(50 * x * gain / (1 + gain)))
    )
    return {"relays": 1, "power_db": 20, "channel": gamma_then_static}, truth


def decode_case():
    """Two Alamouti relays on Rayleigh links, so those that have the frame add their powers."""
    has_it = mean_over(stats.expon, lambda x: (1 - model.q_function(np.sqrt(50 * x))) ** 32)
    rates = [0.5] + [
        mean_over(stats.gamma(k), lambda x: model.q_function(np.sqrt(25 * x))) for k in (1, 2)
    ]
    truth = stats.binom.pmf([0, 1, 2], 2, has_it) @ rates
    return {"relays": 2, "scheme": "alamouti", "power_db": 20, "forwarding": "decode"}, truth


@pytest.mark.parametrize("case", [own_channel_case, decode_case])
@pytest.mark.parametrize("seeds", [200, pytest.param(3000, marks=pytest.mark.slow)])
def test_intervals_cover_the_truth_neither_seldom_nor_always(case, seeds):
    keys, truth = case()
    scenario = Scenario(**keys, csi="perfect", payload_symbols=16)
    curves = (cooprelay.ber(scenario, frames=20_000, seed=seed, jobs=1) for seed in range(seeds))
    covered = np.mean([curve.ber_low[0] <= truth <= curve.ber_high[0] for curve in curves])
    print(f"{case.__name__}: {covered:.1%} of {seeds}")
    assert 0.92 <= covered <= 0.98


def one_shadow_a_call(rng, frames):
    return np.array(rayleigh(rng, frames)) * 10 ** (rng.normal(0, 0.4) / 20)


def in_db(rng, frames):
    return rng.normal(-10, 4, (2, frames, 2))


@pytest.mark.parametrize(
    ("channel", "words"), [(one_shadow_a_call, "lack its size"), (in_db, "look like dB")]
)
def test_a_channel_with_a_slip_is_refused(channel, words):
    with pytest.raises(ValueError, match=words):
        cooprelay.ber(Scenario(2, channel=channel), frames=100)
