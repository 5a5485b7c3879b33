# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's closed forms, beside what simulation gives."""

import os
from dataclasses import dataclass

import numpy as np

from ..importance.error_objective import PathSample
from ..model.checks import refuse
from ..model.moments import signal_matrix
from ..model.network import Network
from ..model.scenario import Scenario, scheme_of
from ..model.scenario_file import as_scenario
from ..model.schemes import SER_CONSTANTS
from ..model.unused import Job, notify_of_unused
from ..optimisation.loading import loaded_network, require_statistics
from ..selection.rule_trial import try_rule
from ..selection.rules import CheckedRule, weights_of
from ..selection.selectors import quick_equivalent, select_phases
from .curve import Columns

PATH_DRAWS = 400_000


@dataclass(frozen=True, eq=False)
class Analysis(Columns):
    """What `analyse` returns: arrays with one entry for each power of the scenario.

    Signal powers are linear, at the destination, and in units of its own noise.

    Attributes:
        power_db: The network's total power, in dB over a receiver's noise.
        signal_power_approximate: The paper's closed form for the mean signal power. It leaves out
            what the signs gain from the scattered part of the channels.
        signal_power_simulated: The mean signal power over random fades.
        signal_power_error: The standard error of the simulated value.
        ser_bound: The paper's loose upper bound on the mean symbol error rate, from which its
            diversity order follows. It needs weights from a built-in selector, and is NaN without.
    """

    power_db: np.ndarray
    #: The paper's θᵀQθ, which leaves out what the signs gain from the scattered parts.
    signal_power_approximate: np.ndarray
    signal_power_simulated: np.ndarray
    #: The standard error of the simulated value.
    signal_power_error: np.ndarray
    #: The bound on the mean symbol error rate from which Proposition 1 follows. It needs
    #: signs or phases from a built-in selector, and is NaN without.
    ser_bound: np.ndarray


def analyse(scenario: Scenario | str | os.PathLike[str]) -> Analysis:
    """Compute the paper's closed forms for a network, beside what simulation gives.

    It is for the schemes "single" and "alamouti", and takes the channels as known and the feedback
    as free of errors.

    Args:
        scenario: The network: a `Scenario`, or the name of a scenario file.

    Returns:
        An `Analysis`, with the mean signal power and a bound on the symbol error rate at each
        power. `help()` on it lists its arrays.
    """
    scenario = as_scenario(scenario)
    if scenario.scheme not in ("single", "alamouti"):
        refuse("scheme", "single or alamouti for the analysis", scenario.scheme)
    require_statistics(scenario, "the analysis")
    notify_of_unused(Job(scenario, "analyse"))
    try_rule(scenario)
    size = scheme_of(scenario).block_size
    unchosen = (
        scenario.selector == "none" or callable(scenario.selector)
    ) and scenario.relays > size
    rows = []
    for power_db in scenario.power_db:
        network = loaded_network(scenario, power_db).with_theta_in_powers()
        powers = _signal_powers(scenario, network, size)
        simulated = (powers.mean(), powers.std() / np.sqrt(len(powers)))
        bound = np.nan if unchosen else _ser_bound(network, *SER_CONSTANTS[scenario.modulation])
        rows.append(
            (power_db, signal_matrix(network, size, scenario.phase_bits).sum(), *simulated, bound)
        )
    return Analysis(*np.transpose(rows))


def _signal_powers(scenario: Scenario, network: Network, size: int) -> np.ndarray:
    rng, shape = (
        np.random.default_rng(scenario.seed),
        (PATH_DRAWS // network.relays, network.relays),
    )
    f, g = (
        hop.mean
        + np.sqrt(hop.variance / 2) * rng.standard_normal((*shape, 2)).view(complex)[..., 0]
        for hop in (network.source_hop, network.destination_hop)
    )
    sample = PathSample.of(network, size, f, g)
    method, bits = quick_equivalent(scenario.selector), scenario.phase_bits
    if network.relays <= size:
        weights = np.ones(sample.noise.shape)
    elif callable(method):
        weights = CheckedRule(method)(sample.paths.copy())
    else:
        weights = weights_of(select_phases(sample.paths, bits, method), bits)
    _, noise, snr = sample.combine(weights)
    return snr * noise


def _ser_bound(network: Network, c1: float, c2: float) -> float:
    """(c1 / 2) Π E[1 / (ā_i P |g_i|² + 1)], with the noise replaced by its bound 1 + Rα."""
    onward = network.destination_hop
    noise = 1 + network.relays * np.max(network.gains**2 * onward.power)
    slopes = (
        c2 * network.source_hop.variance * network.source_power * network.gains**2 / (2 * noise)
    )
    factors = map(_mean_inverse, slopes, np.abs(onward.mean), onward.variance)
    return c1 / 2 * float(np.prod(list(factors)))


def _mean_inverse(slope: float, mean: float, variance: float) -> float:
    """E[1 / (slope |g|² + 1)] for Rician g, as the integral of e^-s E[e^(-s slope |g|²)]."""
    step = 0.05
    s = np.exp(np.arange(-60, 5, step))
    spread = 1 + s * slope * variance
    return float(np.sum(s * np.exp(-s - s * slope * mean**2 / spread) / spread) * step)
