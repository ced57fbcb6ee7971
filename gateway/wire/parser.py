"""From a frame to a validated message.

A client sends most orders with the same tags in the same order. Once such a shape has passed full
validation a few times, it is compiled into one regular expression that both checks and splits
the next message of that shape. Anything that it does not match takes the full path.
"""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from . import formats
from . import tags as tag
from .dictionary import Dictionary, Layout, dictionary_for
from .fields import Pairs, hide_secret, hide_stray_secrets, masked, split_fields
from .message import SECRET_TAGS, Message
from .problems import Problem, Reason
from .validation import ECHOED_TAGS, LONGEST_ECHOED, validate
from .versions import (
    BUSINESS_REJECT,
    LOGON,
    LOGOUT,
    ORDER_TYPES,
    REJECT,
    USER_REQUEST,
    Version,
)

# These carry a password, or may quote a message that did.
_SENSITIVE_TYPES = frozenset({LOGON, USER_REQUEST, LOGOUT, REJECT, BUSINESS_REJECT})
# Header fields that wrap other fields, which could be instructions.
_UNREAD = {
    tag.SECURE_DATA: "send its fields in the clear, over TLS",
    tag.XML_DATA: "send its content as FIX fields",
}
_FRAMING = (tag.BODY_LENGTH, tag.CHECK_SUM)  # which nothing needs once they have been checked
_SEEN_BEFORE_COMPILING = 8
_MOST_SHAPES = 12
_MOST_FIELDS = 100
_MOST_COUNTED = 256

# Each tag, with its value where the structure depends on it or it never changes.
_Outline = tuple[tuple[int, str | None], ...]


class Parsed(NamedTuple):
    message: Message | None  # None if it is garbled
    problem: Problem | None
    for_journal: bytes


# A pattern, the tags of its groups, and the constant fields with a place for each of the others.
_Shape = tuple[re.Pattern[str], tuple[int, ...], dict[int, str]]


class Parser:
    """One for each connection, since shapes are a client's habit."""

    def __init__(self, dictionary: Dictionary, custom_tags: tuple[int, ...] = ()) -> None:
        self.dictionary, self._custom_tags = dictionary, custom_tags
        self._shapes: list[_Shape] = []
        self._seen = Counter[_Outline]()

    def parse_run(self, frames: Iterable[object]) -> list[tuple[bytes, Message]]:
        """The valid messages of compiled shapes at the front. None of them holds a password."""
        run: list[tuple[bytes, Message]] = []
        for raw in frames:
            if not isinstance(raw, bytes):
                break
            text = raw.decode("latin-1")
            for pattern, numbers, constants in self._shapes:
                if found := pattern.fullmatch(text):
                    message = Message(constants)
                    message.update(zip(numbers, found.groups()))  # noqa: B905 (a keyword is slow)
                    run.append((raw, message))
                    break
            else:
                break
        return run

    def parse(self, raw: bytes) -> Parsed:
        if known := self.parse_run((raw,)):
            return Parsed(known[0][1], None, raw)
        text = raw.decode("latin-1")
        pairs = split_fields(text, self.dictionary.data_tags)
        if not pairs:
            return Parsed(None, None, hide_secret(text).encode("latin-1"))
        message, problem = validate(pairs, self.dictionary, self._custom_tags)
        problem = problem or self._unread_content(message)
        msg_type, has_secret = message[tag.MSG_TYPE], not SECRET_TAGS.isdisjoint(message)
        if problem is None and msg_type in ORDER_TYPES:
            self._learn(msg_type, pairs)
        elif problem is not None or msg_type in _SENSITIVE_TYPES:
            problem = problem and problem._replace(text=hide_secret(problem.text))
            if (hidden := hide_stray_secrets(pairs)) != pairs:
                pairs, has_secret = hidden, True
                message.update(reversed(pairs))
        return Parsed(message, problem, masked(pairs) if has_secret else raw)

    def _unread_content(self, message: Message) -> Problem | None:
        for number, cure in _UNREAD.items():
            if number in message:
                text = f"{self.dictionary.describe(number)} is not read here; {cure}"
                return Problem(Reason.VALUE_OUT_OF_RANGE, text, number)
        return None

    def _learn(self, msg_type: str, pairs: Pairs) -> None:
        dictionary = self.dictionary
        if len(self._shapes) == _MOST_SHAPES or len(pairs) > _MOST_FIELDS:
            return
        if any(number in dictionary.data_tags for number, _ in pairs):
            return
        fixed = _constant_tags(dictionary.version, msg_type)
        if all(number != tag.SYMBOL for number, _ in pairs):
            fixed |= {tag.SECURITY_ID_SOURCE}  # only an ISIN can stand for a required symbol
        outline = tuple((number, value if number in fixed else None) for number, value in pairs)
        if len(self._seen) == _MOST_COUNTED:
            self._seen.clear()
        self._seen[outline] += 1
        if self._seen[outline] == _SEEN_BEFORE_COMPILING:
            self._shapes.append(_compile(dictionary.version, outline))


@lru_cache(maxsize=16)
def _constant_tags(version: Version, msg_type: str) -> frozenset[int]:
    def counts(layout: Layout | None) -> set[int]:
        groups = layout.groups if layout else {}
        return set(groups).union(*map(counts, groups.values()))

    dictionary = dictionary_for(version)
    groups = counts(dictionary.header) | counts(dictionary.body(msg_type))
    return frozenset({tag.BEGIN_STRING, tag.MSG_TYPE, tag.TARGET_COMP_ID, tag.APPL_VER_ID} | groups)


@lru_cache(maxsize=256)
def _compile(version: Version, outline: _Outline) -> _Shape:
    fields = dictionary_for(version).fields
    parts: list[str] = []
    numbers: list[int] = []
    constants: dict[int, str] = {}
    for number, value in outline:
        spec = fields.get(number)  # None for a custom tag
        if value is not None:
            pattern = re.escape(value)
        elif spec is None or number in ECHOED_TAGS:
            pattern = f"[^\x01]{{1,{LONGEST_ECHOED}}}"
        elif spec.values:
            pattern = "|".join(re.escape(v) for v in spec.values if spec.format.fullmatch(v))
        else:
            pattern = formats.PATTERNS.get(spec.type, formats.TEXT)
        if number in constants or number in _FRAMING or value is not None:
            parts.append(f"{number}=(?:{pattern})\x01")
        else:
            parts.append(f"{number}=({pattern})\x01")
            numbers.append(number)
        if number not in _FRAMING:
            constants.setdefault(number, value or "")
    return re.compile("".join(parts)), tuple(numbers), constants
