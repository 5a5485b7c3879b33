# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import re
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import zmq

from gnuradio.cooprelay.installation.environment import companion_environment
from gnuradio.cooprelay.model.radio import Node
from gnuradio.cooprelay.radio.usrp import require_device
from support import flow
from support.command import ROOT, cooprelay, scenario_file
from support.radios import STATIC, Bench, random_file, resident_kib, write_scenario


class FaultyLink(threading.Thread):
    """Stands between one listener and the destination, and drops or damages what passes."""

    def __init__(self, outer, inner):
        super().__init__(daemon=True)
        self.addresses, self.down, self.ended = (outer, inner), False, False
        self.start()

    def run(self):
        context, rng = zmq.Context.instance(), np.random.default_rng(0)
        with context.socket(zmq.DEALER) as outer, context.socket(zmq.DEALER) as inner:
            outer.linger = inner.linger = 0
            outer.sndtimeo = inner.sndtimeo = 0
            outer.bind(self.addresses[0])
            inner.connect(self.addresses[1])
            while not self.ended:
                for ready in zmq.select([outer, inner], [], [], 0.05)[0]:
                    data = bytearray(ready.recv())
                    data[rng.integers(len(data))] ^= int(rng.random() < 0.2)
                    with contextlib.suppress(zmq.Again):
                        if not self.down:
                            (inner if ready is outer else outer).send(data)


def test_a_transfer_survives_an_early_source_a_killed_relay_and_a_faulty_side_channel(tmp_path):
    source, out = random_file(tmp_path / "in", 80_000), tmp_path / "out"
    key = random_file(tmp_path / "key", 32)
    with Bench(relays=2, power_db=30, radio={"key_file": str(key)}) as bench:
        links, scenarios = {}, {}
        for name in ("source", "relay1"):
            address, scenarios[name] = f"ipc://{bench.folder}/{name}", bench.folder / f"{name}.toml"
            write_scenario(
                scenarios[name],
                **bench.keys | {"radio": bench.keys["radio"] | {"feedback_address": address}},
            )
            links[name] = FaultyLink(address, bench.address)
            bench.callback(setattr, links[name], "ended", True)
        sender = bench.node("source", source, scenario=scenarios["source"])
        bench.until("source", "sent")
        first = bench.node("relay0")
        receiver = bench.node("destination", out)
        second = bench.node("relay1", scenario=scenarios["relay1"])
        bench.until("source", "acknowledged")
        first.kill()
        first.wait()
        first = bench.node("relay0")
        for down in (True, False):
            for link in links.values():
                link.down = down
            time.sleep(1.5 * down)
        assert (sender.wait(80), receiver.wait(20)) == (0, 0)
        for relay, stop in ((first, signal.SIGINT), (second, signal.SIGTERM)):
            relay.send_signal(stop)
            assert (
                re.match(r"relayed [1-9]", relay.communicate(timeout=20)[0])
                and relay.returncode == 0
            )
        assert bench.status("source")["forged"] and bench.status("relay1")["forged"]
    assert out.read_bytes() == source.read_bytes()


def test_the_source_gives_up_when_the_destination_is_gone(tmp_path):
    with Bench(relays=1, radio={"patience": 3}) as bench:
        receiver = bench.node("destination", tmp_path / "out")
        bench.node("relay0")
        bench.until("destination", "seconds", 0.1)
        sender = bench.node("source", random_file(tmp_path / "in", 1_000_000))
        bench.until("source", "accepted")
        receiver.terminate()
        assert "stopped before" in receiver.communicate(timeout=20)[1]
        assert "destination does not answer" in sender.communicate(timeout=30)[1]
        assert sender.returncode == 1
    assert {path.name for path in tmp_path.iterdir()} - {"out.part", "out.packets"} == {"in"}


def test_memory_is_flat_over_ten_times_the_packets(tmp_path):
    links = {"source_links": STATIC, "destination_links": STATIC}
    with Bench(relays=1, radio={"samples_per_symbol": 2}, **links) as bench:
        source = random_file(tmp_path / "in", 10_000_000)
        nodes = [
            bench.medium,
            bench.node("destination", tmp_path / "out"),
            bench.node("relay0"),
            bench.node("source", source),
        ]
        bench.until("source", "acknowledged", 400)
        early = [resident_kib(node.pid) for node in nodes]
        bench.until("source", "acknowledged", 4000)
        assert all(
            resident_kib(node.pid) - before < 2000
            for node, before in zip(nodes, early, strict=True)
        )


def test_calibration_measures_the_delay():
    with Bench("--loopback", relays=2, testbed={"delay": [0, 123.4]}) as bench:
        options = ("--index", 1, "--scenario", bench.scenario, "--device", bench.device("relay1"))
        printed = cooprelay("node", "calibrate", *options).stdout
    assert float(re.match(r"delay = (\S+)", printed)[1]) == pytest.approx(123.4, abs=0.1)


@pytest.mark.parametrize("feedback", ["lan", "air"])
def test_the_generated_usrp_flowgraphs_run_on_virtual_radios(tmp_path, feedback):
    stem = "usrp" if feedback == "lan" else "usrp_air"
    examples = {
        role: ROOT / "examples" / f"{stem}_{role}.grc"
        for role in ("source", "relay", "destination")
    }
    scripts = {
        role: cooprelay("grc", path, "--compile", tmp_path).stdout.strip()
        for role, path in examples.items()
    }
    out = tmp_path / "received.bin"
    with Bench(
        relays=4,
        source_links=STATIC,
        destination_links=STATIC,
        testbed={"slowdown": 1.5},
        radio={"feedback": feedback},
    ) as bench:
        address = ("--address", bench.address) if feedback == "lan" else ()

        def run(role, name, *options):
            command = [
                sys.executable,
                scripts[role],
                "--device",
                bench.device(name),
                *map(str, options),
            ]
            return bench.own(subprocess.Popen(command, env=companion_environment()))

        nodes = [run("destination", "destination", *address, "--output", out)]
        nodes += [run("relay", f"relay{i}", *address, "--index", i) for i in range(4)]
        nodes += [run("source", "source")]
        flow.wait_until(lambda: out.exists() and out.stat().st_size > 20_000, 60)
        for node in nodes:
            node.send_signal(signal.SIGINT)
        assert [node.wait(20) for node in nodes] == [0] * 6
    packets = np.fromfile(out, np.uint8)[: 53 * 300].reshape(300, 53)
    assert np.all(np.diff(packets) == 1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("relays = 17", "relays on radios must be from 1 to 16"),
        ('relays = 2\ncsi = "perfect"', "csi must be 'estimated'"),
        ('relays = 2\nscheme = "best-relay"', "scheme must be one of"),
        ("relays = 2\npayload_symbols = 8", "payload_symbols must be at least 64"),
        ("relays = 2\npayload_symbols = 50000", "payload_symbols and overhead"),
        ("relays = 2\n[radio]\nfrequency = 915", "radio.frequency must be"),
        ("relays = 2\n[radio]\nfrequency = 5.8e9", "sample_rate must be at least 1160000"),
        ("relays = 2\n[radio]\nsample_rate = 2e7\nturnaround = 0.5", "turnaround must be under"),
        (
            'relays = 2\n[radio]\nsync = "shared"\nclock_source = "internal"',
            "clock_source of source",
        ),
        ("relays = 2\n[[radio.relays]]\ndelay = 1", "tables must be 2"),
        ("relays = 2\n[radio.source]\ngain = 1", "unknown key 'radio.source.gain'"),
    ],
)
def test_impossible_settings_are_refused_before_a_radio_is_opened(tmp_path, keys, words):
    device = f"type=soapy,driver=cooprelay,medium={tmp_path}/none,node=source"
    options = ("--scenario", scenario_file(tmp_path, keys), "--device", device)
    assert words in cooprelay("node", "source", *options, status=2).stderr


@pytest.mark.parametrize("device", [None, "", "serial=1234"])
def test_a_device_that_uhd_would_search_for_is_refused(device):
    with pytest.raises(ValueError, match="device of source must be a UHD address with a type"):
        require_device("source", Node(device))


def test_a_radio_that_is_not_there_fails_with_the_reason(tmp_path):
    device = f"type=soapy,driver=cooprelay,medium={tmp_path}/none,node=source"
    assert "cannot be used" in cooprelay("node", "source", "--device", device, status=1).stderr
