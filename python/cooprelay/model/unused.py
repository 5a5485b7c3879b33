# SPDX-License-Identifier: GPL-3.0-or-later
"""Which keys a job does not use, so that none is ignored in silence.

A key counts as set when it differs from its default. A new key that some job or scheme leaves
unused needs one row in `RULES`.
"""

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ..errors import notify
from .scenario import ERROR_RATE_LOADINGS, Scenario, network_of, scheme_of
from .schemes import Scheme

SIMULATIONS = ("ber", "send", "loading", "analyse")
ON_RADIOS = ("testbed", "medium", "node")
FEEDBACK = "feedback_error feedback_loss feedback_delay"
MOTION = "correlation doppler_per_frame"


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    #: A command: one of `SIMULATIONS` and `ON_RADIOS`.
    name: str
    engine: str = "flowgraph"
    #: The loading method that takes the place of the scenario's.
    method: str | None = None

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
        return self.scheme.steering == "codebook" or not one_group

    @property
    def chooses(self) -> bool:
        """Whether what the relays do depends on the fades."""
        off = self.scheme.has_signs and self.scenario.selector == "none"
        return self.has_feedback and not off and self.scenario.feedback_loss < 1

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
        return any(hop.variance.any() for hop in (network.source_hop, network.destination_hop))


#: Keys or tables, when they are unused, and why. The first row that applies to a key is given.
RULES: tuple[tuple[str, Callable[[Job], object], str], ...] = (
    ("radio testbed", lambda job: job.name in SIMULATIONS, "{name} uses no radios"),
    ("testbed", lambda job: job.name == "node", "this node is on a real radio"),
    (
        "testbed.multipath",
        lambda job: not (job.has_scatter or job.scenario.testbed.direct_gain),
        "echoes carry a link's scattered power, and every link has a variance of 0",
    ),
    (
        "radio.feedback_address",
        lambda job: job.scenario.radio.feedback == "air",
        "radio.feedback is 'air'",
    ),
    (
        "radio.feedback_address radio.key_file",
        lambda job: job.name == "testbed" and job.scenario.radio.feedback == "lan",
        "a testbed makes a private side channel",
    ),
    (
        f"{MOTION} channel_file",
        lambda job: job.name in ON_RADIOS,
        "virtual radios fade at testbed.doppler, and real ones as the air does",
    ),
    (
        "power_db source_share relay_shares source_links destination_links geometry",
        lambda job: job.name == "node" and job.loading == "none",
        "on real radios the gains and the air set the powers and the links",
    ),
    (
        f"feedback_loss feedback_delay {MOTION} predictor payload_symbols sounding_symbols "
        "pilot_symbols",
        lambda job: job.name in ("loading", "analyse"),
        "{name} assumes known channels and prompt feedback, and sends no frames",
    ),
    (
        "feedback_error",
        lambda job: job.name == "analyse" and not job.loads_by_error_rate,
        "analyse assumes feedback without errors",
    ),
    ("seed theta", lambda job: job.name == "loading", "loading finds θ from the statistics alone"),
    (
        "loading",
        lambda job: job.method == "min-ber" and job.scenario.loading != job.method,
        "loading takes its method as an option, which is min-ber",
    ),
    (
        "selector modulation feedback_error",
        lambda job: job.name == "loading" and not job.loads_by_error_rate,
        "method '{loading}' looks only at the mean SNR",
    ),
    (
        "phase_bits",
        lambda job: (
            job.name == "loading" and not (job.loads_by_error_rate or job.has_complex_means)
        ),
        "method '{loading}' looks only at the mean paths, and signs are enough to align these",
    ),
    ("theta_min", lambda job: job.loading in ("none", "aggregate"), "loading is '{loading}'"),
    (
        "codebook_bits",
        lambda job: job.scheme.steering != "codebook",
        "scheme '{scheme}' has no codebook",
    ),
    (
        "feedback_error",
        lambda job: job.scheme.steering == "optimal",
        "scheme '{scheme}' feeds back no bits",
    ),
    ("selector", lambda job: not job.scheme.has_signs, "scheme '{scheme}' chooses no signs"),
    (
        f"selector phase_bits predictor {FEEDBACK}",
        lambda job: not job.has_feedback,
        "scheme '{scheme}' feeds nothing back with {relays} relay(s)",
    ),
    (
        "selector phase_bits predictor feedback_error feedback_delay",
        lambda job: job.scenario.feedback_loss == 1 and job.name not in ("loading", "analyse"),
        "no feedback arrives when feedback_loss is 1",
    ),
    (
        "selector",
        lambda job: not job.scheme.coherent and job.scenario.selector not in ("none", "probe"),
        "scheme '{scheme}' finds its signs with the probe",
    ),
    (
        "selector",
        lambda job: job.name in ("loading", "analyse") and job.scenario.selector == "sdr",
        "{name} needs so many draws that the exact signs stand in",
    ),
    (
        "phase_bits",
        lambda job: not job.chooses and not job.scenario.feedback_error,
        "nothing changes a phase",
    ),
    (
        "predictor feedback_loss feedback_delay",
        lambda job: not job.chooses and job.scenario.feedback_loss < 1,
        "selector 'none' never changes a sign",
    ),
    (
        "predictor",
        lambda job: (
            job.name in SIMULATIONS
            and job.scenario.predictor == "linear"
            and not job.scenario.feedback_delay
        ),
        "there is nothing to predict when feedback_delay is 0",
    ),
    (
        "phase_bits",
        lambda job: (
            job.engine == "kernel"
            and callable(job.scenario.selector)
            and not job.scenario.feedback_error
            and job.loading == "none"
        ),
        "the kernel engine takes a rule's weights as they are, and does not round them",
    ),
    ("csi", lambda job: not job.scheme.coherent, "scheme '{scheme}' needs no channel knowledge"),
    (
        "sounding_symbols pilot_symbols",
        lambda job: (
            job.name in SIMULATIONS and job.scheme.coherent and job.scenario.csi == "perfect"
        ),
        "the channels are known when csi is 'perfect'",
    ),
    (
        "sounding_symbols",
        lambda job: job.name in SIMULATIONS and not job.chooses,
        "nothing is chosen from the sounding",
    ),
    (
        MOTION,
        lambda job: (
            job.engine == "kernel"
            and not (job.chooses and (job.scenario.feedback_delay or job.scenario.feedback_loss))
        ),
        "it changes an error rate only through late or lost feedback",
    ),
    (
        "geometry.seed",
        lambda job: job.scenario.geometry and job.scenario.geometry.positions,
        "geometry.positions places the relays",
    ),
)


def notify_of_unused(job: Job) -> None:
    """One line for each reason."""
    scenario, left = job.scenario, list(_keys_set(job.scenario))
    for names, applies, reason in RULES:
        unused = [key for key in left if {key, key.partition(".")[0]} & set(names.split())]
        if unused and applies(job):
            left = [key for key in left if key not in unused]
            why = reason.format(**vars(scenario) | {"name": job.name, "loading": job.loading})
            notify(f"{', '.join(unused)} {'is' if len(unused) == 1 else 'are'} not used: {why}")
    if job.name in ("ber", "send") and "feedback_delay" in left and job.forgets_fades:
        notify(
            "with feedback_delay, feedback tells nothing of the fades that it meets, since every "
            "frame has new ones. Set doppler_per_frame or correlation to make them last."
        )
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


def _keys_set(settings: Any, prefix: str = "") -> Iterator[str]:
    for field in dataclasses.fields(settings):
        value = getattr(settings, field.name)
        if value != field.default:
            inner = dataclasses.is_dataclass(value) and list(_keys_set(value, f"{field.name}."))
            yield from (prefix + key for key in inner or [field.name])
