# SPDX-License-Identifier: GPL-3.0-or-later
"""Two hosts in network namespaces of their own, joined as docs/ip.md says."""

import re
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from support.command import COMMAND, ROOT

FAR = "10.77.1.2"
BEFORE, _, AFTER = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/ip.md").read_text(), re.S)[:3]
NAMESPACES = ["unshare", "--map-root-user", "--net", "--mount", "sh", "-ec"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def _script(commands):
    return "export PATH=$PATH:/usr/sbin:/sbin\n" + commands.replace("sudo ", "")


def why_impossible():
    script = _script(f"mount -t tmpfs none /run\n{BEFORE}\nping -V")
    try:
        tried = subprocess.run([*NAMESPACES, script], **PIPES, timeout=20, check=False)
    except FileNotFoundError as error:
        return str(error)
    return tried.stderr.strip() if tried.returncode else ""


class TwoHosts(ExitStack):
    """`cooprelay testbed --tun` runs between them, with these arguments."""

    def __init__(self, *arguments):
        super().__init__()
        self._arguments = arguments

    def __enter__(self):
        try:
            self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
            script = _script(f"mount -t tmpfs none /run\n{BEFORE}\necho made; exec sleep 86400")
            self._holder = self._own(subprocess.Popen([*NAMESPACES, script], **PIPES))
            assert self._holder.stdout.readline(), self._holder.stderr.read()
            options = ("--tun", "relay-in,relay-out", *self._arguments)
            self.testbed = self.near(COMMAND, "testbed", *options)
            said = []
            for line in self.testbed.stderr:
                if line.startswith("ready"):
                    break
                said.append(line)
            else:
                raise AssertionError("".join(said))
            assert self.near("sh", "-ec", _script(AFTER)).wait(20) == 0
        except BaseException:
            self.close()
            raise
        return self

    def _own(self, process):
        self.callback(process.communicate)
        self.callback(process.kill)
        return process

    def near(self, *command):
        enter = ["nsenter", "-t", self._holder.pid, "-U", "-m", "-n", "--preserve-credentials"]
        words = map(str, [*enter, f"--wd={self.folder}", *command])
        return self._own(subprocess.Popen(list(words), **PIPES))

    def far(self, *command):
        return self.near("nsenter", "--net=/run/netns/far", *command)

    def ping(self, count, *options):
        """The milliseconds of each answer, by its number."""
        command = ("ping", "-c", count, "-i", 0.2, "-W", 3, *options, FAR)
        found = re.findall(r"icmp_seq=(\d+).*time=([\d.]+)", self.near(*command).communicate()[0])
        return [(int(number), float(time)) for number, time in found]

    def exchange(self, server, client):
        """What the far host's Python `server` prints, once the near one has run `client`."""
        start = f"import json, socket, struct, sys, time\nPLACE = ('{FAR}', 5000)\n"
        listener = self.far(sys.executable, "-uc", start + server)
        assert listener.stdout.readline(), listener.stderr.read()
        speaker = self.near(sys.executable, "-c", start + client)
        assert speaker.wait() == 0, speaker.stderr.read()
        return listener.communicate()[0]

    def by_tcp(self, content):
        """What arrived, and the seconds that took."""
        (self.folder / "sent").write_bytes(content)
        seconds = self.exchange(TCP_SERVER, TCP_CLIENT)
        return (self.folder / "got").read_bytes(), float(seconds)

    def by_udp(self, size, per_second, seconds):
        """The number and the delay of each datagram that arrived."""
        client = f"size, rate, seconds = {size}, {per_second}, {seconds}\n{UDP_CLIENT}"
        lines = self.exchange(UDP_SERVER, client).splitlines()
        return [(int(number), float(delay)) for number, delay in map(str.split, lines)]

    def finish(self):
        self.testbed.send_signal(signal.SIGINT)
        printed, said = self.testbed.communicate(timeout=30)
        assert self.testbed.returncode == 0, said
        return printed


TCP_SERVER = """
server = socket.create_server(PLACE)
print("listening")
stream, start = server.accept()[0].makefile("rb"), time.monotonic()
open("got", "wb").write(stream.read())
print(time.monotonic() - start)
"""
TCP_CLIENT = """
with socket.create_connection(PLACE) as stream:
    stream.sendall(open("sent", "rb").read())
"""
UDP_SERVER = """
inbox = socket.socket(type=socket.SOCK_DGRAM)
inbox.bind(PLACE)
print("listening")
inbox.settimeout(3)
lines = []
try:
    while True:
        number, sent = struct.unpack_from(">Id", inbox.recv(65536))
        lines.append(f"{number} {time.monotonic() - sent}")
except TimeoutError:
    print(*lines, sep="\\n")
"""
UDP_CLIENT = """
outbox, start = socket.socket(type=socket.SOCK_DGRAM), time.monotonic()
for number in range(int(rate * seconds)):
    time.sleep(max(0, start + number / rate - time.monotonic()))
    outbox.sendto(struct.pack(">Id", number, time.monotonic()).ljust(size), PLACE)
"""
