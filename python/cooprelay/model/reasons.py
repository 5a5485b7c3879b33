# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a job may leave a key unused. A key names the reasons that hold for it where it is declared.

If several apply, the user is given the one that stands first here.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

SIMULATIONS = ("ber", "send", "loading", "analyse")
ON_RADIOS = ("testbed", "medium", "node")


@dataclass(frozen=True)
class Reason:
    #: Takes a `Job` of unused.py.
    applies: Callable[[Any], object]
    #: It may name the job as {name}, and any key in braces.
    text: str
    rank: int = field(default_factory=itertools.count().__next__)


NO_RADIOS = Reason(lambda job: job.name in SIMULATIONS, "{name} uses no radios")
REAL_RADIO = Reason(lambda job: job.name == "node", "this node is on a real radio")
NO_SCATTER = Reason(
    lambda job: not (job.has_scatter or job.scenario.testbed.direct_gain),
    "echoes carry a link's scattered power, and every link has a variance of 0",
)
OVER_THE_AIR = Reason(lambda job: job.scenario.radio.feedback == "air", "radio.feedback is 'air'")
PRIVATE_SIDE_CHANNEL = Reason(
    lambda job: job.name == "testbed" and job.scenario.radio.feedback == "lan",
    "a testbed makes a private side channel",
)
NO_RELAYS = Reason(
    lambda job: job.scheme.hops == 1,
    "scheme 'direct' has no relays, and gives the source all the power",
)
FADES_ON_AIR = Reason(
    lambda job: job.name in ON_RADIOS,
    "virtual radios fade at testbed.doppler, and real ones as the air does",
)
REAL_LINKS = Reason(
    lambda job: job.name == "node" and job.loading == "none",
    "on real radios the gains and the air set the powers and the links",
)
REAL_PLACES = Reason(
    lambda job: REAL_LINKS.applies(job) and not job.scenario.geometry.direct, REAL_LINKS.text
)
NO_PLACES = Reason(
    lambda job: job.scheme.hops == 1 and not job.scenario.geometry.direct, NO_RELAYS.text
)
GAUSSIAN_ON_AIR = Reason(
    lambda job: job.name in ON_RADIOS, "virtual radios have Gaussian fades, and real ones the air's"
)
NO_FRAMES = Reason(
    lambda job: job.name in ("loading", "analyse"),
    "{name} assumes known channels and prompt feedback, and sends no frames",
)
ERROR_FREE_ANALYSIS = Reason(
    lambda job: job.name == "analyse" and not job.loads_by_error_rate,
    "analyse assumes feedback without errors",
)
FROM_STATISTICS = Reason(
    lambda job: job.name == "loading", "loading finds θ from the statistics alone"
)
METHOD_IS_AN_OPTION = Reason(
    lambda job: job.method == "min-ber" and job.scenario.loading != job.method,
    "loading takes its method as an option, which is min-ber",
)
MEAN_SNR_ONLY = Reason(
    lambda job: job.name == "loading" and not job.loads_by_error_rate,
    "method '{loading}' looks only at the mean SNR",
)
MEAN_PATHS_ONLY = Reason(
    lambda job: job.name == "loading" and not (job.loads_by_error_rate or job.has_complex_means),
    "method '{loading}' looks only at the mean paths, and signs are enough to align these",
)
NO_LOADING = Reason(lambda job: job.loading in ("none", "aggregate"), "loading is '{loading}'")
NO_CODEBOOK = Reason(
    lambda job: job.scheme.steering != "codebook", "scheme '{scheme}' has no codebook"
)
NO_BITS = Reason(
    lambda job: job.scheme.steering == "optimal", "scheme '{scheme}' feeds back no bits"
)
NO_SIGNS = Reason(lambda job: not job.scheme.has_signs, "scheme '{scheme}' chooses no signs")
ONE_GROUP = Reason(
    lambda job: not job.has_feedback, "scheme '{scheme}' feeds nothing back with {relays} relay(s)"
)
ALL_LOST = Reason(
    lambda job: job.scenario.feedback_loss == 1 and job.name not in ("loading", "analyse"),
    "no feedback arrives when feedback_loss is 1",
)
PROBE = Reason(
    lambda job: not job.scheme.coherent and job.scenario.selector not in ("none", "probe"),
    "scheme '{scheme}' finds its signs with the probe",
)
EXACT_STANDS_IN = Reason(
    lambda job: job.name in ("loading", "analyse") and job.scenario.selector == "sdr",
    "{name} needs so many draws that the exact signs stand in",
)
NO_PHASE_CHANGES = Reason(
    lambda job: not job.chooses and not job.scenario.feedback_error, "nothing changes a phase"
)
NO_SIGN_CHANGES = Reason(
    lambda job: not job.chooses and job.scenario.feedback_loss < 1,
    "selector 'none' never changes a sign",
)
NOTHING_TO_PREDICT = Reason(
    lambda job: (
        job.name in SIMULATIONS
        and job.scenario.predictor == "linear"
        and not job.scenario.feedback_delay
    ),
    "there is nothing to predict when feedback_delay is 0",
)
UNROUNDED_RULE = Reason(
    lambda job: (
        job.engine == "kernel"
        and callable(job.scenario.selector)
        and not job.scenario.feedback_error
        and job.loading == "none"
    ),
    "the kernel engine takes a rule's weights as they are, and does not round them",
)
NOT_COHERENT = Reason(
    lambda job: not job.scheme.coherent, "scheme '{scheme}' needs no channel knowledge"
)
KNOWN_CHANNELS = Reason(
    lambda job: (
        job.name in SIMULATIONS
        and job.scheme.coherent
        and job.scenario.csi == "perfect"
        and not job.needs_overhead
    ),
    "the channels are known when csi is 'perfect'",
)
NOTHING_CHOSEN = Reason(
    lambda job: job.name in SIMULATIONS and not (job.chooses or job.needs_overhead),
    "nothing is chosen from the sounding",
)
PROMPT_FEEDBACK = Reason(
    lambda job: (
        job.engine == "kernel"
        and not (job.chooses and (job.scenario.feedback_delay or job.scenario.feedback_loss))
    ),
    "it changes an error rate only through late or lost feedback",
)
PLACED = Reason(
    lambda job: job.scenario.geometry and job.scenario.geometry.positions,
    "geometry.positions places the relays",
)
