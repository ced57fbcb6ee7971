"""Rule validators for an order's terms."""

from .listing import Listing
from .order import LARGEST_PRICE, LARGEST_QUANTITY, LONGEST_ID, Order
from .refusal import Code, Refusal, quoted
from .scale import outer_price


def check_id(request_id: str, *, used: bool) -> Refusal | None:
    if used:
        text = f"{quoted(request_id)} was already used today; give each request a new id"
        return Refusal(Code.DUPLICATE_ORDER, text)
    if len(request_id) > LONGEST_ID:
        text = f"the id has {len(request_id)} bytes; the limit is {LONGEST_ID}"
        return Refusal(Code.ID_TOO_LONG, text)
    return None


def check_size(quantity: int, largest: int | None) -> Refusal | None:
    if quantity < 1:
        return Refusal(Code.QUANTITY_TOO_SMALL, f"the quantity is {quantity}; send at least 1")
    largest = largest or LARGEST_QUANTITY
    if quantity > largest:
        text = f"{quantity} is above the largest quantity of {largest}; send at most that at a time"
        return Refusal(Code.QUANTITY_TOO_LARGE, text)
    return None


def check_lot(order: Order, listing: Listing) -> Refusal | None:
    lot = listing.rules.lot
    if order.board == "odd":
        if order.quantity >= lot:
            text = f"an odd lot stays below {lot}; enter a new order for {order.quantity}"
            return Refusal(Code.QUANTITY_OFF_LOT, text)
        if order.type != "LO":
            text = f"an odd lot is LO only; send a multiple of {lot} as {order.type}"
            if "LO" in listing.slot.orders:
                text += f", or {order.quantity} as LO"
            return Refusal(Code.ORDER_TYPE_NOT_ALLOWED, text)
        if listing.slot.auction and not listing.rules.odd_lots_in_auctions:
            text = f"odd lots trade only in continuous phases; send a multiple of {lot}, or wait"
            return Refusal(Code.ORDER_TYPE_NOT_ALLOWED, text)
        return check_price_is_set(listing, "odd lots")
    if excess := order.quantity % lot:
        below = order.quantity - excess
        nearest = " or ".join(str(quantity) for quantity in (below, below + lot) if quantity)
        text = f"{order.quantity} is not a multiple of the lot of {lot}; send {nearest}"
        if listing.rules.odd_lots:
            text += f", or {excess} as an odd-lot order of its own"
        return Refusal(Code.QUANTITY_OFF_LOT, text)
    return None


def check_price_is_set(listing: Listing, what: str) -> Refusal | None:
    if listing.awaits_price:
        text = f"{listing.symbol} has the wide band, and round lots have yet to set its price"
        when = "from the day after" if listing.rules.wait_ends == "close" else "after"
        return Refusal(Code.NO_PRICE_YET, f"{text}; send {what} {when} its first round-lot trade")
    return None


def check_band(price: int, listing: Listing) -> Refusal | None:
    if price > (ceiling := listing.ceiling or LARGEST_PRICE):
        text = "{} is above today's ceiling of {}".format(*_outer(listing, price, ceiling))
        return Refusal(Code.PRICE_ABOVE_CEILING, text)
    if price < (floor := listing.floor or 1):
        text = "{} is below today's floor of {}".format(*_outer(listing, price, floor))
        return Refusal(Code.PRICE_BELOW_FLOOR, text)
    return None


def check_tick(price: int, listing: Listing) -> Refusal | None:
    ticks = listing.rules.ticks
    tick = ticks.at(price)
    if price % tick:
        nearest = _outer(listing, *filter(None, (ticks.below(price), ticks.above(price))))
        text = "{} is not a multiple of {}".format(*_outer(listing, price, tick))
        return Refusal(Code.PRICE_OFF_TICK, f"{text}; try {' or '.join(nearest)}")
    return None


def _outer(listing: Listing, *prices: int) -> list[str]:
    return [str(outer_price(price, listing.rules.scale)) for price in prices]


def check_price(order: Order, listing: Listing) -> Refusal | None:
    if order.type == "LO":
        return check_band(order.price, listing) or check_tick(order.price, listing)
    if order.type == "PLO":
        if listing.last is None:
            text = f"PLO trades at the day's close, and {listing.symbol} has not traded today"
            return Refusal(Code.NO_PRICE_YET, f"{text}; negotiate, or wait for the next day")
        return check_band(listing.last, listing)
    return None


def check_terms(order: Order, listing: Listing) -> Refusal | None:
    return (
        check_size(order.quantity, listing.rules.max_quantity)
        or check_lot(order, listing)
        or check_price(order, listing)
    )


def check_investor(account: str, listing: Listing, *, margin: bool) -> Refusal | None:
    if margin and not listing.rules.margin:
        text = f"{listing.symbol} cannot be traded on margin; send a cash order"
        return Refusal(Code.MARGIN_NOT_ALLOWED, text)
    if account in listing.barred_accounts:
        text = f"{account} belongs to the issuer of the share under {listing.symbol}"
        return Refusal(Code.ISSUER_NOT_ALLOWED, f"{text}; only other investors may trade it")
    return None


def check_room(quantity: int, listing: Listing) -> Refusal | None:
    """For a purchase that takes its whole quantity from the foreign room at once."""
    room = listing.foreign_room
    if room is not None and quantity > room:
        text = f"foreigners may buy only {room} more of {listing.symbol}, not {quantity}"
        cure = "keep within that, or wait" if room else "wait"
        return Refusal(Code.NO_FOREIGN_ROOM, f"{text}; {cure} until room is returned")
    return None


def check_order_room(order: Order, listing: Listing, *, held: int = 0) -> Refusal | None:
    """`held` is the room that the order took before it was amended."""
    if order.investor != "F" or order.side != "buy":
        return None
    if listing.rules.foreign_room == "on_entry":
        return check_room(order.leaves - held, listing)
    if listing.usable_room(order.board) == 0:
        return check_room(order.leaves, listing)
    return None


def opposite_order(order: Order, earlier: Order) -> Refusal:
    return Refusal(
        Code.OPPOSITE_ORDER,
        f"{order.account} already has an order to {earlier.side} {order.symbol} in this auction; "
        f"it can {order.side} in the next phase",
    )
