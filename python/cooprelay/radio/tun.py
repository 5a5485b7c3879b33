# SPDX-License-Identifier: GPL-3.0-or-later
"""A TUN device: a network interface of Linux whose IP packets a program reads and writes."""

import errno
import fcntl
import os
import re
import select
import socket
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError, JobError
from ..model.checks import refuse
from ..side_channel.notices import Notices, warn

CONTROL = "/dev/net/tun"
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
_LARGEST_PACKET = 65535


def check_name(name: str) -> str:
    if sys.platform != "linux":
        raise InputError(f"--tun needs Linux, got {sys.platform}")
    if not re.fullmatch(r"\w[\w.-]{0,14}", name, re.ASCII):
        refuse("--tun", "an interface's name of 1 to 15 letters, digits, '-', '_' or '.'", name)
    return name


class Tun:
    def __init__(self, name: str, descriptor: int) -> None:
        self.name, self._descriptor, self._notices = name, descriptor, Notices()
        #: Packets that the host did not take.
        self.refused = 0

    def read(self, timeout: float) -> bytes | None:
        """The next packet that the host has routed to it."""
        self.require_present(timeout)
        try:
            return os.read(self._descriptor, _LARGEST_PACKET)
        except BlockingIOError:
            return None

    def require_present(self, timeout: float = 0) -> None:
        """Waits up to `timeout` seconds for a packet."""
        select.select([self._descriptor], [], [], timeout)
        try:
            os.read(self._descriptor, 0)
        except OSError:
            raise JobError(f"the TUN device '{self.name}' has been deleted") from None

    def write(self, packet: bytes) -> None:
        try:
            os.write(self._descriptor, packet)
        except OSError as error:
            self.refused += 1
            if error.errno == errno.EINVAL:
                self._notices.warn_once("the source sends datagrams that are not IP packets")
            elif error.errno == errno.EIO and packet[:1] == b"\x45":  # IPv4, since IPv6 chatters
                self._notices.warn_once(
                    f"packets arrive, but '{self.name}' is down: ip link set {self.name} up"
                )


@contextmanager
def open_tun(name: str) -> Iterator[Tun]:
    """One that does not exist is made, and goes again afterwards."""
    request = struct.pack("16sH22x", check_name(name).encode(), _IFF_TUN | _IFF_NO_PI)
    try:
        descriptor = os.open(CONTROL, os.O_RDWR | os.O_NONBLOCK)
    except OSError as error:
        raise JobError(
            f"--tun needs {CONTROL}: {error.strerror}. Run `sudo modprobe tun`, give the file the "
            f"mode 666, or start a container with --device {CONTROL}."
        ) from None
    try:
        is_new = name not in (each for _, each in socket.if_nameindex())
        try:
            fcntl.ioctl(descriptor, _TUNSETIFF, request)
        except OSError as error:
            why = _why(name, error, is_new)
            raise JobError(f"the TUN device '{name}' cannot be opened: {why}") from None
        if is_new:
            warn(f"this network namespace had no '{name}'. It is new, and has no address or route.")
        yield Tun(name, descriptor)
    finally:
        os.close(descriptor)


def _why(name: str, error: OSError, is_new: bool) -> str:
    make = f"`sudo ip tuntap add {name} mode tun user $USER`"
    return {
        errno.EPERM: f"this network namespace has none, and you lack the right to make one. Run "
        f"{make}. A container needs the capability NET_ADMIN."
        if is_new
        else f"it is another user's. Run `sudo ip link delete {name}`, and then {make}.",
        errno.EBUSY: "another program has it open.",
        errno.EINVAL: "an interface of another kind has that name. Choose a new name.",
    }.get(error.errno or 0, str(error.strerror))
