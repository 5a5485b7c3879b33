# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that carry the feedback from the destination to the relays over a LAN."""

from .. import _native
from ..errors import JobError
from ..model.radio import Radio
from ..side_channel.endpoint import Endpoint


class feedback_sender(_native.feedback_sender):
    """At the destination: sends the weights on its port `feedback` to every relay, over a LAN.

    What a `datagram_receiver` puts on its port `acknowledgements` goes to the source.

    Args:
        address: Where it listens for each `feedback_receiver`: "tcp://IP:PORT" with this host's
            IPv4 address, or "ipc://PATH".
        key_file: A file of at least 16 secret bytes, the same at every node, by which forged and
            replayed messages are told and dropped. Any address but loopback needs one.
    """

    def __init__(self, address: str = Radio.feedback_address, key_file: str = "") -> None:
        try:
            super().__init__(*Endpoint.checked(address, key_file))
        except RuntimeError as error:
            raise JobError(str(error)) from None

    def counts(self) -> dict[str, int]:
        """Its counters, by name.

        `accepted` counts the relays' greetings; `malformed`, `forged` and `replayed` the messages
        that were dropped; and `sign_changes` how often the weights changed.
        """
        return self._counts()


class WordReceiver(_native.feedback_receiver):
    """`feedback_receiver`, for a node that says who it is and knows the number of groups."""

    def counts(self) -> dict[str, int]:
        """Messages accepted, and those dropped as malformed, forged or replayed."""
        return self._counts()


class feedback_receiver(WordReceiver):
    """At a relay: gets the destination's weights over a LAN, and puts them on `feedback`.

    Args:
        address: That of the destination's `feedback_sender`: "tcp://IP:PORT" or "ipc://PATH".
        key_file: A file of at least 16 secret bytes, the same at every node, by which forged and
            replayed messages are told and dropped. Any address but loopback needs one.
    """

    def __init__(self, address: str = Radio.feedback_address, key_file: str = "") -> None:
        super().__init__(*Endpoint.checked(address, key_file), b"", 0)
