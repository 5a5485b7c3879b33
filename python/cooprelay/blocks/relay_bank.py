# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything between the source and the destination of a simulated network."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .. import _native
from ..model.network import Hop, Network
from ..model.scenario import Scenario, check_power_db, network_of
from .composite import COMPLEX, Composite


class LinkedRelays(Composite):
    """The relays of a `Network`, with the links to them and from them."""

    def __init__(
        self,
        format: Any,
        network: Network,
        correlation: float,
        seed: int,
        doppler_per_frame: float | None,
        **relay_options: Any,
    ) -> None:
        super().__init__("relay_bank", [COMPLEX], [COMPLEX])

        def link(link_id: int, hop: Hop, relays: list[int], role: str) -> Any:
            options = {
                "correlation": correlation,
                "seed": seed,
                "link_id": link_id,
                "doppler_per_frame": doppler_per_frame,
                "trace": None if hop.trace is None else hop.trace[:, relays],
            }
            return self._add(_native.fading_link(format, len(relays), **options), role)

        self._to_destination = link(
            network.relays,
            network.destination_hop,
            list(range(network.relays)),
            "link to the destination",
        )
        self.connect(self._to_destination, self)
        self._relays, self._from_source = [], []
        for index, theta in enumerate(network.theta):
            relay = _native.relay(format, index, theta=theta, **relay_options)
            self._relays.append(self._add(relay, f"relay {index}"))
            self._from_source.append(
                link(index, network.source_hop, [index], f"link to relay {index}")
            )
            self.connect(self, self._from_source[-1], relay, (self._to_destination, index))
        self._pass_in("feedback", *self._relays)
        self._set_network(network)

    def _set_network(self, network: Network) -> None:
        first, second = network.source_hop, network.destination_hop
        if second.trace is None:
            self._to_destination.set_mean(second.mean)
            self._to_destination.set_variance(second.variance)
        for index, (link, relay) in enumerate(zip(self._from_source, self._relays, strict=True)):
            if first.trace is None:
                link.set_mean(first.mean[index])
                link.set_variance(first.variance[index])
            relay.set_power(network.relay_powers[index])
            relay.set_received_power(network.received_powers[index])

    def signs(self) -> list[int]:
        """The sign that each relay used last."""
        return [relay.sign() for relay in self._relays]

    def weights(self) -> list[complex]:
        """The weight that each relay used last."""
        return [relay.weight() for relay in self._relays]

    def theta(self) -> list[float]:
        """The θ that each relay used last."""
        return [relay.theta() for relay in self._relays]

    def received_power(self) -> list[float]:
        """The mean received power that each relay used last."""
        return [relay.received_power() for relay in self._relays]

    # Every relay gets every message, so the first one's counts hold for all.
    def malformed(self) -> int:
        """Feedback messages that were ignored for their form."""
        return self._relays[0].malformed()

    def stale(self) -> int:
        """Feedback messages for frames that had passed."""
        return self._relays[0].stale()

    def duplicate(self) -> int:
        """Feedback messages for frames that already had theirs."""
        return self._relays[0].duplicate()


class relay_bank(LinkedRelays):
    """All the relays, with fading and noise on both hops.

    Input: the source's frames, and the message port `feedback`. Output: what the
    destination hears. The arguments mean what the scenario keys of the same names do.
    `channel_file` is read once, and is relative to the current folder.
    """

    def __init__(
        self,
        format: Any,
        power_db: float = 20,
        source_share: float = 0.5,
        *,
        relay_shares: Sequence[float] | None = None,
        theta: float | Sequence[float] = 1,
        source_mean: complex | Sequence[complex] = 0,
        source_variance: float | Sequence[float] = 1,
        destination_mean: complex | Sequence[complex] = 0,
        destination_variance: float | Sequence[float] = 1,
        correlation: float = 0,
        seed: int = 0,
        tracking_frames: int = 0,
        wait_for_feedback: bool = True,
        doppler_per_frame: float | None = None,
        channel_file: str | os.PathLike[str] | None = None,
    ) -> None:
        keys: dict[str, Any] = {
            "power_db": check_power_db("power_db", power_db),
            "source_share": source_share,
            "relay_shares": relay_shares,
            "theta": theta,
            "doppler_per_frame": doppler_per_frame,
            "channel_file": None if channel_file == "" else channel_file,  # Companion's empty field
            "source_links": {"mean": source_mean, "variance": source_variance},
            "destination_links": {"mean": destination_mean, "variance": destination_variance},
        }
        scenario = Scenario(format.relays, correlation=correlation, seed=seed, **keys)
        network = network_of(scenario, power_db)
        super().__init__(
            format,
            network,
            correlation,
            scenario.seed,
            doppler_per_frame,
            tracking_frames=tracking_frames,
            wait_for_feedback=wait_for_feedback,
        )
        self._scenario, self._first_network = scenario, network

    def _network_of(self, scenario: Scenario) -> Network:
        """The links keep the trace that they were made with, whatever becomes of its file."""
        network = network_of(scenario.replace(channel_file=None), scenario.power_db[0])
        if scenario.channel_file is None:
            return network
        first = self._first_network
        return replace(network, source_hop=first.source_hop, destination_hop=first.destination_hop)

    def _change(self, **keys: Any) -> None:
        self._scenario = self._scenario.replace(**keys)
        self._set_network(self._network_of(self._scenario))

    def set_power_db(self, power_db: float) -> None:
        self._change(power_db=check_power_db("power_db", power_db))

    def set_source_share(
        self, source_share: float, relay_shares: Sequence[float] | None = None
    ) -> None:
        """Without `relay_shares`, they stay as they were given."""
        shares = self._scenario.relay_shares if relay_shares is None else relay_shares
        self._change(source_share=source_share, relay_shares=shares)

    def set_source_links(self, mean: Any, variance: Any) -> None:
        self._change(source_links={"mean": mean, "variance": variance})

    def set_destination_links(self, mean: Any, variance: Any) -> None:
        self._change(destination_links={"mean": mean, "variance": variance})

    def set_theta(self, theta: float | Sequence[float]) -> None:
        network = self._network_of(self._scenario.replace(theta=theta))
        for relay, each in zip(self._relays, network.theta, strict=True):
            relay.set_theta(each)

    def set_correlation(self, correlation: float) -> None:
        for link in (*self._from_source, self._to_destination):
            link.set_correlation(correlation)

    def set_doppler_per_frame(self, doppler_per_frame: float | None) -> None:
        for link in (*self._from_source, self._to_destination):
            link.set_doppler_per_frame(doppler_per_frame)
