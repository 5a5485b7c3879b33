# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern: one fixed payload in every frame, so that a lost burst shifts nothing."""

import hashlib
from typing import Any

from gnuradio import blocks


def pattern_source(frame: Any) -> Any:
    octets = hashlib.shake_128(b"cooprelay pattern").digest(frame.payload_symbols)
    return blocks.vector_source_b([octet % 2**frame.bits_per_symbol for octet in octets], True)
