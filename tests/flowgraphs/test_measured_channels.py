# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs on a trace, against a plain NumPy model."""

import itertools

import numpy as np
import pytest

from gnuradio import blocks, cooprelay, gr
from support import flow, model

ROWS, RELAYS, POWER_DB = 23, 3, 10
F, G = model.gaussian(np.random.default_rng(1), 2, ROWS, RELAYS) * [1, 2, 0.5] + [0, 0, 0.7j]


@pytest.fixture
def file(tmp_path):
    np.savez(tmp_path / "channels.npz", source=F, destination=G)
    return tmp_path / "channels.npz"


def row_error_rates(delay=0):
    """QPSK's BER in each row, with the signs that were best `delay` rows earlier."""
    source_power = 10 ** (POWER_DB / 10) / 2
    gains = np.sqrt(source_power / RELAYS / (source_power * np.mean(np.abs(F) ** 2, axis=0) + 1))
    choices = np.array([(1, *rest) for rest in itertools.product((1, -1), repeat=RELAYS - 1)])
    powers = source_power * np.abs(gains * F * G @ choices.T) ** 2
    signal = powers[np.arange(ROWS), np.roll(powers.argmax(axis=1), delay)]
    return model.q_function(np.sqrt(signal / (1 + np.sum(np.abs(gains * G) ** 2, axis=1))))


@pytest.mark.parametrize(("lead", "delay"), [(0, 0), (30, 0), (0, 2), (7, 25)])
def test_each_frame_has_the_error_rate_of_its_row(file, lead, delay, capfd):
    format = cooprelay.frame_format(RELAYS, payload_symbols=1000, csi="perfect", lead=lead)
    sent = np.random.default_rng(0).integers(0, 4, (12, ROWS, 1000))
    bank = cooprelay.relay_bank(format, 30, channel_file=file)
    file.unlink()  # a bank that is made needs it no more
    bank.set_power_db(POWER_DB)
    bank.set_theta(1)
    destination = cooprelay.destination(format, packets=False)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    channel = cooprelay.feedback_channel(delay=delay)
    source = cooprelay.source(format, POWER_DB, input="labels")
    top.connect(flow.source_of(sent.ravel()), source, bank, destination, sink)
    top.msg_connect(destination, "feedback", channel, "feedback")
    top.msg_connect(channel, "feedback", bank, "feedback")
    flow.run(top)
    # The first two passes include the frames before any feedback has come.
    wrong = (np.reshape(sink.data(), sent.shape) ^ sent)[2:]
    errors, bits, rates = np.sum((wrong & 1) + (wrong >> 1), (0, 2)), 20_000, row_error_rates(delay)
    assert np.all(np.abs(errors - bits * rates) < 4.5 * np.sqrt(bits * rates * (1 - rates)) + 1)
    assert capfd.readouterr() == ("", "")


def test_a_link_applies_its_rows_in_turn():
    format = cooprelay.frame_format(1, "differential", payload_symbols=8)
    frames = flow.through([0] * 8 * 50, cooprelay.framer(format, input="labels"))
    faded = flow.through(frames, cooprelay.fading_link(format, noise_power=0, trace=F[:, 1]))
    expected = frames.reshape(50, -1) * np.resize(F[:, 1], 50)[:, None]
    assert faded == pytest.approx(expected.ravel(), abs=1e-5)


@pytest.mark.parametrize("engine", ["flowgraph", "kernel"])
@pytest.mark.filterwarnings("ignore:the intervals hold")
def test_a_study_gives_the_mean_over_the_rows(file, engine):
    keys = {"csi": "perfect", "power_db": POWER_DB, "payload_symbols": 64, "channel_file": file}
    curve = cooprelay.ber(cooprelay.Scenario(RELAYS, **keys), engine=engine, frames=100 * ROWS)
    rates = row_error_rates()
    deviation = np.sqrt(np.mean(rates * (1 - rates)) / (100 * ROWS * 128))
    assert curve.ber[0] == pytest.approx(rates.mean(), abs=4 * deviation)


def test_settings_that_a_trace_would_override_are_refused(file):
    format = cooprelay.frame_format(RELAYS)
    bank = cooprelay.relay_bank(format, channel_file=file)
    link = cooprelay.fading_link(format, RELAYS, trace=G)
    for attempt in (
        lambda: cooprelay.relay_bank(format, source_variance=2, channel_file=file),
        lambda: bank.set_destination_links(1, 1),
        lambda: bank.set_correlation(0.5),
        lambda: bank.set_doppler_per_frame(0.1),
        lambda: cooprelay.fading_link(format, RELAYS, mean=1, trace=G),
        lambda: link.set_mean(1),
        lambda: link.set_variance(2),
    ):
        with pytest.raises(ValueError, match="left out when"):
            attempt()


@pytest.mark.filterwarnings("ignore:the intervals hold")
@pytest.mark.parametrize(
    "keys", [{"scheme": "alamouti", "phase_bits": 2}, {"feedback_delay": 2}], ids=str
)
def test_the_engines_agree_with_estimated_channels(file, keys):
    scenario = cooprelay.Scenario(RELAYS, power_db=POWER_DB, channel_file=file, **keys)
    curves = [
        cooprelay.ber(scenario, engine=name, frames=100 * ROWS) for name in ("kernel", "flowgraph")
    ]
    deviation = np.hypot(*((curve.ber_high[0] - curve.ber_low[0]) / 3.92 for curve in curves))
    assert curves[0].ber[0] == pytest.approx(curves[1].ber[0], abs=4 * deviation)
