# SPDX-License-Identifier: GPL-3.0-or-later
"""Ping, TCP and a flood of UDP through `cooprelay testbed --tun`, against a file's goodput.

It runs in real time, in network namespaces of its own. Arguments go to `cooprelay testbed`.
"""

import re
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from support.command import cooprelay
from support.radios import resident_kib
from support.two_hosts import TwoHosts, why_impossible

PINGS, FLOOD_SECONDS = 300, 30
CONTENT = np.random.default_rng(0).bytes(300_000)


def file_kbits(options: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        sent = Path(folder, "sent")
        sent.write_bytes(CONTENT)
        printed = cooprelay("testbed", sent, Path(folder, "got"), *options, timeout=600).stdout
    return float(re.findall(r"([\d.]+) kbit/s", printed)[0])


def memory_kib(parent: int) -> int:
    """Of all nodes."""
    children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    return sum(resident_kib(int(child)) for child in children)


def main(options: list[str]) -> None:
    if reason := why_impossible():
        sys.exit(f"no network namespaces can be made here: {reason}")
    goodput = file_kbits(options)
    print(f"a file: {goodput:.1f} kbit/s")
    with TwoHosts(*options) as hosts:
        times = [time for _, time in hosts.ping(PINGS)]
        median, high = np.percentile(times, [50, 99])
        print(f"ping: {len(times)} of {PINGS}, median {median:.0f} ms, 99% under {high:.0f} ms")
        arrived, seconds = hosts.by_tcp(CONTENT)
        kbits = len(arrived) * 8e-3 / seconds
        state = "intact" if arrived == CONTENT else "DAMAGED"
        print(f"TCP: {state}, {kbits:.1f} kbit/s, {kbits / goodput:.2f} of the file's")
        for size in (200, 1472):
            before, rate = memory_kib(hosts.testbed.pid), 2 * goodput / 8e-3 / size
            delays = [delay for _, delay in hosts.by_udp(size, rate, FLOOD_SECONDS)]
            print(
                f"UDP of {size} bytes at twice that goodput: "
                f"{len(delays) * size * 8e-3 / FLOOD_SECONDS:.1f} kbit/s arrive; delay: median "
                f"{np.median(delays):.3f} s, longest {max(delays):.3f} s; "
                f"the nodes grew by {memory_kib(hosts.testbed.pid) - before} KiB"
            )
        print(hosts.finish())


if __name__ == "__main__":
    main(sys.argv[1:])
