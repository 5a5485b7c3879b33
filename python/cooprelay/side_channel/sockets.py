# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of the side channel, on ZeroMQ. Neither ever blocks on the other.

A listener greets the destination with a nonce of its own, and accepts only messages that carry
that nonce and a rising counter. So nothing recorded earlier is of use, and no clocks need agree.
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

HELLO_SECONDS = 0.25
FORGET_SECONDS = 5
MOST_LISTENERS = 64
#: Bounds what a flood can cost the caller in one go.
MOST_READS = 256


class _End:
    def __init__(self, kind: int, endpoint: Endpoint) -> None:
        self._key = endpoint.key
        self._socket: Any = zmq.Context.instance().socket(kind)
        self._socket.linger = 0
        self._socket.sndhwm = 16
        self._socket.maxmsgsize = 16 * wire.LARGEST  # ZeroMQ hangs up on anything larger
        #: "accepted", "malformed", "forged" and "replayed".
        self.counts = Counter(accepted=0, malformed=0, forged=0, replayed=0)

    def close(self) -> None:
        self._socket.close()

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
                self.counts[str(reason)] += 1


class _Greeting(NamedTuple):
    route: bytes
    counter: int
    time: float


class Announcer(_End):
    """The destination's end. Any thread may use it."""

    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__(zmq.ROUTER, endpoint)
        try:
            self._socket.bind(endpoint.address)
        except zmq.ZMQError as error:
            self._socket.close()
            raise JobError(f"cannot listen on {endpoint.address}: {error.strerror}") from None
        self._lock = threading.Lock()
        self._listeners: dict[bytes, _Greeting] = {}  # by nonce
        # From the time of day, so that it goes on rising when the destination restarts.
        self._counter = time.time_ns()

    def send(self, message: wire.Message) -> None:
        with self._lock:
            if self._socket.closed:
                return
            self._meet_listeners()
            self._counter += 1
            for nonce, greeting in self._listeners.items():
                envelope = wire.Envelope(nonce, self._counter, message)
                self._socket.send_multipart([greeting.route, wire.encode(envelope, self._key)])

    def close(self) -> None:
        with self._lock:
            super().close()

    def _meet_listeners(self) -> None:
        now = time.monotonic()
        for nonce, greeting in list(self._listeners.items()):
            if now - greeting.time > FORGET_SECONDS:
                del self._listeners[nonce]
        for route, envelope in self._read(routed=True):
            known = self._listeners.get(envelope.nonce)
            if not isinstance(envelope.message, wire.Hello):
                self.counts["malformed"] += 1
            elif known and envelope.counter <= known.counter:
                self.counts["replayed"] += 1
            elif known or len(self._listeners) < MOST_LISTENERS:
                self.counts["accepted"] += 1
                self._listeners[envelope.nonce] = _Greeting(route, envelope.counter, now)


class Listener(_End):
    """The end at a relay or the source. For one thread."""

    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__(zmq.DEALER, endpoint)
        self._socket.immediate = True
        self._socket.heartbeat_ivl, self._socket.heartbeat_timeout = 1000, 5000
        self._socket.connect(endpoint.address)
        self._nonce = secrets.token_bytes(wire.NONCE_BYTES)
        self._newest = 0
        self._next_hello = 0.0

    def receive(self, timeout: float) -> list[wire.Message]:
        """Waits up to `timeout` seconds for the first message."""
        self._greet()
        if not self._socket.poll(timeout * 1000):
            return []
        messages = []
        for _, envelope in self._read(routed=False):
            fresh = envelope.nonce == self._nonce and envelope.counter > self._newest
            self.counts["accepted" if fresh else "replayed"] += 1
            if fresh:
                self._newest = envelope.counter
                messages.append(envelope.message)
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
