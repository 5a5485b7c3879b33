# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo: one picture, sent once at each power, with and without feedback; and coded OFDM."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..drawing import curves as curve_plots
from ..drawing import figures
from ..drawing.series import with_limits
from ..flowgraphs.closed_loop import send_once
from ..model.scenario import Scenario, frame_format_of, network_of
from ..model.seeds import derive_seed
from .curve import Result
from .intervals import ber_interval
from .sweep import ber
from .tally import Tally

SELECTORS = {"no feedback": "none", "one bit a relay": "exact"}
POWERS_DB = (10, 14, 18, 22)
WIDEBAND = {
    "power_db": (8, 10, 12),
    "payload_symbols": 480,
    "code": "conv-1/2",
    "multipath": {"profile": "tdl-a", "rms_delay": 75e-9},
}
WIDEBAND_FEEDBACK: dict[str, dict[str, Any]] = {
    "no feedback": {"selector": "none", "ofdm": {"subbands": 1}},
    "13 sub-bands": {"ofdm": {"subbands": 13}},
}


def _ripples(size: int = 512) -> np.ndarray:
    """Four sources whose waves interfere."""
    y, x = np.mgrid[0 : 1 : size * 1j, 0 : 1 : size * 1j]
    field = sum(np.cos(60 * np.hypot(x - 0.15, y - height)) for height in (0.35, 0.45, 0.55, 0.65))
    return np.round(127.5 + 127.5 * field / 4).astype(np.uint8)


PICTURE = _ripples()


@dataclass(frozen=True)
class Trial:
    power_db: float
    tally: Tally
    lost: float
    #: NaN where a packet was lost.
    picture: np.ndarray


def _trial(scenario: Scenario, power_db: float) -> Trial:
    seed = derive_seed(scenario.seed, "demo", power_db)
    packets, tally = send_once(scenario, network_of(scenario, power_db), seed, PICTURE.tobytes())
    size = frame_format_of(scenario).packet_bytes
    pixels = np.full(PICTURE.size, np.nan)
    for number, content in packets.items():
        pixels[number * size : number * size + len(content)] = list(content)
    lost = 1 - len(packets) / tally.frames
    return Trial(power_db, Tally.of(tally), lost, pixels.reshape(PICTURE.shape))


def run_trials(scenario: Scenario) -> dict[str, list[Trial]]:
    return {
        label: [_trial(scenario.replace(selector=selector), power_db) for power_db in POWERS_DB]
        for label, selector in SELECTORS.items()
    }


def wideband_curves(scenario: Scenario) -> dict[str, Result]:
    return {
        label: ber(scenario.replace(**WIDEBAND, **keys), metric="bler", precision=0.25)
        for label, keys in WIDEBAND_FEEDBACK.items()
    }


def draw(trials: dict[str, list[Trial]], wideband: dict[str, Result]) -> Figure:
    figure = figures.new_figure(14.5, 3.8)
    curves, *frames, coded = figure.subplots(1, 4)
    for index, (label, curve) in enumerate(wideband.items()):
        lost = zip(*with_limits(curve, "bler"), strict=True)
        curve_plots.draw_rates(coded, index, label, curve.power_db, list(lost))
    curve_plots.finish_axes(coded, "Packet error rate", "Coded OFDM indoors, with echoes")
    for index, (label, series) in enumerate(trials.items()):
        rates = [(trial.tally.ber, *ber_interval(trial.tally)) for trial in series]
        curve_plots.draw_rates(curves, index, label, POWERS_DB, rates)
        last = series[-1]
        frames[index].imshow(last.picture, cmap="gray", interpolation="nearest")
        frames[index].set(facecolor="red", xticks=[], yticks=[])
        title = f"{label}, {last.power_db:g} dB: {last.lost:.1%} lost (red)"
        frames[index].set_title(title, fontsize=10)
    curve_plots.finish_axes(curves, "Bit error rate", "Four relays, QPSK, estimated channels")
    return figure
