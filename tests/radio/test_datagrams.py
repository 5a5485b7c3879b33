# SPDX-License-Identifier: GPL-3.0-or-later
"""The queue for datagrams, on a model of the link whose time is the count of its slots."""

import itertools
import tracemalloc
from collections import deque

import numpy as np
import pytest

from gnuradio.cooprelay.side_channel.air_acknowledgements import Reassembler, Segmenter
from gnuradio.cooprelay.side_channel.datagrams import (
    NUMBERS,
    STREAM_ID,
    DatagramReceiver,
    DatagramSender,
)

#: As on radios at the defaults: the slots to the destination, and between its acknowledgements.
PERIOD, FLIGHT, ANSWER_EVERY, ROUND_TRIP = 1 / 238, 9, 5, 19


class Link:
    def __init__(self, seed=0, packet_bytes=53, first=None, way_back=lambda known: known):
        self.rng, self.packet_bytes, self.way_back = (
            np.random.default_rng(seed),
            packet_bytes,
            way_back,
        )
        self.restart_sender(first)
        self.receiver, self.air, self.slot = DatagramReceiver(), deque([None] * FLIGHT), 0
        self.arrived = []

    def restart_sender(self, first=None):
        first = int(self.rng.integers(NUMBERS)) if first is None else first
        self.sender = DatagramSender(self.packet_bytes, PERIOD, ROUND_TRIP, first)

    def run(self, slots, loss=0.0, loss_back=0.0):
        for _ in range(slots):
            self.slot += 1
            number, content = self.sender.next_packet()
            assert len(content) <= self.packet_bytes and number < 2**32
            self.air.append((number, content) if self.rng.random() >= loss else None)
            if packet := self.air.popleft():
                self.arrived += [(self.slot, each) for each in self.receiver.take(*packet)]
            is_answered = self.slot % ANSWER_EVERY == 0 and self.rng.random() >= loss_back
            if is_answered and (known := self.way_back(self.receiver.acknowledgement())):
                self.sender.take(known)

    @property
    def datagrams(self):
        return [datagram for _, datagram in self.arrived]


def is_subsequence(some, whole):
    rest = iter(whole)
    return all(each in rest for each in some)


@pytest.mark.parametrize("packet_bytes", [5, 53, 700])
@pytest.mark.parametrize("first", [0, NUMBERS - 40])
def test_every_size_arrives_in_order_through_losses_and_the_wrap(packet_bytes, first):
    link = Link(1, packet_bytes, first)
    sent = [link.rng.bytes(size) for size in (*range(60), 0, 0, 697, 698, 699, 1500, 9000)]
    for datagram in sent:
        link.sender.offer(datagram)
        link.run(2 * len(datagram) // (packet_bytes - 2) + link.rng.integers(3), 0.1, 0.2)
    link.run(300, 0.1)
    assert link.datagrams == sent


@pytest.mark.parametrize("seed", range(20))
def test_what_arrives_is_whole_and_in_order_and_the_rest_is_counted(seed):
    link, sent = Link(seed, int([5, 20, 53, 700][seed % 4])), []
    for number in range(400):
        sent.append(
            number.to_bytes(2, "big") + link.rng.bytes(int(link.rng.choice([0, 9, 200, 1500])))
        )
        link.sender.offer(sent[-1])
        outage = number % 150 == 100
        link.run(*((400, 1) if outage else (link.rng.integers(12), 0.3, 0.3)))
    link.run(2000)
    counts = link.sender.counts
    assert is_subsequence(link.datagrams, sent)
    missing = len(sent) - len(link.arrived)
    assert 0 < counts["dropped"] + counts["given_up"] >= missing >= counts["dropped"]
    link.sender.offer(b"last")
    link.run(FLIGHT + 3)
    assert link.datagrams[-1] == b"last"


@pytest.mark.parametrize("size", [40, 200, 1500])
@pytest.mark.parametrize("loss", [0, 0.05])
def test_twice_the_links_rate_keeps_the_delay_short_and_the_link_full(size, loss):
    link, due, slots = Link(), 0.0, 5000
    for slot in range(slots):
        due += 2 * 53 / size
        for _ in range(int(due)):
            link.sender.offer(slot.to_bytes(4, "big").ljust(size))
        due %= 1
        link.run(1, loss)
    delays = [(slot - int.from_bytes(each[:4], "big")) * PERIOD for slot, each in link.arrived]
    assert max(delays) < 0.5
    assert len(delays) * size > 0.8 * 53 * slots * (1 - loss)


def test_a_flood_into_a_dead_link_holds_no_memory():
    link = Link()

    def flood():
        for _ in range(3000):
            link.sender.offer(bytearray(100))
            link.sender.offer(b"")
            link.run(1, loss=1)
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early, late = flood(), flood()
    finally:
        tracemalloc.stop()
    assert late - early < 30_000  # a tenth of what was offered


@pytest.mark.parametrize(("seconds", "arrives"), [(1.0, True), (1.6, False)])
def test_a_datagram_outlasts_a_fade_for_a_bounded_time(seconds, arrives):
    link = Link()
    link.sender.offer(bytes(84))
    link.run(round(seconds / PERIOD), loss=1)
    link.sender.offer(b"next")
    link.run(50)
    assert link.datagrams == [bytes(84)] * arrives + [b"next"]
    assert link.sender.counts["given_up"] == (not arrives)


@pytest.mark.parametrize("seed", range(10))
def test_either_end_may_restart(seed):
    link = Link(seed)
    for step in range(90):
        if step == 30:
            link.restart_sender()
        if step == 60:
            link.receiver = DatagramReceiver()
        link.sender.offer(bytes([step]) * 150)
        link.run(5, 0.1)
    link.run(200)
    assert all(each == each[:1] * 150 for each in link.datagrams)
    assert {each[0] for each in link.datagrams} >= {*range(15), *range(30, 45), *range(61, 90)}


@pytest.mark.parametrize("first", [12345, NUMBERS - 300])
def test_acknowledgements_may_come_in_pieces_over_the_air(first):
    segmenter, reassembler = Segmenter(4), Reassembler(STREAM_ID)
    link = Link(
        2, first=first, way_back=lambda known: reassembler.take(segmenter.next_piece(known))
    )
    sent = [bytes([step]) * 300 for step in range(100)]
    for datagram in sent:
        link.sender.offer(datagram)
        link.run(15, 0.1, 0.1)
    link.run(300)
    assert link.datagrams == sent


def test_other_packets_are_told_apart():
    receiver, rng = DatagramReceiver(), np.random.default_rng(0)
    with pytest.raises(ValueError, match="file or a stream"):
        receiver.take(7, bytes(53))
    refused = 0
    for size, _ in itertools.product(range(54), range(20)):
        try:
            receiver.take(NUMBERS + int(rng.integers(3000)), rng.bytes(size))
            assert len(receiver.acknowledgement().to_bytes()) == 141
        except ValueError:
            refused += 1
    assert 0 < refused < 54 * 20


@pytest.mark.parametrize(("loss", "loss_back", "share"), [(0, 1, 0.9), (0.3, 0, 0.45)])
def test_long_datagrams_get_through_without_answers_or_on_a_poor_link(loss, loss_back, share):
    link = Link()
    for _ in range(400):
        link.sender.offer(bytes(1500))
        link.run(14, loss, loss_back)
    assert 1500 * len(link.arrived) > share * 51 * link.slot * (1 - loss)


def test_fragments_are_queued_or_dropped_together_and_within_a_bound():
    link = Link()
    for chain in (b"a", b"b"):
        for place in range(10):
            link.sender.offer(chain * 1500, continues=place > 0)
    link.run(600, 0.1)
    assert link.datagrams == [b"a" * 1500] * 10
    for place in range(1000):
        link.sender.offer(bytes(1500), continues=place > 0)
    assert link.sender.counts["dropped"] > 950
