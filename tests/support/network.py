"""The network of the example four_relays, with a handle on every block so that tests can slip."""

import re

import numpy as np

from gnuradio import blocks, cooprelay, gr
from support import flow

SOURCE_POWER = 10**1.5 / 2


def assert_one_line(text, level, words):
    assert len(text.splitlines()) == 1 and f":{level}:" in text and re.search(words, text), text


class Network:
    """`changes` maps a block's name to arguments that replace its own, or to another block.

    `before` maps a name to blocks that go in front of its input, and `cut` names the blocks
    whose message input stays open.
    """

    def __init__(self, format=None, frames=60, before=(), cut=(), **changes):
        self.format = format = format or cooprelay.frame_format()
        self.top, self.blocks = gr.top_block(), {}
        self._changes, self._before, self._cut = changes, dict(before), cut
        count = frames * format.payload_symbols
        labels = np.random.default_rng(0).integers(0, 2**format.bits_per_symbol, count)
        self.labels = blocks.vector_source_b(labels.tolist())
        framer = self._make("framer", cooprelay.framer, power=SOURCE_POWER, input="labels")
        self._join(self.labels, "framer")
        sent = framer
        if format.differential:
            sent = self._make("encoder", cooprelay.differential_encoder)
            self._join(framer, "encoder")
        air = self._make("air", cooprelay.fading_link, inputs=4, link_id=4)
        self._make("channel", cooprelay.feedback_channel, formatted=False)
        for i in range(4):
            powers = {"power": SOURCE_POWER / 4, "received_power": SOURCE_POWER + 1}
            link = self._make(f"link{i}", cooprelay.fading_link, link_id=i)
            relay = self._make(f"relay{i}", cooprelay.relay, index=i, **powers)
            self._join(sent, f"link{i}")
            self._join(link, f"relay{i}")
            self._join(relay, "air", i)
            self._tell("channel", "feedback", f"relay{i}")
        if format.differential:
            self._make("selector", cooprelay.sequential_probe)
            self._join(air, "selector")
        else:
            self._make("estimator", cooprelay.path_estimator)
            self._make("selector", cooprelay.feedback_selector)
            self._join(air, "estimator")
            self._tell("estimator", "paths", "selector")
        self._tell("selector", "feedback", "channel")
        kind = cooprelay.differential_decoder if format.differential else cooprelay.combiner
        combiner, decoder = self._make("combiner", kind), self._make("decoder", cooprelay.decoder)
        self.counter = self._make("counter", cooprelay.error_counter)
        self._join(air, "combiner")
        self._join(combiner, "decoder")
        self._join((framer, 1), "counter")
        self._join(decoder, "counter", 1)

    def _make(self, name, kind, formatted=True, **arguments):
        made = self._changes.get(name, {})
        if isinstance(made, dict):
            made = kind(**({"format": self.format} if formatted else {}) | arguments | made)
        if hasattr(made, "set_label"):
            made.set_label(name)
        self.blocks[name] = made
        return made

    def _join(self, source, name, port=0):
        chain = self._before.get((name, port), ())
        self.top.connect(source, *chain, (self.blocks[name], port))

    def _tell(self, sender, port, name):
        if name not in self._cut:
            self.top.msg_connect(self.blocks[sender], port, self.blocks[name], port)

    def rewire(self, old, new, name, port=0):
        self.top.disconnect(old, (self.blocks[name], port))
        self.top.connect(new, (self.blocks[name], port))

    def run(self):
        flow.run(self.top)
        return self
