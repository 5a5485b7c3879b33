# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as other tools write them, of bursts that no radio had to send."""

import json
import lzma
import re
import zipfile

import numpy as np
import pytest
import sigmf

from gnuradio import cooprelay
from gnuradio.cooprelay.errors import InputError, JobError
from gnuradio.cooprelay.model.scenario_text import to_keys
from gnuradio.cooprelay.radio.destination import replay
from gnuradio.cooprelay.radio.pattern import pattern_labels
from gnuradio.cooprelay.radio.plan import burst_format_of
from support import command, flow

SCENARIO, FRAMES = cooprelay.Scenario(1), 40
PERFECT = f"{FRAMES} frames, 0 bit errors, BER 0.000e+00, 0 more bursts missed"


def relayed_pattern(scenario=SCENARIO, noise=0.002):
    format = burst_format_of(scenario)
    frames = flow.through(
        pattern_labels(format.frame) * FRAMES, cooprelay.framer(format.frame, 1, "labels")
    )
    sent = flow.through(frames, cooprelay.burst_transmitter(format, -1, continuous=True))
    relayed = flow.through(
        np.r_[sent, np.zeros(999)], cooprelay.radio_relay(format, 0, continuous=True)
    )
    samples = np.r_[relayed, np.zeros(999)]
    return samples + noise * np.random.default_rng(0).normal(size=2 * len(samples)).view(complex)


@pytest.fixture(scope="module")
def samples():
    return relayed_pattern()


def write(folder, content, captures=(), **keys):
    keys = {"datatype": "cf32_le", "sample_rate": 1e6, "version": "1.0.0", **keys}
    described = {
        key if ":" in key else f"core:{key}": value
        for key, value in keys.items()
        if value is not None
    }
    captures = [{f"core:{key}": value for key, value in each.items()} for each in captures]
    record = {"global": described, "captures": captures, "annotations": []}
    (folder / "r.sigmf-meta").write_text(json.dumps(record))
    data = content if isinstance(content, bytes) else content.astype("<c8").tobytes()
    (folder / keys.get("dataset", "r.sigmf-data")).write_bytes(data)
    return folder / "r"


@pytest.mark.parametrize(
    ("datatype", "part", "scale", "middle"),
    [
        ("cf32_le", "<f4", 1, 0),
        ("cf32_le", "<f4", 2**31, 0),
        ("cf32_be", ">f4", 1e-12, 0),
        ("cf64_le", "<f8", 1, 0),
        ("ci32_be", ">i4", 2**11, 0),
        ("ci16_le", "<i2", 2**15, 0),
        ("ci16_be", ">i2", 2**15, 0),
        ("cu16_le", "<u2", 2**15, 2**15),
        ("ci8", "i1", 2**7, 0),
        ("cu8", "u1", 2**7, 2**7),
    ],
)
def test_every_complex_datatype_decodes(tmp_path, samples, datatype, part, scale, middle, capsys):
    content = (samples.view(float) * scale + middle).astype(part).tobytes()
    assert replay(write(tmp_path, content, datatype=datatype), None, SCENARIO) == PERFECT
    assert capsys.readouterr().err == ""


def test_headers_and_trailers_are_skipped_even_within_a_burst(tmp_path, samples, capsys):
    starts = range(0, len(samples), 1000)
    content = b"".join(b"head:" + samples[i : i + 1000].astype("<c8").tobytes() for i in starts)
    captures = [{"sample_start": 70 + start, "header_bytes": 5} for start in starts]
    path = write(tmp_path, content + b"end", captures, dataset="r.bin", trailing_bytes=3, offset=70)
    assert replay(path, None, SCENARIO) == PERFECT
    assert capsys.readouterr().err == ""


def test_archives_decode(tmp_path, samples):
    path = write(tmp_path, samples, [{"sample_start": 0}])
    sigmf.fromfile(str(path)).archive(str(tmp_path / "tarred.sigmf"))
    with zipfile.ZipFile(tmp_path / "zipped.sigmf.zip", "w") as zipped:
        for file in tmp_path.glob("r.*"):
            zipped.write(file, f"r/{file.name}")
    for name in ("tarred.sigmf", "tarred", "zipped.sigmf.zip"):
        assert replay(tmp_path / name, None, SCENARIO) == PERFECT


def test_bursts_that_are_silent_or_in_a_gap_count_as_missed(tmp_path, samples):
    period = burst_format_of(SCENARIO).period * 1e6
    first = np.argmax(np.abs(samples) > 0.05) - 200
    silent, heard, cut, resumed = (round(first + n * period) for n in (5, 8, 20, 24.2))
    kept = np.r_[samples[:silent], np.zeros(heard - silent), samples[heard:cut], samples[resumed:]]
    captures = [{"sample_start": 0}, {"sample_start": cut, "global_index": resumed}]
    result = replay(write(tmp_path, kept, captures), None, SCENARIO)
    assert result == "32 frames, 0 bit errors, BER 0.000e+00, 8 more bursts missed"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"modulation": "bpsk"}, "as by chance"),
        ({"modulation": "16qam"}, "as by chance"),
        ({"scheme": "alamouti"}, "as by chance"),
        ({"payload_symbols": 258}, "only the first 256 of 258"),
        ({"payload_symbols": 300}, "only the first 256 of 300"),
        ({"payload_symbols": 128}, "do not come every"),
    ],
    ids=str,
)
def test_bursts_of_another_scenario_give_no_error_rate(tmp_path, samples, keys, words):
    with pytest.raises(JobError, match=words):
        replay(write(tmp_path, samples), None, SCENARIO.replace(**keys))


def test_a_poor_link_still_gives_its_error_rate(tmp_path):
    scenario = SCENARIO.replace(modulation="16qam")
    result = replay(write(tmp_path, relayed_pattern(scenario, noise=0.1)), None, scenario)
    assert float(re.search(r"BER (\S+),", result)[1]) > 0.1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"datatype": "rf32_le"}, "must hold complex samples.* core:datatype = rf32_le"),
        ({"datatype": None}, "lacks 'core:datatype'"),
        ({"num_channels": 2}, "must hold one channel.* core:num_channels = 2"),
        ({"metadata_only": True}, "must hold samples"),
        ({"sample_rate": 1.6e6}, "radio.sample_rate, 1000000, but .* has 1600000"),
        ({"captures": [{"sample_start": -1}]}, "core:sample_start must be a whole number"),
        ({"cooprelay:scenario": {"relays": 2}}, "must agree .* relays = 2, got 1"),
        ({"cooprelay:scenario": {"relays": 0}}, "scenario stored in .* relays must be"),
        ({"cooprelay:content": "file"}, "OUT must be given"),
    ],
    ids=str,
)
def test_what_cannot_be_decoded_is_named(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        replay(write(tmp_path, bytes(80), **keys), None, SCENARIO)


@pytest.mark.parametrize(
    ("keys", "extra", "words"),
    [
        ({"sample_rate": None}, b"", "gives no sample rate"),
        ({"captures": [{"sample_start": 0, "frequency": 868e6}]}, b"", "tuned to 868000000 Hz"),
        ({}, b"odd", "cut short"),
    ],
)
def test_what_is_assumed_is_said(tmp_path, samples, capsys, keys, extra, words):
    path = write(tmp_path, samples.astype("<c8").tobytes() + extra, **keys)
    assert replay(path, None, SCENARIO) == PERFECT
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line


def test_a_scenario_is_needed_only_where_none_is_stored(tmp_path, samples):
    path = write(tmp_path, samples, **{"cooprelay:scenario": to_keys(SCENARIO)})
    assert replay(path, None, None) == replay(path, None, SCENARIO.replace(seed=5)) == PERFECT
    path = write(tmp_path, samples)
    with pytest.raises(InputError, match="--scenario must be given"):
        replay(path, None, None)
    with pytest.raises(JobError, match="none of the 40 bursts holds a good packet"):
        replay(path, tmp_path / "out", SCENARIO)
    options = ("--replay", path, "--scenario", command.scenario_file(tmp_path, "relays = 1"))
    assert command.cooprelay("node", "destination", *options).stdout == PERFECT + "\n"


def test_a_file_decodes_from_another_tools_copy_but_not_from_half_of_it(tmp_path):
    release, out = command.ROOT / "tests" / "releases" / "1.0.0", tmp_path / "out"
    parts = np.frombuffer(lzma.decompress((release / "r.sigmf-data.xz").read_bytes()), "<f4")
    content, scenario = (parts * 2**15).astype("<i2"), cooprelay.Scenario(2, "alamouti")
    with pytest.raises(JobError, match="only the first"):
        half = content[: len(content) // 4 * 2].tobytes()
        replay(write(tmp_path, half, datatype="ci16_le"), out, scenario)
    assert not out.exists()
    replay(write(tmp_path, content.tobytes(), datatype="ci16_le"), out, scenario)
    assert out.read_bytes() == (release / "sent.txt").read_bytes()
