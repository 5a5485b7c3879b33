# SPDX-License-Identifier: GPL-3.0-or-later
"""Which keys a job does not use, so that none is ignored in silence.

A key counts as set when it differs from its default.
"""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from .._native import MOST_EXACT_BAND_BITS
from ..errors import notify
from .reasons import ON_RADIOS, Reason
from .scenario import (
    ERROR_RATE_LOADINGS,
    Scenario,
    frame_format_of,
    has_direct_link,
    network_of,
    scheme_of,
)
from .schemes import Scheme
from .settings import key_of
from .wideband import share_beyond_prefix


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    #: A command: one of `SIMULATIONS` and `ON_RADIOS` in reasons.py.
    name: str
    engine: str = "flowgraph"
    #: The loading method that takes the place of the scenario's.
    method: str | None = None
    metric: str = "ber"

    @property
    def scheme(self) -> Scheme:
        return scheme_of(self.scenario)

    @property
    def loading(self) -> str:
        return self.method or self.scenario.loading

    @property
    def loads_by_error_rate(self) -> bool:
        return self.loading in ERROR_RATE_LOADINGS

    @property
    def has_complex_means(self) -> bool:
        network = network_of(self.scenario, 0)
        return any(hop.mean.imag.any() for hop in (network.source_hop, network.destination_hop))

    @property
    def has_feedback(self) -> bool:
        one_group = self.scenario.relays <= self.scheme.block_size
        return self.scheme.steering == "codebook" or not (one_group or self.scheme.hops == 1)

    @property
    def chooses(self) -> bool:
        """Whether what the relays do depends on the fades."""
        off = self.scheme.has_signs and self.scenario.selector == "none"
        return self.has_feedback and not off and self.scenario.feedback_loss < 1

    @property
    def needs_overhead(self) -> bool:
        """Whether the sounding or pilots matter for more than weights and equalising."""
        scenario = self.scenario
        sets_gain = scenario.forwarding == "variable-gain" and scenario.csi == "estimated"
        weighs_branches = self.engine == "flowgraph" and bool(
            has_direct_link(scenario) or scenario.ofdm
        )
        return self.metric == "throughput" or sets_gain or weighs_branches

    @property
    def forgets_fades(self) -> bool:
        """Whether links fade, and anew in every frame."""
        scenario = self.scenario
        if scenario.correlation or scenario.doppler_per_frame is not None or scenario.channel_file:
            return False
        return self.has_scatter

    @property
    def has_scatter(self) -> bool:
        network = network_of(self.scenario.replace(channel_file=None), 0)
        return any(hop.variance.any() for hop in network.hops)


def notify_of_unused(job: Job) -> None:
    """One line for each reason."""
    scenario, left = job.scenario, dict(_keys_set(job.scenario))
    for reason in sorted(
        {each for reasons in left.values() for each in reasons}, key=attrgetter("rank")
    ):
        unused = [key for key, reasons in left.items() if reason in reasons]
        if unused and reason.applies(job):
            left = {key: reasons for key, reasons in left.items() if key not in unused}
            why = reason.text.format(**vars(scenario) | {"name": job.name, "loading": job.loading})
            notify(f"{', '.join(unused)} {'is' if len(unused) == 1 else 'are'} not used: {why}")
    if job.name in ("ber", "send") and "feedback_delay" in left and job.forgets_fades:
        notify(
            "with feedback_delay, feedback tells nothing of the fades that it meets, since every "
            "frame has new ones. Set doppler_per_frame or correlation to make them last."
        )
    if scenario.ofdm:
        _notify_of_ofdm(job)
    if job.name == "loading" and not job.scheme.coherent:
        charge = ", and with half the SNR" if job.loads_by_error_rate else ""
        notify(
            f"loading treats scheme '{scenario.scheme}' as coherent, with signs chosen from known "
            f"channels and not by the probe{charge}"
        )
    if job.name in ("send", *ON_RADIOS) and "power_db" in left and len(scenario.power_db) > 1:
        notify(
            f"power_db has {len(scenario.power_db)} values, but {job.name} uses only the highest, "
            f"{max(scenario.power_db):g}"
        )


def _notify_of_ofdm(job: Job) -> None:
    scenario = job.scenario
    format = frame_format_of(scenario)
    ofdm, multipath = scenario.ofdm, scenario.multipath
    late = share_beyond_prefix(ofdm, multipath.echoes()) if ofdm and multipath else 0
    if late and job.engine == "kernel":
        notify(
            f"{100 * late:.3g}% of the echoes' power comes after the prefix. The kernel engine "
            "leaves their harm out, so its results are too good. Use --engine flowgraph, or "
            "raise ofdm.prefix."
        )
    bits = (format.groups - 1) * format.phase_bits
    if scenario.selector == "exact" and format.paths_per_weight > 2 and bits > MOST_EXACT_BAND_BITS:
        notify(
            f"selector 'exact' only comes close to a sub-band's best weights, since they have "
            f"{bits} bits, and it tries every choice of up to {MOST_EXACT_BAND_BITS}"
        )


def _keys_set(settings: Any) -> Iterator[tuple[str, tuple[Reason, ...]]]:
    """Each with the reasons for which it may be unused: its own, and its table's."""
    for field in dataclasses.fields(settings):
        value, reasons = getattr(settings, field.name), key_of(field).unused
        if value == field.default:
            continue
        inner = (
            list(_keys_set(value))
            if dataclasses.is_dataclass(value) and not callable(value)
            else []
        )
        yield from ((f"{field.name}.{key}", reasons + own) for key, own in inner)
        if not inner:
            yield field.name, reasons
