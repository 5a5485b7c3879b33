"""What a notebook asks of curves."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from gnuradio import cooprelay
from gnuradio.cooprelay import Scenario

pytestmark = pytest.mark.filterwarnings("ignore:.* are rough")


def test_a_format_string_sets_the_style():
    curve = cooprelay.ber(Scenario(2, power_db=[0, 5]), frames=200)
    for fmt, style in (("r--", ("r", "--", "o")), ("x", ("#0072B2", "None", "x"))):
        line = curve.plot(Figure().subplots(), fmt=fmt).containers[0][0]
        assert (line.get_color(), line.get_linestyle(), line.get_marker()) == style


@pytest.mark.parametrize("curves", [2, 12])
def test_the_legend_hides_no_curve_and_stays_in_the_figure(curves):
    axes = Figure(figsize=(4, 3)).subplots()
    for relays in range(1, curves + 1):
        curve = cooprelay.ber(Scenario(relays, power_db=[0, 4, 8, 12]), frames=300)
        curve.plot(axes, label=f"{relays} relays" + ", with a long name" * (curves > 2))
    axes.figure.draw_without_rendering()
    box = axes.get_legend().get_window_extent()
    for line, *_ in axes.containers:
        assert not line.get_transform().transform_path(line.get_path()).intersects_bbox(box, False)
    assert axes.figure.bbox.count_contains(box.corners()) == 4
    assert (box.y1 < axes.bbox.y0) == (curves > 2)


def test_an_outage_curve_has_a_diversity_order():
    # One relay with a fixed, strong second hop: the SNR is exponential, so the order nears 1.
    scenario = Scenario(1, power_db=[25, 35], destination_links={"mean": 30, "variance": 0})
    order, spread = cooprelay.ber(
        scenario, metric="outage", rate=1, precision=0.03
    ).diversity_order()
    outage = -np.expm1(-3 / (10 ** np.array([2.5, 3.5]) / 2))
    assert abs(order - np.log10(outage[0] / outage[1])) < 2 * spread < 0.05


def test_sample_snr_takes_a_seed():
    scenario = Scenario(2, power_db=10)
    seeded = cooprelay.sample_snr(scenario, 10, seed=5)
    assert np.array_equal(seeded, cooprelay.sample_snr(scenario.replace(seed=5), 10))
    assert not np.any(seeded == cooprelay.sample_snr(scenario, 10))


def test_a_traces_interval_narrows_with_each_pass_as_the_manual_says(tmp_path):
    source, destination = np.random.default_rng(0).standard_normal((2, 300, 2, 2)) @ [1, 1j]
    np.savez(tmp_path / "trace.npz", source=source, destination=destination)
    scenario = Scenario(2, power_db=8, channel_file=tmp_path / "trace.npz")
    with pytest.warns(UserWarning, match="hold for the 300 frames of this trace only"):
        curves = [cooprelay.ber(scenario, frames=300 * passes) for passes in (1, 100)]
    one, hundred = (curve.ber_high[0] - curve.ber_low[0] for curve in curves)
    assert one / hundred == pytest.approx(10, rel=0.15)


def test_a_figure_of_several_panels_keeps_its_size():
    figure, curve = (
        Figure(figsize=(3.5, 2.5)),
        cooprelay.ber(Scenario(2, power_db=[0, 5]), frames=200),
    )
    for axes in (part.subplots() for part in figure.subfigures(1, 2)):
        for number in range(6):
            curve.plot(axes, label=f"a long name, number {number}")
    assert figure.get_size_inches().tolist() == [3.5, 2.5]
