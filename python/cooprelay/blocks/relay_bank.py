# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything between the source and the destination of a simulated network."""

import os
from dataclasses import replace
from typing import Any

from .. import _native
from ..model.checks import require_type
from ..model.network import Hop, Network
from ..model.scenario import Gains, Reals, Scenario, check_power_db, network_of


class LinkedRelays(_native.relay_bank):
    """The relays of a `Network`, with the links to them and from them."""

    def __init__(
        self,
        format: _native.frame_format,
        network: Network,
        correlation: float,
        seed: int,
        doppler_per_frame: float | None,
        feedback_timeout: float = 10,
        **relay_options: Any,
    ) -> None:
        def link(link_id: int, hop: Hop, relays: list[int]) -> Any:
            return _native.fading_link(
                format,
                len(relays),
                correlation=correlation,
                seed=seed,
                link_id=link_id,
                doppler_per_frame=doppler_per_frame,
                trace=None if hop.trace is None else hop.trace[:, relays],
            )

        indices = list(range(network.relays))
        relays = [
            _native.relay(format, i, theta=network.theta[i], **relay_options) for i in indices
        ]
        links = [link(index, network.source_hop, [index]) for index in indices]
        links.append(link(network.relays, network.destination_hop, indices))
        super().__init__(relays, links, feedback_timeout)
        self._relays, self._from_source, self._to_destination = relays, links[:-1], links[-1]
        for block in (self, *relays):
            block.set_label("relay_bank")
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
        self._recheck_soon()

    def signs(self) -> list[int]:
        """The sign, +1 or -1, that each relay used last."""
        return [relay.sign() for relay in self._relays]

    def weights(self) -> list[complex]:
        """The complex weight, of size 1, that each relay used last."""
        return [relay.weight() for relay in self._relays]

    def theta(self) -> list[float]:
        """The factor on its amplitude, from 0 to 1, that each relay used last."""
        return [relay.theta() for relay in self._relays]

    def received_power(self) -> list[float]:
        """The mean input power that each relay last allowed for: linear, noise included."""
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
    """All the relays of a simulated network, with block fading and noise on both hops.

    Inputs: the source's frames, and the message port `feedback` from the destination. Output: what
    the destination hears. "Per relay" means one value for all, or a list with one each.

    Args:
        format: The network's frame_format, the same for all its blocks.
        power_db: The total power of the source and all relays, in dB over a receiver's noise, from
            -60 to 80. Give the `source` the same.
        source_share: The source's share of that power, between 0 and 1. Give the `source` the same.
        relay_shares: Each relay's share of the total power. None splits the rest equally.
        theta: Per relay: a factor on its amplitude, from 0 to 1, as `power_loading` gives.
        source_mean: Per relay: the complex mean of the gain from the source. 0 is Rayleigh fading.
        source_variance: Per relay: the variance of the gain from the source.
        destination_mean: Per relay: the complex mean of the gain to the destination.
        destination_variance: Per relay: the variance of the gain to the destination.
        correlation: Of each gain between consecutive frames, from 0 (independent) to 1 (fixed).
        seed: Fixes the fades and the noise: a whole number from 0.
        tracking_frames: Above 0, each relay measures its mean input power over this many past
            frames, such as 1000. With 0 it is told the true value.
        wait_for_feedback: True holds each frame's data until its feedback has come, so that a seed
            gives one result. False uses the newest feedback, as on radios.
        doppler_per_frame: Gives Clarke's fading in place of the correlation: the greatest Doppler
            shift in Hz times a frame's length in seconds, from 0 to 0.5.
        channel_file: Measured gains in place of random ones: a .npz or .mat file with the complex
            arrays `source` and `destination`, each shaped (frames, relays). The rows repeat. It is
            read once, and is relative to the current folder.
    """

    def __init__(
        self,
        format: _native.frame_format,
        power_db: float = 20,
        source_share: float = 0.5,
        *,
        relay_shares: Reals | None = None,
        theta: Reals = 1,
        source_mean: Gains = 0,
        source_variance: Reals = 1,
        destination_mean: Gains = 0,
        destination_variance: Reals = 1,
        correlation: float = 0,
        seed: int = 0,
        tracking_frames: int = 0,
        wait_for_feedback: bool = True,
        doppler_per_frame: float | None = None,
        channel_file: str | os.PathLike[str] | None = None,
    ) -> None:
        require_type("format", format, _native.frame_format)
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
        """Change the network's power. Tell the `source` too.

        Args:
            power_db: The total power of the source and all relays, in dB over a receiver's noise,
                from -60 to 80.
        """
        self._change(power_db=check_power_db("power_db", power_db))

    def set_source_share(self, source_share: float, relay_shares: Reals | None = None) -> None:
        """Change how the power is split. Tell the `source` too.

        Args:
            source_share: The source's share of the total power, between 0 and 1.
            relay_shares: Each relay's share. With None, they stay as they were given.
        """
        shares = self._scenario.relay_shares if relay_shares is None else relay_shares
        self._change(source_share=source_share, relay_shares=shares)

    def set_source_links(self, mean: Gains, variance: Reals) -> None:
        """Change the statistics of the links from the source to the relays.

        Args:
            mean: Of the complex gain: one value for all relays, or one each. 0 is Rayleigh fading.
            variance: Of the gain: one value for all relays, or one each.
        """
        self._change(source_links={"mean": mean, "variance": variance})

    def set_destination_links(self, mean: Gains, variance: Reals) -> None:
        """Change the statistics of the links from the relays to the destination.

        Args:
            mean: Of the complex gain: one value for all relays, or one each. 0 is Rayleigh fading.
            variance: Of the gain: one value for all relays, or one each.
        """
        self._change(destination_links={"mean": mean, "variance": variance})

    def set_theta(self, theta: Reals) -> None:
        """Turn relays down or up, from the next frame on.

        Args:
            theta: The factor on the amplitude, from 0 to 1: one for all relays, or one each.
        """
        network = self._network_of(self._scenario.replace(theta=theta))
        for relay, each in zip(self._relays, network.theta, strict=True):
            relay.set_theta(each)

    def set_correlation(self, correlation: float) -> None:
        """Change how alike the fades of consecutive frames are, on every link.

        Args:
            correlation: From 0 (independent) to 1 (the same).
        """
        for link in (*self._from_source, self._to_destination):
            link.set_correlation(correlation)

    def set_doppler_per_frame(self, doppler_per_frame: float | None) -> None:
        """Change the speed of Clarke's fading, on every link.

        Args:
            doppler_per_frame: It is the greatest Doppler shift in Hz times a frame's length in
                seconds, from 0 to 0.5. None goes back to the correlation.
        """
        for link in (*self._from_source, self._to_destination):
            link.set_doppler_per_frame(doppler_per_frame)
