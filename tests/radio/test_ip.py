# SPDX-License-Identifier: GPL-3.0-or-later
"""`--tun`, between network namespaces that are set up as the manual says."""

import re
import subprocess

import numpy as np
import pytest

from gnuradio.cooprelay.radio.ip import is_later_fragment
from support.command import COMMAND, cooprelay, scenario_file
from support.radios import Bench
from support.two_hosts import NAMESPACES, PIPES, TwoHosts, why_impossible

SLOW_AND_STILL = """
relays = 2
power_db = 30
source_links = {mean = 1, variance = 0}
destination_links = {mean = 1, variance = 0}
testbed = {slowdown = 1.5, late_rate = 0.03}
"""


@pytest.fixture(scope="module")
def namespaces():
    if reason := why_impossible():
        pytest.skip(f"no network namespace with a TUN device can be made here: {reason}")


@pytest.mark.parametrize("feedback", ["lan", pytest.param("air", marks=pytest.mark.slow)])
def test_ping_tcp_and_a_flood_cross_a_link_that_loses_bursts(namespaces, tmp_path, feedback):
    scenario = scenario_file(tmp_path, f'{SLOW_AND_STILL}radio.feedback = "{feedback}"')
    content = np.random.default_rng(0).bytes(20_000)
    with TwoHosts("--scenario", scenario) as hosts:
        assert [number for number, _ in hosts.ping(8)] == list(range(1, 9))
        assert len(hosts.ping(1, "-s", 1472, "-M", "do")) == 1
        assert len(hosts.ping(1, "-s", 5000, "-W", 8)) == 1  # in four fragments
        assert hosts.by_tcp(content)[0] == content
        numbers = [number for number, _ in hosts.by_udp(500, 200, 1)]
        printed = hosts.finish()
    assert numbers == sorted(set(numbers)) and len(numbers) > 5
    dropped, given_up = re.search(
        r"dropped (\d+) at a full queue, .* up on (\d+)", printed
    ).groups()
    assert int(dropped) + int(given_up) >= 200 - len(numbers) > 100


@pytest.mark.parametrize(
    ("before", "words"),
    [
        ("exec unshare --user", "sudo ip tuntap add lone mode tun user"),
        ("ip link add lone type veth peer name other; exec", "another kind has that name"),
        ("mount -t tmpfs none /dev/net; exec", "sudo modprobe tun"),
    ],
)
def test_a_device_that_cannot_be_opened_is_explained(namespaces, tmp_path, before, words):
    device = f"type=soapy,driver=cooprelay,medium={tmp_path}/none,node=source"
    script = f'PATH=$PATH:/usr/sbin; {before} "$0" node source --tun lone --device {device}'
    result = subprocess.run([*NAMESPACES, script, COMMAND], **PIPES, timeout=60, check=False)
    assert result.returncode == 1 and words in result.stderr and "Traceback" not in result.stderr


def test_a_source_of_a_pattern_is_named_at_a_destination_for_ip(namespaces):
    with Bench(relays=1) as bench:
        bench.node("source")
        options = ("--scenario", bench.scenario, "--device", bench.device("destination"))
        command = [*NAMESPACES, 'exec "$0" "$@"', COMMAND, "node", "destination", "--tun", "lone"]
        result = subprocess.run([*command, *options], **PIPES, timeout=60, check=False)
    assert result.returncode == 1 and "awaits IP packets. Give both --tun" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--tun", "one"), "--tun must be IN,OUT"),
        (("--tun", "one,one"), "--tun must be IN,OUT"),
        (("--tun", "one,a/b"), "an interface's name"),
        (("--tun", "one," + "x" * 16), "1 to 15"),
        (("--tun", "one,two", "--pattern", 1), "takes no file and no --pattern"),
        (("--tun", "one,two", "--check"), "--check takes no"),
    ],
)
def test_bad_arguments_are_refused_before_anything_starts(arguments, words):
    assert words in cooprelay("testbed", *arguments, status=2).stderr


@pytest.mark.parametrize(
    ("header", "is_later"),
    [
        ("4500 0054 1234 4000 4001", False),  # don't fragment
        ("4500 05dc 1234 2000 4001", False),  # more follow
        ("4500 05dc 1234 20b9 4001", True),
        ("6000 0000 05b0 2c40" + "00" * 32 + "3a00 0001", False),
        ("6000 0000 05b0 2c40" + "00" * 32 + "3a00 05a9", True),
        ("6000 0000 05b0 3a40" + "00" * 32 + "8000 05a9", False),
    ],
)
def test_fragments_are_told_in_both_versions_of_ip(header, is_later):
    assert is_later_fragment(bytes.fromhex(header)) == is_later
