# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured channels: the gains of a `channel_file`, checked."""

import hashlib
import os
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError, notify
from ..files import open_input, require_regular
from .network import Hop
from .trace_files import read_arrays

HOPS = ("source", "destination")
#: A hop's mean power, in dB: beyond the first a notice is given, and beyond the others an error.
USUAL_POWER_DB, LEAST_POWER_DB, GREATEST_POWER_DB = 20, -120, 60
TRACES_KEPT = 4
Held = TypeVar("Held")


@dataclass(frozen=True)
class Trace:
    source_hop: Hop
    destination_hop: Hop
    frames: int
    #: SHA-256 of the gains, and so the same however and wherever they were saved.
    digest: str


_kept: dict[tuple[Path, bytes, int, int | None], Trace] = {}
_lock = threading.Lock()
_held: ContextVar[dict[Hashable, Any] | None] = ContextVar("held traces", default=None)


@contextmanager
def holding_traces() -> Iterator[None]:
    """Within it each file is read once, so that a run outlives a change to the file."""
    outer = _held.get()
    token = _held.set({} if outer is None else outer)
    try:
        yield
    finally:
        _held.reset(token)


def held(key: Hashable, find: Callable[[], Held]) -> Held:
    """What `find` gives, and within `holding_traces` what it gave the first time."""
    known = _held.get()
    if known is None:
        return find()
    if key not in known:
        known[key] = find()
    return known[key]


def load_trace(path: str | os.PathLike[str], relays: int, subcarriers: int | None = None) -> Trace:
    return held(
        (os.fspath(path), relays, subcarriers), lambda: _read_trace(path, relays, subcarriers)
    )


def _read_trace(path: str | os.PathLike[str], relays: int, subcarriers: int | None) -> Trace:
    """The file is parsed, and its notices are given, again only when its content has changed."""
    file = Path(os.path.expanduser(path))
    require_regular("channel_file", file)
    with open_input("channel_file", file) as opened:
        content = opened.read()
    key = (file, hashlib.sha256(content).digest(), relays, subcarriers)
    with _lock:
        if key not in _kept:
            try:
                trace, doubts = _parse(content, relays, subcarriers)
            except InputError as error:
                raise InputError(f"channel_file '{file}': {error}") from None
            for doubt in doubts:
                notify(f"channel_file '{file}': {doubt}")
            if len(_kept) == TRACES_KEPT:
                del _kept[next(iter(_kept))]
            _kept[key] = trace
        return _kept[key]


def _parse(content: bytes, relays: int, subcarriers: int | None) -> tuple[Trace, list[str]]:
    hops: list[Hop] = []
    doubts: dict[str, str] = {}
    digest = hashlib.sha256(f"{relays} relays".encode())
    for name, saved in zip(HOPS, read_arrays(content, HOPS), strict=True):
        if subcarriers:
            gains, of_shape = _by_subcarrier(name, saved, relays, subcarriers), []
        else:
            gains, of_shape = _by_frame(name, saved, relays), list(_doubts_of_shape(saved, relays))
        require_gains(name, gains)
        for doubt in (*of_shape, *_doubts_of_values(gains)):
            doubts[doubt] = f"{doubts[doubt]} and '{name}'" if doubt in doubts else f"'{name}'"
        gains = np.ascontiguousarray(gains, np.complex64)
        gains.flags.writeable = False  # every caller gets this one array
        digest.update(gains.data)
        mean = gains.mean(axis=_all_but_relays(gains), dtype=complex, keepdims=True)
        variance = np.mean(np.abs(gains - mean) ** 2, axis=_all_but_relays(gains))
        hops.append(Hop(mean.ravel(), variance, gains))
    first, second = (len(np.asarray(hop.trace)) for hop in hops)
    if first != second:
        raise InputError(
            f"'source' and 'destination' must have the same number of frames, got {first} and "
            f"{second}. Cut the longer one, or repeat the row of a hop that does not change."
        )
    with suppress(InputError):
        read_arrays(content, ["direct"])
        doubts["the gains are not used. A table [direct_link] adds that link."] = "'direct'"
    trace = Trace(hops[0], hops[1], first, digest.hexdigest())
    return trace, [f"in {names}, {doubt}" for doubt, names in doubts.items()]


def _by_frame(name: str, saved: np.ndarray, relays: int) -> np.ndarray:
    """As (frames, relays), in double precision, in which squares of integers do not wrap."""
    gains = saved.squeeze() if saved.ndim > 2 else saved
    gains = np.atleast_2d(gains.astype(complex if np.iscomplexobj(saved) else float))
    if gains.ndim == 2 and gains.size and relays in gains.shape:
        return gains if gains.shape[1] == relays else gains.T
    hint = "Set relays to the number of columns, or save only the columns that you want."
    if gains.ndim > 2:
        hint = "Keep one subcarrier and one antenna, and save I and Q as one complex number."
        hint += " For all subcarriers, add [ofdm]."
    raise InputError(
        f"'{name}' must be shaped (frames, {relays}), with a column for each relay, got "
        f"{saved.shape}. {hint if gains.size else 'It is empty.'}"
    )


def _by_subcarrier(name: str, saved: np.ndarray, relays: int, subcarriers: int) -> np.ndarray:
    """As (frames, relays, subcarriers)."""
    gains = saved[..., None] if saved.ndim == 2 and relays == 1 else saved
    if gains.shape[1:] != (subcarriers, relays) or not gains.size:
        raise InputError(
            f"'{name}' must be shaped (frames, subcarriers, relays) = (frames, {subcarriers}, "
            f"{relays}) with [ofdm], got {saved.shape}. Transpose it, or set "
            "ofdm.subcarriers and relays to match."
        )
    return gains.astype(complex if np.iscomplexobj(saved) else float).swapaxes(1, 2)


def _all_but_relays(gains: np.ndarray) -> tuple[int, ...]:
    return (0, 2)[: gains.ndim - 1]


def _power_db(gains: np.ndarray) -> np.ndarray:
    """Of each column."""
    with np.errstate(divide="ignore", over="ignore"):
        return 10 * np.log10(np.mean(np.abs(gains) ** 2, axis=_all_but_relays(gains)))


def require_gains(name: str, gains: np.ndarray) -> None:
    if len(bad := np.argwhere(~np.isfinite(gains))):
        frame, relay = bad[0, :2]
        raise InputError(
            f"'{name}' must be finite, but has NaN or Inf in {len(set(bad[:, 0]))} of {len(gains)} "
            f"frames, first in frame {frame + 1}, relay {relay + 1} (counting from 1). "
            "Remove those frames from both arrays, or fill them in."
        )
    if not gains.any():
        raise InputError(f"'{name}' must have a gain other than 0, but all are 0")
    strongest = _power_db(gains).max()
    # Real amplitudes of this size are either positive or spread evenly about zero.
    if np.isrealobj(gains) and strongest > 10 and gains.mean() < -np.abs(gains).mean() / 3:
        raise InputError(
            f"'{name}' must hold amplitude gains, but its values, {gains.min():.3g} to "
            f"{gains.max():.3g}, look like dB. Save 10^(dB/20)·exp(j·phase). If they are "
            "amplitudes, save them as complex numbers."
        )
    if not LEAST_POWER_DB <= strongest <= GREATEST_POWER_DB:
        raise InputError(
            f"the strongest link of '{name}' must have a mean power from {LEAST_POWER_DB} to "
            f"{GREATEST_POWER_DB} dB, got {strongest:.0f} dB. Divide the array by its RMS value."
        )


def _doubts_of_shape(saved: np.ndarray, relays: int) -> Iterator[str]:
    shape = saved.squeeze().shape
    if shape == (relays, relays):
        yield (
            f"the shape {shape} does not show which way the frames run. Each row is taken as "
            "a frame, and each column as a relay."
        )
    elif len(shape) == 2 and shape[1] != relays:
        yield f"the shape {shape} is taken as transposed: {relays} relays and {shape[1]} frames."


def _doubts_of_values(gains: np.ndarray) -> Iterator[str]:
    powers = _power_db(gains)
    if len(dead := np.flatnonzero(np.isinf(powers))):
        yield f"relay {', '.join(map(str, dead + 1))} (counting from 1) has no gain other than 0."
    if gains.ndim == 3 and len(dead := np.flatnonzero(~gains.any(axis=(0, 1)))):
        yield (
            f"{len(dead)} subcarriers are all 0, first number {dead[0] + 1} (counting from 1). "
            "Data is sent on them too. If they are guard or DC bins, remove them."
        )
    if len(empty := np.flatnonzero(~gains.reshape(len(gains), -1).any(axis=1))):
        yield (
            f"{len(empty)} of {len(gains)} frames are all 0, first frame {empty[0] + 1} (counting "
            "from 1). Half of their bits will be wrong. If they were not measured, remove them."
        )
    if len(gains) > 1 and np.isrealobj(gains) and gains.min() >= 0 and np.ptp(gains, axis=0).any():
        yield (
            "no value has a phase or a minus sign. They are taken as amplitudes, not as powers "
            "or dB, and feedback has no phases to correct on this hop."
        )
    if doubt := doubt_of_level(gains):
        yield doubt


def doubt_of_level(gains: np.ndarray) -> str:
    level = 10 * np.log10(np.mean(10 ** (_power_db(gains) / 10)))
    if abs(level) > USUAL_POWER_DB:
        return (
            f"the mean power is {level:+.0f} dB, which adds to power_db, since the noise has "
            "power 1 and the gains are used as they are. To normalise them, divide the array by "
            "its RMS value."
        )
    return ""
