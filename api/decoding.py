"""A FIX message as people read it: field names, and the names of their values."""

from typing import NotRequired, TypedDict

from ..gateway.wire import tags as tag
from ..gateway.wire.dictionary import Dictionary, dictionary_for
from ..gateway.wire.fields import split_fields
from ..gateway.wire.message import SOH
from ..gateway.wire.versions import BEGIN_STRINGS
from ..journal.text import readable, readable_message
from ..rules.times import format_time
from .history.message_log import Direction, Line


class _Message(TypedDict):
    type: str
    name: str
    text: str
    fields: list[tuple[int, str, str, str]]
    raw: str


class _Heading(TypedDict):
    id: int
    time: str
    wall_time: str
    session: str
    direction: Direction
    problem: bool


class LogLine(_Heading):
    name: str
    text: str
    # A note lacks these.
    type: NotRequired[str]
    size: NotRequired[int]
    raw: NotRequired[str]
    fields: NotRequired[list[tuple[int, str, str, str]]]


def describe_line(line: Line) -> LogLine:
    heading: _Heading = {
        "id": line.number,
        "time": format_time(line.time_ns),
        "wall_time": format_time(line.wall_ns),
        "session": line.session,
        "direction": line.direction,
        "problem": line.is_problem,
    }
    if line.direction == "note":
        return {**heading, "name": line.note, "text": readable(line.raw)}
    return {**heading, **describe_message(line.raw), "size": line.size}


def describe_message(raw: bytes) -> _Message:
    """A message that is garbled or cut short has the fields that can be made out, if any."""
    text = raw.decode("latin-1")
    dictionary = _dictionary_of(text)
    pairs = split_fields(text[: text.rfind(SOH) + 1], dictionary.data_tags) or []
    first = dict(reversed(pairs))
    msg_type = first.get(tag.MSG_TYPE, "")
    return {
        "type": msg_type,
        "name": dictionary.message_name(msg_type) or "",
        "text": readable(first.get(tag.TEXT, "")),
        "fields": [_field(dictionary, number, value) for number, value in pairs],
        "raw": readable_message(raw),
    }


def _field(dictionary: Dictionary, number: int, value: str) -> tuple[int, str, str, str]:
    if (spec := dictionary.fields.get(number)) is None:
        return number, "", readable(value), ""
    meaning = dictionary.message_name(value) if number == tag.MSG_TYPE else spec.values.get(value)
    return number, spec.name, readable(value), meaning or ""


def _dictionary_of(text: str) -> Dictionary:
    for version, begin_string in BEGIN_STRINGS.items():
        if text.startswith(f"{tag.BEGIN_STRING}={begin_string}"):
            return dictionary_for(version)
    return dictionary_for("FIX.4.4")
