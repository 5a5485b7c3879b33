# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of our blocks whose work is done in Python."""

import gc
import weakref
from collections.abc import Callable
from typing import Any

import pmt

from .. import _native
from ..side_channel.notices import Notices

#: Messages that may wait for a handler. Older ones are dropped, since the newest matter most.
MOST_WAITING = 4096

#: Not a WeakSet, which cannot be copied while another thread adds to it.
_all_blocks: set["weakref.ref[PythonBlock]"] = set()
_connected: list["PythonBlock"] = []


def _hold_connected_blocks(phase: str, _: object) -> None:
    """A flowgraph owns only a block's C++ half, and crashes if the Python half is collected."""
    if phase == "start":
        alive = filter(None, (reference() for reference in _all_blocks.copy()))
        _connected[:] = [block for block in alive if _native.owners_of(block.gateway) > 1]


class PythonBlock:
    """Put it before one of GNU Radio's Python block classes, among the bases.

    It lives for as long as a flowgraph uses it, bounds its queues, and outlasts a bad message.
    It must keep no reference to that flowgraph, or neither would ever be freed.
    """

    gateway: Any

    def __init__(self, name: str, *signature: Any) -> None:
        super().__init__(name, *signature)  # type: ignore[call-arg]
        self._label, self._notices = name, Notices()
        self._itself = self  # so that only the collector can free it, after it has asked us
        _all_blocks.add(weakref.ref(self, _all_blocks.discard))
        if _hold_connected_blocks not in gc.callbacks:
            gc.callbacks.append(_hold_connected_blocks)

    def set_processor_affinity(self, mask: list[int]) -> None:
        """Bind the block's thread to some cores.

        Args:
            mask: The numbers of the cores, from 0.
        """
        _native.require_usable_cores(mask)
        self.gateway.set_processor_affinity(mask)

    def _on_message(self, port: Any, handler: Callable[[Any], None]) -> None:
        def take_waiting(first: Any) -> None:
            newest, count = _native.take_newest(self.gateway, port, MOST_WAITING)
            if count > MOST_WAITING:
                self._notices.warn_once(
                    f"{self._label} cannot keep up with its port {port}, and skips old messages"
                )
            for message in (first, *newest):
                try:
                    handler(message)
                except (ValueError, TypeError, RuntimeError):  # as PMT raises for a wrong type
                    self._notices.warn_once(
                        f"{self._label} ignores messages on its port {port} that it cannot read. "
                        "Connect it to the port of the same name."
                    )

        # GNU Radio looks a handler up by its name.
        take_waiting.__name__ = f"_take_waiting_{pmt.symbol_to_string(port)}"
        setattr(self, take_waiting.__name__, take_waiting)
        self.gateway.message_port_register_in(port)
        self.gateway.set_msg_handler_pybind(port, take_waiting.__name__)
