"""Writing a message body from its fields, in the order and with the tags of one FIX version."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .dictionary import Layout, dictionary_for
from .encoded_text import TWINS, text_fields
from .message import encode
from .versions import Version


class Group(NamedTuple):
    """The value of a count tag."""

    entries: Sequence["Fields"]


Fields = Mapping[int, object]


def compose(version: Version, msg_type: str, fields: Fields) -> str:
    """A field is left out if it is empty, or if this version's message has no such tag there."""
    layout = dictionary_for(version).body(msg_type)
    assert layout is not None
    return _write(layout, fields)


def _write(layout: Layout, fields: Fields) -> str:
    parts: list[str] = []
    for number in sorted(fields.keys() & layout.tags.keys(), key=layout.tags.__getitem__):
        value = fields[number]
        if number in TWINS:
            parts.append(text_fields(number, value, twin=TWINS[number][1] in layout.tags))
        elif not isinstance(value, Group):
            parts.append(encode((number, value)))
        elif value.entries:
            parts.append(encode((number, len(value.entries))))
            parts += (_write(layout.groups[number], entry) for entry in value.entries)
    return "".join(parts)
