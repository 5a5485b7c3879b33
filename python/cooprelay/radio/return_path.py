# SPDX-License-Identifier: GPL-3.0-or-later
"""The way back from the destination, as each node sees it: over a LAN, or over the air."""

import queue
from contextlib import suppress
from typing import Any

from .. import _native
from ..blocks.air_feedback import AcknowledgingSender, AirListener, air_feedback_receiver
from ..blocks.side_channel import WordReceiver, WordSender
from ..model.radio import Node
from ..model.scenario import Scenario
from ..side_channel.air_acknowledgements import Reassembler
from ..side_channel.air_wire import Message
from ..side_channel.endpoint import Endpoint
from ..side_channel.sockets import Announcer, Listener
from ..side_channel.wire import Acknowledgement
from .agreement import Roll, introduction
from .plan import burst_format_of
from .usrp import Usrp

#: Of acknowledgements, that may wait for the source to read them.
MOST_PIECES = 1024


def on_air(scenario: Scenario) -> bool:
    return scenario.radio.feedback == "air"


def _endpoint(scenario: Scenario) -> Endpoint:
    return Endpoint.checked(scenario.radio.feedback_address, scenario.radio.key_file)


def lan_listener(scenario: Scenario, name: str, carries_file: bool = False) -> Listener:
    return Listener(_endpoint(scenario), introduction(name, scenario, carries_file))


class LanDestination:
    #: Seconds that a word is under way, at the least.
    journey = 0.0

    def __init__(self, scenario: Scenario, wants_file: bool) -> None:
        self._announcer = Announcer(_endpoint(scenario))
        self.sender, roll = WordSender(self._announcer), Roll(self._announcer, scenario, wants_file)
        self.conflict, self.absent, self.counts = roll.conflict, roll.absent, self.sender.counts

    def attach(self, top: Any, usrp: Usrp, destination: Any) -> None:
        """It needs neither the radio nor its time."""

    def delivered(self) -> bool:
        return self.sender.delivered

    def acknowledge(self, known: Acknowledgement) -> None:
        self._announcer.send(known)


class AirDestination:
    """No node can greet it, so it knows of no conflict, and of nobody's absence."""

    def __init__(self, scenario: Scenario, node: Node) -> None:
        radio, format = scenario.radio, burst_format_of(scenario)
        self.sender = AcknowledgingSender(format, radio.key_file, radio.level, node.delay or 0)
        self.acknowledge, self.counts = self.sender.acknowledge, self.sender.counts
        self.journey: float = _native.answer_delay(format)

    def attach(self, top: Any, usrp: Usrp, destination: Any) -> None:
        usrp.attach(top, self.sender, (destination, 1))

    def delivered(self) -> bool:
        return self.counts()["sent"] > 0

    def conflict(self) -> str:
        return ""

    def absent(self) -> list[str]:
        return []


DestinationEnd = LanDestination | AirDestination


def relay_end(scenario: Scenario, index: int) -> Any:
    format = burst_format_of(scenario)
    if on_air(scenario):
        return air_feedback_receiver(format, index, scenario.radio.key_file)
    return WordReceiver(lan_listener(scenario, f"relay{index}"), format.frame.groups)


class LanSource:
    def __init__(self, scenario: Scenario) -> None:
        self._listener = lan_listener(scenario, "source", carries_file=True)
        self._address = _endpoint(scenario).address

    def attach(self, top: Any, usrp: Usrp) -> None:
        """It does not need the radio."""

    def receive(self, timeout: float) -> list[Acknowledgement]:
        heard = self._listener.receive(timeout)
        return [message for message in heard if isinstance(message, Acknowledgement)]

    def counts(self) -> dict[str, int]:
        return dict(self._listener.counts)

    def why_silent(self) -> str:
        keyed = self.counts()["forged"] or "127.0.0.1" not in self._address
        ending = " with the same key?" if keyed else "?"
        return f"the destination does not answer at {self._address}. Is it running{ending}"


class AirSource:
    def __init__(self, scenario: Scenario, file_id: bytes) -> None:
        format = burst_format_of(scenario)
        self._reassembler = Reassembler(file_id)
        self._pieces: queue.Queue[Message] = queue.Queue(MOST_PIECES)
        self._listener = AirListener(format, scenario.radio.key_file, True, self._keep)
        self.counts = self._listener.counts

    def _keep(self, piece: Message, _: Any) -> None:
        with suppress(queue.Full):  # the destination says it all again
            self._pieces.put_nowait(piece)

    def attach(self, top: Any, usrp: Usrp) -> None:
        top.connect(usrp.source, self._listener)

    def receive(self, timeout: float) -> list[Acknowledgement]:
        with suppress(queue.Empty):
            if known := self._reassembler.take(self._pieces.get(timeout=timeout)):
                return [known]
        return []

    def why_silent(self) -> str:
        return (
            "no acknowledgement comes back through the relays. Check that they and the destination "
            "run, with the same scenario and key, and check the gains."
        )
