# SPDX-License-Identifier: GPL-3.0-or-later
"""The life of a node's flowgraph: its start, its status lines, and a clean stop."""

import math
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..errors import JobError
from ..side_channel.notices import Notices
from .line_log import line_log
from .usrp import Usrp

STATUS_SECONDS = 1.0
SILENT_RADIO_SECONDS = 10


@dataclass(frozen=True)
class RunOptions:
    #: Of the radio's own time.
    seconds: float | None = None
    log: Path | None = None
    quiet: bool = False


class NodeRun:
    def __init__(self, name: str, usrp: Usrp, options: RunOptions) -> None:
        self.top = gr.top_block(name)
        self._name, self._usrp, self._options = name, usrp, options
        self._rate = usrp.source.get_samp_rate()
        self._stop_asked, self._notices = False, Notices()
        self._samples, self._heard_at, self._status_due = 0, 0.0, 0.0

    @property
    def seconds(self) -> float:
        return self._samples / self._rate

    @contextmanager
    def running(self, node: Any, status: Callable[[], dict[str, Any]]) -> Iterator[None]:
        """Within this, SIGINT and SIGTERM only make `goes_on` false."""
        self._node, self._status = node, status
        with ExitStack() as stack:
            for number in (signal.SIGINT, signal.SIGTERM):
                stack.callback(self._hand_back, number, signal.signal(number, self._ask_stop))
            log = self._options.log
            self._log = stack.enter_context(line_log(log)) if log else None
            sys.setswitchinterval(2e-4)  # or a log could keep a rule in Python waiting for 5 ms
            try:
                self._usrp.start(self.top)
                self._heard_at = time.monotonic()
                yield
            finally:
                self._usrp.stop(self.top)
                self._report()

    def goes_on(self) -> bool:
        """Call this often. It reports the status, and raises JobError if the node has failed."""
        now, samples = time.monotonic(), self._usrp.source.nitems_written(0)
        if samples > self._samples:
            self._samples, self._heard_at = samples, now
        if now - self._heard_at > SILENT_RADIO_SECONDS:
            raise JobError(f"the radio has sent no samples for {SILENT_RADIO_SECONDS} s")
        if now >= self._status_due:
            self._status_due = now + STATUS_SECONDS
            self._report()
            if self._node.failure():
                raise JobError(self._node.failure())
        return not self._stop_asked and self.seconds < (self._options.seconds or math.inf)

    def idle(self, until: Callable[[], bool] = lambda: False) -> None:
        """Waking costs a relay more than its work does, so it looks only now and then."""
        while self.goes_on() and not until():
            time.sleep(0.05 if self._options.seconds else 0.25)

    def _ask_stop(self, *_: object) -> None:
        self._stop_asked = True

    def _hand_back(self, number: int, handler: Any) -> None:
        """`timeout` signals twice, and the second must not cut the stop short."""
        signal.signal(
            number, signal.SIG_IGN if self._stop_asked and number == signal.SIGTERM else handler
        )

    def _report(self) -> None:
        status = {key: _plain(value) for key, value in self._status().items()}
        if status.get("lost_packets"):
            self._notices.warn_once(
                "packets to the radio are being lost, which spoils their bursts. Give it a network "
                "port or a USB port of its own, check the cable and the MTU, and raise "
                "net.core.wmem_max as `cooprelay doctor` says."
            )
        if self._log:
            self._log({"node": self._name, "time": time.time(), "seconds": self.seconds, **status})
        if not self._options.quiet:
            print(f"{self._name} {self.seconds:.0f} s: {describe(status)}", file=sys.stderr)


def _plain(value: Any) -> Any:
    """JSON has no NaN."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def describe(status: dict[str, Any]) -> str:
    def shown(key: str, value: Any) -> str:
        if key == "phases":
            return "".join(f"{index:x}" for index in value)
        if isinstance(value, list):
            return "".join("+" if sign > 0 else "-" for sign in value)
        if isinstance(value, float):
            return f"{value:.1f}" if abs(value) >= 1 else f"{value:.2g}"
        return "-" if value is None else str(value)

    return ", ".join(f"{key} {shown(key, value)}" for key, value in status.items())
