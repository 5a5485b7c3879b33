# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens one named radio through gr-uhd."""

import math
import os
import re
import time
from collections.abc import Callable
from typing import Any

from ..errors import JobError
from ..installation.environment import driver_environment
from ..model.checks import refuse
from ..model.radio import Node, Radio

LENGTH_TAG = "burst_length"
LOCK_SECONDS = 30


def require_device(name: str, node: Node) -> None:
    if not re.search(r"(^|,)\s*type\s*=\s*\w", node.device or ""):
        hint = "Set it in the scenario's [radio] tables, or give --device."
        rule = "a UHD address with a type, as 'type=b200,serial=…', so that UHD does not search"
        refuse(f"the device of {name}", rule, node.device or "", hint)


class Usrp:
    """`source` and, if it transmits, `sink`: tuned, and on the shared time if there is one."""

    def __init__(self, radio: Radio, node: Node, transmits: bool) -> None:
        os.environ.update(driver_environment())
        os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
        os.environ.setdefault("UHD_LOG_FASTPATH_DISABLE", "1")  # we count late bursts ourselves
        from gnuradio import uhd  # it reads those settings as it loads

        try:
            self.source = uhd.usrp_source(node.device, uhd.stream_args("fc32", channels=[0]))
            self.source.set_clock_source(node.clock_source)
            _tune(self.source, radio, node.rx_gain, node.rx_antenna)
            if transmits:
                # Otherwise the tail of a late burst may still go out.
                stream = uhd.stream_args("fc32", args="underflow_policy=next_burst", channels=[0])
                self.sink = uhd.usrp_sink(node.device, stream, LENGTH_TAG)
                _tune(self.sink, radio, node.tx_gain, node.tx_antenna)
            if node.clock_source != "internal":
                _await(
                    "lock to its reference",
                    lambda: self.source.get_mboard_sensor("ref_locked").to_bool(),
                )
            if radio.sync == "shared":
                self.source.set_time_source(node.clock_source)
                self._await_pps()
                self.source.set_time_next_pps(uhd.time_spec(0.0))
                self._await_pps()
        except (RuntimeError, LookupError, ValueError) as error:
            reason = " ".join(str(error).split())
            raise JobError(f"the radio '{node.device}' cannot be used: {reason}") from None

    def _await_pps(self) -> None:
        before = self.source.get_time_last_pps().get_real_secs()
        _await("see a PPS edge", lambda: self.source.get_time_last_pps().get_real_secs() != before)


def _tune(block: Any, radio: Radio, gain: Any, antenna: str | None) -> None:
    if antenna not in block.get_antennas():
        raise ValueError(f"antenna must be one of {', '.join(block.get_antennas())}, got {antenna}")
    block.set_samp_rate(radio.sample_rate)
    block.set_center_freq(radio.frequency)
    block.set_gain(gain)
    block.set_antenna(antenna)
    for key, asked, got, slack in (
        ("sample_rate", radio.sample_rate, block.get_samp_rate(), 1e-7 * radio.sample_rate),
        ("frequency", radio.frequency, block.get_center_freq(), 100),
        ("gain", gain, block.get_gain(), 1),
    ):
        if not math.isclose(asked, got, rel_tol=0, abs_tol=slack):
            raise ValueError(f"it gives a {key} of {got:.9g} for {asked:.9g}")


def _await(what: str, happened: Callable[[], bool]) -> None:
    deadline = time.monotonic() + LOCK_SECONDS
    while not happened():
        if time.monotonic() > deadline:
            raise RuntimeError(f"it did not {what} in {LOCK_SECONDS} s")
        time.sleep(0.02)
