"""Instruments that a request names by ISIN."""

from weakref import WeakKeyDictionary

from ...core.exchange import Exchange
from ...core.security import Security
from ..wire import tags as tag
from ..wire.compose import Fields
from ..wire.message import Message
from ..wire.validation import has_isin
from ..wire.versions import ISIN_SOURCE
from .dialect import NO_SYMBOL

# Each with when it was made. Instruments change only at midnight, or as one is added.
_symbols = WeakKeyDictionary[Exchange, tuple[tuple[int, int], dict[str, str]]]()


def given_isin(fields: Message) -> str:
    return fields[tag.SECURITY_ID] if has_isin(fields) else ""


def symbol_of(exchange: Exchange, isin: str) -> str | None:
    now = exchange.midnight_ns, len(exchange.securities)
    made, symbols = _symbols.get(exchange, (None, dict[str, str]()))
    if made != now:
        # A renamed company's ISIN is that of the symbol which still trades.
        every = sorted(exchange.securities.values(), key=lambda each: each.standing != "expired")
        symbols = {each.instrument.isin: each.symbol for each in every if each.instrument.isin}
        _symbols[exchange] = now, symbols
    return symbols.get(isin)


def fill_in_symbols(exchange: Exchange, request: Message) -> None:
    """Where only an ISIN names an instrument, so that the desks need read only Symbol(55)."""
    for fields in (request, *request.groups.get(tag.NO_RELATED_SYM, ())):
        is_unnamed = fields.get(tag.SYMBOL, NO_SYMBOL) == NO_SYMBOL
        if is_unnamed and (symbol := symbol_of(exchange, given_isin(fields))):
            fields[tag.SYMBOL] = symbol


def isin_fields(isin: str) -> Fields:
    return {tag.SECURITY_ID: isin, tag.SECURITY_ID_SOURCE: ISIN_SOURCE} if isin else {}


def names_of(security: Security) -> Fields:
    return {tag.SYMBOL: security.symbol, **isin_fields(security.instrument.isin)}
