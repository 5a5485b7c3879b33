# SPDX-License-Identifier: GPL-3.0-or-later
"""Nodes that are not one network say so."""

import time

import pytest

from gnuradio.cooprelay import Scenario, _native, feedback_sender
from gnuradio.cooprelay.radio.agreement import Roll, introduction
from support import flow
from support.radios import Bench, write_scenario

SCENARIO = Scenario(2)


class Meeting:
    def __init__(self, folder):
        self.address, self.listeners = f"ipc://{folder}/f", []
        self.peers = feedback_sender(self.address)._peers
        self.roll = Roll(self.peers, SCENARIO, cargo=False)

    def join(self, name=None, carries_file=False, **keys):
        said = introduction(name, SCENARIO.replace(**keys), carries_file) if name else b""
        known = len(self.peers())
        self.listeners.append(_native.lan_listener(self.address, b"", said, name != "source"))
        flow.wait_until(lambda: self.greet() or len(self.peers()) > known)

    def greet(self):
        for listener in self.listeners:
            listener.acknowledgements(0)


@pytest.fixture
def meeting(tmp_path):
    return Meeting(tmp_path)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("relay1", {"relays": 3}, "relay1 has relays = 3, but the destination has 2"),
        ("relay0", {"scheme": "alamouti"}, "relay0 has scheme = 'alamouti', but"),
        ("relay0", {"payload_symbols": 255}, "payload_symbols = 255, but the destination has 256"),
        ("relay0", {"sounding_symbols": 64}, "sounding_symbols = 64, but the destination has 32"),
        ("relay0", {"pilot_symbols": 8}, "pilot_symbols = 8, but the destination has 16"),
        ("relay0", {"radio": {"turnaround": 0.015}}, "radio.turnaround"),
        ("relay0", {"radio": {"sync": "shared"}}, "radio.sync = 'shared'"),
        ("source", {"radio": {"sample_rate": 2_000_000}}, "radio.sample_rate = 2000000"),
        ("source", {"modulation": "bpsk"}, "source has modulation = 'bpsk', but"),
        ("source", {"carries_file": True}, "sends a file, but the destination awaits the test"),
    ],
)
def test_a_difference_is_named(meeting, name, keys, words):
    meeting.join(name, **keys)
    assert words in meeting.roll.conflict()


def test_a_difference_that_changes_no_count_is_one_warning(meeting, capsys):
    meeting.join("relay0", modulation="bpsk")
    assert meeting.roll.conflict() == meeting.roll.conflict() == ""
    (line,) = capsys.readouterr().err.splitlines()
    assert "relay0 has modulation = 'bpsk'" in line


def test_a_restart_is_no_conflict_but_two_relays_with_one_index_are(meeting, capsys):
    meeting.join("source", power_db=3, seed=9, pilot_symbols=16)
    meeting.join("relay0")
    meeting.listeners.pop()
    meeting.join("relay0")
    for _ in range(16):
        meeting.greet()
        time.sleep(0.05)
        assert meeting.roll.conflict() == ""
    meeting.join("relay0")
    flow.wait_until(lambda: meeting.greet() or meeting.roll.conflict())
    assert "two nodes run as relay0" in meeting.roll.conflict()
    assert capsys.readouterr().err == ""


def test_a_relay_is_absent_unless_a_nameless_listener_may_be_it(meeting):
    meeting.join("relay0")
    assert (meeting.roll.conflict(), meeting.roll.absent()) == ("", ["relay1"])
    meeting.join()
    assert (meeting.roll.conflict(), meeting.roll.absent()) == ("", [])


@pytest.mark.parametrize("file", [False, True])
def test_the_destination_ends_with_the_difference_and_no_result(tmp_path, file):
    with Bench(relays=2, radio={"patience": 0.5}) as bench:
        write_scenario(tmp_path / "other.toml", **bench.keys | {"payload_symbols": 250})
        destination = bench.node("destination", *[tmp_path / "out"] * file)
        bench.node("relay1", scenario=tmp_path / "other.toml")
        printed, complaint = destination.communicate(timeout=60)
    assert (destination.returncode, printed) == (1, "")
    assert complaint.splitlines()[-1] == (
        "cooprelay: relay1 has payload_symbols = 250, but the destination has 256. "
        "Give every node the same scenario."
    )
