# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import os
import signal
from pathlib import Path

import pytest
import sigmf

from support import flow
from support.command import cooprelay, scenario_file, start
from support.radios import (
    random_file,
    statuses,
    write_scenario,
)

#: Under AddressSanitizer the medium and the nodes cannot keep up with real time.
PACE = {"slowdown": 12 if "libasan" in os.environ.get("LD_PRELOAD", "") else 1}


def test_a_file_crosses_four_relays(tmp_path):
    source = random_file(tmp_path / "in", 15_000)
    write_scenario(tmp_path / "s.toml", relays=4, scheme="alamouti", testbed=PACE)
    result = cooprelay("testbed", "in", "out", "--scenario", "s.toml", "--log", "log", cwd=tmp_path)
    assert (tmp_path / "out").read_bytes() == source.read_bytes()
    assert "15000 bytes arrived intact, on virtual radios" in result.stdout
    assert result.stderr == ""
    # One relay alone would carry the file too.
    sent = statuses(tmp_path / "log", "source")[-1]["sent"]
    for index in range(4):
        relay = statuses(tmp_path / "log", f"relay{index}")[-1]
        assert relay["sent"] > sent / 2 and relay["accepted"] > 0


@pytest.mark.parametrize("model", ["b200", pytest.param("generic", marks=pytest.mark.slow)])
def test_a_recording_with_overflows_and_late_bursts_decodes_to_the_same_file(tmp_path, model):
    source = random_file(tmp_path / "in", 10_000)
    write_scenario(
        tmp_path / "s.toml",
        relays=2,
        power_db=30,
        feedback_error=0.1,
        testbed={"overflow_rate": 8, "late_rate": 0.1, "direct_gain": 1, "model": model} | PACE,
    )
    cooprelay(
        "testbed",
        "in",
        "out",
        "--scenario",
        "s.toml",
        "--record",
        "r",
        "--log",
        "log",
        cwd=tmp_path,
    )
    last = {
        node: statuses(tmp_path / "log", node)[-1] for node in ("source", "relay0", "destination")
    }
    assert last["source"]["late"] and last["relay0"]["late"] and last["relay0"]["overflows"]
    recording = sigmf.fromfile(str(tmp_path / "r"))
    recording.validate()
    assert len(recording.get_captures()) > last["destination"]["overflows"] > 0
    cooprelay("node", "destination", "again", "--replay", "r.sigmf-meta", cwd=tmp_path)
    assert (
        (tmp_path / "again").read_bytes() == (tmp_path / "out").read_bytes() == source.read_bytes()
    )

    assert (
        "new name"
        in cooprelay("testbed", "in", "out", "--record", "r", status=2, cwd=tmp_path).stderr
    )
    with (tmp_path / "r.sigmf-data").open("r+b") as data:
        data.truncate(100_001)
    assert (
        "cut short"
        in cooprelay("node", "destination", "cut", "--replay", "r", status=1, cwd=tmp_path).stderr
    )
    assert not (tmp_path / "cut").exists()


def processes_naming(text):
    found = []
    for path in Path("/proc").glob("[0-9]*/environ"):
        with contextlib.suppress(OSError):
            found += [path] * (text.encode() in path.read_bytes())
    return found


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_no_process_is_left_behind(tmp_path, stop):
    source, marker = random_file(tmp_path / "in", 1_000_000), f"MARK={tmp_path}"
    scenario = scenario_file(tmp_path, "relays = 1")
    process = start(
        "testbed",
        source,
        tmp_path / "out",
        "--scenario",
        scenario,
        env={**os.environ, "MARK": str(tmp_path)},
    )
    flow.wait_until(lambda: len(processes_naming(marker)) == 5)
    process.send_signal(stop)
    process.communicate(timeout=30)
    flow.wait_until(lambda: not processes_naming(marker))
    assert set(tmp_path.iterdir()) == {source, scenario}


def test_a_destination_that_fails_midway_has_its_own_reason_told(tmp_path):
    source = random_file(tmp_path / "in", 30_000)
    write_scenario(tmp_path / "s.toml", relays=1, power_db=35, testbed=PACE)
    process = start("testbed", source, tmp_path / "out", "--scenario", tmp_path / "s.toml")
    flow.wait_until(lambda: any(draft.stat().st_size for draft in tmp_path.glob("*out*")), 60)
    with source.open("r+b") as file:
        file.seek(-100, os.SEEK_END)
        file.write(bytes(100))
    assert "destination: the file's digest is wrong" in process.communicate(timeout=60)[1]
    assert process.returncode == 1 and not (tmp_path / "out").exists()


def test_a_hopeless_link_fails_with_the_reason(tmp_path):
    source = random_file(tmp_path / "in", 100)
    scenario = scenario_file(tmp_path, "relays = 1\npower_db = -20\n[radio]\npatience = 2")
    options = ("--scenario", scenario, "--log", tmp_path / "log")
    assert (
        "gets no packets"
        in cooprelay("testbed", source, tmp_path / "out", *options, status=1).stderr
    )
    assert not (tmp_path / "out").exists()
    assert statuses(tmp_path / "log", "relay0")[-1]["bursts"] == 0
