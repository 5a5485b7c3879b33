# SPDX-License-Identifier: GPL-3.0-or-later
"""IP packets through the relays: from a TUN device at the source, to one at the destination."""

from typing import Any

from ..blocks.datagrams import DatagramQueue, datagram_receiver
from ..model.radio import Node
from ..model.scenario import Scenario
from ..side_channel.datagrams import STREAM_ID
from ..side_channel.file_transfer import Acknowledgement
from ..side_channel.notices import warn
from .agreement import IP
from .node_run import RunOptions
from .plan import burst_format_of
from .return_path import AirSource, DestinationEnd, LanSource, on_air
from .source import wire_source
from .tun import Tun


def is_later_fragment(packet: bytes) -> bool:
    if packet[0] >> 4 == 4:
        return int.from_bytes(packet[6:8], "big") & 0x1FFF > 0
    has_fragment_header = packet[6:7] == bytes([44])
    return has_fragment_header and int.from_bytes(packet[42:44], "big") >> 3 > 0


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
                queue._offer(packet, is_later_fragment(packet))
    counts = queue.counts()
    if not counts["datagrams"]:
        warn(
            f"nothing was routed to '{tun.name}'. It must be up, and have a route: see `ip route`."
        )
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

    def result(self) -> str:
        refused = f", of which its host refused {self._tun.refused}" * bool(self._tun.refused)
        return f"{self.counts()['datagrams']} IP packets reached the destination{refused}"

    def _deliver(self, datagram: bytes) -> None:
        self._tun.write(datagram)

    def _acknowledge(self, known: Acknowledgement) -> None:
        self._back.acknowledge(known)
