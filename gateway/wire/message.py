"""FIX messages as fields and as bytes.

Text holds one character per byte (Latin-1), so any encoding passes through unchanged.
"""

import re
import time
from collections.abc import Mapping
from functools import lru_cache
from zlib import adler32

from . import tags as tag

SOH = "\x01"
TRAILER_SIZE = len("10=000\x01")
Field = tuple[int, object]

SECRET_TAGS = frozenset(
    {
        tag.PASSWORD,
        tag.NEW_PASSWORD,
        tag.ENCRYPTED_PASSWORD,
        tag.ENCRYPTED_NEW_PASSWORD,
        tag.RAW_DATA,
    }
)

_REVERSE_ROUTE = {
    tag.SENDER_SUB_ID: tag.TARGET_SUB_ID,
    tag.SENDER_LOCATION_ID: tag.TARGET_LOCATION_ID,
    tag.ON_BEHALF_OF_COMP_ID: tag.DELIVER_TO_COMP_ID,
    tag.ON_BEHALF_OF_SUB_ID: tag.DELIVER_TO_SUB_ID,
    tag.ON_BEHALF_OF_LOCATION_ID: tag.DELIVER_TO_LOCATION_ID,
}
_REVERSE_ROUTE.update({back: forth for forth, back in _REVERSE_ROUTE.items()})
ROUTING_TAGS = frozenset(_REVERSE_ROUTE)
_HEADER_OF_OURS = re.compile(
    r"8=.*?\x019=\d+\x0135=(?P<type>.*?)\x0134=\d+\x0149=.*?\x01"
    r"(?P<sub_id>(?:50=[^\x01]*\x01)?)52=(?P<time>.*?)\x0156=.*?\x01"  # QuickFIX sorts by tag
)


class Message(dict[int, str]):
    """The first value of each tag, inside a repeating group or not.

    `groups` has the entries of each group by its count tag. An order, cancel or replace may come
    without them, as it is read by its flat fields alone.
    """

    groups: Mapping[int, list["Message"]] = {}

    def reply_route(self) -> str:
        """The header fields that send an answer back the way this message came."""
        if self.keys().isdisjoint(ROUTING_TAGS):
            return ""
        return encode(*((back, self.get(forth)) for forth, back in _REVERSE_ROUTE.items()))


def encode(*fields: Field) -> str:
    """Fields that are None or empty are left out, and no value can end its field early."""
    return "".join(
        f"{number}={str(value).replace(SOH, ' ')}{SOH}"
        for number, value in fields
        if value is not None and value != ""
    )


def checksum(data: bytes) -> int:
    # The low half of Adler-32 is one more than the sum of the bytes, until that passes 65,520.
    if len(data) <= 256 or (len(data) <= 512 and data.isascii()):
        return (adler32(data) - 1) & 255
    return sum(data) & 255


_TRAILERS = tuple(b"10=%03d\x01" % total for total in range(256))


def frame(begin_string: str, content: str) -> bytes:
    """`content` runs from MsgType to the end of the body. What is no byte becomes "?"."""
    data = f"8={begin_string}\x019={len(content)}\x01{content}".encode("latin-1", "replace")
    return data + _TRAILERS[checksum(data)]


def split_sent(raw: bytes) -> tuple[str, str, str]:
    """The MsgType, the SendingTime and all after the fixed header of a message that we framed."""
    text = raw.decode("latin-1")
    header = _HEADER_OF_OURS.match(text)
    assert header is not None
    fields = header["sub_id"] + text[header.end() : -TRAILER_SIZE]
    return header["type"], header["time"], fields


@lru_cache(maxsize=16)
def _utc_second(second: int) -> str:
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(second))


@lru_cache(maxsize=16)
def _utc_millisecond(millisecond: int) -> str:
    return f"{_utc_second(millisecond // 1000)}.{millisecond % 1000:03}"


def timestamp(time_ns: int) -> str:
    """UTC, to the millisecond."""
    return _utc_millisecond(time_ns // 1_000_000)


def to_wire(text: str) -> str:
    """Our own text, as the UTF-8 bytes that go into a field."""
    return text.encode().decode("latin-1")
