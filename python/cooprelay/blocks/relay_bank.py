# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything between the source and the destination of a simulated network."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _native
from ..model.checks import refuse, require_type
from ..model.links import check_nakagami_m, check_shadowing_db
from ..model.network import Hop, Network
from ..model.scenario import (
    Gains,
    Reals,
    Scenario,
    check_power_db,
    network_of,
    require_ofdm_for_echoes,
)


def link_for(
    format: _native.frame_format,
    hop: Hop,
    links: list[int],
    link_id: int,
    correlation: float,
    seed: int,
    doppler_per_frame: float | None,
) -> Any:
    """The receiver of some `links` of a hop."""
    gains: dict[str, Any]
    if hop.trace is None:
        laws = zip(*(hop.laws()[link] for link in links), strict=True)
        gains = dict(zip(("mean", "variance", "nakagami_m", "shadowing_db"), laws, strict=True))
        gains["echoes"] = _native.delay_profile(*hop.echoes) if hop.echoes else None
    else:
        gains = {"trace": np.moveaxis(hop.trace[:, links], 1, -1)}
    return _native.fading_link(
        format,
        len(links),
        correlation=correlation,
        seed=seed,
        link_id=link_id,
        doppler_per_frame=doppler_per_frame,
        **gains,
    )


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
        has_sampled_fades: bool = False,
        **relay_options: Any,
    ) -> None:
        indices = list(range(network.relays))
        self._relays = [
            _native.relay(format, i, theta=network.theta[i], **relay_options) for i in indices
        ]
        #: For each receiver, the place of its hop in the network, and its links in that hop.
        self._ends = (
            [(0, [index]) for index in indices] + [(1, indices)] + [(2, [0])] * format.direct_link
        )
        self._links = [
            link_for(
                format, network.hops[hop], links, link_id, correlation, seed, doppler_per_frame
            )
            for link_id, (hop, links) in enumerate(self._ends)
        ]
        super().__init__(self._relays, self._links, feedback_timeout, has_sampled_fades)
        for block in (self, *self._relays):
            block.set_label("relay_bank")
        self._set_network(network)

    def _set_network(self, network: Network) -> None:
        for receiver, (place, links) in zip(self._links, self._ends, strict=True):
            if (hop := network.hops[place]).trace is None:
                receiver.set_mean(hop.mean[links])
                receiver.set_variance(hop.variance[links])
        for index, relay in enumerate(self._relays):
            relay.set_power(network.relay_powers[index])
            relay.set_received_power(network.received_powers[index])
        self._recheck_soon()

    def undecoded(self) -> list[int]:
        """For each decoding relay, the frames that it got wrong, and so left out."""
        return [relay.undecoded() for relay in self._relays]

    def signs(self) -> list[int]:
        """The sign, +1 or -1, that each relay used last; with OFDM, in the first sub-band."""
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
    the destination hears from the relays. If the format has a direct link, a second output has what
    it hears from the source. The format also sets the relays' forwarding; those that decode know
    whether every bit is right. "Per relay" means one value for all, or a list with one each.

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
            arrays `source` and `destination`, each shaped (frames, relays), or with OFDM (frames,
            subcarriers, relays). The rows repeat. It is read once, and is relative to the current
            folder.
        direct_mean: The complex mean of the direct link's gain, if the format has that link.
        direct_variance: The variance of the direct link's gain.
        nakagami_m: Nakagami's m for every link, from 0.5 to 1000. 1 leaves the gains Gaussian. Any
            other needs means of 0, and the variances are then the mean powers.
        shadowing_db: The deviation in dB of log-normal shadowing on every link, up to 20.
        multipath: If the format has OFDM: the echoes of every link, with the keys of a scenario's
            table of that name, such as {"profile": "tdl-a", "rms_delay": 75e-9}.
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
        direct_mean: complex = 0,
        direct_variance: float = 1,
        nakagami_m: float = 1,
        shadowing_db: float = 0,
        multipath: Mapping[str, Any] | None = None,
    ) -> None:
        require_type("format", format, _native.frame_format)
        self._format = format
        self._shape = {
            "nakagami_m": check_nakagami_m("nakagami_m", nakagami_m),
            "shadowing_db": check_shadowing_db("shadowing_db", shadowing_db),
        }
        keys: dict[str, Any] = {
            "power_db": check_power_db("power_db", power_db),
            "source_share": source_share,
            "relay_shares": relay_shares,
            "theta": theta,
            "doppler_per_frame": doppler_per_frame,
            "channel_file": None if channel_file == "" else channel_file,  # Companion's empty field
            "source_links": self._table(source_mean, source_variance),
            "destination_links": self._table(destination_mean, destination_variance),
            "direct_link": self._direct_table(direct_mean, direct_variance),
            "ofdm": format.ofdm,
            "multipath": multipath,
        }
        scenario = Scenario(format.relays, correlation=correlation, seed=seed, **keys)
        require_ofdm_for_echoes(scenario)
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

    def _table(self, mean: Gains, variance: Reals) -> dict[str, Any]:
        return {"mean": mean, "variance": variance, **self._shape}

    def _direct_table(self, mean: complex, variance: float) -> dict[str, Any] | None:
        if self._format.direct_link:
            return self._table(mean, variance)
        if (mean, variance) != (0, 1):
            rule = "0 and 1 in a Relay Bank whose format has no direct link"
            refuse("direct_mean and direct_variance", rule, [mean, variance])
        return None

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
        self._change(source_links=self._table(mean, variance))

    def set_destination_links(self, mean: Gains, variance: Reals) -> None:
        """Change the statistics of the links from the relays to the destination.

        Args:
            mean: Of the complex gain: one value for all relays, or one each. 0 is Rayleigh fading.
            variance: Of the gain: one value for all relays, or one each.
        """
        self._change(destination_links=self._table(mean, variance))

    def set_direct_link(self, mean: complex, variance: float) -> None:
        """Change the statistics of the link from the source to the destination.

        Args:
            mean: Of the complex gain. 0 is Rayleigh fading.
            variance: Of the gain.
        """
        self._change(direct_link=self._direct_table(mean, variance))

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
        for link in self._links:
            link.set_correlation(correlation)

    def set_doppler_per_frame(self, doppler_per_frame: float | None) -> None:
        """Change the speed of Clarke's fading, on every link.

        Args:
            doppler_per_frame: It is the greatest Doppler shift in Hz times a frame's length in
                seconds, from 0 to 0.5. None goes back to the correlation.
        """
        for link in self._links:
            link.set_doppler_per_frame(doppler_per_frame)
