# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import io
import os
import tracemalloc

import numpy as np
import pytest

from gnuradio import cooprelay
from gnuradio.cooprelay.errors import JobError
from gnuradio.cooprelay.side_channel.file_transfer import (
    COMPLETE,
    RECEIVING,
    FileReceiver,
    FileSender,
)
from support import flow


@pytest.mark.parametrize("seed", range(20))
def test_a_file_arrives_through_losses_and_a_restart_of_either_end(seed):
    rng = np.random.default_rng(seed)
    content, size = rng.bytes(int(rng.choice([0, 1, 25, 20_000]))), int(rng.choice([5, 53]))
    loss, sender_restart, receiver_restart = rng.uniform(0, 0.7), *rng.integers(0, 600, 2)
    for step in range(100_000):
        if step in (0, sender_restart):
            sender = FileSender(io.BytesIO(content), size, 20)
        if step in (0, receiver_restart):
            receiver = FileReceiver(sink := io.BytesIO())
        packet = sender.next_packet()
        if rng.random() > loss:
            receiver.take(*packet)
        if rng.random() < 0.2:
            sender.take(receiver.acknowledgement(COMPLETE if receiver.complete else RECEIVING))
        if sender.complete:
            break
    assert sender.complete and sink.getvalue() == content


def test_a_changed_packet_or_another_file_is_noticed():
    sender, receiver = FileSender(io.BytesIO(bytes(60)), 53, 20), FileReceiver(io.BytesIO())
    receiver.take(*sender.next_packet())
    with pytest.raises(JobError, match="another file"):
        FileSender(io.BytesIO(b"other"), 53, 20).take(receiver.acknowledgement(RECEIVING))
    with pytest.raises(JobError, match="digest"):
        receiver.take(1, b"x" * 35)
    assert not receiver.complete


def test_random_packets_never_make_a_file():
    rng = np.random.default_rng(0)
    for _ in range(2000):
        receiver = FileReceiver(io.BytesIO())
        head = (
            b"CRF1" + int(rng.choice([0, 9, 2**62])).to_bytes(8, "big")
            if rng.random() < 0.8
            else b""
        )
        with contextlib.suppress(JobError):
            receiver.take(0, head + rng.bytes(rng.integers(50)))
            for number in rng.choice([1, 2, 3, 1023, 2**32 - 1], 6):
                receiver.take(int(number), rng.bytes(rng.integers(50)))
        assert not receiver.complete
        assert receiver.acknowledgement(RECEIVING).held < 2**1024


@pytest.mark.parametrize("modulation", ["bpsk", "8psk"])
def test_the_deframer_passes_nothing_of_random_bytes(modulation):
    format = cooprelay.frame_format(modulation=modulation, payload_symbols=131)
    deframer = cooprelay.deframer(format)
    assert len(flow.through(np.random.default_rng(1).bytes(131 * 5000), deframer)) == 0
    assert (deframer.bad_packets(), deframer.failure()) == (5000, "")


def test_neither_end_keeps_anything_of_a_delivered_packet():
    with open(os.devnull, "wb") as sink:
        sender, receiver = FileSender(io.BytesIO(bytes(53 * 10_000)), 53, 20), FileReceiver(sink)
        tracemalloc.start()
        while not receiver.complete:
            receiver.take(*sender.next_packet())
            sender.take(receiver.acknowledgement(RECEIVING))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 8 * sender.packets  # less than a pointer for each
