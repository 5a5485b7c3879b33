# SPDX-License-Identifier: GPL-3.0-or-later
"""The source node."""

import math
import time
from pathlib import Path
from typing import Any

from ..blocks.composite import receivers_of
from ..blocks.radio_nodes import radio_source
from ..blocks.side_channel import post_packets
from ..errors import InputError, JobError
from ..files import open_input, require_regular
from ..model.radio import Node
from ..model.scenario import Scenario
from ..side_channel.endpoint import Endpoint
from ..side_channel.file_transfer import FileSender
from ..side_channel.notices import warn
from ..side_channel.sockets import Listener
from ..side_channel.wire import Acknowledgement
from .agreement import introduction
from .node_run import NodeRun, RunOptions
from .pattern import pattern_source
from .plan import burst_format_of
from .usrp import Usrp

#: Packets are queued this far ahead of the air, to outlast a pause of this thread.
QUEUE_SECONDS = 0.03
ACKNOWLEDGEMENT_SECONDS = 0.05


def wire_source(
    scenario: Scenario, node: Node, input: str, options: RunOptions
) -> tuple[NodeRun, Any, Usrp]:
    format = burst_format_of(scenario)
    usrp = Usrp(scenario.radio, node, transmits=True)
    run = NodeRun("source", usrp, options)
    source = radio_source(format, input, scenario.radio.level, node.delay or 0)
    usrp.attach(run.top, source)
    if input == "labels":
        run.top.connect(pattern_source(format.frame), (source, 1))
    return run, source, usrp


def send_pattern(scenario: Scenario, node: Node, options: RunOptions) -> str:
    radio, listener = scenario.radio, None
    try:
        endpoint = Endpoint.checked(radio.feedback_address, radio.key_file)
        listener = Listener(endpoint, introduction("source", scenario))
    except InputError as error:  # the pattern itself needs no side channel
        warn(f"the destination cannot check this node's scenario: {error}")
    run, source, usrp = wire_source(scenario, node, "labels", options)
    with run.running(source, lambda: source.status() | usrp.status()):
        while listener and run.goes_on():
            listener.receive(0)  # only to greet; waiting here would wake us for every message
            time.sleep(0.05)
        run.idle()
    return f"sent {source.status()['sent']} bursts of the test pattern"


def send_file(scenario: Scenario, node: Node, options: RunOptions, path: Path) -> str:
    radio, format = scenario.radio, burst_format_of(scenario)
    endpoint = Endpoint.checked(radio.feedback_address, radio.key_file)
    require_regular("IN", path)
    queued = math.ceil(QUEUE_SECONDS / format.period) + 1
    round_trip = math.ceil((2 * format.turnaround + ACKNOWLEDGEMENT_SECONDS) / format.period)
    with open_input("IN", path) as file:
        sender = FileSender(file, format.frame.packet_bytes, queued + round_trip + 2)
        run, source, usrp = wire_source(scenario, node, "pdus", options)
        (framer,) = receivers_of(source, "pdus")
        listener = Listener(endpoint, introduction("source", scenario, carries_file=True))
        progress = _Progress(radio.patience, endpoint.address)

        def status() -> dict[str, Any]:
            packets = {"acknowledged": sender.acknowledged, "packets": sender.packets}
            return {**source.status(), **packets, **listener.counts, **usrp.status()}

        with run.running(source, status):
            while not sender.complete:
                if not run.goes_on():
                    raise JobError("stopped before the file had arrived")
                due = source.status()["sent"] + queued - sender.transmissions
                post_packets(framer, (sender.next_packet() for _ in range(due)))
                for message in listener.receive(QUEUE_SECONDS / 3):
                    if isinstance(message, Acknowledgement):
                        sender.take(message)
                        progress.answered(sender.acknowledged)
                progress.check(listener.counts["forged"])
    bursts = source.status()["sent"]
    return f"{sender.size} bytes delivered: {sender.packets} packets in {bursts} bursts"


class _Progress:
    """Gives up, with the likely cause, when nothing has moved for `patience` seconds."""

    def __init__(self, patience: float, address: str) -> None:
        self._patience, self._address = patience, address
        self._acknowledged = 0
        self._moved_at, self._answered_at = time.monotonic(), -math.inf

    def answered(self, acknowledged: int) -> None:
        first = self._answered_at == -math.inf
        self._answered_at = time.monotonic()
        if first or acknowledged != self._acknowledged:
            self._acknowledged, self._moved_at = acknowledged, self._answered_at

    def check(self, forged: int) -> None:
        now = time.monotonic()
        if now - self._moved_at < self._patience:
            return
        if now - self._answered_at < self._patience / 2:
            cause = "the destination answers, but gets no packets. Check the relays and the gains,"
            cause += " and that every node has the same scenario."
        else:
            cause = f"the destination does not answer at {self._address}. Is it running"
            cause += " with the same key?" if forged or "127.0.0.1" not in self._address else "?"
        raise JobError(f"gave up after {self._patience:g} s (radio.patience): {cause}")
