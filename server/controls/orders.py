"""The order ticket: orders of the operator's own, under the same rules as any."""

from typing import Annotated, Literal

from msgspec import Meta

from ...core.commands import CancelOrder, NewOrder
from ...gateway.wire.message import to_wire
from ...rules.accounts import investor_of, normal_account
from ...rules.order import LARGEST_PRICE, LARGEST_QUANTITY, OrderType, Side
from ...rules.refusal import quoted
from ..runtime import Server
from .answers import CONSOLE_SESSION, Answer, describe_order
from .control import ControlError, Request, control, submit

_Text = Annotated[str, Meta(max_length=256, pattern=r"^[^\x00-\x1f\x7f]*\Z")]
# One account may not be on both sides of an auction.
_ACCOUNTS: dict[Side, str] = {"buy": "999C000001", "sell": "999C000002"}


class Ticket(Request, frozen=True):
    side: Side
    quantity: Annotated[int, Meta(ge=0, le=LARGEST_QUANTITY)]
    symbol: _Text
    price: Annotated[int, Meta(ge=0, le=LARGEST_PRICE)] | None = None
    type: Literal[OrderType, "MP"] = "LO"
    account: _Text = ""
    cl_ord_id: _Text = ""


class Cancellation(Request, frozen=True):
    id: int | str  # the OrderID, or else the ClOrdID


@control("/api/orders", Ticket)
def place_order(server: Server, ticket: Ticket) -> Answer:
    if (ticket.type == "LO") != (ticket.price is not None):
        raise ControlError("price: an LO order needs one, in dong, and no other type takes one")
    exchange = server.sequencer.exchange
    account = normal_account(ticket.account) or _ACCOUNTS[ticket.side]
    command = NewOrder(
        CONSOLE_SESSION,
        to_wire(ticket.cl_ord_id) or f"web-{exchange.sequence + 1}",
        to_wire(ticket.symbol),
        ticket.side,
        "MTL" if ticket.type == "MP" else ticket.type,
        ticket.quantity,
        ticket.price or 0,
        to_wire(account),
        investor_of(account),
    )
    submit(server, command)
    order = exchange.blotter.find(CONSOLE_SESSION, command.cl_ord_id)
    assert order is not None
    return describe_order(order)


@control("/api/orders/{id}/cancel", Cancellation)
def cancel_order(server: Server, request: Cancellation) -> Answer:
    exchange, written = server.sequencer.exchange, str(request.id)
    is_number = written.isdecimal() and len(written) < 20
    names = ("", int(written)) if is_number else (to_wire(written), 0)
    if (order := exchange.blotter.find(CONSOLE_SESSION, *names)) is None:
        raise ControlError(
            f"the console has no order {quoted(written)} today; see /api/orders", 404
        )
    try:
        submit(
            server, CancelOrder(CONSOLE_SESSION, f"web-{exchange.sequence + 1}", order.cl_ord_id)
        )
    except ControlError as error:
        error.more["order"] = describe_order(order)
        raise
    return describe_order(order)
