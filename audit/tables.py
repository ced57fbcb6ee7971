"""The audit tables, as rows that stream from a journal."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import msgspec

from ..core import events
from ..core.commands import Step
from ..gateway.wire.fields import first_values
from ..journal.entries import Received, Resent, Sent
from ..journal.layout import DamageError
from ..journal.reader import EVENT_TYPES, orders_in, tags_of
from ..journal.scanner import Progress
from ..journal.text import readable
from ..rules.order import Order, whole_number
from ..rules.refusal import Refusal
from ..rules.scale import in_dong, optional_price, outer_price
from ..rules.times import day_start_ns
from .details import details_of, scale_of
from .filters import Filter, FilterError
from .trace import spellings

# A time is in nanoseconds, and a total can pass 64 bits. Points are a `Decimal`, and a price is
# either points or an `int` of dong. Any value may be None.
ColumnType = Literal["integer", "total", "price", "points", "text", "time", "date", "json", "fix"]
Row = tuple[Any, ...]
_Changes = dict[int, tuple[int, str]]  # the last price and status of each changed trade

_ACCOUNT, _MSG_SEQ_NUM, _MSG_TYPE, _SYMBOL = "1", "34", "35", "55"
_DIRECTIONS: dict[type, str] = {Received: "in", Sent: "out", Resent: "resent"}
_TRADES = (events.Trade, events.DealExecuted)


class Table(NamedTuple):
    rows: Callable[[Path, Progress | None, Filter], Iterator[Row]]
    columns: dict[str, ColumnType]


def _trades(data: Path, progress: Progress | None, where: Filter) -> Iterator[Row]:
    """A first pass finds the busts and corrections, so that no row need wait for its day's end.

    The second stops where the first did, though a running exchange has written more.
    """
    days = where.whole_days()
    changes, last_record = _trade_changes(data, progress, days)
    for item in replace(days, last_record=last_record).items(data, progress, tags_of(*_TRADES)):
        trade = item.entry
        if isinstance(trade, _TRADES) and (row := _trade_row(trade, changes, where)):
            yield row


def _trade_changes(
    data: Path, progress: Progress | None, days: Filter
) -> tuple[_Changes, int | None]:
    """With the last record that was read."""
    changes: _Changes = {}
    tags, last_record = tags_of(events.TradeChanged), 0
    try:
        for record in days.records(data, progress):
            last_record = record.start.record
            for entry in record.decode().entries if record.holds_any(tags) else ():
                if type(entry) is events.TradeChanged:
                    changes[entry.trade_id] = entry.price, entry.status
    except DamageError:
        # The second pass gives the rows up to the damage, and then meets it.
        return changes, days.last_record
    return changes, last_record


def _trade_row(
    trade: events.Trade | events.DealExecuted, changes: _Changes, where: Filter
) -> Row | None:
    if isinstance(trade, events.Trade):
        terms, board, buy, sell = trade, trade.board, trade.buy, trade.sell
        order_ids = (buy.order_id, sell.order_id)
        rest = (readable(buy.cl_ord_id), readable(sell.cl_ord_id), trade.aggressor, None)
    else:
        terms, board, buy, sell = trade.deal, "negotiated", trade.deal.buyer, trade.deal.seller
        order_ids, rest = (None, None), (None, None, None, terms.deal_id)
    buyer, seller = readable(buy.account), readable(sell.account)
    is_party = where.has_party(buy.session, buyer) or where.has_party(sell.session, seller)
    if not (is_party and where.has_time(trade.time_ns) and where.has_symbol(terms.symbol)):
        return None
    price, status = changes.get(trade.trade_id, (terms.price, "done"))
    scale = scale_of(trade)
    return (
        *(trade.trade_id, trade.time_ns, terms.symbol, board, outer_price(price, scale)),
        *(terms.quantity, *order_ids, buy.session, sell.session, buyer, seller, *rest),
        *(in_dong(price * terms.quantity, scale), status, outer_price(terms.price, scale)),
    )


class _Life(msgspec.Struct, gc=False):
    entered_ns: int
    first_name: str
    updated_ns: int
    order: bytes  # packed, at a third of the size
    ending: Refusal | str | None = None


def _orders(data: Path, progress: Progress | None, where: Filter) -> Iterator[Row]:
    """In order of entry, so it holds one day's orders at a time."""
    lives: dict[int, _Life] = {}
    pack, unpack = msgspec.msgpack.Encoder().encode, msgspec.msgpack.Decoder(Order).decode

    def days_rows() -> Iterator[Row]:
        for life in lives.values():
            order = unpack(life.order)
            if (
                where.has_time(life.entered_ns)
                and where.has_symbol(readable(order.symbol))
                and where.has_party(order.session, readable(order.account))
            ):
                yield _order_row(life, order)
        lives.clear()

    for item in where.whole_days().items(data, progress):
        event, time_ns = item.entry, item.time_ns
        if type(event) is events.DayStarted:
            yield from days_rows()
        elif type(event) is not events.ChangeRefused:
            for order in orders_in(event):
                if (life := lives.get(order.order_id)) is None:
                    life = lives[order.order_id] = _Life(time_ns, order.cl_ord_id, time_ns, b"")
                life.updated_ns, life.order = time_ns, pack(order)
                if type(event) is events.Rejected:
                    life.ending = event.refusal
                elif type(event) is events.Cancelled:
                    life.ending = event.reason
                elif type(event) is events.TradeChanged and order.status == "cancelled":
                    life.ending = life.ending or "busted"
    yield from days_rows()


def _order_row(life: _Life, order: Order) -> Row:
    ending = life.ending
    refused = isinstance(ending, Refusal)
    return (
        *(order.order_id, life.entered_ns, order.session),
        *map(readable, (life.first_name, order.cl_ord_id, order.account)),
        *(order.investor, readable(order.symbol), order.board, order.side, order.type),
        *(optional_price(order.price or None, order.scale), order.quantity, order.filled),
        *(order.leaves, in_dong(order.value, order.scale), order.status),
        *((ending.code.value, readable(ending.text)) if refused else (ending, None)),
        life.updated_ns,
    )


def _daily(data: Path, progress: Progress | None, where: Filter) -> Iterator[Row]:
    """A change to a trade after the close brings new figures, so a day is held until it ends."""
    if where.sessions or where.accounts:
        raise FilterError("daily has no sessions or accounts; filter trades or orders by them")
    days = where.whole_days()
    limits: dict[str, tuple[int | None, int | None]] = {}
    closed: dict[tuple[type, str], Row] = {}
    settled: dict[str, Row] = {}

    def days_rows() -> Iterator[Row]:
        for (_, symbol), row in closed.items():
            if where.has_symbol(symbol) and days.has_time(day_start_ns(row[0])):
                yield (*row, *settled.get(symbol, (None, None)))
        closed.clear()
        settled.clear()

    kinds = (events.LimitsSet, events.DayClosed, events.IndexClosed, events.FutureSettled)
    for item in days.items(data, progress, tags_of(events.DayStarted, *kinds)):
        if type(day := item.entry) is events.LimitsSet:
            limits[day.symbol] = (day.ceiling, day.floor)
        elif type(day) is events.DayClosed:
            prices = (day.reference, *limits.get(day.symbol, (None, None)))
            prices += (day.open, day.high, day.low, day.close)
            closed[type(day), day.symbol] = (
                *(day.day, day.symbol, *(optional_price(each, day.scale) for each in prices)),
                *(day.volume, int(day.value), optional_price(day.next_reference, day.scale)),
            )
        elif type(day) is events.IndexClosed:
            closed[type(day), day.name] = (
                *(day.day, day.name, day.reference, None, None),
                *(day.open, day.high, day.low, day.close, None, None, None),
            )
        elif type(day) is events.FutureSettled:
            settled[day.symbol] = (day.price, day.open_interest)
        elif type(day) is events.DayStarted:
            yield from days_rows()
    yield from days_rows()


def _events(data: Path, progress: Progress | None, where: Filter) -> Iterator[Row]:
    """A trade or deal has a row for each side, so that either finds it by its own name."""
    sequence, command = 0, None
    for item in where.items(data, progress):
        if type(event := item.entry) is Step:
            sequence, command = event.sequence, event.command
        elif type(event) in EVENT_TYPES and where.has_time(item.time_ns):
            details = details_of(event)
            about = details.get("order") or details.get("deal") or details.get("advertisement")
            about = about or details
            symbol = event.name if type(event) is events.IndexClosed else about.get("symbol")
            if not symbol and "refusal" in details:
                symbol = _symbol_asked(command) or symbol
            if where.has_symbol(symbol):
                for session, order_id in _owners(event, about, where):
                    yield (
                        *(sequence, item.record, item.time_ns, item.kind),
                        *(symbol, session, order_id, details),
                    )


def _owners(
    event: object, about: dict[str, Any], where: Filter
) -> Iterable[tuple[str | None, int | None]]:
    owners: list[tuple[str | None, str | None, int | None]]
    if orders := orders_in(event):
        owners = [(readable(o.session), readable(o.account), o.order_id) for o in orders]
    elif "buyer" in about:
        owners = [(p["session"], p["account"], None) for p in (about["buyer"], about["seller"])]
    else:
        owners = [(about.get("session"), None, about.get("order_id"))]
    return dict.fromkeys(
        (session, order_id)
        for session, account, order_id in owners
        if where.has_party(session, account)
    )


def _symbol_asked(command: object) -> str:
    subject = getattr(command, "instrument", None) or getattr(command, "action", None)
    return readable(getattr(command, "symbol", "") or getattr(subject, "symbol", ""))


def _messages(data: Path, progress: Progress | None, where: Filter) -> Iterator[Row]:
    needed = [
        [f"\x01{tag}={name}\x01".encode("latin-1") for each in values for name in spellings(each)]
        for tag, values in ((_SYMBOL, where.symbols), (_ACCOUNT, where.accounts))
        if values
    ]
    for item in where.items(data, progress):
        if (
            isinstance(message := item.entry, Received | Sent | Resent)
            and where.has_time(item.time_ns)
            and (not where.sessions or message.session in where.sessions)
            and (not needed or all(any(f in message.raw for f in each) for each in needed))
        ):
            # Both tags are in the header, and a long message need not be split for them.
            fields = first_values(message.raw[:512])
            yield (
                *(item.record, item.wall_ns, item.time_ns, message.session),
                *(_DIRECTIONS[type(message)], readable(fields.get(_MSG_TYPE, ""))),
                *(whole_number(fields.get(_MSG_SEQ_NUM, "")), message.raw),
            )


def columns_of(kind: ColumnType, names: str) -> dict[str, ColumnType]:
    return dict.fromkeys(names.split(), kind)


TABLES = {
    "trades": Table(
        _trades,
        columns_of("integer", "trade_id")
        | columns_of("time", "time")
        | columns_of("text", "symbol board")
        | columns_of("price", "price")
        | columns_of("integer", "quantity buy_order_id sell_order_id")
        | columns_of("text", "buy_session sell_session buy_account sell_account")
        | columns_of("text", "buy_cl_ord_id sell_cl_ord_id aggressor")
        | columns_of("integer", "deal_id value")
        | columns_of("text", "status")
        | columns_of("price", "original_price"),
    ),
    "orders": Table(
        _orders,
        columns_of("integer", "order_id")
        | columns_of("time", "time")
        | columns_of(
            "text", "session cl_ord_id last_cl_ord_id account investor symbol board side type"
        )
        | columns_of("price", "price")
        | columns_of("integer", "quantity filled leaves value")
        | columns_of("text", "status reason text")
        | columns_of("time", "updated"),
    ),
    "daily": Table(
        _daily,
        columns_of("date", "date")
        | columns_of("text", "symbol")
        | columns_of("price", "reference ceiling floor open high low close")
        | columns_of("integer", "volume")
        | columns_of("total", "value")
        | columns_of("price", "next_reference")
        | columns_of("points", "settlement_price")
        | columns_of("integer", "open_interest"),
    ),
    "events": Table(
        _events,
        columns_of("integer", "sequence record")
        | columns_of("time", "time")
        | columns_of("text", "event symbol session")
        | columns_of("integer", "order_id")
        | columns_of("json", "details"),
    ),
    "messages": Table(
        _messages,
        columns_of("integer", "record")
        | columns_of("time", "wall_time time")
        | columns_of("text", "session direction msg_type")
        | columns_of("integer", "seq_num")
        | columns_of("fix", "message"),
    ),
}
