"""What an event means for one order or deal, in a sentence."""

from ..core import events
from ..rules.order import Order

_CANCELLED: dict[events.CancelReason, str] = {
    "requested": "at the client's request",
    "mass_cancel": "by a mass cancel request",
    "disconnect": "because its session disconnected",
    "auction_ended": "because its auction ended",
    "no_liquidity": "because the other side could not fill it",
    "foreign_room": "because the foreign room ran out",
    "outside_limits": "because the limits were moved past its price",
}


def terms(order: Order) -> str:
    # A request with no type or price that the exchange knows is kept as an LO with no price.
    kind = f" {order.type}" if order.price or order.type != "LO" else ""
    price = f" at {order.price}" if order.price else ""
    return f"{order.side} {order.quantity} {order.symbol}{kind}{price}"


def deal_terms(deal: events.Deal) -> str:
    seller, buyer = (f"{p.session}, account {p.account}" for p in (deal.seller, deal.buyer))
    return f"{deal.quantity} {deal.symbol} at {deal.price} from {seller}, to {buyer}"


def narrate(event: object, order_id: int) -> str:
    match event:
        case events.Accepted(order):
            return f"{terms(order)}, account {order.account}"
        case events.Rejected(order, refusal):
            return f"{refusal} ({terms(order)})"
        case events.Trade():
            return _fill(event, order_id)
        case events.Repriced(order):
            return f"the remaining {order.leaves} became a limit order at {order.price}"
        case events.Replaced(order, previous):
            return f"{previous} became {order.cl_ord_id}: {terms(order)}, account {order.account}"
        case events.Cancelled(order, reason):
            return f"{order.quantity - order.filled} cancelled {_CANCELLED.get(reason, reason)}"
        case events.Expired(order):
            return f"{order.quantity - order.filled} expired at the end of the day"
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
    return (
        f"trade {trade.trade_id}: {'bought' if bought else 'sold'} {trade.quantity} at "
        f"{trade.price}{'' if trade.aggressor else ' in an auction'} {'from' if bought else 'to'} "
        f"{other.session}, account {other.account}, order {other.order_id}; {own.leaves} left"
    )
