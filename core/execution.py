"""How an order ends: in trades, or cancelled, or expired."""

from msgspec.structs import replace as copy

from ..rules.order import Board, Order, Side
from .commands import Execution
from .events import Cancelled, CancelReason, Expired, Trade
from .indices.futures import move_positions
from .indices.values import count_at
from .revisions import Correction
from .room import change_room, return_at_settlement, room_held
from .security import Security
from .state import State, Work

_TRADES_ARE_KEPT = Correction.TRADES_ARE_KEPT


def execute(
    state: State,
    security: Security,
    buy: Order,
    sell: Order,
    price: int,
    quantity: int,
    aggressor: Side | None,
    board: Board | None = None,
) -> None:
    """Make a trade whose quantity the caller has taken out of the book."""
    value = price * quantity
    for order in (buy, sell):
        order.leaves -= quantity
        order.filled += quantity
        order.value += value
        if not order.leaves:
            order.status = "filled"
    trade_id, time_ns, board = state.next_trade_id(), state.time_ns, board or buy.board
    continuous = aggressor is not None and buy.type != "PLO"
    ids = buy.order_id, sell.order_id
    trade = Execution(trade_id, time_ns, buy.symbol, board, price, quantity, *ids, continuous)
    record_trade(state, security, trade, buy.account, sell.account)
    state.events.append(
        Trade(
            trade_id, time_ns, buy.symbol, board, price, quantity, copy(buy), copy(sell), aggressor
        )
    )
    if buy.investor == "F" and security.room_caps_fills:
        change_room(state, security, -quantity)
    if sell.investor == "F":
        return_at_settlement(state, security, quantity)


def record_trade(
    state: State, security: Security, trade: Execution, buyer: str, seller: str
) -> None:
    """On any board. The buyer and seller are accounts."""
    if _TRADES_ARE_KEPT in state.corrections:
        state.blotter.trades.append(trade)
    count_trade(security, trade)
    if security.indices:
        count_at(state, security, security.price)
    if security.instrument.future is not None:
        move_positions(security, buyer, seller, trade.quantity)


def count_trade(security: Security, trade: Execution) -> None:
    """Into the day's figures."""
    price, quantity, is_round = trade.price, trade.quantity, trade.board == "round"
    security.traded = True
    by_deals = security.rules.next_reference == "deals_average"
    if trade.board == "negotiated" if by_deals else is_round and trade.continuous:
        security.continuous_volume += quantity
        security.continuous_value += price * quantity
    if not is_round:
        return
    if security.high is None or security.low is None:
        security.open = security.high = security.low = price
    elif price > security.high:
        security.high = price
    elif price < security.low:
        security.low = price
    security.last = price
    security.last_quantity = quantity
    security.volume += quantity
    security.value += price * quantity


def cancel_unbooked(
    state: State, security: Security, order: Order, reason: CancelReason, orig_cl_ord_id: str = ""
) -> None:
    held = room_held(order, security)
    order.leaves, order.status = 0, "cancelled"
    state.events.append(Cancelled(copy(order), reason, orig_cl_ord_id))
    if held:
        change_room(state, security, held)


def cancel_resting(
    state: State, security: Security, order: Order, reason: CancelReason, orig_cl_ord_id: str = ""
) -> None:
    security.side_of(order).take(order, order.leaves)
    cancel_unbooked(state, security, order, reason, orig_cl_ord_id)


def cancel_buys_without_room(state: State, security: Security) -> None:
    """Where room is taken on execution, no foreign buy rests once the room is used up."""
    if not security.room_caps_fills or security.usable_room("round"):
        return
    for book in security.books:
        for order in book.bids.orders():
            if order.investor == "F" and not security.usable_room(order.board):
                cancel_resting(state, security, order, "foreign_room")


def expire_orders(state: State, security: Security) -> Work:
    held = 0
    for order in security.live_orders():
        held += room_held(order, security)
        security.side_of(order).take(order, order.leaves)
        order.leaves, order.status = 0, "expired"
        # Only a bust changes an expired order, so the event can share one that never traded.
        state.events.append(Expired(copy(order) if order.filled else order))
        yield
    change_room(state, security, held)
