"""Refusing a request that asks for what the exchange would not do."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ...rules.refusal import Code, Refusal, quoted
from ..sessions.protocols import Peer, Venue
from ..wire import tags as tag
from ..wire.dictionary import dictionary_for
from ..wire.message import Message
from ..wire.versions import Version
from . import dialect
from .instruction_checks import Asked
from .instruction_table import TABLE, Row

_MOST_NAMED = 5
_WHOLE_NUMBERS = ("INT", "NUMINGROUP")


class Sorting(NamedTuple):
    """The table, for one request in one version."""

    rows: dict[int, Row]
    plain: frozenset[int]  # the tags that pass with any value
    counts: frozenset[int]  # of its outermost groups


@cache
def sorting(version: Version, msg_type: str) -> Sorting:
    dictionary = dictionary_for(version)
    body = dictionary.body(msg_type)
    assert body is not None
    allowed = body.all_tags()
    named = {dictionary.fields[number].name: number for number in allowed}
    rows: dict[int, Row] = {}
    for row in TABLE:
        for name in row.names if msg_type in row.requests else ():
            if name.startswith("["):
                numbers = _component(version, name.strip("[]")) & allowed
            else:
                numbers = {named[name]} if name in named else set[int]()
            rows |= dict.fromkeys(numbers - rows.keys(), row)
    for count, entry in body.groups.items():
        if count in rows and rows[count].sort == "refused":
            rows |= dict.fromkeys(entry.all_tags() - rows.keys(), rows[count])
    plain = {n for n, row in rows.items() if row.sort != "refused" and row.check is None}
    envelope = dictionary.header.all_tags() | dictionary.trailer.all_tags()
    return Sorting(rows, frozenset(plain | envelope), frozenset(body.groups))


def check_instructions(
    venue: Venue, peer: Peer, request: Message, symbol: str = ""
) -> Refusal | None:
    """`symbol` is that of the order which a cancel or replace is for."""
    table = sorting(peer.profile.version, request[tag.MSG_TYPE])
    if table.plain.issuperset(request):
        return None
    is_for_all = dialect.is_for_all(request)
    securities, faults = venue.exchange.securities, dict[int, str]()
    for entry, name, numbers in _levels(request, symbol):
        security = None if is_for_all else securities.get(name)
        asked = Asked(venue, peer, request, entry, security, is_for_all)
        for number in sorted(numbers.difference(table.plain, peer.profile.custom_tags)):
            if not _passes(table, number, asked):
                faults.setdefault(number, entry[number])
    return _refusal(peer, table, faults) if faults else None


def _levels(request: Message, symbol: str) -> Iterator[tuple[Message, str, set[int]]]:
    """The request and each entry of its groups, with its symbol and the tags at that level."""
    symbol = request.get(tag.SYMBOL, symbol)
    entries = list(_entries(request, symbol))
    yield request, symbol, set(request).difference(*(entry for entry, _ in entries))
    for entry, name in entries:
        yield entry, name, set(entry)


def _entries(fields: Message, symbol: str) -> Iterator[tuple[Message, str]]:
    for group in fields.groups.values():
        for entry in group:
            name = entry.get(tag.SYMBOL, symbol)
            yield entry, name
            yield from _entries(entry, name)


def _passes(table: Sorting, number: int, asked: Asked) -> bool:
    row, value = table.rows.get(number), asked.entry[number]
    spec = asked.peer.dictionary.fields.get(number)
    if row is None or spec is None:
        return False
    if spec.type in _WHOLE_NUMBERS:
        value = value.lstrip("0") or "0"
    if row.check is not None:
        return row.check(value, asked)
    return value == "0" and (spec.type == "NUMINGROUP" or number in table.counts)


def _refusal(peer: Peer, table: Sorting, faults: dict[int, str]) -> Refusal:
    describe, (first, *others) = peer.dictionary.describe, faults
    text = f"{describe(first)} is {quoted(faults[first])}, but "
    row = table.rows.get(first)
    text += f"{row.why if row else 'the exchange does not act on it'}; leave it out"
    if row and row.passing:
        text += f", or send {row.passing}"
    if others:
        text += f". Also refused: {', '.join(map(describe, others[: _MOST_NAMED - 1]))}"
    return Refusal(Code.UNSUPPORTED_INSTRUCTION, text)


@cache
def _component(version: Version, name: str) -> set[int]:
    layout = dictionary_for(version).component(name)
    return layout.all_tags() if layout else set()
