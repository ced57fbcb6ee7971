"""The fields of the client's requests, in the exchange's dialect."""

import re
import time
from dataclasses import dataclass
from decimal import Decimal

from ..gateway.desks.deals.deal_requests import CONTRA_FIRM, PROPRIETARY, TARGET_FIRM
from ..gateway.desks.dialect import AFTER_HOURS, NO_ORDER_ID, SIDE_CODES, order_type_codes
from ..gateway.wire import tags as tag
from ..gateway.wire.dictionary import dictionary_for
from ..gateway.wire.message import SOH, timestamp
from ..gateway.wire.versions import Version
from ..rules.order import OTHER_SIDE, OrderType, Side
from .vocabulary import Fields, tag_of

ORDER_TYPES: dict[str, OrderType] = {
    "ATO": "ATO",
    "ATC": "ATC",
    "MP": "MTL",
    "MTL": "MTL",
    "MOK": "MOK",
    "MAK": "MAK",
    "PLO": "PLO",
}
_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,9})?")
_GROUPED = re.compile(r"[0-9]{1,3}([,_][0-9]{3}){1,5}(\.[0-9]{1,9})?")


@dataclass(frozen=True)
class Terms:
    """An order as its sender wrote it. The numbers are text, so that wrong ones can be sent."""

    side: Side
    quantity: str
    symbol: str
    type: OrderType
    price: str
    account: str


def read_number(written: str) -> str | None:
    """25000, 25,000 or 25_000 as FIX writes it; None if it is no number."""
    if _GROUPED.fullmatch(written):
        return re.sub("[,_]", "", written)
    return written if _NUMBER.fullmatch(written) else None


def price_text(price: Decimal | float | str) -> str:
    """With no exponent. A float is read by its shortest text, so 1921.7 is just that."""
    is_plain = isinstance(price, Decimal) and price.is_finite() and abs(price.adjusted()) < 30
    return f"{price:f}" if is_plain else str(price)


def read_price(written: str) -> tuple[OrderType, str]:
    """A limit price, or an order type in its place. Raises `ValueError`."""
    if (order_type := ORDER_TYPES.get(written.upper())) is not None:
        return order_type, ""
    if (price := read_number(written)) is None:
        cure = f"write dong, like 25000, or one of {', '.join(ORDER_TYPES)}"
        raise ValueError(f"{written!r} is not a price; {cure}. A future's is like 1921.7")
    return "LO", price


def default_account(comp_id: str, member: str = "") -> str:
    """BROKER2 gets 002C000001, so that two sessions can meet in an auction."""
    digits = re.search(r"[0-9]{1,3}\Z", comp_id)
    return f"{member or (digits[0] if digits else '1').zfill(3)}C000001"


def named(*pairs: tuple[str | int, object]) -> Fields:
    """Fields by name or number. Empty ones are left out, and no value can end its field early."""
    return [
        (tag_of(name), as_bytes(str(value)).replace(SOH, " "))
        for name, value in pairs
        if value is not None and value != ""
    ]


def as_bytes(text: str) -> str:
    """UTF-8, a character for each byte. A lone surrogate stands for a byte that is not UTF-8."""
    return text.encode("utf-8", "surrogateescape").decode("latin-1")


def now() -> str:
    return timestamp(time.time_ns())


def order(version: Version, cl_ord_id: str, terms: Terms, replaces: str = "") -> Fields:
    ord_type, time_in_force = order_type_codes(terms.type, version)
    after_hours = named((tag.NO_TRADING_SESSIONS, 1), (tag.TRADING_SESSION_ID, AFTER_HOURS))
    return named(
        (tag.CL_ORD_ID, cl_ord_id),
        (tag.ORIG_CL_ORD_ID, replaces),
        (tag.ACCOUNT, terms.account),
        ("HandlInst", 1 if version == "FIX.4.2" else None),
        (tag.SYMBOL, terms.symbol),
        (tag.SIDE, SIDE_CODES[terms.side]),
        (tag.TRANSACT_TIME, now()),
        (tag.ORDER_QTY, terms.quantity),
        (tag.ORD_TYPE, ord_type),
        (tag.PRICE, terms.price),
        (tag.TIME_IN_FORCE, time_in_force),
    ) + (after_hours if terms.type == "PLO" else [])


def cancel(cl_ord_id: str, cancels: str, terms: Terms) -> Fields:
    return named(
        (tag.CL_ORD_ID, cl_ord_id),
        (tag.ORIG_CL_ORD_ID, cancels),
        (tag.SYMBOL, terms.symbol),
        (tag.SIDE, SIDE_CODES[terms.side]),
        (tag.TRANSACT_TIME, now()),
        (tag.ORDER_QTY, terms.quantity),
    )


def deal(report_id: str, report_type: str, terms: Terms, other: tuple[str, str] | None) -> Fields:
    """`other` is the counterparty's CompID and account, which only a proposal gives."""
    sides = named(
        (tag.SIDE, SIDE_CODES[terms.side]),
        (tag.ORDER_ID, NO_ORDER_ID),
        (tag.ACCOUNT, terms.account),
    )
    if other is not None:
        sides += named(
            (tag.SIDE, SIDE_CODES[OTHER_SIDE[terms.side]]),
            (tag.ORDER_ID, NO_ORDER_ID),
            (tag.NO_PARTY_IDS, 1),
            (tag.PARTY_ID, other[0]),
            (tag.PARTY_ID_SOURCE, PROPRIETARY),
            (tag.PARTY_ROLE, CONTRA_FIRM),
            (tag.ACCOUNT, other[1]),
        )
    head = named(
        (tag.TRADE_REPORT_ID, report_id),
        (tag.TRADE_REPORT_TYPE, report_type),
        (tag.PREVIOUSLY_REPORTED, "N"),
        (tag.SYMBOL, terms.symbol),
        (tag.LAST_QTY, terms.quantity),
        (tag.LAST_PX, terms.price),
        (tag.TRADE_DATE, now()[:8]),
        (tag.TRANSACT_TIME, now()),
        (tag.NO_SIDES, 1 if other is None else 2),
    )
    return head + sides


def advertisement(name: str, terms: Terms, readers: list[str]) -> Fields:
    routes = [((tag.ROUTING_TYPE, TARGET_FIRM), (tag.ROUTING_ID, reader)) for reader in readers]
    return named(
        (tag.IOI_ID, name),
        (tag.IOI_TRANS_TYPE, "N"),
        (tag.SYMBOL, terms.symbol),
        (tag.SIDE, SIDE_CODES[terms.side]),
        (tag.ORDER_QTY, terms.quantity),
        (tag.IOI_QTY, "L"),  # stock dictionaries take only a letter here
        (tag.PRICE, terms.price),
        (tag.NO_ROUTING_IDS, len(routes) or None),
        *(field for route in routes for field in route),
    )


def with_changes(version: Version, fields: Fields, changes: Fields) -> Fields:
    """Each change replaces the first field with its tag, or is added where FIX wants it."""
    changed, header = list(fields), dictionary_for(version).header.tags
    unchanged = [number for number, _ in fields]
    for number, value in changes:
        if number in unchanged:
            changed[unchanged.index(number)] = (number, value)
            unchanged[unchanged.index(number)] = 0
        else:
            changed.append((number, value))
    return sorted(changed, key=lambda pair: pair[0] not in header)
