"""One order's life across its replacements: FIX in, what the exchange did, FIX out."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from datetime import date
from pathlib import Path

import msgspec
from msgspec import Struct

from ..core.commands import CancelOrder, NewOrder, ReplaceOrder, Step
from ..core.events import ChangeRefused, TradeChanged
from ..gateway.wire.fields import first_values
from ..journal.entries import Received, Resent, Sent
from ..journal.index.lookup import records_naming
from ..journal.reader import Item, items_of, orders_in
from ..journal.scanner import Progress
from ..journal.text import readable, readable_message
from ..rules.order import Order, whole_number
from ..rules.times import date_of
from .narration import narrate

_CL_ORD_ID, _MSG_SEQ_NUM, _MSG_TYPE, _ORDER_ID, _REF_SEQ_NUM = "11", "34", "35", "37", "45"
_REQUESTS, _STATUS_REQUEST, _REPORTS, _REJECTS = ("D", "F", "G"), "H", ("8", "9"), ("3", "j")

# Gives the batches that have one of the ids or names, and of those that hold one of the bytes.
_Read = Callable[[Collection[str | int], set[bytes]], Iterator[Item]]


class Happening(Struct):
    record: int
    time_ns: int
    kind: str  # received, sent, resent, or an event's tag
    session: str
    text: str  # a sentence, or a FIX message with | between its fields


class Trace(Struct):
    order: Order | None  # as it last stood; None for requests that reached no order
    names: list[str] = []  # each ClOrdID that it has had
    happenings: list[Happening] = []


def trace(
    data: Path, wanted: str, session: str | None = None, progress: Progress | None = None
) -> list[Trace]:
    """Every order with that ClOrdID or OrderID: sessions and days may each use the same ClOrdID."""

    def read(names: Collection[str | int], containing: set[bytes]) -> Iterator[Item]:
        return items_of(records_naming(data, names, progress), containing)

    if not wanted:
        return []
    ids = _ids_named(read, wanted)
    if (order_id := whole_number(wanted)) is not None:
        ids.add(order_id)
    lives = _Lives(read, ids, session)
    if lives.traces:
        return lives.tell()
    strays = list(_stray_requests(read, wanted, session))
    return [Trace(None, [wanted], strays)] if strays else []


def spellings(name: str) -> set[str]:
    """How the journal may hold a name that a person has typed."""
    as_utf8 = name.encode(errors="surrogateescape").decode("latin-1")
    return {as_utf8, name} if max(name, default="") <= "\xff" else {as_utf8}


def _ids_named(read: _Read, wanted: str) -> set[int]:
    names = spellings(wanted)
    ids: set[int] = set()
    for item in read(names, {msgspec.msgpack.encode(name) for name in names}):
        entry = item.entry
        refused = type(entry) is ChangeRefused and entry.cl_ord_id in names
        ids.update(o.order_id for o in orders_in(entry) if refused or o.cl_ord_id in names)
    return ids


class _Lives:
    """One reading finds the orders and their names, and a second all that mentions them."""

    def __init__(self, read: _Read, ids: set[int], session: str | None) -> None:
        self.traces: dict[int, Trace] = {}
        self._read = read
        self._busted = Counter[int]()
        self._needles = {msgspec.msgpack.encode(order_id) for order_id in ids}
        self._named: dict[tuple[str, str, date], int] = {}
        self._requests: dict[tuple[str, str], Item] = {}  # the latest under each ClOrdID
        for item in read(ids, self._needles) if ids else ():
            for order in orders_in(item.entry):
                if order.order_id in ids and (not session or order.session == session):
                    self._meet(item, order)

    def _meet(self, item: Item, order: Order) -> None:
        life = self.traces.setdefault(order.order_id, Trace(order))
        life.order = order
        if (name := readable(order.cl_ord_id)) not in life.names[-1:]:
            life.names.append(name)
        asked = item.entry.cl_ord_id if type(item.entry) is ChangeRefused else order.cl_ord_id
        self._named.setdefault((order.session, asked, date_of(item.time_ns)), order.order_id)

    def tell(self) -> list[Trace]:
        fields = [f"{_CL_ORD_ID}={name}" for _, name, _ in self._named]
        fields += [f"{_ORDER_ID}={order_id}" for order_id in self.traces]
        needles = {f"\x01{field}\x01".encode("latin-1", "replace") for field in fields}
        request: Item | None = None
        names = [*self.traces, *(name for _, name, _ in self._named)]
        for item in self._read(names, self._needles | needles):
            entry = item.entry
            if isinstance(entry, Received | Sent | Resent):
                self._take_message(item, entry)
            elif type(entry) is Step:
                command, request = entry.command, None
                if isinstance(command, NewOrder | CancelOrder | ReplaceOrder):
                    request = self._requests.pop((command.session, command.cl_ord_id), None)
            elif orders := orders_in(entry):
                for order in orders:
                    if (life := self.traces.get(order.order_id)) is not None:
                        life.happenings += [message_happening(request)] if request else []
                        life.happenings.append(self._happening(item, order))
                # A request's first event is about its own order; later ones may be about others.
                request = None
        return [self.traces[order_id] for order_id in sorted(self.traces)]

    def _happening(self, item: Item, order: Order) -> Happening:
        if type(item.entry) is TradeChanged and item.entry.status == "busted":
            self._busted[order.order_id] += item.entry.quantity
        return event_happening(item, order.session, order.order_id, self._busted[order.order_id])

    def _take_message(self, item: Item, message: Received | Sent | Resent) -> None:
        fields = first_values(message.raw)
        msg_type, name = fields.get(_MSG_TYPE), fields.get(_CL_ORD_ID, "")
        order_id = whole_number(fields.get(_ORDER_ID, "")) or 0
        if type(message) is Received:
            named = self._named.get((message.session, name, date_of(item.time_ns)))
            if named and msg_type in _REQUESTS:
                self._requests[message.session, name] = item
            order_id = named if named and msg_type == _STATUS_REQUEST else 0
        elif msg_type not in _REPORTS:
            return
        if (life := self.traces.get(order_id)) is not None:
            life.happenings.append(message_happening(item))


def _stray_requests(read: _Read, wanted: str, session: str | None) -> Iterator[Happening]:
    """Messages under a ClOrdID that never became an order's, and their refusals."""
    names = spellings(wanted)
    asked: dict[str, str] = {}  # by session, the number of such a message if it was the latest
    for item in read(names, {f"\x01{_CL_ORD_ID}={name}\x01".encode("latin-1") for name in names}):
        entry = item.entry
        if type(entry) is ChangeRefused:
            if entry.cl_ord_id in names and (not session or entry.session == session):
                yield event_happening(item, entry.session, 0)
        elif isinstance(entry, Received | Sent | Resent) and (
            not session or entry.session == session
        ):
            fields = first_values(entry.raw)
            is_named = fields.get(_CL_ORD_ID) in names
            if type(entry) is Received:
                asked[entry.session] = fields.get(_MSG_SEQ_NUM, "").lstrip("0") if is_named else ""
            is_reject = fields.get(_MSG_TYPE) in _REJECTS
            if is_named or (
                is_reject and asked.get(entry.session) == fields.get(_REF_SEQ_NUM, "0")
            ):
                yield message_happening(item)


def event_happening(item: Item, session: str, order_id: int, busted: int = 0) -> Happening:
    text = readable(narrate(item.entry, order_id, busted))
    return Happening(item.record, item.time_ns, item.kind, session, text)


def message_happening(item: Item) -> Happening:
    entry = item.entry
    assert isinstance(entry, Received | Sent | Resent)
    text = readable_message(entry.raw)
    return Happening(item.record, item.time_ns, item.kind, entry.session, text)
