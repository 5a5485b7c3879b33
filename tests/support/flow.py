# SPDX-License-Identifier: GPL-3.0-or-later
"""Running flowgraphs, never without a time-out."""

import threading
import time
from contextlib import contextmanager

import numpy as np
import pmt

from gnuradio import blocks, gr

TIMEOUT = 30


def run(top, max_noutput_items=10_000_000, timeout=TIMEOUT):
    top.start(max_noutput_items)
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(timeout)
    hung = waiter.is_alive()
    top.stop()
    assert not hung, "the flowgraph did not end by itself"


@contextmanager
def running(top):
    top.start()
    try:
        yield
    finally:
        top.stop()
        top.wait()


def wait_until(condition, timeout=TIMEOUT):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)


def source_of(items, tags=()):
    if np.iscomplexobj(items):
        return blocks.vector_source_c(np.asarray(items).tolist(), tags=list(tags))
    return blocks.vector_source_b(list(map(int, items)), tags=list(tags))


def sink_for(block):
    size = block.output_signature().sizeof_stream_item(0)
    return blocks.vector_sink_b() if size == 1 else blocks.vector_sink_c()


def into_sink(items, *chain, tags=(), **options):
    top, sink = gr.top_block(), sink_for(chain[-1])
    top.connect(source_of(items, tags), *chain, sink)
    run(top, **options)
    return sink


def through(items, *chain, **options):
    return np.array(into_sink(items, *chain, **options).data())


def _as_pmt(value):
    return value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)


def tag(offset, key="mark", value=1):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), _as_pmt(value), pmt.PMT_F))


def tag_offsets(sink, key="mark"):
    return [found.offset for found in sink.tags() if pmt.to_python(found.key) == key]


def post(block, port, message):
    block.to_basic_block()._post(pmt.intern(port), _as_pmt(message))


def pdu(content, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(content), list(content)))


class Messages(gr.basic_block):
    """Collects what a port sends. It stays alive until the flowgraph is stopped."""

    def __init__(self):
        super().__init__("messages", None, None)
        self.received = []
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.keep)
        self.set_msg_handler(pmt.intern("system"), self.ignore)

    def keep(self, message):
        self.received.append(pmt.to_python(message))

    def ignore(self, message):
        pass


def messages_from(top, block, port, count):
    """Start `top`, and stop it once `count` messages have left `port`."""
    collector = Messages()
    top.msg_connect(block, port, collector, "in")
    with running(top):
        wait_until(lambda: len(collector.received) >= count)
    return collector.received


def answers(block, port_in, messages, port_out, count):
    for message in messages:
        post(block, port_in, message)
    return messages_from(gr.top_block(), block, port_out, count)
