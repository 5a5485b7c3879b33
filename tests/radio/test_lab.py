# SPDX-License-Identifier: GPL-3.0-or-later
"""`lab`, and the check with each fault planted."""

import json
import re
import signal
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.errors import InputError, Notice
from gnuradio.cooprelay.lab import diagnosis
from gnuradio.cooprelay.lab.mimo import require_masters
from gnuradio.cooprelay.lab.nodes import Host, hosting
from gnuradio.cooprelay.lab.survey import Reception, RelaySurvey, Survey, lags_of
from gnuradio.cooprelay.model.radio import Radio
from support import flow
from support.command import cooprelay, start
from support.radios import STATIC, Bench, lab_scenario, random_file, write_scenario

LINKS = {"source_links": STATIC, "destination_links": STATIC}
SLOW = {"slowdown": 1.5}


def nodes_on(bench):
    def command(process):
        try:
            return (process / "cmdline").read_bytes()
        except OSError:
            return b""

    device = bench.device("").encode()
    return [process for process in Path("/proc").glob("[0-9]*") if device in command(process)]


def test_lab_carries_a_file_logs_every_burst_and_leaves_no_process(tmp_path):
    sent = random_file(tmp_path / "in", 5000)
    with Bench(relays=2, testbed=SLOW, **LINKS) as bench:
        options = ("--scenario", lab_scenario(bench, tmp_path / "s.toml"), "--log", "log")
        result = cooprelay("lab", "in", "out", *options, "--log-bursts", "bursts", cwd=tmp_path)
        assert nodes_on(bench) == []
    assert (tmp_path / "out").read_bytes() == sent.read_bytes()
    assert "5000 bytes arrived intact" in result.stdout and result.stderr == ""
    bursts, statuses = (
        list(map(json.loads, (tmp_path / name).read_text().splitlines()))
        for name in ("bursts", "log")
    )
    last = [status for status in statuses if status["node"] == "destination"][-1]
    assert len(bursts) == last["bursts"]
    assert sum(burst["good_packet"] for burst in bursts) == last["good_packets"]
    # The SNR comes from the pilots, and the paths from the sounding.
    promised = [
        abs(np.dot(b["paths"], [1, 1j]) @ np.dot(b["weights"], [1, 1j])) ** 2 / b["noise_power"]
        for b in bursts
    ]
    measured = np.median([burst["snr_db"] for burst in bursts])
    assert measured == pytest.approx(10 * np.log10(np.median(promised)), abs=1)
    cooprelay("plot", "log", "bursts", "--out", "run.svg", cwd=tmp_path)
    assert "Path over noise" in (tmp_path / "run.svg").read_text()


@pytest.mark.slow
def test_three_hosts_share_a_scenario(tmp_path):
    sent = random_file(tmp_path / "in", 5000)
    with Bench(relays=2, testbed=SLOW, **LINKS) as bench:
        lab = ("lab", "--scenario", lab_scenario(bench, tmp_path / "s.toml"), "--nodes")
        relays = bench.own(start(*lab, "relay0,relay1"))
        destination = bench.own(start(*lab, "destination", tmp_path / "out"))
        assert "5000 bytes delivered" in cooprelay(*lab, "source", sent).stdout
        assert destination.wait(30) == 0
        relays.send_signal(signal.SIGINT)
        assert relays.wait(30) == 0 and "relay1" in relays.stdout.read()
        flow.wait_until(lambda: not nodes_on(bench))
    assert (tmp_path / "out").read_bytes() == sent.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--pattern", 1, "--nodes", "relay7"), "--nodes must be some of source, relay0"),
        (("--pattern", 1, "--nodes", "destination"), "the device of destination must"),
        (("a", "b"), "give either IN, or --pattern"),
        (("--check",), "--check needs both ends and a relay on this host, got source"),
        (("--check", "--pattern", 1), "--check takes no"),
        (("--pattern", 1, "--log-bursts", "b"), "need the destination on this host"),
    ],
)
def test_lab_refuses_before_it_opens_a_radio(tmp_path, arguments, words):
    device = f"type=soapy,driver=cooprelay,medium={tmp_path}/none,node=source"
    write_scenario(tmp_path / "s.toml", relays=1, radio={"source": {"device": device}})
    result = cooprelay("lab", *arguments, "--scenario", "s.toml", status=2, cwd=tmp_path)
    assert words in result.stderr


def checked(*arguments, status):
    """The cells of each link, the faults, and all that was printed."""
    text = cooprelay(*arguments, "--check", status=status, timeout=200).stdout
    rows = [re.split(r"\s{2,}", line.strip()) for line in text.splitlines() if " > " in line]
    faults = re.findall(r"^(\w+) (?:is )?(silent|mistuned|late|early|without|clips)", text, re.M)
    return {link: cells for link, *cells in rows}, sorted(faults), text


def check_testbed(tmp_path, status, testbed=(), **keys):
    write_scenario(tmp_path / "s.toml", **(LINKS | keys), testbed=SLOW | dict(testbed))
    return checked("testbed", "--scenario", tmp_path / "s.toml", status=status)


def test_a_sound_network_passes_with_the_snrs_of_its_scenario(tmp_path):
    onward = {"mean": [1, 0.5], "variance": 0}
    keys = {"relays": 2, "power_db": 20, "destination_links": onward}
    delays = {"radio": {"relays": [{"delay": 0}, {"delay": 46}]}, "testbed": {"delay": [0, 46]}}
    links, faults, text = check_testbed(tmp_path, 0, **keys, **delays)
    assert faults == [] and "no fault found" in text
    # Half of the power is the source's, and a quarter each relay's.
    for link, snr in (
        ("source > relay0", 50),
        ("relay0 > destination", 25),
        ("relay1 > destination", 6.25),
    ):
        assert float(links[link][0]) == pytest.approx(10 * np.log10(snr), abs=1)
    assert float(links["source > relay1"][2]) == pytest.approx(5e-6 * 915e6, abs=150)
    assert float(links["relay1 > destination"][1]) > float(links["relay0 > destination"][1])
    assert re.fullmatch(r"relay1 tx_gain \+1[234]", links["relay1 > destination"][4])


@pytest.mark.slow
def test_each_faulty_relay_is_named_and_no_other(tmp_path):
    testbed = {
        "slowdown": 2,
        "mistuning": [0, 0, 12e3, 0, 0, 0],
        "transmit_notice": [1e-3, 1e-3, 1e-3, 0.05, 1e-3, 1e-3],
        "delay": [0, 0, 0, 0, 7.5, 0],
    }
    deaf, mute = ({"mean": [int(i != lost) for i in range(6)], "variance": 0} for lost in (1, 5))
    keys = {"relays": 6, "power_db": 30, "source_links": deaf, "destination_links": mute}
    _, faults, text = check_testbed(tmp_path, 1, testbed, **keys)
    kinds = ("silent", "mistuned", "late", "late", "silent")
    assert faults == [(f"relay{index}", kind) for index, kind in enumerate(kinds, 1)]
    assert "relay1 is silent: it hears no" in text and "relay5 is silent: it hears the" in text
    assert re.search(r"relay3 is late: \d+ of \d+ bursts", text)
    assert float(re.search(r"delay = ([\d.]+),", text)[1]) == pytest.approx(7.5, abs=0.5)


def test_a_mistuned_relay_an_uncalibrated_one_and_lost_feedback_are_named(tmp_path):
    testbed = {"mistuning": [12e3, 0], "delay": [0, 3]}
    _, faults, _ = check_testbed(tmp_path, 1, testbed, relays=2, feedback_loss=1)
    unfed = [("relay0", "without"), ("relay1", "without")]
    assert faults == sorted([("relay0", "mistuned"), ("relay1", "late"), *unfed])


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"scheme": "differential"},
        {"scheme": "alamouti"},
        {"radio": {"sync": "shared"}},
        {"radio": {"feedback": "air"}},
    ],
    ids=str,
)
def test_other_sound_networks_pass(tmp_path, keys):
    assert check_testbed(tmp_path, 0, relays=4, **keys)[1] == []


@pytest.mark.slow
def test_lab_names_a_relay_whose_radio_does_not_open(tmp_path):
    with Bench(relays=2, testbed=SLOW, **LINKS) as bench:
        path = lab_scenario(bench, tmp_path / "s.toml", relay1=bench.device("unplugged"))
        _, faults, text = checked("lab", "--scenario", path, status=1)
        assert nodes_on(bench) == []
    assert faults == [("relay1", "silent")] and "cannot be used" in text


def test_lags_are_found_across_gaps_while_the_clocks_drift_and_warm_up():
    period, lags = 4e-3, {"a": 0, "b": 7e-6, "c": -160e-6}
    arrivals = {}
    for turn, (name, lag) in enumerate(lags.items()):
        sent = (np.arange(250) + 1500 * turn) * period
        arrivals[name] = 500 - 3e-6 + sent * (1 + 5e-6) + 4e-9 * sent**2 + lag
    assert lags_of(arrivals, period) == pytest.approx(lags, abs=1e-8)


def test_a_source_that_all_find_mistuned_is_named_and_clipping_asks_for_less_gain():
    status = {"late": 0, "sent": 100, "accepted": 1}
    relay = RelaySurvey("", status, Reception(12, 0.2, 9000), Reception(11.8, 20, 9000), 12, 0)
    survey = Survey({"relay0": relay}, relay.through, status, True)
    first, second, _ = diagnosis.rows(survey)
    assert first[-1] == "relay0 rx_gain -6"
    assert second[1].startswith(">") and second[-1] == "none"
    relay.heard, survey.source = (
        Reception(12, 7, 9000),
        status | {"tx_gain": 18, "tx_gain_max": 31.5},
    )
    advice = "source tx_gain +3, source has no more tx_gain, relay0 rx_gain -2"
    assert next(diagnosis.rows(survey))[-1] == advice
    relay.heard = Reception(12, 0.2, 9000)
    faults = [fault.split(":")[0] for fault in diagnosis.faults(survey, Radio())]
    assert faults == ["source is mistuned", "relay0 clips"]


def advised(first_hops, throughs, together, **gains):
    """All the changes, and the faults, for B200s at their default gains but for `gains`."""
    usual = {"late": 0, "sent": 9, "accepted": 1, "rx_gain": 38, "rx_gain_max": 76}
    usual |= {"tx_gain": 75, "tx_gain_max": 89.75}
    status = {n: usual | gains.get(n, {}) for n in ("source", "relay0", "relay1", "destination")}
    relays = {
        name: RelaySurvey("", status[name], Reception(*first, 0), Reception(*both, 0), first[0], 0)
        for name, first, both in zip(("relay0", "relay1"), first_hops, throughs, strict=True)
    }
    survey = Survey(relays, Reception(*together, 0), status["source"], True, status["destination"])
    changes = [row[-1] for row in diagnosis.rows(survey) if row[-1] != "none"]
    return ", ".join(changes), [f.split(":")[0] for f in diagnosis.faults(survey, Radio())]


def test_a_low_rx_gain_is_raised_in_place_of_the_senders_gain():
    low = {"rx_gain": 0}
    assert advised([(1.7, 45), (40, 20)], [(1.6, 30), (25, 30)], (24, 28), relay0=low) == (
        "relay0 rx_gain +33",
        ["relay0 is deaf"],
    )
    assert advised([(25, 30)] * 2, [(1, 56)] * 2, (4, 55), destination=low) == (
        "destination rx_gain +38",
        ["destination is deaf"],
    )


def test_each_gain_gets_one_change_and_a_b200_stays_under_80():
    changes, _ = advised([(17, 30), (18, 5)], [(16.9, 9), (5, 20)], (15, 2))
    assert changes == (
        "source tx_gain +3, relay1 rx_gain -4, relay1 tx_gain +4, relay1 has no more tx_gain, "
        "destination rx_gain -8"
    )


def on_mimo_cables(*followers):
    def node(name):
        return {"clock_source": "mimo" if name in followers else "external"}

    nodes = {name: node(name) for name in ("source", "destination")}
    return Scenario(1, radio={"sync": "shared", "relays": [node("relay0")], **nodes})


def test_a_node_on_a_mimo_cable_starts_once_its_master_has_set_its_time(tmp_path):
    host, events = Host(on_mimo_cables("destination"), {}, tmp_path), []

    def started(name, **_):
        def statuses():
            events.append(f"{name} asked")
            return [{}] * (len(events) > 2)

        events.append(name)
        return mock.Mock(running=True, statuses=statuses)

    host.start = started
    assert list(host.start_all({"destination": [], "relay0": []})) == ["destination", "relay0"]
    assert events == ["relay0", "relay0 asked", "relay0 asked", "destination"]


def test_too_few_masters_for_the_mimo_cables_are_refused():
    here = ["source", "relay0", "destination"]
    for check in (False, True):
        require_masters(on_mimo_cables("relay0"), here, check)
    with pytest.raises(InputError, match="cannot be the source"):
        require_masters(on_mimo_cables("relay0", "destination"), here, False)
    with pytest.raises(InputError, match="relays are restarted"):
        require_masters(on_mimo_cables("source", "destination"), here, True)


def test_an_earlier_log_is_kept(tmp_path):
    (tmp_path / "s.jsonl").write_text("earlier\n")
    with pytest.warns(Notice, match="kept as"), hosting(Scenario(1), {}, tmp_path / "s.jsonl"):
        pass
    assert (tmp_path / "s.1.jsonl").read_text() == "earlier\n"
