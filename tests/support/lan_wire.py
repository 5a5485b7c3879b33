# SPDX-License-Identifier: GPL-3.0-or-later
"""The side channel's messages as docs/formats.md has them, to check the C++ against."""

import hmac
import struct
from dataclasses import dataclass

MAGIC, VERSION = b"CR", 1
NONCE_BYTES, MAC_BYTES = 8, 16
#: Packets that one acknowledgement covers.
WINDOW = 1024
RECEIVING, COMPLETE, FAILED = range(3)

_HEADER = struct.Struct(f">2sBB{NONCE_BYTES}sQ")
_SIGNS = struct.Struct(">BQ")
_ACKNOWLEDGEMENT = struct.Struct(f">B8sI{WINDOW // 8}s")
_PHASES = struct.Struct(">BB32s")
_BODY_BYTES = (0, _SIGNS.size, _ACKNOWLEDGEMENT.size, _PHASES.size)
_WORD = struct.Struct(">HBH")


@dataclass(frozen=True)
class Hello:
    """From a listener: send to me, under this envelope's nonce."""


@dataclass(frozen=True)
class Signs:
    signs: tuple[int, ...]


@dataclass(frozen=True)
class Acknowledgement:
    state: int
    #: Of the file's digest; zeros until the destination knows it.
    file_id: bytes
    #: Every packet before this one has come, and so has base + n if bit n of `held` is set.
    base: int
    held: int


@dataclass(frozen=True)
class Phases:
    phase_bits: int
    #: The word as the feedback kernel codes it: `phase_bits` for each group.
    bits: tuple[int, ...]


@dataclass(frozen=True)
class Word:
    phase_bits: int
    slot: int
    bits: tuple[int, ...]


Message = Hello | Signs | Acknowledgement | Phases | Word


@dataclass(frozen=True)
class Envelope:
    nonce: bytes
    counter: int
    message: Message


class Rejected(Exception):
    """Its argument is "malformed" or "forged"."""


def _mac(key: bytes, content: bytes) -> bytes:
    return hmac.digest(key, content, "sha256")[:MAC_BYTES]


def encode(envelope: Envelope, key: bytes) -> bytes:
    match envelope.message:
        case Hello():
            kind, body = 0, b""
        case Signs(signs):
            negative = sum(1 << group for group, sign in enumerate(signs) if sign < 0)
            kind, body = 1, _SIGNS.pack(len(signs), negative)
        case Acknowledgement(state, file_id, base, held):
            kind, body = (
                2,
                _ACKNOWLEDGEMENT.pack(state, file_id, base, held.to_bytes(WINDOW // 8, "big")),
            )
        case Phases(phase_bits, bits):
            packed = sum(bit << place for place, bit in enumerate(bits)).to_bytes(32, "big")
            kind, body = 3, _PHASES.pack(len(bits) // phase_bits, phase_bits, packed)
        case Word(phase_bits, slot, bits):
            number = sum(bit << place for place, bit in enumerate(bits))
            head = _WORD.pack(len(bits) // phase_bits, phase_bits, slot)
            kind, body = 4, head + number.to_bytes(-(-len(bits) // 8), "big")
    content = _HEADER.pack(MAGIC, VERSION, kind, envelope.nonce, envelope.counter) + body
    return content + _mac(key, content)


def decode(data: bytes, key: bytes) -> Envelope:
    """Raises Rejected, and nothing else, whatever `data` holds."""
    if len(data) < _HEADER.size + MAC_BYTES:
        raise Rejected("malformed")
    magic, version, kind, nonce, counter = _HEADER.unpack_from(data)
    body = data[_HEADER.size : -MAC_BYTES]
    if (
        (magic, version) != (MAGIC, VERSION)
        or kind > 4
        or (len(body) <= _WORD.size if kind == 4 else len(body) != _BODY_BYTES[kind])
    ):
        raise Rejected("malformed")
    if not hmac.compare_digest(data[-MAC_BYTES:], _mac(key, data[:-MAC_BYTES])):
        raise Rejected("forged")
    return Envelope(nonce, counter, _message(kind, body))


def _message(kind: int, body: bytes) -> Message:
    if kind == 0:
        return Hello()
    if kind == 1:
        groups, negative = _SIGNS.unpack(body)
        if not 1 <= groups <= 64 or negative >> groups:
            raise Rejected("malformed")
        return Signs(tuple(-1 if negative >> group & 1 else 1 for group in range(groups)))
    if kind == 3:
        groups, phase_bits, packed = _PHASES.unpack(body)
        number, count = int.from_bytes(packed, "big"), groups * phase_bits
        if not (1 <= groups <= 64 and 2 <= phase_bits <= 4) or number >> count:
            raise Rejected("malformed")
        return Phases(phase_bits, tuple(number >> place & 1 for place in range(count)))
    if kind == 4:
        groups, phase_bits, slot = _WORD.unpack_from(body)
        number, count = int.from_bytes(body[_WORD.size :], "big"), groups * phase_bits
        fits = len(body) == _WORD.size - (-count // 8) and not number >> count
        if not (1 <= groups <= 64 and 1 <= phase_bits <= 4 and slot < 1024 and fits):
            raise Rejected("malformed")
        return Word(phase_bits, slot, tuple(number >> place & 1 for place in range(count)))
    state, file_id, base, held = _ACKNOWLEDGEMENT.unpack(body)
    if state > FAILED:
        raise Rejected("malformed")
    return Acknowledgement(state, file_id, base, int.from_bytes(held, "big"))
