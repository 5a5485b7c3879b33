# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the side channel runs, and the key that guards it."""

import ipaddress
import os
import re
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files import open_input
from ..model.checks import refuse

LEAST_KEY_BYTES = 16


class Endpoint(NamedTuple):
    address: str
    key: bytes

    def __repr__(self) -> str:
        return f"Endpoint({self.address!r})"  # the key is secret

    @classmethod
    def checked(cls, address: str, key_file: str = "") -> "Endpoint":
        """Opens no socket. Any address beyond this machine needs a key."""
        address = address.replace("//localhost:", "//127.0.0.1:")
        local = _is_local(address)
        if not local and not key_file:
            raise InputError(
                f"key_file must be given when feedback_address is not loopback, got '{address}'. "
                "Make one with `head -c 32 /dev/urandom > key`, and copy it to every node."
            )
        return cls(address, read_key(key_file))


def _is_local(address: str) -> bool:
    if re.fullmatch(r"ipc://.{1,107}", address):
        return True
    found = re.fullmatch(r"tcp://([\d.]+):(\d{1,5})", address)
    try:
        host = ipaddress.IPv4Address(found[1] if found and 0 < int(found[2]) < 65536 else "")
    except ValueError:
        refuse("feedback_address", "tcp://IPV4:PORT (the destination's) or ipc://PATH", address)
    return host.is_loopback


def read_key(key_file: str) -> bytes:
    """Empty if no file is named."""
    if not key_file:
        return b""
    with open_input("key_file", Path(os.path.expanduser(key_file))) as file:
        key = file.read(4096)
    if len(key) < LEAST_KEY_BYTES:
        raise InputError(f"key_file must hold at least {LEAST_KEY_BYTES} bytes, got {len(key)}")
    return key
