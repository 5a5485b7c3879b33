# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import hmac

import numpy as np
import pytest
import zmq

from gnuradio import cooprelay, gr
from gnuradio.cooprelay.blocks.side_channel import WordReceiver
from gnuradio.cooprelay.side_channel import wire
from gnuradio.cooprelay.side_channel.endpoint import Endpoint
from gnuradio.cooprelay.side_channel.sockets import Announcer, Listener
from support import flow

KEY = bytes(range(32))
MESSAGES = [
    wire.Hello(),
    wire.Signs((1, -1, -1)),
    wire.Acknowledgement(1, b"12345678", 9, 2**1023 + 5),
    wire.Phases(2, (0, 1, 1, 1)),
]


def encoded(message, nonce=b"abcdefgh", counter=7, key=KEY):
    return wire.encode(wire.Envelope(nonce, counter, message), key)


def test_the_layout_is_the_documented_one():
    body = b"CR\x01\x01abcdefgh" + (7).to_bytes(8, "big") + b"\x03" + (6).to_bytes(8, "big")
    assert encoded(MESSAGES[1]) == body + hmac.digest(KEY, body, "sha256")[:16]
    assert encoded(MESSAGES[3])[20:-16] == b"\x02\x02" + (0b1110).to_bytes(32, "big")


@pytest.mark.parametrize("message", MESSAGES)
def test_a_message_survives_and_no_damaged_one_passes(message):
    data, rng = encoded(message), np.random.default_rng(0)
    assert wire.decode(data, KEY).message == message
    flipped = [
        (int.from_bytes(data, "big") ^ 1 << bit).to_bytes(len(data), "big")
        for bit in range(8 * len(data))
    ]
    cut = [data[:size] for size in range(len(data))]
    noise = [data[: rng.integers(len(data))] + rng.bytes(rng.integers(2, 200)) for _ in range(3000)]
    for damaged in (*flipped, *cut, *noise, data + b"\0"):
        with pytest.raises(wire.Rejected):
            wire.decode(damaged, KEY)


def test_random_bodies_under_a_good_mac_are_valid_or_rejected():
    rng, accepted = np.random.default_rng(1), 0
    for _ in range(20_000):
        kind = int(rng.integers(4))
        body = (
            rng.integers(0, 256, 141, np.uint8) >> rng.integers(0, 9, 141) * (rng.random() < 0.9)
        ).astype(np.uint8)
        size = (0, 9, 141, 34)[kind]
        content = b"CR\x01" + bytes([kind]) + rng.bytes(16) + body.tobytes()[:size]
        data = content + hmac.digest(KEY, content, "sha256")[:16]
        with contextlib.suppress(wire.Rejected):
            assert wire.encode(wire.decode(data, KEY), KEY) == data
            accepted += 1
    assert 5000 < accepted < 15_000


def test_forged_replayed_and_malformed_messages_are_dropped_and_counted(tmp_path, capsys):
    address = f"ipc://{tmp_path}/feedback"
    with zmq.Context.instance().socket(zmq.ROUTER) as mock:
        mock.bind(address)
        listener, signs = Listener(Endpoint(address, KEY)), MESSAGES[1]
        flow.wait_until(lambda: listener.receive(0) or mock.poll(0))
        route, hello = mock.recv_multipart()
        nonce = wire.decode(hello, KEY).nonce
        for data in (
            encoded(signs, nonce, 5),
            encoded(signs, nonce, 5),
            encoded(signs, nonce, 4),
            encoded(signs, b"long ago", 6),
            encoded(signs, nonce, 7, key=b"another key"),
            b"junk",
            encoded(signs, nonce, 6),
        ):
            mock.send_multipart([route, data])
        received = []
        flow.wait_until(
            lambda: received.extend(listener.receive(0)) or listener.counts.total() == 7
        )
        listener.close()
    assert received == [signs] * 2
    assert listener.counts == {"accepted": 2, "replayed": 3, "forged": 1, "malformed": 1}
    replayed, forged, malformed = capsys.readouterr().err.splitlines()
    assert "not new" in replayed and "another key" in forged and "version 1" in malformed


def test_a_listener_outlives_its_announcer_and_a_wrong_key_gets_nothing(tmp_path):
    address = f"ipc://{tmp_path}/feedback"
    listener = Listener(Endpoint(address, KEY), b"introduced")
    stranger = Listener(Endpoint(address, b"wrong"))
    for message in MESSAGES[1:3]:
        announcer = Announcer(Endpoint(address, KEY))

        def heard(announcer=announcer, message=message):
            assert not stranger.receive(0)
            announcer.send(message)
            return message in listener.receive(0.01) and announcer.counts["forged"]

        flow.wait_until(heard)
        assert [peer.introduction for peer in announcer.peers()] == [b"introduced"]
        announcer.close()
    listener.close()
    stranger.close()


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


def test_the_destination_counts_a_replayed_greeting(tmp_path):
    announcer = Announcer(Endpoint(f"ipc://{tmp_path}/feedback", KEY))
    with zmq.Context.instance().socket(zmq.DEALER) as mock:
        mock.connect(f"ipc://{tmp_path}/feedback")
        for counter in (7, 7, 8):
            mock.send(encoded(wire.Hello(), counter=counter))
        flow.wait_until(lambda: announcer.send(MESSAGES[1]) or announcer.counts.total() == 3)
    announcer.close()
    assert (announcer.counts["accepted"], announcer.counts["replayed"]) == (2, 1)


def test_the_sender_says_once_what_it_drops_and_sends_the_rest(tmp_path, capsys):
    address = f"ipc://{tmp_path}/feedback"
    sender, listener = cooprelay.feedback_sender(address), Listener(Endpoint(address, b""))
    top, channel, heard = gr.top_block(), cooprelay.feedback_channel(), []
    top.msg_connect(channel, "feedback", sender, "feedback")
    top.start()

    def passes(message, signs):
        flow.post(sender, "feedback", message)
        heard.extend(listener.receive(0.01))
        return heard[-1:] == [wire.Signs(signs)]

    try:
        flow.wait_until(lambda: passes({"signs": [1, -1, 1]}, (1, -1, 1)))
        assert capsys.readouterr().err == ""
        bad = ["text", 5, flow.pdu(b"x"), {"signs": [2]}, {"signs": [1] * 65}]
        for message in (*bad, {"signs": [0, 0, 0]}, {"theta": [0.5] * 3}):
            flow.post(sender, "feedback", message)
        flow.wait_until(lambda: passes([{"signs": [1, 0, -1]}, {"theta": [1.0] * 3}], (1, -1, -1)))
    finally:
        top.stop()
        top.wait()
        listener.close()
    assert sender.counts()["malformed"] == len(bad)
    malformed, theta = capsys.readouterr().err.splitlines()
    assert "not a dictionary" in malformed and "drops theta" in theta


def test_a_relay_says_that_the_feedback_is_for_another_network(tmp_path, capsys):
    endpoint, top, passed = Endpoint(f"ipc://{tmp_path}/f", b""), gr.top_block(), flow.Messages()
    announcer, receiver = Announcer(endpoint), WordReceiver(Listener(endpoint), groups=2)
    top.msg_connect(receiver, "feedback", passed, "in")
    top.start()
    try:
        flow.wait_until(lambda: announcer.send(MESSAGES[1]) or receiver.counts()["accepted"] > 1)
    finally:
        top.stop()
        top.wait()
        announcer.close()
    (line,) = capsys.readouterr().err.splitlines()
    assert "it has 3 weights" in line and "call for 2" in line and not passed.received
