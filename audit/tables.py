"""The audit tables, as rows that stream from a journal."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

import msgspec

from ..core import events
from ..core.commands import Step
from ..gateway.wire.fields import first_values
from ..journal.entries import Received, Resent, Sent
from ..journal.reader import EVENT_TYPES, as_dict, items, orders_in, tags_of
from ..journal.scanner import Progress
from ..journal.text import readable
from ..rules.order import Order
from ..rules.refusal import Refusal

# A time is in nanoseconds, and a total can pass 64 bits. Any value may be None.
ColumnType = Literal["integer", "total", "text", "time", "date", "json", "fix"]
Row = tuple[Any, ...]
Rows = Callable[[Path, Progress | None], Iterator[Row]]

_MSG_SEQ_NUM, _MSG_TYPE = "34", "35"
_DIRECTIONS: dict[type, str] = {Received: "in", Sent: "out", Resent: "resent"}


class Table(NamedTuple):
    rows: Rows
    columns: dict[str, ColumnType]


def _trades(data: Path, progress: Progress | None) -> Iterator[Row]:
    for item in items(data, progress, tags_of(events.Trade, events.DealExecuted)):
        if type(trade := item.entry) is events.Trade:
            buy, sell = trade.buy, trade.sell
            yield (
                *(trade.trade_id, trade.time_ns, trade.symbol, trade.board),
                *(trade.price, trade.quantity, buy.order_id, sell.order_id),
                *(buy.session, sell.session, readable(buy.account), readable(sell.account)),
                *(readable(buy.cl_ord_id), readable(sell.cl_ord_id), trade.aggressor, None),
                trade.price * trade.quantity,
            )
        elif type(trade) is events.DealExecuted:
            deal, buy, sell = trade.deal, trade.deal.buyer, trade.deal.seller
            yield (
                *(trade.trade_id, trade.time_ns, deal.symbol, "negotiated"),
                *(deal.price, deal.quantity, None, None),
                *(buy.session, sell.session, readable(buy.account), readable(sell.account)),
                *(None, None, None, deal.deal_id),
                deal.price * deal.quantity,
            )


class _Life(msgspec.Struct, gc=False):
    entered_ns: int
    first_name: str
    updated_ns: int
    order: Order
    ending: Refusal | str | None = None


def _orders(data: Path, progress: Progress | None) -> Iterator[Row]:
    """In order of entry, so it holds one day's orders at a time."""
    lives: dict[int, _Life] = {}
    for item in items(data, progress):
        event, time_ns = item.entry, item.time_ns
        if type(event) is events.DayStarted:
            yield from map(_order_row, lives.values())
            lives.clear()
        elif type(event) is not events.ChangeRefused:
            for order in orders_in(event):
                if (life := lives.get(order.order_id)) is None:
                    life = lives[order.order_id] = _Life(time_ns, order.cl_ord_id, time_ns, order)
                life.updated_ns, life.order = time_ns, order
                if type(event) is events.Rejected:
                    life.ending = event.refusal
                elif type(event) is events.Cancelled:
                    life.ending = event.reason
    yield from map(_order_row, lives.values())


def _order_row(life: _Life) -> Row:
    order, ending = life.order, life.ending
    refused = isinstance(ending, Refusal)
    return (
        *(order.order_id, life.entered_ns, order.session),
        *map(readable, (life.first_name, order.cl_ord_id, order.account)),
        *(order.investor, readable(order.symbol), order.board, order.side, order.type),
        *(order.price or None, order.quantity, order.filled, order.leaves, order.value),
        order.status,
        *((ending.code.value, readable(ending.text)) if refused else (ending, None)),
        life.updated_ns,
    )


def _daily(data: Path, progress: Progress | None) -> Iterator[Row]:
    limits: dict[str, tuple[int | None, int | None]] = {}
    for item in items(data, progress, tags_of(events.LimitsSet, events.DayClosed)):
        if type(day := item.entry) is events.LimitsSet:
            limits[day.symbol] = (day.ceiling, day.floor)
        elif type(day) is events.DayClosed:
            yield (
                *(day.day, day.symbol, day.reference, *limits.get(day.symbol, (None, None))),
                *(day.open, day.high, day.low, day.close, day.volume, int(day.value)),
                day.next_reference,
            )


def _events(data: Path, progress: Progress | None) -> Iterator[Row]:
    """A trade or deal has a row for each side, so that either finds it by its own name."""
    sequence, command = 0, None
    for item in items(data, progress):
        if type(event := item.entry) is Step:
            sequence, command = event.sequence, event.command
        elif type(event) in EVENT_TYPES:
            details = as_dict(event)
            about = details.get("order") or details.get("deal") or details.get("advertisement")
            about = about or details
            symbol = about.get("symbol")
            if not symbol and "refusal" in details:
                symbol = _symbol_asked(command) or symbol
            for session, order_id in _owners(event, about):
                yield (
                    *(sequence, item.record, item.time_ns, item.kind),
                    *(symbol, session, order_id, details),
                )


def _owners(event: object, about: dict[str, Any]) -> Iterable[tuple[str | None, int | None]]:
    if orders := orders_in(event):
        return [(readable(order.session), order.order_id) for order in orders]
    if "buyer" in about:
        return dict.fromkeys((about[side]["session"], None) for side in ("buyer", "seller"))
    return [(about.get("session"), about.get("order_id"))]


def _symbol_asked(command: object) -> str:
    subject = getattr(command, "instrument", None) or getattr(command, "action", None)
    return readable(getattr(command, "symbol", "") or getattr(subject, "symbol", ""))


def _messages(data: Path, progress: Progress | None) -> Iterator[Row]:
    for item in items(data, progress):
        if isinstance(message := item.entry, Received | Sent | Resent):
            # Both tags are in the header, and a long message need not be split for them.
            fields = first_values(message.raw[:512])
            written = fields.get(_MSG_SEQ_NUM, "")
            is_number = written.isascii() and written.isdigit() and len(written) <= 18
            yield (
                *(item.record, item.wall_ns, item.time_ns, message.session),
                *(_DIRECTIONS[type(message)], readable(fields.get(_MSG_TYPE, ""))),
                *(int(written) if is_number else None, message.raw),
            )


def _of(kind: ColumnType, names: str) -> dict[str, ColumnType]:
    return dict.fromkeys(names.split(), kind)


TABLES = {
    "trades": Table(
        _trades,
        _of("integer", "trade_id")
        | _of("time", "time")
        | _of("text", "symbol board")
        | _of("integer", "price quantity buy_order_id sell_order_id")
        | _of("text", "buy_session sell_session buy_account sell_account")
        | _of("text", "buy_cl_ord_id sell_cl_ord_id aggressor")
        | _of("integer", "deal_id value"),
    ),
    "orders": Table(
        _orders,
        _of("integer", "order_id")
        | _of("time", "time")
        | _of("text", "session cl_ord_id last_cl_ord_id account investor symbol board side type")
        | _of("integer", "price quantity filled leaves value")
        | _of("text", "status reason text")
        | _of("time", "updated"),
    ),
    "daily": Table(
        _daily,
        _of("date", "date")
        | _of("text", "symbol")
        | _of("integer", "reference ceiling floor open high low close volume")
        | _of("total", "value")
        | _of("integer", "next_reference"),
    ),
    "events": Table(
        _events,
        _of("integer", "sequence record")
        | _of("time", "time")
        | _of("text", "event symbol session")
        | _of("integer", "order_id")
        | _of("json", "details"),
    ),
    "messages": Table(
        _messages,
        _of("integer", "record")
        | _of("time", "wall_time time")
        | _of("text", "session direction msg_type")
        | _of("integer", "seq_num")
        | _of("fix", "message"),
    ),
}
