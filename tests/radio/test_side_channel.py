# SPDX-License-Identifier: GPL-3.0-or-later
"""The side channel's blocks, against ends that are written from docs/formats.md."""

import hmac
import multiprocessing
from contextlib import contextmanager

import numpy as np
import pytest
import zmq

from gnuradio import cooprelay, gr
from gnuradio.cooprelay import _native
from gnuradio.cooprelay.blocks.side_channel import WordReceiver
from gnuradio.cooprelay.side_channel.endpoint import Endpoint
from gnuradio.cooprelay.side_channel.file_transfer import Acknowledgement
from support import flow
from support import lan_wire as wire

KEY = bytes(range(32))
MESSAGES = [
    wire.Hello(),
    wire.Signs((1, -1, -1)),
    wire.Acknowledgement(1, b"12345678", 9, 2**1023 + 5),
    wire.Phases(2, (0, 1, 1, 1)),
    wire.Word(3, 1023, (0, 0, 1, 1, 1, 0, 1, 0, 0)),
]


def encoded(message, nonce=b"abcdefgh", counter=7, key=KEY):
    return wire.encode(wire.Envelope(nonce, counter, message), key)


def is_taken(data):
    return isinstance(_native.lan_message.opened(data, KEY), _native.lan_message)


@pytest.fixture
def ends(tmp_path):
    (tmp_path / "key").write_bytes(KEY)
    return f"ipc://{tmp_path}/feedback", str(tmp_path / "key")


@contextmanager
def mock(kind, address, routing_id=None):
    with zmq.Context.instance().socket(kind) as socket:
        socket.linger, socket.rcvtimeo = 0, 30_000
        if routing_id:
            socket.routing_id = routing_id
        (socket.bind if kind == zmq.ROUTER else socket.connect)(address)
        yield socket


@contextmanager
def receiving(receiver):
    top, passed = gr.top_block(), flow.Messages()
    top.msg_connect(receiver, "feedback", passed, "in")
    with flow.running(top):
        yield passed.received


def sending(sender):
    top = gr.top_block()
    top.msg_connect(cooprelay.feedback_channel(), "feedback", sender, "feedback")
    return flow.running(top)


@pytest.mark.parametrize("message", MESSAGES)
def test_a_message_survives_and_no_damaged_one_passes(message):
    data, rng = encoded(message), np.random.default_rng(0)
    assert _native.lan_message.opened(data, KEY).sealed(KEY) == data
    flipped = [
        (int.from_bytes(data, "big") ^ 1 << bit).to_bytes(len(data), "big")
        for bit in range(8 * len(data))
    ]
    cut = [data[:size] for size in range(len(data))]
    noise = [data[: rng.integers(len(data))] + rng.bytes(rng.integers(2, 200)) for _ in range(3000)]
    assert not any(map(is_taken, (*flipped, *cut, *noise, data + b"\0")))


def test_random_bodies_under_a_good_mac_are_judged_as_the_page_says():
    rng, accepted = np.random.default_rng(1), set()
    for _ in range(20_000):
        kind, sound = int(rng.integers(6)), encoded(MESSAGES[rng.integers(5)])[20:-16]
        body = bytearray(sound + bytes(rng.random() < 0.1))
        for place in rng.integers(len(body), size=rng.integers(3)) if body else ():
            body[place % rng.choice([6, 256])] = rng.integers(256) >> rng.integers(9)
        content = b"CR\x01" + bytes([kind]) + rng.bytes(16) + body
        data = content + hmac.digest(KEY, content, "sha256")[:16]
        try:
            accepted.add(type(wire.decode(data, KEY).message))
        except wire.Rejected:
            assert not is_taken(data)
        else:
            assert is_taken(data)
    assert len(accepted) == 5


def test_a_relay_takes_every_kind_of_word_and_counts_what_it_drops(ends, capfd):
    receiver, (_, signs, _, phases, word) = cooprelay.feedback_receiver(*ends), MESSAGES
    with mock(zmq.ROUTER, ends[0]) as destination, receiving(receiver) as received:
        route, hello = destination.recv_multipart()
        nonce = wire.decode(hello, KEY).nonce
        for data in (
            encoded(signs, nonce, 5),
            encoded(signs, nonce, 5),
            encoded(signs, nonce, 4),
            encoded(signs, b"long ago", 6),
            encoded(signs, nonce, 7, key=b"another key"),
            b"junk",
            encoded(phases, nonce, 6),
            encoded(word, nonce, 7),
        ):
            destination.send_multipart([route, data])
        flow.wait_until(lambda: len(received) == 3 and sum(receiver.counts().values()) == 8)
    assert route == b"CR1" + nonce + b" "
    assert [{key: np.array(value).tolist() for key, value in m.items()} for m in received] == [
        {"signs": [1, -1, -1]},
        {"phases": [1, 2], "phase_bits": 2},
        {"phases": [1, 4, 7], "phase_bits": 3, "slot": 1023},
    ]
    assert receiver.counts() == {"accepted": 3, "replayed": 3, "forged": 1, "malformed": 1}
    replayed, forged, malformed = capfd.readouterr().err.splitlines()
    assert "not new" in replayed and "another key" in forged and "version 1" in malformed


def test_a_relay_of_an_earlier_release_gets_the_changes_without_their_slots(ends):
    sender = cooprelay.feedback_sender(*ends)
    with (
        mock(zmq.DEALER, ends[0], b"CR1abcdefgh") as old,
        mock(zmq.DEALER, ends[0], b"CR1ijklmnop ") as new,
        sending(sender),
    ):
        old.send(encoded(wire.Hello()))
        new.send(encoded(wire.Hello(), b"ijklmnop"))
        flow.wait_until(lambda: sender.counts()["accepted"] == 2)  # with nothing to send yet
        assert not sender._delivered()
        for slot in range(10):
            flow.post(sender, "feedback", {"signs": [1, -1 if slot < 9 else 1], "slot": slot})
        words = [wire.decode(new.recv(), KEY).message for _ in range(10)]
        signs = [wire.decode(old.recv(), KEY).message]
        while signs[-1] != wire.Signs((1, 1)):
            signs.append(wire.decode(old.recv(), KEY).message)
    assert words == [wire.Word(1, slot, (0, int(slot < 9))) for slot in range(10)]
    assert signs[0] == wire.Signs((1, -1)) and len(signs) < 10 and sender._delivered()


def test_a_source_outlives_its_destination_and_a_wrong_key_gets_nothing(ends):
    listener = _native.lan_listener(ends[0], KEY, b"introduced", False)
    stranger = _native.lan_listener(ends[0], b"wrong", b"", False)
    known = Acknowledgement(*vars(MESSAGES[2]).values())
    assert known.to_bytes() == encoded(MESSAGES[2])[20:-16]

    def answer_once():
        sender = cooprelay.feedback_sender(*ends)

        def heard():
            assert not stranger.acknowledgements(0)
            sender._acknowledge(known.to_bytes())
            bodies = listener.acknowledgements(0.01)
            return known in map(Acknowledgement.of_bytes, bodies) and sender.counts()["forged"]

        flow.wait_until(lambda: heard() and sender._peers())
        assert [peer.introduction for peer in sender._peers()] == [b"introduced"]

    answer_once()
    answer_once()


@pytest.mark.parametrize(
    ("address", "key", "words"),
    [
        ("tcp://192.0.2.1:5757", None, "key_file must be given"),
        ("tcp://0.0.0.0:5757", None, "key_file must be given"),
        ("tcp://192.0.2.1:5757", b"short", "at least 16 bytes, got 5"),
        ("tcp://127.0.0.1", None, "feedback_address must be"),
        ("tcp://127.0.0.1.example:1", None, "feedback_address must be"),
        ("tcp://127.0.0.1:99999", None, "feedback_address must be"),
    ],
)
def test_the_address_is_checked_without_opening_a_socket(tmp_path, address, key, words):
    (tmp_path / "key").write_bytes(key or b"")
    with pytest.raises(ValueError, match=words):
        Endpoint.checked(address, str(tmp_path / "key") if key else "")


def test_the_destination_counts_a_replayed_greeting(ends):
    sender = cooprelay.feedback_sender(*ends)
    with mock(zmq.DEALER, ends[0]) as relay:
        for counter in (7, 7, 8):
            relay.send(encoded(wire.Hello(), counter=counter))
        flow.wait_until(lambda: sum(sender.counts().values()) == 3)
    assert (sender.counts()["accepted"], sender.counts()["replayed"]) == (2, 1)


def test_the_sender_says_once_what_it_drops_and_sends_the_rest(ends, capfd):
    sender = cooprelay.feedback_sender(*ends)

    def passes(message, signs):
        flow.post(sender, "feedback", message)
        return heard and heard[-1]["signs"].tolist() == signs

    with sending(sender), receiving(cooprelay.feedback_receiver(*ends)) as heard:
        flow.wait_until(lambda: passes({"signs": [1, -1, 1], "slot": 1024}, [1, -1, 1]))
        assert capfd.readouterr().err == ""
        bad = ["text", 5, flow.pdu(b"x"), {"signs": [2]}, {"signs": [1] * 65}]
        for message in (*bad, {"signs": [0, 0, 0]}, {"theta": [0.5] * 3}):
            flow.post(sender, "feedback", message)
        flow.wait_until(lambda: passes([{"signs": [1, 0, -1]}, {"theta": [1.0] * 3}], [1, -1, -1]))
    assert sender.counts()["malformed"] == len(bad)
    malformed, theta = capfd.readouterr().err.splitlines()
    assert "not a dictionary" in malformed and "drops theta" in theta


def test_a_relay_says_that_the_feedback_is_for_another_network(ends, capfd):
    sender, receiver = cooprelay.feedback_sender(*ends), WordReceiver(ends[0], KEY, b"", 2)
    with sending(sender), receiving(receiver) as passed:
        word = {"signs": [1, -1, -1]}
        flow.wait_until(
            lambda: flow.post(sender, "feedback", word) or receiver.counts()["accepted"] > 1
        )
    (line,) = capfd.readouterr().err.splitlines()
    assert "it has 3 weights" in line and "call for 2" in line and not passed


def test_an_address_that_is_taken_is_named():
    with mock(zmq.ROUTER, "tcp://127.0.0.1:*") as other:
        address = other.last_endpoint.decode()
        with pytest.raises(
            RuntimeError, match=f"cannot listen on {address}: Address already in use"
        ):
            cooprelay.feedback_sender(address)


def test_a_file_that_has_the_sockets_name_is_kept(tmp_path):
    (taken := tmp_path / "notes").write_text("mine")
    with pytest.raises(RuntimeError, match="notes: a file has that name"):
        cooprelay.feedback_sender(f"ipc://{taken}")
    assert taken.read_text() == "mine"


@pytest.mark.uninstrumented  # ThreadSanitizer allows no new thread after a fork
def test_a_forked_process_has_a_side_channel_of_its_own(ends):
    def greet(name):
        sender = cooprelay.feedback_sender(ends[0] + name)
        listener = _native.lan_listener(ends[0] + name, b"", b"", True)
        flow.wait_until(lambda: listener.acknowledgements(0.01) or sender._peers(), 10)

    greet("parent")
    child = multiprocessing.get_context("fork").Process(target=greet, args=["child"])
    child.start()
    child.join(20)
    assert child.exitcode == 0
