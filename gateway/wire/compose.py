"""Writing a message body from its fields, in the order and with the tags of one FIX version."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from .dictionary import Layout, dictionary_for
from .encoded_text import TWINS, text_fields
from .message import encode
from .versions import Version


class Group(NamedTuple):
    """The value of a count tag."""

    entries: Sequence["Fields"]


Fields = Mapping[int, object]


class _Order(NamedTuple):
    places: dict[int, int]
    groups: dict[int, "_Order"]


def compose(version: Version, msg_type: str, fields: Fields) -> str:
    """A field is left out if it is empty, or if this version's message has no such tag there."""
    return _write(_order_of(version, msg_type), fields)


def _write(order: _Order, fields: Fields) -> str:
    parts: list[str] = []
    for number in sorted(fields.keys() & order.places.keys(), key=order.places.__getitem__):
        value = fields[number]
        if number in TWINS:
            parts.append(text_fields(number, value, twin=TWINS[number][1] in order.places))
        elif not isinstance(value, Group):
            parts.append(encode((number, value)))
        elif value.entries:
            parts.append(encode((number, len(value.entries))))
            parts += (_write(order.groups[number], entry) for entry in value.entries)
    return "".join(parts)


@cache
def _order_of(version: Version, msg_type: str) -> _Order:
    def order(layout: Layout) -> _Order:
        places = {number: place for place, number in enumerate(layout.tags)}
        return _Order(places, {number: order(entry) for number, entry in layout.groups.items()})

    layout = dictionary_for(version).body(msg_type)
    assert layout is not None
    return order(layout)
