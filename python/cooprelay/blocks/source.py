# SPDX-License-Identifier: GPL-3.0-or-later
"""The source of a simulated network."""

from typing import Any

from .. import _native
from ..model.checks import choice, probability
from ..model.network import linear
from ..model.scenario import check_power_db
from .composite import BYTE, COMPLEX, Composite


def encoders_for(format: _native.frame_format) -> list[Any]:
    """The blocks that follow the framer."""
    return [_native.differential_encoder(format)] if format.differential else []


class source(Composite):
    """The source of a simulated network: turns bytes, PDUs or symbol labels into frames.

    Output 0 has the frames, at one complex sample a symbol. Output 1 has the label of every payload
    symbol, for an `error_counter`; a label is a byte that holds one symbol's bits, or with a
    code one data bit. Give the `relay_bank` the same power_db and source_share.

    Args:
        format: The network's frame_format, the same for all its blocks.
        power_db: The total power of the source and all relays, in dB over a receiver's noise, from
            -60 to 80.
        source_share: The share of that power that the source sends, from 0 to 1.
        input: "bytes" (a stream) and "pdus" (the message port `pdus`) travel in packets with a
            sequence number and a CRC. "labels" (a stream) fill the payload as they are, one byte a
            symbol.
    """

    def __init__(
        self,
        format: _native.frame_format,
        power_db: float = 20,
        source_share: float = 0.5,
        input: str = "bytes",
    ) -> None:
        input = choice("bytes", "pdus", "labels")("input", input)
        super().__init__("source", [] if input == "pdus" else [BYTE], [COMPLEX, BYTE])
        self._share = probability("source_share", source_share)
        self._framer = self._add(_native.framer(format, input=input))
        self.set_power_db(power_db)
        if input == "pdus":
            self._pass_in("pdus", self._framer)
        else:
            self.connect(self, self._framer)
        self.connect(self._framer, *map(self._add, encoders_for(format)), self)
        self.connect((self._framer, 1), (self, 1))

    def set_power_db(self, power_db: float) -> None:
        """Change the network's power. Tell the `relay_bank` too.

        Args:
            power_db: The total power of the source and all relays, in dB over a receiver's noise,
                from -60 to 80.
        """
        self._power_db = check_power_db("power_db", power_db)
        self._framer.set_power(self._share * linear(self._power_db))

    def set_source_share(self, source_share: float) -> None:
        """Change how the power is split. Tell the `relay_bank` too.

        Args:
            source_share: The source's share of the total power, from 0 to 1.
        """
        self._share = probability("source_share", source_share)
        self.set_power_db(self._power_db)

    def malformed(self) -> int:
        """The number of messages on `pdus` that were not PDUs of bytes."""
        return self._framer.malformed()

    def dropped(self) -> int:
        """The number of PDUs that were dropped, because 32 MiB of others were waiting."""
        return self._framer.dropped()
