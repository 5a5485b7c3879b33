# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios that are not USRPs: their virtual models, their set-up, and whole networks on them."""

import json
import re
import subprocess
import sys
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from gnuradio.cooprelay import Scenario, set_up_usrp
from gnuradio.cooprelay.installation.environment import companion_environment
from support.command import cooprelay, scenario_file
from support.radios import (
    STATIC,
    Bench,
    payload_snr_db,
    random_file,
    statuses,
    theory_snr_db,
    write_scenario,
)

TOO_SHORT = {"payload_symbols": 72, "radio": {"samples_per_symbol": 2, "feedback": "air"}}
STILL = {"source_links": STATIC, "destination_links": STATIC}


def carry(folder, size, relays=2, radio=(), **testbed):
    source = random_file(folder / "in", size)
    write_scenario(folder / "s.toml", relays=relays, radio=dict(radio), testbed=testbed)
    options = ("--scenario", "s.toml", "--log", "log")
    print(cooprelay("testbed", "in", "out", *options, cwd=folder).stdout)
    assert (folder / "out").read_bytes() == source.read_bytes()
    return lambda node: statuses(folder / "log", node)[-1]


def test_a_file_crosses_lime_relays_to_an_rtl_sdr_while_all_drop_samples(tmp_path):
    last = carry(tmp_path, 20_000, model="lime", destination_model="rtl-sdr", overflow_rate=4)
    assert last("destination")["offset_hz"] == pytest.approx(915 * 32.5, rel=0.01)
    assert "overflows" not in last("destination")
    assert last("relay0")["overflows"] + last("relay1")["overflows"] > 0


def test_a_pluto_takes_a_file_and_its_node_ends(tmp_path):
    last = carry(tmp_path, 3000, destination_model="pluto")
    assert last("destination")["offset_hz"] == pytest.approx(915 * 27.5, rel=0.01)


def test_lime_relays_repeat_acknowledgements_within_a_bursts_last_packet(tmp_path):
    assert carry(tmp_path, 2000, 4, {"feedback": "air"}, model="lime")("source")["accepted"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "testbed", [{"destination_model": "rtl-sdr"}, {"destination_model": "pluto"}, {"model": "lime"}]
)
def test_100_kb_arrive_intact(tmp_path, testbed):
    carry(tmp_path, 100_000, relays=4, **testbed)


def test_limes_give_a_payload_snr_within_1_db_of_theory(tmp_path):
    testbed = {"model": "lime", "slowdown": 1.5}
    scenario = write_scenario(tmp_path / "s.toml", relays=3, power_db=20, testbed=testbed, **STILL)
    cooprelay("testbed", "--pattern", 1.5, "--scenario", "s.toml", "--record", "r", cwd=tmp_path)
    measured, expected = (
        np.median(snr_db(tmp_path / "r", scenario)) for snr_db in (payload_snr_db, theory_snr_db)
    )
    assert measured == pytest.approx(expected, abs=1)
    captures = json.loads((tmp_path / "r.sigmf-meta").read_text())["captures"]
    assert len(captures) == 1  # although the node asks for the time 50 times a second


def test_bursts_that_a_silent_gap_cuts_are_not_counted_as_errors(tmp_path):
    testbed = {"destination_model": "rtl-sdr", "overflow_rate": 10, "slowdown": 1.5}
    write_scenario(tmp_path / "s.toml", relays=1, power_db=35, testbed=testbed, **STILL)
    saving = ("--record", "r", "--log-bursts", "bursts")
    live = cooprelay("testbed", "--pattern", 2, "--scenario", "s.toml", *saving, cwd=tmp_path)
    replayed = cooprelay("node", "destination", "--replay", "r", cwd=tmp_path)
    bursts = statuses(tmp_path / "bursts", "destination")
    for result in (live, replayed):
        gaps = int(re.search(r"(\d+) bursts were off their slots", result.stderr)[1])
        errors, missed = re.search(
            r"(\d+) bit errors, .* (\d+) more bursts", result.stdout
        ).groups()
        assert gaps > 5 and int(errors) == 0 and int(missed) < 0.2 * len(bursts)
    cut = [n for n, burst in enumerate(bursts[:-1]) if burst["bit_errors"]]
    assert all(bursts[n + 1]["after_gap"] for n in cut)


LISTEN = """
import sys, time, numpy as np, pmt
from gnuradio import blocks, gr, uhd
source = uhd.usrp_source(sys.argv[1], uhd.stream_args("fc32", args="bufflen=16384", channels=[0]))
source.set_gain(40)
top, sink = gr.top_block(), blocks.vector_sink_c()
top.connect(source, blocks.head(8, 300_000), sink)
top.run()
tags = [tag for tag in sink.tags() if str(tag.key) == "rx_time" and tag.offset]
paces = {round(sum(pmt.to_python(tag.value)) * 1e6 / tag.offset) for tag in tags}
steps = np.diff(np.unique(np.real(sink.data())))
print(source.get_clock_sources(0), paces, round(1 / steps.min()))
"""


def test_a_virtual_rtl_sdr_shows_stock_blocks_8_bits_and_a_false_time():
    with Bench(relays=1, testbed={"destination_model": "rtl-sdr", "overflow_rate": 30}) as bench:
        command = [sys.executable, "-c", LISTEN, bench.device("destination")]
        printed = subprocess.check_output(command, env=companion_environment(), timeout=60)
    assert printed.splitlines()[-1] == b"[] {2} 128"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('testbed.model = "rtl-sdr"', "an RTL-SDR has no transmitter"),
        ('testbed.model = ["lime", "pluto"]', "the radio of relay1 must send timed bursts"),
        ('testbed.destination_model = "pluto"\nradio.feedback = "air"', 'radio.feedback = "lan"'),
        ('testbed.model = "lime"\nradio.sync = "shared"', "radio.sync must be 'free'"),
        ('radio.stream_args = "latency"', "radio.stream_args must be pairs of KEY=VALUE"),
    ],
)
def test_a_role_that_a_radio_cannot_do_is_refused_at_once(tmp_path, text, words):
    scenario = scenario_file(tmp_path, f"relays = 2\n{text}")
    result = cooprelay("testbed", "--pattern", 1, "--scenario", scenario, status=2)
    assert words in result.stderr


@pytest.mark.parametrize(
    ("model", "name", "keys", "status", "words"),
    [
        ("pluto", "relay0", {}, 2, "a Pluto cannot send at a given time"),
        ("lime", "relay0", TOO_SHORT, 2, "1020"),
        ("rtl-sdr", "destination", {"radio": {"sample_rate": 500_000}}, 1, "900001 to 3200000"),
        ("rtl-sdr", "destination", {"radio": {"frequency": 2.4e9}}, 1, "frequency of 1.764e+09"),
        ("lime", "destination", {"radio": {"rx_antenna": "RX1"}}, 1, "LNAH, LNAL, LNAW"),
        ("pluto", "destination", {"radio": {"frequency": 4e9}}, 1, "Raise radio.sample_rate"),
    ],
)
def test_a_node_says_what_its_radio_cannot_do(model, name, keys, status, words):
    with Bench(relays=1, testbed={"model": model}, **keys) as bench:
        node = bench.node(name, "--seconds", 0.05)
        said = node.communicate(timeout=60)[1]
    assert node.returncode == status and words in said and "Traceback" not in said


def test_stream_arguments_reach_the_driver_in_place_of_the_nodes_own():
    radio = {"stream_args": "bufflen=1", "destination": {"stream_args": "a=b, bufflen=mine"}}
    assert Scenario(1, radio=radio).radio.node("relay0").stream_args == "bufflen=1"
    with Bench(relays=1, testbed={"model": "rtl-sdr"}, radio=radio) as bench:
        said = bench.node("destination").communicate(timeout=60)[1]
    assert "bufflen must be a number, got mine" in said


def stand_in(antenna, gain_names, lowest, highest):
    """A gr-uhd block on the bridge, as the radio's driver shows it."""
    block = mock.Mock()
    block.get_clock_sources.return_value = block.get_time_sources.return_value = []
    block.get_sensor_names.return_value = []
    block.get_antennas.return_value, block.get_gain_names.return_value = [antenna], gain_names
    block.get_usrp_info.side_effect = RuntimeError("no serial")
    block.get_gain_range.return_value = SimpleNamespace(start=lambda: lowest, stop=lambda: highest)
    block.get_center_freq.return_value, block.get_samp_rate.return_value = 915e6, 1e6
    block.get_gain.side_effect = lambda: block.set_gain.call_args[0][0]
    return block


def test_a_bladerf_may_send_and_its_gains_count_from_zero():
    source, sink = stand_in("RX", ["full"], 1, 77), stand_in("TX", ["dsa"], -89.75, 0)
    assert set_up_usrp(source, sink, node := mock.Mock()) == {"rx_gain": 38, "tx_gain": 75}
    sink.set_gain.assert_called_once_with(-14.75)
    sink.set_antenna.assert_called_once_with("TX")
    source.set_rx_agc.assert_called_once_with(False)
    assert node.mock_calls == [mock.call.set_mixer_frequency(0)]


@pytest.mark.parametrize(("antenna", "words"), [("TX/RX", "a HackRF cannot"), ("RX", "not known")])
def test_a_hackrf_or_an_unknown_radio_may_only_listen(antenna, words):
    source = stand_in(antenna, ["LNA", "AMP", "VGA"], 0, 116)
    assert set_up_usrp(source) == {"rx_gain": 58}
    with pytest.raises(ValueError, match=words):
        set_up_usrp(source, mock.Mock(), mock.Mock())


@pytest.mark.slow
def test_a_check_says_that_it_cannot_time_the_relays_across_gaps(tmp_path):
    testbed = {"destination_model": "rtl-sdr", "overflow_rate": 3}
    write_scenario(tmp_path / "s.toml", relays=2, testbed=testbed, **STILL)
    printed = cooprelay("testbed", "--check", "--scenario", "s.toml", cwd=tmp_path).stdout
    assert "timing is NOT checked" in printed and "is late" not in printed
