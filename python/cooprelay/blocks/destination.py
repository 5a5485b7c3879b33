# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole destination, at one sample a symbol."""

from typing import Any

from .. import _native
from ..model.checks import refuse, require_type
from ..model.scenario import Rule, check_predictor, check_selector
from ..selection.selectors import resolve_selector
from .composite import BYTE, COMPLEX, FLOAT, Composite


def predicts(format: _native.frame_format, predictor: str) -> bool:
    if (is_on := check_predictor("predictor", predictor) != "none") and format.differential:
        refuse("predictor", "'none' for a differential scheme, which has no paths", predictor)
    return is_on


def selector_for(format: _native.frame_format, selector: str | Rule) -> Any:
    """As the C++ takes it. A probe only asks whether it is "none"."""
    if format.differential:
        return check_selector("selector", selector)
    return resolve_selector(selector, format.groups, format.phase_bits, "selector")


class Decoding(Composite):
    """A destination's `block`, with the `decoder` that has its outputs. They may be one."""

    def __init__(
        self,
        block: Any,
        decoder: Any,
        format: _native.frame_format,
        selector: str | Rule,
        packets: bool,
    ) -> None:
        # The soft bits are always output 3, and fill the place of the bytes if there are none.
        soft = FLOAT * format.bits_per_symbol
        inputs = [COMPLEX] * block.input_signature().min_streams()
        super().__init__(block.name(), inputs, [BYTE, COMPLEX, BYTE if packets else soft, soft])
        self._block, self._decoder, self._format = block, decoder, format
        self.set_selector(selector)
        self.connect(self, *map(self._add, [block] if decoder is block else [block, decoder]))
        if len(inputs) > 1:
            self.connect((self, 1), (block, 1))
        self._impl._add_part((open_ends := decoder.open_ends()).to_basic_block())
        for port in range(3):
            self.connect((decoder, port), (open_ends, port))
        for port, inner in enumerate((0, 1, 2 if packets else 3, 3)):
            self.connect((decoder, inner), (self, port))
        self._pass_out("feedback", block)
        if packets:
            self._pass_out("pdus", decoder)

    def set_selector(self, selector: str | Rule) -> None:
        """Change how the weights are chosen, while the flowgraph runs.

        Args:
            selector: "exact", "exhaustive", "sdr", "greedy", "none" or a function, as when the
                block is made. "none" turns the feedback off.
        """
        self._block.set_selector(selector_for(self._format, selector))

    def signs(self) -> list[int]:
        """The latest choice: +1 or -1 for each relay or Alamouti pair, sub-band after sub-band."""
        return self._block.signs()

    def phases(self) -> list[int]:
        """The latest index m for each relay or pair, whose weight is exp(2πj·m / 2^phase_bits)."""
        return self._block.phases()

    def snr_db(self) -> float:
        """The SNR of a symbol after combining, in dB, averaged over about 32 frames.

        It is NaN for a differential scheme, which has no pilots.
        """
        return self._block.snr_db()

    def malformed(self) -> int:
        """The number of messages that were ignored for their form: 0, since it takes none."""
        return 0

    def good_packets(self) -> int:
        """The number of packets that passed their CRC."""
        return self._decoder.good_packets()

    def bad_packets(self) -> int:
        """The number of packets that failed their CRC, and were dropped."""
        return self._decoder.bad_packets()


class destination(Decoding):
    """The whole destination of a simulated network: it chooses the relays' weights, and decodes.

    Input: frames, as a `relay_bank` puts them out. Connect the message port `feedback` to the
    relays, directly or through a `feedback_channel`. The port `pdus` has the good packets. If
    the format has a direct link, a second input takes the frames from the source's own slot, and
    the two are joined by maximum-ratio combining.

    Outputs, any of which may be left open:
        0: The decided labels: a byte a symbol, which holds its bits; with a code, a byte a bit.
        1: The equalised complex symbols.
        2: The bytes of the packets that pass their CRC; without `packets`, the soft bits again.
        3: Soft bits: a vector of floats a symbol, with log(P(1) / P(0)) for each bit.

    Args:
        format: The network's frame_format, the same for all its blocks.
        selector: How to choose the weights: "exact" (optimal and fast), "exhaustive" (tries every
            choice), "sdr" (a semidefinite relaxation; signs only), "greedy" (one relay after
            another), "none" (all +1), or your own function, as for `select_phases`. A differential
            scheme uses a `sequential_probe` for any but "none".
        packets: Whether the source sends bytes or PDUs. Set it false if it sends labels; there are
            then no bytes and no PDUs.
        predictor: "linear" learns how the channels move, and chooses for those that it expects when
            the feedback is used. "none" chooses for those that it measured.
        horizon: How many frames ahead to predict. Give it the feedback channel's delay.
    """

    def __init__(
        self,
        format: _native.frame_format,
        selector: str | Rule = "exact",
        packets: bool = True,
        *,
        predictor: str = "none",
        horizon: int = 0,
    ) -> None:
        require_type("format", format, _native.frame_format)
        block = _native.destination(format, packets, predicts(format, predictor), horizon)
        super().__init__(block, block, format, selector, packets)
