# SPDX-License-Identifier: GPL-3.0-or-later
"""The Monte Carlo engine, beside NumPy and Sionna."""

import json
import os
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from timing import Row, best_rates, rate_of

from gnuradio import cooprelay

LINK = cooprelay.Scenario(4, csi="perfect", power_db=20, payload_symbols=2)


def gaussian(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * 0.5**0.5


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


def engine_rate(jobs: int, frames: int = 100_000_000) -> float:
    return rate_of(lambda: cooprelay.ber(LINK, frames=frames, jobs=jobs), frames / 1e6)


def uses_avx512() -> bool:
    turned_off = "AVX512F" in os.environ.get("NPY_DISABLE_CPU_FEATURES", "")
    return "avx512f" in Path("/proc/cpuinfo").read_text() and not turned_off


def engine() -> Iterator[Row | str]:
    numpy_frames = 1 << 21
    one, two, numpy = best_rates(
        lambda: engine_rate(1),
        lambda: engine_rate(2),
        lambda: rate_of(lambda: numpy_link(numpy_frames), numpy_frames / 1e6),
        rounds=3,
    )
    yield Row("engine, one core", one, numpy, "Mframe/s", 13 if uses_avx512() else 8)
    yield Row("engine, two cores against one", two, one, "Mframe/s", 1.8)
    ours = cooprelay.ber(LINK, frames=numpy_frames).ber[0]
    yield f"  both measure the same: BER {ours:.2e} and {numpy_link(numpy_frames):.2e}"


def baselines() -> Iterator[Row | str]:
    def rayleigh(rng: np.random.Generator, frames: int) -> np.ndarray:
        return gaussian(rng, 2, frames, 4)

    def on_both_hops(**links: float) -> dict[str, Any]:
        return {"source_links": links, "destination_links": links}

    def rate(frames: int = 20_000_000, **keys: Any) -> Callable[[], float]:
        scenario = LINK.replace(**keys)
        return lambda: rate_of(lambda: cooprelay.ber(scenario, frames=frames, jobs=1), frames / 1e6)

    choices = {
        "variable gain": {"forwarding": "variable-gain"},
        "decode": {"forwarding": "decode"},
        "direct link": {"direct_link": {}},
        "Nakagami": on_both_hops(nakagami_m=1.5),
        "shadowing": on_both_hops(shadowing_db=6),
        "64-QAM": {"modulation": "64qam"},
    }
    for name, keys in choices.items():
        own, fixed = best_rates(rate(**keys), rate(), rounds=3)
        yield Row(f"engine, {name} against fixed gain", own, fixed, "Mframe/s", 0.4)
    frames, rng = 4096 * 1000, np.random.default_rng(0)
    own, fixed, alone = best_rates(
        rate(frames, channel=rayleigh),
        rate(),
        lambda: rate_of(lambda: [len(rayleigh(rng, 4096)) for _ in range(1000)], frames / 1e6),
        rounds=3,
    )
    yield Row("a user's channel against fixed gain", own, fixed, "Mframe/s", 0.4)
    yield Row("a user's channel in ber, against it alone", own, alone, "Mframe/s", 0.5)


def sionna(python: str) -> Iterator[Row | str]:
    """`python` has Sionna, whose NumPy GNU Radio cannot load."""
    curve = cooprelay.ber(LINK, frames=50_000_000)
    our_error = (curve.ber_high[0] - curve.ber_low[0]) / 3.92
    for mode in ("eager", "compiled"):
        before = engine_rate(1)
        command = [python, Path(__file__).with_name("sionna_link.py"), mode]
        theirs = json.loads(subprocess.check_output(command).splitlines()[-1])
        ours = max(before, engine_rate(1))
        yield Row(f"engine against Sionna, {mode}", ours, theirs["rate"] / 1e6, "Mframe/s")
        apart = abs(curve.ber[0] - theirs["ber"]) / np.hypot(our_error, theirs["error"])
        rates = f"BER {curve.ber[0]:.3e} and {theirs['ber']:.3e}, {apart:.1f} standard errors apart"
        if not apart < 4:
            raise SystemExit(f"Sionna's link must measure what ours does, got {rates}")
        yield f"  {theirs['versions']} agrees: {rates}"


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
