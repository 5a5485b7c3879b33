# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

from gnuradio import blocks, cooprelay, gr
from support import flow
from support.model import gaussian

FIRST_HOP = np.array([0.05, 1, 2])
SOURCE_POWER = 50


def closed_loop(method, frames, **options):
    format = cooprelay.frame_format(3, payload_symbols=2, lead=8)
    links = {"source_mean": np.sqrt(FIRST_HOP / 2), "source_variance": FIRST_HOP / 2}
    bank = cooprelay.relay_bank(format, 20, **links, destination_mean=[1, 1j, -1], seed=1)
    loader = cooprelay.power_loader(format, 1 + SOURCE_POWER * FIRST_HOP, method, window=2000)
    estimator, selector = cooprelay.path_estimator(format), cooprelay.feedback_selector(format)
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(
        flow.source_of(bytes(2 * frames)), cooprelay.source(format, input="labels"), bank, estimator
    )
    top.connect(bank, cooprelay.combiner(format), sink)
    top.msg_connect(estimator, "paths", loader, "paths")
    top.msg_connect(loader, "paths", selector, "paths")
    for sender in (loader, selector):
        top.msg_connect(sender, "feedback", bank, "feedback")
    flow.run(top, **options)
    assert not loader.failure()
    return bank.theta(), sink.data()


@pytest.mark.parametrize("method", ["sdp", "min-ber"])
def test_it_learns_the_loading_of_the_true_statistics_and_stays_there(method):
    links = {"mean": np.sqrt(FIRST_HOP / 2), "variance": FIRST_HOP / 2}
    scenario = cooprelay.Scenario(
        3, power_db=20, source_links=links, destination_links={"mean": [1, 1j, -1]}
    )
    (expected,) = cooprelay.power_loading(scenario, method)
    first, later = (closed_loop(method, frames)[0] for frames in (2100, 8500))
    assert expected[0] < 0.5 and first == later
    # A path's power is known to sqrt(2.06 / 2000) = 3.2%, and so θ to no worse.
    np.testing.assert_allclose(first, expected, rtol=4 * 0.032)


def test_theta_takes_effect_at_the_same_frame_whatever_the_buffers():
    assert closed_loop("sdp", 2100, max_noutput_items=30) == closed_loop("sdp", 2100)


def test_it_sends_theta_again_only_when_the_statistics_change():
    format, rng = cooprelay.frame_format(2, sounding_symbols=16384), np.random.default_rng(0)
    loader = cooprelay.power_loader(format, [2, 100], "sdp", window=500)
    # The first answer is θ = (0.1, 1), so later paths are scaled by that.
    sizes = np.repeat([[3, 30], [0.3, 30], [0.3, 30], [0.3, 0.3]], 500, axis=0)
    paths = (sizes * gaussian(rng, 2000, 2)).astype(np.complex64)
    messages = [{"frame": n, "paths": row, "noise_power": 1.0} for n, row in enumerate(paths)]
    first, second = flow.answers(loader, "paths", ["junk", *messages], "feedback", 2)
    assert (first["frame"], second["frame"], loader.malformed()) == (500, 2000, 1)
    np.testing.assert_allclose(first["theta"], [0.1, 1], atol=1e-3)
    assert second["theta"][0] == pytest.approx(1, abs=1e-3)
