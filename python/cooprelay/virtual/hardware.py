# SPDX-License-Identifier: GPL-3.0-or-later
"""What the medium needs to know of each model of radio and of oscillator."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Model:
    """Links have the scenario's SNR at the reference gains: half of the RX range, and the TX gain
    that gives about -5 dBm at full scale."""

    rx_reference_db: float
    tx_reference_db: float
    #: The TX gain from which the amplifier saturates at half of full scale.
    compression_db: float
    #: In one transmit packet.
    packet_samples: int
    #: The sample rate at which it finds packets late, if that is only after interpolation.
    checking_rate: float = 0
    #: The seconds of samples that can wait for a slow host, beyond what its socket holds.
    backlog_seconds: float = 0
    #: From an overflow until the samples come again.
    restart_seconds: float = 0.005
    #: Flaws that it has even if the scenario asks for less.
    ppm: float = 0
    adc_bits: int = 16
    overflow_rate: float = 0


MODELS = {
    "generic": Model(30, 30, 66, 364),
    "b200": Model(38, 75, 83, 2040),
    "n210-sbx": Model(19, 6.5, 28, 363),
    "x310-ubx": Model(19, 6.5, 28, 364, 200e6, 0.6, 0.05),
    "n310": Model(37.5, 42, 60, 364, 125e6, 0.6, 0.05),
    "rtl-sdr": Model(24.8, 0, 0, 1, backlog_seconds=1, ppm=30, adc_bits=8, overflow_rate=0.5),
    "pluto": Model(36.5, 44.5, 83, 4096, ppm=25, adc_bits=12, overflow_rate=0.5),
    "lime": Model(36.5, 55, 64, 1020, backlog_seconds=4, adc_bits=12),
}

#: q1² in seconds and q2² in 1/s. The phase's variance after T is ω²(q1²·T + q2²·T³/3).
OSCILLATORS = {"n200": (8.47e-22, 5.51e-18), "poor-tcxo": (1e-19, 3.9e-19), "ideal": (0, 0)}
WARM_UP_SECONDS = 60
