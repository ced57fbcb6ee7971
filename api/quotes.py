"""Books, terms and lists of orders as JSON."""

from collections.abc import Container
from heapq import nlargest
from operator import attrgetter
from typing import TypedDict

from ..core.auction import indicative
from ..core.exchange import Exchange
from ..core.security import Security
from ..rules.order import OrderType
from ..rules.scale import outer_price
from ..server.controls.answers import Depth, OrderAnswer, ShownPrice, describe_depth, describe_order

_ORDERS_SHOWN = 200


class Terms(TypedDict):
    order_types: tuple[OrderType, ...]
    lot: int
    ticks: list[tuple[ShownPrice, ShownPrice]]


class Unpriced(TypedDict):
    buy: int
    sell: int


class Indicative(TypedDict):
    price: ShownPrice
    volume: int


class RoundLots(Depth):
    at_auction: Unpriced
    indicative: Indicative | None


class OtherBooks(TypedDict):
    odd_lots: Depth
    post_close: Depth


def describe_terms(security: Security) -> Terms:
    """What an order for it must look like now."""
    rules, scale = security.rules, security.rules.scale
    return {
        "order_types": security.slot.orders if security.phase == security.slot.name else (),
        "lot": rules.lot,
        "ticks": [(outer_price(a, scale), outer_price(b, scale)) for a, b in rules.ticks.tiers],
    }


def describe_book(security: Security, levels: int | None = None) -> RoundLots:
    book, scale = security.round_lots, security.rules.scale
    in_auction = security.slot.auction and not security.halted
    cross = indicative(security) if in_auction and book.bids and book.asks else None
    return {
        **describe_depth(book, scale, levels),
        "at_auction": {"buy": book.bids.unpriced.quantity, "sell": book.asks.unpriced.quantity},
        "indicative": (
            {"price": outer_price(cross.price, scale), "volume": cross.volume} if cross else None
        ),
    }


def describe_other_books(security: Security, levels: int | None = None) -> OtherBooks:
    return {
        "odd_lots": describe_depth(security.odd_lots, security.rules.scale, levels),
        "post_close": describe_depth(security.post_close, security.rules.scale, levels),
    }


def describe_orders(
    exchange: Exchange, session: str, symbol: str = "", limit: int = _ORDERS_SHOWN
) -> list[OrderAnswer]:
    """A session's orders of today, newest first."""
    orders = [o for o in exchange.blotter.orders_of(session) if symbol in ("", o.symbol)]
    return [describe_order(order) for order in orders[: -limit - 1 : -1]]


def describe_live_orders(security: Security, leaving_out: Container[str]) -> list[OrderAnswer]:
    """Those of all other sessions, newest first."""
    orders = (order for order in security.live_orders() if order.session not in leaving_out)
    return [describe_order(o) for o in nlargest(_ORDERS_SHOWN, orders, attrgetter("order_id"))]
