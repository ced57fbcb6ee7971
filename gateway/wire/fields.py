"""Splitting one framed message into its fields, and hiding its passwords."""

import re
from collections.abc import Container
from functools import cache

from .dictionary import dictionary_for
from .message import SECRET_TAGS, SOH
from .tags import RAW_DATA

Pairs = list[tuple[int, str]]

_TAG = re.compile(r"(-?[0-9]{1,9})=")
_LENGTH = re.compile(r"[0-9]{1,9}")
# Base64 can end in "96=", so RawData(96) counts only after a character that base64 lacks.
_PASSWORD_TAGS = "|".join(map(str, sorted(SECRET_TAGS - {RAW_DATA})))
_SECRET = re.compile(rf"(?s)((?:{_PASSWORD_TAGS}|(?<![A-Za-z0-9+/])0*{RAW_DATA})=).+")
MASK = "***"


def split_fields(text: str, data_tags: Container[int]) -> Pairs | None:
    """None if the message is garbled."""
    pairs, is_whole = _split(text, data_tags)
    return pairs if is_whole else None


def join_fields(pairs: Pairs) -> str:
    """The reverse of `split_fields`. Unlike `encode`, it leaves each value as it is."""
    return "".join(f"{number}={value}{SOH}" for number, value in pairs)


def first_values(raw: bytes) -> dict[str, str]:
    """Of a message of any version, as far as it can be made out, with a character for each byte."""
    text, data_tags = raw.decode("latin-1"), _every_data_tag()
    # An audit reads millions of messages. Few hold a data field, and the rest split at each SOH.
    fields = (field.partition("=") for field in reversed(text.split(SOH)[:-1]))
    values = {name: value for name, _, value in fields}
    if data_tags.keys().isdisjoint(values):
        return values
    pairs, _ = _split(text, data_tags.values())
    return {str(number): value for number, value in reversed(pairs)}


@cache
def _every_data_tag() -> dict[str, int]:
    """The latest version has every data field of the earlier ones."""
    return {str(number): number for number in dictionary_for("FIX.5.0SP2").data_tags}


def _split(text: str, data_tags: Container[int]) -> tuple[Pairs, bool]:
    pairs: Pairs = []
    at = 0
    while at < len(text):
        start = _TAG.match(text, at)
        if start is None:
            return pairs, False
        number, at = int(start[1]), start.end()
        if number in data_tags and pairs and _LENGTH.fullmatch(pairs[-1][1]):
            end = at + int(pairs[-1][1])
            if text[end : end + 1] != SOH or end + 1 == len(text):
                end = text.find(SOH, at)  # validation will refuse the wrong length
        else:
            end = text.find(SOH, at)
        if end < 0:
            return pairs, False
        pairs.append((number, text[at:end]))
        at = end + 1
    return pairs, True


def hide_secret(text: str) -> str:
    """Cut off a password field that stands inside other text, as when a delimiter is wrong."""
    return _SECRET.sub(rf"\g<1>{MASK}", text)


def hide_stray_secrets(pairs: Pairs) -> Pairs:
    return [(n, v if n in SECRET_TAGS or "=" not in v else hide_secret(v)) for n, v in pairs]


def masked(pairs: Pairs) -> bytes:
    """A message that holds a password, for the journal."""
    # The checksum goes too: it would give away a byte's worth of the password.
    hidden = (*SECRET_TAGS, pairs[-1][0])
    return join_fields([(n, MASK if n in hidden else v) for n, v in pairs]).encode("latin-1")
