#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the three diagrams of docs/how-it-works.md into this folder."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

Point = tuple[float, float]
SOUNDING, PILOTS, PAYLOAD, NODE, FEEDBACK = "#fde3a7", "#cfe8d5", "#cfe0f5", "#eeeeee", "#b3261e"


def canvas(width: float, height: float) -> Axes:
    """One unit is an inch."""
    axes = Figure((width, height)).add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    return axes


def write(axes: Axes, at: Point, text: str, colour: str = "black", align: str = "center") -> None:
    axes.text(*at, text, color=colour, ha=align, va="center", fontsize=11)


def box(axes: Axes, left: float, middle: float, width: float, text: str, fill: str) -> None:
    axes.add_patch(Rectangle((left, middle - 0.27), width, 0.54, facecolor=fill, edgecolor="black"))
    write(axes, (left + width / 2, middle), text)


def arrow(axes: Axes, start: Point, end: Point, colour: str = "black", bend: float = 0) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops={**style, "connectionstyle": f"arc3,rad={bend}"})


def model() -> Axes:
    axes = canvas(9, 4.4)
    box(axes, 0.2, 2.5, 1.4, "Source\n$\\sqrt{P_s}\\,s$", NODE)
    box(axes, 7.2, 2.5, 1.6, "Destination\n$y = h\\,s$ + noise", NODE)
    for index, height, shift in (("0", 3.6, 0.15), ("1", 2.6, 0.02), ("R-1", 1.3, -0.15)):
        name = index.replace("-", " − ")
        box(
            axes, 3.5, height, 1.8, f"Relay {name}\n$\\times\\ w_{{{index}}}\\,a_{{{index}}}$", NODE
        )
        arrow(axes, (1.6, 2.5 + shift), (3.5, height))
        arrow(axes, (5.3, height), (7.2, 2.5 + shift))
        above = (2.5 + shift + height) / 2 + 0.22
        write(axes, (2.65, above), f"$f_{{{index}}}$")
        write(axes, (6.15, above), f"$g_{{{index}}}$")
    write(axes, (4.4, 1.95), "⋮")
    write(axes, (2.5, 4.15), "first hop")
    write(axes, (6.3, 4.15), "second hop")
    axes.plot([8, 8, 4.4], [2.23, 0.5, 0.5], color=FEEDBACK, linewidth=1)
    arrow(axes, (4.4, 0.5), (4.4, 1.03), FEEDBACK)
    write(axes, (6.2, 0.27), "feedback to all relays: the weights $w_i$", FEEDBACK)
    return axes


def frame() -> Axes:
    axes = canvas(10, 3.6)
    for height, name in ((3.1, "Source\nsends"), (2.1, "Relays\nsend"), (1.1, "Destination")):
        write(axes, (0.1, height), name, align="left")
    box(axes, 1.2, 3.1, 1.2, "sounding", SOUNDING)
    box(axes, 2.4, 2.1, 1.2, "sounding\n× pattern", SOUNDING)
    box(axes, 2.4, 1.1, 2.0, "estimates each $v_i$,\nchooses each $w_i$", NODE)
    box(axes, 4.9, 3.1, 0.8, "pilots", PILOTS)
    box(axes, 5.7, 3.1, 1.6, "payload", PAYLOAD)
    box(axes, 7.3, 2.1, 0.8, "pilots\n$\\times\\ w_i$", PILOTS)
    box(axes, 8.1, 2.1, 1.6, "payload\n$\\times\\ w_i$", PAYLOAD)
    box(axes, 7.3, 1.1, 2.4, "estimates $h$, decodes", NODE)
    for start, end in ((1.8, 2.4), (6.5, 7.3)):
        arrow(axes, (start, 2.83), (end, 2.25))
    for middle in (3.0, 8.5):
        arrow(axes, (middle, 1.83), (middle, 1.37))
    arrow(axes, (4.4, 1.1), (7.3, 2.0), FEEDBACK)
    write(axes, (5.4, 1.75), "feedback", FEEDBACK)
    arrow(axes, (1.2, 0.45), (9.7, 0.45))
    write(axes, (5.45, 0.25), "time, not to scale")
    return axes


def lead() -> Axes:
    axes = canvas(10, 3.5)
    for frames_ahead, height in ((0, 2.5), (2, 0.9)):
        write(axes, (0.1, height), f"lead = {frames_ahead}", align="left")
        left, sounded = 1.1, {}
        for slot in range(4 + frames_ahead // 2):
            box(axes, left, height, 0.95, f"sounding\n{slot}", SOUNDING)
            sounded[slot] = left + 0.5
            left += 0.95
            if (due := slot - frames_ahead) >= 0:
                box(axes, left, height, 1.2, f"data\n{due}", PAYLOAD)
                start, end = (sounded[due], height + 0.27), (left + 0.3, height + 0.27)
                arrow(axes, start, end, FEEDBACK, bend=-0.7 / (end[0] - start[0]))
                left += 1.2
        write(axes, (left + 0.15, height), "…")
    write(axes, (5.3, 3.3), "each arrow is the feedback for one frame", FEEDBACK)
    write(axes, (5.3, 0.3), "the order in the stream, from left to right")
    return axes


if __name__ == "__main__":
    for draw in (model, frame, lead):
        draw().figure.savefig(Path(__file__).with_name(f"{draw.__name__}.png"), dpi=100)
