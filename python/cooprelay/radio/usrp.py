# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens one named radio through gr-uhd, and sets it up."""

import fcntl
import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from gnuradio import blocks, gr

from ..errors import JobError
from ..installation.environment import driver_environment
from ..model.checks import refuse
from ..model.radio import Node, Radio
from ..model.settings import table
from ..side_channel.notices import warn
from .gains import Gain, set_gain
from .references import lock_to_reference, take_shared_time, wait_for

BUFFER_SECONDS = 0.03
LENGTH_TAG = "burst_length"
#: Of the sample rate: beyond the bursts' band even at 2 samples a symbol.
LO_OFFSET = 0.4
NEGLIGIBLE_HZ = 0.01
NETWORK_TYPES = ("usrp2", "x300", "n3xx", "e3xx", "x4xx")
#: Not under TMPDIR, since every user of the host must find the same file.
OPENING_LOCK = "/tmp/cooprelay-opening.lock"
OPENING_SECONDS = 300
SET_UP_KEYS = (
    *("frequency", "sample_rate", "sync", "clock_source", "subdev"),
    *("tx_gain", "rx_gain", "tx_antenna", "rx_antenna"),
)


def _type_of(device: str) -> str:
    found = re.search(r"(?:^|,)\s*type\s*=\s*(\w+)", device)
    return found[1] if found else ""


def _packet_limit(device: str, samples: float) -> str:
    """The stream argument that shortens packets. UHD takes even one that its link cannot hold."""
    longest = {"b200": 2040, "soapy": math.inf}.get(_type_of(device), 360)
    return f"spp={samples}" if samples < longest else ""


def require_device(name: str, node: Node) -> None:
    device = node.device or ""
    kind = _type_of(device)
    if not kind:
        hint = "Set it in the scenario's [radio] tables, or give --device."
        rule = "a UHD address with a type, as 'type=b200,serial=…' or 'type=x300,addr=…'"
        refuse(f"the device of {name}", rule, device, hint)
    if kind in NETWORK_TYPES and not re.search(r"(addr\d*|resource)\s*=", device):
        warn(f"the device of {name} has no addr, so UHD will broadcast on every network for it")


@contextmanager
def turn_to_open(device: str) -> Iterator[None]:
    """UHD's search claims every B2xx in turn, and another search then misses the claimed one."""
    with ExitStack() as stack:
        if _type_of(device) != "soapy":
            try:
                descriptor = _open_lock()
                stack.callback(os.close, descriptor)
                _await_lock(descriptor)
            except OSError as error:
                warn(f"this radio is opened without waiting for others ({OPENING_LOCK}): {error}")
        yield


def _open_lock() -> int:
    flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
    try:
        descriptor = os.open(OPENING_LOCK, flags | os.O_CREAT | os.O_EXCL, 0o444)
    except FileExistsError:  # Linux refuses O_CREAT on another user's file in /tmp
        return os.open(OPENING_LOCK, flags)
    os.fchmod(descriptor, 0o444)  # whatever the umask
    return descriptor


def _await_lock(descriptor: int) -> None:
    deadline = time.monotonic() + OPENING_SECONDS
    while time.monotonic() < deadline:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        except BlockingIOError:
            time.sleep(0.05)
    raise TimeoutError(f"another process has held the lock for {OPENING_SECONDS} s")


@dataclass(frozen=True)
class Tuning:
    #: By "rx_gain" and, if the radio transmits, "tx_gain".
    gains: dict[str, Gain]
    #: The part of the transmitter's frequency that its digital mixer makes, in Hz.
    mixer_frequency: float


class Usrp:
    """`source` and, if it transmits, `sink`: tuned, and on the shared time if there is one."""

    def __init__(self, radio: Radio, node: Node, transmits: bool, packet: float = math.inf) -> None:
        """The radio sends its samples in packets of at most `packet`."""
        os.environ.update(driver_environment())
        os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
        os.environ.setdefault("UHD_LOG_FASTPATH_DISABLE", "1")  # we count late bursts ourselves
        from gnuradio import uhd  # it reads those settings as it loads

        name = f"the radio '{node.device}'"
        with _blaming(name), turn_to_open(node.device or ""):
            limit = _packet_limit(node.device or "", packet)
            stream = uhd.stream_args("fc32", args=limit, channels=[0])
            self.source = uhd.usrp_source(node.device, stream, issue_stream_cmd_on_start=False)
            self.sink: Any = None
            if transmits:
                # Otherwise the tail of a late burst may still go out.
                stream = uhd.stream_args("fc32", args="underflow_policy=next_burst", channels=[0])
                self.sink = uhd.usrp_sink(node.device, stream, LENGTH_TAG)
        with _blaming(name):
            tuning = _set_up(self.source, self.sink, radio, node)
            self.source.start()  # see `start`
        self.gains, self._mixer_frequency = tuning.gains, tuning.mixer_frequency

    def start(self, top: Any) -> None:
        """Start the flowgraph, and then the samples.

        gr-uhd opens a stream when its block starts. If that fails on the block's own thread,
        `top.start()` waits for ever. So both blocks have been started once already.
        """
        from gnuradio import uhd

        top.start()
        command = uhd.stream_cmd_t(uhd.stream_mode_t.STREAM_MODE_START_CONTINUOUS)
        command.stream_now = True
        with _blaming("the radio"):
            self.source.issue_stream_cmd(command)

    def attach(self, top: Any, node: Any, input: Any = None) -> None:
        """Put a block that transmits between the radio's two streams, or behind another `input`."""
        node.set_mixer_frequency(self._mixer_frequency)
        top.connect(input or self.source, node, self.sink)
        top.msg_connect(self.sink, "async_msgs", node, "async_msgs")

    def decoupler(self) -> Any:
        """Goes before a slow reader of the samples: GNU Radio stops a writer while one works."""
        copy = blocks.copy(gr.sizeof_gr_complex)
        copy.set_min_output_buffer(0, round(BUFFER_SECONDS * self.source.get_samp_rate()))
        return copy

    def status(self) -> dict[str, float]:
        status: dict[str, float] = {}
        for key, gain in self.gains.items():
            status |= {key: gain.value, f"{key}_max": gain.highest}
        return status


def set_up_usrp(source: Any, sink: Any = None, node: Any = None, **keys: Any) -> dict[str, float]:
    """Set up a flowgraph's USRP blocks as `cooprelay node` does. Call it before the start.

    Args:
        source: The flowgraph's `uhd.usrp_source`.
        sink: Its `uhd.usrp_sink`, or None if this node only receives.
        node: The `radio_source`, `radio_relay` or `air_feedback_sender` that feeds the sink.
        keys: Any of frequency (Hz), sample_rate, sync, clock_source, subdev, tx_gain and rx_gain
            (dB), tx_antenna and rx_antenna, as `help(Scenario.radio)` explains them. They replace
            the blocks' own settings. A gain that is left out or negative is the radio's default.

    Returns:
        The gains in use, in dB, by their keys.
    """
    for key in keys:
        if key not in SET_UP_KEYS:
            refuse("a key of set_up_usrp", f"one of {', '.join(SET_UP_KEYS)}", key)
    if (sink is None) != (node is None):
        refuse("node", "given together with the sink that it feeds", node)
    for key in ("tx_gain", "rx_gain"):
        if isinstance(keys.get(key), int | float) and keys[key] < 0:
            del keys[key]
    radio = table(Radio)("radio", keys)
    own = radio.node("source")
    if radio.sync == "shared" and own.clock_source == "internal":
        refuse("clock_source", "a shared one when sync is 'shared'", "internal")
    with _blaming("the radio"):
        tuning = _set_up(source, sink, radio, own)
    if node is not None:
        node.set_mixer_frequency(tuning.mixer_frequency)
    return {key: gain.value for key, gain in tuning.gains.items()}


@contextmanager
def _blaming(radio: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, LookupError, ValueError) as error:
        raise JobError(f"{radio} cannot be used: {' '.join(str(error).split())}") from None


def _set_up(source: Any, sink: Any, radio: Radio, node: Node) -> Tuning:
    from gnuradio import uhd

    blocks, shared = [source] if sink is None else [source, sink], radio.sync == "shared"
    clock_source = node.clock_source or "internal"
    if node.subdev:
        for block in blocks:
            block.set_subdev_spec(node.subdev, 0)
    # Or a pause of the host would overflow GNU Radio's buffer at a high rate.
    source.set_min_output_buffer(0, round(BUFFER_SECONDS * radio.sample_rate))
    lock_to_reference(source, clock_source, shared)
    for block in blocks:
        block.set_samp_rate(radio.sample_rate)
    _check_rate(blocks, radio.sample_rate)
    _set_antenna(source, "rx_antenna", node.rx_antenna)
    if abs(_tune(source, radio.frequency)) > NEGLIGIBLE_HZ:
        # The mixer would turn the receiver's DC into a tone among our symbols.
        _tune(source, radio.frequency, LO_OFFSET * radio.sample_rate)
    gains, mixer_frequency = {"rx_gain": set_gain(source, "rx_gain", node.rx_gain)}, 0.0
    if sink is not None:
        _set_antenna(sink, "tx_antenna", node.tx_antenna)
        mixer_frequency = _tune(sink, radio.frequency)
        gains["tx_gain"] = set_gain(sink, "tx_gain", node.tx_gain)
    if shared:
        take_shared_time(source, clock_source, uhd.time_spec(0.0))
    if sink is not None:
        sink.start()  # see `Usrp.start`
    return Tuning(gains, mixer_frequency)


def _check_rate(blocks: list[Any], rate: float) -> None:
    clock = blocks[0].get_clock_rate()
    for got in (block.get_samp_rate() for block in blocks):
        if not math.isclose(got, rate, rel_tol=1e-7):
            raise ValueError(
                f"it gives a sample_rate of {got:.9g} for {rate:.9g}. {_better_rate(clock, rate)}"
            )
    ratio = round(clock / rate)
    if ratio > 1 and ratio % 2:
        warn(
            f"the radio's master clock is {ratio} times the sample_rate. At an odd ratio its "
            f"filters droop, which limits the SNR. {_better_rate(clock, rate)}"
        )


def _better_rate(clock: float, rate: float) -> str:
    """Every USRP has the ratios that are multiples of 4, up to 512, with flat filters."""
    rates = [round(clock) // ratio for ratio in range(4, 513, 4) if round(clock) % ratio == 0]
    other_clock = f"give the device another master_clock_rate than {clock:.9g}"
    if not rates:
        return other_clock.capitalize()
    # A lower rate might not follow the oscillators' offsets.
    best = min((each for each in rates if each >= rate), default=max(rates))
    return f"Set sample_rate = {best} at every node, or {other_clock}"


def _set_antenna(block: Any, key: str, antenna: str | None) -> None:
    try:
        block.set_antenna(antenna)  # UHD takes some names that it does not list
    except (RuntimeError, LookupError, ValueError):
        choices = ", ".join(block.get_antennas())
        raise ValueError(f"{key} must be one of {choices} on it, got {antenna}") from None


def _tune(block: Any, frequency: float, lo_offset: float | None = None) -> float:
    """Returns the frequency that is left to the digital mixer."""
    from gnuradio import uhd

    request = frequency if lo_offset is None else uhd.tune_request(frequency, lo_offset)
    result = block.set_center_freq(request)
    if abs(block.get_center_freq() - frequency) > 100:
        raise ValueError(
            f"it gives a frequency of {block.get_center_freq():.9g} for {frequency:.9g}"
        )
    if "lo_locked" in block.get_sensor_names():
        cure = "Check the frequency against the daughterboard's range"
        wait_for("show lo_locked", lambda: block.get_sensor("lo_locked").to_bool(), cure)
    return result.actual_dsp_freq
