# SPDX-License-Identifier: GPL-3.0-or-later
"""Intervals against the truth, over many seeds, wherever rare events make the errors.

`./test.sh --slow -n0 -s tests/studies/test_coverage.py` prints the table in docs/studies.md.
"""

import numpy as np
import pytest
from scipy import stats

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario
from support import reference, truth
from support.truth import STATIC

pytestmark = [pytest.mark.filterwarnings("ignore:.* (rough|not used)"), pytest.mark.uninstrumented]

SEMI = {"estimator": "semi-analytic"}
OPPOSED = {"source_links": STATIC, "destination_links": {"mean": [1, -1], "variance": 0}}


def flowgraph(frames):
    return {"engine": "flowgraph", "frames": frames}


def two(power_db, **keys):
    keys = {"relays": 2, "csi": "perfect", "destination_links": STATIC} | keys
    return truth.selection, keys | {"power_db": power_db}


def best(power_db, **keys):
    return two(power_db, relays=4, scheme="best-relay", **keys)


def static(relays, power_db, **keys):
    return truth.static, two(power_db, relays=relays, source_links=STATIC, **keys)[1]


def estimated(relays, power_db, pilots):
    keys = {
        "csi": "estimated",
        "modulation": "bpsk",
        "sounding_symbols": 2,
        "pilot_symbols": pilots,
    }
    return truth.estimated, static(relays, power_db, **keys)[1]


def rayleigh(power_db, **keys):
    return truth.plain_draws, {"relays": 4, "csi": "perfect", "power_db": power_db} | keys


ALL_FAULTS = {"feedback_error": 1e-5, "feedback_loss": 1e-3, "correlation": 0.99}
SHORT = {"payload_symbols": 16}
#: Name: the truth, the scenario, the options, and the seeds of the default suite.
CASES = {
    "semi, rare flips": (*two(60, feedback_error=1e-4), SEMI, 2),
    "semi, rare losses": (*two(60, feedback_loss=1e-4), SEMI, 2),
    "semi, delay, correlation 0.9999": (*two(65, feedback_delay=1, correlation=0.9999), SEMI, 2),
    "semi, loss 0.9, correlation 0.9999": (
        *two(50, feedback_loss=0.9, correlation=0.9999),
        SEMI,
        2,
    ),
    "semi, flips and losses": (*two(60, **ALL_FAULTS), SEMI, 1),
    "semi, best relay, rare flips": (*best(45, feedback_error=1e-6), SEMI, 2),
    "semi, best relay, flips and losses": (*best(45, **ALL_FAULTS), SEMI, 1),
    "semi, static, three flips needed": (*static(6, 30, feedback_error=1e-4), SEMI, 2),
    "semi, static, one pilot": (*estimated(1, 19, 1), SEMI, 2),
    "semi, static, short sounding": (*estimated(2, 19, 16), SEMI, 1),
    "semi, Rice factor 100": (
        truth.rician,
        two(24, relays=1, source_links={"mean": 1, "variance": 0.01})[1],
        SEMI,
        3,
    ),
    "semi, four relays, rare flips": (*rayleigh(38, feedback_error=1e-4), SEMI, 0),
    "semi, four relays, delay": (*rayleigh(28, feedback_delay=1, correlation=0.95), SEMI, 0),
    "count, flips and losses": (
        *two(20, feedback_error=0.01, feedback_loss=0.3, correlation=0.9, **SHORT),
        {"frames": 3000},
        200,
    ),
    "count, best relay, delay": (
        *best(25, feedback_delay=2, correlation=0.95, **SHORT),
        {"frames": 5000},
        0,
    ),
    "count, about 5 bad frames": (*two(27, **SHORT), {"frames": 3000}, 0),
    "count, about 5 bad frames, no diversity": (
        *two(35, feedback_delay=1),
        {"frames": 400},
        0,
    ),
    "count, 10 frames": (*two(12), {"frames": 10}, 0),
    "count, stopped at ±50%": (*two(32, feedback_error=1e-3, **SHORT), {"precision": 0.5}, 0),
    "count, static, one flip a run": (*static(2, 16, feedback_error=2e-4), {"frames": 5000}, 100),
    "count, static, stopped at ±30%": (*static(2, 16, feedback_error=2e-5), {"precision": 0.3}, 0),
    "flowgraph, correlation 0.99": (*two(15, correlation=0.99, **SHORT), flowgraph(20_000), 0),
    "flowgraph, correlation 0.99, 10 units": (
        *two(15, correlation=0.99, **SHORT),
        flowgraph(5000),
        20,
    ),
    "flowgraph, correlation 1": (*two(12, correlation=1, **SHORT), flowgraph(2500), 2),
    "flowgraph, delay, loss 0.9": (
        *two(15, feedback_delay=3, feedback_loss=0.9, correlation=0.95, **SHORT),
        flowgraph(10_000),
        3,
    ),
    "flowgraph, static, flips, loss 0.98": (
        truth.static,
        static(2, 20, feedback_error=0.1, feedback_loss=0.98, **SHORT)[1] | OPPOSED,
        flowgraph(20_000),
        2,
    ),
}


def measured(name, seeds):
    """For BER and BLER: whether each seed's interval covers, and its width over the truth."""
    true_rates, keys, options, _ = CASES[name]
    curves = [cooprelay.ber(Scenario(**keys), seed=s, jobs=1, **options) for s in range(seeds)]
    for metric, rate in zip(("ber", "bler"), true_rates(**keys), strict=False):
        low, high = (
            np.ravel([getattr(c, f"{metric}_{e}") for c in curves]) for e in ("low", "high")
        )
        if metric == "ber" or options is not SEMI:
            yield metric, rate, (low <= rate) & (rate <= high), (high - low) / rate, curves


def assert_honest(covered, rough):
    """Marked points may fall to the 85% that the manual allows them."""
    promised = 0.95 - 0.1 * rough
    assert covered.sum() >= stats.binom.ppf(1e-3, len(covered), promised)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case[-1]])
def test_intervals_cover_the_truth(name):
    for metric, rate, covered, widths, curves in measured(name, CASES[name][-1]):
        assert_honest(covered, np.mean([curve.rough for curve in curves]))
        if len(curves) < 10:  # too few for a count of misses to tell much
            mean = np.mean([getattr(curve, metric) for curve in curves])
            error = widths.mean() / 3.92 / np.sqrt(len(curves))
            assert abs(mean / rate - 1) < reference.DEVIATIONS * error
            assert widths.max() < (0.2 if name.startswith("semi") else 1.5)


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.parametrize("name", CASES)
def test_intervals_cover_the_truth_over_many_seeds(name):
    seeds = (
        400 if name.startswith("count") and "static, stopped" not in name else 40
    )  # the others take a second each
    for metric, rate, covered, widths, curves in measured(name, seeds):
        rough = np.mean([curve.rough for curve in curves])
        print(
            f"\n{name}: {metric} {rate:.1e}, covered {covered.sum()}/{seeds}, "
            f"width {np.median(widths):.2f}, rough {rough:.0%}",
            end="",
        )
        assert_honest(covered, rough)


def test_rare_flips_set_the_floor_of_four_relays():
    # Ten million plain draws give 8.6e-8: the case "semi, four relays, rare flips".
    scenario = Scenario(4, csi="perfect", power_db=38, payload_symbols=4, feedback_error=1e-4)
    curve = cooprelay.ber(scenario, estimator="semi-analytic")
    assert curve.stop[0] == "precision" and curve.ber[0] == pytest.approx(8.6e-8, rel=0.2)


@pytest.mark.parametrize(
    "keys",
    [
        {"scheme": "codebook", "codebook_bits": 1, "feedback_loss": 0.2},
        {"scheme": "alamouti", "relays": 5, "feedback_delay": 1, "csi": "perfect"},
        {"scheme": "best-relay", "relays": 3, "relay_power": "pooled", "feedback_loss": 0.1},
        {"relays": 10, "power_db": 13, "sounding_symbols": 16, "theta": 0.8},
        {"feedback_loss": 1, "destination_links": {"mean": "1j", "variance": 0.3}},
    ],
    ids=str,
)
def test_rare_events_agree_with_counting_where_they_are_common(keys):
    links = {"source_links": {"mean": "0.6+0.6j", "variance": 0.3}, "payload_symbols": 4}
    common = {"relays": 4, "power_db": 22, "feedback_error": 0.02, "correlation": 0.8}
    scenario = Scenario(**common | links | keys)
    weighted = cooprelay.ber(scenario, estimator="semi-analytic", precision=0.06, jobs=1)
    reference.assert_agree(weighted, cooprelay.ber(scenario, precision=0.04, jobs=1))


@pytest.mark.parametrize("scheme", ["single", "differential"])
@pytest.mark.parametrize(
    "keys",
    [{"feedback_loss": 0.9}, {"feedback_delay": 5}, {"feedback_loss": 0.995, "correlation": 1}],
    ids=str,
)
def test_a_flowgraph_starts_warm(scheme, keys):
    scenario = Scenario(2, scheme, power_db=30, **OPPOSED, **SHORT, **keys)
    curve = cooprelay.ber(scenario, engine="flowgraph", frames=1000)
    assert (curve.frames[0], curve.bit_errors[0]) == (1000, 0)


def test_a_warm_up_that_would_never_end_is_refused():
    with pytest.raises(ValueError, match=r"feedback_loss must be low enough.*0\.999999"):
        cooprelay.ber(Scenario(2, feedback_loss=0.999999), engine="flowgraph")


def test_a_point_without_errors_is_bounded_by_its_units_and_not_its_frames():
    scenario = Scenario(2, power_db=60, correlation=1, **SHORT)
    curve = cooprelay.ber(scenario, engine="flowgraph", frames=500)
    assert curve.ber[0] == 0
    assert curve.ber_high[0] == curve.bler_high[0] == pytest.approx(1 - 0.05 ** (1 / 10))


def test_the_diversity_orders_interval_covers_the_true_slope():
    _, keys = two([10, 20], **SHORT)
    low, high = (truth.selection(**keys | {"power_db": p})[0] for p in keys["power_db"])
    curves = (cooprelay.ber(Scenario(**keys), frames=3000, seed=s, jobs=1) for s in range(200))
    orders, spreads = np.transpose([curve.diversity_order() for curve in curves])
    assert_honest(np.abs(orders - np.log10(low / high)) <= spreads, 0)
    assert spreads.mean() < 3 * orders.std()


@pytest.mark.slow
def test_the_error_of_the_analysis_is_its_standard_error():
    exact = truth.path_snr(2, 10) * (1 + 2 * 2.5 / 6) * (2 + np.pi / 4)
    found = [cooprelay.analyse(Scenario(2, power_db=10, seed=seed)) for seed in range(100)]
    misses = np.ravel([(f.signal_power_simulated - exact) / f.signal_power_error for f in found])
    assert stats.kstest(misses, "norm").pvalue > 1e-3
