"""An order, and the words that describe one."""

from typing import Literal

from msgspec import Struct

from .scale import Scale

Side = Literal["buy", "sell"]
OrderType = Literal["LO", "ATO", "ATC", "MTL", "MOK", "MAK", "PLO"]
Board = Literal["round", "odd", "negotiated", "forced"]
OrderStatus = Literal["live", "filled", "cancelled", "expired", "rejected"]
# Proprietary, a member's client, foreign, or a domestic custodian's client.
Investor = Literal["P", "C", "F", "M"]

OTHER_SIDE: dict[Side, Side] = {"buy": "sell", "sell": "buy"}

LONGEST_ID = 64
# Their product fits the journal's 64-bit integers.
LARGEST_PRICE = 4_000_000_000
LARGEST_QUANTITY = 2_000_000_000
LARGEST_ROOM = 10**15


class Order(Struct, array_like=True, gc=False):
    """An order as it stands. Events carry a copy, so each tells the whole state at its moment."""

    order_id: int
    session: str
    cl_ord_id: str
    symbol: str
    side: Side
    type: OrderType
    quantity: int
    price: int  # 0 where the type has none
    account: str
    investor: Investor
    leaves: int
    rank: int  # its place in time priority: lower goes first
    route: str = ""  # the sender's return address, opaque to the exchange
    board: Board = "round"
    status: OrderStatus = "live"
    filled: int = 0
    value: int = 0  # prices times quantities traded, from which the average price is exact
    scale: Scale | None = None


def whole_number(text: str, longest: int = 18) -> int | None:
    """An id or a count, if `text` is nothing but digits. By default it fits 64 bits."""
    return int(text) if text.isascii() and text.isdigit() and len(text) <= longest else None
