"""Checking a message against its dictionary: structure, then required fields, then values."""

from collections.abc import Collection
from typing import NoReturn

from ...rules.refusal import quoted
from . import formats
from . import tags as tag
from .dictionary import Dictionary, Layout
from .fields import Pairs
from .message import ROUTING_TAGS, Message
from .problems import Problem, Reason
from .versions import APPL_VER_ID_50SP2, ISIN_SOURCE, ORDER_TYPES, SENT_ONLY_TYPES, SESSION_TYPES

# Each of any number of answers repeats these, so a long one would be multiplied.
ECHOED_TAGS = ROUTING_TAGS | {
    tag.MD_REQ_ID,
    tag.SECURITY_REQ_ID,
    tag.MASS_STATUS_REQ_ID,
    tag.SECURITY_STATUS_REQ_ID,
    tag.TRAD_SES_REQ_ID,
    tag.TRADE_REQUEST_ID,
}
LONGEST_ECHOED = 256
_MOST_VALUES_SHOWN = 24


class _InvalidError(Exception):
    def __init__(self, problem: Problem) -> None:
        self.problem = problem


def validate(
    pairs: Pairs, dictionary: Dictionary, custom_tags: Collection[int] = ()
) -> tuple[Message, Problem | None]:
    """Even a message with a problem has its flat fields."""
    message = Message(reversed(pairs))
    try:
        _Validation(pairs, dictionary, message).run(custom_tags)
    except _InvalidError as invalid:
        return message, invalid.problem
    return message, None


def has_isin(fields: Message) -> bool:
    return tag.SECURITY_ID in fields and fields.get(tag.SECURITY_ID_SOURCE) == ISIN_SOURCE


class _Validation:
    def __init__(self, pairs: Pairs, dictionary: Dictionary, message: Message) -> None:
        self._pairs, self._at = pairs, 0
        self._dictionary, self._message = dictionary, message
        self._type = message[tag.MSG_TYPE]
        self._fields = dictionary.fields_of(self._type)
        self._entries: list[tuple[Message, Layout]] = []

    def run(self, custom_tags: Collection[int]) -> None:
        dictionary = self._dictionary
        if dictionary.message_name(self._type) is None:
            text = f"MsgType(35) {quoted(self._type)} is not in {dictionary.version}"
            raise _InvalidError(Problem(Reason.INVALID_MSG_TYPE, text))
        if custom_tags and self._type not in SESSION_TYPES:
            self._set_aside(custom_tags)
        header = dictionary.header
        body = None if self._type in SENT_ONLY_TYPES else dictionary.body(self._type)
        if body is None:
            # It will be refused as unsupported, so only its header matters.
            self._pairs = [pair for pair in self._pairs if pair[0] in header.tags]
        layouts = [header] if body is None else [header, body, dictionary.trailer]
        for number, value in self._pairs:
            if not value:
                self._fail(Reason.TAG_WITHOUT_VALUE, number, "has no value; leave it out")
            if number not in self._fields:
                self._fail(Reason.INVALID_TAG_NUMBER, number, "is not a standard tag here")
        self._read_sections(layouts)
        for entry, layout in self._entries:
            for number in layout.required:
                if number not in entry and not (number == tag.SYMBOL and has_isin(entry)):
                    self._fail(Reason.REQUIRED_TAG_MISSING, number, "is required")
        self._check_values()
        if self._message.get(tag.APPL_VER_ID, APPL_VER_ID_50SP2) != APPL_VER_ID_50SP2:
            text = f"must be {APPL_VER_ID_50SP2}, for FIX 5.0 SP2; or leave it out"
            self._fail(Reason.UNSUPPORTED_APPLICATION_VERSION, tag.APPL_VER_ID, text)

    def _set_aside(self, custom_tags: Collection[int]) -> None:
        """They may stand anywhere. An order's are repeated in each of its reports."""
        seen: set[int] = set()
        for number, value in (pair for pair in self._pairs if pair[0] in custom_tags):
            if not value:
                self._fail(Reason.TAG_WITHOUT_VALUE, number, "has no value; leave it out")
            if self._type in ORDER_TYPES:
                if number in seen:
                    self._fail(Reason.TAG_APPEARS_MORE_THAN_ONCE, number, "appears more than once")
                self._check_echoed(number, value)
            seen.add(number)
        self._pairs = [pair for pair in self._pairs if pair[0] not in seen]

    def _read_sections(self, layouts: list[Layout]) -> None:
        top = Message()
        groups = self._message.groups = {}
        self._entries += [(top, layout) for layout in layouts]
        section = 0
        while self._at < len(self._pairs):
            number = self._pairs[self._at][0]
            found = next((i for i, layout in enumerate(layouts) if number in layout.tags), None)
            if found is None:
                name = self._dictionary.message_name(self._type)
                text = f"is not defined for {name}, or stands outside its group"
                self._fail(Reason.TAG_NOT_DEFINED_FOR_MESSAGE_TYPE, number, text)
            if number in top:
                self._fail(Reason.TAG_APPEARS_MORE_THAN_ONCE, number, "appears more than once")
            if found < section:
                text = "is out of order: send the header, then the body, then the trailer"
                self._fail(Reason.TAG_OUT_OF_ORDER, number, text)
            section = found
            self._take(top, groups, layouts[section])

    def _take(self, into: Message, groups: dict[int, list[Message]], layout: Layout) -> None:
        number, value = self._pairs[self._at]
        self._at += 1
        into[number] = value
        if number in layout.groups:
            groups[number] = self._read_group(number, value, layout.groups[number])

    def _read_group(self, count_tag: int, count: str, layout: Layout) -> list[Message]:
        self._check_format(count_tag, count)
        first = next(iter(layout.tags))
        entries: list[Message] = []
        groups: dict[int, list[Message]] = {}
        while self._at < len(self._pairs) and (number := self._pairs[self._at][0]) in layout.tags:
            if number == first:
                entries.append(Message())
                groups = entries[-1].groups = {}
                self._entries.append((entries[-1], layout))
            elif not entries or number in entries[-1]:
                text = f"is out of order: each entry starts with {self._dictionary.describe(first)}"
                self._fail(Reason.GROUP_FIELDS_OUT_OF_ORDER, number, text)
            self._take(entries[-1], groups, layout)
        if len(entries) != int(count):
            text = f"says {count}, but {len(entries)} entries follow"
            self._fail(Reason.INCORRECT_GROUP_COUNT, count_tag, text)
        return entries

    def _check_values(self) -> None:
        previous = ""
        for number, value in self._pairs:
            spec = self._fields[number]
            self._check_format(number, value)
            if spec.type in formats.DATA_TYPES and previous.lstrip("0") != str(len(value)):
                text = "must come straight after its length field, with the right length"
                self._fail(Reason.INCORRECT_DATA_FORMAT, number, text)
            if number != tag.MSG_TYPE and not spec.allows(value):
                text = f"cannot be {quoted(value)}"
                if len(spec.values) <= _MOST_VALUES_SHOWN:
                    text += f"; choose from {' '.join(spec.values)}"
                self._fail(Reason.VALUE_OUT_OF_RANGE, number, text)
            if number in ECHOED_TAGS:
                self._check_echoed(number, value)
            previous = value

    def _check_echoed(self, number: int, value: str) -> None:
        if len(value) > LONGEST_ECHOED:
            text = f"has {len(value)} bytes; the limit is {LONGEST_ECHOED}"
            self._fail(Reason.VALUE_OUT_OF_RANGE, number, text)

    def _check_format(self, number: int, value: str) -> None:
        spec = self._fields[number]
        if not spec.format.fullmatch(value):
            text = f"must be of type {spec.type}, which {quoted(value)} is not"
            self._fail(Reason.INCORRECT_DATA_FORMAT, number, text)

    def _fail(self, reason: Reason, number: int, text: str) -> NoReturn:
        raise _InvalidError(Problem(reason, f"{self._dictionary.describe(number)} {text}", number))
