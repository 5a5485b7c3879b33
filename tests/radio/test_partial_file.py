"""A destination that dies at any moment goes on with every packet that it had acknowledged."""

import io
import os
import shutil

import numpy as np
import pytest

from gnuradio.cooprelay.errors import JobError
from gnuradio.cooprelay.radio.partial_file import receiving
from gnuradio.cooprelay.side_channel.file_transfer import COMPLETE, RECEIVING, FileSender


def packets_of(content, size):
    sender = FileSender(io.BytesIO(content), size, 10**9)
    return [sender.next_packet() for _ in range(sender.packets)]


def left_by_a_kill(folder, packets, size):
    """The files as they are while the destination runs, and what it has acknowledged."""
    (live := folder / "live").mkdir()
    with receiving(live / "out", size) as receiver:
        for packet in packets:
            receiver.take(*packet)
        shutil.copytree(live, folder, dirs_exist_ok=True)
    shutil.rmtree(live)
    return receiver.acknowledgement(COMPLETE if receiver.complete else RECEIVING)


@pytest.mark.parametrize("size", [5, 28, 53])
@pytest.mark.parametrize("seed", range(10))
def test_a_new_destination_needs_only_the_manifest_and_what_was_missing(tmp_path, size, seed):
    rng = np.random.default_rng(seed)
    content = rng.bytes(rng.integers(300, 3000))
    packets, manifest = packets_of(content, size), -(-28 // size)
    heard = [each for each in packets[:-1] if each[0] < manifest or rng.random() < 0.9]
    before = left_by_a_kill(tmp_path, [heard[i] for i in rng.permutation(len(heard))], size)
    with receiving(tmp_path / "out", size) as receiver:
        for packet in packets[:manifest]:
            receiver.take(*packet)
        assert receiver.acknowledgement(RECEIVING) == before
        for packet in set(packets) - set(heard):
            receiver.take(*packet)
    assert os.listdir(tmp_path) == ["out"] and (tmp_path / "out").read_bytes() == content


@pytest.mark.parametrize("name", ["out.part", "out.packets"])
@pytest.mark.parametrize("cut", [1, 56, 200])
def test_files_that_were_cut_in_mid_packet_are_still_of_use(tmp_path, name, cut):
    content = np.random.default_rng(0).bytes(2000)
    packets = packets_of(content, 53)
    left_by_a_kill(tmp_path, packets[:10] + packets[11:20], 53)
    os.truncate(tmp_path / name, (tmp_path / name).stat().st_size - cut)
    with receiving(tmp_path / "out", 53) as receiver:
        for packet in packets:
            receiver.take(*packet)
    assert (tmp_path / "out").read_bytes() == content


def test_the_start_of_another_file_is_kept_and_not_built_on(tmp_path):
    left_by_a_kill(tmp_path, packets_of(b"a" * 1000, 53)[:5], 53)
    with pytest.warns(UserWarning, match="kept as"), receiving(tmp_path / "out", 53) as receiver:
        for packet in packets_of(b"b" * 1000, 53):
            receiver.take(*packet)
    assert (tmp_path / "out").read_bytes() == b"b" * 1000
    assert (tmp_path / "out.1.part").read_bytes() == b"a" * (5 * 53 - 28)


def test_a_damaged_start_fails_once_and_not_for_ever(tmp_path):
    packets = packets_of(b"a" * 1000, 53)
    left_by_a_kill(tmp_path, packets[:5], 53)
    (tmp_path / "out.part").write_bytes(b"x" * 100)

    def receive():
        with receiving(tmp_path / "out", 53) as receiver:
            for packet in packets:
                receiver.take(*packet)

    with pytest.raises(JobError, match="digest"):
        receive()
    assert os.listdir(tmp_path) == []
    receive()
    assert (tmp_path / "out").read_bytes() == b"a" * 1000


def test_two_destinations_cannot_write_one_file(tmp_path):
    with receiving(tmp_path / "out", 53), pytest.raises(JobError, match="another destination"):
        receiving(tmp_path / "out", 53).__enter__()
