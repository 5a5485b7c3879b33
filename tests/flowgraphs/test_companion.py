"""Flowgraphs as users change them in Companion."""

import subprocess
import sys

import numpy as np
import pytest

from support.command import cooprelay, start
from support.examples import changed


def compiled(path):
    return cooprelay("grc", path, "--compile", path.parent).stdout.strip()


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=100, **options)


WRONG_DECODER = {"fmt": {"modulation": "16qam"}, "decoder": {"format": "None"}}


def test_an_example_whose_block_fails_exits_with_1_and_prints_no_rate(tmp_path):
    result = run(sys.executable, compiled(changed(tmp_path, "four_relays", **WRONG_DECODER)))
    assert result.returncode == 1 and "BER" not in result.stdout
    assert "decoder has modulation = qpsk, but framer has 16qam" in result.stderr


def test_run_exits_with_1_for_any_flowgraph_that_fails(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    path = changed(tmp_path, "four_relays", **WRONG_DECODER, report={"code": "pass"})
    assert "modulation" in cooprelay("grc", path, "--run", status=1).stderr


def test_copies_of_one_flowgraph_that_run_at_once_each_run_their_own(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    runs = []
    for number, word in enumerate(("one", "two", "one")):
        (folder := tmp_path / str(number)).mkdir()
        path = changed(folder, "four_relays", report={"code": f"print('{word}')"})
        runs.append(start("grc", path, "--run", "--frames", 10))
    assert [each.communicate(timeout=100)[0] for each in runs] == ["one\n", "two\n", "one\n"]
    assert len(list(tmp_path.glob("cooprelay/flowgraphs/*/four_relays.py"))) == 2


def test_an_example_follows_a_change_of_its_format(tmp_path):
    path = changed(tmp_path, "four_relays", fmt={"modulation": "16qam"}, power_db={"value": "35"})
    result = run(sys.executable, compiled(path), "--frames", "300")
    assert float(result.stdout.removeprefix("300 frames, BER ")) < 1e-3 and not result.stderr


def test_a_relay_too_many_is_explained(tmp_path):
    path = changed(tmp_path, "four_relays", fmt={"relays": "3"})
    assert "Raise Relays" in cooprelay("grc", path, "--compile", tmp_path, status=1).stderr


def test_variables_reach_the_hierarchical_blocks_or_say_that_they_cannot(tmp_path):
    compiled(changed(tmp_path, "network", relays={"theta": "seed / 4"}))
    script = """
from network import network
top = network(frames=5)
for seed in (3, 2):
    top.set_seed(seed)
top.run()
print(top.relays.theta())
"""
    result = run(sys.executable, "-c", script, cwd=tmp_path)
    said = result.stdout + result.stderr
    assert "[0.5, 0.5, 0.5, 0.5]" in said and said.count("seed of relays is fixed") == 1


def added(name, kind, **parameters):
    return {"name": name, "id": kind, "parameters": parameters, "states": {}}


@pytest.mark.parametrize("packets", ["True", "False"])
def test_a_radio_destinations_soft_bits_keep_their_promise(tmp_path, packets):
    def change(graph):
        sink = {"unbuffered": "True", "type": "byte"}
        graph["blocks"] += [
            added("soft", "blocks_file_sink", **sink | {"type": "float"}, vlen="2", file="soft"),
            added("decided", "blocks_file_sink", **sink, file="decided"),
            added("sent", "blocks_file_sink", **sink, file="sent"),
        ]
        graph["connections"] += [
            ["destination", "3", "soft", "0"],
            ["destination", "0", "decided", "0"],
            ["framer", "1", "sent", "0"],
        ]

    settings = {"destination": {"packets": packets}, "noise": {"value": "0.12"}}
    path = changed(tmp_path, "waveform", change, **settings)
    assert not run(sys.executable, compiled(path), cwd=tmp_path, check=True).stderr
    soft = np.fromfile(tmp_path / "soft", np.float32)
    decided, sent = (
        np.unpackbits(np.fromfile(tmp_path / name, np.uint8)[:, None], 1)[:, -2:].ravel()
        for name in ("decided", "sent")
    )
    assert np.array_equal(soft > 0, decided)
    promised = np.sum(np.exp(-np.logaddexp(0, np.abs(soft))))
    assert promised > 300 and 1 / 1.5 < np.sum(decided != sent[: len(soft)]) / promised < 1.5


def test_a_relay_bank_and_single_links_take_measured_channels(tmp_path):
    # Each relay's two hops cancel in phase only if every link takes the same row.
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random((7, 4)))
    file = tmp_path / "channels.npz"
    np.savez(file, source=turns, destination=turns.conj())
    bank = changed(
        tmp_path, "network", relays={"channel_file": str(file)}, destination={"selector": "none"}
    )
    links = changed(
        tmp_path,
        "four_relays",
        lambda graph: graph["blocks"].append(added("arrays", "import", imports="import numpy")),
        air={"trace": f"numpy.load('{file}')['destination']"},
        selector={"method": "none"},
        **{f"link_{i}": {"trace": f"numpy.load('{file}')['source'][:, {i}]"} for i in range(4)},
    )
    for path in (bank, links):
        result = run(sys.executable, compiled(path), "--frames", "100")
        assert result.stdout + result.stderr == "100 frames, BER 0.000e+00\n"


def between_files(language):
    def change(graph):
        def stock(name, kind, file):
            return added(name, kind, file=f'"{file}"', type="byte", repeat="False")

        graph["options"]["parameters"] |= {"output_language": language, "gen_cmake": "On"}
        graph["blocks"] = [b for b in graph["blocks"] if b["name"] not in ("report", "labels")]
        graph["blocks"] += [
            stock("labels", "blocks_file_source", "sent"),
            stock("decided", "blocks_file_sink", language),
        ]
        graph["blocks"][-1]["parameters"]["unbuffered"] = "True"
        graph["connections"].append(["decoder", "0", "decided", "0"])
        for block in graph["blocks"]:
            if block["id"] == "parameter":  # in C++ they need Boost's program options
                block.update(id="variable", parameters={"value": block["parameters"]["value"]})

    return change


@pytest.mark.timeout(300)
def test_a_flowgraph_generated_as_cpp_decides_as_the_python_one_does(tmp_path):
    sent = np.random.default_rng(0).integers(0, 4, 256 * 200, np.uint8)
    sent.tofile(tmp_path / "sent")
    settings = {
        "source_power": {"value": "16.0"},
        "air": {"mean": "[0.5j, 1, 0, 0]"},
        "link_1": {"trace": "[1, 0.5j, -2]"},
        "feedback": {"error_rate": "0.1"},
    }
    script = compiled(changed(tmp_path, "four_relays", between_files("python"), **settings))
    run(sys.executable, script, cwd=tmp_path, check=True)
    compiled(changed(tmp_path, "four_relays", between_files("cpp"), **settings))
    source, build = tmp_path / "four_relays", tmp_path / "build"
    for step in (
        ("cmake", "-S", source, "-B", build, f"-DCMAKE_PREFIX_PATH={sys.prefix}"),
        ("cmake", "--build", build),
        (build / "four_relays",),
    ):
        result = run(*step, cwd=tmp_path)
        assert result.returncode == 0, result.stdout + result.stderr
    decided = np.fromfile(tmp_path / "cpp", np.uint8)
    assert np.array_equal(decided, np.fromfile(tmp_path / "python", np.uint8))
    assert 0 < np.mean(decided != sent) < 0.1
