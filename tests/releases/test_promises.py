"""Programs written against a release keep working, and what it stored still opens."""

import json
import lzma
import operator
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gnuradio import cooprelay as module
from gnuradio.cooprelay.installation.environment import companion_environment
from gnuradio.cooprelay.side_channel.air_acknowledgements import Reassembler
from gnuradio.cooprelay.side_channel.datagrams import DatagramReceiver
from support import air, surface
from support import lan_wire as wire
from support.command import ROOT, cooprelay, read_csv

RELEASES = sorted(path for path in Path(__file__).parent.glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
pytestmark = pytest.mark.filterwarnings("ignore::gnuradio.cooprelay.errors.Notice")


def each_file(pattern):
    paths = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    assert paths, pattern
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.name}")


def lines_of(release, name):
    return [json.loads(line) for line in (release / f"{name}.jsonl").read_text().splitlines()]


def assert_takes_the_same_calls(name, old, new):
    positional = [argument for argument in old if argument[1] == "positional"]
    assert [a[:2] for a in new[: len(positional)]] == [a[:2] for a in positional], name
    defaults = {argument: default for argument, _, default in new}
    for argument, _, default in old:
        now = defaults.pop(argument)
        assert default in (now, surface.REQUIRED), (name, argument)
    assert surface.REQUIRED not in defaults.values(), name


@each_release
@pytest.mark.parametrize("kind", ["python_surface", "key_surface"])
def test_names_arguments_keys_and_defaults_are_kept(release, kind):
    now = getattr(surface, kind)()
    for name, arguments in lines_of(release, kind):
        if name.endswith((".start", ".stop")) and name not in now:  # now GNU Radio's own
            assert callable(operator.attrgetter(name)(module))
        else:
            assert_takes_the_same_calls(name, arguments, now[name])


@each_release
def test_commands_flags_and_their_choices_are_kept(release):
    now = surface.command_surface()
    for flag, choices in lines_of(release, "command_surface"):
        assert set(choices) <= set(now[flag]), flag


@each_release
def test_block_ids_parameters_and_ports_are_kept(release):
    now = surface.block_surface()
    for key, old in lines_of(release, "block_surface"):
        for name, parameter in old["parameters"].items():
            kept = now[key]["parameters"][name]
            assert kept["default"] == parameter["default"], (key, name)
            assert set(parameter["options"]) <= set(kept["options"]), (key, name)
        for side in ("inputs", "outputs"):
            streams = old[side]["streams"]
            assert now[key][side]["streams"][: len(streams)] == streams, key
            assert set(old[side]["messages"]) <= set(now[key][side]["messages"]), key


@each_release
def test_a_cpp_program_still_compiles(release):
    command = [
        "c++",
        "-std=c++17",
        "-fsyntax-only",
        f"-I{ROOT / 'include'}",
        release / "program.cc",
    ]
    subprocess.run(command, check=True, timeout=100)


@each_release
def test_a_seed_gives_the_same_counts(release, monkeypatch):
    monkeypatch.chdir(release)
    for case, counts in lines_of(release, "counts"):
        assert surface.study_counts(case) == counts, case


@each_release
def test_a_seed_gives_the_same_decisions_in_a_loop_of_blocks(release, monkeypatch):
    monkeypatch.chdir(release)
    for case, digest in lines_of(release, "loops"):
        assert surface.loop_digest(case) == digest, case


def printed_by_flowgraphs(release):
    if release.name == "1.0.0":
        return dict.fromkeys(("four_relays", "network"), (release / "flowgraphs.txt").read_text())
    return dict(lines_of(release, "flowgraphs"))


@each_release
def test_saved_flowgraphs_compile_and_give_the_same_result_and_no_warning(release, tmp_path):
    saved = sorted(release.glob("*.grc"))
    grcc = [sys.executable, shutil.which("grcc"), "--output", tmp_path, *saved]
    subprocess.run(grcc, env=companion_environment(), capture_output=True, timeout=100, check=True)
    assert all((tmp_path / f"{path.stem}.py").exists() for path in saved)
    for name, printed in printed_by_flowgraphs(release).items():
        command = [sys.executable, tmp_path / f"{name}.py", "--frames", "2000"]
        result = subprocess.run(command, capture_output=True, text=True, timeout=100, check=True)
        assert result.stdout + result.stderr == printed, name


@each_file("*.csv")
def test_saved_results_load_whole_and_their_records_give_them_again(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    rows, curves = read_csv(path), module.load_results(path)
    assert list(curves) == list(dict.fromkeys(row["scenario"] for row in rows))
    for label, curve in curves.items():
        own = [row for row in rows if row["scenario"] == label]
        for column in set(own[0]) - {"scenario", "stop", *dict(curve.varied)}:
            assert getattr(curve, column).tolist() == [float(row[column]) for row in own], column
        assert all(row[key] == value for key, value in curve.varied for row in own)
        rate = {"metric": "outage", "rate": curve.plan.rate} if curve.plan.rate else {}
        again = module.ber(curve.scenario, frames=curve.plan.frames, **rate)
        counted = "outages" if rate else "bit_errors"
        assert getattr(again, counted).tolist() == getattr(curve, counted).tolist()


@each_release
def test_saved_scenarios_open_as_their_records_have_them(release):
    destination = module.load_scenario(release / "lab.toml").radio.node("destination")
    assert destination.rx_gain == (35 if release.name == "1.0.0" else None)
    assert destination.device.startswith("type=b200,serial=")
    for run in json.loads((release / "r.meta.json").read_text())["runs"]:
        scenario = module.Scenario(**run["scenario"])
        assert scenario == module.load_scenario(release / f"{run['label']}.toml")


@each_release
def test_a_checkpoint_resumes_to_the_same_columns_and_counts(release, tmp_path):
    shutil.copy(release / "unfinished.csv.checkpoint", tmp_path)
    options = ("--frames", 200_000, "--out", tmp_path / "unfinished.csv")
    assert "resuming" in cooprelay("ber", release / "plain.toml", *options).stderr
    for old, new in zip(*map(read_csv, (release / "finished.csv", options[-1])), strict=True):
        assert list(new)[: len(old)] == list(old)
        assert all(new[key] == old[key] for key in old if not re.search("_(low|high)", key))


@each_file("*.sigmf-meta")
def test_a_recording_decodes_to_its_file(path, tmp_path):
    shutil.copy(path, tmp_path)
    samples = lzma.decompress(path.with_suffix(".sigmf-data.xz").read_bytes())
    (tmp_path / f"{path.stem}.sigmf-data").write_bytes(samples)
    cooprelay("node", "destination", "out", "--replay", path.stem, cwd=tmp_path)
    assert (tmp_path / "out").read_bytes() == path.with_name("sent.txt").read_bytes()


@each_file("air_words.jsonl")
def test_a_relay_takes_the_same_words_from_recorded_air(path):
    assert air.words_in_recording(path.parent, "air") == lines_of(path.parent, path.stem)


@each_file("air_messages.jsonl")
def test_air_messages_are_read_and_written_alike(path):
    assert list(air.sealed_messages()) == lines_of(path.parent, path.stem)
    for key, messages in lines_of(path.parent, path.stem):
        seal, reassembler = (
            air.seal_with(bytes.fromhex(key)),
            Reassembler(air.ACKNOWLEDGEMENT.file_id),
        )
        opened = [seal.open(list(bytes.fromhex(data)), air.NOW) for *_, data in messages]
        assert [[m.kind, m.content] for m in opened] == [each[:2] for each in messages]
        pieces = opened[1:] * 2  # a stretch that comes before any progress is of no use yet
        assert [reassembler.take(piece) for piece in pieces][-1] == air.ACKNOWLEDGEMENT


@each_file("status.jsonl")
def test_saved_logs_are_drawn_and_new_ones_keep_their_keys(path, tmp_path):
    def keys_in(folder, name):
        return {(line["node"], key) for line in lines_of(folder, name) for key in line}

    cooprelay("plot", path, path.with_name("bursts.jsonl"), cwd=tmp_path)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    cooprelay("testbed", *surface.LOGGED_RUN, cwd=tmp_path)
    for name in ("status", "bursts"):
        assert keys_in(path.parent, name) <= keys_in(tmp_path, name)


@each_release
def test_side_channel_messages_are_read_and_written_alike(release):
    for record in lines_of(release, "side_channel"):
        data, key = bytes.fromhex(record["bytes"]), bytes(range(32))
        envelope = wire.decode(data, key)
        fields = json.loads(json.dumps(vars(envelope.message), default=bytes.decode))
        assert (type(envelope.message).__name__, fields) == (record["kind"], record["fields"])
        opened = module._native.lan_message.opened(data, key)
        assert opened.sealed(key) == data
        assert (opened.to_word() is not None) == (record["kind"] in ("Signs", "Phases"))


@each_file("datagrams.jsonl")
def test_datagrams_are_read_and_written_alike(path):
    ((datagrams, packets),), receiver = lines_of(path.parent, path.stem), DatagramReceiver()
    assert surface.datagram_packets() == [datagrams, packets]
    whole = [
        each for number, data in packets for each in receiver.take(number, bytes.fromhex(data))
    ]
    assert [each.hex() for each in whole] == datagrams
