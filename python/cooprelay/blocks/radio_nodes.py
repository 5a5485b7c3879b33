# SPDX-License-Identifier: GPL-3.0-or-later
"""The three nodes, each between a radio's receive and transmit streams."""

import cmath
import math
from typing import Any

from .. import _native
from ..model.checks import integer
from ..model.scenario import Rule
from .composite import BYTE, COMPLEX, Composite
from .destination import Decoding
from .source import check_input, encoders_for

SOURCE_INDEX = -1
#: Long beside the fades that the loop can follow, so that the gain does not follow them.
POWER_MEMORY_FRAMES = 1000
PHASE_TRACKING = 0.25
#: New signs must promise this much more power, or noise would keep changing near-ties.
HYSTERESIS = 0.02
#: Seconds that feedback over a LAN is old at best. The predictor starts from this.
LEAST_AGE = 0.007


class Transmitting(Composite):
    _transmitter: Any

    def set_level(self, level: float) -> None:
        """Change the amplitude of the bursts.

        Args:
            level: RMS, as a share of full scale, from 0 to 1.
        """
        self._transmitter.set_level(level)

    def set_mixer_frequency(self, frequency: float) -> None:
        """Tell it how much of the tuning the radio's digital mixer does. `set_up_usrp` calls this.

        Args:
            frequency: In Hz: the `actual_dsp_freq` that the USRP sink's `set_center_freq` returns.
        """
        self._transmitter.set_mixer_frequency(frequency)

    def _sent(self) -> dict[str, Any]:
        sent = self._transmitter
        counts = {"sent": sent.bursts(), "late": sent.late(), "clipped": sent.clipped()}
        return counts | {"lost_packets": sent.lost_packets()}


def _heard(receiver: Any) -> dict[str, Any]:
    return {
        "bursts": receiver.bursts(),
        "snr_db": receiver.snr_db(),
        "offset_hz": receiver.offset_hz(),
        "headroom_db": receiver.headroom_db(),
        "overflows": receiver.overflows(),
    }


class radio_source(Transmitting):
    """The whole source on a radio, between a USRP source and a USRP sink.

    Input 0: the radio's receive stream, which serves only as a clock. Input 1: bytes or labels,
    unless the data come on `pdus`. Output: timed bursts, for a sink whose length tag is
    `burst_length`. Connect the sink's `async_msgs` to count late bursts.

    Args:
        format: The network's burst_format, the same at every node.
        input: "bytes" (a stream) and "pdus" (the message port `pdus`) travel in packets with a
            sequence number and a CRC. "labels" (a stream) fill the payload as they are, one byte a
            symbol.
        level: The bursts' RMS amplitude as a share of full scale, from 0 to 1. 0.15 leaves room for
            the peaks.
        delay: The radio's delay from receiving to sending, in samples, from -1000 to 1000. Bursts
            go out that much earlier. `cooprelay node calibrate` measures it.
    """

    def __init__(
        self,
        format: _native.burst_format,
        input: str = "bytes",
        level: float = 0.15,
        delay: float = 0,
    ) -> None:
        input = check_input("input", input)
        super().__init__(
            "radio_source", [COMPLEX] if input == "pdus" else [COMPLEX, BYTE], [COMPLEX]
        )
        clock = self._add(_native.slot_clock(format))
        self._framer = self._add(_native.framer(format.frame, 1, input))
        self._transmitter = self._add(_native.burst_transmitter(format, SOURCE_INDEX, level, delay))
        self.connect(self, clock)
        self.msg_connect(clock, "slots", self._transmitter, "slots")
        self.connect(
            self._framer, *map(self._add, encoders_for(format.frame)), self._transmitter, self
        )
        self._pass_in("async_msgs", self._transmitter)
        if input == "pdus":
            self._pass_in("pdus", self._framer)
        else:
            self.connect((self, 1), self._framer)

    def malformed(self) -> int:
        """The number of messages on `pdus` that were not PDUs of bytes."""
        return self._framer.malformed()

    def dropped(self) -> int:
        """The number of PDUs that were dropped, because 32 MiB of others were waiting."""
        return self._framer.dropped()

    def status(self) -> dict[str, Any]:
        """Its counters: `sent`, `late`, `clipped` and `lost_packets`, as a transmitter's."""
        return self._sent()


class radio_relay(Transmitting):
    """A whole relay on a radio, between a USRP source and a USRP sink.

    Inputs: the radio's receive stream; the message port `feedback`; and with feedback over the air,
    `repeat`. Output: timed bursts, for a sink whose length tag is `burst_length`. It is silent
    unless it hears the source. Connect the sink's `async_msgs` to count late bursts.

    Args:
        format: The network's burst_format, the same at every node.
        index: This relay's number, from 0.
        level: The bursts' RMS amplitude as a share of full scale, from 0 to 1. 0.15 leaves room for
            the peaks.
        delay: The radio's delay from receiving to sending, in samples, from -1000 to 1000. Bursts
            go out that much earlier. `cooprelay node calibrate` measures it.
        theta: A further factor on the amplitude, from 0 to 1, as `power_loading` gives.
        continuous: True fills the time between bursts with zeros, for a simulated channel.
    """

    def __init__(
        self,
        format: _native.burst_format,
        index: int,
        level: float = 0.15,
        delay: float = 0,
        theta: float = 1,
        continuous: bool = False,
    ) -> None:
        super().__init__("radio_relay", [COMPLEX], [COMPLEX])
        self._phases = 2**format.frame.phase_bits
        options: dict[str, Any] = {
            "tracking_frames": POWER_MEMORY_FRAMES,
            "wait_for_feedback": False,
        }
        self._receiver = self._add(_native.burst_receiver(format, "source"))
        self._relay = self._add(_native.relay(format.frame, index, theta=theta, **options))
        self._transmitter = self._add(
            _native.burst_transmitter(format, index, level, delay, continuous)
        )
        # A simulated channel has no clock to wait by, and a probe needs its steps in their turn.
        gates = [] if continuous or format.frame.differential else [_native.burst_gate(format)]
        self.connect(self, self._receiver, *gates, self._relay, self._transmitter, self)
        for gate in map(self._add, gates):
            self.connect(self, (gate, 1))
            self.msg_connect(gate, "feedback", self._relay, "feedback")
        self._pass_in("feedback", *gates or [self._relay])
        self._pass_in("repeat", self._transmitter)
        self._pass_in("async_msgs", *gates, self._transmitter)

    def set_theta(self, theta: float) -> None:
        """Turn the relay down or up, from the next burst on.

        Args:
            theta: The factor on its amplitude, from 0 to 1.
        """
        self._relay.set_theta(theta)

    def theta(self) -> float:
        """The factor on the amplitude that it used last, from 0 to 1."""
        return self._relay.theta()

    def malformed(self) -> int:
        """Feedback messages that were ignored for their form."""
        return self._relay.malformed()

    def stale(self) -> int:
        """Feedback messages for frames that had passed."""
        return self._relay.stale()

    def duplicate(self) -> int:
        """Feedback messages for frames that already had theirs."""
        return self._relay.duplicate()

    def status(self) -> dict[str, Any]:
        """Its counters and measurements, by name.

        `bursts`, `snr_db`, `offset_hz`, `headroom_db` and `overflows` describe what it hears, as
        the methods of `burst_receiver` do. `sign` is its weight, or with more than one bit, `phase`
        is the weight's index. `sent`, `late`, `clipped` and `lost_packets` are its transmitter's.
        """
        turns = cmath.phase(self._relay.weight()) / math.tau
        phase = round(turns * self._phases) % self._phases
        used = {"sign": 1 - 2 * phase} if self._phases == 2 else {"phase": phase}
        return {**_heard(self._receiver), **used, **self._sent()}


class radio_destination(Decoding):
    """The whole destination on a radio: it chooses the relays' weights, and decodes.

    Input: the radio's receive stream. The outputs are those of `destination`: labels, equalised
    symbols, bytes and soft bits, and the message ports `feedback` and `pdus`. A coherent scheme
    also has `paths`. Connect `feedback` to a `feedback_sender` or an `air_feedback_sender`.

    Args:
        format: The network's burst_format, the same at every node.
        selector: How to choose the weights: "exact" (optimal and fast), "exhaustive" (tries every
            choice), "sdr" (a semidefinite relaxation; signs only), "greedy" (one relay after
            another), "none" (all +1), or your own function, as for `select_phases`.
        packets: Whether the source sends bytes or PDUs. Set it false if it sends labels; there are
            then no bytes and no PDUs.
        predictor: "linear" chooses for the channels that it expects when the relays use the
            feedback, and "none" for those that it measured. None means "linear", unless the scheme
            is differential.
        hold_first: True keeps the first relay or pair at +1. False lets it change too, so that each
            word differs as little as it can from the last. That is better on radios, where relays
            may take up a word in different bursts, but relay 0 must then get the feedback too.
            A differential scheme always keeps it at +1.
        feedback_delay: The frames by which a `feedback_channel` delays its feedback, if there is
            one. The predictor and the probe must allow for them.
    """

    def __init__(
        self,
        format: _native.burst_format,
        selector: str | Rule = "exact",
        packets: bool = True,
        *,
        predictor: str | None = None,
        hold_first: bool = True,
        feedback_delay: int = 0,
    ) -> None:
        added = integer(0, 10_000)("feedback_delay", feedback_delay)
        receiver = _native.burst_receiver(format, "relays")
        predictor = predictor or ("none" if format.frame.differential else "linear")
        on_air = _native.answer_delay(format) * (format.feedback == "air")
        # Frames that relays have taken in by the time that a word comes, if they hold none back.
        taken_in = math.ceil((format.turnaround + on_air) / format.period)
        first_guess = math.ceil((LEAST_AGE + on_air) / format.period)
        super().__init__(
            "radio_destination",
            format.frame,
            selector,
            packets,
            predictor,
            horizon=min(first_guess + added, 10_000) * (predictor != "none"),
            front_end=receiver,
            tracking=PHASE_TRACKING,
            hysteresis=HYSTERESIS,
            settling_frames=taken_in + added + 3,
            hold_first=hold_first,
        )
        self._receiver, self._has_signs = receiver, format.frame.phase_bits == 1
        self._period = format.period

    def snr_db(self) -> float:
        """The SNR of a symbol after combining, in dB, averaged over about 32 bursts.

        A differential scheme has no pilots, and gives that of the symbols that start each burst.
        """
        return self._receiver.snr_db() if self._differential else super().snr_db()

    def silent_relays(self) -> list[int]:
        """The indices of the relays heard in under 2% of the bursts, once there are 100."""
        return self._receiver.silent_relays()

    def feedback_age(self) -> float:
        """Seconds from a sounding to the burst that uses its weights, as the relays' signal shows.

        It is NaN until the weights have changed a few times, and for a differential scheme.
        """
        return math.nan if self._differential else self._selector.feedback_age() * self._period

    def status(self) -> dict[str, Any]:
        """Its counters and measurements, by name.

        `bursts`, `offset_hz`, `headroom_db` and `overflows` are as the methods of `burst_receiver`.
        `snr_db`, `feedback_age`, `good_packets`, `bad_packets`, and `signs` or `phases`, are as its
        own.
        """
        packets = {"good_packets": self.good_packets(), "bad_packets": self.bad_packets()}
        age = {"feedback_age": self.feedback_age()}
        chosen = {"signs": self.signs()} if self._has_signs else {"phases": self.phases()}
        return {**_heard(self._receiver), "snr_db": self.snr_db(), **chosen, **age, **packets}
