# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures a radio's RX-to-TX delay: it sends bursts at known times, and hears them on a cable."""

import dataclasses
import time

import numpy as np
import pmt

from gnuradio import blocks

from .. import _native
from ..errors import JobError
from ..model.radio import Node
from ..model.scenario import Scenario
from .node_run import RunOptions
from .plan import burst_format_of
from .source import wire_source

BURSTS = 100
LEAST_BURSTS = 5
LEAST_HEADROOM_DB = 0.5
SECONDS = 3


def measure_delay(scenario: Scenario, node: Node) -> str:
    format = burst_format_of(scenario)
    options = RunOptions(seconds=SECONDS + BURSTS * format.period, quiet=True)
    run, source, usrp = wire_source(scenario, dataclasses.replace(node, delay=0), "labels", options)
    receiver, frames = _native.burst_receiver(format, "source"), blocks.vector_sink_c()
    run.top.connect(usrp.source, receiver, frames)
    with run.running(source, source.status):
        while run.goes_on() and receiver.bursts() < BURSTS:
            time.sleep(0.02)
    tags = [tag for tag in frames.tags() if pmt.to_python(tag.key) == "arrival"]
    arrivals = np.array([pmt.to_python(tag.value)[1] for tag in tags])
    if len(arrivals) < LEAST_BURSTS:
        raise JobError(
            "the radio did not hear its own bursts. Connect its TX port to its RX port through "
            "an attenuator of at least 30 dB, and check the gains."
        )
    if (headroom := receiver.headroom_db()) < LEAST_HEADROOM_DB:
        raise JobError(
            f"the receiver clips at a tx_gain of {usrp.gains['tx_gain'].value:g} and an rx_gain of "
            f"{usrp.gains['rx_gain'].value:g}. Lower them, or add attenuation."
        )
    delays = (arrivals - np.round(arrivals / format.period) * format.period) * format.sample_rate
    return (
        f"delay = {np.median(delays):.2f}  # samples; spread {delays.std():.2f} over "
        f"{len(delays)} bursts at {receiver.snr_db():.0f} dB, {headroom:.0f} dB below clipping"
    )
