# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands a file's packets to a source."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import pmt

PDUS, SEQUENCE = pmt.intern("pdus"), pmt.intern("sequence")


def post_packets(framer: Any, packets: Iterable[tuple[int, bytes]]) -> None:
    """Queue a FileSender's numbered packets at a framer that takes PDUs."""
    post, empty = framer.to_basic_block()._post, pmt.make_dict()
    pdus = (
        pmt.cons(
            pmt.dict_add(empty, SEQUENCE, pmt.from_uint64(number)),
            pmt.init_u8vector(len(content), list(content)),
        )
        for number, content in packets
    )
    # In batches, or each packet would wake every thread of the flowgraph.
    while batch := list(islice(pdus, 256)):
        for pdu in batch:
            post(PDUS, pdu)
