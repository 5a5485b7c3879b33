# SPDX-License-Identifier: GPL-3.0-or-later
"""The way back from the destination, as each node sees it: over a LAN, or over the air."""

import time
from typing import Any

from .. import _native
from ..blocks.air_feedback import AirListener, air_feedback_receiver, air_feedback_sender
from ..blocks.side_channel import WordReceiver, feedback_sender
from ..model.radio import Node
from ..model.scenario import Scenario
from ..side_channel.air_acknowledgements import Reassembler, Segmenter
from ..side_channel.endpoint import Endpoint, read_key
from ..side_channel.file_transfer import Acknowledgement
from .agreement import Cargo, Roll, introduction
from .plan import burst_format_of
from .usrp import Usrp


def on_air(scenario: Scenario) -> bool:
    return scenario.radio.feedback == "air"


def _endpoint(scenario: Scenario) -> Endpoint:
    return Endpoint.checked(scenario.radio.feedback_address, scenario.radio.key_file)


def source_listener(scenario: Scenario, cargo: Cargo) -> Any:
    greeting = introduction("source", scenario, cargo)
    return _native.lan_listener(*_endpoint(scenario), greeting, False)


class LanDestination:
    #: Seconds that a word is under way, at the least.
    journey = 0.0

    def __init__(self, scenario: Scenario, cargo: Cargo) -> None:
        self.sender = feedback_sender(scenario.radio.feedback_address, scenario.radio.key_file)
        roll = Roll(self.sender._peers, scenario, cargo)
        self.conflict, self.absent, self.counts = roll.conflict, roll.absent, self.sender.counts

    def attach(self, top: Any, usrp: Usrp, destination: Any) -> None:
        """It needs neither the radio nor its time."""

    def delivered(self) -> bool:
        return self.sender._delivered()

    def acknowledge(self, known: Acknowledgement) -> None:
        self.sender._acknowledge(known.to_bytes())


class AirDestination:
    """No node can greet it, so it knows of no conflict, and of nobody's absence."""

    def __init__(self, scenario: Scenario, node: Node) -> None:
        radio, format = scenario.radio, burst_format_of(scenario)
        self.sender = air_feedback_sender(format, radio.key_file, radio.level, node.delay or 0)
        self._segmenter, self.counts = Segmenter(scenario.relays), self.sender.counts
        self.journey: float = _native.answer_delay(format)

    def attach(self, top: Any, usrp: Usrp, destination: Any) -> None:
        usrp.attach(top, self.sender, (destination, 1))

    def delivered(self) -> bool:
        return self.counts()["sent"] > 0

    def acknowledge(self, known: Acknowledgement) -> None:
        self._segmenter.supply(self.sender._node, known)

    def conflict(self) -> str:
        return ""

    def absent(self) -> list[str]:
        return []


DestinationEnd = LanDestination | AirDestination


def relay_end(scenario: Scenario, index: int) -> Any:
    format = burst_format_of(scenario)
    if on_air(scenario):
        return air_feedback_receiver(format, index, scenario.radio.key_file)
    greeting = introduction(f"relay{index}", scenario)
    return WordReceiver(*_endpoint(scenario), greeting, format.frame.groups * format.frame.subbands)


class LanSource:
    def __init__(self, scenario: Scenario, cargo: Cargo) -> None:
        self._listener = source_listener(scenario, cargo)
        self._address = _endpoint(scenario).address

    def attach(self, top: Any, usrp: Usrp) -> None:
        """It does not need the radio."""

    def receive(self, timeout: float) -> list[Acknowledgement]:
        return list(map(Acknowledgement.of_bytes, self._listener.acknowledgements(timeout)))

    def counts(self) -> dict[str, int]:
        return self._listener.counts()

    def why_silent(self) -> str:
        keyed = self.counts()["forged"] or "127.0.0.1" not in self._address
        ending = " with the same key?" if keyed else "?"
        return f"the destination does not answer at {self._address}. Is it running{ending}"


class AirSource:
    def __init__(self, scenario: Scenario, file_id: bytes) -> None:
        format = burst_format_of(scenario)
        self._reassembler = Reassembler(file_id)
        self._listener = AirListener(format, read_key(scenario.radio.key_file), -1)
        self.counts = self._listener.counts

    def attach(self, top: Any, usrp: Usrp) -> None:
        top.connect(usrp.source, self._listener)

    def receive(self, timeout: float) -> list[Acknowledgement]:
        time.sleep(timeout)
        return list(filter(None, map(self._reassembler.take, self._listener._take_pieces())))

    def why_silent(self) -> str:
        return (
            "no acknowledgement comes back through the relays. Check that they and the destination "
            "run, with the same scenario and key, and check the gains."
        )
