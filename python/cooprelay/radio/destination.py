# SPDX-License-Identifier: GPL-3.0-or-later
"""The destination node, live or from a recording."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gnuradio import gr

from .. import _native, files
from ..blocks.radio_nodes import radio_destination
from ..blocks.side_channel import feedback_sender
from ..errors import JobError
from ..model.radio import Node
from ..model.scenario import Scenario
from ..side_channel.wire import COMPLETE, FAILED, RECEIVING
from .file_transfer import FileReceiver
from .node_run import NodeRun, RunOptions
from .pattern import pattern_source
from .plan import burst_format_of
from .usrp import Usrp

ACKNOWLEDGE_SECONDS = 0.02
#: The source falls silent once it has heard the outcome.
QUIET_SECONDS = 0.5


class Decoder:
    """Samples to PDUs if `packets`, or else to a count of the test pattern's errors."""

    def __init__(self, top: Any, samples: Any, scenario: Scenario, packets: bool) -> None:
        format = burst_format_of(scenario)
        self.block = radio_destination(format, scenario.selector, packets)
        self._collector, self._counter = (
            _native.pdu_collector(),
            _native.error_counter(format.frame),
        )
        self._packets = packets
        top.connect(samples, self.block)
        if packets:
            top.msg_connect(self.block, "pdus", self._collector, "pdus")
        else:
            top.connect(pattern_source(format.frame), self._counter)
            top.connect(self.block, (self._counter, 1))

    def feed(self, receiver: FileReceiver) -> None:
        for number, content in self._collector.take():
            receiver.take(number, content)

    def discard_packets(self) -> None:
        self._collector.take()

    def status(self) -> dict[str, Any]:
        status = self.block.status()
        if self._packets:
            return status
        tally = self._counter.tally()
        errors = {
            "bad_frames": tally.frame_errors,
            "bits": tally.bits,
            "bit_errors": tally.bit_errors,
        }
        return {key: value for key, value in status.items() if "packets" not in key} | errors

    def pattern_result(self) -> str:
        tally = self._counter.tally()
        if not tally.frames:
            raise JobError("no burst was heard")
        return (
            f"{tally.frames} frames, {tally.bit_errors} bit errors, BER {self._counter.ber():.3e}"
        )


def receive(
    scenario: Scenario, node: Node, options: RunOptions, output: Path | None, record: Path | None
) -> str:
    """The file into `output`, or without one the test pattern."""
    radio = scenario.radio
    sender = feedback_sender(radio.feedback_address, radio.key_file)
    usrp = Usrp(radio, node, transmits=False)
    run = NodeRun("destination", usrp, options)
    decoder = Decoder(run.top, usrp.source, scenario, packets=bool(output))
    errors = _native.feedback_channel(
        scenario.feedback_error, scenario.feedback_loss, scenario.feedback_delay, scenario.seed
    )
    run.top.msg_connect(decoder.block, "feedback", errors, "feedback")
    run.top.msg_connect(errors, "feedback", sender, "feedback")
    with ExitStack() as stack:
        if record:
            from .recording import recording  # SigMF is slow to load

            run.top.connect(
                usrp.source, stack.enter_context(recording(record, scenario, bool(output)))
            )
        stack.enter_context(run.running(decoder.block, lambda: decoder.status() | sender.counts()))
        if output:
            return _receive_file(run, decoder, sender._announcer.send, output)
        run.idle()
    return decoder.pattern_result()


def _receive_file(
    run: NodeRun, decoder: Decoder, announce: Callable[[Any], None], output: Path
) -> str:
    state = FAILED
    with ExitStack() as afterwards:
        with files.replacing(output) as draft, draft.open("wb") as sink:
            receiver = FileReceiver(sink)
            afterwards.callback(lambda: _tell_outcome(run, decoder, announce, receiver, state))
            while not receiver.complete:
                if not run.goes_on():
                    raise JobError("stopped before the file had arrived")
                announce(receiver.acknowledgement(RECEIVING))
                time.sleep(ACKNOWLEDGE_SECONDS)
                decoder.feed(receiver)
        state = COMPLETE
    return f"{receiver.written} bytes arrived intact"


def _tell_outcome(
    run: NodeRun,
    decoder: Decoder,
    announce: Callable[[Any], None],
    receiver: FileReceiver,
    state: int,
) -> None:
    bursts, heard_at = 0, run.seconds
    while run.goes_on() and run.seconds - heard_at < QUIET_SECONDS:
        announce(receiver.acknowledgement(state))
        time.sleep(ACKNOWLEDGE_SECONDS)
        decoder.discard_packets()
        heard = decoder.status()["bursts"]
        if state == COMPLETE and heard > bursts:
            bursts, heard_at = heard, run.seconds


def replay(path: Path, output: Path | None) -> str:
    """Decode a recording, with the scenario that is stored in it."""
    from .recording import Playback

    playback, top = Playback(path, wants_file=bool(output)), gr.top_block()
    decoder = Decoder(top, playback, playback.scenario, packets=bool(output))
    with ExitStack() as stack:
        if output:
            draft = stack.enter_context(files.replacing(output))
            receiver = FileReceiver(stack.enter_context(draft.open("wb")))
        stack.callback(top.wait)
        stack.callback(top.stop)
        top.start()
        while output and not playback.finished:
            time.sleep(ACKNOWLEDGE_SECONDS)
            decoder.feed(receiver)
        top.handle_sigint = False
        top.wait()
        if not output:
            return decoder.pattern_result()
        decoder.feed(receiver)
        if not receiver.complete:
            raise JobError(f"the recording holds only the first {receiver.written} bytes of a file")
    return f"{receiver.written} bytes arrived intact"
