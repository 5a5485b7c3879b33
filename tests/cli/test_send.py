# SPDX-License-Identifier: GPL-3.0-or-later
import io
import os
import signal
import subprocess

import numpy as np
import pytest

from gnuradio.cooprelay import Scenario
from gnuradio.cooprelay.flowgraphs.transfer import Transfer
from gnuradio.cooprelay.model.scenario import network_of
from support import flow
from support.command import cooprelay, runs_a_network, scenario_file, start


def file_of(folder, size):
    path = folder / "in"
    path.write_bytes(np.random.default_rng(size).bytes(size))
    return path


@pytest.mark.parametrize("scheme", ["single", "alamouti"])
@pytest.mark.parametrize("size", [0, 1, 1_000_000])
def test_a_file_arrives_intact(tmp_path, scheme, size):
    source = file_of(tmp_path, size)
    scenario = scenario_file(tmp_path, f'relays = 4\nscheme = "{scheme}"\npower_db = 20')
    cooprelay("send", source, tmp_path / "out", "--scenario", scenario)
    assert (tmp_path / "out").read_bytes() == source.read_bytes()


@pytest.mark.parametrize(
    "keys",
    [
        "payload_symbols = 16",
        'scheme = "differential-alamouti"',
        'selector = "sdr"',
        "feedback_loss = 1",
    ],
)
def test_one_seed_gives_one_history(tmp_path, keys):
    source = file_of(tmp_path, 3000)
    scenario = scenario_file(tmp_path, f"relays = 3\npower_db = 16\n{keys}")
    arguments = ("send", source, tmp_path / "out", "--scenario", scenario, "--seed", 3)
    report = cooprelay(*arguments).stdout
    assert cooprelay(*arguments).stdout == report and ", 0 resent" not in report
    assert (tmp_path / "out").read_bytes() == source.read_bytes()


@pytest.mark.parametrize(
    ("keys", "resent"),
    [
        ({}, range(1)),
        ({"feedback_delay": 1}, range(1, 2)),
        ({"feedback_delay": 5000}, range(5000, 6300)),
        ({"feedback_delay": 3, "scheme": "differential"}, range(3, 4)),
        ({"feedback_loss": 0.9}, range(200)),
        ({"feedback_loss": 0.9999}, range(2000, 200_000)),
    ],
    ids=str,
)
def test_only_the_frames_before_the_first_feedback_are_lost(keys, resent):
    links = {"source_links": {"mean": 1, "variance": 0}}
    links["destination_links"] = {"mean": [1, -1], "variance": 0}
    scenario, content, sink = Scenario(2, **links, **keys), bytes(range(250)) * 4, io.BytesIO()
    report = Transfer(scenario, network_of(scenario, 30), int).carry(io.BytesIO(content), sink)
    assert sink.getvalue() == content and report.transmissions - report.packets in resent


def test_a_pipe_gives_the_history_of_a_file_and_a_stalled_one_can_be_interrupted(tmp_path):
    source, out = tmp_path / "in", tmp_path / "out"
    source.write_text("text" * 140_000)
    piped = cooprelay("send", "/dev/stdin", out, input=source.read_text()).stdout
    assert out.read_text() == source.read_text()
    alone = {"preexec_fn": lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])}
    assert cooprelay("send", source, out, **alone).stdout == piped
    with start("send", "/dev/stdin", out, stdin=subprocess.PIPE) as process:
        flow.wait_until(lambda: runs_a_network(process))
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130


@pytest.mark.parametrize("size", [1, 1_000_000])
def test_a_hopeless_link_fails_and_leaves_the_earlier_file(tmp_path, size):
    source, out = file_of(tmp_path, size), tmp_path / "out"
    out.write_text("earlier")
    scenario = scenario_file(tmp_path, "relays = 4\npower_db = -10")
    assert "gave up" in cooprelay("send", source, out, "--scenario", scenario, status=1).stderr
    assert out.read_text() == "earlier"
    assert set(tmp_path.iterdir()) == {source, out, scenario}


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("selector", ["exact", "sdr"])
def test_a_signal_stops_it_and_leaves_nothing(tmp_path, stop, selector):
    source = file_of(tmp_path, 30_000_000)
    scenario = scenario_file(tmp_path, f'relays = 12\nselector = "{selector}"')
    process = start("send", source, tmp_path / "out", "--scenario", scenario)
    try:
        flow.wait_until(lambda: runs_a_network(process))
        process.send_signal(stop)
        assert process.communicate(timeout=30) == ("", "cooprelay: interrupted\n")
    finally:
        process.kill()
    assert set(tmp_path.iterdir()) == {source, scenario}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing", "out"], "IN must be a readable file, got 'missing'"),
        ([".", "out"], "IN must be a readable file"),
        (["in", "nowhere/out"], "OUT must be in a folder that exists"),
        (["in", "."], "OUT must be a regular file"),
        (["in", "out", "--seed", "-1"], "seed must be a whole number"),
        (["in", "out", "--scenario", "missing"], "scenario must be a readable file"),
    ],
)
def test_bad_arguments_are_named(tmp_path, arguments, words):
    source = file_of(tmp_path, 1)
    assert words in cooprelay("send", *arguments, status=2, cwd=tmp_path).stderr
    assert list(tmp_path.iterdir()) == [source]


def test_silent_relays_are_refused_by_name(tmp_path):
    scenario = scenario_file(tmp_path, "relays = 2\ntheta = 0")
    said = cooprelay("send", scenario, tmp_path / "out", "--scenario", scenario, status=2).stderr
    assert "theta must be above 0" in said
