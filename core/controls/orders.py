"""What the operator does to clients' orders: fills, cancels and refusals out of turn."""

from msgspec.structs import replace as copy

from ...rules.order import OTHER_SIDE, Order
from ...rules.order_checks import check_band, check_room, check_size
from ...rules.refusal import Code, Refusal
from ...rules.scale import outer_price
from ..commands import ForceCancel, ForceFill, RefuseNext
from ..events import Accepted
from ..execution import cancel_buys_without_room, cancel_resting, execute
from ..room import change_room, room_held
from ..security import Security
from ..state import State
from .refused import RefusedError


def force_fill(state: State, command: ForceFill) -> None:
    order = _find_live(state, command.order_id)
    security, party = state.securities[order.symbol], command.party
    quantity = order.leaves if command.quantity is None else command.quantity
    price = order.price or security.within_limits(security.price)
    price = price if command.price is None else command.price
    takes_room = order.investor == "F" and order.side == "buy" and not room_held(order, security)
    if refusal := (
        _check_quantity(quantity, order, security)
        or check_band(price, security)
        or _check_own_limit(price, order)
        or (check_room(quantity, security) if takes_room else None)
    ):
        raise RefusedError(refusal)
    own = Order(
        state.sequence,
        party.session,
        f"fill-{state.sequence}",
        order.symbol,
        OTHER_SIDE[order.side],
        "LO",
        quantity,
        price,
        party.account,
        "P",
        quantity,
        state.sequence,
        board=order.board,
        scale=order.scale,
    )
    state.blotter.orders.append(own)
    state.blotter.names[own.session][own.cl_ord_id] = own
    state.events.append(Accepted(copy(own)))
    security.side_of(order).take(order, quantity)
    buy, sell = (order, own) if order.side == "buy" else (own, order)
    execute(state, security, buy, sell, price, quantity, None, "forced")
    if takes_room and not security.room_caps_fills:
        change_room(state, security, -quantity)
    cancel_buys_without_room(state, security)


def force_cancel(state: State, command: ForceCancel) -> None:
    order = _find_live(state, command.order_id)
    cancel_resting(state, state.securities[order.symbol], order, "operator")


def refuse_next(state: State, command: RefuseNext) -> None:
    state.refusing.pop(command.session, None)
    if command.count > 0:
        state.refusing[command.session] = (command.count, command.refusal)


def _find_live(state: State, order_id: int) -> Order:
    order = state.blotter.by_id(order_id)
    if order is None:
        raise RefusedError(f"there is no order {order_id} today", Code.UNKNOWN_ORDER)
    if order.status != "live":
        text = f"order {order_id} is already {order.status}; choose a live one"
        raise RefusedError(text, Code.TOO_LATE)
    return order


def _check_quantity(quantity: int, order: Order, security: Security) -> Refusal | None:
    if quantity > order.leaves:
        text = f"order {order.order_id} has {order.leaves} left, not {quantity}; fill at most that"
        return Refusal(Code.QUANTITY_TOO_LARGE, text)
    if order.board == "round" and quantity % (lot := security.rules.lot):
        text = f"{quantity} would leave part of a lot in the book; fill a multiple of {lot}"
        return Refusal(Code.QUANTITY_OFF_LOT, text)
    return check_size(quantity, None)


def _check_own_limit(price: int, order: Order) -> Refusal | None:
    if order.price and (price > order.price if order.side == "buy" else price < order.price):
        asked, limit = (outer_price(each, order.scale) for each in (price, order.price))
        text = f"order {order.order_id} is to {order.side} at {limit} or better, not at {asked}"
        return Refusal(Code.INVALID_COMMAND, text)
    return None
