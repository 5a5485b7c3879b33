# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole destination, at one sample a symbol."""

import math
from typing import Any

from .. import _native
from ..model.checks import refuse
from ..model.scenario import Rule, check_predictor, check_selector
from .composite import BYTE, COMPLEX, FLOAT, Composite
from .feedback_selector import feedback_selector


class Decoding(Composite):
    """What the simulated destination and the one on a radio share."""

    def __init__(
        self,
        name: str,
        format: _native.frame_format,
        selector: str | Rule,
        packets: bool,
        predictor: str,
        horizon: int,
        front_end: Any = None,
        tracking: float = 0,
        hysteresis: float = 0,
        settling_frames: int = 0,
        hold_first: bool = True,
    ) -> None:
        # The soft bits are always output 3, and fill the place of the bytes if there are none.
        soft = FLOAT * format.bits_per_symbol
        super().__init__(name, [COMPLEX], [BYTE, COMPLEX, BYTE if packets else soft, soft])
        frames: Any = self
        soundings: Any = self
        if front_end:
            frames, soundings = self._add(front_end), (front_end, 1)
            self.connect(self, front_end)

        self._differential = format.differential
        if format.differential:
            if check_predictor("predictor", predictor) != "none":
                refuse(
                    "predictor", "'none' for a differential scheme, which has no paths", predictor
                )
            self._selector = self._add(_native.sequential_probe(format, True, settling_frames))
            self._equaliser = self._add(_native.differential_decoder(format))
            self.connect(soundings, self._selector)
            self.set_selector(selector)
        else:
            estimator = self._add(_native.path_estimator(format))
            self._selector = self._add(
                feedback_selector(
                    format,
                    selector,
                    hysteresis,
                    predictor=predictor,
                    horizon=horizon,
                    hold_first=hold_first,
                )
            )
            self._equaliser = self._add(_native.combiner(format, tracking=tracking))
            self.connect(soundings, estimator)
            self.msg_connect(estimator, "paths", self._selector, "paths")
            if front_end:
                self._pass_out("paths", estimator)
        self._pass_out("feedback", self._selector)

        decoder = self._add(_native.decoder(format))
        self.connect(frames, self._equaliser, decoder, (self, 0))
        self.connect(self._equaliser, (self, 1))
        soft_decoder = self._add(_native.soft_decoder(format))
        self.connect(self._equaliser, soft_decoder, (self, 3))
        self._deframer = self._add(_native.deframer(format))
        if packets:
            self.connect(decoder, self._deframer, (self, 2))
            self._pass_out("pdus", self._deframer)
        else:
            self.connect(soft_decoder, (self, 2))

    def set_selector(self, selector: str | Rule) -> None:
        """Change how the weights are chosen, while the flowgraph runs.

        Args:
            selector: "exact", "exhaustive", "sdr", "greedy", "none" or a function, as when the
                block is made. "none" turns the feedback off.
        """
        if self._differential:
            self._selector.set_enabled(check_selector("selector", selector) != "none")
        else:
            self._selector.set_method(selector)

    def signs(self) -> list[int]:
        """The latest choice: +1 or -1 for each relay or Alamouti pair."""
        return self._selector.signs()

    def phases(self) -> list[int]:
        """The latest index m for each relay or pair, whose weight is exp(2πj·m / 2^phase_bits)."""
        if self._differential:
            return [int(sign < 0) for sign in self.signs()]
        return self._selector.phases()

    def snr_db(self) -> float:
        """The SNR of a symbol after combining, in dB, averaged over about 32 frames.

        It is NaN for a differential scheme, which has no pilots.
        """
        return math.nan if self._differential else self._equaliser.snr_db()

    def malformed(self) -> int:
        """The number of path estimates that the selector ignored for their form."""
        return 0 if self._differential else self._selector.malformed()

    def good_packets(self) -> int:
        """The number of packets that passed their CRC."""
        return self._deframer.good_packets()

    def bad_packets(self) -> int:
        """The number of packets that failed their CRC, and were dropped."""
        return self._deframer.bad_packets()


class destination(Decoding):
    """The whole destination of a simulated network: it chooses the relays' weights, and decodes.

    Input: frames, as a `relay_bank` puts them out. Connect the message port `feedback` to the
    relays, directly or through a `feedback_channel`. The port `pdus` has the good packets.

    Outputs, any of which may be left open:
        0: The decided labels: a byte a symbol, which holds its bits.
        1: The equalised complex symbols.
        2: The bytes of the packets that pass their CRC.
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
        super().__init__("destination", format, selector, packets, predictor, horizon)
