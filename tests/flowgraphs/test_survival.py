"""Our blocks outlast whatever Companion offers, a script's neglect, and a flood."""

import gc
import itertools
import json
import re
import subprocess
import sys
import threading
import weakref

import pmt
import pytest

from gnuradio import blocks, gr, pdu
from gnuradio import cooprelay as module
from gnuradio.cooprelay.installation.environment import companion_environment
from support import flow
from support.command import ROOT, cooprelay
from support.examples import changed

DEFINITIONS = {path.name.split(".")[0] for path in (ROOT / "grc").glob("*.block.yml")}
VARIABLES = {"cooprelay_frame_format", "cooprelay_burst_format"}


@pytest.mark.timeout(400)
def test_every_block_survives_the_advanced_tab_the_context_menu_and_having_no_variable(tmp_path):
    command = [sys.executable, ROOT / "tests/support/companion_settings.py", tmp_path]
    printed = subprocess.check_output(command, env=companion_environment(), text=True, timeout=390)
    outcomes = [json.loads(line) for line in printed.splitlines() if line.startswith('["')]
    for setting in ("affinity", "alias", "in no variable", "disabled"):
        assert {key for key, done, *_ in outcomes if done == setting} == DEFINITIONS - VARIABLES
    assert {"bypassed", "small buffers", "large buffers"} <= {each[1] for each in outcomes}
    crashed = [each for each in outcomes if each[2] or re.search("Traceback|thread_body", each[3])]
    assert crashed == []


@pytest.mark.parametrize("name", ["network", "four_relays"])
def test_the_advanced_tab_changes_no_result(tmp_path, name):
    def change(graph):
        for block in graph["blocks"]:
            if block["id"] in DEFINITIONS - VARIABLES:
                alias = f"my_{block['name']}"
                block["parameters"] |= {"affinity": "0", "alias": alias, "maxoutbuf": "600"}

    path = changed(tmp_path, name, change)
    said = cooprelay("grc", path, "--compile", tmp_path, "--run", "--frames", 2000)
    assert said.stdout == "2000 frames, BER 7.591e-03\n"


def test_a_bypass_that_grcc_cannot_make_is_refused_by_name(tmp_path):
    def change(graph):
        (relay,) = (block for block in graph["blocks"] if block["name"] == "relay_1")
        relay["states"]["state"] = "bypassed"

    path = changed(tmp_path, "four_relays", change)
    said = cooprelay("grc", path, "--compile", tmp_path, "--run", status=2).stderr
    assert "but relay_1 has 2 and 1. Enable it" in said


@pytest.mark.parametrize("kind", [module.relay_bank, module.framer, module.link_monitor])
def test_a_core_that_cannot_be_used_is_refused_and_does_not_hang_the_start(kind):
    with pytest.raises(ValueError, match=r"affinity must be cores that .*, got 1000"):
        kind(module.frame_format()).set_processor_affinity([1000])


def test_a_python_block_is_freed_with_its_flowgraph_and_not_before():
    top, monitor = gr.top_block(), module.link_monitor(module.frame_format())
    top.connect(blocks.null_source(8), monitor)
    is_alive = weakref.ref(monitor)
    del monitor
    gc.collect()
    assert is_alive()
    del top
    gc.collect()
    assert not is_alive()


def test_a_flood_of_pdus_is_bounded_and_counted(capfd):
    framer, top = module.framer(module.frame_format(), input="pdus"), gr.top_block()
    top.connect(framer, blocks.throttle(8, 1e4), blocks.null_sink(8))
    megabyte = flow.pdu(bytes(1 << 20))
    with flow.running(top):
        for _ in range(100):
            flow.post(framer, "pdus", megabyte)
            flow.wait_until(lambda: framer.nitems_written(0))
        flow.wait_until(lambda: framer.dropped() == 100 - 32)
    assert "".join(capfd.readouterr()).count("PDUs come faster than the link carries them") == 1


@pytest.mark.parametrize("sender", ["a block", "a script, before the start"])
def test_a_finite_flood_of_pdus_loses_none(capfd, sender):
    format, size = module.frame_format(1, "single", "16qam", 100_000), 1 << 16
    framer, top, count = module.framer(format, input="pdus"), gr.top_block(), 700
    top.connect(framer, blocks.null_sink(8))
    if sender == "a block":
        cut = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
        tagged = blocks.stream_to_tagged_stream(1, 1, size, "length")
        tagged.set_min_output_buffer(4 * size)
        top.connect(blocks.null_source(1), blocks.head(1, count * size), tagged, cut)
        top.msg_connect(cut, "pdus", framer, "pdus")
    else:
        for message in [flow.pdu(bytes(size))] * count + [pmt.PMT_EOF]:
            flow.post(framer, "pdus", message)
    flow.run(top)
    assert framer.nitems_written(0) == 2 * count * format.frame_symbols
    assert "dropped" not in "".join(capfd.readouterr())


def test_a_block_that_is_held_up_keeps_a_bounded_queue(capfd):
    entered, released, calls = threading.Event(), threading.Event(), itertools.count(1)

    def stuck(paths):
        entered.set()
        assert released.wait(30)
        raise RuntimeError("enough")

    class Sender(gr.basic_block):
        def __init__(self):
            super().__init__("sender", None, None)
            self.message_port_register_out(pmt.intern("paths"))

    top, sender = gr.top_block(), Sender()
    selector = module.feedback_selector(module.frame_format(2), stuck)
    top.msg_connect(sender, "paths", selector, "paths")
    report = pmt.dict_add(
        pmt.to_pmt({"frame": 0}), pmt.intern("paths"), pmt.init_c32vector(2, [1, 1])
    )
    with flow.running(top):
        while next(calls) <= 70_000:
            sender.message_port_pub(pmt.intern("paths"), report)
            assert entered.wait(30)
        waiting = selector.nmsgs(pmt.intern("paths"))
        released.set()
    assert waiting == 65_536 and "".join(capfd.readouterr()).count("new ones are dropped") == 1


def test_a_flooded_python_block_skips_to_the_newest_messages(capsys):
    monitor, top = module.link_monitor(module.frame_format(2)), gr.top_block()
    for signs in [[1, 1]] * 20_000 + [[1, -1]]:
        flow.post(monitor, "feedback", {"signs": signs})
    angles = blocks.probe_signal_vf(2)
    top.connect(blocks.null_source(8), monitor, blocks.null_sink(4))
    top.connect((monitor, 1), blocks.null_sink(8))
    top.connect((monitor, 2), angles)
    with flow.running(top):
        flow.wait_until(lambda: list(angles.level()) == [0, 180])
    assert capsys.readouterr().err.count("cannot keep up") == 1
