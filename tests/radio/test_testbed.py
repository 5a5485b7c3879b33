# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import os
import signal
from pathlib import Path

import numpy as np
import pytest
import sigmf

from gnuradio.cooprelay.radio.plan import burst_format_of
from gnuradio.cooprelay.virtual.world import radios_of
from support import flow
from support.command import cooprelay, scenario_file, start
from support.model import best_power
from support.radios import (
    paths_and_noise,
    payload_snr_db,
    random_file,
    statuses,
    theory_snr_db,
    write_scenario,
)

SCHEMES = ["single", "alamouti", "differential", "differential-alamouti"]
#: Under AddressSanitizer the medium and the nodes cannot keep up with real time.
PACE = {"slowdown": 12 if "libasan" in os.environ.get("LD_PRELOAD", "") else 1}


@pytest.mark.parametrize(
    ("scheme", "frequency"), list(zip(SCHEMES, [915e6, 2.4e9, 2.4e9, 915e6], strict=True))
)
def test_a_file_crosses_four_relays(tmp_path, scheme, frequency):
    source = random_file(tmp_path / "in", 15_000)
    radio = {"frequency": frequency}
    write_scenario(tmp_path / "s.toml", relays=4, scheme=scheme, radio=radio, testbed=PACE)
    result = cooprelay("testbed", "in", "out", "--scenario", "s.toml", "--log", "log", cwd=tmp_path)
    assert (tmp_path / "out").read_bytes() == source.read_bytes()
    assert "15000 bytes arrived intact, on virtual radios" in result.stdout
    assert result.stderr == ""
    # One relay alone would carry the file too.
    sent = statuses(tmp_path / "log", "source")[-1]["sent"]
    for index in range(4):
        relay = statuses(tmp_path / "log", f"relay{index}")[-1]
        assert relay["sent"] > sent / 2 and relay["accepted"] > 0


def theory(scenario):
    """The SNR with the best signs, and with none, as the oscillators start."""
    format, (paths, noise) = burst_format_of(scenario), paths_and_noise(scenario)
    held = format.turnaround + 96 / format.symbol_rate  # the relays' sync field is that much longer
    cycles = held * scenario.radio.frequency * 1e-6 * (scenario.radio.sync == "free")
    turns = [
        r.tx_phase - r.rx_phase + 2 * np.pi * cycles * r.ppm for r in radios_of(scenario)[1:-1]
    ]
    paths = (paths * np.exp(1j * np.array(turns))).reshape(1, -1, format.frame.group_size)
    return best_power(paths)[0] / noise, np.sum(np.abs(paths.sum(axis=1)) ** 2) / noise


@pytest.mark.parametrize(
    ("scheme", "radio"),
    [
        ("single", {"frequency": 2.4e9}),
        ("alamouti", {"frequency": 2.4e9}),
        ("alamouti", {"sync": "shared"}),
    ],
    ids=str,
)
@pytest.mark.uninstrumented
def test_static_links_give_the_snr_of_the_best_signs_and_steady_signs(tmp_path, scheme, radio):
    delays = [0, 46, 165.5, 80.25]
    keys = {
        "relays": 4,
        "scheme": scheme,
        "power_db": 20,
        "source_links": {"mean": [1, 0.8j, -1.2, 0.7 + 0.7j], "variance": 0},
        "radio": {**radio, "relays": [{"delay": delay} for delay in delays]},
        "testbed": {"delay": delays, "slowdown": 1.5},
    }
    # Of these links, take the ones on which feedback matters most.
    options = (
        {**keys, "destination_links": {"mean": [1, 1, a, a * b], "variance": 0}}
        for a in (1, -1)
        for b in (1, -1)
    )
    chosen = min(
        options, key=lambda option: theory(write_scenario(tmp_path / "s.toml", **option))[1]
    )
    scenario = write_scenario(tmp_path / "s.toml", **chosen)
    best, unaided = theory(scenario)
    assert best > 2 * unaided
    options = ("--scenario", "s.toml", "--log", "log", "--record", "r")
    assert cooprelay("testbed", "--pattern", 3, *options, cwd=tmp_path).stderr == ""
    heard = [
        status for status in statuses(tmp_path / "log", "destination") if status["bursts"] > 100
    ]
    payload = payload_snr_db(tmp_path / "r", scenario)
    measured, expected = np.median(payload), np.median(theory_snr_db(tmp_path / "r", scenario))
    # The SNR drifts with the oscillators, and a status tells of the last 32 bursts or so.
    above = np.median([s["snr_db"] - np.median(payload[: s["bursts"]][-64:]) for s in heard])
    print(f"{scheme}, {radio}: {measured:.2f} dB, theory {expected:.2f}, snr_db {above:+.2f}")
    assert expected - 1 < measured < expected
    assert abs(above) < 0.6
    apart = 5e-6 * radio.get("frequency", 0)
    drift = 2 * 0.2e-6 * radio.get("frequency", 0) * 20 / 60  # of warming up, in at most 20 s
    assert apart - drift - 25 < statuses(tmp_path / "log", "relay1")[-1]["offset_hz"] < apart + 25
    if "sync" not in radio:
        return  # free oscillators drift, and the signs must follow them
    # A burst that one relay missed has other best signs, and so may cause two changes.
    relays = [statuses(tmp_path / "log", f"relay{i}")[-1] for i in range(4)]
    missed = sum(relay["late"] + relay["overflows"] for relay in relays)
    assert heard[-1]["sign_changes"] - heard[0]["sign_changes"] <= 2 * missed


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
