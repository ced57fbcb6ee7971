"""Books, terms and lists of orders as JSON."""

from ..core.auction import indicative
from ..core.book import Book
from ..core.exchange import Exchange
from ..core.security import Security
from ..server.controls.answers import describe_order

_ORDERS_SHOWN = 200


def describe_terms(security: Security) -> dict[str, object]:
    """What an order for it must look like now."""
    rules = security.rules
    return {
        "order_types": security.slot.orders if security.phase == security.slot.name else (),
        "lot": rules.lot,
        "ticks": rules.ticks.tiers,
    }


def describe_book(security: Security, levels: int | None = None) -> dict[str, object]:
    book = security.round_lots
    in_auction = security.slot.auction and not security.halted
    cross = indicative(security) if in_auction and book.bids and book.asks else None
    return {
        **_depth(book, levels),
        "at_auction": {"buy": book.bids.unpriced.quantity, "sell": book.asks.unpriced.quantity},
        "indicative": cross and {"price": cross.price, "volume": cross.volume},
    }


def describe_other_books(security: Security, levels: int | None = None) -> dict[str, object]:
    return {
        "odd_lots": _depth(security.odd_lots, levels),
        "post_close": _depth(security.post_close, levels),
    }


def _depth(book: Book, levels: int | None) -> dict[str, object]:
    return {"bids": book.bids.depth(levels), "asks": book.asks.depth(levels)}


def describe_orders(
    exchange: Exchange, session: str, symbol: str = "", limit: int = _ORDERS_SHOWN
) -> list[dict[str, object]]:
    """A session's orders of today, newest first."""
    orders = [o for o in exchange.blotter.orders_of(session) if symbol in ("", o.symbol)]
    return [describe_order(order) for order in orders[: -limit - 1 : -1]]
