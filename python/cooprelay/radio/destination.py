# SPDX-License-Identifier: GPL-3.0-or-later
"""The destination node, live or from a recording."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gnuradio import gr

from .. import _native
from ..blocks.radio_destination import radio_destination
from ..errors import JobError
from ..model.radio import Node
from ..model.scenario import Scenario, radio_of, scheme_of
from ..side_channel.file_transfer import (
    ACKNOWLEDGE_SECONDS,
    COMPLETE,
    FAILED,
    RECEIVING,
    FileReceiver,
)
from ..side_channel.notices import Notices, warn
from .agreement import FILE, IP, PATTERN
from .burst_log import BurstLog, MessageNotes, PacketNotes, burst_log
from .dataset import Dataset
from .ip import TunWriter
from .node_run import NodeRun, RunOptions
from .partial_file import receiving
from .pattern import BurstWatch
from .plan import burst_format_of, holds_first, packet_samples, warn_of_offset
from .playback import Playback, has_silent_gaps, scenario_for
from .recording import recording
from .return_path import AirDestination, DestinationEnd, LanDestination, on_air
from .tun import Tun
from .usrp import Usrp

#: The source falls silent once it has heard the outcome.
QUIET_SECONDS = 0.5
ENOUGH_CHANGES = 40


class Decoder:
    """Samples to PDUs if `packets`, or else to a count of the test pattern's errors."""

    def __init__(self, top: Any, samples: Any, scenario: Scenario, packets: bool) -> None:
        format = burst_format_of(scenario)
        self.block = radio_destination(
            format,
            scenario.selector,
            packets,
            predictor=scenario.predictor,
            hold_first=holds_first(scenario),
            feedback_delay=scenario.feedback_delay,
        )
        self._collector, self._watch = _native.pdu_collector(), BurstWatch(format, not packets)
        self._top, self._format, self._packets = top, format, packets
        self.packet_bytes: int = format.frame.packet_bytes
        top.connect(samples, self.block)
        if not packets:
            top.connect(self.block, self._watch)

    def collect_packets(self) -> None:
        """For `feed`."""
        self._top.msg_connect(self.block, "pdus", self._collector, "pdus")

    def await_feedback(self, scenario: Scenario, back: DestinationEnd) -> None:
        if scenario.selector != "none" and self._format.frame.groups > 1:
            # Relays weight a frame as they take it in, a turnaround before they send it.
            journey = self._format.turnaround + scenario.feedback_delay * self._format.period
            self._watch.await_feedback(back.delivered, journey + back.journey)

    def expect_silent_gaps(self) -> None:
        self._watch.finds_gaps = True

    def log_to(self, log: BurstLog) -> None:
        self._watch.on_burst = log.add
        self._notes = MessageNotes(log, self._format.frame.relays), PacketNotes(log)
        for port in ("feedback",) if self._format.frame.differential else ("feedback", "paths"):
            self._top.msg_connect(self.block, port, self._notes[0], port)
        if self._packets:
            self._top.connect(self.block, self._watch)
            self._top.connect((self.block, 2), self._notes[1])

    def feed(self, receiver: FileReceiver) -> None:
        for number, content in self._collector.take():
            receiver.take(number, content)

    def discard_packets(self) -> None:
        self._collector.take()

    def status(self) -> dict[str, Any]:
        status = self.block.status()
        if self._packets:
            return status
        tally = self._watch.tally
        errors = {
            "bad_frames": tally.bad_frames,
            "bits": tally.frames * self._watch.frame_bits,
            "bit_errors": tally.bit_errors,
            "left_out": self._watch.left_out,
            "missed": self._watch.missed,
        } | ({"gaps": self._watch.gaps} if self._watch.finds_gaps else {})
        return {key: value for key, value in status.items() if "packets" not in key} | errors

    def pattern_result(self) -> str:
        tally, left_out = self._watch.tally, self._watch.left_out
        if not tally.frames + left_out:
            raise JobError("no burst was heard")
        if doubt := self._watch.doubt():
            raise JobError(f"no error rate can be given: {doubt}")
        if not tally.frames:
            raise JobError(f"all {left_out} bursts came before the first feedback took effect")
        if self._watch.gaps:
            warn(
                f"{self._watch.gaps} bursts were off their slots, as when a radio drops samples "
                "without notice. The burst before each is left out, and those within such gaps are "
                "not counted as missed."
            )
        ber = tally.bit_errors / (tally.frames * self._watch.frame_bits)
        return (
            f"{tally.frames} frames, {tally.bit_errors} bit errors, BER {ber:.3e}, "
            f"{self._watch.missed} more bursts missed"
        ) + (f", {left_out} left out before the first feedback" if left_out else "")


def receive(
    scenario: Scenario,
    node: Node,
    options: RunOptions,
    output: Path | None,
    record: Path | None,
    bursts: Path | None = None,
    tun: Tun | None = None,
) -> str:
    """A file into `output`, IP packets into `tun`, or with neither the test pattern."""
    radio, cargo = scenario.radio, IP if tun else FILE if output else PATTERN
    back = AirDestination(scenario, node) if on_air(scenario) else LanDestination(scenario, cargo)
    format = burst_format_of(scenario)
    packet = packet_samples(format, "destination")
    usrp = Usrp(radio_of(scenario), node, transmits=on_air(scenario), packet=packet)
    run = NodeRun("destination", usrp, options)
    decoder = Decoder(run.top, usrp.samples, scenario, packets=cargo != PATTERN)
    if not usrp.family.reports_gaps:
        decoder.expect_silent_gaps()
    warn_of_offset(scenario, format, usrp.family)
    words, faults = decoder.block, (scenario.feedback_error, scenario.feedback_loss)
    if any(faults) or scenario.feedback_delay:  # every block on the way ages the feedback
        words = _native.feedback_channel(*faults, scenario.feedback_delay, scenario.seed)
        run.top.msg_connect(decoder.block, "feedback", words, "feedback")
    run.top.msg_connect(words, "feedback", back.sender, "feedback")
    back.attach(run.top, usrp, decoder.block)
    decoder.await_feedback(scenario, back)
    writer = tun and TunWriter(format, tun, back)
    if writer:
        run.top.msg_connect(decoder.block, "pdus", writer, "pdus")
    elif output:
        decoder.collect_packets()

    def status() -> dict[str, Any]:
        own = decoder.status() | (writer.counts() if writer else {})
        if not usrp.family.has_time:  # they cannot be counted
            del own["overflows"]
        return own | back.counts() | usrp.status()

    with ExitStack() as stack:
        if bursts:
            decoder.log_to(stack.enter_context(burst_log(bursts, packets=cargo != PATTERN)))
        if record:
            recorder = stack.enter_context(
                recording(record, scenario, cargo, usrp.family.reports_gaps)
            )
            run.top.connect(usrp.samples, usrp.decoupler(), recorder)
        stack.enter_context(run.running(decoder.block, status))
        if output:
            return _receive_file(run, decoder, back, output, radio.patience)
        while run.goes_on():
            if conflict := back.conflict():
                raise JobError(conflict)
            if tun:
                tun.require_present()
            time.sleep(0.05)
    if writer:
        return writer.result()
    result = decoder.pattern_result()
    if absent := back.absent():
        warn(
            f"{', '.join(absent)} never greeted the destination. This error rate is without that "
            "relay, or without its feedback: check its --index and its feedback_address."
        )
    elif silent := decoder.block.silent_relays():
        names = ", ".join(f"relay{index}" for index in silent)
        warn(
            f"{names} was hardly heard, so this error rate is without it. Check --index and gains."
        )
    elif on_air(scenario) and _is_not_obeyed(scenario, decoder.status() | back.counts()):
        warn(
            "the relays' signal does not follow the feedback, so this error rate may be without "
            "it. Check that every relay accepts messages, and has the same scenario and key."
        )
    return result


def _is_not_obeyed(scenario: Scenario, status: dict[str, Any]) -> bool:
    """Relays that obey show the feedback's age, and over the air that is never one period."""
    if not scheme_of(scenario).coherent or status["sign_changes"] < ENOUGH_CHANGES:
        return False
    if scenario.forwarding == "decode":  # relays that stay silent may hide the age
        return bool(status["feedback_age"] <= 1.5 * burst_format_of(scenario).period)
    return not status["feedback_age"] > 1.5 * burst_format_of(scenario).period


def _receive_file(
    run: NodeRun, decoder: Decoder, back: DestinationEnd, output: Path, patience: float
) -> str:
    state, notices = FAILED, Notices()
    written, hopeful_at = 0, time.monotonic()
    with ExitStack() as afterwards:
        with receiving(output, decoder.packet_bytes) as receiver:
            afterwards.callback(lambda: _tell_outcome(run, decoder, back, receiver, state))
            while not receiver.complete:
                if not run.goes_on():
                    raise JobError("stopped before the file had arrived")
                # The digest guards a file, so nodes that disagree may go on while it grows.
                if conflict := back.conflict():
                    notices.warn_once(conflict)
                if not conflict or receiver.written > written:
                    written, hopeful_at = receiver.written, time.monotonic()
                elif time.monotonic() - hopeful_at > patience / 2:  # before the source gives up
                    raise JobError(conflict)
                back.acknowledge(receiver.acknowledgement(RECEIVING))
                time.sleep(ACKNOWLEDGE_SECONDS)
                decoder.feed(receiver)
        state = COMPLETE
    return f"{receiver.written} bytes arrived intact"


def _tell_outcome(
    run: NodeRun,
    decoder: Decoder,
    back: DestinationEnd,
    receiver: FileReceiver,
    state: int,
) -> None:
    bursts, heard_at = 0, run.seconds
    while run.goes_on() and run.seconds - heard_at < QUIET_SECONDS:
        back.acknowledge(receiver.acknowledgement(state))
        time.sleep(ACKNOWLEDGE_SECONDS)
        decoder.discard_packets()
        heard = decoder.status()["bursts"]
        if state == COMPLETE and heard > bursts:
            bursts, heard_at = heard, run.seconds


def replay(path: Path, output: Path | None, given: Scenario | None) -> str:
    """Decode a recording, with the scenario that is stored in it or else the one given."""
    with ExitStack() as stack:
        dataset = Dataset(path, stack)
        scenario = scenario_for(dataset, path, given, wants_file=bool(output))
        playback, top = Playback(dataset), gr.top_block()
        decoder = Decoder(top, playback, scenario, packets=bool(output))
        if has_silent_gaps(dataset):
            decoder.expect_silent_gaps()
        if output:
            decoder.collect_packets()
            receiver = stack.enter_context(receiving(output, decoder.packet_bytes))
        waiter = stack.enter_context(ThreadPoolExecutor(1))
        stack.callback(top.stop)
        top.start()
        ending, running = waiter.submit(top.wait), True
        while running:
            running = bool(wait([ending], ACKNOWLEDGE_SECONDS).not_done)
            if output:
                decoder.feed(receiver)
        if playback.error:
            raise JobError(f"'{path}' could not be read to its end: {playback.error}")
        if decoder.block.failure():
            raise JobError(decoder.block.failure())
        if not output:
            return decoder.pattern_result()
        if not receiver.complete:
            raise JobError(_why_incomplete(decoder.status(), receiver.written))
    return f"{receiver.written} bytes arrived intact"


def _why_incomplete(status: dict[str, Any], written: int) -> str:
    if not status["bursts"]:
        return "no burst was heard"
    if not status["good_packets"]:
        return (
            f"none of the {status['bursts']} bursts holds a good packet. They are of the test "
            "pattern, of another scenario, or too weak."
        )
    return (
        f"the recording holds only the first {written} bytes of a file without a gap. If the "
        "destination was restarted, replay its recordings in their order, into one OUT."
    )
