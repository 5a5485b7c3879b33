"""What the destination sends over the air: its code, its seal, and acknowledgements in pieces."""

import hmac
import io

import numpy as np
import pmt
import pytest

from gnuradio import blocks, cooprelay, gr
from gnuradio.cooprelay._native import air_message, fate
from gnuradio.cooprelay.side_channel.air_acknowledgements import WORD, Reassembler, Segmenter
from gnuradio.cooprelay.side_channel.file_transfer import (
    COMPLETE,
    RECEIVING,
    FileReceiver,
    FileSender,
)
from support import flow
from support.air import NOW, seal_with
from support.model import gaussian

KEY = bytes(range(32))


def seal(key=KEY, relays=4):
    return seal_with(key, relays, phase_bits=1)


def closed(content, key=KEY, time=NOW):
    return seal(key).close(air_message(WORD, content), time)


def test_the_layout_is_the_documented_one():
    counter = NOW * 256
    text = (counter % 2**20 << 58 | 2**57 + 5).to_bytes(10, "big")
    mac = hmac.digest(KEY, b"CRA1\x04\x01" + counter.to_bytes(8, "big") + text, "sha256")[:4]
    assert bytes(closed(2**57 + 5)) == text + mac


@pytest.mark.parametrize(("relays", "slot"), [(11, 700), (12, None)])
def test_a_word_names_its_slot_where_there_is_room(relays, slot):
    frame = cooprelay.frame_format(relays, phase_bits=4)
    assert air_message(WORD, (1024 + 700) << 47).to_word(frame).slot == slot
    assert air_message(WORD, 5).to_word(frame).slot is None


def test_only_a_new_message_under_the_right_key_opens():
    sender, receiver, later = seal(), seal(), NOW + 1000
    first, second = (sender.close(air_message(WORD, word), NOW) for word in (1, 2))
    assert receiver.open(second, later).content == 2
    assert receiver.open(second, later) == receiver.open(first, later) == fate.replayed
    assert seal().open(second, NOW + 4096) == fate.forged  # its counter's low bits have come round
    assert seal(b"another key").open(second, NOW) == seal(relays=5).open(second, NOW) == fate.forged
    assert seal().open(second[:-1], NOW) == fate.malformed
    assert receiver.open(closed(3, time=NOW + 1), later).content == 3  # the sender has restarted
    assert seal(b"").open(closed(4, b""), NOW + 10**6).content == 4


def test_no_damaged_or_random_message_passes():
    number, rng, opener = int.from_bytes(closed(5), "big"), np.random.default_rng(0), seal()
    flipped = [(number ^ 1 << bit).to_bytes(14, "big") for bit in range(112)]
    noise = [rng.bytes(rng.choice([14, 14, rng.integers(40)])) for _ in range(20_000)]
    assert all(isinstance(opener.open(list(data), NOW), fate) for data in (*flipped, *noise))


def test_any_content_under_a_good_mac_gives_a_sane_acknowledgement():
    rng, reassembler, ends = np.random.default_rng(1), Reassembler(b"12345678"), (seal(), seal())
    for time in range(NOW, NOW + 20_000):
        kind, content = int(rng.integers(4)), int(rng.integers(2**58)) >> int(rng.integers(58))
        opened = ends[1].open(ends[0].close(air_message(kind, content), time), time)
        if kind == 3:
            assert opened == fate.malformed
        else:
            assert (opened.kind, opened.content) == (kind, content)
            known = reassembler.take(opened)
            assert known is None or (known.state <= 2 and 0 <= known.held < 2**1024)


@pytest.mark.parametrize("loss", [0, 0.05, 0.4])
def test_pieces_never_claim_a_packet_that_has_not_come(loss):
    rng = np.random.default_rng(2)
    content, sink = rng.bytes(100_000), io.BytesIO()
    sender, receiver = FileSender(io.BytesIO(content), 53, 70), FileReceiver(sink)
    segmenter, reassembler, repeaters = Segmenter(3), Reassembler(sender.file_id), set()
    while not sender.complete:
        assert sender.transmissions < sender.packets * 1.03 / (1 - loss) ** 2
        packet = sender.next_packet()
        if rng.random() >= loss:
            receiver.take(*packet)
        truth = receiver.acknowledgement(COMPLETE if receiver.complete else RECEIVING)
        if sender.transmissions % 5 == 0:
            repeaters.add((piece := segmenter.next_piece(truth)).repeater)
            if rng.random() >= loss and (known := reassembler.take(piece)):
                assert known.base <= truth.base
                assert known.held >> truth.base - known.base & ~truth.held == 0
                sender.take(known)
    assert sink.getvalue() == content and repeaters == {0, 1, 2}


def bursts_of(format, words, key_file="", known=None):
    """The samples of each answer, and when it is to leave. The last word's burst never ends."""
    sender, segmenter = cooprelay.air_feedback_sender(format, key_file), Segmenter(1)
    sink, top = blocks.vector_sink_c(), gr.top_block()
    tags, feed = [], cooprelay.feedback_channel()
    for slot in range(len(words) - 1):
        time = [pmt.from_uint64(7), *map(pmt.from_double, (slot * format.period, 0, 0))]
        tags += [flow.tag(slot, "slot", pmt.from_uint64(slot))]
        tags += [flow.tag(slot, "arrival", pmt.make_tuple(*time))]
    endless = blocks.stream_mux(8, [len(words), 2**31 - 1])
    top.connect(flow.source_of(np.ones(len(words), complex), tags), endless, sender, sink)
    top.connect(blocks.null_source(8), blocks.throttle(8, 1e5), (endless, 1))
    top.msg_connect(feed, "feedback", sender, "feedback")
    with flow.running(top):
        for slot, word in enumerate(words):
            if known:
                segmenter.supply(sender._node, known)
            flow.post(feed, "feedback", {"frame": slot, "phases": word, "phase_bits": 4})
            flow.wait_until(lambda sent=slot + 1: len(sink.tags()) == 2 * sent)
        lengths = [pmt.to_python(tag.value) for tag in sink.tags() if pmt.is_integer(tag.value)]
        flow.wait_until(lambda: len(sink.data()) == sum(lengths))
    times = [sum(pmt.to_python(tag.value)) for tag in sink.tags() if pmt.is_tuple(tag.value)]
    return np.reshape(sink.data(), (len(words), -1)), np.array(times)


@pytest.mark.parametrize(("changes", "pieces"), [(False, [5, 10]), (True, [6, 12])])
def test_a_new_word_goes_before_a_piece_of_an_acknowledgement_but_only_once(changes, pieces):
    format = cooprelay.burst_format(cooprelay.frame_format(2, phase_bits=4), feedback="air")
    known = FileReceiver(io.BytesIO()).acknowledgement(RECEIVING)
    words = [[0, number * changes] for number in range(14)]
    samples = np.pad(bursts_of(format, words, known=known)[0], ((0, 0), (500, 500))).ravel()
    top, receiver, heard = (
        gr.top_block(),
        cooprelay.air_feedback_receiver(format, 0),
        flow.Messages(),
    )
    top.connect(flow.source_of(samples), receiver)
    for port in ("feedback", "repeat"):
        top.msg_connect(receiver, port, heard, "in")
    with flow.running(top):
        flow.wait_until(lambda: len(heard.received) == len(words))
    assert [at for at, each in enumerate(heard.received) if not isinstance(each, dict)] == pieces


def test_the_longest_word_crosses_a_noisy_link_and_forgeries_and_replays_do_not(tmp_path, capfd):
    format = cooprelay.burst_format(cooprelay.frame_format(16, phase_bits=4), feedback="air")
    rng, keys = np.random.default_rng(3), [tmp_path / name for name in ("ours", "theirs")]
    words = rng.integers(0, 16, (40, 16)).tolist()
    for key in keys:
        key.write_bytes(rng.bytes(32))
    good, times = bursts_of(format, words, str(keys[0]))
    np.testing.assert_allclose(np.diff(times), format.period, atol=1.01e-6)
    bursts = np.concatenate(
        [good, good[:5], bursts_of(format, words[:4], str(keys[1]))[0], good[:1]]
    )
    bursts[-1, 400:] = 0
    samples = np.pad(bursts, ((0, 0), (500, 500))).ravel()
    noise = gaussian(rng, len(samples)) * 0.15 * np.sqrt(4 / 10**0.8)  # 8 dB
    heard = samples * np.exp(0.05j * np.arange(len(samples))) + noise
    top, receiver = gr.top_block(), cooprelay.air_feedback_receiver(format, 0, str(keys[0]))
    top.connect(flow.source_of(heard), receiver)
    collector = flow.Messages()
    top.msg_connect(receiver, "feedback", collector, "in")
    with flow.running(top):
        flow.wait_until(
            lambda: sum(receiver.counts().values()) == 50 and len(collector.received) == 40
        )
    assert [message["phases"].tolist() for message in collector.received] == words
    assert receiver.counts() == {
        "accepted": 40,
        "replayed": 5,
        "forged": 4,
        "damaged": 1,
        "malformed": 0,
    }
    replayed, forged = capfd.readouterr().err.splitlines()
    assert "not new" in replayed and "same key_file" in forged


def test_the_blocks_need_a_format_with_a_slot_for_them():
    with pytest.raises(ValueError, match="feedback of the burst format must be 'air'"):
        cooprelay.air_feedback_sender(cooprelay.burst_format(cooprelay.frame_format()))


def test_bursts_of_noise_behind_a_true_sync_field_are_only_counted():
    format = cooprelay.burst_format(cooprelay.frame_format(2, phase_bits=4), feedback="air")
    bursts = np.repeat(bursts_of(format, [[0, 1]] * 2)[0], 250, axis=0)
    bursts[:, 240:] = 0.15 * gaussian(np.random.default_rng(4), *bursts[:, 240:].shape)
    top, receiver = gr.top_block(), cooprelay.air_feedback_receiver(format, 0)
    top.connect(flow.source_of(np.pad(bursts, ((0, 0), (200, 200))).ravel()), receiver)
    with flow.running(top):
        flow.wait_until(lambda: sum(receiver.counts().values()) == 500)
    assert receiver.counts()["damaged"] == 500
