# SPDX-License-Identifier: GPL-3.0-or-later
"""Setting up one radio: on each virtual model, and on a stand-in where the bridge falls short."""

import json
import subprocess
import sys
from types import SimpleNamespace
from unittest import mock

import pytest

from gnuradio.cooprelay import load_scenario, set_up_usrp
from gnuradio.cooprelay.errors import JobError
from gnuradio.cooprelay.installation.usrp_host import needs_of_usrps
from gnuradio.cooprelay.model.radio import Node
from gnuradio.cooprelay.radio import references, usrp
from gnuradio.cooprelay.radio.usrp import require_device
from support.radios import Bench, write_scenario

MODELS = ["generic", "b200", "n210-sbx", "x310-ubx", "n310"]
OPEN = """
import json, sys
from unittest import mock
from gnuradio.cooprelay.errors import JobError
from gnuradio.cooprelay.model.radio import Node, Radio
from gnuradio.cooprelay.radio import references, usrp

references.LOCK_SECONDS = float(sys.argv[3])
radio, node = Radio(source=Node(sys.argv[1]), **json.loads(sys.argv[2])), mock.Mock()
try:
    opened = usrp.Usrp(radio, radio.node("source"), transmits=True)
except JobError as error:
    sys.exit(str(error))
opened.attach(mock.Mock(), node)
print(json.dumps({**opened.status(), "mixer": node.set_mixer_frequency.call_args[0][0]}))
"""


@pytest.fixture(scope="module")
def bench():
    with Bench(relays=len(MODELS), testbed={"model": MODELS}) as running:
        yield running


def opened(bench, model, arguments="", patience=10, **keys):
    device = bench.device(f"relay{MODELS.index(model)}") + arguments
    command = [sys.executable, "-c", OPEN, device, json.dumps(keys), str(patience)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


@pytest.mark.parametrize(
    ("model", "tx", "rx", "residue"),
    [
        ("generic", (30, 76), (30, 76), 0),
        ("b200", (75, 89.75), (38, 76), 0.6),
        ("n210-sbx", (6.5, 31.5), (19, 38), 0),
        ("x310-ubx", (6.5, 31.5), (18.75, 37.5), 6105),
        ("n310", (42, 65), (37.5, 75), 0),
    ],
)
def test_each_model_gets_its_own_gains_and_tells_the_node_its_residue(
    bench, model, tx, rx, residue
):
    result = opened(bench, model)
    status = json.loads(result.stdout)
    assert (status["tx_gain"], status["tx_gain_max"]) == tx
    assert (status["rx_gain"], status["rx_gain_max"]) == rx
    assert abs(status["mixer"]) == pytest.approx(residue, abs=0.01)
    assert ("droop" in result.stderr and "= 1250000" in result.stderr) == (model == "n310")


def test_a_radio_on_a_mimo_cable_waits_for_no_pps(bench):
    result = opened(bench, "n210-sbx", sync="shared", clock_source="mimo", tx_gain=30)
    assert json.loads(result.stdout)["tx_gain"] == 30


@pytest.mark.parametrize(
    ("model", "arguments", "keys", "words"),
    [
        ("x310-ubx", "", {"tx_gain": 60}, "tx_gain must be from 0 to 31.5 on it, got 60"),
        ("b200", "", {"rx_antenna": "RX1"}, "rx_antenna must be one of TX/RX, RX2"),
        ("b200", "", {"clock_source": "mimo"}, "must be one of internal, external, gpsdo"),
        ("n310", ",master_clock_rate=122.88e6", {}, "Set sample_rate = 1024000"),
        ("b200", ",product=B200mini", {"sync": "shared"}, 'needs sync = "free"'),
        ("b200", ",reference=absent", {"sync": "shared"}, "Check the 10 MHz"),
        ("b200", ",pps=absent", {"sync": "shared"}, "did not see a PPS edge"),
        ("b200", ",gps=absent", {"sync": "shared", "clock_source": "gpsdo"}, "gps_locked"),
    ],
)
def test_what_a_radio_cannot_do_is_refused_with_the_cure(bench, model, arguments, keys, words):
    result = opened(bench, model, arguments, patience=0.6, **keys)
    assert result.returncode == 1 and words in result.stderr


def test_a_named_gain_of_30_and_an_unset_one_stay_apart_in_a_saved_scenario(tmp_path):
    write_scenario(tmp_path / "s.toml", relays=1, radio={"tx_gain": 30})
    node = load_scenario(tmp_path / "s.toml").replace(seed=2).radio.node("relay0")
    assert (node.tx_gain, node.rx_gain) == (30, None)


def stand_in(highest_gain=60):
    """A gr-uhd block, which like an X410 takes antenna names that it does not list."""
    block = mock.Mock()
    block.get_clock_sources.return_value = ["internal"]
    block.get_antennas.return_value = ["TX/RX0", "RX1"]
    block.get_sensor_names.return_value = ["lo_locked"]
    block.get_usrp_info.return_value = {"mboard_id": "x410"}
    block.get_clock_rate.return_value = 200e6
    block.get_gain_range.return_value = SimpleNamespace(start=lambda: 0, stop=lambda: highest_gain)
    block.set_center_freq.return_value.actual_dsp_freq = -12.5
    block.get_center_freq.return_value = 915e6
    for name in ("samp_rate", "gain"):
        setter = getattr(block, f"set_{name}")
        getattr(block, f"get_{name}").side_effect = lambda setter=setter: setter.call_args[0][0]
    return block


def test_a_flowgraph_gets_its_subdev_first_and_aliases_for_antennas():
    source, sink, node = stand_in(), stand_in(25), mock.Mock()
    gains = set_up_usrp(source, sink, node, subdev="B:0", rx_gain=-1)
    assert gains == {"rx_gain": 30, "tx_gain": 0}
    assert source.mock_calls[0] == sink.mock_calls[0] == mock.call.set_subdev_spec("B:0", 0)
    source.set_antenna.assert_called_once_with("RX2")
    node.set_mixer_frequency.assert_called_once_with(-12.5)


def test_a_synthesiser_that_does_not_lock_is_named(monkeypatch):
    monkeypatch.setattr(references, "LOCK_SECONDS", 0.05)
    source = stand_in()
    source.get_sensor.return_value.to_bool.return_value = False
    with pytest.raises(JobError, match="did not show lo_locked"):
        set_up_usrp(source)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"level": 0.1}, "a key of set_up_usrp must be one of"),
        ({"frequency": 915}, "radio.frequency must be"),
        ({"sink": stand_in()}, "node must be given together with the sink"),
        ({"sync": "shared", "clock_source": "internal"}, "clock_source must be a shared one"),
    ],
)
def test_bad_keys_are_refused_before_the_radio_is_touched(keys, words):
    with pytest.raises(ValueError, match=words):
        set_up_usrp(None, **keys)


@pytest.mark.parametrize(
    ("device", "warns"),
    [("type=x300,serial=1", True), ("type=x300,addr=192.0.2.2", False), ("type=b200", False)],
)
def test_a_network_radio_without_an_address_brings_a_warning(capsys, device, warns):
    require_device("source", Node(device))  # reads the text, and opens nothing
    assert ("broadcast" in capsys.readouterr().err) == warns


def test_doctor_names_what_a_host_lacks_for_real_radios(tmp_path, monkeypatch):
    def write(name, text=""):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)

    def cures():
        return [cure for _, _, cure in needs_of_usrps(tmp_path / "usr", tmp_path) if cure]

    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("UHD_IMAGES_DIR", raising=False)
    write("proc/sys/net/core/rmem_max", "212992\n")
    write("proc/sys/net/core/wmem_max", "50000000\n")
    assert len(cures()) == 4 and cures()[-1] == "sudo sysctl -w net.core.rmem_max=33554432"
    write("proc/sys/net/core/rmem_max", "33554432\n")
    write("bin/uhd_images_downloader")
    write("usr/share/uhd/images/usrp_b200_fw.hex")
    write("usr/share/uhd/images/usrp_b210_fpga.bin")
    write("lib/udev/rules.d/60-uhd-host.rules", 'SUBSYSTEMS=="usb", ATTRS{idVendor}=="2500"')
    assert cures() == []


def test_real_radios_are_opened_in_turns(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(usrp, "OPENING_LOCK", str(tmp_path / "lock"))
    monkeypatch.setattr(usrp, "OPENING_SECONDS", 0.1)

    def waits_in_vain(device):
        with usrp.turn_to_open(device):  # takes the lock, and opens nothing
            return "has held the lock" in capsys.readouterr().err

    with usrp.turn_to_open("type=b200,serial=1"):
        assert waits_in_vain("type=b200,serial=2")
        assert not waits_in_vain("type=soapy,driver=cooprelay")
    assert not waits_in_vain("type=b200,serial=2")
