# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets as PDUs."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import pmt

PDUS, SEQUENCE = pmt.intern("pdus"), pmt.intern("sequence")


def pdu_of(content: bytes, number: int | None = None) -> Any:
    about = pmt.make_dict()
    if number is not None:
        about = pmt.dict_add(about, SEQUENCE, pmt.from_uint64(number))
    return pmt.cons(about, pmt.init_u8vector(len(content), list(content)))


def bytes_of(pdu: Any) -> bytes:
    return bytes(pmt.u8vector_elements(pmt.cdr(pdu)))


def post_packets(framer: Any, packets: Iterable[tuple[int, bytes]]) -> None:
    """Queue a FileSender's numbered packets at a framer that takes PDUs."""
    post = framer.to_basic_block()._post
    pdus = (pdu_of(content, number) for number, content in packets)
    # In batches, or each packet would wake every thread of the flowgraph.
    while batch := list(islice(pdus, 256)):
        for pdu in batch:
            post(PDUS, pdu)
