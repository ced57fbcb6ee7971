"""Asking the exchange, over FIX, what its books hold and how an instrument stands."""

import re
import secrets
import time
from decimal import Decimal
from itertools import zip_longest

from ...gateway.wire import tags as tag
from ...rules.order import Side
from ...rules.refusal import Code
from ..initiator import Initiator
from ..report import Report, price_in
from ..requests import as_bytes, named, read_number
from ..vocabulary import Fields, plain
from .matching import Mismatch, Row, differences, same_number
from .steps import CheckBook, CheckStatus

_ENTRY_TYPES: dict[Side, str] = {"buy": "0", "sell": "1"}
_INDEX_VALUE = "3"
_STATUS_FIELDS = {"reference": "LastPx", "ceiling": "HighPx", "floor": "LowPx"}


class Unlisted(Mismatch):
    """The exchange does not know the symbol."""


def check_book(session: Initiator, step: CheckBook) -> None:
    levels = book(session, step.symbol, step.side)
    if levels != step.levels:
        sides = [[f"{size} at {price}" for size, price in each] for each in (step.levels, levels)]
        pairs = enumerate(zip_longest(*sides, fillvalue="none"), 1)
        rows = [Row(f"level {n}", wanted, found, wanted == found) for n, (wanted, found) in pairs]
        raise differences(f"the book of {_shown(step.symbol)} differs", rows)


def check_status(session: Initiator, step: CheckStatus) -> None:
    read = _index_status if "value" in step.values else status
    values, rows = read(session, step.symbol), list[Row]()
    for key, wanted in step.values.items():
        found = values.get(key, "none")
        agrees = wanted == found or same_number(read_number(wanted) or wanted, found)
        rows.append(Row(key, wanted, found, agrees))
    if not all(row.agrees for row in rows):
        raise differences(f"the status of {_shown(step.symbol)} differs", rows)


def book(session: Initiator, symbol: str, side: Side) -> list[tuple[int, int | Decimal]]:
    """The quantity and price of each level of round lots, best first."""
    answer = _market_data(session, symbol, _ENTRY_TYPES[side], "book")
    levels = zip(answer.all("MDEntrySize"), answer.all("MDEntryPx"), strict=False)
    found = [(int(size.partition(".")[0]), price_in(price)) for size, price in levels]
    return [level for level in found if level[0]]


def _index_status(session: Initiator, name: str) -> dict[str, str]:
    return {"value": _market_data(session, name, _INDEX_VALUE, "value").get("MDEntryPx", "none")}


def _market_data(session: Initiator, symbol: str, entry_type: str, what: str) -> Report:
    request = named(
        ("SubscriptionRequestType", 0),
        ("MarketDepth", 0),
        ("NoMDEntryTypes", 1),
        ("MDEntryType", entry_type),
        ("NoRelatedSym", 1),
        (tag.SYMBOL, symbol),
    )
    answer = _ask(session, "V", "MDReqID", request)
    if answer.msg_type != "W":
        raise Mismatch(
            f"the exchange would not show the {what} of {_shown(symbol)}: {answer.summary}"
        )
    return answer


def status(session: Initiator, symbol: str) -> dict[str, str]:
    """Standard fields first; what they cannot hold is in the Text of either answer."""
    request = named((tag.SYMBOL, symbol), ("SubscriptionRequestType", 0))
    standing = _ask(session, "e", "SecurityStatusReqID", request)
    request = named(("SecurityRequestType", 0), (tag.SYMBOL, symbol))
    definition = _ask(session, "c", "SecurityReqID", request)
    words = re.findall(r"([A-Z_]+)=(\S+)", f"{definition.text} {standing.text}")
    values = {key.lower(): value for key, value in words}
    values |= {key: standing[name] for key, name in _STATUS_FIELDS.items() if name in standing}
    if not values:
        is_unknown = Code.UNKNOWN_SYMBOL in (standing.code, definition.code)
        raise (Unlisted if is_unknown else Mismatch)(
            f"the exchange gives no status for {_shown(symbol)}: {standing.summary}"
        )
    return values


def _shown(symbol: str) -> str:
    return plain(as_bytes(symbol))


def _ask(session: Initiator, msg_type: str, id_field: str, fields: Fields) -> Report:
    """The answer is taken out of the inbox, and all else is left there."""
    request_id, number = secrets.token_hex(6), str(session.next_out)
    session.send(msg_type, named((id_field, request_id)) + fields)
    deadline = time.monotonic() + session.login.timeout_s
    while session.wait(deadline):
        for report in session.inbox:
            if report.get(id_field) == request_id or report.get(tag.REF_SEQ_NUM) == number:
                session.inbox.remove(report)
                return report
    raise Mismatch(f"the exchange did not answer the request 35={msg_type}")
