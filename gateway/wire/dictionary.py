"""Which fields each message may have, read from the tables of the FIX standard."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

import msgspec

from . import formats
from . import tags as tag
from .versions import LOGON, SESSION_TYPES, Version

_TABLES = Path(__file__).parent / "tables"


class FieldSpec(msgspec.Struct, array_like=True, dict=True):
    name: str
    type: str
    values: dict[str, str] = {}  # value -> its name; empty where any value will do

    @cached_property
    def format(self) -> re.Pattern[str]:
        return re.compile(formats.PATTERNS.get(self.type, formats.TEXT))

    def allows(self, value: str) -> bool:
        """Whether a well-formed value is in range."""
        if not self.values or value in self.values:
            return True
        if self.type in formats.MULTIPLE_TYPES:
            return all(part in self.values for part in value.split(" "))
        if self.type == "INT":
            return str(int(value)) in self.values
        # IOIQty is a number, or else one of its letters.
        is_number = re.fullmatch(formats.PATTERNS["QTY"], value) is not None
        return is_number and self.name in ("IOIQty", "IOIShares")


class _Table(msgspec.Struct):
    messages: dict[str, tuple[str, str | None]]  # type -> name, and layout if it is supported
    components: dict[str, str]
    fields: dict[int, FieldSpec]


@dataclass
class Layout:
    """The fields of a message's header, body or trailer, or of one entry of a group."""

    tags: dict[int, int] = field(default_factory=dict[int, int])  # in order, each with its place
    required: list[int] = field(default_factory=list[int])
    groups: dict[int, "Layout"] = field(default_factory=dict[int, "Layout"])

    def all_tags(self) -> set[int]:
        """With those of its groups, at any depth."""
        return set(self.tags).union(*(entry.all_tags() for entry in self.groups.values()))


class Dictionary:
    def __init__(self, version: Version) -> None:
        self.version: Version = version
        self._application = _load(version.lower().replace(".", ""))
        self._session = _load("fixt11") if version == "FIX.5.0SP2" else self._application
        self.fields = self._application.fields | self._session.fields
        self.header = _expand(self._session, self._session.components["header"])
        self.trailer = _expand(self._session, self._session.components["trailer"])
        self._bodies: dict[str, Layout | None] = {}
        # A data field can hold any byte, so the field before it gives its length.
        self.data_tags = {n for n, spec in self.fields.items() if spec.type in formats.DATA_TYPES}
        if version != "FIX.5.0SP2":
            self._allow_credentials()

    def message_name(self, msg_type: str) -> str | None:
        known = self._table(msg_type).messages.get(msg_type)
        return known[0] if known else None

    def body(self, msg_type: str) -> Layout | None:
        """For a type that has a name. None where the gateway does not support it."""
        if msg_type not in self._bodies:
            table = self._table(msg_type)
            words = table.messages[msg_type][1]
            self._bodies[msg_type] = None if words is None else _expand(table, words)
        return self._bodies[msg_type]

    def component(self, name: str) -> Layout | None:
        words = self._application.components.get(name)
        return None if words is None else _expand(self._application, words)

    def fields_of(self, msg_type: str) -> Mapping[int, FieldSpec]:
        """Session messages are checked against the session dictionary alone."""
        return self._session.fields if msg_type in SESSION_TYPES else self.fields

    def describe(self, number: int) -> str:
        spec = self.fields.get(number)
        return f"{spec.name}({number})" if spec else f"tag {number}"

    def first_allowed(self, number: int, *values: object) -> str | None:
        """The first of `values` that this version's enumeration of the field has."""
        spec = self.fields.get(number)
        return next((str(v) for v in values if spec and spec.allows(str(v))), None)

    def _table(self, msg_type: str) -> _Table:
        return self._session if msg_type in SESSION_TYPES else self._application

    def _allow_credentials(self) -> None:
        """Before FIXT.1.1 a Logon lacks some of these, but clients commonly send them."""
        logon = self.body(LOGON)
        assert logon is not None
        names = {tag.USERNAME: "Username", tag.PASSWORD: "Password"}
        names[tag.NEW_PASSWORD] = "NewPassword"
        for number, name in names.items():
            self.fields[number] = self._session.fields[number] = FieldSpec(name, "STRING")
            logon.tags.setdefault(number, len(logon.tags))


@cache
def dictionary_for(version: Version) -> Dictionary:
    return Dictionary(version)


def _load(name: str) -> _Table:
    return msgspec.json.decode((_TABLES / f"{name}.json").read_bytes(), type=_Table)


def _expand(table: _Table, words: str) -> Layout:
    layout = Layout()
    _fill(layout, table, iter(words.split()), required=True)
    return layout


def _fill(layout: Layout, table: _Table, words: Iterator[str], *, required: bool) -> None:
    number = 0
    for word in words:
        name, needed = word.rstrip("!"), required and word.endswith("!")
        if word == ")":
            return
        if word == "(":
            layout.groups[number] = Layout()
            _fill(layout.groups[number], table, words, required=True)
        elif name.isdigit():
            number = int(name)
            layout.tags.setdefault(number, len(layout.tags))
            if needed:
                layout.required.append(number)
        else:
            _fill(layout, table, iter(table.components[name].split()), required=needed)
