# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole destination on a radio."""

from typing import Any

from .. import _native
from ..model.checks import integer, require_type
from ..model.scenario import Rule
from .destination import Decoding, predicts


def predicts_on_radios(format: _native.frame_format, predictor: str | None) -> bool:
    return predicts(format, predictor) if predictor else not format.differential


class radio_destination(Decoding):
    """The whole destination on a radio: it chooses the relays' weights, and decodes.

    Input: the radio's receive stream. The outputs are those of `destination`: labels, equalised
    symbols, bytes and soft bits, and the message ports `feedback` and `pdus`. A coherent scheme
    also has `paths`. Connect `feedback` to a `feedback_sender` or an `air_feedback_sender`.

    Args:
        format: The network's burst_format, the same at every node.
        selector: How to choose the weights: "exact" (optimal and fast), "exhaustive" (tries every
            choice), "sdr" (a semidefinite relaxation; signs only), "greedy" (one relay after
            another), "none" (all +1), or your own function, as for `select_phases`.
        packets: Whether the source sends bytes or PDUs. Set it false if it sends labels; there are
            then no bytes and no PDUs.
        predictor: "linear" chooses for the channels that it expects when the relays use the
            feedback, and "none" for those that it measured. None means "linear", unless the scheme
            is differential.
        hold_first: True keeps the first relay or pair at +1. False lets it change too, so that each
            word differs as little as it can from the last. That is better on radios, where relays
            may take up a word in different bursts, but relay 0 must then get the feedback too.
            A differential scheme always keeps it at +1.
        feedback_delay: The frames by which a `feedback_channel` delays its feedback, if there is
            one. The predictor and the probe must allow for them.
    """

    def __init__(
        self,
        format: _native.burst_format,
        selector: str | Rule = "exact",
        packets: bool = True,
        *,
        predictor: str | None = None,
        hold_first: bool = True,
        feedback_delay: int = 0,
    ) -> None:
        require_type("format", format, _native.burst_format)
        frame, delay = format.frame, integer(0, 10_000)("feedback_delay", feedback_delay)
        is_predicting = predicts_on_radios(frame, predictor)
        block = _native.radio_destination(format, is_predicting, hold_first, delay)
        super().__init__(block, _native.decoding_block(frame, packets), frame, selector, packets)
        if not frame.differential:
            self._pass_out("paths", block)

    def snr_db(self) -> float:
        """The SNR of a symbol after combining, in dB, averaged over about 32 bursts.

        A differential scheme has no pilots, and gives that of the symbols that start each burst.
        """
        return super().snr_db()

    def silent_relays(self) -> list[int]:
        """The indices of the relays heard in under 2% of the bursts, once there are 100."""
        return self._block.node.receiver.silent_relays()

    def feedback_age(self) -> float:
        """Seconds from a sounding to the burst that uses its weights, as the relays' signal shows.

        It is NaN until the weights have changed a few times, and for a differential scheme.
        """
        return self._block.node.feedback_age()

    def status(self) -> dict[str, Any]:
        """Its counters and measurements, by name.

        `bursts`, `offset_hz`, `headroom_db` and `overflows` are as the methods of `burst_receiver`.
        `snr_db`, `feedback_age`, `good_packets`, `bad_packets`, and `signs` or `phases`, are as its
        own.
        """
        packets = {"good_packets": self.good_packets(), "bad_packets": self.bad_packets()}
        return self._block.node.status() | packets
