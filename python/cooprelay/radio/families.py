# SPDX-License-Identifier: GPL-3.0-or-later
"""The families of radios that UHD opens, itself or through SoapySDR, and what each can do."""

import re
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..model.radio import Radio


@dataclass(frozen=True)
class Family:
    name: str
    #: Its SoapySDR driver.
    driver: str = ""
    #: Why it cannot send a burst at a given time, if it cannot.
    why_mute: str = ""
    #: What shortens its buffers.
    stream_args: str = ""
    #: The first of these that it has stands in for UHD's "RX2" and "TX/RX".
    antennas: tuple[str, ...] = ()
    tx_gain: float | None = None
    rx_gain: float | None = None
    #: For a message, since its driver only fails.
    sample_rates: str = "one that its data sheet lists"
    #: How far its oscillator is likely to be off, if that is more than a USRP's.
    ppm: float = 0
    #: Whether gr-uhd learns of every gap in its samples, and of the gap's length.
    reports_gaps: bool = False
    #: If not 0, its bursts are filled up to whole packets of this size, and are given no end.
    packet_samples: int = 0
    #: Whether gr-uhd's source returns once it is stopped.
    stops: bool = True

    #: Whether a burst may follow another as closely as a relay's repeated message does.
    repeats: bool = True

    @property
    def has_time(self) -> bool:
        """Whether its samples have true time stamps. Those that cannot send at a time have none."""
        return not self.why_mute

    def require_able(self, whose: str, radio: Radio, transmits: bool) -> None:
        if transmits and self.why_mute:
            raise InputError(
                f"{whose} must send timed bursts, but {self.name} {self.why_mute}. It can only be "
                'the destination, with radio.feedback = "lan".'
            )
        if radio.sync == "shared" and self is not USRP:
            raise InputError(
                f"radio.sync must be 'free' with {whose}, got 'shared': {self.name} cannot take "
                "its time from a PPS."
            )


_UNTIMED = "cannot send at a given time"
USRP = Family("a USRP", reports_gaps=True)
UNKNOWN = Family("this kind of radio", why_mute="is not known to send at a given time")
#: By the name of the virtual radio, where there is one.
FAMILIES = {
    "rtl-sdr": Family(
        "an RTL-SDR",
        "rtlsdr",
        "has no transmitter",
        "bufflen=16384,buffers=128",
        rx_gain=40,
        sample_rates="from 225001 to 300000, or 900001 to 3200000",
        ppm=30,
    ),
    "hackrf": Family("a HackRF", "hackrf", _UNTIMED, ppm=20),
    "pluto": Family("a Pluto", "plutosdr", _UNTIMED, "bufflen=4096", ppm=25, stops=False),
    # UHD's bridge stops the stream at a burst's end, and this driver then discards the burst.
    "lime": Family(
        "a LimeSDR", "lime", "", "latency=0", ("Auto", "LNAW", "BAND1"), 55, packet_samples=1020
    ),
    # This one fills a burst's last buffer with zeros, and fails on a burst that starts in those.
    "bladerf": Family(
        "a bladeRF", "bladerf", "", "meta=meta,buflen=1024", reports_gaps=True, repeats=False
    ),
}


def device_key(device: str, key: str) -> str:
    """Its value in a UHD address, or ''."""
    found = re.search(rf"(?:^|,)\s*{key}\s*=\s*(\w+)", device)
    return found[1] if found else ""


def family_named_in(device: str) -> Family | None:
    driver = device_key(device, "driver")
    return next((each for each in FAMILIES.values() if each.driver == driver), None)


def family_of(source: Any) -> Family:
    """By what a `usrp_source` lists, since UHD cannot give the name of a radio without a serial."""
    times, antennas = source.get_time_sources(0), source.get_antennas()
    if times == ["sw_ticks"]:
        return FAMILIES["rtl-sdr"]
    if times != []:
        return USRP
    for antenna, name in (("LNAW", "lime"), ("A_BALANCED", "pluto"), ("TX/RX", "hackrf")):
        if antenna in antennas:
            return FAMILIES[name]
    return FAMILIES["bladerf"] if "full" in source.get_gain_names() else UNKNOWN
