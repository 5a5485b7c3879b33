# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens one named radio through gr-uhd, and sets it up."""

import fcntl
import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import pmt

from gnuradio import blocks, gr

from ..errors import InputError, JobError
from ..installation.environment import driver_environment
from ..model.checks import refuse
from ..model.radio import Node, Radio
from ..model.settings import table
from ..side_channel.notices import warn
from . import abandoned
from .families import USRP, Family, device_key, family_named_in, family_of
from .tuning import BUFFER_SECONDS, choose_subdev, set_up

LENGTH_TAG = "burst_length"
TAG_MILLISECONDS = 20
#: For the threads that do end, where one does not.
SETTLING_SECONDS = 0.5
NETWORK_TYPES = ("usrp2", "x300", "n3xx", "e3xx", "x4xx")
#: Not under TMPDIR, since every user of the host must find the same file.
OPENING_LOCK = "/tmp/cooprelay-opening.lock"
OPENING_SECONDS = 300
SET_UP_KEYS = (
    *("frequency", "sample_rate", "sync", "clock_source", "subdev"),
    *("tx_gain", "rx_gain", "tx_antenna", "rx_antenna"),
)


def _packet_limit(device: str, samples: float) -> str:
    """The stream argument that shortens packets. UHD takes even one that its link cannot hold."""
    longest = {"b200": 2040, "soapy": math.inf}.get(device_key(device, "type"), 360)
    return f"spp={samples}" if samples < longest else ""


def require_device(name: str, node: Node) -> None:
    device = node.device or ""
    kind = device_key(device, "type")
    if not kind:
        hint = "Set it in the scenario's [radio] tables, or give --device."
        rule = "a UHD address with a type, as 'type=b200,serial=…' or 'type=soapy,driver=rtlsdr'"
        refuse(f"the device of {name}", rule, device, hint)
    if kind == "soapy" and "driver" not in device:
        warn(f"the device of {name} has no driver, so SoapySDR will search with all that it has")
    if kind in NETWORK_TYPES and not re.search(r"(addr\d*|resource)\s*=", device):
        warn(f"the device of {name} has no addr, so UHD will broadcast on every network for it")


@contextmanager
def turn_to_open(device: str) -> Iterator[None]:
    """UHD's search claims every B2xx in turn, and another search then misses the claimed one."""
    with ExitStack() as stack:
        if device_key(device, "type") != "soapy":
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


class Usrp:
    """`source` and, if it transmits, `sink`: tuned, and on the shared time if there is one."""

    def __init__(self, radio: Radio, node: Node, transmits: bool, packet: float = math.inf) -> None:
        """The radio sends its samples in packets of at most `packet`."""
        os.environ.update(driver_environment())
        os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
        os.environ.setdefault("UHD_LOG_FASTPATH_DISABLE", "1")  # we count late bursts ourselves
        from gnuradio import uhd  # it reads those settings as it loads

        name, device = f"the radio '{node.device}'", node.device or ""

        def stream(*ours: str) -> Any:
            given = filter(None, (*ours, self.family.stream_args, node.stream_args))
            return uhd.stream_args("fc32", args=",".join(given), channels=[0])

        self.family = family_named_in(device) or USRP
        self.family.require_able(name, radio, transmits)
        with _blaming(name), turn_to_open(device):
            self.source = uhd.usrp_source(device, stream(), issue_stream_cmd_on_start=False)
            choose_subdev(self.source, node)
            if self.family is USRP:
                self.family = family_of(self.source)
                self.family.require_able(name, radio, transmits)
            self.source.set_stream_args(stream(_packet_limit(device, packet)))
            self.sink: Any = None
            if transmits:
                # Otherwise the tail of a late burst may still go out.
                arguments = stream("underflow_policy=next_burst")
                length_tag = "" if self.family.packet_samples else LENGTH_TAG
                self.sink = uhd.usrp_sink(device, arguments, length_tag)
                choose_subdev(self.sink, node)
        with _blaming(name):
            tuning = set_up(self.source, self.sink, radio, node, self.family)
            self.source.start()  # see `start`
        #: The block that gives the samples. A time that is made up would pass for a gap's length.
        self.samples = (
            self.source if self.family.has_time else blocks.tag_gate(gr.sizeof_gr_complex)
        )
        self.gains, self._mixer_frequency = tuning.gains, tuning.mixer_frequency

    def start(self, top: Any) -> None:
        """Start the flowgraph, and then the samples.

        gr-uhd opens a stream when its block starts. If that fails on the block's own thread,
        `top.start()` waits for ever. So both blocks have been started once already.
        """
        from gnuradio import uhd

        if not self.family.has_time:
            top.connect(self.source, self.samples)
        elif not self.family.reports_gaps:
            # Its samples have true times, but gr-uhd tags one only when it is asked to.
            ask = pmt.dict_add(pmt.make_dict(), pmt.intern("tag"), pmt.PMT_T)
            top.msg_connect(
                blocks.message_strobe(ask, TAG_MILLISECONDS), "strobe", self.source, "command"
            )
        top.start()
        command = uhd.stream_cmd_t(uhd.stream_mode_t.STREAM_MODE_START_CONTINUOUS)
        command.stream_now = True
        with _blaming("the radio"):
            self.source.issue_stream_cmd(command)

    def stop(self, top: Any) -> None:
        top.stop()
        if self.family.stops:
            top.wait()
        else:
            abandoned.flowgraphs.append(top)
            time.sleep(SETTLING_SECONDS)

    def attach(self, top: Any, node: Any, input: Any = None) -> None:
        """Put a block that transmits between the radio's two streams, or behind another `input`."""
        _suit(node, self._mixer_frequency, self.family)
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
        return status | ({"tolerance_ppm": self.family.ppm} if self.family.ppm else {})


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
        choose_subdev(source, own)
        choose_subdev(sink, own)
        family = family_of(source)
        family.require_able("the radio", radio, sink is not None)
        tuning = set_up(source, sink, radio, own, family)
    if node is not None:
        _suit(node, tuning.mixer_frequency, family)
    return {key: gain.value for key, gain in tuning.gains.items()}


def _suit(node: Any, mixer_frequency: float, family: Family) -> None:
    node.set_mixer_frequency(mixer_frequency)
    if family.packet_samples:
        try:
            node._fill_packets(family.packet_samples)
        except ValueError as error:
            raise InputError(f"on {family.name}, {error}") from None


@contextmanager
def _blaming(radio: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (RuntimeError, LookupError, ValueError) as error:
        raise JobError(f"{radio} cannot be used: {' '.join(str(error).split())}") from None
