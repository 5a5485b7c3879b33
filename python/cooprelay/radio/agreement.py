# SPDX-License-Identifier: GPL-3.0-or-later
"""What the nodes must agree on, and the destination's check that they do."""

import json
import re
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

from .. import _native
from ..model.scenario import Scenario, radio_of
from ..side_channel.notices import Notices
from .plan import burst_format_of

#: What a source sends, as its introduction says it.
Cargo = bool | str
PATTERN, FILE, IP = False, True, "ip"
CURE = "Give every node the same scenario."
#: A difference in these spoils no count that the destination makes.
HARMLESS = {
    "source": {"radio.frequency", "radio.turnaround", "phase_bits"},
    "relay": {"radio.frequency", "modulation", "phase_bits", "code"},
}
#: What a node has that does not name the key.
IN_EARLIER_RELEASES = {"forwarding": "fixed-gain", "code": "none", "ofdm": None}


def air_settings(scenario: Scenario) -> dict[str, Any]:
    """The keys that shape the bursts, with defaults worked out. Only ever add to the end."""
    format, radio = burst_format_of(scenario), radio_of(scenario)
    return {
        "relays": scenario.relays,
        "scheme": scenario.scheme,
        "payload_symbols": scenario.payload_symbols,
        "sounding_symbols": format.frame.sounding_symbols,
        "pilot_symbols": format.frame.pilot_symbols,
        "modulation": scenario.modulation,
        "radio.sample_rate": radio.sample_rate,
        "radio.samples_per_symbol": radio.samples_per_symbol,
        "radio.sync": radio.sync,
        "radio.turnaround": round(format.turnaround, 6),
        "radio.frequency": radio.frequency,
        "phase_bits": scenario.phase_bits,
        "radio.feedback": radio.feedback,
        "forwarding": scenario.forwarding,
        "code": scenario.code,
        "ofdm": scenario.ofdm and list(vars(scenario.ofdm).values()),
    }


def _named(cargo: Cargo) -> str:
    return "IP packets" if cargo == IP else "a file" if cargo else "the test pattern"


def introduction(name: str, scenario: Scenario, cargo: Cargo = PATTERN) -> bytes:
    return json.dumps([name, cargo, *air_settings(scenario).values()]).encode()


def _read(peer: Any) -> list[Any]:
    """Empty for a listener that does not say who it is, as a Companion flowgraph does not."""
    try:
        fields = json.loads(peer.introduction)
    except ValueError:
        return []
    named = isinstance(fields, list) and len(fields) > 2
    return fields if named and re.fullmatch(r"source|relay\d\d?", str(fields[0])) else []


class Roll:
    """The nodes that have greeted the destination."""

    def __init__(self, peers: Callable[[], list[Any]], scenario: Scenario, cargo: Cargo) -> None:
        self._peers, self._cargo = peers, cargo
        self._settings, self._notices = air_settings(scenario), Notices()
        self._unmet = {f"relay{index}" for index in range(scenario.relays)}
        self._most_nameless = 0

    def conflict(self) -> str:
        """Why the nodes now present are not one network, or ''. Call it often."""
        peers = [(peer, _read(peer)) for peer in self._peers()]
        named = [(peer, fields) for peer, fields in peers if fields]
        self._most_nameless = max(self._most_nameless, len(peers) - len(named))
        self._unmet -= {fields[0] for _, fields in named}
        conflicts = [conflict for _, fields in named for conflict in self._differences(*fields)]
        for (one, (name, *_)), (other, (other_name, *_)) in combinations(named, 2):
            # A node that restarts is listed twice for a while, but the two never overlap.
            overlap = min(one.last, other.last) - max(one.first, other.first)
            if name == other_name and overlap > 1.5 * _native.HELLO_SECONDS:
                cure = "Stop one." if name == "source" else "Give each relay its own --index."
                conflicts.append(f"two nodes run as {name}. {cure}")
        return next(iter(conflicts), "")

    def _differences(self, name: str, cargo: Cargo, *values: Any) -> Iterator[str]:
        if name == "source" and cargo != self._cargo:
            cure = "--tun" if IP in (cargo, self._cargo) else "IN and OUT"
            yield (
                f"the source sends {_named(cargo)}, but the destination awaits "
                f"{_named(self._cargo)}. Give both {cure}, or neither."
            )
        values += tuple(IN_EARLIER_RELEASES.get(key, own) for key, own in self._settings.items())[
            len(values) :
        ]
        for (key, own), theirs in zip(self._settings.items(), values, strict=False):
            if theirs != own:
                text = f"{name} has {key} = {theirs!r}, but the destination has {own!r}. {CURE}"
                if key not in HARMLESS[name.rstrip("0123456789")]:
                    yield text
                    return
                self._notices.warn_once(text)

    def absent(self) -> list[str]:
        """The relays that never greeted, unless nameless listeners may be they."""
        return sorted(self._unmet) if len(self._unmet) > self._most_nameless else []
