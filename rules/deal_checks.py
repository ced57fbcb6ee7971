"""Validators for negotiated deals and their advertisements."""

from .listing import Listing
from .order import Side
from .order_checks import check_band, check_price_is_set, check_size, check_tick
from .refusal import Code, Refusal
from .session_checks import check_negotiation_open, check_trading
from .times import clock_face


def check_deal_terms(quantity: int, price: int, listing: Listing) -> Refusal | None:
    return (
        check_trading(listing)
        or check_negotiation_open(listing)
        or _check_first_day(listing)
        or check_price_is_set(listing, "negotiated deals")
        or check_size(quantity, None)
        or _check_minimum(quantity, listing)
        or _check_odd_lot_hours(quantity, listing)
        or check_band(price, listing)
        or (check_tick(price, listing) if listing.rules.deals_on_tick else None)
    )


def check_starter(side: Side, listing: Listing) -> Refusal | None:
    if side == "buy" and listing.rules.deal_starter == "seller":
        text = "a buyer cannot start a deal here; have the seller enter it, then confirm it"
        return Refusal(Code.DEAL_NOT_ALLOWED, text)
    return None


def _check_first_day(listing: Listing) -> Refusal | None:
    if listing.first_day and not listing.rules.first_day_deals:
        text = f"{listing.symbol} has no negotiation on its first day; use the order book"
        return Refusal(Code.DEAL_NOT_ALLOWED, text)
    return None


def _check_odd_lot_hours(quantity: int, listing: Listing) -> Refusal | None:
    rules = listing.rules
    if quantity < rules.lot and listing.slot.start_s < rules.odd_lot_deals_from_s:
        text = f"odd lots are negotiated from {clock_face(rules.odd_lot_deals_from_s)}"
        return Refusal(Code.MARKET_CLOSED, f"{text}; send it then")
    return None


def _check_minimum(quantity: int, listing: Listing) -> Refusal | None:
    rules = listing.rules
    if quantity >= rules.deal_minimum or (rules.odd_lots and quantity < rules.lot):
        return None
    text = f"{quantity} is below the smallest negotiated deal; send at least {rules.deal_minimum}"
    if rules.odd_lots:
        text += f", or an odd lot of 1 to {rules.lot - 1}"
    return Refusal(Code.QUANTITY_TOO_SMALL, text)
