# SPDX-License-Identifier: GPL-3.0-or-later
from pathlib import Path

import numpy as np
import pytest

from gnuradio import blocks, cooprelay, gr
from support import flow, reference

COHERENT = ["single", "alamouti"]
SCHEMES = [*COHERENT, "differential", "differential-alamouti"]


class Loop:
    def __init__(
        self, format, frames, power_db=15, selector="exact", between=(), feedback=None, **bank
    ):
        count = frames * format.payload_symbols
        self.sent = np.random.default_rng(0).integers(0, 4, count)
        self.top = gr.top_block()
        self.source = cooprelay.source(format, power_db, input="labels")
        self.bank = cooprelay.relay_bank(format, power_db, seed=5, **bank)
        self.destination = cooprelay.destination(format, selector, packets=False)
        self.channel = cooprelay.feedback_channel(**feedback or {})
        self.labels, self.symbols = blocks.vector_sink_b(), blocks.vector_sink_c()
        chain = (self.source, *between, self.bank, self.destination, self.labels)
        self.sender = flow.source_of(self.sent, [flow.tag(count - 1)])
        self.top.connect(self.sender, *chain)
        self.top.connect((self.destination, 1), self.symbols)
        self.top.msg_connect(self.destination, "feedback", self.channel, "feedback")
        self.top.msg_connect(self.channel, "feedback", self.bank, "feedback")

    def run(self, **options):
        flow.run(self.top, **options)
        return np.array(self.symbols.data())


@pytest.mark.parametrize(
    "row",
    [row for row in reference.ROWS if row["scheme"] in COHERENT and float(row["value"]) > 1e-3],
    ids=reference.name_of,
)
@pytest.mark.uninstrumented
def test_known_channels_match_the_reference(row):
    scenario = reference.scenario_of(row).replace(payload_symbols=32)
    curve = cooprelay.ber(scenario, engine="flowgraph", precision=0.1, jobs=1)
    reference.assert_matches(row, curve)


@pytest.mark.parametrize(("scheme", "power_db"), [("single", 18.3), ("alamouti", 20.5)])
@pytest.mark.uninstrumented
def test_estimation_loses_less_than_1_db_at_a_ber_of_1e_3(scheme, power_db):
    known = cooprelay.Scenario(4, scheme, csi="perfect", power_db=power_db)
    estimated = known.replace(csi="estimated", power_db=power_db + 1)
    curves = [cooprelay.ber(s, engine="flowgraph", precision=0.07) for s in (known, estimated)]
    assert curves[0].ber[0] == pytest.approx(1e-3, rel=0.2)
    assert curves[1].ber_high[0] < curves[0].ber_low[0]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_one_seed_gives_the_same_samples_whatever_the_buffers_or_the_lead(scheme):
    def symbols(lead, chunk):
        format = cooprelay.frame_format(5, scheme, "qpsk", 101, lead=lead)
        impaired = {"error_rate": 0.1, "loss_rate": 0.2, "delay": 2, "seed": 1}
        return Loop(format, 60, feedback=impaired, correlation=0.9).run(max_noutput_items=chunk)

    expected = symbols(0, 10**6)
    assert len(expected) == 60 * 101
    for lead, chunk in ((0, 2), (0, 38), (7, 10**6), (100, 22)):
        assert np.array_equal(symbols(lead, chunk), expected)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("relays", "payload"), [(1, 2), (64, 2), (63, 257), (1, 100_000), (7, 100_000)]
)
def test_the_extreme_sizes_deliver_their_last_frame(relays, payload, scheme):
    loop = Loop(cooprelay.frame_format(relays, scheme, "qpsk", payload), 3, power_db=70)
    loop.run()
    assert np.array_equal(loop.labels.data(), loop.sent)
    assert flow.tag_offsets(loop.labels) == [3 * payload - 1]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("place", [0, -33, -1])
@pytest.mark.parametrize("poison", [np.nan, np.inf])
def test_a_nan_spoils_only_its_own_frame(scheme, place, poison):
    format = cooprelay.frame_format(4, scheme, "qpsk", 32)
    spoiler = np.ones((10, format.frame_symbols), complex)
    spoiler[4, place] = poison
    between = [blocks.multiply_cc()]
    loop = Loop(format, 10, between=between)
    loop.top.connect(flow.source_of(spoiler.ravel()), (between[0], 1))
    spoilt, clean = loop.run().reshape(10, -1), Loop(format, 10).run().reshape(10, -1)
    others, wanted = np.delete(spoilt, 4, axis=0), np.delete(clean, 4, axis=0)
    if "differential" in scheme:  # their scale follows the noise that earlier frames showed
        assert np.allclose(others / abs(others), wanted / abs(wanted), atol=1e-5)
    else:
        assert np.array_equal(others, wanted)
    assert np.isfinite(spoilt[4]).all() == (place == 0)  # a spoilt sounding costs only the signs


def test_a_failing_selector_ends_the_flowgraph_with_its_reason():
    def failing(paths):
        raise ZeroDivisionError("on purpose")

    loop = Loop(cooprelay.frame_format(), 1000, selector=failing)
    assert len(loop.run()) == 0
    assert "on purpose" in loop.destination.failure()


def test_a_selector_of_ones_own_is_used():
    loop = Loop(cooprelay.frame_format(), 5, selector=lambda paths: [[1, -1, -1, 1]])
    loop.run()
    assert loop.bank.signs() == [1, -1, -1, 1]


def test_a_head_after_the_destination_ends_an_endless_loop():
    format, top, sink = cooprelay.frame_format(), gr.top_block(), blocks.vector_sink_b()
    bank, destination = cooprelay.relay_bank(format), cooprelay.destination(format)
    source = cooprelay.source(format)
    top.connect(blocks.null_source(1), source, bank, destination, blocks.head(1, 5000), sink)
    top.msg_connect(destination, "feedback", bank, "feedback")
    flow.run(top)
    assert (len(sink.data()), bank.failure()) == (5000, "")


def test_a_stream_cut_within_a_frame_ends():
    format = cooprelay.frame_format()
    loop = Loop(format, 9, between=[blocks.head(8, 2 * format.frame_symbols + 10)])
    assert len(loop.run()) == 2 * format.payload_symbols


@pytest.mark.uninstrumented
@pytest.mark.filterwarnings("ignore:with feedback_delay, feedback tells nothing")
def test_stale_signs_help_only_as_far_as_the_fading_is_slow():
    def ber(**keys):
        scenario = cooprelay.Scenario(4, power_db=12, payload_symbols=16, **keys)
        return cooprelay.ber(scenario, engine="flowgraph", frames=20_000)

    without = ber(selector="none")
    reference.assert_agree(without, ber(feedback_delay=1))
    assert ber(feedback_delay=1, correlation=0.98).ber_high[0] < without.ber_low[0] / 2


def test_finished_flowgraphs_give_back_their_buffers():
    def buffers_after(runs):
        for _ in range(runs):
            Loop(cooprelay.frame_format(), 1).run()
        return Path("/proc/self/maps").read_text().count("(deleted)")

    assert buffers_after(1) >= buffers_after(5)


def test_relays_that_wait_keep_every_tag_in_its_place():
    format, frames = cooprelay.frame_format(payload_symbols=8), 60
    places = [0, 9, 23, 200, 207, 208, 479]
    loop = Loop(format, frames)
    loop.sender.set_data(loop.sent.tolist(), [flow.tag(place) for place in places])
    loop.run()
    assert flow.tag_offsets(loop.labels) == places
