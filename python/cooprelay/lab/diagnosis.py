# SPDX-License-Identifier: GPL-3.0-or-later
"""What a survey means: a row for each link, and the faults by name."""

import math
from collections.abc import Iterator

from ..model.radio import Radio
from .advice import CLIPPING_DB, TOGETHER, Advice, Link
from .survey import Reception, RelaySurvey, Survey

HEADS = ("link", "SNR (dB)", "headroom (dB)", "offset (Hz)", "lag (samples)", "gain to change")
#: Under this SNR, a low rx_gain is a fault.
POOR_SNR_DB = 10
#: Of a symbol.
LARGEST_LAG = 0.25
#: Of the bursts sent.
MOST_LATE = 0.1
#: The second hop is lost in the first's noise once both together are within this of the first.
RESOLVED_DB = 1


def rows(survey: Survey) -> Iterator[tuple[str, ...]]:
    links = _links(survey)
    advice = _advice(survey, links)
    for link in links:
        name, heard = f"{link.sender} > {link.receiver}", link.heard
        if not heard:
            yield (name, *"-" * (len(HEADS) - 1))
            continue
        relay = survey.relays.get(link.sender)
        yield (
            name,
            f"{'>' if relay and not link.snr_is_own else ''}{heard.snr_db:.1f}",
            f"{'>' if relay and not survey.weakest_first else ''}{heard.headroom_db:.1f}",
            f"{heard.offset_hz:.0f}",
            f"{relay.lag:+.1f}" if relay and relay.lag is not None else "-",
            ", ".join(advice.changes(link)) or "none",
        )


def _links(survey: Survey) -> list[Link]:
    links = [Link("source", name, relay.heard) for name, relay in survey.relays.items()]
    for name, relay in survey.relays.items():
        hop, bounded = _second_hop(relay)
        links.append(Link(name, "destination", hop, not bounded))
    return [*links, Link(TOGETHER, "destination", survey.together, False)]


def _advice(survey: Survey, links: list[Link]) -> Advice:
    statuses = {name: relay.status for name, relay in survey.relays.items()}
    return Advice(links, statuses | {"source": survey.source, "destination": survey.destination})


def _second_hop(relay: RelaySurvey) -> tuple[Reception | None, bool]:
    """From γ = γ₁γ₂ / (γ₁ + γ₂ + 1); and whether its SNR is only a lower bound."""
    if not relay.through:
        return None, False
    both_db = min(relay.through.snr_db, relay.first_hop_db - RESOLVED_DB)
    first, both = 10 ** (relay.first_hop_db / 10), 10 ** (both_db / 10)
    snr_db = 10 * math.log10(both * (first + 1) / (first - both))
    hop = Reception(snr_db, relay.through.headroom_db, relay.through.offset_hz)
    return hop, both_db < relay.through.snr_db


def faults(survey: Survey, radio: Radio) -> Iterator[str]:
    if late := lateness(survey.source):
        yield f"source is late: {late}. Its host is too slow or too busy."
    receptions = {name: relay.heard for name, relay in survey.relays.items()}
    throughs = (relay.through for relay in survey.relays.values())
    receptions["destination"] = survey.together or next(filter(None, throughs), None)
    heard = {name: reception for name, reception in receptions.items() if reception}
    yield from _mistunings(heard, radio, survey.destination.get("tolerance_ppm", 0))
    raises = _advice(survey, _links(survey)).rx_raises
    for name, reception in heard.items():
        if reception.headroom_db < CLIPPING_DB:
            yield f"{name} clips: lower its rx_gain, and check again."
        elif name in raises and reception.snr_db < POOR_SNR_DB:
            yield f"{name} is deaf: raise its rx_gain by {raises[name]}, and check again."
    for name, relay in survey.relays.items():
        yield from (f"{name} {fault}" for fault in _of_relay(name, relay, survey, radio))
    if not survey.together and any(relay.through for relay in survey.relays.values()):
        yield "destination hears relays one at a time, but not together."


def _mistunings(heard: dict[str, Reception], radio: Radio, destination_ppm: float) -> Iterator[str]:
    def allowed(name: str) -> float:
        own = max(radio.tolerance_ppm, destination_ppm * (name == "destination"))
        return 1e-6 * (radio.tolerance_ppm + own) * radio.frequency

    # A little more, for the estimate's own error.
    off = {n: r.offset_hz for n, r in heard.items() if abs(r.offset_hz) > 1.05 * allowed(n) + 50}
    if len(off) == len(heard) > 1:
        off = {"source": -sum(off.values()) / len(off)}
    for name, offset in off.items():
        yield (
            f"{name} is mistuned: it is {abs(offset):.0f} Hz from the "
            f"{'others' if name == 'source' else 'source'}, and radio.tolerance_ppm allows "
            f"{allowed(name):.0f}. Check its reference and its clock_source."
        )


def lateness(status: dict[str, int]) -> str:
    late, sent = status["late"], status["sent"]
    return f"{late} of {sent} bursts missed their time" if late > MOST_LATE * sent else ""


def _of_relay(name: str, relay: RelaySurvey, survey: Survey, radio: Radio) -> Iterator[str]:
    if relay.failure:
        yield f"is silent: {relay.failure}"
        return
    if not relay.heard:
        yield (
            "is silent: it hears no burst from the source. Check its RX antenna or cable, its "
            "tuning, its rx_gain and the source's tx_gain."
        )
        return
    if late := lateness(relay.status):
        yield f"is late: {late}. Raise radio.turnaround, or lighten its host's load."
    elif not relay.through:
        yield (
            "is silent: it hears the source, but the destination does not hear it. Check its TX "
            "antenna or cable, its tx_gain and the destination's rx_gain."
        )
    if relay.lag and abs(relay.lag) > LARGEST_LAG * radio.samples_per_symbol:
        yield (
            f"is {'late' if relay.lag > 0 else 'early'}: its bursts arrive {abs(relay.lag):.1f} "
            f"samples from the others'. Set its delay = "
            f"{(radio.node(name).delay or 0) + relay.lag:.1f}"
            f"{'' if radio.sync == 'shared' else ', or calibrate every relay'}."
        )
    # A destination that hears nothing has nothing to feed back.
    if survey.together and not relay.status["accepted"]:
        yield (
            "is without feedback: the destination hears bursts, but none of its messages "
            "arrive. Check the feedback's settings in the scenario."
        )
