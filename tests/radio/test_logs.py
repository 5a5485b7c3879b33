# SPDX-License-Identifier: GPL-3.0-or-later
"""What the destination counts and saves, also when the disk stands still."""

import io
import json
import threading

import numpy as np
import pmt
import pytest

from gnuradio import blocks, cooprelay, gr
from gnuradio.cooprelay.errors import InputError
from gnuradio.cooprelay.radio import burst_log
from gnuradio.cooprelay.radio.pattern import BurstWatch, Tally, pattern_labels
from gnuradio.cooprelay.radio.plan import burst_format_of
from gnuradio.cooprelay.radio.recording import Recorder
from gnuradio.cooprelay.radio.timeline import timeline_figure
from support import flow


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def time_of(seconds):
    return pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))


def run(source, sink):
    top = gr.top_block()
    top.connect(source, sink)
    flow.run(top)


class Stalled:
    """A file that takes nothing until it is released."""

    def __init__(self, file):
        self.file, self.released = file, threading.Event()

    def write(self, content):
        assert self.released.wait(30)
        self.file.write(content)


def test_a_stalled_disk_costs_a_recording_samples_but_never_holds_up_the_stream(capsys):
    disk, samples = Stalled(io.BytesIO()), np.arange(200_000).astype(np.complex64)
    recorder = Recorder(disk, {}.__setitem__, 1e6, room=400_000)
    run(blocks.vector_source_c(samples, tags=[tag(0, "rx_time", time_of(7.9))]), recorder)
    kept = len(samples) - recorder.lost
    assert 0 < kept <= 50_000 and "losing samples" in capsys.readouterr().err
    disk.released.set()
    recorder.finish()
    assert np.array_equal(np.frombuffer(disk.file.getvalue(), "<c8"), samples[:kept])


def test_a_recording_gives_the_true_time_after_each_gap():
    class Slow(io.BytesIO):
        def write(self, content):
            threading.Event().wait(0.02)
            return super().write(content)

    disk, top, times = Slow(), gr.top_block(), {}
    recorder = Recorder(disk, times.__setitem__, 1e6, room=100_000)
    samples = np.arange(400_000).astype(np.complex64)
    source = blocks.vector_source_c(samples, tags=[tag(0, "rx_time", time_of(7.9))])
    top.connect(source, blocks.throttle(8, 1e6), recorder)
    top.start(2000)
    flow.wait_until(lambda: recorder.nitems_read(0) == len(samples))
    top.wait()
    recorder.finish()
    saved = np.frombuffer(disk.getvalue(), "<c8").real
    assert len(saved) + recorder.lost == len(samples) and len(times) > 1
    assert list(times) == [0, *(np.flatnonzero(np.diff(saved) != 1) + 1)]
    for place, time in times.items():
        assert sum(time) == pytest.approx(7.9 + float(saved[place]) / 1e6, abs=1e-9)


def test_a_stalled_disk_costs_the_burst_log_lines_and_no_more_memory():
    disk, count = Stalled(io.StringIO()), 3 * burst_log.MOST_WAITING
    log = burst_log.BurstLog(lambda line: disk.write(f"{line}\n"), packets=False)
    for frame in range(count):
        log.add({"frame": frame})
    disk.released.set()
    log.close()
    written = len(disk.file.getvalue().splitlines())
    assert written + log.lost == count and written <= burst_log.MOST_WAITING + 1


@pytest.mark.parametrize(
    ("unanswered", "slots", "left_out"),
    [(0, range(20), 3), (5, range(20), 7), (0, [0, *range(2, 21)], 2), (20, range(20), 0)],
    ids=["at once", "a late listener", "a missed burst", "never"],
)
def test_only_frames_that_the_first_feedback_cannot_reach_are_left_out(unanswered, slots, left_out):
    format = burst_format_of(cooprelay.Scenario(4))
    frames = np.tile(pattern_labels(format.frame), (20, 1))
    frames[:, 0] ^= 3
    size = frames.shape[1]
    tags = [tag(n * size, "arrival", time_of(slot * format.period)) for n, slot in enumerate(slots)]
    watch, asked = BurstWatch(format), iter(range(20))
    watch.await_feedback(lambda: next(asked) >= unanswered, 2.5 * format.period)
    run(blocks.vector_source_b(frames.ravel().tolist(), tags=tags), watch)
    counted = 20 - left_out
    assert (watch.left_out, watch.tally) == (left_out, Tally(counted, counted, 2 * counted))


@pytest.mark.parametrize(
    ("poor", "left_out"),
    [(range(8), 8), (range(3), 3), ([*range(5), 7], 5), (range(20), 15), (range(60), 3)],
    ids=["a slow host", "a prompt one", "a later fade", "the bound", "a poor link"],
)
def test_unweighted_frames_are_left_out_by_their_snr_up_to_a_bound(poor, left_out):
    format = burst_format_of(cooprelay.Scenario(4))
    frames = np.tile(pattern_labels(format.frame), (60, 1))
    frames[:, 0] ^= 1
    tags = [
        tag(n * frames.shape[1], *pair)
        for n in range(60)
        for pair in (
            ("arrival", time_of(n * format.period)),
            ("noise_power", pmt.from_double(0.1 if n in poor else 0.01)),
        )
    ]
    watch = BurstWatch(format)
    watch.await_feedback(lambda: True, 2.5 * format.period)
    run(blocks.vector_source_b(frames.ravel().tolist(), tags=tags), watch)
    assert (watch.left_out, watch.tally) == (left_out, Tally(*[60 - left_out] * 3))


def test_a_timeline_is_in_the_radios_time_unless_that_starts_again(tmp_path):
    def drawn(seconds):
        lines = [
            {"node": "relay0", "time": 100 + 2 * n, "seconds": each, "snr_db": 9}
            for n, each in enumerate(seconds)
        ]
        lines += [
            {"node": "d", "time": 101 + n, "arrival": 70 + n / 2, "snr_db": 5} for n in (0, 1)
        ]
        (tmp_path / "log").write_text("".join(json.dumps(line) + "\n" for line in lines))
        snr, *_, errors = timeline_figure([tmp_path / "log"]).axes
        return [line.get_xdata().tolist() for line in snr.lines], errors.get_xlabel().split()[3]

    assert drawn([0, 1, 2]) == ([[0, 1, 2], [0.5, 1]], "radios'")
    assert drawn([0, 1, 0]) == ([[0, 2, 4], [1, 2]], "host's")


def test_a_timeline_of_status_lines_alone_shows_their_values(tmp_path):
    lines = [
        {"node": "destination", "time": 100 + n, "snr_db": snr, "signs": [1, sign], "missed": total}
        for n, (snr, sign, total) in enumerate([(None, 1, 0), (12, -1, 0), (3, -1, 9), (8, 1, 9)])
    ]
    log = tmp_path / "log"
    log.write_text("".join(json.dumps(line) + "\n" for line in lines) + '{"node": "dest')
    snr, weights, errors = timeline_figure([log]).axes
    assert snr.lines[0].get_xydata().tolist() == [[1, 12], [2, 3], [3, 8]]
    assert weights.collections[0].get_array().ravel().tolist() == [0] * 5 + [0.5, 0.5, 0]
    assert weights.get_legend_handles_labels()[1] == ["+1 (0°)", "−1 (180°)"]
    assert errors.lines[0].get_xydata().tolist() == [[2, 9]]
    (tmp_path / "r.csv").write_text("power_db,ber\n")
    with pytest.raises(InputError, match=r"line 1 of .*r\.csv"):
        timeline_figure([log, tmp_path / "r.csv"])
