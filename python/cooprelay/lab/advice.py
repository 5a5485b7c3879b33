# SPDX-License-Identifier: GPL-3.0-or-later
"""One change for each gain, from all the links that the gain bears on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .survey import Reception

WANTED_SNR_DB = 20
WANTED_HEADROOM_DB, CLIPPING_DB = 6, 1
#: Within this of its highest gain, a transmitter spreads its spectrum.
BACK_OFF_DB = 10
#: Under this share of its range, and with this headroom, a receiver's own noise may set the SNR.
LOW_GAIN_SHARE, LARGE_HEADROOM_DB = 1 / 3, 20
TOGETHER = "all relays"


@dataclass(frozen=True)
class Link:
    sender: str
    receiver: str
    heard: Reception | None
    #: False if the SNR is a lower bound, or that of both hops.
    snr_is_own: bool = True

    @property
    def lacking_db(self) -> int:
        """More power helps neither a hop of unknown SNR, nor a receiver that clips."""
        if not self.heard or not self.snr_is_own or self.heard.headroom_db < CLIPPING_DB:
            return 0
        return max(math.ceil(WANTED_SNR_DB - self.heard.snr_db), 0)


class Advice:
    def __init__(self, links: list[Link], statuses: dict[str, dict[str, Any]]) -> None:
        self._links, self._statuses = links, statuses
        #: By receiver. Until its gain is raised, its SNR tells nothing of the senders' gains.
        self.rx_raises = {
            link.receiver: more for link in links if (more := self._rx_raise(link.receiver)) > 0
        }

    def changes(self, link: Link) -> Iterator[str]:
        """A sender's stands with its weakest link, and a receiver's with its last."""
        sender, receiver = link.sender, link.receiver
        if sender != TOGETHER and link is self._weakest_from(sender):
            if louder := self._tx_raise(sender):
                yield f"{sender} tx_gain +{louder}"
            if louder < link.lacking_db:
                yield f"{sender} has no more tx_gain"
        if link.heard and link is self._heard_by(receiver)[-1]:
            softer = math.ceil(WANTED_HEADROOM_DB - self._headroom_after(receiver))
            possible = math.floor(min(softer, self._statuses[receiver].get("rx_gain", softer)))
            if receiver in self.rx_raises:
                yield f"{receiver} rx_gain +{self.rx_raises[receiver]}"
            elif possible > 0:
                yield f"{receiver} rx_gain -{possible}"
            if possible < softer:
                yield f"{receiver} needs an attenuator"

    def _heard_by(self, receiver: str) -> list[Link]:
        return [link for link in self._links if link.receiver == receiver and link.heard]

    def _rx_raise(self, receiver: str) -> int:
        """Up to the middle of its range, which is the default."""
        links, status = self._heard_by(receiver), self._statuses[receiver]
        gain, highest = status.get("rx_gain", 0), status.get("rx_gain_max", 0)
        if gain >= LOW_GAIN_SHARE * highest or not any(link.lacking_db for link in links):
            return 0
        headroom = min(link.heard.headroom_db for link in links if link.heard)
        if headroom < LARGE_HEADROOM_DB:
            return 0
        return math.floor(min(highest / 2 - gain, headroom - 2 * WANTED_HEADROOM_DB))

    def _weakest_from(self, sender: str) -> Link | None:
        links = [x for x in self._links if x.sender == sender and x.receiver not in self.rx_raises]
        return max(links, key=lambda link: link.lacking_db, default=None)

    def _tx_raise(self, sender: str) -> int:
        if sender == TOGETHER:
            return max(self._tx_raise(name) for name in self._statuses if name.startswith("relay"))
        link, status = self._weakest_from(sender), self._statuses[sender]
        spare = status.get("tx_gain_max", math.inf) - BACK_OFF_DB - status.get("tx_gain", 0)
        return max(math.floor(min(link.lacking_db, spare)), 0) if link else 0

    def _headroom_after(self, receiver: str) -> float:
        return min(
            link.heard.headroom_db - self._tx_raise(link.sender)
            for link in self._heard_by(receiver)
            if link.heard
        )
