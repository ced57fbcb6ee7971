"""Instruments, books, orders, trades and corporate actions as JSON, and the types of each."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from hashlib import sha256
from typing import Literal, NotRequired, TypedDict

from ...core.book import Book
from ...core.commands import Execution
from ...core.exchange import Exchange
from ...core.security import Security
from ...journal.text import readable
from ...rules.accounts import OPERATOR_SESSION
from ...rules.instrument import Action
from ...rules.instrument_checks import action_key
from ...rules.order import Board, Order, OrderStatus, OrderType, Side
from ...rules.scale import Scale, in_dong, optional_price, outer_price
from ...rules.times import clock_face, format_time

Answer = dict[str, object]
ShownPrice = int | Decimal
TradeStatus = Literal["done", "corrected", "busted"]
# Each has a space, which no FIX session's CompID can have.
CONSOLE_SESSION = OPERATOR_SESSION  # the ticket's orders and the operator's deals
BOOK_SESSION = "laid book"
FILLS_SESSION = "forced fills"
OPERATORS_ACCOUNT = "999P000001"


class InstrumentAnswer(TypedDict):
    symbol: str
    name: str
    market: str
    kind: str
    phase: str
    reference: ShownPrice
    ceiling: ShownPrice | None
    floor: ShownPrice | None
    last: ShownPrice | None
    last_quantity: int
    open: ShownPrice | None
    high: ShownPrice | None
    low: ShownPrice | None
    volume: int
    value: int
    foreign_room: int | None
    underlying: NotRequired[str]
    ratio: NotRequired[float]
    strike: NotRequired[int | None]
    maturity: NotRequired[date | None]
    settlement_price: NotRequired[ShownPrice | None]
    payout: NotRequired[int | float | None]
    open_interest: NotRequired[int]
    multiplier: NotRequired[int]
    index_value: NotRequired[Decimal]
    basis: NotRequired[Decimal]


class IndexAnswer(TypedDict):
    name: str
    market: str | None
    members: int
    value: Decimal
    reference: Decimal
    line: list[tuple[str, Decimal]]


class Depth(TypedDict):
    bids: list[tuple[ShownPrice, int]]
    asks: list[tuple[ShownPrice, int]]


class OrderAnswer(TypedDict):
    order_id: int
    session: str
    cl_ord_id: str
    symbol: str
    side: Side
    type: OrderType
    quantity: int
    price: ShownPrice | None
    account: str
    board: Board
    status: OrderStatus
    filled: int
    leaves: int
    value: int


class TradeAnswer(TypedDict):
    trade_id: int
    time: str
    symbol: str
    board: Board
    price: ShownPrice
    quantity: int
    status: TradeStatus


class ActionAnswer(TypedDict):
    id: str
    symbol: str
    ex_date: str
    type: str
    amount: int | float | None
    ratio: int | float | str | None
    price: int | None
    market: NotRequired[str]
    last_day: NotRequired[str | None]
    status: str


def describe_instrument(security: Security) -> InstrumentAnswer:
    instrument, scale = security.instrument, security.rules.scale
    described: InstrumentAnswer = {
        "symbol": instrument.symbol,
        "name": instrument.name,
        "market": instrument.market,
        "kind": instrument.kind,
        "phase": security.phase,
        "reference": outer_price(security.reference, scale),
        "ceiling": optional_price(security.ceiling, scale),
        "floor": optional_price(security.floor, scale),
        "last": optional_price(security.last, scale),
        "last_quantity": security.last_quantity,
        "open": optional_price(security.open, scale),
        "high": optional_price(security.high, scale),
        "low": optional_price(security.low, scale),
        "volume": security.volume,
        "value": in_dong(security.value, scale),
        "foreign_room": security.foreign_room,
    }
    if (future := instrument.future) is not None:
        return {
            **described,
            "underlying": future.underlying,
            "maturity": future.maturity,
            "multiplier": scale.multiplier if scale else 1,
            "open_interest": security.history.open_interest,
            "settlement_price": security.history.future_settlement,
        }
    if (warrant := instrument.warrant) is None:
        return described
    payout = security.history.payout
    return {
        **described,
        "underlying": warrant.underlying,
        "ratio": float(warrant.ratio),
        "strike": warrant.strike,
        "maturity": warrant.maturity,
        "settlement_price": security.history.settlement_price,
        "payout": None if payout is None else _number(payout),
    }


def describe_with_basis(exchange: Exchange, security: Security) -> InstrumentAnswer:
    """An instrument and, for a future that trades, how far it stands above its index."""
    future, described = security.instrument.future, describe_instrument(security)
    level = exchange.indices.get(future.underlying) if future else None
    if level is None or security.standing != "listed":
        return described
    price, value = outer_price(security.price, security.rules.scale), level.value
    return {**described, "index_value": value, "basis": price - value}


def describe_indices(exchange: Exchange) -> list[IndexAnswer]:
    return [
        {
            "name": name,
            "market": level.index.market or None,
            "members": len(level.weights),
            "value": level.value,
            "reference": level.reference,
            "line": [(clock_face(minute * 60), value) for minute, value in level.minutes],
        }
        for name, level in exchange.indices.items()
    ]


def describe_depth(book: Book, scale: Scale | None, levels: int | None = None) -> Depth:
    bids, asks = (
        [(outer_price(price, scale), quantity) for price, quantity in side.depth(levels)]
        for side in (book.bids, book.asks)
    )
    return {"bids": bids, "asks": asks}


def describe_order(order: Order) -> OrderAnswer:
    return {
        "order_id": order.order_id,
        "session": order.session,
        "cl_ord_id": readable(order.cl_ord_id),
        "symbol": readable(order.symbol),
        "side": order.side,
        "type": order.type,
        "quantity": order.quantity,
        "price": optional_price(order.price or None, order.scale),
        "account": readable(order.account),
        "board": order.board,
        "status": order.status,
        "filled": order.filled,
        "leaves": order.leaves,
        "value": in_dong(order.value, order.scale),
    }


def describe_trade(trade: Execution, scale: Scale | None) -> TradeAnswer:
    return {
        "trade_id": trade.trade_id,
        "time": format_time(trade.time_ns),
        "symbol": trade.symbol,
        "board": trade.board,
        "price": outer_price(trade.price, scale),
        "quantity": trade.quantity,
        "status": trade.status,
    }


def action_id(action: Action) -> str:
    """The same in every run, and however the terms were written."""
    terms = " ".join(map(str, action_key(action)))
    return (
        f"{action.symbol}-{action.ex_date}-{action.type}-{sha256(terms.encode()).hexdigest()[:8]}"
    )


def describe_action(action: Action, status: str) -> ActionAnswer:
    """With the columns of an actions file, so that it can be posted again."""
    ratio = action.exact_ratio
    is_exact = Fraction(f"{float(ratio):.10f}") == ratio
    described: ActionAnswer = {
        "id": action_id(action),
        "symbol": action.symbol,
        "ex_date": action.ex_date.isoformat(),
        "type": action.type,
        "amount": _number(action.amount) or None,
        "ratio": (_number(ratio) or None) if is_exact else str(ratio),
        "price": action.price or None,
        "status": status,
    }
    if action.type == "transfer":
        described["market"] = action.market
        described["last_day"] = action.last_day.isoformat() if action.last_day else None
    return described


def _number(value: Decimal | Fraction) -> int | float:
    return float(value) if value % 1 else int(value)
