"""Programs written against a release keep working, and what it stored still opens."""

import json
import lzma
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gnuradio import cooprelay as module
from gnuradio.cooprelay.side_channel import wire
from support import surface
from support.command import ROOT, cooprelay, read_csv

RELEASES = sorted(path for path in Path(__file__).parent.glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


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
def test_a_seed_gives_the_same_counts(release):
    for case, counts in lines_of(release, "counts"):
        assert surface.study_counts(case) == counts, case


@each_release
def test_a_seed_gives_the_same_decisions_in_a_loop_of_blocks(release):
    for case, digest in lines_of(release, "loops"):
        assert surface.loop_digest(case) == digest, case


@each_release
@pytest.mark.parametrize("name", ["four_relays", "network"])
def test_a_saved_flowgraph_gives_the_same_result_and_no_warning(release, name, tmp_path):
    script = cooprelay("grc", release / f"{name}.grc", "--compile", tmp_path).stdout.strip()
    command = [sys.executable, script, "--frames", "2000"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=100, check=True)
    assert result.stdout + result.stderr == (release / "flowgraphs.txt").read_text()


@each_release
def test_saved_scenarios_and_results_open_and_give_the_same_counts(release):
    assert module.load_scenario(release / "lab.toml").radio.node("destination").rx_gain == 35
    rows = read_csv(release / "r.csv")
    for run in json.loads((release / "r.meta.json").read_text())["runs"]:
        scenario = module.Scenario(**run["scenario"])
        assert scenario == module.load_scenario(release / f"{run['label']}.toml")
        saved = [int(row["bit_errors"]) for row in rows if row["scenario"] == run["label"]]
        assert module.ber(scenario, frames=run["frames"]).bit_errors.tolist() == saved


@each_release
def test_a_checkpoint_resumes_to_the_same_columns_and_counts(release, tmp_path):
    shutil.copy(release / "unfinished.csv.checkpoint", tmp_path)
    options = ("--frames", 200_000, "--out", tmp_path / "unfinished.csv")
    assert "resuming" in cooprelay("ber", release / "plain.toml", *options).stderr
    for old, new in zip(*map(read_csv, (release / "finished.csv", options[-1])), strict=True):
        assert list(new)[: len(old)] == list(old)
        assert all(new[key] == old[key] for key in old if not re.search("_(low|high)", key))


@each_release
def test_a_recording_decodes_to_its_file(release, tmp_path):
    shutil.copy(release / "r.sigmf-meta", tmp_path)
    samples = lzma.decompress((release / "r.sigmf-data.xz").read_bytes())
    (tmp_path / "r.sigmf-data").write_bytes(samples)
    cooprelay("node", "destination", "out", "--replay", "r", cwd=tmp_path)
    assert (tmp_path / "out").read_bytes() == (release / "sent.txt").read_bytes()


@each_release
def test_side_channel_messages_are_read_and_written_alike(release):
    for record in lines_of(release, "side_channel"):
        data, key = bytes.fromhex(record["bytes"]), bytes(range(32))
        envelope = wire.decode(data, key)
        fields = json.loads(json.dumps(vars(envelope.message), default=bytes.decode))
        assert (type(envelope.message).__name__, fields) == (record["kind"], record["fields"])
        assert wire.encode(envelope, key) == data
