# SPDX-License-Identifier: GPL-3.0-or-later
"""The source node."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import _native
from ..blocks.packets import post_packets
from ..errors import InputError, JobError
from ..files import open_rereadable
from ..model.radio import Node
from ..model.scenario import Scenario, radio_of
from ..side_channel.file_transfer import FileSender, round_trip_frames
from ..side_channel.notices import warn
from .agreement import FILE, PATTERN
from .node_run import NodeRun, RunOptions
from .pattern import pattern_source
from .plan import burst_format_of, packet_samples
from .return_path import AirSource, LanSource, on_air, source_listener
from .usrp import Usrp

#: Packets are queued this far ahead of the air, to outlast a pause of this thread.
QUEUE_SECONDS = 0.03


def wire_source(
    scenario: Scenario, node: Node, input: str, options: RunOptions
) -> tuple[NodeRun, Any, Usrp]:
    format = burst_format_of(scenario)
    usrp = Usrp(radio_of(scenario), node, transmits=True, packet=packet_samples(format, "source"))
    run = NodeRun("source", usrp, options)
    source = _native.radio_source(format, input, scenario.radio.level, node.delay or 0)
    usrp.attach(run.top, source)
    if input == "labels":
        run.top.connect(pattern_source(format.frame), (source, 1))
    return run, source, usrp


def send_pattern(scenario: Scenario, node: Node, options: RunOptions) -> str:
    listener = None
    try:
        listener = None if on_air(scenario) else source_listener(scenario, PATTERN)
    except InputError as error:  # the pattern itself needs no side channel
        warn(f"the destination cannot check this node's scenario: {error}")
    run, source, usrp = wire_source(scenario, node, "labels", options)
    with run.running(source, lambda: source.status() | usrp.status()):
        while listener and run.goes_on():
            # Only to greet; waiting here would wake us for every message.
            listener.acknowledgements(0)
            time.sleep(0.05)
        run.idle()
    return f"sent {source.status()['sent']} bursts of the test pattern"


def send_file(scenario: Scenario, node: Node, options: RunOptions, path: Path) -> str:
    radio, format = scenario.radio, burst_format_of(scenario)
    queued = math.ceil(QUEUE_SECONDS / format.period) + 1
    with open_rereadable("IN", path) as file:
        sender = FileSender(file, format.frame.packet_bytes, queued + round_trip_frames(format))
        answers = (
            AirSource(scenario, sender.file_id) if on_air(scenario) else LanSource(scenario, FILE)
        )
        run, source, usrp = wire_source(scenario, node, "pdus", options)
        answers.attach(run.top, usrp)
        progress = _Progress(radio.patience, answers.why_silent)

        def status() -> dict[str, Any]:
            packets = {"acknowledged": sender.acknowledged, "packets": sender.packets}
            return {**source.status(), **packets, **answers.counts(), **usrp.status()}

        with run.running(source, status):
            while not sender.complete:
                if not run.goes_on():
                    raise JobError("stopped before the file had arrived")
                due = source.status()["sent"] + queued - sender.transmissions
                post_packets(source, (sender.next_packet() for _ in range(due)))
                for known in answers.receive(QUEUE_SECONDS / 3):
                    sender.take(known)
                    progress.answered(sender.acknowledged)
                progress.check()
    bursts = source.status()["sent"]
    return f"{sender.size} bytes delivered: {sender.packets} packets in {bursts} bursts"


class _Progress:
    """Gives up, with the likely cause, when nothing has moved for `patience` seconds."""

    def __init__(self, patience: float, why_silent: Callable[[], str]) -> None:
        self._patience, self._why_silent = patience, why_silent
        self._acknowledged = 0
        self._moved_at, self._answered_at = time.monotonic(), -math.inf

    def answered(self, acknowledged: int) -> None:
        first = self._answered_at == -math.inf
        self._answered_at = time.monotonic()
        if first or acknowledged != self._acknowledged:
            self._acknowledged, self._moved_at = acknowledged, self._answered_at

    def check(self) -> None:
        now = time.monotonic()
        if now - self._moved_at < self._patience:
            return
        if now - self._answered_at < self._patience / 2:
            cause = "the destination answers, but gets no packets. Check the relays and the gains,"
            cause += " and that every node has the same scenario."
        else:
            cause = self._why_silent()
        raise JobError(f"gave up after {self._patience:g} s (radio.patience): {cause}")
