"""FIX's names for fields, values and messages, and FIX text as people read it."""

import string
from collections.abc import Iterable
from functools import cache

from ..config.errors import suggest
from ..gateway.wire import tags as tag
from ..gateway.wire.dictionary import FieldSpec, dictionary_for
from ..gateway.wire.message import SECRET_TAGS
from ..gateway.wire.versions import Version
from ..journal.text import printable, readable
from ..rules.order import whole_number

Fields = list[tuple[int, str]]

# What every message has, whatever it says.
ENVELOPE = (
    tag.BEGIN_STRING,
    tag.BODY_LENGTH,
    tag.SENDER_COMP_ID,
    tag.SENDING_TIME,
    tag.TARGET_COMP_ID,
    tag.CHECK_SUM,
)
_VERSIONS: tuple[Version, ...] = ("FIX.4.2", "FIX.5.0SP2", "FIX.4.4")  # the last name wins
_NUMERIC_TYPES = frozenset({"INT", "QTY", "PRICE", "AMT", "FLOAT", "SEQNUM", "NUMINGROUP"})


@cache
def _specs() -> dict[int, FieldSpec]:
    return {n: spec for v in _VERSIONS for n, spec in dictionary_for(v).fields.items()}


@cache
def _tags() -> dict[str, int]:
    tables = [dictionary_for(version).fields for version in _VERSIONS]
    return {spec.name.lower(): number for table in tables for number, spec in table.items()}


@cache
def message_names() -> dict[str, str]:
    """MsgType(35) -> name."""
    letters = string.digits + string.ascii_letters
    types = [*letters, *(a + b for a in "ABC" for b in string.ascii_uppercase)]
    named = ((t, dictionary_for(v).message_name(t)) for v in _VERSIONS for t in types)
    return {msg_type: name for msg_type, name in named if name}


def tag_of(field: str | int) -> int:
    """A field by its number or, in any case, its name. Raises `KeyError` with the cure."""
    if isinstance(field, int) or whole_number(field, 9) is not None:
        return int(field)
    if (number := _tags().get(field.lower())) is not None:
        return number
    cure = suggest(field, (spec.name for spec in _specs().values()))
    cure = cure if cure.endswith("?") else "write the standard's name for it, or its tag number"
    raise KeyError(f"there is no FIX field {field}; {cure}")


def field_name(number: int) -> str:
    spec = _specs().get(number)
    return f"{spec.name}({number})" if spec else str(number)


def is_numeric(number: int) -> bool:
    return number in _specs() and _specs()[number].type in _NUMERIC_TYPES


def code_of(number: int, word: str) -> str:
    """The code that a value's name stands for, as 1 for Side's BUY; any other word as it is."""
    values = _specs()[number].values if number in _specs() else {}
    if word in values:
        return word
    return next((code for code, name in values.items() if name.lower() == word.lower()), word)


def plain(text: str) -> str:
    """Text that may quote a client, as one harmless line."""
    return printable(readable(text))


def show_value(number: int, value: str) -> str:
    if number in SECRET_TAGS:
        return "***"
    name = _specs()[number].values.get(value) if number in _specs() else None
    return f"{value} ({name})" if name else plain(value)


def show_fields(fields: Iterable[tuple[int, str]]) -> str:
    return " | ".join(f"{field_name(n)}={show_value(n, value)}" for n, value in fields)
