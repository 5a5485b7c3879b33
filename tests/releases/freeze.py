"""Stores what the installed release promises, in a new folder named after it.

Run it once, on the release itself: PYTHONPATH=tests .venv/bin/python tests/releases/freeze.py
"""

import json
import lzma
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np

from gnuradio import cooprelay as module
from gnuradio.cooprelay.model.schemes import SCHEMES
from support import air, surface
from support import lan_wire as wire
from support.command import ROOT, cooprelay

UNEQUAL = {
    "source_share": 0.4,
    "theta": [1, 1, 0.7, 0.7, 1],
    "source_links": {"mean": ["0.5+0.8j", "1j", -0.4, 0.6, 0], "variance": [0.3, 0.2, 1, 0.2, 2]},
    "destination_links": {"mean": [1, "0.7j", 0, 0.7, -0.5], "variance": [0.2, 0.1, 2, 0.3, 1]},
}
FEEDBACK = [
    {},
    {"feedback_error": 0.05},
    {"feedback_delay": 2, "feedback_loss": 0.3, "feedback_error": 0.02, "correlation": 0.9},
]
PAPERS = ["single", "alamouti", "differential", "differential-alamouti"]


def study_cases():
    def case(options=None, **keys):
        keys = {"relays": 4, "power_db": 12, "payload_symbols": 16, "seed": 3} | keys
        return {"scenario": keys, "options": options or {"frames": 3000}}

    # Codebooks and the semi-analytic estimator draw from NumPy, whose streams may change.
    for scheme in [name for name in SCHEMES if name not in ("codebook", "direct")]:
        steered = SCHEMES[scheme].block_size < 4
        for keys in FEEDBACK[: 2 if "differential" in scheme else 3 if steered else 1]:
            yield case(scheme=scheme, **keys)
    for scheme in PAPERS[:2]:
        yield case(scheme=scheme, relays=5, csi="perfect", modulation="16qam", **UNEQUAL)
        yield case(scheme=scheme, relays=5, modulation="8psk", **UNEQUAL, **FEEDBACK[2])
        for relays, selector in ((30, "exact"), (12, "exhaustive"), (7, "greedy"), (3, "none")):
            yield case(scheme=scheme, relays=relays, selector=selector, power_db=6)
    yield case(scheme="best-relay", relay_power="pooled", modulation="bpsk")
    yield case(feedback_loss=1)
    yield case(geometry={"seed": 2, "rice_factor": 1}, power_db=[8, 10])
    yield case({"precision": 0.1}, payload_symbols=256, power_db=[10, 18])
    for scheme in PAPERS:
        yield case({"engine": "flowgraph", "frames": 1000}, scheme=scheme, feedback_error=0.05)
    moving = {"doppler_per_frame": 0.02, "feedback_delay": 2}
    for engine in ("kernel", "flowgraph"):
        for keys in (
            {"phase_bits": 2, "feedback_error": 0.05},
            {"phase_bits": 3, "scheme": "alamouti", "relays": 6, "selector": "greedy"},
            moving,
            {**moving, "predictor": "linear", "phase_bits": 2},
            {"channel_file": "channels.npz", "feedback_delay": 1},
        ):
            yield case({"engine": engine, "frames": 2000}, **keys)
    for keys in ({}, {"scheme": "alamouti"}, {"scheme": "best-relay"}, moving):
        yield case({"metric": "outage", "rate": 1, "frames": 5000}, **keys)


def baseline_cases():
    direct = {"direct_link": {"variance": 0.2}}
    wide = {"payload_symbols": 96, "code": "conv-1/2", "multipath": {"profile": "epa"}}
    for engine in ("kernel", "flowgraph"):
        for keys in (
            {"forwarding": "variable-gain"},
            {"forwarding": "decode", "payload_symbols": 64, **direct},
            {"scheme": "alamouti", **direct},
            {"scheme": "direct", **direct},
            {"source_links": {"nakagami_m": 2}, "destination_links": {"shadowing_db": 4}},
            {"code": "conv-3/4", "payload_symbols": 96, "modulation": "16qam"},
            {"ofdm": {}, **wide},
            {"ofdm": {"subbands": 4}, "scheme": "alamouti", "phase_bits": 2, **wide},
        ):
            keys = {"relays": 4, "power_db": 8, "payload_symbols": 16, "seed": 3} | keys
            yield {"scenario": keys, "options": {"engine": engine, "frames": 500}}


def loop_cases():
    impaired = {"error_rate": 0.1, "loss_rate": 0.2, "delay": 2, "seed": 1}
    for scheme in PAPERS:
        for selector, lead, feedback, bank in (
            ("exact", 0, {}, {"seed": 5}),
            ("greedy", 7, impaired, {"correlation": 0.9, "source_mean": 0.5}),
            ("exact", 0, {}, {"tracking_frames": 20, "theta": 0.8}),
        ):
            format = {"relays": 5, "scheme": scheme, "payload_symbols": 33, "lead": lead}
            yield {"format": format, "selector": selector, "feedback": feedback, "bank": bank}
    for bank in ({"doppler_per_frame": 0.05}, {"channel_file": "channels.npz"}):
        format = {"relays": 4, "payload_symbols": 33, "phase_bits": 2}
        yield {"format": format, "selector": "exact", "feedback": impaired, "bank": bank}


def side_channel_messages():
    for message in (
        wire.Hello(),
        wire.Signs((1, -1, -1, 1, -1)),
        wire.Acknowledgement(wire.COMPLETE, b"12345678", 9, 2**1023 + 5),
        wire.Phases(3, (0, 0, 0, 1, 0, 1, 1, 1, 0)),
    ):
        data = wire.encode(wire.Envelope(b"abcdefgh", 1_800_000_000, message), bytes(range(32)))
        fields = {k: v.decode() if isinstance(v, bytes) else v for k, v in vars(message).items()}
        yield {"kind": type(message).__name__, "fields": fields, "bytes": data.hex()}


def store_trace(folder):
    parts = np.random.default_rng(0).standard_normal((2, 50, 4, 2)).round(2)
    source, destination = parts @ [1, 1j] / np.sqrt(2)
    np.savez(folder / "channels.npz", source=source, destination=destination)


def store_flowgraphs(folder):
    printed = {}
    for example in sorted((ROOT / "examples").glob("*.grc")):
        shutil.copy(example, folder)
        if example.stem in surface.REPEATABLE_EXAMPLES:
            result = cooprelay("grc", example, "--run", "--frames", 2000)
            printed[example.stem] = result.stdout + result.stderr
    store_lines(folder / "flowgraphs.jsonl", printed.items())


def store_results(folder):
    (folder / "plain.toml").write_text("relays = 4\npower_db = [10, 15, 60]\n")
    shutil.copy(ROOT / "examples/scenarios/rician.toml", folder)
    shutil.copy(ROOT / "examples/scenarios/lab.toml", folder)
    cooprelay("ber", "plain.toml", "rician.toml", "--frames", 2000, "--out", "r.csv", cwd=folder)
    (folder / "moving.toml").write_text(
        "relays = 4\npower_db = [5, 10]\nphase_bits = 2\ndoppler_per_frame = 0.02\n"
        'feedback_delay = 2\npredictor = "linear"\n'
    )
    (folder / "traced.toml").write_text(
        'relays = 4\npower_db = 10\nchannel_file = "channels.npz"\n'
    )
    for name, options in (
        ("varied", ("moving.toml", "--vary", "relays=2,4", "--vary", "scheme=single,alamouti")),
        ("outage", ("plain.toml", "--metric", "outage", "--rate", 1)),
        ("traced", ("traced.toml",)),
        ("wide", (shutil.copy(ROOT / "examples/scenarios/ofdm.toml", "."), "--metric", "bler")),
    ):
        cooprelay("ber", *options, "--frames", 2000, "--out", f"{name}.csv", cwd=folder)
    record = folder / "traced.meta.json"  # it names the trace by its whole path
    record.write_text(record.read_text().replace(f"{folder}/", ""))

    def interrupt(share):
        if share > 0.4:
            raise KeyboardInterrupt

    try:
        checkpoint = folder / "unfinished.csv.checkpoint"
        module.ber(folder / "plain.toml", frames=200_000, checkpoint=checkpoint, progress=interrupt)
    except KeyboardInterrupt:
        cooprelay("ber", "plain.toml", "--frames", 200_000, "--out", "finished.csv", cwd=folder)


def store_recording(folder, name, keys, length):
    """Only `length` samples from the first burst on, to keep it small."""
    (folder / "sent.txt").write_text("A short file, carried by two relays. " * 6)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "s.toml").write_text(f"relays = 2\npower_db = 30\n{keys}")
        options = ("--scenario", "s.toml", "--record", "r")
        cooprelay("testbed", folder / "sent.txt", "out", *options, cwd=scratch)
        samples = np.fromfile(Path(scratch, "r.sigmf-data"), "<c8")
        description = json.loads(Path(scratch, "r.sigmf-meta").read_text())
    start = np.argmax(np.abs(samples - samples[:1000].mean()) > 0.012) - 4000
    (folder / f"{name}.sigmf-data.xz").write_bytes(
        lzma.compress(samples[start:][:length].tobytes())
    )
    description["global"]["cooprelay:scenario"]["radio"]["feedback_address"] = "ipc://feedback"
    description["captures"] = description["captures"][:1]
    (folder / f"{name}.sigmf-meta").write_text(json.dumps(description, indent=1) + "\n")


def store_air(folder):
    """The destination hears its own messages, so its recording holds them as they were sent."""
    keys = 'phase_bits = 2\nradio = {feedback = "air"}\ntestbed = {own_burst_db = 0, doppler = 10}'
    store_recording(folder, "air", keys, 70_000)
    store_lines(folder / "air_words.jsonl", air.words_in_recording(folder, "air"))
    store_lines(folder / "air_messages.jsonl", air.sealed_messages())


def store_logs(folder):
    with tempfile.TemporaryDirectory() as scratch:
        cooprelay("testbed", *surface.LOGGED_RUN, cwd=scratch)
        shutil.copy(Path(scratch, "status.jsonl"), folder)
        bursts = Path(scratch, "bursts.jsonl").read_text().splitlines(keepends=True)
    (folder / "bursts.jsonl").write_text("".join(bursts[:30]))


def store_lines(path, records):
    path.write_text("".join(json.dumps(record) + "\n" for record in records))


def main():
    folder = Path(__file__).resolve().with_name(module.__version__)
    folder.mkdir()
    os.chdir(folder)
    store_trace(folder)
    for name in ("python", "command", "key", "block"):
        store_lines(folder / f"{name}_surface.jsonl", getattr(surface, f"{name}_surface")().items())
    cases = (*study_cases(), *baseline_cases())
    store_lines(folder / "counts.jsonl", ([c, surface.study_counts(c)] for c in cases))
    store_lines(folder / "datagrams.jsonl", [surface.datagram_packets()])
    store_lines(folder / "loops.jsonl", ([c, surface.loop_digest(c)] for c in loop_cases()))
    store_lines(folder / "side_channel.jsonl", side_channel_messages())
    store_flowgraphs(folder)
    store_results(folder)
    store_recording(folder, "r", 'scheme = "alamouti"', 45_000)
    wide = 'payload_symbols = 960\ncode = "conv-1/2"\nofdm = {bandwidth = 1e6}'
    store_recording(folder, "ofdm", wide, 45_000)
    store_air(folder)
    store_logs(folder)


if __name__ == "__main__":
    main()
