"""Stores what the installed release promises, in a new folder named after it.

Run it once, on the release itself: PYTHONPATH=tests .venv/bin/python tests/releases/freeze.py
"""

import json
import lzma
import shutil
import tempfile
from pathlib import Path

import numpy as np

from gnuradio import cooprelay as module
from gnuradio.cooprelay.model.schemes import SCHEMES
from gnuradio.cooprelay.side_channel import wire
from support import surface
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
    for scheme in [name for name in SCHEMES if name != "codebook"]:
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


def side_channel_messages():
    for message in (
        wire.Hello(),
        wire.Signs((1, -1, -1, 1, -1)),
        wire.Acknowledgement(wire.COMPLETE, b"12345678", 9, 2**1023 + 5),
    ):
        data = wire.encode(wire.Envelope(b"abcdefgh", 1_800_000_000, message), bytes(range(32)))
        fields = {k: v.decode() if isinstance(v, bytes) else v for k, v in vars(message).items()}
        yield {"kind": type(message).__name__, "fields": fields, "bytes": data.hex()}


def store_results(folder):
    (folder / "plain.toml").write_text("relays = 4\npower_db = [10, 15, 60]\n")
    shutil.copy(ROOT / "examples/scenarios/rician.toml", folder)
    shutil.copy(ROOT / "examples/scenarios/lab.toml", folder)
    cooprelay("ber", "plain.toml", "rician.toml", "--frames", 2000, "--out", "r.csv", cwd=folder)

    def interrupt(share):
        if share > 0.4:
            raise KeyboardInterrupt

    try:
        checkpoint = folder / "unfinished.csv.checkpoint"
        module.ber(folder / "plain.toml", frames=200_000, checkpoint=checkpoint, progress=interrupt)
    except KeyboardInterrupt:
        cooprelay("ber", "plain.toml", "--frames", 200_000, "--out", "finished.csv", cwd=folder)


def store_recording(folder):
    """Only the stretch that holds the bursts, to keep it small."""
    (folder / "sent.txt").write_text("A short file, carried by two relays. " * 6)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "s.toml").write_text('relays = 2\nscheme = "alamouti"\npower_db = 30')
        options = ("--scenario", "s.toml", "--record", "r")
        cooprelay("testbed", folder / "sent.txt", "out", *options, cwd=scratch)
        samples = np.fromfile(Path(scratch, "r.sigmf-data"), "<c8")
        description = json.loads(Path(scratch, "r.sigmf-meta").read_text())
    start = np.argmax(np.abs(samples - samples[:1000].mean()) > 0.012) - 4000
    (folder / "r.sigmf-data.xz").write_bytes(lzma.compress(samples[start:][:45_000].tobytes()))
    description["global"]["cooprelay:scenario"]["radio"]["feedback_address"] = "ipc://feedback"
    description["captures"] = description["captures"][:1]
    (folder / "r.sigmf-meta").write_text(json.dumps(description, indent=1) + "\n")


def store_lines(path, records):
    path.write_text("".join(json.dumps(record) + "\n" for record in records))


def main():
    folder = Path(__file__).with_name(module.__version__)
    folder.mkdir()
    for name in ("python", "command", "key", "block"):
        store_lines(folder / f"{name}_surface.jsonl", getattr(surface, f"{name}_surface")().items())
    store_lines(folder / "counts.jsonl", ([c, surface.study_counts(c)] for c in study_cases()))
    store_lines(folder / "loops.jsonl", ([c, surface.loop_digest(c)] for c in loop_cases()))
    store_lines(folder / "side_channel.jsonl", side_channel_messages())
    for name in ("four_relays", "network"):
        shutil.copy(ROOT / "examples" / f"{name}.grc", folder)
    store_results(folder)
    store_recording(folder)


if __name__ == "__main__":
    main()
