# SPDX-License-Identifier: GPL-3.0-or-later
"""The convolutional code: against the standard, AFF3CT, libfec and brute force, and in blocks."""

import ctypes
import ctypes.util
import itertools

import numpy as np
import pytest

from gnuradio import blocks, cooprelay, gr
from gnuradio.cooprelay._native import convolutional_code
from support import flow, reference

CODES = ("conv-1/2", "conv-2/3", "conv-3/4")


def bits_of(text):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))


def noisy_words(code, data_bits, words, deviation, rng):
    data = rng.integers(0, 2, (words, data_bits), np.uint8)
    sent = 2.0 * np.array([code.encode(row) for row in data]) - 1
    return data, sent + deviation * rng.standard_normal(sent.shape)


@pytest.mark.parametrize(
    ("period", "data", "coded"),
    [
        (1, "b13000", "d1a1023e7000"),
        (
            3,
            "6c19898f6821f4a5614fd7ae240cf33ae4bc",
            "2b08a1f09db59a1d4afbe8c28fc0c873c043e019e0d3ebb2",
        ),
    ],
)
def test_the_encoder_gives_the_vectors_of_ieee_802_11a(period, data, coded):
    made = convolutional_code(period, len(bits_of(data))).encode(bits_of(data))
    assert np.array_equal(made[: len(bits_of(coded))], bits_of(coded))


@pytest.mark.parametrize("period", [1, 2, 3])
@pytest.mark.parametrize("data_bits", [1, 6, 7, 8])
def test_the_decoder_finds_the_likeliest_word_but_for_its_rounding(period, data_bits):
    code = convolutional_code(period, data_bits)
    words = (
        2.0 * np.array([code.encode(w) for w in itertools.product((0, 1), repeat=data_bits)]) - 1
    )
    _, ratios = noisy_words(code, data_bits, 500, 2, np.random.default_rng(data_bits))
    chosen = 2.0 * np.array([code.encode(row) for row in code.decode(ratios)]) - 1
    shortfall = (ratios @ words.T).max(axis=1) - np.sum(ratios * chosen, axis=1)
    step = np.abs(ratios).mean(axis=1) / 32
    assert np.all(shortfall <= step * ratios.shape[1]) and np.mean(shortfall > 1e-9) < 0.03


@pytest.mark.parametrize(
    ("ebn0_db", "published"), [(0, 6.14e-1), (1, 2.83e-1), (2, 7.18e-2), (3, 1.00e-2), (4, 7.28e-4)]
)
def test_frame_errors_are_those_of_aff3ct(ebn0_db, published):
    code, words = convolutional_code(1, 64), round(150 / published) + 4000
    deviation = np.sqrt(140 / 64 / 2 / 10 ** (ebn0_db / 10))
    data, ratios = noisy_words(code, 64, words, deviation, np.random.default_rng(ebn0_db))
    rate = np.mean(np.any(code.decode(ratios) != data, axis=1))
    print(f"{ebn0_db} dB: {rate:.3g}, and {published} published")
    # Its figures rest on at least 100 wrong frames.
    error = np.sqrt(published * (1 - published) * (1 / words + published / 100))
    assert abs(rate - published) < reference.DEVIATIONS * error


@pytest.mark.skipif(not ctypes.util.find_library("fec"), reason="needs Debian's libfec0")
def test_it_decodes_as_well_as_libfec():
    fec, code = ctypes.CDLL(ctypes.util.find_library("fec")), convolutional_code(1, 512)
    fec.create_viterbi27_port.restype = ctypes.c_void_p
    fec.set_viterbi27_polynomial_port((ctypes.c_int * 2)(0o155, 0o117))
    decoder = ctypes.c_void_p(fec.create_viterbi27_port(512))
    data, ratios = noisy_words(code, 512, 1500, 0.8, np.random.default_rng(0))
    theirs = np.zeros((len(data), 64), np.uint8)
    for row, heard in zip(theirs, np.clip(128 + 40 * ratios, 0, 255).astype(np.uint8), strict=True):
        fec.init_viterbi27_port(decoder, 0)
        fec.update_viterbi27_blk_port(decoder, heard.ctypes, 518)
        fec.chainback_viterbi27_port(decoder, row.ctypes, 512, 0)
    fec.delete_viterbi27_port(decoder)
    own, other = (
        np.any(each != data, axis=1) for each in (code.decode(ratios), np.unpackbits(theirs, 1))
    )
    print(f"{own.sum()} wrong words, and {other.sum()} with libfec")
    assert 200 < other.sum() < 1000 and np.mean(own == other) > 0.95
    assert own.sum() - other.sum() < reference.DEVIATIONS * np.sqrt(np.sum(own != other) + 1)


def test_ratios_that_are_not_finite_count_as_erased():
    code = convolutional_code(1, 100)
    data, ratios = noisy_words(code, 100, 1, 0, np.random.default_rng(0))
    ratios[0, ::17], ratios[0, 5::23] = np.nan, np.inf
    assert np.array_equal(code.decode(ratios), data)


def random_format(rng):
    relays, scheme = rng.integers(1, 5), rng.choice(["single", "alamouti"])
    ofdm = {
        "fft_size": 16,
        "subcarriers": 12,
        "pilot_subcarriers": rng.integers(4),
        "subbands": rng.integers(1, 13),
    }
    return cooprelay.frame_format(
        relays,
        scheme,
        rng.choice(["bpsk", "qpsk", "8psk", "16qam", "64qam"]),
        rng.choice([15, 41, 300, 9001]),
        code=rng.choice(["none", *CODES]),
        ofdm=[None, ofdm, {}][rng.integers(3)],
        forwarding=rng.choice(["fixed-gain", "variable-gain", "decode"]),
        direct_link=bool(rng.integers(2)),
        lead=rng.choice([0, 3]),
    )


@pytest.mark.parametrize("seed", range(30))
def test_bytes_and_tags_cross_any_format_however_the_stream_is_cut(seed, said):
    rng = np.random.default_rng(seed)
    format, content = random_format(rng), rng.integers(0, 256, 3000).tolist()
    top, sink = gr.top_block(), blocks.vector_sink_b()
    source, relays = cooprelay.source(format, 70), cooprelay.relay_bank(format, 70, seed=seed)
    destination, counter = cooprelay.destination(format), cooprelay.error_counter(format)
    top.connect(flow.source_of(content, [flow.tag(0)]), source, relays, destination, (counter, 1))
    top.connect((source, 1), counter)
    top.connect((destination, 2), sink)
    if format.direct_link:
        top.connect((relays, 1), (destination, 1))
    top.msg_connect(destination, "feedback", relays, "feedback")
    flow.run(top, int(rng.choice([150, 1000, 10**7])), timeout=110)  # sanitizers need a minute
    assert list(sink.data()) == content and flow.tag_offsets(sink) == [0] and said() == ""
    assert counter.tally().bits == counter.tally().frames * format.data_bits > 0 == counter.ber()


@pytest.mark.parametrize("ofdm", [None, {}], ids=str)
def test_the_parts_decode_as_the_destination_does(ofdm, said):
    format = cooprelay.frame_format(3, "alamouti", "16qam", 201, code="conv-3/4", ofdm=ofdm)
    bits = np.random.default_rng(0).integers(0, 2, 50 * format.frame_labels)
    relays = cooprelay.relay_bank(format, 23, wait_for_feedback=False)
    heard = flow.through(bits, cooprelay.source(format, 23, input="labels"), relays)
    whole = flow.through(heard, cooprelay.destination(format, packets=False))
    parts = flow.through(
        heard, cooprelay.combiner(format), cooprelay.decoder(format), max_noutput_items=77
    )
    assert np.array_equal(whole, parts) and 0 < np.mean(whole != bits) < 0.3


def test_a_decoder_that_knows_nothing_of_the_code_is_refused(said):
    format = cooprelay.frame_format(1, code="conv-1/2")
    chain = (
        cooprelay.framer(format, 1, "labels"),
        cooprelay.combiner(format),
        cooprelay.decoder("qpsk"),
    )
    assert len(flow.through([0, 1] * 500, *chain)) == 0
    assert "qpsk with conv-1/2" in said()


@pytest.mark.parametrize(("code", "least"), list(zip(CODES, (14, 11, 10), strict=True)))
def test_a_payload_must_hold_a_codeword(code, least):
    assert cooprelay.frame_format(1, "single", "bpsk", least, code=code).data_bits == 1
    with pytest.raises(
        ValueError, match=f"payload_symbols must be at least {least}, to hold a codeword"
    ):
        cooprelay.frame_format(1, "single", "bpsk", least - 1, code=code)


def test_the_longest_payload_has_packets_whose_length_fits_the_header():
    format = cooprelay.frame_format(1, "single", "64qam", 100_000)
    content = np.random.default_rng(0).integers(0, 256, 80_000)
    chain = cooprelay.combiner(format), cooprelay.decoder(format), cooprelay.deframer(format)
    assert np.array_equal(flow.through(content, cooprelay.framer(format), *chain), content)
