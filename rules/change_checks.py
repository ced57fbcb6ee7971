"""Validators for amending and cancelling an order."""

from .listing import Listing
from .order import Order
from .refusal import Code, Refusal, quoted
from .session_checks import check_book_open, check_trading
from .times import clock_face


def unknown_order(name: str) -> Refusal:
    text = f"this session has no order {quoted(name)} today; name an order by its latest ClOrdID"
    return Refusal(Code.UNKNOWN_ORDER, text)


def check_live(order: Order, named: str) -> Refusal | None:
    """`named` is the ClOrdID by which the request knows the order, if it gave one."""
    if order.status != "live":
        text = f"order {order.order_id} is already {order.status}; enter a new order instead"
        return Refusal(Code.TOO_LATE, text)
    if named and named != order.cl_ord_id:
        text = (
            f"{quoted(named)} was replaced or refused; name the order as {quoted(order.cl_ord_id)}"
        )
        return Refusal(Code.UNKNOWN_ORDER, text)
    return None


def check_same_order(order: Order, symbol: str, side: str, code: Code) -> Refusal | None:
    if (symbol or order.symbol) != order.symbol or (side or order.side) != order.side:
        text = f"{quoted(order.cl_ord_id)} is an order to {order.side} {order.symbol}"
        return Refusal(code, f"{text}; send that side and symbol")
    return None


def check_cancel(order: Order, listing: Listing) -> Refusal | None:
    return check_book_open(listing) or _check_changeable(
        order, listing, Code.CANCEL_NOT_ALLOWED, "cancelled"
    )


def lets_any_order_be_cancelled(listing: Listing) -> bool:
    return listing.slot.changes in ("any", "cancel") and listing.rules.change_after_fill


def check_amend(order: Order, amended: Order, listing: Listing) -> Refusal | None:
    return (
        check_trading(listing)
        or check_book_open(listing)
        or _check_what_changes(order, amended, listing)
        or _check_changeable(order, listing, Code.AMEND_NOT_ALLOWED, "amended")
        or _check_above_filled(amended)
    )


def keeps_priority(order: Order, amended: Order) -> bool:
    return amended.price == order.price and amended.quantity <= order.quantity


def _check_changeable(order: Order, listing: Listing, code: Code, verb: str) -> Refusal | None:
    slot = listing.slot
    if slot.changes == "none":
        text = f"nothing can be {verb} in the {slot.label} phase"
        if slot.phase is not None and slot.phase.changes != "none":
            text += f"'s last {slot.phase.freeze_s // 60} minutes"
    elif slot.changes == "cancel" and code is Code.AMEND_NOT_ALLOWED:
        text = f"in the {slot.label} phase an order can only be cancelled"
        return Refusal(code, f"{text}; cancel it and enter a new one")
    elif slot.changes == "carried" and order.rank >= listing.phase_sequence:
        text = f"in the {slot.label} phase only an order from an earlier phase can be {verb}"
    elif order.filled and not listing.rules.change_after_fill:
        text = f"{order.filled} of the order has executed, and only an untouched one can be {verb}"
        return Refusal(code, f"{text}; leave the rest to trade or expire")
    else:
        return None
    return Refusal(code, f"{text}; {_next_chance(order, listing)}")


def _next_chance(order: Order, listing: Listing) -> str:
    if order.type == "LO":
        for phase in listing.rules.phases:
            if phase.start_s > listing.slot.start_s and phase.changes != "none":
                return f"ask again from {clock_face(phase.start_s)}"
    return "leave the order to trade or lapse"


def _check_what_changes(order: Order, amended: Order, listing: Listing) -> Refusal | None:
    allowed = listing.rules.amend
    price, quantity = amended.price != order.price, amended.quantity != order.quantity
    if allowed == "none":
        text = "this market has no amendment"
    elif amended.type != order.type:
        text = f"the order is {order.type}, and its type cannot change"
    elif allowed == "account" and (price or quantity):
        text = "only the account can be amended"
    elif allowed != "account" and amended.account != order.account:
        text = f"the account cannot change from {order.account}"
    elif allowed == "price" and quantity:
        text = "only the price can be amended"
    elif allowed == "price_or_quantity" and price and quantity:
        text = "an amendment changes the price or the quantity, not both; send two amendments"
        return Refusal(Code.AMEND_NOT_ALLOWED, text)
    else:
        return None
    return Refusal(Code.AMEND_NOT_ALLOWED, f"{text}; cancel the order and enter a new one")


def _check_above_filled(amended: Order) -> Refusal | None:
    if amended.leaves <= 0:
        executed = amended.quantity - amended.leaves
        busted = ", busted trades included" if executed > amended.filled else ""
        return Refusal(
            Code.QUANTITY_TOO_SMALL,
            f"the new total of {amended.quantity} must be above the {executed} executed{busted}; "
            "to end the order, cancel it",
        )
    return None
