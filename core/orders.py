"""New orders, cancellations and amendments: validators first, then the book."""

from msgspec.structs import replace as copy

from ..rules.accounts import check_account
from ..rules.change_checks import (
    check_amend,
    check_cancel,
    check_live,
    check_same_order,
    keeps_priority,
    lets_any_order_be_cancelled,
    unknown_order,
)
from ..rules.order import Order
from ..rules.order_checks import check_investor, check_order_room, check_terms, opposite_order
from ..rules.refusal import Code, Refusal
from ..rules.session_checks import check_session, unknown_symbol
from . import backlog
from .commands import CancelAll, CancelOrder, NewOrder, ReplaceOrder
from .continuous import place
from .events import Accepted, CancelReason, ChangeRefused, MassCancelled, Rejected, Replaced
from .execution import cancel_resting
from .revisions import Correction
from .room import change_room, room_held
from .security import Security
from .state import State, Work

_REFUSED_CHANGE_NAMES_ITS_ORDER = Correction.REFUSED_CHANGE_NAMES_ITS_ORDER


def enter(state: State, command: NewOrder) -> None:
    sequence, blotter = state.sequence, state.blotter
    order = Order(
        sequence,
        command.session,
        command.cl_ord_id,
        command.symbol,
        command.side,
        command.type,
        command.quantity,
        command.price if command.type == "LO" else 0,
        command.account,
        command.investor,
        command.quantity,
        sequence,
        command.route,
    )
    security = state.securities.get(order.symbol)
    if security is not None:
        order.scale = security.rules.scale
    if refusal := blotter.claim(order.session, order.cl_ord_id, order):
        return _reject(state, order, refusal)
    blotter.orders.append(order)
    defect = (_take_refusal(state, order.session) if state.refusing else None) or command.defect
    if security is None:
        return _reject(state, order, defect or unknown_symbol(order.symbol))
    order.symbol = security.instrument.symbol  # one string for all its orders
    if order.quantity < security.rules.lot and security.rules.odd_lots:
        order.board = "odd"
    if refusal := (
        defect
        or check_session(order, security)
        or check_account(order.account, command.member)
        or check_terms(order, security)
        or check_investor(order.account, security, margin=command.margin)
        or _check_one_side(order, security)
        or check_order_room(order, security)
    ):
        return _reject(state, order, refusal)

    if order.type == "PLO":
        order.price = security.last or 0
    state.events.append(Accepted(copy(order)))
    if order.investor == "F":
        change_room(state, security, -room_held(order, security))
    return place(state, security, order)


def cancel(state: State, command: CancelOrder) -> None:
    order = _find_live(state, command)
    if order is None:
        return
    security = state.securities[order.symbol]
    if refusal := (
        check_same_order(order, command.symbol, command.side, Code.UNKNOWN_ORDER)
        or check_cancel(order, security)
    ):
        _refuse_change(state, command, order, refusal)
    else:
        cancel_resting(state, security, order, "requested", _rename(state, order, command))


def replace(state: State, command: ReplaceOrder) -> None:
    order = _find_live(state, command)
    if order is None:
        return
    security = state.securities[order.symbol]
    amended = _amended(state, order, command)
    held = room_held(order, security)
    if refusal := (
        check_same_order(order, command.symbol, command.side, Code.AMEND_NOT_ALLOWED)
        or check_amend(order, amended, security)
        or check_account(amended.account, command.member)
        or check_terms(amended, security)
        or check_investor(amended.account, security, margin=command.margin)
        or _check_one_side(amended, security)
        or check_order_room(amended, security, held=held)
    ):
        _refuse_change(state, command, order, refusal)
        return

    requeued = amended.rank != order.rank
    security.side_of(order).take(order, order.leaves - (0 if requeued else amended.leaves))
    order.quantity, order.leaves, order.rank = amended.quantity, amended.leaves, amended.rank
    order.price, order.account, order.investor = amended.price, amended.account, amended.investor
    previous_name = _rename(state, order, command)
    state.events.append(Replaced(copy(order), previous_name))
    change_room(state, security, held - room_held(order, security))
    if requeued:
        place(state, security, order)
    else:
        security.note_auction_entry(order)


def cancel_all(state: State, command: CancelAll) -> None:
    session, symbol, side = command.session, command.symbol, command.side
    refusal = state.blotter.claim(session, command.cl_ord_id) if command.cl_ord_id else None
    refusal = refusal or command.defect
    if refusal is None and symbol and symbol not in state.securities:
        refusal = unknown_symbol(symbol)
    allowed: list[Order] = []
    if refusal is None:
        free = {
            name for name, each in state.securities.items() if lets_any_order_be_cancelled(each)
        }
        for order in state.blotter.live_orders_of(session):
            if symbol in ("", order.symbol) and side in ("", order.side):
                security = state.securities[order.symbol]
                obstacle = None if order.symbol in free else check_cancel(order, security)
                refusal = refusal or obstacle
                if obstacle is None:
                    allowed.append(order)
    if command.cl_ord_id:
        refusal = None if allowed else refusal
        state.events.append(
            MassCancelled(session, command.cl_ord_id, symbol, side, len(allowed), refusal)
        )
    reason: CancelReason = "mass_cancel" if command.cl_ord_id else "disconnect"
    if not command.slice or len(allowed) <= command.slice:
        backlog.at_once(_cancel_each(state, allowed, reason))
        return
    by_symbol: dict[str, list[Order]] = {}
    for order in allowed:
        by_symbol.setdefault(order.symbol, []).append(order)
    state.slice = command.slice
    for name, orders in by_symbol.items():
        backlog.do(state, name, _cancel_each(state, orders, reason), canceller=session)


def _cancel_each(state: State, orders: list[Order], reason: CancelReason) -> Work:
    for order in orders:
        cancel_resting(state, state.securities[order.symbol], order, reason)
        yield


def _take_refusal(state: State, session: str) -> Refusal | None:
    """The one that the operator has asked for."""
    count, refusal = state.refusing.pop(session, (0, None))
    if count > 1 and refusal is not None:
        state.refusing[session] = (count - 1, refusal)
    return refusal


def _reject(state: State, order: Order, refusal: Refusal) -> None:
    order.leaves, order.status = 0, "rejected"
    state.events.append(Rejected(order, refusal))


def _check_one_side(order: Order, security: Security) -> Refusal | None:
    if (
        security.auction_entries
        and order.rank >= security.phase_sequence
        and order.type != "PLO"
        and not security.rules.both_sides_in_auction
        and (earlier := security.opposite_entry(order))
    ):
        return opposite_order(order, earlier)
    return None


def _find_live(state: State, command: CancelOrder | ReplaceOrder) -> Order | None:
    """The order that a request may change; with none, the request has been refused."""
    named = command.orig_cl_ord_id
    order = state.blotter.find(command.session, named, command.order_id)
    remembers = _REFUSED_CHANGE_NAMES_ITS_ORDER in state.corrections
    if refusal := (
        state.blotter.claim(command.session, command.cl_ord_id, order if remembers else None)
        or (_take_refusal(state, command.session) if state.refusing else None)
        or (check_live(order, named) if order else unknown_order(named or str(command.order_id)))
        or command.defect
    ):
        _refuse_change(state, command, order, refusal)
        return None
    return order


def _refuse_change(
    state: State, command: CancelOrder | ReplaceOrder, order: Order | None, refusal: Refusal
) -> None:
    as_it_stands = copy(order) if order else None
    state.events.append(
        ChangeRefused(
            command.session,
            "cancel" if isinstance(command, CancelOrder) else "replace",
            command.cl_ord_id,
            command.orig_cl_ord_id,
            as_it_stands,
            refusal,
        )
    )


def _amended(state: State, order: Order, command: ReplaceOrder) -> Order:
    amended = copy(order)
    if command.quantity is not None:
        amended.quantity = command.quantity
        amended.leaves += command.quantity - order.quantity
    if command.price is not None and order.type == "LO":
        amended.price = command.price
    if command.account and command.account != order.account:
        amended.account, amended.investor = command.account, command.investor
    # The client of an MTL order may still call it so after its remainder has become an LO.
    if command.type is not None and not (command.type == "MTL" and order.filled):
        amended.type = command.type
    if not keeps_priority(order, amended):
        amended.rank = state.sequence
    return amended


def _rename(state: State, order: Order, command: CancelOrder | ReplaceOrder) -> str:
    """Give the order its request's ClOrdID, and return the one that it had."""
    previous, order.cl_ord_id = order.cl_ord_id, command.cl_ord_id
    state.blotter.names[order.session][order.cl_ord_id] = order
    return previous
