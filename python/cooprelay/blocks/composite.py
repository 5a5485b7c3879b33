# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of our hierarchical blocks."""

from collections.abc import Sequence
from typing import Any, TypeVar

from gnuradio import gr

from .. import _native

COMPLEX = gr.sizeof_gr_complex
BYTE = gr.sizeof_char

Block = TypeVar("Block")


def _signature(sizes: Sequence[int]) -> Any:
    return gr.io_signature.makev(len(sizes), len(sizes), list(sizes) or [0])


class Composite(gr.hier_block2):
    """Keeps its parts alive and reports their failures. Outputs may be left open."""

    def __init__(self, name: str, inputs: Sequence[int], outputs: Sequence[int]) -> None:
        super().__init__(name, _signature(inputs), _signature(outputs))
        self._parts: list[Any] = []

    def _add(self, block: Block) -> Block:
        self._parts.append(block)
        return block

    def _pass_in(self, port: str, *receivers: Any) -> None:
        self.message_port_register_hier_in(port)
        for receiver in receivers:
            _native.connect_own_port(self._impl, receiver.to_basic_block(), port, True)

    def _pass_out(self, port: str, *senders: Any) -> None:
        self.message_port_register_hier_out(port)
        for sender in senders:
            _native.connect_own_port(self._impl, sender.to_basic_block(), port, False)

    def failure(self) -> str:
        """Why a block inside ended its stream, or ''."""
        return next(filter(None, (part.failure() for part in self._parts)), "")
