"""Messages over the air as a release made them: as bytes, and as samples in a recording."""

import json
import lzma

import numpy as np

from gnuradio import blocks, cooprelay, gr
from gnuradio.cooprelay.radio.plan import burst_format_of
from gnuradio.cooprelay.side_channel.air_acknowledgements import WORD, Segmenter
from gnuradio.cooprelay.side_channel.file_transfer import RECEIVING, Acknowledgement
from support import flow

ACKNOWLEDGEMENT = Acknowledgement(RECEIVING, b"12345678", 77, 0b1011010)
NOW = 1_800_000_000


def seal_with(key, relays=4, phase_bits=2):
    frame = cooprelay.frame_format(relays, phase_bits=phase_bits)
    return cooprelay._native.air_seal(cooprelay.burst_format(frame, feedback="air"), key)


def sealed_messages():
    """A word, and both kinds of piece of ACKNOWLEDGEMENT; without a key and with one."""
    for key in (b"", bytes(range(32))):
        seal, segmenter = seal_with(key), Segmenter(4)
        pieces = [segmenter.next_piece(ACKNOWLEDGEMENT) for _ in range(3)]
        messages = [cooprelay._native.air_message(WORD, 0b10_01_11_00), *pieces]
        yield [key.hex(), [[m.kind, m.content, bytes(seal.close(m, NOW)).hex()] for m in messages]]


def words_in_recording(folder, name):
    """The phases that a relay takes from it."""
    keys = json.loads((folder / f"{name}.sigmf-meta").read_text())["global"]["cooprelay:scenario"]
    samples = np.frombuffer(lzma.decompress((folder / f"{name}.sigmf-data.xz").read_bytes()), "<c8")
    receiver = cooprelay.air_feedback_receiver(burst_format_of(cooprelay.Scenario(**keys)), 0)
    top = gr.top_block()
    # Silence for ever behind it, or the flowgraph could end with messages unread.
    sources = blocks.vector_source_c(samples.tolist()), blocks.null_source(gr.sizeof_gr_complex)
    joined = blocks.stream_mux(gr.sizeof_gr_complex, [len(samples), 2**31 - 1])
    for port, source in enumerate(sources):
        top.connect(source, (joined, port))
    top.connect(joined, receiver)
    words = flow.messages_from(top, receiver, "feedback", 8)
    return [word["phases"].tolist() for word in words[:8]]
