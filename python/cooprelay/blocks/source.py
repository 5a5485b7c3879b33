# SPDX-License-Identifier: GPL-3.0-or-later
"""The source of a simulated network."""

from typing import Any

from .. import _native
from ..model.checks import choice, probability
from ..model.network import linear
from ..model.scenario import check_power_db
from .composite import BYTE, COMPLEX, Composite

check_input = choice("bytes", "pdus", "labels")


def encoders_for(format: Any) -> list[Any]:
    """The blocks that follow the framer."""
    return [_native.differential_encoder(format)] if format.differential else []


class source(Composite):
    """A framer that sends `source_share` of the network's power.

    Input: bytes, labels, or the message port `pdus`. Outputs: frames, and the labels sent.
    """

    def __init__(
        self, format: Any, power_db: float = 20, source_share: float = 0.5, input: str = "bytes"
    ) -> None:
        input = check_input("input", input)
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
        self._power_db = check_power_db("power_db", power_db)
        self._framer.set_power(self._share * linear(self._power_db))

    def set_source_share(self, source_share: float) -> None:
        self._share = probability("source_share", source_share)
        self.set_power_db(self._power_db)

    def malformed(self) -> int:
        """Messages on `pdus` that were not PDUs of bytes."""
        return self._framer.malformed()
