# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything between the source and the destination of a simulated network."""

from collections.abc import Sequence
from typing import Any

from .. import _native
from ..model.network import Network
from ..model.scenario import Scenario, network_of
from .composite import COMPLEX, Composite


class LinkedRelays(Composite):
    """The relays of a `Network`, with the links to them and from them."""

    def __init__(
        self, format: Any, network: Network, correlation: float, seed: int, **relay_options: Any
    ) -> None:
        super().__init__("relay_bank", [COMPLEX], [COMPLEX])

        def link(link_id: int, inputs: int, mean: Any, variance: Any) -> Any:
            fading = {"mean": mean, "variance": variance, "correlation": correlation}
            block = _native.fading_link(format, inputs, **fading, seed=seed, link_id=link_id)
            return self._add(block)

        first, second = network.source_hop, network.destination_hop
        to_destination = link(network.relays, network.relays, second.mean, second.variance)
        self.connect(to_destination, self)
        self._relays = []
        for index, theta in enumerate(network.theta):
            relay = self._add(_native.relay(format, index, theta=theta, **relay_options))
            from_source = link(index, 1, first.mean[index], first.variance[index])
            self.connect(self, from_source, relay, (to_destination, index))
            self._relays.append(relay)
        self._pass_in("feedback", *self._relays)
        self._set_powers(network)

    def _set_powers(self, network: Network) -> None:
        for index, relay in enumerate(self._relays):
            relay.set_power(network.relay_powers[index])
            relay.set_received_power(network.received_powers[index])

    def signs(self) -> list[int]:
        """The sign that each relay used last."""
        return [relay.sign() for relay in self._relays]

    def theta(self) -> list[float]:
        """The θ that each relay used last."""
        return [relay.theta() for relay in self._relays]


class relay_bank(LinkedRelays):
    """All the relays, with fading and noise on both hops.

    Input: the source's frames, and the message port `feedback`. Output: what the
    destination hears. The arguments mean what the scenario keys of the same names do.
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
    ) -> None:
        keys: dict[str, Any] = {
            "power_db": power_db,
            "source_share": source_share,
            "relay_shares": relay_shares,
            "theta": theta,
            "source_links": {"mean": source_mean, "variance": source_variance},
            "destination_links": {"mean": destination_mean, "variance": destination_variance},
        }
        scenario = Scenario(format.relays, correlation=correlation, seed=seed, **keys)
        super().__init__(
            format,
            network_of(scenario, power_db),
            correlation,
            seed,
            tracking_frames=tracking_frames,
            wait_for_feedback=wait_for_feedback,
        )
        self._scenario = scenario

    def set_power_db(self, power_db: float) -> None:
        self._set_powers(network_of(self._scenario.replace(power_db=power_db), power_db))
