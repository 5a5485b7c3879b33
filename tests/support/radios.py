# SPDX-License-Identifier: GPL-3.0-or-later
"""A medium and node processes on virtual radios, started and stopped by hand."""

import json
import re
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from gnuradio import blocks, gr
from gnuradio.cooprelay import Scenario, burst_receiver, framer, radio_destination
from gnuradio.cooprelay.model.scenario import network_of
from gnuradio.cooprelay.model.scenario_text import to_toml
from gnuradio.cooprelay.radio.dataset import Dataset
from gnuradio.cooprelay.radio.pattern import pattern_labels
from gnuradio.cooprelay.radio.plan import burst_format_of
from gnuradio.cooprelay.radio.playback import Playback
from support import flow
from support.command import cooprelay, start
from support.model import best_power

STATIC = {"mean": 1, "variance": 0}


def write_scenario(path, **keys):
    scenario = Scenario(**keys)
    path.write_text(to_toml(scenario))
    return scenario


def random_file(path, size):
    path.write_bytes(np.random.default_rng(size).bytes(size))
    return path


def statuses(log, node):
    return [
        status for status in map(json.loads, log.read_text().splitlines()) if status["node"] == node
    ]


def carry(tmp_path, size, **keys):
    source = random_file(tmp_path / "in", size)
    write_scenario(tmp_path / "s.toml", **{"relays": 4, **keys})
    cooprelay("testbed", "in", "out", "--scenario", "s.toml", "--log", "log", cwd=tmp_path)
    assert (tmp_path / "out").read_bytes() == source.read_bytes()


def resident_kib(pid):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


def played_through(recording, block, width, port=0):
    """What `block` makes of a recording, in rows of `width` symbols."""
    top, sink = gr.top_block(), blocks.vector_sink_c()
    with ExitStack() as stack:
        playback = Playback(Dataset(recording, stack))
        top.connect(playback, block)
        for unused in range(port):
            top.connect((block, unused), blocks.null_sink(1))
        top.connect((block, port), sink)
        flow.run(top)
    return np.reshape(sink.data(), (-1, width))


def paths_and_noise(scenario):
    """Of static links. The radios turn each path by a phase of their own."""
    network = network_of(scenario, scenario.power_db[0])
    f, g = network.source_hop.mean, network.destination_hop.mean
    gains = np.sqrt(network.relay_powers / (np.abs(f) ** 2 * network.source_power + 1))
    return np.sqrt(network.source_power) * gains * f * g, 1 + np.sum(np.abs(gains * g) ** 2)


def payload_snr_db(recording, scenario):
    """Of each burst: the pattern's power over that of the equalised symbols' distance from it."""
    format = burst_format_of(scenario)
    labels = np.array(pattern_labels(format.frame))
    sent = (1 - 2 * (labels >> 1) + 1j * (1 - 2 * (labels & 1))) / np.sqrt(2)
    heard = played_through(recording, radio_destination(format), len(sent), port=1)
    return -10 * np.log10(np.mean(np.abs(heard - sent) ** 2, axis=1))


def theory_snr_db(recording, scenario):
    """Of each burst, with the best signs and a known channel.

    The paths have the scenario's sizes. Their phases drift with the oscillators, and are read
    from the sounding.
    """
    format, (paths, noise) = burst_format_of(scenario), paths_and_noise(scenario)
    frame, size = format.frame, format.frame.group_size
    sent = flow.through([0] * frame.payload_symbols, framer(frame, 1, "labels"))
    heard = played_through(recording, burst_receiver(format, "relays"), len(sent))
    pilots = sent[: frame.sounding_symbols]
    partner = (pilots.reshape(-1, 2)[:, ::-1].conj() * [-1, 1]).ravel()
    codes = [
        np.array([(-1) ** (i // size & n // size).bit_count() for n in range(len(pilots))])
        * (partner if i % size else pilots)
        for i in range(scenario.relays)
    ]
    turned = abs(paths) * np.exp(1j * np.angle(heard[:, : len(pilots)] @ np.conj(codes).T))
    return 10 * np.log10(best_power(turned.reshape(len(heard), -1, size)) / noise)


def lab_scenario(bench, path, **devices):
    def node(name):
        return {"device": devices.get(name, bench.device(name))}

    relays = [node(f"relay{index}") for index in range(bench.keys["relays"])]
    nodes = {"source": node("source"), "relays": relays, "destination": node("destination")}
    write_scenario(path, **{**bench.keys, "radio": bench.keys["radio"] | nodes})
    return path


class Bench(ExitStack):
    def __init__(self, *medium_options, radio=(), **keys):
        super().__init__()
        # Socket paths must be shorter than pytest's folders are.
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.address, self.scenario = f"ipc://{self.folder}/feedback", self.folder / "s.toml"
        self.keys = {**keys, "radio": dict(radio)}
        if self.keys["radio"].get("feedback") != "air":
            self.keys["radio"].setdefault("feedback_address", self.address)
        self._scenario = write_scenario(self.scenario, **self.keys)
        socket = self.folder / "medium"
        self.medium = self.own(
            start("medium", "--scenario", self.scenario, "--socket", socket, *medium_options)
        )
        flow.wait_until(socket.exists)

    @property
    def period(self):
        return burst_format_of(self._scenario).period

    def own(self, process):
        self.callback(process.communicate)
        self.callback(process.kill)
        return process

    def device(self, name):
        return f"type=soapy,driver=cooprelay,medium={self.folder}/medium,node={name}"

    def node(self, name, *arguments, scenario=None):
        role = ["relay", "--index", name[-1]] if name.startswith("relay") else [name]
        log = self.folder / f"{name}.jsonl"
        log.unlink(missing_ok=True)
        options = ("--scenario", scenario or self.scenario, "--device", self.device(name))
        return self.own(start("node", *role, *arguments, *options, "--log", log, "--quiet"))

    def status(self, name):
        log = self.folder / f"{name}.jsonl"
        lines = log.read_text().split("\n")[:-1] if log.exists() else []
        return json.loads(lines[-1]) if lines else {}

    def until(self, name, key, least=1):
        flow.wait_until(lambda: self.status(name).get(key, 0) >= least, 60)
