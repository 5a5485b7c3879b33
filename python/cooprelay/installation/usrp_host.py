# SPDX-License-Identifier: GPL-3.0-or-later
"""What real USRPs need of their host. It reads files only, and never looks for a radio."""

import os
from collections.abc import Iterator
from pathlib import Path

from .environment import gnuradio_tool
from .extras import system_package

#: What Ettus asks for an X3xx.
SOCKET_BUFFER_BYTES = 33554432
RULE_FOLDERS = ("etc/udev/rules.d", "lib/udev/rules.d", "usr/lib/udev/rules.d")
ETTUS_USB_VENDOR = 'ATTRS{idVendor}=="2500"'


def needs_of_usrps(prefix: Path, root: Path = Path("/")) -> Iterator[tuple[str, str, str]]:
    """The subject, what was found, and the cure if one is needed. `prefix` is UHD's."""
    if tool := gnuradio_tool("uhd_images_downloader"):
        yield "UHD tools", f"in {Path(tool).parent}", ""
    else:
        yield "UHD tools", "real USRPs need them", system_package("uhd-host", "uhd")
    yield "USRP images", *_images(prefix)
    if (root / "proc/sys/net/core").is_dir():  # the rest is Linux's
        yield "USB rule", *_usb_rule(root)
        yield "net buffers", *_buffers(root)


def _images(prefix: Path) -> tuple[str, str]:
    named = [Path(each) for each in os.environ.get("UHD_IMAGES_DIR", "").split(os.pathsep) if each]
    for folder in (*named, prefix / "share/uhd/images", *prefix.glob("share/uhd/*/images")):
        if (folder / "usrp_b200_fw.hex").exists() and any(folder.glob("usrp_b2*_fpga.bin")):
            return f"a B2xx's are in {folder}", ""
    return "a B2xx does not open without them", "sudo uhd_images_downloader -t b2xx"


def _usb_rule(root: Path) -> tuple[str, str]:
    for folder in RULE_FOLDERS:
        for rules in (root / folder).glob("*.rules"):
            if os.access(rules, os.R_OK) and ETTUS_USB_VENDOR in rules.read_text(errors="replace"):
                return f"in {rules}", ""
    return "without it only root can open a B2xx", "apt-get install uhd-host, and plug it in again"


def _buffers(root: Path) -> tuple[str, str]:
    files = [root / "proc/sys/net/core" / name for name in ("rmem_max", "wmem_max")]
    small = [
        f"net.core.{file.name}={SOCKET_BUFFER_BYTES}"
        for file in files
        if not file.exists() or int(file.read_text()) < SOCKET_BUFFER_BYTES
    ]
    if small:
        return "they may be too small for a USRP on Ethernet", f"sudo sysctl -w {' '.join(small)}"
    return "large enough for a USRP on Ethernet", ""
