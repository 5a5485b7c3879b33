# SPDX-License-Identifier: GPL-3.0-or-later
"""What the scripts that Companion generates need besides the blocks."""

import sys
from typing import Any

from gnuradio import gr

from .. import _native

_warned: set[tuple[int, str]] = set()


def exit_if_failed() -> None:
    """End the program with status 1 and the reason, if any of our blocks in it has failed.

    Call it once the flowgraph has stopped, and before you print a result.
    """
    if reason := _native.first_failure():
        sys.exit(f"cooprelay: {reason}")


def warn_fixed(block: Any, setting: str, value: Any) -> None:
    """Warn, once, that a setting cannot change while the flowgraph runs.

    The scripts that Companion generates call it when a variable changes.

    Args:
        block: The block that has the setting.
        setting: Its name for the message, such as "seed of relays".
        value: The new value, which has no effect.
    """
    if (id(block), setting) not in _warned:
        _warned.add((id(block), setting))
        gr.logger("cooprelay").warn(
            f"{setting} is fixed once the block is made, so the new value {value} has no effect. "
            "Run the flowgraph again to change it."
        )
