# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard and the pair for UDP, on virtual radios."""

import itertools
import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import yaml

from gnuradio.cooprelay.installation.environment import companion_environment
from support import flow
from support.command import ROOT, cooprelay
from support.radios import STATIC, Bench

NETWORK = {"relays": 4, "source_links": STATIC, "testbed": {"slowdown": 2}}


def compiled(name, folder):
    return cooprelay("grc", ROOT / "examples" / f"{name}.grc", "--compile", folder).stdout.strip()


def start_relays(bench):
    for index in range(4):
        bench.node(f"relay{index}")
    for index in range(4):
        bench.until(f"relay{index}", "time")


def udp_addresses(process):
    """Those that its UDP sockets are bound to, as the kernel writes them."""
    own = {os.readlink(link) for link in Path(f"/proc/{process.pid}/fd").iterdir()}
    rows = [line.split() for line in Path("/proc/net/udp").read_text().splitlines()[1:]]
    return [row[1].split(":")[0] for row in rows if f"socket:[{row[9]}]" in own]


def test_datagrams_cross_the_network_whole_and_only_loopback_is_open(tmp_path):
    losing = NETWORK | {"testbed": {"slowdown": 2, "late_rate": 0.05}}
    with Bench(**losing, destination_links=STATIC, power_db=30) as bench:
        inbox, outbox, spare = (
            bench.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(3)
        )
        for each in (inbox, outbox, spare):
            each.bind(("127.0.0.1", 0))
        entry = spare.getsockname()
        spare.close()

        def run(name, *options):
            script = compiled(f"usrp_udp_{name}", tmp_path)
            command = [sys.executable, script, "--device", bench.device(name), *map(str, options)]
            return bench.own(subprocess.Popen(command, env=companion_environment()))

        ends = [
            run("destination", "--address", bench.address, "--port", inbox.getsockname()[1]),
            run("source", "--address", bench.address, "--port", entry[1]),
        ]
        start_relays(bench)

        def answers():
            outbox.sendto(b"?" * 200, entry)
            try:
                return inbox.recv(65536)
            except TimeoutError:
                return None

        inbox.settimeout(0.3)
        flow.wait_until(answers, 60)
        assert [udp_addresses(end) for end in ends] == [["0100007F"]] * 2
        sent = [np.random.default_rng(size).bytes(size) for size in (1, 53, 54, 1400, 10_000)]
        for datagram in sent:
            outbox.sendto(datagram, entry)
        inbox.settimeout(20)
        arrived = (inbox.recv(65536) for _ in itertools.count())
        assert list(itertools.islice(filter((b"?" * 200).__ne__, arrived), len(sent))) == sent
        for end in ends:
            end.send_signal(signal.SIGINT)
        assert [end.wait(20) for end in ends] == [0, 0]


DRIVER = """
import json, sys
import numpy as np
from PyQt5 import Qt
from gnuradio import blocks
import usrp_dashboard

class watched(usrp_dashboard.usrp_dashboard):
    def __init__(self, **options):
        super().__init__(**options)
        self.taps = [blocks.vector_sink_f(size) for size in (1, 4, 4)]
        for port, tap in enumerate(self.taps):
            self.connect((self.monitor, port), tap)
        self.resize(1000, 700)
        self.poll = Qt.QTimer(timeout=self.look)
        self.poll.start(200)

    def look(self):
        if len(self.taps[0].data()) > 600:
            self.poll.stop()
            self.grab().save("window.png")
            snr, paths, angles = (list(tap.data()) for tap in self.taps)
            json.dump([snr, paths, angles, self.node.snr_db()], open("shown.json", "w"))
            self.close()

usrp_dashboard.main(watched)
"""


@pytest.mark.slow
def test_the_dashboard_shows_the_paths_the_weights_and_the_snr(tmp_path):
    compiled("usrp_dashboard", tmp_path)
    onward = {"mean": [1, -0.5, 1, -0.7], "variance": 0}
    with Bench(**NETWORK, destination_links=onward, power_db=22) as bench:
        start_relays(bench)
        bench.node("source")
        options = ("--device", bench.device("destination"), "--address", bench.address)
        command = ["xvfb-run", "--auto-servernum", sys.executable, "-c", DRIVER, *options]
        environment = companion_environment() | {"HOME": str(tmp_path)}
        result = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=100
        )
    assert result.returncode == 0 and "Traceback" not in result.stderr, result.stderr
    snr, paths, angles, meter = json.loads((tmp_path / "shown.json").read_text())
    paths = np.median(np.reshape(paths, (-1, 4)), axis=0)
    assert paths - paths[0] == pytest.approx(20 * np.log10(np.abs(onward["mean"])), abs=0.7)
    assert np.median(snr[-32:]) == pytest.approx(meter, abs=1)
    assert set(angles) == {0, 180}


@pytest.mark.parametrize(
    ("option", "status", "words"),
    [("--help", 0, "--gain"), ("--gian", 2, "unrecognized"), ("--gain=20", 1, "cooprelay medium")],
)
def test_a_flowgraph_that_does_not_start_gives_no_traceback(tmp_path, option, status, words):
    device = f"type=soapy,driver=cooprelay,medium={tmp_path}/none,node=relay0"
    command = ("grc", "usrp_relay", "--compile", tmp_path, "--run", "--", "--device", device)
    result = cooprelay(*command, option, status=status)
    assert words in result.stdout + result.stderr and "Traceback" not in result.stderr


@pytest.mark.parametrize("name", ["source", "relay", "destination"])
def test_gain_stands_in_for_a_gain_that_is_not_given(name):
    blocks = yaml.safe_load((ROOT / "examples" / f"usrp_{name}.grc").read_text())["blocks"]
    settings = {block["name"]: block["parameters"] for block in blocks}
    assert settings["gain"]["value"] == "-1"
    module, top = mock.Mock(), mock.Mock(gain=20, rx_gain=-1, tx_gain=0)
    exec(settings["set_up"]["code"], {"cooprelay": module, "self": top})
    given = module.set_up_usrp.call_args.kwargs
    assert (given["rx_gain"], given.get("tx_gain", 0)) == (20, 0)
