"""The public reader: a journal's entries in order, checked as they are read."""

from collections.abc import Collection, Iterator
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, cast, get_args

from msgspec import Struct, msgpack
from msgspec.structs import asdict

from ..core.commands import AnswerDeal, Command, ProposeDeal
from ..core.events import Event, Trade, TradeChanged
from ..rules.order import Order
from . import layout
from .entries import Entry
from .layout import JournalError as JournalError
from .scanner import MOST_HELD_BYTES, Progress, RawRecord, Scanner
from .stamps import Stamps
from .text import readable

EVENT_TYPES: frozenset[type] = frozenset(get_args(Event))


class Item(NamedTuple):
    record: int  # the number of the record that holds it
    wall_ns: int  # real time
    time_ns: int  # exchange time, at which the entry was made
    entry: Entry

    @property
    def kind(self) -> str:
        return kind_of(self.entry)


def read_journal(data: str | PathLike[str]) -> Iterator[Item]:
    """Every entry of the journal in the data folder. Raises `JournalError` on reaching damage."""
    return items(Path(data))


def items(
    data: Path, progress: Progress | None = None, containing: Collection[bytes] = ()
) -> Iterator[Item]:
    """With `containing`, batches that hold none of those bytes may be left undecoded."""
    return items_of(iter(Scanner(data, progress=progress)), containing)


def items_of(records: Iterator[RawRecord], containing: Collection[bytes] = ()) -> Iterator[Item]:
    """`records` are those of whole batches."""
    stamps = Stamps()
    for record in _batches_holding(containing, records) if containing else records:
        payload = record.decode()
        number, wall_ns, entries = payload.number, payload.wall_ns, payload.entries
        for time_ns, entry in stamps.of(entries, payload.time_ns, ends_batch=record.ends_batch):
            yield Item(number, wall_ns, time_ns, entry)


def _batches_holding(
    needles: Collection[bytes], records: Iterator[RawRecord]
) -> Iterator[RawRecord]:
    """And any batch that is too large to hold back until its end."""
    held: list[RawRecord] = []
    for record in records:
        held.append(record)
        if record.holds_any(needles) or record.end.offset - held[0].start.offset > MOST_HELD_BYTES:
            yield from held
            while not record.ends_batch:
                yield (record := next(records))
        if record.ends_batch:
            held.clear()


def time_span(data: Path) -> tuple[int, int]:
    """The exchange times of the journal's first and last records."""
    first, last = end_records(data)
    return first.decode().time_ns, last.decode().time_ns


def end_records(data: Path) -> tuple[RawRecord, RawRecord]:
    """The journal's first and last."""
    first = next(iter(Scanner(data)), None)
    if first is None:
        raise JournalError(f"{data}: the journal is empty; the exchange has not yet started")
    last: RawRecord | None = None
    for segment in reversed(layout.segments(data)):
        for last in Scanner.from_segment(data, segment):  # noqa: B007
            pass
        if last is not None:
            break
    return first, last or first


def kind_of(entry: Struct) -> str:
    """The tag of an entry or command, such as `trade`."""
    return str(entry.__struct_config__.tag)


def tags_of(*kinds: type[Struct]) -> list[bytes]:
    """The bytes that a record must hold to have an entry of each kind."""
    return [msgpack.encode(kind.__struct_config__.tag) for kind in kinds]


def session_of(command: Command) -> str | None:
    """The session that sent a request, or that an operator's command names."""
    if isinstance(command, ProposeDeal | AnswerDeal):
        return command.party.session
    return getattr(command, "session", None)


def orders_in(entry: object) -> tuple[Order, ...]:
    """The orders that an event tells of, as they stood after it."""
    if type(entry) is Trade:
        return entry.buy, entry.sell
    if type(entry) is TradeChanged:
        return (entry.buy, entry.sell) if entry.buy and entry.sell else ()
    order: Order | None = getattr(entry, "order", None)
    return () if order is None else (order,)


def as_dict(entry: Struct) -> dict[str, Any]:
    """An entry's fields by name, at every depth, with clients' text readable."""
    return {name: _plain(value) for name, value in asdict(entry).items()}


def _plain(value: object) -> object:
    if isinstance(value, str | bytes):
        return readable(value)
    if isinstance(value, Struct):
        tag = value.__struct_config__.tag
        return as_dict(value) if tag is None else {"kind": tag, **as_dict(value)}
    if isinstance(value, tuple | list):
        return [_plain(each) for each in cast("list[object]", value)]
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in cast("dict[str, object]", value).items()}
    return value
