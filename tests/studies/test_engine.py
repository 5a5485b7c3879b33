# SPDX-License-Identifier: GPL-3.0-or-later
import itertools

import numpy as np
import pytest

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario, _native
from gnuradio.cooprelay.model.scenario import network_of
from gnuradio.cooprelay.model.schemes import SCHEMES, Scheme
from gnuradio.cooprelay.optimisation.codebook import train_codebook
from support import model, reference
from support.model import MODULATIONS, constellation, gaussian, q_function

# Some grids give a scheme a key that it has no use for.
pytestmark = pytest.mark.filterwarnings("ignore:.* not used")

PROPOSED = ["single", "alamouti", "differential", "differential-alamouti"]
UNEQUAL = {
    "relays": 5,
    "source_share": 0.4,
    "relay_shares": [0.2, 0.15, 0.1, 0.1, 0.05],
    "theta": [1, 1, 0.7, 0.7, 1],
    "source_links": {
        "mean": [0.5 + 0.8j, 1j, -0.4, 0.6 - 0.6j, 0],
        "variance": [0.3, 0.2, 1, 0.2, 2],
    },
    "destination_links": {
        "mean": [1, 0.7j, 0, 0.7 + 0.3j, -0.5j],
        "variance": [0.2, 0.1, 2, 0.3, 1],
    },
}


def assert_equals_mean(curve, rates):
    error = np.hypot(reference.standard_error(curve)[0], rates.std() / np.sqrt(len(rates)))
    assert error < 0.03 * rates.mean()
    assert abs(curve.ber[0] - rates.mean()) < reference.DEVIATIONS * error


def rayleigh_paths(rng, draws, relays, power):
    """Paths and forwarded noise, for the default shares."""
    gain = np.sqrt(power / 2 / relays / (power / 2 + 1))
    onward = gain * gaussian(rng, draws, relays)
    return np.sqrt(power / 2) * gaussian(rng, draws, relays) * onward, np.abs(onward) ** 2


@pytest.mark.parametrize("row", reference.ROWS, ids=reference.name_of)
@pytest.mark.uninstrumented
def test_counting_matches_the_reference(row):
    scenario = reference.scenario_of(row)
    if row["metric"] == "ber":
        scenario = scenario.replace(payload_symbols=16)
    reference.assert_matches(row, cooprelay.ber(scenario, precision=0.08, jobs=1))


@pytest.mark.parametrize(
    "row",
    [row for row in reference.ROWS if row["metric"] == "ber"],
    ids=reference.name_of,
)
@pytest.mark.uninstrumented
def test_the_semi_analytic_estimator_matches_the_reference(row):
    scenario = reference.scenario_of(row)
    curve = cooprelay.ber(scenario, estimator="semi-analytic", precision=0.08, jobs=1)
    reference.assert_matches(row, curve)


@pytest.mark.parametrize("scheme", PROPOSED)
@pytest.mark.parametrize(
    "keys",
    [
        {"csi": "perfect", "power_db": 10},
        {"modulation": "8psk", "power_db": 15, "feedback_error": 0.1, "sounding_symbols": 8},
    ],
    ids=["known", "estimated"],
)
def test_the_flowgraph_agrees_with_the_engine_on_unequal_rician_links(scheme, keys):
    scenario = Scenario(**UNEQUAL, **keys, scheme=scheme, payload_symbols=63)
    flowgraph = cooprelay.ber(scenario, engine="flowgraph", frames=10_000, jobs=1)
    reference.assert_agree(flowgraph, cooprelay.ber(scenario, frames=200_000))


@pytest.mark.parametrize(
    "keys", [{"feedback_delay": 1}, {"feedback_loss": 0.6}, {"feedback_loss": 1}]
)
def test_the_flowgraph_agrees_with_the_engine_on_late_and_lost_feedback(keys):
    scenario = Scenario(4, power_db=12, payload_symbols=32, correlation=0.8, **keys)
    flowgraph = cooprelay.ber(scenario, engine="flowgraph", frames=40_000, jobs=1)
    reference.assert_agree(flowgraph, cooprelay.ber(scenario, frames=200_000))


@pytest.mark.parametrize("modulation", MODULATIONS)
@pytest.mark.parametrize("scheme", ["single", "alamouti", "best-relay", "quasi-orthogonal"])
def test_the_semi_analytic_estimator_agrees_with_counting(scheme, modulation):
    scenario = Scenario(4, scheme, modulation=modulation, power_db=16, payload_symbols=8)
    scenario = scenario.replace(pilot_symbols=4, feedback_error=0.02, source_links={"mean": 0.5j})
    estimated = cooprelay.ber(scenario, estimator="semi-analytic", precision=0.05, jobs=1)
    reference.assert_agree(estimated, cooprelay.ber(scenario, precision=0.03, jobs=1))


def test_it_reaches_1e_9_within_ten_percent():
    # With a static second hop, the best of four relays has a closed form.
    static = {"mean": 1, "variance": 0}
    scenario = Scenario(4, "best-relay", csi="perfect", power_db=37, destination_links=static)
    power = 10**3.7
    gain = power / 8 / (power / 2 + 1)
    snr = power / 2 * gain / (1 + gain)
    signs_and_counts = zip((4, -6, 4, -1), (1, 2, 3, 4), strict=True)
    expected = sum(c * (1 - np.sqrt(snr / (snr + 2 * k))) / 2 for c, k in signs_and_counts)
    curve = cooprelay.ber(scenario, estimator="semi-analytic", precision=0.03)
    assert expected < 1e-9
    assert abs(curve.ber[0] - expected) < 4 * reference.standard_error(curve)[0]

    scenario = Scenario(4, csi="perfect", power_db=38)
    runs = [cooprelay.ber(scenario, estimator="semi-analytic", seed=seed) for seed in range(8)]
    rates = np.array([run.ber[0] for run in runs])
    assert rates.mean() < 1e-9 and np.all(np.abs(rates / rates.mean() - 1) < 0.1)
    assert all(run.stop[0] == "precision" and run.frames[0] < 10_000 for run in runs)


def test_a_static_network_gives_the_q_function():
    links = {"mean": 1, "variance": 0}
    scenario = Scenario(2, csi="perfect", power_db=14, source_links=links, destination_links=links)
    power = 10**1.4
    gain = power / 4 / (power / 2 + 1)
    expected = q_function(np.sqrt(4 * power / 2 * gain / (1 + 2 * gain)))
    assert cooprelay.ber(scenario, estimator="semi-analytic").ber[0] == pytest.approx(
        expected, rel=1e-4
    )


def code_matrix(s):
    def alamouti(a, b):
        return np.array([[a, -np.conj(b)], [b, np.conj(a)]])

    x, y = alamouti(*s[:2]), alamouti(*s[2:])
    return np.block([[x, -y.conj()], [y, x.conj()]])


def quasi_orthogonal_matrices(modulation, rotation):
    points = constellation(modulation)
    labels = list(itertools.product(range(len(points)), repeat=4))
    turns = np.exp(1j * rotation * np.array([0, 0, 1, 1]))
    return labels, np.array([code_matrix(points[list(four)] * turns) for four in labels])


def sp2_matrices():
    matrices = []
    for a, b, c, d in itertools.product(range(3), range(3), range(5), range(5)):
        v1 = code_matrix([*np.exp(2j * np.pi * np.array([a, b]) / 3), 0, 0])[:2, :2] / np.sqrt(2)
        v2 = code_matrix([*np.exp(2j * np.pi * np.array([c, d]) / 5), 0, 0])[:2, :2] / np.sqrt(2)
        x, y = v1 @ v2, v1.conj() @ v2
        matrices.append(np.block([[x, -y.conj()], [y, x.conj()]]) / np.sqrt(2))
    return np.array(matrices)


@pytest.mark.parametrize(
    ("modulation", "turn"), [("bpsk", 2), ("qpsk", 4), ("8psk", 8), ("16qam", 4)]
)
def test_the_quasi_orthogonal_decoder_equals_brute_force(modulation, turn):
    labels, matrices = quasi_orthogonal_matrices(modulation, np.pi / turn)
    code, rng = _native.quasi_orthogonal_code(MODULATIONS[modulation]), np.random.default_rng(0)
    for _ in range(200):
        channel = gaussian(rng, 4)
        received = matrices[rng.integers(len(labels))] @ channel + gaussian(rng, 4)
        nearest = np.argmin(np.linalg.norm(received - matrices @ channel, axis=1))
        assert tuple(code.decode(channel, received)) == labels[nearest]


def test_the_sp2_decoder_equals_brute_force():
    matrices, code, rng = sp2_matrices(), _native.sp2_code(), np.random.default_rng(0)
    for codeword in range(225):
        previous = gaussian(rng, 4)
        np.testing.assert_allclose(
            code.encode(previous, codeword), matrices[codeword] @ previous, atol=1e-5
        )
        received = matrices[codeword] @ previous + 0.5 * gaussian(rng, 4)
        nearest = np.argmin(np.linalg.norm(received - matrices @ previous, axis=1))
        assert code.decode(previous, received) == nearest


@pytest.mark.parametrize("scheme", ["quasi-orthogonal", "sp2"])
def test_the_four_relay_codes_match_a_numpy_model(scheme):
    rng, draws = np.random.default_rng(1), 20_000
    paths, forwarded = rayleigh_paths(rng, draws, 4, 10**1.5)
    deviation = np.sqrt(1 + forwarded.sum(axis=1, keepdims=True))
    matrices = (
        sp2_matrices() if scheme == "sp2" else quasi_orthogonal_matrices("qpsk", np.pi / 4)[1]
    )
    clean = 2 * paths if scheme == "sp2" else paths
    known = clean + deviation * gaussian(rng, draws, 4) if scheme == "sp2" else clean
    sent = rng.integers(len(matrices), size=draws)
    received = np.einsum("dij,dj->di", matrices[sent], clean) + deviation * gaussian(rng, draws, 4)
    distances = [np.linalg.norm(received - known @ matrix.T, axis=1) for matrix in matrices]
    expected = np.mean(np.argmin(distances, axis=0) != sent)
    scenario = Scenario(4, scheme, csi="perfect", power_db=15, payload_symbols=4)
    bler = cooprelay.ber(scenario, frames=20 * draws).bler[0]
    assert abs(bler - expected) < 4 * np.sqrt(1.05 * expected * (1 - expected) / draws)


@pytest.mark.parametrize("rule", ["own", "pooled"])
def test_the_differential_best_relay_matches_a_numpy_model(rule):
    rng, draws = np.random.default_rng(2), 200_000
    paths, forwarded = rayleigh_paths(rng, draws, 4, 10**1.5)
    scale = 4 if rule == "pooled" else 1
    paths, noise = paths * scale**0.5, 1 + scale * forwarded
    chosen = np.argmax(np.abs(paths + noise**0.5 * gaussian(rng, draws, 4)), axis=1)
    chosen ^= (rng.random((draws, 2)) < 0.05) @ [1, 2]
    snr = (np.abs(paths) ** 2 / noise)[np.arange(draws), chosen]
    scenario = Scenario(
        4, "differential-best-relay", modulation="bpsk", power_db=15, payload_symbols=8
    )
    curve = cooprelay.ber(scenario.replace(relay_power=rule, feedback_error=0.05), frames=draws)
    assert_equals_mean(curve, np.exp(-snr) / 2)


def test_the_codebook_matches_a_numpy_model_and_training_helps():
    scenario = Scenario(
        4, "codebook", csi="perfect", power_db=15, payload_symbols=8, codebook_bits=2
    )
    codebook = train_codebook(network_of(scenario, 15), 2, 1)
    assert codebook.shape == (4, 4) and np.abs(codebook).max() <= 1 + 1e-12
    rng = np.random.default_rng(3)
    paths, forwarded = rayleigh_paths(rng, 300_000, 4, 10**1.5)

    def rates(weights):
        snrs = np.abs(paths @ weights.T) ** 2 / (1 + forwarded @ np.abs(weights.T) ** 2)
        return model.q_function(np.sqrt(snrs.max(axis=1)))

    assert_equals_mean(cooprelay.ber(scenario, frames=300_000), rates(codebook))
    untrained = (np.exp(2j * np.pi * rng.random((4, 4))) for _ in range(10))
    assert all(rates(codebook).mean() < rates(weights).mean() for weights in untrained)


def test_the_semi_analytic_estimator_refuses_a_steering_that_it_does_not_know(monkeypatch):
    monkeypatch.setitem(SCHEMES, "single", Scheme("new", "coherent", 1, "single"))
    with pytest.raises(ValueError, match="whose steering the semi-analytic estimator knows"):
        cooprelay.ber(cooprelay.Scenario(4, power_db=10), estimator="semi-analytic")
