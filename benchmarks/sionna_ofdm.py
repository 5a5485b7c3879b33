# SPDX-License-Identifier: GPL-3.0-or-later
"""The link of the row `ofdm_engine` on Sionna, on one core. It takes the delay profile as JSON."""

import json
import math
import sys
import time

import sionna.phy
import torch
from sionna.phy.channel import AWGN
from sionna.phy.fec.conv import ConvEncoder, ViterbiDecoder
from sionna.phy.mapping import BinarySource, Demapper, Mapper
from sionna.phy.utils import complex_normal

POWER, DATA_BITS, BATCHES, ROUND_FRAMES = 10, 1034, (256, 1024), 1024


def main() -> None:
    torch.set_num_threads(1)
    sionna.phy.config.device, sionna.phy.config.seed = "cpu", 0
    delays, shares = map(torch.tensor, json.loads(sys.argv[1]))
    bins = torch.cat([torch.arange(-26, 0), torch.arange(1, 27)])
    responses = shares[:, None] ** 0.5 * torch.exp(
        -2j * math.pi * delays[:, None] * bins * 20e6 / 64
    )
    encoder = ConvEncoder(gen_poly=("1011011", "1111001"), terminate=True)
    decoder, demapper = ViterbiDecoder(encoder=encoder), Demapper("maxlog", "qam", 2)
    source, mapper, noise, order = BinarySource(), Mapper("qam", 2), AWGN(), torch.randperm(2080)
    choices = (1 - 2 * (torch.arange(8)[:, None] >> torch.arange(4) & 1)).to(torch.complex64)

    def wrong_words(batch: int) -> torch.Tensor:
        f, g = complex_normal([2, batch, 4, len(delays)]) @ responses
        onward = (POWER / 8 / (POWER / 2 + 1)) ** 0.5 * g
        sums = (choices @ ((POWER / 2) ** 0.5 * f * onward)).reshape(batch, 8, 13, 4)
        best = (sums.abs() ** 2).sum(dim=3, keepdim=True).argmax(dim=1, keepdim=True)
        channel = sums.gather(1, best.expand(-1, -1, -1, 4)).reshape(batch, 52).repeat(1, 20)
        noise_power = (1 + (onward.abs() ** 2).sum(dim=1)).repeat(1, 20)
        bits = source([batch, DATA_BITS])
        heard = noise(channel * mapper(encoder(bits)[:, order]), noise_power)
        ratios = demapper(heard / channel, noise_power / channel.abs() ** 2)
        return (decoder(ratios[:, order.argsort()]) != bits).any(dim=1)

    rates, wrong = [], []
    for batch in BATCHES * 2:
        start = time.perf_counter()
        wrong += [wrong_words(batch) for _ in range(ROUND_FRAMES // batch)]
        rates.append(ROUND_FRAMES / (time.perf_counter() - start))
    versions = f"Sionna {sionna.__version__} on PyTorch {torch.__version__}"
    bler = float(torch.cat(wrong).double().mean())
    print(json.dumps({"rate": max(rates), "bler": bler, "versions": versions}))


if __name__ == "__main__":
    with torch.no_grad():
        main()
