# SPDX-License-Identifier: GPL-3.0-or-later
"""Long-term power loading by name."""

import dataclasses
import os

import numpy as np

from ..model.checks import choice, refuse
from ..model.moments import noise_weights, signal_matrix
from ..model.network import Network
from ..model.scenario import (
    ERROR_RATE_LOADINGS,
    LOADING_METHODS,
    Scenario,
    network_of,
    require_papers_model,
    scheme_of,
)
from ..model.scenario_file import as_scenario
from ..model.schemes import SER_CONSTANTS
from ..model.unused import Job, notify_of_unused
from ..selection.rule_trial import try_rule
from ..selection.selectors import quick_equivalent


def power_loading(
    scenario: Scenario | str | os.PathLike[str], method: str = "min-ber"
) -> np.ndarray:
    """Choose how far to turn each relay down, from the links' long-term statistics.

    A relay that hears the source badly forwards mostly noise, so full power is not always best.

    Args:
        scenario: The network: a `Scenario`, or the name of a scenario file.
        method: What to optimise. "min-ber" gives the least mean bit error rate, and "chernoff" the
            least Chernoff bound on it. "sdp" and "bisection" are two ways to the greatest
            approximate mean SNR, which can cost diversity. "aggregate" seeks the same, but limits
            only the sum of theta².

    Returns:
        Theta, each relay's factor on its amplitude, shaped (powers, relays), with a row for each of
        the scenario's power_db. It lies from theta_min to 1, except that "aggregate" ignores
        theta_min, and may exceed 1 and so that relay's own power limit.
    """
    scenario = as_scenario(scenario)
    method = choice(*LOADING_METHODS)("method", method)
    if not scheme_of(scenario).has_signs:
        refuse("scheme", "one with feedback of signs, for power loading", scenario.scheme)
    require_statistics(scenario, "power loading")
    notify_of_unused(Job(scenario, "loading", method=method))
    if method in ERROR_RATE_LOADINGS:
        try_rule(scenario)
    networks = (network_of(scenario, power_db) for power_db in scenario.power_db)
    return np.array([best_theta(scenario, network, method) for network in networks])


def require_statistics(scenario: Scenario, purpose: str, hint: str = "") -> None:
    if scenario.channel_file is not None:
        rule = f"left out for {purpose}, which draws its own fades from the links' statistics"
        refuse("channel_file", rule, scenario.channel_file)
    require_papers_model(scenario, purpose, hint)


def loaded_network(scenario: Scenario, power_db: float) -> Network:
    """The scenario's network with its `loading` applied."""
    network = network_of(scenario, power_db)
    if scenario.loading == "none":
        return network
    require_statistics(scenario, "power loading")
    theta = best_theta(scenario, network, scenario.loading)
    # A relay takes θ only up to 1, so what `aggregate` asks beyond that becomes power.
    powers = network.relay_powers * np.maximum(theta, 1) ** 2
    return dataclasses.replace(network, relay_powers=powers, theta=np.minimum(theta, 1))


def best_theta(scenario: Scenario, network: Network, method: str) -> np.ndarray:
    """One θ a relay, the same within a pair. Of `scenario`, only the scheme's settings count."""
    size = scheme_of(scenario).block_size
    signal, noise = signal_matrix(network, size, scenario.phase_bits), noise_weights(network, size)
    if not signal.any():
        theta = np.ones(len(noise))
    elif method == "aggregate":
        theta = _by_eigenvector(signal, noise)
    elif method in ("sdp", "bisection"):
        from .loading_snr import by_bisection, by_sdp  # cvxpy takes a second to load

        theta = (by_sdp if method == "sdp" else by_bisection)(signal, noise, scenario.theta_min)
    else:
        theta = _by_least_loss(scenario, network, method, _best_mean_snr(signal, noise, scenario))
    return network.by_relay(theta, size)


def _by_eigenvector(signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The optimum under θᵀθ = groups. Among equal optima, the one nearest to no loading."""
    whitening = (noise + 1 / len(noise)) ** -0.5
    values, vectors = np.linalg.eigh(signal * np.outer(whitening, whitening))
    top = vectors[:, values >= values[-1] * (1 - 1e-9)]
    theta = np.abs(whitening * (top @ (top.T @ (1 / whitening))))
    return theta * np.sqrt(len(theta)) / np.linalg.norm(theta)


def _best_mean_snr(signal: np.ndarray, noise: np.ndarray, scenario: Scenario) -> np.ndarray:
    """The paper's optimum without a solver, by Dinkelbach's method and coordinate ascent."""
    theta = np.ones(len(noise))
    for group in list(range(len(noise))) * 50:
        snr = theta @ signal @ theta / (1 + noise @ theta**2)
        bend = snr * noise[group] - signal[group, group]
        pull = signal[group] @ theta - signal[group, group] * theta[group]
        theta[group] = max(pull / bend, scenario.theta_min) if bend > pull else 1
    return theta


def _by_least_loss(
    scenario: Scenario, network: Network, method: str, papers: np.ndarray
) -> np.ndarray:
    from ..importance.error_objective import chernoff_loss, q_function_loss  # SciPy is slow to load
    from ..importance.steering import Phases
    from .loading_error import LeastLoss, LeastLossWithCancellation

    scheme = scheme_of(scenario)
    factor = SER_CONSTANTS[scenario.modulation][1] / (1 if scheme.coherent else 2)
    loss = (chernoff_loss if method == "chernoff" else q_function_loss)(factor)
    steering = Phases(len(papers), quick_equivalent(scenario.selector), scenario.phase_bits)
    problem = (network, scheme.block_size, loss, steering, scenario.feedback_error)
    cancels = LeastLossWithCancellation.suits(network, steering.bits, scenario.feedback_error)
    search = LeastLossWithCancellation(*problem, factor) if cancels else LeastLoss(*problem)
    return search.search([np.ones_like(papers), papers], scenario.theta_min)
