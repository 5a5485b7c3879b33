"""Runs one block at a time among stock blocks, with all that Companion lets a user do to it.

Usage: companion_settings.py FOLDER. It prints a JSON line for each block and setting. Each runs in
a process of its own, since a crash is what we look for.
"""

import gc
import itertools
import json
import os
import runpy
import signal
import sys
import time
import traceback
from pathlib import Path

from gnuradio import gr
from gnuradio.grc.core.platform import Platform

SETTINGS = {
    "affinity": {"affinity": str([min(os.sched_getaffinity(0))])},
    "alias": {"alias": "my_own"},
    "large buffers": {"minoutbuf": "100000"},
    "small buffers": {"maxoutbuf": "1"},
    "in no variable": {},
    "bypassed": {},
    "disabled": {},
}


def flowgraph_around(platform, key, setting, folder):
    """None if Companion does not offer that setting for the block."""
    graph = platform.make_flow_graph()

    def add(kind, name="", **values):
        block = graph.new_block(kind)
        for parameter, value in {"id": name or f"stock_{len(graph.blocks)}", **values}.items():
            block.params[parameter].set_value(str(value))
        return block

    def connect(*blocks_or_ports):
        graph.rewrite()
        for sender, receiver in itertools.pairwise(blocks_or_ports):
            ends = getattr(sender, "sources", [sender]), getattr(receiver, "sinks", [receiver])
            graph.connect(ends[0][0], ends[1][0])

    for name, value in (("id", "tested_graph"), ("generate_options", "no_gui")):
        graph.options_block.params[name].set_value(value)
    is_differential = "differential" in key or "probe" in key
    add("cooprelay_frame_format", "fmt", scheme="differential" if is_differential else "alamouti")
    add("cooprelay_burst_format", "bursts", feedback="air" if "air_" in key else "lan")
    tested = add(key, "tested")
    if "address" in tested.params:
        tested.params["address"].set_value(f"ipc://{folder}/feedback")
    graph.rewrite()
    if not set(SETTINGS[setting]) <= set(tested.params) or tested.is_variable:
        return None
    if setting == "bypassed" and not tested.can_bypass():
        return None
    for parameter, value in SETTINGS[setting].items():
        tested.params[parameter].set_value(value)
    connect(add("blocks_null_source"), add("blocks_head"), add("blocks_null_sink"))
    for port in () if setting == "disabled" else tested.active_ports():
        kind = {"type": port.dtype, "vlen": port.vlen}
        if port.domain == "message" and port.is_sink:
            connect(add("blocks_message_strobe", period=5), port)
        elif port.domain == "message":
            debug = add("blocks_message_debug")
            graph.rewrite()
            graph.connect(port, debug.get_sink("store"))
        elif port.is_sink:
            head = add("blocks_head", num_items=20_000, **kind)
            connect(add("blocks_null_source", **kind), head, port)
        else:
            connect(port, add("blocks_null_sink", **kind))
    if setting in ("bypassed", "disabled"):
        tested.state = setting
    graph.rewrite()
    graph.validate()
    assert graph.is_valid(), (key, setting, graph.get_error_messages())
    return graph


def run(script, setting):
    signal.alarm(20)
    top = runpy.run_path(script)["tested_graph"]()
    if setting == "in no variable":
        del top.tested
        gc.collect()
    if setting == "affinity":  # also from above, as for a user's own hierarchical block
        top.set_processor_affinity(top.tested.processor_affinity())
        top.set_log_level("warn")
        assert top.tested.processor_affinity() == [min(os.sched_getaffinity(0))]
    top.start()
    time.sleep(0.03)
    top.stop()
    top.wait()


def outcome_of(script, setting, said):
    if not (child := os.fork()):
        for number in (1, 2):
            os.dup2(os.open(said, os.O_WRONLY | os.O_CREAT | os.O_APPEND), number)
        try:
            run(script, setting)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), said.read_text()


def main(folder):
    platform = Platform(prefs=gr.prefs(), version=gr.version(), version_parts=("3", "10", "0"))
    platform.build_library()
    for key in sorted(key for key in platform.blocks if key.startswith("cooprelay_")):
        for setting in SETTINGS:
            if graph := flowgraph_around(platform, key, setting, folder):
                generator = platform.Generator(graph, str(folder))
                generator.write()
                found = outcome_of(generator.file_path, setting, folder / f"{key} {setting}")
                print(json.dumps([key, setting, *found]), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
