# SPDX-License-Identifier: GPL-3.0-or-later
"""A run's timeline, drawn from the nodes' status logs and the destination's burst log."""

import json
import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..drawing.figures import COLOURS, new_figure, plain
from ..errors import InputError
from ..files import open_input

Lines = list[dict[str, Any]]
#: Counters of a status that should stand still.
TROUBLES = ("late", "overflows", "clipped", "missed", "bad_frames", "bad_packets")
BURSTS = "destination, each burst"


def is_log(path: Path) -> bool:
    if not path.is_file():
        return False
    with open_input("FILE", path) as file:
        # Without moving on, since stdin can be read only once.
        return os.pread(file.fileno(), 16, 0).startswith(b'{"node"')


def read_logs(paths: Sequence[Path]) -> dict[str, Lines]:
    """By node, and in order of time. The bursts come under BURSTS."""
    nodes = defaultdict(list)
    for path in paths:
        with open_input("FILE", path) as file:
            for number, text in enumerate(file, 1):
                try:
                    line = json.loads(text)
                    line["time"] = float(line["time"])
                    nodes[BURSTS if "arrival" in line else str(line["node"])].append(line)
                except (ValueError, KeyError, TypeError):
                    # A node that is killed may leave half a line.
                    if text.endswith(b"\n") and text.strip():
                        raise InputError(
                            f"FILE must be a node's log if another is, but line {number} of "
                            f"'{path}' is not JSON with a node and a time"
                        ) from None
    if not nodes:
        raise InputError(f"FILE must hold a whole line of a log, got '{paths[0]}'")
    return {name: sorted(lines, key=lambda line: line["time"]) for name, lines in nodes.items()}


def timeline_figure(paths: Sequence[Path], title: str = "") -> Any:
    nodes = read_logs(paths)
    whose = "radios'" if _take_radio_time(nodes) else "host's"
    start = min(lines[0]["time"] for lines in nodes.values())
    for lines in nodes.values():
        for line in lines:
            line["time"] -= start
    sounded = any(line.get("paths") for line in nodes.get(BURSTS, []))
    panels = [_draw_snr, *[_draw_paths] * sounded, _draw_weights, _draw_errors]
    figure = new_figure(9, 2 * len(panels) + 0.5)
    for draw, axes in zip(panels, figure.subplots(len(panels), sharex=True), strict=True):
        axes.set_prop_cycle(color=COLOURS)
        try:
            draw(axes, nodes)
        except (ValueError, TypeError, IndexError) as error:
            raise InputError(f"FILE must hold the values that a node logs: {error}") from None
        axes.grid(linewidth=0.4, color="0.85")
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1))
    axes.set_xlabel(f"Seconds of the {whose} time, since the first line")
    figure.suptitle(plain(title))
    return figure


def _take_radio_time(nodes: dict[str, Lines]) -> bool:
    """Each radio has an origin of its own, so the host's time still lines them up.

    False if a line lacks its radio's time, or that starts again, as in a log of several runs.
    """
    clocks = {}
    for name, lines in nodes.items():
        own = [line.get("arrival" if name == BURSTS else "seconds") for line in lines]
        if not all(isinstance(each, int | float) for each in own):
            return False
        clocks[name] = np.array([line["time"] for line in lines]), np.array(own, float)
    if not all(np.all(np.diff(own) >= 0) for _, own in clocks.values()):
        return False
    hosts, radios = max(clocks.values(), key=lambda clock: np.ptp(clock[0]))
    if not np.ptp(hosts):
        return False
    pace = np.ptp(radios) / np.ptp(hosts)
    for name, (host, own) in clocks.items():
        beyond = host - host.clip(hosts[0], hosts[-1])
        shift = np.median(np.interp(host, hosts, radios) + pace * beyond - own)
        for line, time in zip(nodes[name], own + shift, strict=True):
            line["time"] = time
    return True


def _series(lines: Lines, key: str) -> tuple[np.ndarray, np.ndarray]:
    known = [line for line in lines if line.get(key) is not None]
    return np.array([line["time"] for line in known]), np.array([x[key] for x in known], float)


def _draw_snr(axes: Any, nodes: dict[str, Lines]) -> None:
    axes.set_ylabel("SNR (dB)")
    for name, lines in sorted(nodes.items(), key=lambda item: not item[0].startswith("relay")):
        times, snr = _series(lines, "snr_db")
        if len(times) and name == BURSTS:
            axes.plot(times, snr, ".", markersize=1.5, color="0.35", label=name, zorder=1)
        elif len(times):
            axes.plot(times, snr, "o-", markersize=3, linewidth=1, label=name)


def _draw_paths(axes: Any, nodes: dict[str, Lines]) -> None:
    axes.set_ylabel("Path over noise (dB)")
    (times, paths), (_, noise) = (_series(nodes[BURSTS], key) for key in ("paths", "noise_power"))
    with np.errstate(divide="ignore"):
        for index, power in enumerate(np.square(paths).sum(axis=2).T):
            axes.plot(times, 10 * np.log10(power / noise), linewidth=0.6, label=f"relay{index}")


def _draw_weights(axes: Any, nodes: dict[str, Lines]) -> None:
    """A row for each group, coloured by its weight."""
    from matplotlib import colormaps

    axes.set_ylabel("Weight of group")
    times, turns, names = _weights_of(nodes)
    if not len(times):
        axes.set_yticks([])
        return
    colours, groups = colormaps["twilight"], turns.shape[1]
    edges = np.append(times, times[-1] + (np.median(np.diff(times)) if len(times) > 1 else 1))
    rows = np.arange(groups + 1) - 0.5
    axes.pcolormesh(edges, rows, turns.T, cmap=colours, vmin=0, vmax=1, rasterized=True)
    axes.hlines(rows, edges[0], edges[-1], "white", linewidth=min(2, 16 / groups))
    axes.set_yticks(range(0, groups, -(-groups // 8)))
    for turn in sorted(names)[:: -(-len(names) // 8)]:
        axes.fill([], [], color=colours(turn), label=names[turn])


def _weights_of(nodes: dict[str, Lines]) -> tuple[np.ndarray, np.ndarray, dict[float, str]]:
    """The times, each group's angle in turns, and what to call each angle."""
    times, weights = _series(nodes.get(BURSTS, []), "weights")
    if len(times):
        turns = np.round(np.angle(weights @ [1, 1j]) / (2 * np.pi), 4) % 1
    else:
        times, signs = _series(nodes.get("destination", []), "signs")
        turns = (1 - signs) / 4
    if len(times):
        signed = {0: "+1 (0°)", 0.5: "−1 (180°)"}
        return times, turns, {t: signed.get(t, f"{360 * t:.0f}°") for t in np.unique(turns)}
    # A status line does not say how many phases there are, and so gives no angle.
    times, phases = _series(nodes.get("destination", []), "phases")
    count = phases.max(initial=0) + 1
    return times, phases / count, {k / count: f"phase {k:.0f}" for k in np.unique(phases)}


def _draw_errors(axes: Any, nodes: dict[str, Lines]) -> None:
    bursts = nodes.get(BURSTS, [])
    events = {
        "bit errors in a burst": _series(bursts, "bit_errors"),
        "missed before a burst": _series(bursts, "missed"),
    }
    times, good = _series(bursts, "good_packet")
    events["bad packet"] = times, 1 - good
    for name, lines in nodes.items():
        for key in TROUBLES if name != BURSTS else ():
            times, totals = _series(lines, key)
            events[f"{name}: {key.replace('_', ' ')}"] = times[1:], np.diff(totals)
    for label, (times, counts) in events.items():
        if (happened := counts > 0).any():
            marker = "s" if ":" in label else "."
            axes.plot(times[happened], counts[happened], marker, markersize=4, label=label)
    axes.set(ylabel="Errors since the last line", yscale="log")
    axes.set_ylim(0.7, max(axes.get_ylim()[1], 12))
    if not axes.lines:
        axes.text(0.5, 0.5, "none", transform=axes.transAxes, ha="center")
