"""Cutting a byte stream into FIX messages. Where the stream is split makes no difference."""

import re
from typing import NamedTuple

from .message import TRAILER_SIZE, checksum

LARGEST_MESSAGE = 64 * 1024

_START = b"8=FIX"
_HEAD = re.compile(rb"8=FIX[^\x01=]{0,8}\x019=([0-9]{1,20})\x01(?=35=)")
_PARTIAL_HEAD = re.compile(
    rb"8=FIX[^\x01=]{0,8}(?:\x01(?:9(?:=(?:[0-9]{1,20}(?:\x01(?:35?)?)?)?)?)?)?"
)
_TRAILERS = tuple(b"\x0110=%03d\x01" % total for total in range(256))
_TRAILER_FROM = -TRAILER_SIZE - 1
_ANY_TRAILER = b"\x0110="


class Garbled(NamedTuple):
    """Bytes that are no message. They use up no sequence number."""

    cause: str
    fatal: bool = False  # the stream cannot be followed any further


class Framer:
    def __init__(self) -> None:
        self._buffer = bytearray()
        self._needed = 0  # no message can be complete before the buffer is this long
        self._seeking_trailer = False
        self._in_garbage = False

    def feed(self, data: bytes) -> list[bytes | Garbled]:
        if self._buffer:
            self._buffer += data
            if len(self._buffer) < self._needed:
                return []
            data = bytes(self._buffer)
        self._needed = 0
        found: list[bytes | Garbled] = []
        at, size = 0, len(data)
        while at < size:
            head = None if self._seeking_trailer else _HEAD.match(data, at)
            if head is None:
                skipped = self._skip(data, at, found)
                if skipped == at:
                    break
                at = skipped
                continue
            body_end = head.end() + int(head[1])
            end = body_end + TRAILER_SIZE
            if end - at > LARGEST_MESSAGE:
                cause = f"a message of {end - at} bytes is over the limit of {LARGEST_MESSAGE}"
                self._buffer.clear()
                return [*found, Garbled(cause, fatal=True)]
            if end > size:
                self._needed = end - at
                break
            self._in_garbage = False
            raw = data[at:end]
            if raw[_TRAILER_FROM:] == _TRAILERS[checksum(raw[:-TRAILER_SIZE])]:
                found.append(raw)
                at = end
            else:
                found.append(Garbled(_what_is_wrong(data, at, body_end)))
                # A length that is too long takes the next message with it, as in other engines.
                self._seeking_trailer = self._in_garbage = True
                at = body_end - 1
        self._buffer[:] = data[at:]
        return found

    def _skip(self, data: bytes, at: int, found: list[bytes | Garbled]) -> int:
        """Move toward the next place where a message may start; stay to wait for more bytes."""
        if self._seeking_trailer:
            trailer = data.find(_ANY_TRAILER, at)
            if trailer < 0:
                return max(at, len(data) - len(_ANY_TRAILER) + 1)
            self._seeking_trailer = False
            return trailer + len(_ANY_TRAILER)
        if _PARTIAL_HEAD.fullmatch(data, at) or _START.startswith(data[at : at + len(_START) + 1]):
            return at
        if not self._in_garbage:
            self._in_garbage = True
            found.append(Garbled("a message must begin with BeginString, BodyLength and MsgType"))
        start = data.find(_START, at + 1)
        return start if start >= 0 else max(at + 1, len(data) - len(_START) + 1)


def _what_is_wrong(data: bytes, start: int, body_end: int) -> str:
    if data.startswith(_ANY_TRAILER, body_end - 1):
        return f"CheckSum(10) is wrong; it should be {checksum(data[start:body_end]):03}"
    return "BodyLength(9) is wrong; it must count the bytes from MsgType(35) up to CheckSum(10)"
