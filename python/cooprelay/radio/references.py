# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a radio on its frequency reference and on the shared time."""

import time
from collections.abc import Callable
from typing import Any

LOCK_SECONDS = 30


def lock_to_reference(block: Any, source: str, shared: bool, shows_lock: bool) -> None:
    """Do this before tuning: an N3xx forgets its frequency and gain when a source changes."""
    if source not in (choices := block.get_clock_sources(0) or ["internal"]):
        raise ValueError(f"clock_source must be one of {', '.join(choices)} on it, got {source}")
    block.set_clock_source(source)
    if shared:
        try:
            block.set_time_source(source)
        except (RuntimeError, ValueError) as error:
            raise ValueError(
                f"it cannot take its time from '{source}' as well as its clock ({error}). A "
                'B200mini or B205mini has one input for both, and needs sync = "free"'
            ) from None

    def sensor(name: str, cure: str) -> None:
        wait_for(f"show {name}", lambda: block.get_mboard_sensor(name).to_bool(), cure)

    if source == "mimo":
        sensor("mimo_locked", "Check the MIMO cable, and start the radio at its other end first")
    elif source != "internal" and shows_lock:
        sensor("ref_locked", "Check the 10 MHz at its reference input")
    if source == "gpsdo" and shared:  # without a fix it locks too, but to a clock of its own
        sensor("gps_locked", "Check the GPS antenna. The first fix can take minutes")


def take_shared_time(block: Any, source: str, zero: Any) -> None:
    """Do this after setting the rates, which may change a B2xx's master clock."""
    if source != "mimo":  # that cable brings the other radio's time, and no PPS
        _wait_for_pps(block)
        block.set_time_next_pps(zero)
        _wait_for_pps(block)


def _wait_for_pps(block: Any) -> None:
    before = block.get_time_last_pps().get_real_secs()
    wait_for(
        "see a PPS edge",
        lambda: block.get_time_last_pps().get_real_secs() != before,
        'Check the cable at its PPS input, or use sync = "free"',
    )


def wait_for(what: str, happened: Callable[[], bool], cure: str) -> None:
    deadline = time.monotonic() + LOCK_SECONDS
    while not happened():
        if time.monotonic() > deadline:
            raise RuntimeError(f"it did not {what} in {LOCK_SECONDS} s. {cure}")
        time.sleep(0.02)
