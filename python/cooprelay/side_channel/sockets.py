# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of the side channel, on ZeroMQ. Neither ever blocks on the other.

A listener greets the destination with a nonce of its own, and accepts only messages that carry
that nonce and a rising counter. So nothing recorded earlier is of use, and no clocks need agree.
It may also introduce itself, in the routing id of its connection.
"""

import secrets
import threading
import time
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import zmq

from ..errors import JobError
from . import wire
from .endpoint import Endpoint
from .notices import Notices

HELLO_SECONDS = 0.25
FORGET_SECONDS = 5
MOST_LISTENERS = 64
#: Bounds what a flood can cost the caller in one go.
MOST_READS = 256
#: Starts a routing id that goes on with the listener's nonce and its introduction.
INTRODUCED = b"CR1"
DROPPED = {
    "malformed": "that are not of its version 1. Does another program use the address?",
    "forged": "that are damaged, or made with another key. Give every node the same key_file.",
    "replayed": "that are not new. If the destination's clock was set back, restart this node.",
}


class _End:
    def __init__(self, kind: int, endpoint: Endpoint) -> None:
        self._key, self._notices = endpoint.key, Notices()
        self._socket: Any = zmq.Context.instance().socket(kind)
        self._socket.linger = 0
        self._socket.sndhwm = 16
        self._socket.maxmsgsize = 16 * wire.LARGEST  # ZeroMQ hangs up on anything larger
        #: "accepted", "malformed", "forged" and "replayed".
        self.counts = Counter(accepted=0, malformed=0, forged=0, replayed=0)

    def close(self) -> None:
        self._socket.close()

    def _drop(self, reason: str) -> None:
        self.counts[reason] += 1
        self._notices.warn_once(f"the side channel drops messages {DROPPED[reason]}")

    def _read(self, routed: bool) -> Iterator[tuple[bytes, wire.Envelope]]:
        for _ in range(MOST_READS):
            try:
                parts = self._socket.recv_multipart(zmq.NOBLOCK)
            except zmq.Again:
                return
            try:
                if len(parts) != 1 + routed:
                    raise wire.Rejected("malformed")
                yield parts[0], wire.decode(parts[-1], self._key)
            except wire.Rejected as reason:
                self._drop(str(reason))


class Peer(NamedTuple):
    """A listener, as the destination knows it."""

    route: bytes
    counter: int
    #: When its first and its latest greeting were read, by time.monotonic().
    first: float
    last: float

    @property
    def introduction(self) -> bytes:
        introduced = self.route.startswith(INTRODUCED)
        return self.route[len(INTRODUCED) + wire.NONCE_BYTES :] if introduced else b""


class Announcer(_End):
    """The destination's end. Any thread may use it."""

    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__(zmq.ROUTER, endpoint)
        self._socket.router_handover = True  # a listener that reconnects keeps its routing id
        try:
            self._socket.bind(endpoint.address)
        except zmq.ZMQError as error:
            self._socket.close()
            raise JobError(f"cannot listen on {endpoint.address}: {error.strerror}") from None
        self._lock = threading.Lock()
        self._listeners: dict[bytes, Peer] = {}  # by nonce
        # From the time of day, so that it goes on rising when the destination restarts.
        self._counter = time.time_ns()

    def send(self, message: wire.Message) -> bool:
        """Returns whether there was a listener."""
        with self._lock:
            if self._socket.closed:
                return False
            self._meet_listeners()
            self._counter += 1
            for nonce, greeting in self._listeners.items():
                envelope = wire.Envelope(nonce, self._counter, message)
                self._socket.send_multipart([greeting.route, wire.encode(envelope, self._key)])
            return bool(self._listeners)

    def peers(self) -> list[Peer]:
        """The listeners that have greeted lately."""
        with self._lock:
            if not self._socket.closed:
                self._meet_listeners()
            return list(self._listeners.values())

    def close(self) -> None:
        with self._lock:
            super().close()

    def _meet_listeners(self) -> None:
        now = time.monotonic()
        for nonce, greeting in list(self._listeners.items()):
            if now - greeting.last > FORGET_SECONDS:
                del self._listeners[nonce]
        for route, envelope in self._read(routed=True):
            known = self._listeners.get(envelope.nonce)
            if not isinstance(envelope.message, wire.Hello):
                self._drop("malformed")
            elif known and envelope.counter <= known.counter:
                self._drop("replayed")
            elif known or len(self._listeners) < MOST_LISTENERS:
                self.counts["accepted"] += 1
                first = known.first if known else now
                self._listeners[envelope.nonce] = Peer(route, envelope.counter, first, now)
            else:
                self._notices.warn_once(
                    f"the side channel serves {MOST_LISTENERS} listeners, and more have come"
                )


class Listener(_End):
    """The end at a relay or the source. For one thread."""

    def __init__(self, endpoint: Endpoint, introduction: bytes = b"") -> None:
        super().__init__(zmq.DEALER, endpoint)
        self._nonce = secrets.token_bytes(wire.NONCE_BYTES)
        if introduction:
            self._socket.routing_id = INTRODUCED + self._nonce + introduction
        self._socket.immediate = True
        self._socket.heartbeat_ivl, self._socket.heartbeat_timeout = 1000, 5000
        self._socket.connect(endpoint.address)
        self._newest = 0
        self._next_hello = 0.0

    def receive(self, timeout: float) -> list[wire.Message]:
        """Waits up to `timeout` seconds for the first message."""
        self._greet()
        if not self._socket.poll(timeout * 1000):
            return []
        messages = []
        for _, envelope in self._read(routed=False):
            if envelope.nonce == self._nonce and envelope.counter > self._newest:
                self.counts["accepted"] += 1
                self._newest = envelope.counter
                messages.append(envelope.message)
            else:
                self._drop("replayed")
        return messages

    def _greet(self) -> None:
        if time.monotonic() < self._next_hello:
            return
        try:
            hello = wire.Envelope(self._nonce, time.monotonic_ns(), wire.Hello())
            self._socket.send(wire.encode(hello, self._key), zmq.NOBLOCK)
        except zmq.Again:  # not connected yet
            return
        self._next_hello = time.monotonic() + HELLO_SECONDS
