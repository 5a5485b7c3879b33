# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes SIGINT, SIGTERM and SIGHUP end a command, at whatever moment they come.

Python raises KeyboardInterrupt in whichever code runs next. A fork hook, a `__del__` or a weak
reference's callback cannot pass it on, and an import may take it for a failure and try again.
"""

import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

REPEAT_SECONDS = 0.1


def _is_being_handled() -> bool:
    error = sys.exc_info()[1]
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise KeyboardInterrupt again until it gets out. Clean-up on its way is left in peace."""
    asked, report = False, sys.unraisablehook

    def interrupt(*_: object) -> None:
        nonlocal asked
        asked = True
        signal.signal(signal.SIGALRM, repeat)
        signal.setitimer(signal.ITIMER_REAL, REPEAT_SECONDS, REPEAT_SECONDS)
        raise KeyboardInterrupt

    def repeat(*_: object) -> None:
        if not _is_being_handled():
            raise KeyboardInterrupt

    def report_others(unraisable: Any) -> None:
        if not isinstance(unraisable.exc_value, KeyboardInterrupt):
            report(unraisable)

    def hand_back(number: int, handler: Any) -> None:
        if signal.getsignal(number) is interrupt:  # the command may have chosen another
            signal.signal(number, handler)

    with ExitStack() as stack:
        stack.callback(setattr, sys, "unraisablehook", report)
        sys.unraisablehook = report_others
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN:  # as in a background job, or nohup
                stack.callback(hand_back, number, signal.signal(number, interrupt))
        try:
            yield
        finally:
            if asked:
                signal.setitimer(signal.ITIMER_REAL, 0)
                raise KeyboardInterrupt  # also in place of any error that it was turned into
