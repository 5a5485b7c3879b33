# SPDX-License-Identifier: GPL-3.0-or-later
"""The engine row's link on Sionna, on one core. `speed.py --sionna` runs it, and reads its JSON.

Sionna has no relays, so they are PyTorch, with the engine's short cut of one equivalent noise.
"""

import json
import sys
import time
from collections.abc import Callable

import sionna.phy
import torch
from sionna.phy.channel import AWGN
from sionna.phy.mapping import BinarySource, Demapper, Mapper
from sionna.phy.utils import complex_normal

POWER, RELAYS, FRAME_BITS = 100, 4, 4
#: Frames at once. Each size is tried, and the fastest counts.
BATCHES = (8192, 65536)
ROUNDS, ROUND_FRAMES = 3, 1 << 19


def link(batch: int) -> Callable[[], torch.Tensor]:
    """Gives the bit errors of each frame of a new batch."""
    source, mapper, noise = BinarySource(), Mapper("qam", 2), AWGN()
    demapper = Demapper("maxlog", "qam", 2, hard_out=True)
    choices = (1 - 2 * (torch.arange(8) >> torch.arange(RELAYS)[:, None] & 1)).to(torch.complex64)
    gain = (POWER / 2 / RELAYS / (POWER / 2 + 1)) ** 0.5

    def errors() -> torch.Tensor:
        onward = gain * complex_normal([batch, RELAYS])
        sums = ((POWER / 2) ** 0.5 * complex_normal([batch, RELAYS]) * onward) @ choices
        power, best = (sums.real**2 + sums.imag**2).max(dim=1, keepdim=True)
        channel = sums.gather(1, best)
        noise_power = 1 + (onward.real**2 + onward.imag**2).sum(dim=1, keepdim=True)
        bits = source([batch, FRAME_BITS])
        heard = noise(channel * mapper(bits), noise_power)
        return (demapper(heard / channel, noise_power / power) != bits).sum(dim=1)

    return errors


def main() -> None:
    torch.set_num_threads(1)
    sionna.phy.config.device, sionna.phy.config.seed = "cpu", 0
    rates, counts = [], []
    for batch in BATCHES:
        run = link(batch)
        if sys.argv[1] == "compiled":
            run = torch.compile(run, dynamic=False)
        run()  # compiling is not charged
        for _ in range(ROUNDS):
            start = time.perf_counter()
            counts += [run() for _ in range(ROUND_FRAMES // batch)]
            rates.append(ROUND_FRAMES / (time.perf_counter() - start))
    shares = torch.cat(counts).double() / FRAME_BITS
    found = {
        "rate": max(rates),
        "ber": float(shares.mean()),
        "error": float(shares.std()) / len(shares) ** 0.5,
        "versions": f"Sionna {sionna.__version__} on PyTorch {torch.__version__}",
    }
    print(json.dumps(found))


if __name__ == "__main__":
    with torch.no_grad():
        main()
