# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario as a flowgraph."""

import threading
from typing import Any

from gnuradio import analog, blocks, gr

from .. import _native
from ..blocks.destination import destination
from ..blocks.relay_bank import LinkedRelays, link_for
from ..blocks.source import encoders_for
from ..errors import JobError
from ..model.network import Network
from ..model.scenario import Scenario, frame_format_of, require_ofdm_for_echoes, scheme_of
from ..model.seeds import derive_seed

LONGEST_LEAD = 256


def _lead_for(scenario: Scenario, frames: int) -> int:
    """Soundings run ahead so that relays seldom wait. No result depends on how far."""
    if scenario.selector in ("sdr", "exhaustive") or callable(
        scenario.selector
    ):  # they would keep a stop waiting
        return 0
    format = frame_format_of(scenario)
    steps = format.groups if format.differential else 1
    return min(LONGEST_LEAD, frames // 4) // steps


class ClosedLoop:
    """Source, relays, destination and feedback, with an error counter. It runs once.

    The counter leaves out the first `warm_up` frames.
    """

    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        seed: int,
        input: str,
        frames: int,
        unit_frames: int = 1,
        warm_up: int = 0,
    ) -> None:
        require_ofdm_for_echoes(scenario)
        # The direct link may be one that the user's channel returns.
        keys = scenario.replace(direct_link={}) if network.direct and scenario.channel else scenario
        self.format = frame_format_of(keys, _lead_for(scenario, frames))
        self.top = gr.top_block("cooprelay")
        self.top.handle_sigint = False
        self.framer = _native.framer(self.format, network.source_power, input)
        motion = (scenario.correlation, seed, scenario.doppler_per_frame)
        has_relays = scheme_of(scenario).hops == 2
        if has_relays:
            # Nothing here can be miswired, so only a slow solver could reach the time-out.
            air = LinkedRelays(self.format, network, *motion, 600, bool(scenario.channel))
        else:
            air = link_for(self.format, network.hops[-1], [0], 0, *motion)
        predicts = scenario.predictor == "linear"
        self.destination = destination(
            self.format,
            scenario.selector,
            packets=input != "labels",
            predictor=scenario.predictor or "none",
            horizon=scenario.feedback_delay * predicts,
        )
        feedback = _native.feedback_channel(
            scenario.feedback_error, scenario.feedback_loss, scenario.feedback_delay, seed
        )
        self.counter = _native.error_counter(self.format, unit_frames)
        self.top.connect(self.framer, *encoders_for(self.format), air, self.destination)
        if self.format.direct_link:
            self.top.connect((air, 1), (self.destination, 1))
        for port, labels in enumerate(((self.framer, 1), self.destination)):
            skip = [blocks.skiphead(1, warm_up * self.format.frame_labels)] if warm_up else []
            self.top.connect(labels, *skip, (self.counter, port))
        if has_relays:
            self.top.msg_connect(self.destination, "feedback", feedback, "feedback")
            self.top.msg_connect(feedback, "feedback", air, "feedback")
        self.cut_short = False
        #: Set once `run` has started the flowgraph, or has failed to.
        self.started = threading.Event()
        self._parts = (self.framer, air, self.destination, feedback, self.counter)

    def run(self) -> None:
        try:
            _running.add(self)
            with _starting:
                self.top.start()
            self.started.set()
            if not self.cut_short:
                self.top.wait()
        finally:
            self.started.set()
            _running.discard(self)
            self.top.stop()
            self.top.wait()
        if self.cut_short:
            raise JobError("the flowgraph was interrupted")
        for part in self._parts:
            if part.failure():
                raise JobError(part.failure())


_running: set[ClosedLoop] = set()
#: GNU Radio finds room for a buffer and maps it in two steps, and another start can take the room.
_starting = threading.Lock()


def interrupt_running_loops() -> None:
    """Ctrl-C reaches only the main thread, which passes it on to the others with this."""
    for loop in _running.copy():
        loop.cut_short = True
        loop.top.stop()


def count_errors(
    scenario: Scenario,
    network: Network,
    seed: int,
    frames: int,
    unit_frames: int = 1,
    warm_up: int = 0,
) -> Any:
    """Send random symbols, and return the tally of `frames` frames after the `warm_up`."""
    frames += warm_up
    loop = ClosedLoop(scenario, network, seed, "labels", frames, unit_frames, warm_up)
    label_seed = derive_seed(seed, "labels") % (2**31 - 1) + 1  # 0 would mean the time of day
    labels = analog.random_uniform_source_b(0, 2**loop.format.label_bits, label_seed)
    loop.top.connect(labels, blocks.head(1, frames * loop.format.frame_labels), loop.framer)
    loop.run()
    return loop.counter.tally()


def send_once(
    scenario: Scenario, network: Network, seed: int, content: bytes
) -> tuple[dict[int, bytes], Any]:
    """Send `content` in packets. Return the good ones by their number, and the tally."""
    format = frame_format_of(scenario)
    frames = len(content) // format.packet_bytes * (format.packet_symbols // format.payload_symbols)
    loop = ClosedLoop(scenario, network, seed, "bytes", frames)
    collector = _native.pdu_collector()
    loop.top.connect(blocks.vector_source_b(list(content)), loop.framer)
    loop.top.msg_connect(loop.destination, "pdus", collector, "pdus")
    loop.run()
    return dict(collector.take()), loop.counter.tally()
