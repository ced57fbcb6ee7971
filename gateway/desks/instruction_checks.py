"""Whether a tag's value asks only for what the exchange does anyway."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from ...core.security import Security
from ...rules.instrument import Future, Kind, Warrant
from ...rules.order import OrderType
from ...rules.times import SECOND_NS
from ..sessions.protocols import Peer, Venue
from ..wire import tags as tag
from ..wire.message import Message, timestamp
from . import dialect
from .isins import given_isin, symbol_of

# ISO 10383 codes, the exchanges' own market ids, and the spellings of data vendors.
_MARKET_NAMES = {
    "HOSE": ("HSX", "XSTC", "STO", "HM", "VN"),
    "HNX": ("HSTC", "XHNX", "STX", "HN", "VN"),
    "UPCOM": ("HSTC", "XHNX", "UPX", "HNO", "VN"),
}
_CFI_CATEGORIES: dict[Kind, str] = {
    "fund": "C",
    "etf": "C",
    "bond": "D",
    "warrant": "R",
    "future": "F",
}
_PRODUCTS: dict[Kind, tuple[str, ...]] = {"bond": ("3", "6"), "future": ("7",)}
_SETTLEMENT_DAYS = {"1": 0, "2": 1, "3": 2, "4": 3, "5": 4, "9": 5}  # SettlType(63)
_REGULAR = "0"
# TradingSessionSubID(625), for the types that live in one phase.
_PHASES: dict[OrderType, str] = {"ATO": "2", "MOK": "3", "MAK": "3", "ATC": "4", "PLO": "5"}
# ExecInst(18)
_ALWAYS_SO = frozenset("15BEFJUghk")
_ALL_OR_NONE = "G"
_KEPT_ON_DISCONNECT, _CANCELLED_ON_DISCONNECT = frozenset("Hn"), frozenset("Qo")
_EXCHANGE_SYMBOL = "8"  # SecurityIDSource(22)
_ANSWERS, _UNDOINGS = ("2", "3"), ("1", "3", "4", "5")  # TradeReportType(856), and 487


class Asked(NamedTuple):
    """A request, as a value is judged in it."""

    venue: Venue
    peer: Peer
    request: Message
    entry: Message  # of the group that holds the tag, or else the request
    security: Security | None
    is_for_all: bool  # it is about every instrument, so nothing may narrow it

    @property
    def order_type(self) -> OrderType | None:
        return dialect.read_order_type(self.request) if tag.ORD_TYPE in self.request else None

    def number(self, number: int) -> Decimal:
        return Decimal(self.request.get(number, 0))


Check = Callable[[str, Asked], bool]


def one_of(*values: str) -> Check:
    return lambda value, _: all(part in values for part in value.split(" "))


def none_of(*values: str) -> Check:
    return lambda value, _: value not in values


def same_as(number: int) -> Check:
    return lambda value, asked: Decimal(value) == asked.number(number)


def _of_instrument(check: Callable[[str, Security, Asked], bool]) -> Check:
    """A request for an unknown instrument passes, to be refused for that."""
    return lambda value, asked: (
        check(value, asked.security, asked) if asked.security else not asked.is_for_all
    )


def of_warrant(check: Callable[[str, Warrant], bool]) -> Check:
    return _of_instrument(
        lambda value, security, _: (
            (terms := security.instrument.warrant) is not None and check(value, terms)
        )
    )


def of_derivative(check: Callable[[str, Warrant | Future], bool]) -> Check:
    return _of_instrument(
        lambda value, security, _: (
            (terms := security.instrument.warrant or security.instrument.future) is not None
            and check(value, terms)
        )
    )


def is_zero(value: str, _: Asked) -> bool:
    return not Decimal(value)


def is_one(value: str, _: Asked) -> bool:
    return Decimal(value) == 1


def is_own_multiplier(value: str, asked: Asked) -> bool:
    return Decimal(value) == _multiplier(asked)


def _multiplier(asked: Asked) -> int:
    scale = asked.security.rules.scale if asked.security else None
    return scale.multiplier if scale else 1


def is_own_unit(value: str, asked: Asked) -> bool:
    """QtyType(854): units, or contracts."""
    is_future = asked.security is not None and asked.security.instrument.future is not None
    return value == "0" or (value == "1" and is_future)


def is_strike(value: str, terms: Warrant) -> bool:
    return Decimal(value) == terms.strike


def starts_maturity(value: str, terms: Warrant | Future) -> bool:
    return terms.maturity is not None and dialect.local_date(terms.maturity).startswith(value)


def is_maturity_day(value: str, terms: Warrant | Future) -> bool:
    return terms.maturity is not None and int(value) == terms.maturity.day


@_of_instrument
def is_own_market(value: str, security: Security, _: Asked) -> bool:
    market = security.instrument.market
    return value.upper() in (market, *_MARKET_NAMES.get(market, ()))


def is_destination(value: str, asked: Asked) -> bool:
    return value == asked.request[tag.TARGET_COMP_ID] or is_own_market(value, asked)


def selects_market(value: str, asked: Asked) -> bool:
    return asked.is_for_all or is_own_market(value, asked)


@_of_instrument
def is_own_type(value: str, security: Security, asked: Asked) -> bool:
    # Many clients call all that a stock exchange lists common stock.
    return value in ("CS", "NONE", "?", dialect.security_type(asked.peer.dictionary, security))


def selects_type(value: str, asked: Asked) -> bool:
    return asked.is_for_all or is_own_type(value, asked)


@_of_instrument
def is_own_category(value: str, security: Security, _: Asked) -> bool:
    return value[0] in ("E", _CFI_CATEGORIES.get(security.instrument.kind))


@_of_instrument
def is_own_product(value: str, security: Security, _: Asked) -> bool:
    return value in ("5", "12", *_PRODUCTS.get(security.instrument.kind, ()))


@_of_instrument
def names_no_other(value: str, security: Security, asked: Asked) -> bool:
    if isin := given_isin(asked.entry):
        if own := security.instrument.isin:
            return isin == own
        if symbol_of(asked.venue.exchange, isin):
            return False
    source = asked.entry.get(tag.SECURITY_ID_SOURCE)
    is_symbol = source == _EXCHANGE_SYMBOL or value in asked.venue.exchange.securities
    return value == security.symbol or not is_symbol


def is_within_scope(value: str, asked: Asked) -> bool:
    return not asked.is_for_all or value not in asked.venue.exchange.securities


def is_usual_handling(value: str, asked: Asked) -> bool:
    cancels = asked.peer.profile.cancel_on_disconnect
    usual = _ALWAYS_SO | (_CANCELLED_ON_DISCONNECT if cancels else _KEPT_ON_DISCONNECT)
    is_whole = asked.order_type == "MOK" or tag.NO_SIDES in asked.request
    return all(part in usual or (part == _ALL_OR_NONE and is_whole) for part in value.split(" "))


@_of_instrument
def is_met_by_any_fill(value: str, security: Security, asked: Asked) -> bool:
    quantity = asked.number(tag.ORDER_QTY)
    smallest = security.rules.lot if quantity >= security.rules.lot else 1
    return Decimal(value) <= (quantity if asked.order_type == "MOK" else smallest)


def shows_it_all(value: str, asked: Asked) -> bool:
    return Decimal(value) >= asked.number(tag.ORDER_QTY) > 0


def has_come(value: str, asked: Asked) -> bool:
    """The client's clock need not be the exchange's, so its own "now" passes too."""
    second = _to_second(value)
    return second <= timestamp(asked.venue.time_ns) or second == _to_second(
        asked.request[tag.TRANSACT_TIME]
    )


def is_today(value: str, asked: Asked) -> bool:
    return value == dialect.local_date(asked.venue.exchange.today)


def is_either_today(value: str, asked: Asked) -> bool:
    return is_today(value, asked) or asked.request[tag.SENDING_TIME].startswith(value)


@_of_instrument
def is_end_of_day(value: str, security: Security, asked: Asked) -> bool:
    rules, midnight_ns = security.rules, asked.venue.exchange.midnight_ns
    is_order = tag.ORD_TYPE in asked.request
    end_s = max(
        (each.end_s for each in (rules.phases if is_order else rules.negotiation)), default=0
    )
    end = _to_second(timestamp(midnight_ns + end_s * SECOND_NS))
    return value >= end and value[:8] == end[:8]


@_of_instrument
def is_usual_settlement(value: str, security: Security, _: Asked) -> bool:
    return value == _REGULAR or _SETTLEMENT_DAYS.get(value) == security.rules.settlement_days


@_of_instrument
def is_settlement_day(value: str, security: Security, asked: Asked) -> bool:
    exchange = asked.venue.exchange
    day = exchange.working_days.shift(exchange.today, security.rules.settlement_days)
    return value == dialect.local_date(day)


def is_day_session(value: str, asked: Asked) -> bool:
    """Before FIX 5.0 a session's id is free text, and may be the market's name."""
    return value == dialect.DAY or is_own_market(value, asked)


def is_orders_session(value: str, asked: Asked) -> bool:
    return asked.order_type == "PLO" or is_day_session(value, asked)


def is_orders_phase(value: str, asked: Asked) -> bool:
    return value == _PHASES.get(asked.order_type or "LO")


def is_deals_value(value: str, asked: Asked) -> bool:
    worth = asked.number(tag.LAST_PX) * asked.number(tag.LAST_QTY)
    return Decimal(value) == worth * _multiplier(asked)


def undoes_no_answer(value: str, asked: Asked) -> bool:
    kind = dialect.read_code(asked.request, tag.TRADE_REPORT_TYPE)
    return kind not in _ANSWERS or value not in _UNDOINGS


def is_advertised_size(value: str, asked: Asked) -> bool:
    size = asked.request[tag.IOI_QTY]
    return size.isalpha() or Decimal(size) == Decimal(value)


def _to_second(stamp: str) -> str:
    return stamp.partition(".")[0]
