# SPDX-License-Identifier: GPL-3.0-or-later
"""Sign selection and the Monte Carlo engine, beside cvxpy and NumPy."""

from collections.abc import Iterator

import numpy as np
from timing import Row, best_rates, rate_of

from gnuradio import cooprelay


def gaussian(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * 0.5**0.5


def signs() -> Iterator[Row | str]:
    rng = np.random.default_rng(0)
    paths = gaussian(rng, 50_000, 20, 1).astype(complex)
    exact, relaxed = best_rates(
        lambda: rate_of(lambda: cooprelay.select_signs(paths), len(paths)),
        lambda: rate_of(lambda: cooprelay.select_signs(paths[:40], "sdr"), 40),
    )
    yield Row("exact signs, 20 relays", exact, relaxed, "draw/s", 10_000)

    two_bits, exact = best_rates(
        lambda: rate_of(lambda: cooprelay.select_phases(paths, 2), len(paths)),
        lambda: rate_of(lambda: cooprelay.select_signs(paths), len(paths)),
    )
    yield Row("exact 2-bit phases against signs", two_bits, exact, "draw/s", 0.5)

    def cost(relays: int) -> float:
        many = gaussian(rng, 500_000 // relays, relays, 1).astype(complex)
        (rate,) = best_rates(lambda: rate_of(lambda: cooprelay.select_signs(many), len(many)))
        return 1e9 / rate / (relays * np.log2(relays))

    costs = ", ".join(f"{cost(relays):.1f} at {relays}" for relays in (100, 1000, 10_000))
    yield f"  ns per R log2 R: {costs} relays"


def numpy_link(frames: int, power: float = 100) -> float:
    """The same link in single precision, in batches that fit the cache, with the engine's
    short cut of one equivalent noise."""
    rng, batch, errors = np.random.default_rng(0), 8192, 0
    choices = 1 - 2 * (np.arange(8)[:, None] >> np.array([3, 2, 1, 0]) & 1).astype(np.complex64)
    gain = np.float32(np.sqrt(power / 8 / (power / 2 + 1)))
    for _ in range(frames // batch):
        onward = gain * gaussian(rng, 4, batch)
        sums = choices @ (np.float32(np.sqrt(power / 2)) * gaussian(rng, 4, batch) * onward)
        channel = sums[np.argmax(sums.real**2 + sums.imag**2, axis=0), np.arange(batch)]
        deviation = np.sqrt(1 + np.sum(onward.real**2 + onward.imag**2, axis=0))
        bits = rng.integers(0, 2, (2, batch, 2), dtype=bool)
        sent = ((1 - 2 * bits.astype(np.float32)) * 0.5**0.5).view(np.complex64)[..., 0]
        equalised = (channel * sent + deviation * gaussian(rng, 2, batch)) * channel.conj()
        errors += np.count_nonzero((equalised[..., None].view(np.float32) < 0) != bits)
    return errors / (4 * (frames // batch) * batch)


def engine() -> Iterator[Row | str]:
    scenario = cooprelay.Scenario(4, csi="perfect", power_db=20, payload_symbols=2)
    frames, numpy_frames = 100_000_000, 1 << 21
    one, two, numpy = best_rates(
        lambda: rate_of(lambda: cooprelay.ber(scenario, frames=frames, jobs=1), frames / 1e6),
        lambda: rate_of(lambda: cooprelay.ber(scenario, frames=frames, jobs=2), frames / 1e6),
        lambda: rate_of(lambda: numpy_link(numpy_frames), numpy_frames / 1e6),
        rounds=3,
    )
    yield Row("engine, one core", one, numpy, "Mframe/s", 20)
    yield Row("engine, two cores against one", two, one, "Mframe/s", 1.8)
    ours = cooprelay.ber(scenario, frames=numpy_frames).ber[0]
    yield f"  both measure the same: BER {ours:.2e} and {numpy_link(numpy_frames):.2e}"


def own_rule() -> Iterator[Row | str]:
    def ideal_phases(paths: np.ndarray) -> np.ndarray:
        return np.exp(-1j * np.angle(paths[..., 0]))

    # Twenty relays make this rule take about a microsecond a draw.
    frames, rng = 500_000, np.random.default_rng(0)
    batches = [gaussian(rng, 2000, 20, 1).astype(complex)] * (frames // 2000)
    scenario = cooprelay.Scenario(
        20, selector=ideal_phases, csi="perfect", power_db=5, payload_symbols=2
    )
    within, alone = best_rates(
        lambda: rate_of(lambda: cooprelay.ber(scenario, frames=frames, jobs=1), frames / 1e6),
        lambda: rate_of(lambda: list(map(len, map(ideal_phases, batches))), frames / 1e6),
        rounds=3,
    )
    yield Row("a user's rule in ber, against it alone", within, alone, "Mdraw/s", 0.5)
