"""What an event means for one order or deal, in a sentence."""

from ..core import events
from ..rules.order import Order
from ..rules.scale import outer_price
from .details import scale_of

_CANCELLED: dict[events.CancelReason, str] = {
    "requested": "at the client's request",
    "mass_cancel": "by a mass cancel request",
    "disconnect": "because its session disconnected",
    "auction_ended": "because its auction ended",
    "no_liquidity": "because the other side could not fill it",
    "foreign_room": "because the foreign room ran out",
    "outside_limits": "because the limits were moved past its price",
    "operator": "by the operator",
}


def terms(order: Order) -> str:
    # A request with no type or price that the exchange knows is kept as an LO with no price.
    kind = f" {order.type}" if order.price or order.type != "LO" else ""
    price = f" at {outer_price(order.price, order.scale)}" if order.price else ""
    return f"{order.side} {order.quantity} {order.symbol}{kind}{price}"


def deal_terms(deal: events.Deal) -> str:
    seller, buyer = (f"{p.session}, account {p.account}" for p in (deal.seller, deal.buyer))
    price = outer_price(deal.price, deal.scale)
    return f"{deal.quantity} {deal.symbol} at {price} from {seller}, to {buyer}"


def narrate(event: object, order_id: int, busted: int = 0) -> str:
    """`busted` is how much of the order has been, which is neither filled nor left."""
    match event:
        case events.Accepted(order):
            return f"{terms(order)}, account {order.account}"
        case events.Rejected(order, refusal):
            return f"{refusal} ({terms(order)})"
        case events.Trade():
            return _fill(event, order_id)
        case events.TradeChanged():
            return _change(event, order_id)
        case events.Repriced(order):
            price = outer_price(order.price, order.scale)
            return f"the remaining {order.leaves} became a limit order at {price}"
        case events.Replaced(order, previous):
            return f"{previous} became {order.cl_ord_id}: {terms(order)}, account {order.account}"
        case events.Cancelled(order, reason):
            left = order.quantity - order.filled - busted
            return f"{left} cancelled {_CANCELLED.get(reason, reason)}"
        case events.Expired(order):
            return f"{order.quantity - order.filled - busted} expired at the end of the day"
        case events.ChangeRefused():
            return f"{event.refusal} ({event.request} request {event.cl_ord_id})"
        case events.DealProposed(deal):
            return f"{deal_terms(deal)}; entered by {deal.first_party.session}"
        case events.DealExecuted():
            return f"trade {event.trade_id}: {deal_terms(event.deal)}"
        case events.DealEnded(deal):
            return deal.status
        case _:
            return ""


def _fill(trade: events.Trade, order_id: int) -> str:
    bought = trade.buy.order_id == order_id
    own, other = (trade.buy, trade.sell) if bought else (trade.sell, trade.buy)
    how = "" if trade.aggressor else " in an auction"
    how = ", forced by the operator," if trade.board == "forced" else how
    return (
        f"trade {trade.trade_id}: {'bought' if bought else 'sold'} {trade.quantity} at "
        f"{outer_price(trade.price, own.scale)}{how} {'from' if bought else 'to'} "
        f"{other.session}, account {other.account}, order {other.order_id}; {own.leaves} left"
    )


def _change(change: events.TradeChanged, order_id: int) -> str:
    price, was = (outer_price(p, scale_of(change)) for p in (change.price, change.previous_price))
    what = f"at {price}" if change.status == "busted" else f"at {price}, not {was}"
    text = f"trade {change.trade_id} {change.status} by the operator: {change.quantity} {what}"
    for own in (change.buy, change.sell):
        if own is not None and own.order_id == order_id:
            text += f"; {own.filled} traded, {own.leaves} left"
    return text
