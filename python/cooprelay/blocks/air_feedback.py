# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that carry the feedback over the air."""

from .. import _native
from ..model.checks import integer
from ..side_channel.endpoint import read_key


class air_feedback_sender(_native.air_feedback_sender):
    """At the destination: answers each burst of the relays with one that holds the feedback.

    Inputs: the `radio_destination`'s equalised symbols, whose tags give the time, and its message
    port `feedback`. Output: timed bursts for a USRP sink. Connect the sink's `async_msgs` to count
    late ones.

    Args:
        format: The network's burst_format, with feedback="air".
        key_file: A file of at least 16 secret bytes, the same at every node, by which forged and
            replayed messages are told and dropped. "" protects nothing.
        level: The bursts' RMS amplitude as a share of full scale, from 0 to 1. 0.15 leaves room for
            the peaks.
        delay: The radio's delay from receiving to sending, in samples, from -1000 to 1000. Bursts
            go out that much earlier. `cooprelay node calibrate` measures it.
    """

    def __init__(
        self,
        format: _native.burst_format,
        key_file: str = "",
        level: float = 0.15,
        delay: float = 0,
    ) -> None:
        super().__init__(format, read_key(key_file), level, delay)

    def counts(self) -> dict[str, int]:
        """Its counters, by name.

        `sent`, `late` and `clipped` count bursts: all, those that reached the radio too late, and
        those scaled down; `lost_packets` counts those that never reached the radio.
        `malformed` counts messages that were dropped, and `sign_changes` how
        often the weights changed.
        """
        return self._node.status() | {"malformed": self._malformed()}


class AirListener(_native.air_feedback_receiver):
    """`air_feedback_receiver`, which with the index -1 is the source's."""

    def counts(self) -> dict[str, int]:
        """Messages accepted, and those dropped as damaged, malformed, forged or replayed."""
        return self._node.counts()


class air_feedback_receiver(AirListener):
    """At a relay: finds the destination's feedback among the radio's samples.

    Input: the radio's receive stream. Connect the message ports `feedback` and `repeat` to the
    `radio_relay`'s. `repeat` has the acknowledgements of a file, which this relay passes on to the
    source.

    Args:
        format: The network's burst_format, with feedback="air".
        index: This relay's number, from 0.
        key_file: A file of at least 16 secret bytes, the same at every node, by which forged and
            replayed messages are told and dropped. "" protects nothing.
    """

    def __init__(self, format: _native.burst_format, index: int, key_file: str = "") -> None:
        index = integer(0, format.frame.relays - 1)("index", index)
        super().__init__(format, read_key(key_file), index)
