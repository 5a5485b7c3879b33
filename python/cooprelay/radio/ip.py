# SPDX-License-Identifier: GPL-3.0-or-later
"""IP packets through the relays: from a TUN device at the source, to one at the destination."""

from typing import Any

from ..blocks.datagrams import DatagramQueue, datagram_receiver
from ..model.radio import Node
from ..model.scenario import Scenario
from ..side_channel.datagrams import STREAM_ID
from ..side_channel.file_transfer import Acknowledgement
from .agreement import IP
from .node_run import RunOptions
from .plan import burst_format_of
from .return_path import AirSource, DestinationEnd, LanSource, on_air
from .source import wire_source
from .tun import Tun


def send_ip(scenario: Scenario, node: Node, options: RunOptions, tun: Tun) -> str:
    answers = AirSource(scenario, STREAM_ID) if on_air(scenario) else LanSource(scenario, IP)
    queue = DatagramQueue(burst_format_of(scenario), lambda: answers.receive(0))
    run, source, usrp = wire_source(scenario, node, "pdus", options)
    answers.attach(run.top, usrp)
    run.top.msg_connect(queue, "pdus", source, "pdus")
    run.top.msg_connect(source, "taken", queue, "taken")

    def status() -> dict[str, Any]:
        return {**source.status(), **queue.counts(), **answers.counts(), **usrp.status()}

    with run.running(source, status):
        while run.goes_on():
            if packet := tun.read(0.05):
                queue._offer(packet)
    counts = queue.counts()
    return (
        f"took {counts['datagrams']} IP packets, dropped {counts['dropped']} at a full queue, "
        f"and gave up on {counts['given_up']}"
    )


class TunWriter(datagram_receiver):
    def __init__(self, format: Any, tun: Tun, back: DestinationEnd) -> None:
        super().__init__(format)
        self._tun, self._back = tun, back

    def counts(self) -> dict[str, int]:
        return super().counts() | {"refused": self._tun.refused}

    def _deliver(self, datagram: bytes) -> None:
        self._tun.write(datagram)

    def _acknowledge(self, known: Acknowledgement) -> None:
        self._back.acknowledge(known)
