"""What an order's reports repeat of its request. The journal keeps it, as `Order.route`.

It is the header's return address and then, if there are any, `_BREAK` and fields for the body.
"""

from ....core.exchange import Exchange
from ...sessions.protocols import Profile
from ...wire import tags as tag
from ...wire.message import SOH, Message, encode
from ..dialect import NO_SYMBOL
from ..isins import given_isin, isin_fields, symbol_of

_BREAK = SOH * 2  # which no run of fields holds
_ISIN_LENGTH = 12
_ISIN_TAGS = (tag.SECURITY_ID, tag.SECURITY_ID_SOURCE)


def route_of(exchange: Exchange, profile: Profile, order: Message) -> str:
    header = order.reply_route()
    if not (profile.custom_tags or tag.SECURITY_ID in order):
        return header
    isin = given_isin(order)
    # Without an unlisted ISIN, its refusal would name no instrument at all.
    is_only_name = order.get(tag.SYMBOL, NO_SYMBOL) == NO_SYMBOL and len(isin) == _ISIN_LENGTH
    body = encode(
        *isin_fields(isin if is_only_name or symbol_of(exchange, isin) else "").items(),
        *((number, order.get(number)) for number in dict.fromkeys(profile.custom_tags)),
    )
    return f"{header}{_BREAK}{body}" if body else header


def repeated(route: str, reader: Profile, *, with_isin: bool = True) -> tuple[str, str]:
    """For the header and for the body. A reader gets only the custom tags that it knows."""
    header, has_body, body = route.rpartition(_BREAK)
    if not has_body:
        return route, ""
    known = (*reader.custom_tags, *(_ISIN_TAGS if with_isin else ()))
    fields = body.split(SOH)[:-1]
    return header, "".join(each + SOH for each in fields if int(each.partition("=")[0]) in known)
