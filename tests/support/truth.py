# SPDX-License-Identifier: GPL-3.0-or-later
"""True error rates of special networks, by closed forms and enumeration. It calls none of our code.

Each function takes scenario keys, for the default shares and QPSK unless it says otherwise.
"""

import itertools
import math

import numpy as np
from scipy import stats

from support.model import gaussian, q_function

STATIC = {"mean": 1, "variance": 0}


def path_snr(relays, power_db, sending=None, source_link_power=1):
    """Of one path at unit fades, over the noise when `sending` relays forward theirs."""
    power = 10 ** (power_db / 10)
    gain = power / 2 / relays / (source_link_power * power / 2 + 1)
    return power / 2 * gain / (1 + (sending or relays) * gain)


def _rates(snr, payload_symbols):
    ber = q_function(np.sqrt(snr))
    return np.array([ber, -np.expm1(2 * payload_symbols * np.log1p(-ber))])


def _rayleigh(mean_snr, payload_symbols):
    snr = np.exp(np.arange(-25, 7, 0.1))
    density = np.exp(-snr / mean_snr[:, None]) / mean_snr[:, None]
    return _rates(snr, payload_symbols) @ (density * snr * 0.1).T


def selection(
    relays,
    power_db,
    scheme="single",
    feedback_error=0,
    feedback_loss=0,
    feedback_delay=0,
    correlation=0,
    payload_symbols=256,
    **_,
):
    """BER and BLER with Rayleigh links to the relays, and static ones from them.

    The choice is then of the best of independent Rayleigh branches: the relays themselves, or for
    the signs of two relays their sum and their difference.
    """
    assert scheme == "best-relay" or relays == 2
    snr = path_snr(relays, power_db, 1) if scheme == "best-relay" else 2 * path_snr(2, power_db)
    losses = np.arange(2000)
    kept = float(correlation) ** (2 * (feedback_delay + losses))
    chances = (1 - feedback_loss) * float(feedback_loss) ** losses
    best = -sum(
        (-1) ** k * math.comb(relays, k) * _rayleigh(snr * (kept / k + 1 - kept), payload_symbols)
        for k in range(1, relays + 1)
    )
    best = best @ chances
    other = (relays * _rayleigh(np.array([snr]), payload_symbols)[:, 0] - best) / (relays - 1)
    right = (1 - feedback_error) ** math.log2(relays)
    return right * best + (1 - right) * other


def static(relays, power_db, feedback_error, payload_symbols=256, **_):
    """BER and BLER with all links at ±1, over every pattern of flips."""
    flips = np.array(list(itertools.product((0, 1), repeat=relays - 1))).sum(axis=1)
    chances = feedback_error**flips * (1 - feedback_error) ** (relays - 1 - flips)
    return _rates((relays - 2 * flips) ** 2 * path_snr(relays, power_db), payload_symbols) @ chances


def estimated(relays, power_db, sounding_symbols, pilot_symbols, **_):
    """BER of BPSK through one static relay, or through two that cancel under the wrong sign."""
    snr = relays**2 * path_snr(relays, power_db)
    a, b = (snr / 2 * (np.sqrt(pilot_symbols) + sign) ** 2 for sign in (-1, 1))
    right = (stats.ncx2.cdf(a, 2, b) + stats.ncx2.sf(b, 2, max(a, 1e-12))) / 2
    wrong_sign = (relays - 1) * np.exp(-sounding_symbols * snr / 4) / 2
    return [wrong_sign / 2 + (1 - wrong_sign) * right]


def rician(power_db, source_links, **_):
    """BER through one relay with a static second hop, by Craig's form of Q."""
    direct, scattered = source_links["mean"] ** 2, source_links["variance"]
    snr = path_snr(1, power_db, source_link_power=direct + scattered)
    s = snr / 2 / np.sin((np.arange(2000) + 0.5) * np.pi / 4000) ** 2
    return [np.mean(np.exp(-s * direct / (1 + s * scattered)) / (1 + s * scattered)) / 2]


def plain_draws(relays, power_db, feedback_error=0, feedback_delay=0, correlation=0, **_):
    """BER with Rayleigh links throughout: ten million draws, each under every pattern of flips."""
    rng, power, kept = np.random.default_rng(0), 10 ** (power_db / 10), correlation**feedback_delay
    gain = power / 2 / relays / (power / 2 + 1)
    words = np.arange(2 ** (relays - 1))
    signs = 1 - 2 * (2 * words[:, None] >> np.arange(relays) & 1)
    flips = np.sum(signs < 0, axis=1)
    chances = feedback_error**flips * (1 - feedback_error) ** (relays - 1 - flips)
    means = []
    for _ in range(200):
        now = then = gaussian(rng, 2, 50_000, relays)
        if kept < 1:
            then = kept * now + np.sqrt(1 - kept**2) * gaussian(rng, *now.shape)
        chosen = np.abs(then[0] * then[1] @ signs.T).argmax(axis=1)
        noise = 1 + gain * np.sum(np.abs(now[1]) ** 2, axis=1, keepdims=True)
        snr = power / 2 * gain * np.abs(now[0] * now[1] @ signs.T) ** 2 / noise
        means.append(np.sum(q_function(np.sqrt(snr)) * chances[chosen[:, None] ^ words]) / len(snr))
    assert stats.sem(means) < 0.02 * np.mean(means)
    return [np.mean(means)]
