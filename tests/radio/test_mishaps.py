"""What real radios and hosts do to a node: tested on virtual radios."""

import json
import os
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import sigmf

from gnuradio.cooprelay.installation.environment import companion_environment
from support import flow
from support.command import cooprelay
from support.radios import STATIC, Bench, lab_scenario, random_file, statuses, write_scenario

LINKS = {"source_links": STATIC, "destination_links": STATIC}


@pytest.mark.parametrize("death", [signal.SIGABRT, signal.SIGKILL], ids=lambda each: each.name)
def test_a_killed_destination_leaves_its_recording_and_its_packets(tmp_path, death):
    sent, out, part = random_file(tmp_path / "in", 50_000), tmp_path / "out", tmp_path / "out.part"
    with Bench(relays=1, power_db=25, testbed={"overflow_rate": 5}, **LINKS) as bench:
        first = bench.node("destination", out, "--record", tmp_path / "r")
        bench.node("relay0")
        source = bench.node("source", sent)
        bench.until("destination", "good_packets", 200)
        reported = bench.status("destination")
        flow.wait_until(lambda: part.stat().st_size > 53 * reported["good_packets"])
        first.send_signal(death)
        assert first.wait(20) == -death and not out.exists()
        kept = part.read_bytes()
        assert sent.read_bytes().startswith(kept)
        said = bench.node("destination", out).communicate(timeout=90)[1]
        assert f"going on from the {len(kept)} bytes" in said and source.wait(20) == 0
    assert out.read_bytes() == sent.read_bytes() and not list(tmp_path.glob("out.*"))
    recording = sigmf.fromfile(str(tmp_path / "r"))
    recording.validate()
    assert len(recording.get_captures()) > reported["overflows"] > 0
    said = cooprelay("node", "destination", "again", "--replay", "r", cwd=tmp_path, status=1).stderr
    replayed = (tmp_path / "again.part").read_bytes()
    assert f"holds only the first {len(replayed)} bytes" in said
    # The recorder's thread may have been a few bursts behind the decoder's.
    assert sent.read_bytes().startswith(replayed) and len(replayed) > len(kept) / 2


def test_lab_names_a_radio_that_goes_away_and_keeps_what_had_come(tmp_path):
    sent = random_file(tmp_path / "in", 500_000)
    with Bench(relays=1, **LINKS) as bench:
        device = bench.device("destination") + ",unplug=5"
        scenario = lab_scenario(bench, tmp_path / "s.toml", destination=device)
        said = cooprelay("lab", "in", "out", "--scenario", scenario, cwd=tmp_path, status=1).stderr
    assert re.search("destination: its process died of SIGABRT.*check the cable", said)
    assert device in said
    kept = (tmp_path / "out.part").read_bytes()
    assert kept and sent.read_bytes().startswith(kept)


@pytest.mark.parametrize("role", [("destination",), ("relay", "--index", 0)], ids=lambda r: r[0])
def test_a_radio_that_cannot_stream_is_named_and_nothing_hangs(role):
    with Bench(relays=1) as bench:
        device = bench.device("relay0") + ",streamer=absent"
        options = ("--scenario", bench.scenario, "--device", device)
        said = cooprelay("node", *role, *options, status=1, timeout=30).stderr
    assert f"the radio '{device}' cannot be used: no data link" in said


def test_uhds_warnings_are_shown_once_with_their_nodes_name(tmp_path):
    write_scenario(tmp_path / "s.toml", relays=1, testbed={"model": "n310"}, **LINKS)
    said = cooprelay("testbed", "--pattern", 0.5, "--scenario", "s.toml", cwd=tmp_path).stderr
    told = re.findall(r"warning: (\w+): UHD: .*is odd\. Expect the band's edges to droop\.\n", said)
    assert sorted(told) == ["destination", "relay0", "source"]


def last_statuses(folder, **keys):
    write_scenario(folder / "s.toml", relays=1, power_db=30, **LINKS, **keys)
    said = cooprelay("testbed", "--pattern", 2, "--scenario", "s.toml", "--log", "log", cwd=folder)
    return said.stderr, *(statuses(folder / "log", name)[-1] for name in ("source", "relay0"))


def assert_share_is(share, count, of):
    # Reports take up to 0.1 s, which is 5% of the run.
    assert abs(count - share * of) < 4.5 * np.sqrt(of * share * (1 - share)) + 0.05 * share * of


def test_a_late_burst_counts_once_although_an_x310_reports_it_a_thousand_times(tmp_path):
    testbed = {"model": "x310-ubx", "late_rate": 0.1, "slowdown": 2}
    _, source, relay = last_statuses(tmp_path, testbed=testbed)
    assert_share_is(0.1, source["late"], source["sent"])
    # The last 0.1 s may lack its reports, and its last bursts have not yet left.
    assert -8 <= source["sent"] - source["late"] - relay["bursts"] <= 16


def test_packets_that_never_reach_the_radio_are_counted_and_the_cure_is_given(tmp_path):
    said, source, _ = last_statuses(tmp_path, testbed={"packet_loss_rate": 0.2, "slowdown": 2})
    assert_share_is(0.2, source["lost_packets"], source["sent"])
    assert len(re.findall("source: packets to the radio are being lost.*wmem_max", said)) == 1


def test_a_scenarios_feedback_delay_ages_the_words_by_so_many_periods():
    keys = {"feedback_delay": 40, "power_db": 30, "testbed": {"doppler": 10, "slowdown": 2}}
    with Bench(relays=2, **keys) as bench:
        for name in ("destination", "relay0", "relay1", "source"):
            bench.node(name)

        def periods():
            return round((bench.status("destination").get("feedback_age") or 0) / bench.period)

        flow.wait_until(lambda: periods() == 40 + 2, 60)


def test_a_node_asks_for_packets_that_are_short_enough_for_its_feedback():
    """With the medium's 20 ms, which is two turnarounds, every relayed burst would be late."""
    with Bench(relays=1, testbed={"receive_packet": 0.02, "slowdown": 2}, **LINKS) as bench:
        bench.node("source")
        bench.node("relay0")
        bench.until("relay0", "sent", 200)
        assert bench.status("relay0")["late"] < 100


def test_a_relay_on_an_x310_drops_its_backlog_after_a_pause_and_keeps_its_slots(tmp_path):
    with Bench(
        relays=1, power_db=30, testbed={"model": "x310-ubx", "slowdown": 3}, **LINKS
    ) as bench:
        destination = bench.node("destination", "--log-bursts", tmp_path / "bursts")
        relay = bench.node("relay0")
        bench.node("source")
        bench.until("destination", "bursts", 20)
        relay.send_signal(signal.SIGSTOP)
        time.sleep(3 * 0.5)
        relay.send_signal(signal.SIGCONT)
        bench.until("destination", "bursts", bench.status("destination")["bursts"] + 100)
        destination.terminate()
        destination.wait(20)
        assert bench.status("relay0")["overflows"] == 0  # it all waited in the backlog
    missed = max(json.loads(line)["missed"] for line in (tmp_path / "bursts").open())
    # A radio that had to drop all the old bursts would be busy for half as long again.
    assert 0.4 < missed * bench.period < 0.62


def test_a_long_tmpdir_with_a_space_does_for_a_testbed(tmp_path):
    (folder := tmp_path / ("a long name, " * 10)).mkdir()
    sent = random_file(tmp_path / "in", 100)
    cooprelay("testbed", "in", "out", cwd=tmp_path, env=os.environ | {"TMPDIR": str(folder)})
    assert (tmp_path / "out").read_bytes() == sent.read_bytes() and not list(folder.iterdir())


def test_the_driver_reads_a_decimal_point_under_a_locale_with_a_comma(tmp_path):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de"], check=True)
    script = """
import locale, sys
from gnuradio import uhd
locale.setlocale(locale.LC_ALL, "de")
assert locale.localeconv()["decimal_point"] == ","
print(uhd.usrp_source(sys.argv[1], uhd.stream_args("fc32", channels=[0])).get_clock_rate())
"""
    with Bench(relays=1, testbed={"model": "x310-ubx"}) as bench:
        command = [
            sys.executable,
            "-c",
            script,
            bench.device("source") + ",master_clock_rate=184.32e6",
        ]
        environment = companion_environment() | {"LOCPATH": str(tmp_path)}
        printed = subprocess.check_output(command, env=environment, text=True, timeout=60)
    assert json.loads(printed.splitlines()[-1]) == 184.32e6


def test_a_log_on_a_full_disk_does_not_end_its_node():
    with Bench(relays=1) as bench:
        options = ("--scenario", bench.scenario, "--device", bench.device("source"), "--quiet")
        said = cooprelay("node", "source", *options, "--seconds", 1.5, "--log", "/dev/full").stderr
    assert said.count("the log '/dev/full' is cut short: No space") == 1
