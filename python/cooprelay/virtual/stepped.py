# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole radio network in one thread and in simulated time, for tests and benchmarks.

It has the nodes' own classes and the medium's own model, but no flowgraph, socket or clock. So a
seed gives one history, however busy the machine is.
"""

import heapq
import io
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from ..blocks.destination import selector_for
from ..blocks.radio_destination import predicts_on_radios
from ..errors import JobError
from ..model.checks import number, refuse
from ..model.radio import node_names
from ..model.scenario import Scenario
from ..model.scenario_file import as_scenario
from ..radio import plan
from ..radio.pattern import pattern_labels
from ..side_channel.air_acknowledgements import WORD, Reassembler, Segmenter
from ..side_channel.endpoint import read_key
from ..side_channel.file_transfer import (
    ACKNOWLEDGE_SECONDS,
    COMPLETE,
    RECEIVING,
    FileReceiver,
    FileSender,
    round_trip_frames,
)
from .world import medium_settings, models_of

SOURCE = 0


class Burst(NamedTuple):
    """What the destination made of one."""

    slot: int
    symbols: np.ndarray
    labels: np.ndarray
    #: As the sounding showed them. A differential scheme has no paths, and a noise of NaN.
    paths: list[complex]
    noise_power: float


class SteppedNetwork:
    """Every host takes `host_latency` seconds to pass on what it makes of a packet or a word.

    So a word takes twice that from the destination's radio to a relay's. A relay that is replaced
    by None in `relays` is off.
    """

    def __init__(self, scenario: Scenario | str, host_latency: float = 1e-3) -> None:
        scenario = as_scenario(scenario)
        if others := set(models_of(scenario).values()) - {"generic"}:
            hint = "The other models need the driver."
            refuse("testbed.model", "'generic' in one thread", min(others), hint)
        self.host_latency = number(0, 1)("host_latency", host_latency)
        self.scenario, self.format = scenario, plan.burst_format_of(scenario)
        format, radio = self.format, scenario.radio
        self._delays = [radio.node(name).delay for name in node_names(scenario.relays)]
        self.medium = _native.stepped_medium(medium_settings(scenario, "", False))
        for place, name in enumerate(node_names(scenario.relays)):
            node, packet = radio.node(name), plan.packet_samples(format, name)
            self.medium.open(
                place, radio.frequency, radio.sync == "shared", packet, node.rx_gain, node.tx_gain
            )

        self.source = _native.source_node(format, radio.level, self._delays[SOURCE])
        self._theta = plan.theta_of(scenario)
        self.relays = [self.new_relay(index) for index in range(scenario.relays)]
        predicts = predicts_on_radios(format.frame, scenario.predictor)
        self.destination = _native.destination_node(
            format, predicts, plan.holds_first(scenario), scenario.feedback_delay
        )
        self.destination.set_selector(selector_for(format.frame, scenario.selector))
        self._code = _native.payload_code(format.frame)
        self._faults = _native.impaired_link(scenario.seed, scenario.feedback_delay)
        #: With feedback over the air: the destination's sender, and the others' listeners.
        self.announcer: Any = None
        self.listeners: list[Any] = []
        if radio.feedback == "air":
            key = read_key(radio.key_file)
            self.announcer = _native.message_sender(format, key, radio.level, self._delays[-1])
            places = range(scenario.relays + 1)
            self.listeners = [_native.message_receiver(format, key, at == SOURCE) for at in places]

        #: How often a packet of the latest file was sent again before all had arrived.
        self.resent = 0
        self._now, self._order = 0.0, itertools.count()
        self._events: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._next_labels: Callable[[], np.ndarray]
        self._take_burst: Callable[[Burst], None]
        self._take_piece: Callable[[Any], None] = lambda piece: None

    def new_relay(self, index: int) -> Any:
        level, theta = self.scenario.radio.level, self._theta[index]
        return _native.relay_node(self.format, index, level, self._delays[index + 1], theta)

    def send_pattern(self, seconds: float) -> list[Burst]:
        """Go on for so long with the test pattern."""
        bursts: list[Burst] = []
        labels = np.array(pattern_labels(self.format.frame), np.uint8)
        self._next_labels, self._take_burst = lambda: labels, bursts.append
        self._run(number(0, 1e6)("seconds", seconds))
        return bursts

    def send_file(self, content: bytes) -> bytes:
        """Go on until the source knows that `content` has arrived. Returns what did."""
        frame, arrived = self.format.frame, io.BytesIO()
        codec, receiver = _native.packet_codec(frame), FileReceiver(arrived)
        resend_after = round_trip_frames(self.format)
        sender = FileSender(io.BytesIO(content), frame.packet_bytes, resend_after)
        segmenter, reassembler = Segmenter(frame.relays), Reassembler(sender.file_id)

        def take_burst(burst: Burst) -> None:
            if packet := codec.decode(burst.labels):
                receiver.take(*packet)

        def take_piece(piece: Any) -> None:
            if known := reassembler.take(piece):
                sender.take(known)

        def next_labels() -> np.ndarray:
            number, packet = sender.next_packet()
            self.resent += number in sent and not receiver.complete
            sent.add(number)
            return codec.encode(number, packet)

        sent: set[int] = set()
        self._next_labels, self.resent = next_labels, 0
        self._take_burst, self._take_piece = take_burst, take_piece
        acknowledged, moved_at = 0, self._now
        while not sender.complete:
            known = receiver.acknowledgement(COMPLETE if receiver.complete else RECEIVING)
            if self.announcer:
                segmenter.supply(self.announcer, known)
            else:
                self._after_host(sender.take, known)
            self._run(ACKNOWLEDGE_SECONDS)
            if sender.acknowledged != acknowledged:
                acknowledged, moved_at = sender.acknowledged, self._now
            if self._now - moved_at > self.scenario.radio.patience:
                raise JobError(f"gave up after {acknowledged} of {sender.packets} packets")
        return arrived.getvalue()

    def _run(self, seconds: float) -> None:
        end = self.medium.now() + seconds
        while self.medium.now() < end:
            for time, place, given in self.medium.step():
                self._at(time, self._from_radio, place, given)
            while self._events and self._events[0][0] <= self.medium.now():
                self._now, _, action, arguments = heapq.heappop(self._events)
                action(*arguments)

    def _at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self._events, (time, next(self._order), action, arguments))

    def _after_host(self, action: Callable[..., None], *arguments: Any) -> None:
        self._at(self._now + self.host_latency, action, *arguments)

    def _transmit(self, place: int, burst: Any) -> None:
        self.medium.transmit(place, burst, self._now + self.host_latency)

    def _transmit_all(self, place: int, node: Any) -> None:
        while node and (burst := node.next_burst()):
            self._transmit(place, burst)

    def _from_radio(self, place: int, given: Any) -> None:
        if isinstance(given, _native.transmit_report):
            if node := [self.source, *self.relays, self.announcer][place]:
                node.transmitter.take(given)
        elif place == SOURCE:
            while self.source.has_slot(given.start):
                self._transmit(place, self.source.send(self._next_labels()))
            for piece in self._messages(place, given):
                self._take_piece(piece)
        elif place > len(self.relays):
            self._at_destination(place, given)
        elif relay := self.relays[place - 1]:
            given.give_to(relay.receiver)
            for message in self._messages(place, given):
                if message.kind == WORD:
                    relay.take(message.to_word(self.format.frame))
                elif message.repeater == place - 1:
                    relay.repeat(self.listeners[place].bytes())
            self._transmit_all(place, relay)

    def _messages(self, place: int, packet: Any) -> Any:
        if not self.listeners:
            return ()
        packet.give_to(self.listeners[place].receiver)
        return iter(lambda: self.listeners[place].next(self._now), None)

    def _at_destination(self, place: int, packet: Any) -> None:
        packet.give_to(self.destination.receiver)
        while heard := self.destination.next_burst(self._send_word):
            labels = self._code.decode(heard)
            self._take_burst(Burst(heard.slot, heard.symbols, labels, *heard.sounded))
            if self.announcer:
                self.announcer.note_burst(heard)
        self._transmit_all(place, self.announcer)

    def _send_word(self, word: Any) -> None:
        word = self._faults.carry(word, self.scenario.feedback_error, self.scenario.feedback_loss)
        if self.announcer:
            self.announcer.take(word, self._now)
        elif max(word.indices) >= 0:  # a word that is lost does not travel
            self._after_host(self._steer_relays, word)

    def _steer_relays(self, word: Any) -> None:
        for place, relay in enumerate(self.relays, 1):
            if relay:
                relay.take(word)
                self._transmit_all(place, relay)
