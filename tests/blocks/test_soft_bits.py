"""A soft bit of size L promises to be wrong with a chance of 1 / (1 + e^L)."""

import numpy as np
import pytest

from gnuradio import blocks, cooprelay, gr
from support import flow


def soft_and_sent(format, power_db, symbols=1_500_000):
    bits = format.bits_per_symbol
    sent = np.random.default_rng(0).integers(0, 2**bits, symbols, dtype=np.uint8)
    top, soft = gr.top_block(), blocks.vector_sink_f(bits)
    bank = cooprelay.relay_bank(format, power_db, seed=1)
    destination = cooprelay.destination(format, packets=False)
    source = cooprelay.source(format, power_db, input="labels")
    top.connect(blocks.vector_source_b(sent.tolist()), source, bank, destination)
    top.connect((destination, 3), soft)
    top.msg_connect(destination, "feedback", bank, "feedback")
    flow.run(top)
    return np.array(soft.data())[: bits * symbols], np.unpackbits(sent[:, None], 1)[
        :, -bits:
    ].ravel()


@pytest.mark.parametrize(
    ("scheme", "modulation", "power_db", "options"),
    [
        ("single", "qpsk", 15, {}),
        ("single", "qpsk", 15, {"csi": "perfect"}),
        ("single", "bpsk", 8, {}),
        ("single", "qpsk", 15, {"relays": 1}),
        ("single", "qpsk", 8, {"relays": 12}),
        ("single", "qpsk", 15, {"pilot_symbols": 4}),
        ("alamouti", "8psk", 18, {}),
        ("alamouti", "16qam", 20, {}),
        ("differential", "qpsk", 18, {}),
        ("differential", "bpsk", 12, {}),
        ("differential", "bpsk", 8, {}),
        ("differential", "qpsk", 20, {"relays": 1}),
        ("differential", "qpsk", 18, {"payload_symbols": 16}),
        ("differential-alamouti", "qpsk", 18, {}),
        ("differential-alamouti", "bpsk", 10, {}),
        ("differential-alamouti", "8psk", 22, {}),
    ],
    ids=str,
)
@pytest.mark.uninstrumented
def test_soft_bits_keep_their_promise_within_a_factor_of_1_5(scheme, modulation, power_db, options):
    format = cooprelay.frame_format(scheme=scheme, modulation=modulation, **options, lead=64)
    soft, sent = soft_and_sent(format, power_db)
    size, wrong = np.abs(soft), (soft > 0) != sent
    ratios = []
    for low, high in ((0, 2), (2, 4), (4, 6), (6, 8)):
        chosen = (size >= low) & (size < high)
        promised = np.sum(1 / (1 + np.exp(size[chosen])))
        assert promised > 100, "too few bits for this check to mean anything"
        ratios.append(wrong[chosen].sum() / promised)
    print(np.round(ratios, 2), scheme, modulation, options)
    assert min(ratios) > 1 / 1.5 and max(ratios) < 1.5


@pytest.mark.parametrize("packets", [True, False])
@pytest.mark.parametrize(
    ("scheme", "modulation"), [("alamouti", "16qam"), ("differential", "bpsk")]
)
def test_a_destinations_soft_bits_are_a_decoders_and_agree_with_its_labels(
    scheme, modulation, packets
):
    format = cooprelay.frame_format(scheme=scheme, modulation=modulation)
    bits, top, decoder = format.bits_per_symbol, gr.top_block(), cooprelay.decoder(format)
    labels, own, apart = (
        blocks.vector_sink_b(),
        blocks.vector_sink_f(bits),
        blocks.vector_sink_f(bits),
    )
    bank, destination = cooprelay.relay_bank(format), cooprelay.destination(format, packets=packets)
    source = cooprelay.source(format, input="bytes" if packets else "labels")
    top.connect(flow.source_of([0, 1] * 1280), source, bank, destination, labels)
    top.connect((destination, 1), decoder, blocks.null_sink(1))
    top.connect((decoder, 1), apart)
    top.connect((destination, 3), own)
    top.msg_connect(destination, "feedback", bank, "feedback")
    flow.run(top)
    assert len(labels.data()) >= 2560 and own.data() == pytest.approx(
        apart.data(), rel=1e-4, abs=1e-4
    )
    decided = np.unpackbits(np.uint8(labels.data())[:, None], 1)[:, -bits:].ravel()
    assert np.array_equal(np.array(own.data()) > 0, decided)
