"""Clients' text and FIX messages, as people read them."""

import re

# Control characters, the marks that break a line or reverse its direction, and lone surrogates.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def readable(text: str | bytes) -> str:
    """The journal holds a character for each byte; this reads them as UTF-8 where they are."""
    try:
        if isinstance(text, bytes):
            return text.decode()
        return text if text.isascii() else text.encode("latin-1").decode()
    except UnicodeError:
        return text.decode("latin-1") if isinstance(text, bytes) else text


def printable(text: str) -> str:
    """One line that cannot drive a terminal."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def readable_message(raw: bytes, separator: str = "|") -> str:
    """Field by field, as one message can hold several encodings."""
    if raw.isascii():
        return raw.decode().replace("\x01", separator)
    return separator.join(map(readable, raw.split(b"\x01")))
