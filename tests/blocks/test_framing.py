# SPDX-License-Identifier: GPL-3.0-or-later
import struct
import zlib

import numpy as np
import pmt
import pytest

from gnuradio import blocks, cooprelay, gr
from support import flow
from support.model import MODULATIONS, constellation


def receiver(format):
    return (
        cooprelay.combiner(format),
        cooprelay.decoder(format.modulation),
        cooprelay.deframer(format),
    )


def packet_labels(format, content):
    top, framer, labels = gr.top_block(), cooprelay.framer(format), blocks.vector_sink_b()
    top.connect(flow.source_of(content), framer, blocks.null_sink(8))
    top.connect((framer, 1), labels)
    flow.run(top)
    return np.array(labels.data(), dtype=np.uint8)


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_labels_map_to_gray_points_of_unit_power(modulation):
    points = constellation(modulation)
    format = cooprelay.frame_format(1, "single", modulation, len(points))
    sent = flow.through(range(len(points)), cooprelay.framer(format, 4, "labels"))
    np.testing.assert_allclose(sent[-len(points) :], 2 * points, atol=1e-6)
    np.testing.assert_allclose(np.abs(sent[: -len(points)]), 2, atol=1e-6)
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    distances = np.abs(points - points[:, None]) + 9 * np.eye(len(points))
    for a, b in np.argwhere(distances < distances.min() + 1e-6):
        assert int(a ^ b).bit_count() == 1


def test_packets_have_the_documented_layout():
    format = cooprelay.frame_format(1, "single", "bpsk", 160)

    def plain(sequence, content):
        body = struct.pack(">IHB9s", sequence, len(content), 3, content)
        return np.frombuffer(body + struct.pack(">I", zlib.crc32(body)), np.uint8)

    first, second = np.packbits(packet_labels(format, b"123456789abc")).reshape(2, -1)
    # Both carry the same whitening, which therefore cancels.
    assert np.array_equal(first ^ second, plain(0, b"123456789") ^ plain(1, b"abc"))


def test_a_file_of_zeros_is_sent_at_the_nominal_power():
    format = cooprelay.frame_format(1, "single", "16qam", 10_000)
    sent = flow.through(bytes(format.packet_bytes), cooprelay.framer(format))
    assert np.mean(np.abs(sent) ** 2) == pytest.approx(1, abs=4 * np.sqrt(0.32 / 10_000))


@pytest.mark.parametrize("seed", range(24))
def test_any_bytes_survive_any_format(seed):
    rng = np.random.default_rng(seed)
    format = cooprelay.frame_format(
        int(rng.integers(1, 9)),
        rng.choice(["single", "alamouti"]),
        rng.choice(list(MODULATIONS)),
        int(rng.choice([2, 3, 45, 256, 9001])),
        guard_symbols=int(rng.choice([0, 6])),
        lead=int(rng.choice([0, 3])),
    )
    content = rng.bytes(int(rng.choice([0, 1, format.packet_bytes, 3 * format.packet_bytes + 1])))
    chain = (cooprelay.framer(format), *receiver(format))
    arrived = flow.through(content, *chain, max_noutput_items=int(rng.choice([2, 14, 10**6])))
    assert bytes(arrived.tolist()) == content


def test_a_damaged_packet_is_dropped_and_counted():
    format = cooprelay.frame_format()
    content = np.random.default_rng(0).bytes(3 * format.packet_bytes)
    labels = packet_labels(format, content)
    labels[300] ^= 1
    deframer = cooprelay.deframer(format)
    arrived = bytes(flow.through(labels[:-1], deframer).tolist())  # the third is cut short
    assert arrived == content[: format.packet_bytes]
    assert (deframer.good_packets(), deframer.bad_packets()) == (1, 1)


def test_pdus_of_any_length_arrive_whole():
    format = cooprelay.frame_format(lead=2)
    contents = [b"", b"x", bytes(range(format.packet_bytes)), bytes(range(250))]
    framer, chain, top = cooprelay.framer(format, input="pdus"), receiver(format), gr.top_block()
    for message in (pmt.intern("junk"), *map(flow.pdu, contents), flow.pdu(b"again", sequence=77)):
        flow.post(framer, "pdus", message)
    top.connect(framer, *chain)
    arrived = flow.messages_from(top, chain[-1], "pdus", 5)
    assert [content.tobytes() for _, content in arrived] == [*contents, b"again"]
    assert [metadata["sequence"] for metadata, _ in arrived] == [0, 1, 2, 3, 77]
    assert framer.malformed() == 1


def test_a_pdu_with_a_lost_middle_is_not_delivered():
    format = cooprelay.frame_format()
    framer, top, labels = (
        cooprelay.framer(format, input="pdus"),
        gr.top_block(),
        blocks.vector_sink_b(),
    )
    for message in (flow.pdu(bytes(3 * format.packet_bytes)), flow.pdu(b"next"), pmt.PMT_EOF):
        flow.post(framer, "pdus", message)
    top.connect(framer, blocks.null_sink(8))
    top.connect((framer, 1), labels)
    flow.run(top)
    damaged = list(labels.data())
    damaged[400] ^= 1
    top, deframer = gr.top_block(), cooprelay.deframer(format)
    top.connect(flow.source_of(damaged), deframer)
    assert [body.tobytes() for _, body in flow.messages_from(top, deframer, "pdus", 1)] == [b"next"]


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_tags_stay_with_their_bytes(modulation):
    format = cooprelay.frame_format(2, "alamouti", modulation, 255, lead=1)
    offsets = [0, 1, 2, 19, 20, 333, 999]
    chain = (cooprelay.framer(format), *receiver(format))
    sink = flow.into_sink(bytes(1000), *chain, tags=map(flow.tag, offsets), max_noutput_items=50)
    assert flow.tag_offsets(sink) == offsets


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"relays": 65}, "relays must be from 1 to 64, got 65"),
        ({"scheme": "both"}, "scheme must be one of single, alamouti.*got 'both'"),
        ({"payload_symbols": 100_001}, "payload_symbols must be from 1 to 100000, got 100001"),
        ({"sounding_symbols": 6}, "sounding_symbols must be a multiple of 4.*got 6"),
        ({"scheme": "alamouti", "guard_symbols": 3}, "guard_symbols must be a multiple of 2"),
    ],
)
def test_a_bad_format_is_named(settings, words):
    with pytest.raises(ValueError, match=words):
        cooprelay.frame_format(**settings)
