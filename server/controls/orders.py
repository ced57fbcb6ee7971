"""The order ticket, whose orders obey the rules, and what the operator can do to any order."""

from typing import Literal

from ...core.commands import CancelOrder, Command, ForceCancel, ForceFill, NewOrder, Party
from ...core.events import Event, Trade
from ...core.exchange import Exchange
from ...gateway.wire.message import to_wire
from ...rules.accounts import investor_of, normal_account
from ...rules.order import Order, OrderType, Side, whole_number
from ...rules.refusal import Code, Refusal, quoted
from ..runtime import Server
from .answers import (
    BOOK_SESSION,
    CONSOLE_SESSION,
    FILLS_SESSION,
    OPERATORS_ACCOUNT,
    OrderAnswer,
    describe_order,
)
from .control import ControlError, OrderId, Request, Text, control, next_name, submit
from .prices import Price, Quantity, read_price

# One account may not be on both sides of an auction.
_ACCOUNTS: dict[Side, str] = {"buy": "999C000001", "sell": "999C000002"}


class Ticket(Request, frozen=True):
    side: Side
    quantity: Quantity
    symbol: Text
    price: Price | None = None
    type: Literal[OrderType, "MP"] = "LO"
    account: Text = ""
    cl_ord_id: Text = ""


class Cancellation(Request, frozen=True):
    id: OrderId


class Fill(Request, frozen=True):
    id: OrderId
    quantity: Quantity | None = None
    price: Price | None = None


class FilledOrder(OrderAnswer):
    trade_id: int


@control("/api/orders", Ticket)
def place_order(server: Server, ticket: Ticket) -> OrderAnswer:
    """Enters an order of the ticket's own, and answers with it after any fills."""
    if (ticket.type == "LO") != (ticket.price is not None):
        raise ControlError("price: an LO order needs one, in dong, and no other type takes one")
    exchange = server.sequencer.exchange
    security = exchange.securities.get(ticket.symbol)
    account = normal_account(ticket.account) or _ACCOUNTS[ticket.side]
    command = NewOrder(
        CONSOLE_SESSION,
        to_wire(ticket.cl_ord_id) or next_name(server),
        to_wire(ticket.symbol),
        ticket.side,
        "MTL" if ticket.type == "MP" else ticket.type,
        ticket.quantity,
        read_price(ticket.price or 0, security.rules.scale if security else None),
        to_wire(account),
        investor_of(account),
    )
    submit(server, command)
    order = exchange.blotter.find(CONSOLE_SESSION, command.cl_ord_id)
    assert order is not None
    return describe_order(order)


@control("/api/orders/{id}/cancel", Cancellation)
def cancel_order(server: Server, request: Cancellation) -> OrderAnswer:
    """Cancels anybody's order in any phase, but the ticket's own only as the rules allow."""
    order = find_order(server.sequencer.exchange, request.id)
    if order.session == CONSOLE_SESSION:
        command = CancelOrder(CONSOLE_SESSION, next_name(server), order.cl_ord_id)
    else:
        command = ForceCancel(order.order_id)
    _submit_for(order, server, command)
    return describe_order(order)


@control("/api/orders/{id}/fill", Fill)
def fill_order(server: Server, request: Fill) -> FilledOrder:
    """Fills a live order out of turn: by default all that is left, at its price or the last."""
    order = find_order(server.sequencer.exchange, request.id)
    price = None if request.price is None else read_price(request.price, order.scale)
    party = Party(FILLS_SESSION, OPERATORS_ACCOUNT, "P")
    events = _submit_for(order, server, ForceFill(order.order_id, party, request.quantity, price))
    trade = next(each for each in events if isinstance(each, Trade) and each.board == "forced")
    return {**describe_order(order), "trade_id": trade.trade_id}


def find_order(exchange: Exchange, name: int | str) -> Order:
    """By its OrderID, or the ClOrdID of one of the operator's own. Raises `ControlError`."""
    blotter, written = exchange.blotter, str(name)
    if (order_id := whole_number(written, longest=19)) is not None:
        order = blotter.by_id(order_id)
    else:
        found = (blotter.find(each, to_wire(written)) for each in (CONSOLE_SESSION, BOOK_SESSION))
        order = next(filter(None, found), None)
    if order is None:
        text = f"there is no order {quoted(to_wire(written))} today; give its OrderID"
        raise ControlError(Refusal(Code.UNKNOWN_ORDER, text))
    return order


def _submit_for(order: Order, server: Server, command: Command) -> list[Event]:
    try:
        return submit(server, command)
    except ControlError as error:
        error.more["order"] = describe_order(order)
        raise
