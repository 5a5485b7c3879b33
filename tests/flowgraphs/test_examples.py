# SPDX-License-Identifier: GPL-3.0-or-later
import inspect
import os
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
import yaml

from gnuradio import cooprelay as module
from gnuradio.cooprelay.installation.environment import companion_environment
from support import flow
from support.command import ROOT, cooprelay, runs_a_network

EXAMPLES = sorted(path.stem for path in (ROOT / "examples").glob("*.grc"))
DEFINITIONS = sorted((ROOT / "grc").glob("*.block.yml"))

#: The example's own settings, as a scenario that must give the same error rate.
EQUIVALENTS = {
    "four_relays": {},
    "network": {},
    "decode_and_forward": {"forwarding": "decode", "direct_link": {"variance": 0.125}},
    "coded_ofdm": {
        "power_db": 11,
        "payload_symbols": 960,
        "code": "conv-1/2",
        "ofdm": {},
        "multipath": {"profile": "tdl-a", "rms_delay": 75e-9},
    },
    "alamouti_pairs": {"scheme": "alamouti"},
    "differential": {"scheme": "differential"},
    "differential_alamouti": {"scheme": "differential-alamouti"},
}


#: Only these can be under way before the first feedback has come.
BURSTS_IN_BUFFERS = 60

#: tests/radio/test_nodes.py runs these.
USRP_EXAMPLES = ("usrp_source", "usrp_relay", "usrp_destination")


def compiled(name, folder):
    return cooprelay("grc", ROOT / "examples" / f"{name}.grc", "--compile", folder).stdout.strip()


def printed_ber(script, *arguments):
    command = [sys.executable, script, *arguments]
    result = subprocess.run(command, capture_output=True, text=True, timeout=100, check=True)
    frames, ber = re.fullmatch(r"(\d+) frames, BER (\S+)\n", result.stdout + result.stderr).groups()
    return int(frames), float(ber)


def test_every_example_has_a_test():
    assert set(EXAMPLES) == {
        *EQUIVALENTS,
        "stock_channels",
        "power_loading",
        "dashboard",
        "ofdm_dashboard",
        "waveform",
        "coded",
        *USRP_EXAMPLES,
        *(name.replace("usrp", "usrp_air") for name in USRP_EXAMPLES),
        "usrp_dashboard",  # these three in tests/radio/test_usrp_examples.py
        "usrp_udp_source",
        "usrp_udp_destination",
    }


@pytest.mark.parametrize("name", EQUIVALENTS)
def test_an_example_prints_the_error_rate_of_its_scenario(name, tmp_path):
    frames, ber = printed_ber(compiled(name, tmp_path), "--frames", "4000")
    curve = module.ber(module.Scenario(4, **{"power_db": 15} | EQUIVALENTS[name]), frames=4000)
    assert frames == 4000
    assert abs(ber - curve.ber[0]) < 4 * 2**0.5 * (curve.ber_high[0] - curve.ber_low[0]) / 3.92


def test_the_loop_closes_through_the_stock_channel_models(tmp_path):
    frames, ber = printed_ber(compiled("stock_channels", tmp_path), "--frames", "3000")
    unaided = module.ber(module.Scenario(2, selector="none", power_db=20), frames=5000)
    assert frames == 3000
    assert 0 < ber < unaided.ber_low[0] / 2


def test_the_loading_example_turns_down_the_relay_that_forwards_mostly_noise(tmp_path):
    command = [sys.executable, compiled("power_loading", tmp_path), "--frames", "3000"]
    printed = subprocess.check_output(command, text=True, timeout=100)
    theta = [float(value) for value in re.search(r"theta (.*)", printed)[1].split()]
    assert theta[0] < 0.5 < min(theta[1:]) and len(printed.splitlines()) == 2


def test_bursts_cross_the_stock_channel_models_and_the_relays_add_up(tmp_path):
    printed = subprocess.check_output(
        [sys.executable, compiled("waveform", tmp_path)], text=True, timeout=100
    )
    good, snr_db = re.search(r"(\d+) of 500 packets.*SNR (\S+) dB", printed).groups()
    # Every hop has an SNR of 100. Each relay's offset turns its path for as long as it holds a
    # burst: the turnaround, less the 3 samples by which a channel model is early.
    held = module.burst_format(module.frame_format(2)).turnaround * 1e6 - 3
    apart = 2 * np.pi * (0.004 + 0.007) * held
    best = 100 * (2 + 2 * abs(np.cos(apart))) / 3
    assert float(snr_db) == pytest.approx(10 * np.log10(best), abs=0.5)
    assert int(good) >= 500 - BURSTS_IN_BUFFERS and len(printed.splitlines()) == 1


def test_the_coded_example_gains_from_its_interleaver_and_from_soft_bits(tmp_path):
    script = compiled("coded", tmp_path)
    (frames, soft), (_, hard), (_, shallow) = (
        printed_ber(script, "--frames", "1280", *options)
        for options in ((), ("--scale", "1e9"), ("--depth", "1"))
    )
    # The code halves the data rate, so the same energy a bit is twice the power without it.
    uncoded = module.ber(module.Scenario(4, power_db=9 + 3.01), frames=2000).ber_low[0]
    assert frames == 1280 and soft < min(hard, shallow, uncoded) / 20 and max(hard, shallow) < 0.1


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [("--depth 8 --frames 20", 0, "16 frames"), ("-- --depth 391", 2, "from 1 to 390, got 391")],
)
def test_run_passes_parameters_to_the_flowgraph(options, status, words, tmp_path):
    said = cooprelay(
        "grc", "coded", "--compile", tmp_path, "--run", *options.split(), status=status
    )
    assert words in said.stdout + said.stderr


def test_ctrl_c_stops_an_example(tmp_path):
    script = compiled("four_relays", tmp_path)
    process = subprocess.Popen([sys.executable, script, "--frames", "1000000000"])
    try:
        flow.wait_until(lambda: runs_a_network(process))
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 0
    finally:
        process.kill()


DASHBOARD_STEPS = {
    "dashboard": """
        until(lambda: -1 in top.signs_label and top.snr_label > 10)
        top.set_power_db(0)
        until(lambda: top.snr_label < 3 and top.ber_label > 0.2)
        top.set_power_db(35)
        frames_later(top, 1500)
        assert top.counter.recent_ber() < 1e-4
        top.set_selector("none")
        frames_later(top, 200)
        assert all(top.relays.signs() == [1] * 4 for _ in range(1000))
""",
    "ofdm_dashboard": """
        until(lambda: -1 in top.destination.signs() and top.snr_label > 0)
        top.set_power_db(0)
        until(lambda: top.snr_label < 0 and top.ber_label > 0.1)
        top.set_selector("none")
        until(lambda: top.destination.signs() == [1] * 52)
""",
}


@pytest.mark.parametrize("name", DASHBOARD_STEPS)
def test_a_dashboard_follows_its_controls_and_closes_quietly(name, tmp_path):
    compiled(name, tmp_path)
    script = """
import time
from PyQt5 import Qt
import NAME as dashboard
from support.flow import wait_until

def until(condition):
    wait_until(lambda: Qt.QApplication.processEvents() or condition(), 30)

def frames_later(top, count):
    frames = top.counter.tally().frames + count
    until(lambda: top.counter.tally().frames > frames)

def drive(top):
    try:
STEPS        print("followed")
    finally:
        top.close()

class driven(dashboard.NAME):
    def show(self):
        super().show()
        Qt.QTimer.singleShot(0, lambda: drive(self))

dashboard.main(driven)
time.sleep(0.5)
""".replace("NAME", name).replace("STEPS", DASHBOARD_STEPS[name])
    environment = {
        **os.environ,
        "PYTHONPATH": f"{tmp_path}:{ROOT / 'tests'}",
        "HOME": str(tmp_path),
    }
    command = ["xvfb-run", "--auto-servernum", sys.executable, "-c", script]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=100)
    # GNU Radio 3.10.12 remarks on stdout on a new home folder, and on Qt blocks that we do not use.
    said = [
        line
        for line in result.stdout.splitlines()
        if "vmcircbuf_prefs" not in line and "DistanceRadar" not in line
    ]
    assert (result.returncode, said) == (0, ["followed"]), result.stderr
    assert "Traceback" not in result.stderr


def test_nothing_overlaps_on_an_examples_canvas(tmp_path):
    script = [sys.executable, ROOT / "tests/support/canvases.py", *ROOT.glob("examples/*.grc")]
    environment = companion_environment() | {"HOME": str(tmp_path)}
    command = ["xvfb-run", "--auto-servernum", *script]
    printed = subprocess.check_output(command, env=environment, text=True, timeout=100)
    assert sorted(re.findall("laid out (.*)", printed)) == EXAMPLES
    assert re.findall("overlap in .*", printed) == []


def test_every_public_block_has_a_definition():
    defined = {path.name.removeprefix("cooprelay_").split(".")[0] for path in DEFINITIONS}
    classes = {name for name in module.__all__ if inspect.isclass(getattr(module, name))}
    assert defined == {name for name in classes if name.islower()}


@pytest.mark.parametrize("path", DEFINITIONS, ids=lambda path: path.name)
def test_a_definition_is_documented_and_calls_what_exists(path):
    definition = yaml.safe_load(path.read_text())
    name = definition["id"].removeprefix("cooprelay_")
    assert definition["documentation"] and f"`{name}" in (ROOT / "docs" / "blocks.md").read_text()
    for callback in definition["templates"].get("callbacks", []):
        called = callback.split("(")[0]
        assert called == "cooprelay.warn_fixed" or hasattr(getattr(module, name), called)
    for parameter in definition["parameters"]:
        # Only these cannot hold a variable that changes, or change no result.
        exempt = parameter["id"] in ("format", "frame", "value", "key_file")
        if not exempt and parameter["dtype"] != "enum":
            assert f"${{{parameter['id']}}}" in "".join(definition["templates"]["callbacks"])
        assert exempt or parameter.get("hide") != "part" or parameter["id"] == "feedback_timeout"


def test_every_definition_makes_its_block_with_its_defaults(tmp_path):
    script = """
import sys, types
from gnuradio import cooprelay, gr
from gnuradio.grc.core.platform import Platform

platform = Platform(prefs=gr.prefs(), version=gr.version(), version_parts=("3", "10", "0"))
platform.build_library()
for key in [key for key in platform.blocks if key.startswith("cooprelay_")]:
    graph = platform.make_flow_graph()
    added = {"fmt": "cooprelay_frame_format", "bursts": "cooprelay_burst_format", "tested": key}
    added = {name: graph.new_block(kind) for name, kind in added.items()}
    for name, block in added.items():
        block.params["id"].set_value(name)
    tested = added["tested"]
    if "differential" in key or "probe" in key:
        added["fmt"].params["scheme"].set_value("differential")
    if "air_" in key:
        added["bursts"].params["feedback"].set_value("air")
    if "address" in tested.params:
        tested.params["address"].set_value(f"ipc://{sys.argv[1]}/feedback")
    graph.rewrite()
    graph.validate()
    errors = [text for _, text in tested.iter_error_messages() if "not connected" not in text]
    assert not errors, (key, errors)
    if not tested.is_variable:
        code = [f"self.tested = {tested.templates.render('make')}", *tested.get_callbacks()]
        exec("\\n".join(code), {**graph.namespace, "self": types.SimpleNamespace()})
    print(key)
"""
    command = [sys.executable, "-c", script, tmp_path]
    made = subprocess.check_output(command, env=companion_environment(), text=True, timeout=100)
    assert len(re.findall(r"^cooprelay_", made, re.M)) == len(DEFINITIONS)
