"""Laying a book: resting orders, all at once, for a client to trade against."""

from typing import Annotated

from msgspec import Meta

from ...core.commands import Advance, ForceCancel, NewOrder
from ...core.security import Security
from ...rules.order import Order, Side
from ...rules.order_checks import check_investor, check_terms, opposite_order
from ...rules.refusal import Code, Refusal
from ...rules.scale import outer_price
from ...rules.session_checks import check_session
from ..runtime import Server
from ..sequencer import Sequencer
from .answers import BOOK_SESSION, Depth, OrderAnswer, describe_depth, describe_order
from .control import ControlError, Request, control, listed
from .prices import Price, Quantity, read_price

_Levels = Annotated[tuple[tuple[Price, Quantity], ...], Meta(max_length=200)]
# One account may not be on both sides of an auction.
_ACCOUNTS: dict[Side, str] = {"buy": "999C000003", "sell": "999C000004"}


class Laying(Request, frozen=True):
    symbol: str
    bids: _Levels = ()
    asks: _Levels = ()


class LaidBook(Depth):
    symbol: str
    orders: list[OrderAnswer]


@control("/api/books/{symbol}", Laying)
def lay_book(server: Server, request: Laying) -> LaidBook:
    """Replaces the orders that this route laid in a book before. Each is [price, quantity]."""
    security = listed(server.sequencer.exchange, request.symbol)
    sides: tuple[tuple[Side, str, _Levels], ...] = (
        ("buy", "bids", request.bids),
        ("sell", "asks", request.asks),
    )
    drafts = [
        _draft(security, side, quantity, read_price(price, security.rules.scale, key))
        for side, key, levels in sides
        for price, quantity in levels
    ]
    outcome = server.run_now(lambda: _lay(server.sequencer, security, drafts))
    if isinstance(outcome, Refusal):
        raise ControlError(outcome)
    return {
        "symbol": security.symbol,
        **describe_depth(security.round_lots, security.rules.scale),
        "orders": [describe_order(order) for order in outcome],
    }


def _draft(security: Security, side: Side, quantity: int, price: int) -> Order:
    terms = (side, "LO", quantity, price, _ACCOUNTS[side], "C", quantity, 0)
    return Order(0, BOOK_SESSION, "", security.symbol, *terms)


def _lay(sequencer: Sequencer, security: Security, drafts: list[Order]) -> Refusal | list[Order]:
    exchange = sequencer.exchange
    if exchange.backlog:
        sequencer.submit(Advance())
    for draft in drafts:
        if refusal := _check(draft, security):
            price = outer_price(draft.price, security.rules.scale)
            level = f"the {'bid' if draft.side == 'buy' else 'ask'} [{price}, {draft.quantity}]"
            return Refusal(refusal.code, f"{level}: {refusal.text}")
    if refusal := _check_uncrossed(drafts, security):
        return refusal
    for order in security.live_orders():
        if order.session == BOOK_SESSION:
            sequencer.submit(ForceCancel(order.order_id))
    # The names do not depend on the commands' numbers, so a recorded scenario has the same.
    names = exchange.blotter.names[BOOK_SESSION]
    first = len(names) + 1
    for number, draft in enumerate(drafts, 1):
        terms = (draft.symbol, draft.side, draft.type, draft.quantity, draft.price, draft.account)
        sequencer.submit(NewOrder(BOOK_SESSION, f"laid-{first}-{number}", *terms))
    return exchange.blotter.orders[-len(drafts) :] if drafts else []


def _check(draft: Order, security: Security) -> Refusal | None:
    """What the exchange would refuse it for."""
    rules = security.rules
    draft.board = "odd" if draft.quantity < rules.lot and rules.odd_lots else "round"
    earlier = None if rules.both_sides_in_auction else security.opposite_entry(draft)
    return (
        check_session(draft, security)
        or check_terms(draft, security)
        or check_investor(draft.account, security, margin=False)
        or (opposite_order(draft, earlier) if earlier else None)
    )


def _check_uncrossed(drafts: list[Order], security: Security) -> Refusal | None:
    """Only an auction's book can stand crossed."""
    for board in () if security.slot.auction else ("round", "odd"):
        bids = [each.price for each in drafts if (each.side, each.board) == ("buy", board)]
        asks = [each.price for each in drafts if (each.side, each.board) == ("sell", board)]
        if bids and asks and max(bids) >= min(asks):
            bid, ask = (outer_price(each, security.rules.scale) for each in (max(bids), min(asks)))
            text = f"the bid at {bid} would trade with the ask at {ask}; keep bids below asks"
            return Refusal(Code.INVALID_COMMAND, text)
    return None
