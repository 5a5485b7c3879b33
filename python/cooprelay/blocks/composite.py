# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of our hierarchical blocks."""

import inspect
from collections.abc import Sequence
from typing import Any, TypeVar

from gnuradio import gr

from .. import _native

COMPLEX = gr.sizeof_gr_complex
FLOAT = gr.sizeof_float
BYTE = gr.sizeof_char

Block = TypeVar("Block")
#: In early releases of 3.10 the constructor does not, and does nothing else either.
_TAKES_A_CORE = "underlying_impl" in inspect.signature(gr.hier_block2.__init__).parameters


def _signature(sizes: Sequence[int]) -> Any:
    return gr.io_signature.makev(len(sizes), len(sizes), list(sizes) or [0])


class Composite(gr.hier_block2):
    """Keeps its parts alive and reports their failures. Outputs may be left open."""

    def __init__(self, name: str, inputs: Sequence[int], outputs: Sequence[int]) -> None:
        signatures = _signature(inputs), _signature(outputs)
        core = _native.composite(name, *signatures)  # it mends a fault of GNU Radio's own
        if _TAKES_A_CORE:
            super().__init__(name, *signatures, core)
        else:
            self._impl = core
        self._parts: list[Any] = []

    def _add(self, block: Block) -> Block:
        self._parts.append(block)
        self._impl._add_part(self._parts[-1].to_basic_block())
        self._parts[-1].set_label(self.name())
        return block

    def set_label(self, label: str) -> None:
        """Set the name by which warnings and failures call this block.

        Args:
            label: Any text; it need not be unique.
        """
        for block in self._parts:
            block.set_label(label)

    def _pass_in(self, port: str, receiver: Any) -> None:
        self.message_port_register_hier_in(port)
        self._impl._connect_own_port(receiver.to_basic_block(), port, True)

    def _pass_out(self, port: str, sender: Any) -> None:
        self.message_port_register_hier_out(port)
        self._impl._connect_own_port(sender.to_basic_block(), port, False)

    def failure(self) -> str:
        """Why a block inside ended its stream, or ''."""
        return next(filter(None, (part.failure() for part in self._parts)), "")
