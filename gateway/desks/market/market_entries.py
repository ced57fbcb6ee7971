"""What market data says about one security, and how each FIX version writes it."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice

from msgspec import Struct

from ....core.auction import indicative
from ....core.exchange import Exchange
from ....core.security import Security
from ....rules.scale import Scale, outer_price
from ...wire import tags as tag
from ...wire.message import encode
from ...wire.versions import Version
from .. import dialect
from ..isins import isin_fields
from .day_stage import Stage, stage_of

# MDEntryType(269)
BID, OFFER, TRADE, OPEN, CLOSE, HIGH, LOW, VWAP, VOLUME = "01245789B"
INDEX_VALUE, SETTLEMENT_PRICE, OPEN_INTEREST, CLEARING_PRICE = "36CQ"
_TRADED_TYPES = frozenset((BID, OFFER, TRADE, OPEN, CLOSE, HIGH, LOW, VWAP, VOLUME, CLEARING_PRICE))
_FUTURES_TYPES = _TRADED_TYPES | {SETTLEMENT_PRICE, OPEN_INTEREST}
ENTRY_TYPES = _FUTURES_TYPES | {INDEX_VALUE}
# MDUpdateAction(279)
NEW, CHANGE, DELETE = "012"
# OpenCloseSettlFlag(286) of an indicative price: "theoretical", or in FIX 4.2 "session".
_INDICATIVE_FLAGS: dict[Version, int] = {"FIX.4.2": 1, "FIX.4.4": 5}

Figures = dict[str, int | Decimal | str]  # the day's, by entry type


class Entry(Struct, frozen=True, gc=False):
    type: str
    price: int | Decimal | str | None = None  # an `int` is as the core holds it; the rest as shown
    size: int | None = None
    orders: int | None = None
    is_indicative: bool = False  # then `type` is OPEN or CLOSE
    trade_id: int | None = None
    time: str = ""  # of a trade, as a FIX timestamp

    def type_in(self, version: Version) -> str:
        return CLEARING_PRICE if self.is_indicative and version == "FIX.5.0SP2" else self.type


Update = tuple[str, Entry]  # with its action


class Subject(Struct, frozen=True):
    """What entries are about: a security, or with none an index."""

    symbol: str
    security: Security | None

    @property
    def entry_types(self) -> frozenset[str]:
        if self.security is None:
            return frozenset(INDEX_VALUE)
        return _FUTURES_TYPES if self.security.instrument.future else _TRADED_TYPES

    @property
    def scale(self) -> Scale | None:
        return self.security.rules.scale if self.security else None

    @property
    def isin(self) -> str:
        return self.security.instrument.isin if self.security else ""

    @property
    def names(self) -> str:
        """The fields that name it in an increment's entry."""
        symbol, isin = f"{tag.SYMBOL}={self.symbol}\x01", self.isin
        return symbol + encode(*isin_fields(isin).items()) if isin else symbol


def levels(security: Security, entry_type: str, depth: int) -> Iterator[Entry]:
    """Best first. A `depth` of 0 is all."""
    side = security.round_lots.bids if entry_type == BID else security.round_lots.asks
    for level in islice(side.levels(), depth or None):
        yield Entry(entry_type, level.price, level.quantity, len(level.orders))


def statistics(exchange: Exchange, security: Security) -> Figures:
    """Plain values, as every trade has them compared with the last."""
    figures: Figures = {OPEN: security.open} if security.open else {}
    # On a day without trading, the figures are still those of the last day that had it.
    is_over = security.day < exchange.today or stage_of(exchange, security) is Stage.POST_TRADING
    if is_over and (close := security.last or security.reference):
        figures[CLOSE] = close
    if security.high:
        figures[HIGH] = security.high
    if security.low:
        figures[LOW] = security.low
    if security.volume:
        figures[VWAP] = dialect.average_price(security.value, security.volume, security.rules.scale)
        figures[VOLUME] = security.volume
    if security.instrument.future is not None:
        if (settlement := security.history.future_settlement) is not None:
            figures[SETTLEMENT_PRICE] = settlement
        figures[OPEN_INTEREST] = security.history.open_interest
    return figures


def figure_entry(entry_type: str, value: int | Decimal | str) -> Entry:
    if entry_type in (VOLUME, OPEN_INTEREST):
        return Entry(entry_type, None, int(value))
    return Entry(entry_type, value)


def indicative_price(exchange: Exchange, security: Security) -> list[Entry]:
    """One entry while an auction would trade, and otherwise none."""
    cross = indicative(security) if security.slot.auction and not security.halted else None
    if cross is None:
        return []
    closing = stage_of(exchange, security) is Stage.CLOSING_AUCTION
    return [Entry(CLOSE if closing else OPEN, cross.price, cross.volume, is_indicative=True)]


def write_snapshot(entries: Iterable[Entry], scale: Scale | None, version: Version) -> list[str]:
    written: list[str] = []
    previous, position = "", 0
    for entry in entries:
        position, previous = position + 1 if entry.type == previous else 1, entry.type
        place = encode((tag.MD_ENTRY_POSITION_NO, entry.orders and position))
        written.append(_write(entry, scale, version, "") + place)
    return written


def write_updates(
    updates: list[Update], types: frozenset[str], subject: Subject, version: Version
) -> list[str]:
    """Those of the given types."""
    written: list[str] = []
    scale, names = subject.scale, subject.names
    for action, entry in updates:
        if entry.type_in(version) in types:
            text = f"{tag.MD_UPDATE_ACTION}={action}\x01{_write(entry, scale, version, names)}"
            if version == "FIX.4.2" and entry.type == TRADE and subject.security:
                text += encode((tag.TOTAL_VOLUME_TRADED, subject.security.volume))
            written.append(text)
    return written


def _write(entry: Entry, scale: Scale | None, version: Version, names: str) -> str:
    """In the standard's order, which some engines insist on within a group."""
    text = f"{tag.MD_ENTRY_TYPE}={entry.type_in(version)}\x01{names}"
    if (price := entry.price) is not None:
        shown = outer_price(price, scale) if isinstance(price, int) else price
        text += f"{tag.MD_ENTRY_PX}={shown}\x01"
    if entry.size is not None:
        text += f"{tag.MD_ENTRY_SIZE}={entry.size}\x01"
    if entry.orders is not None:
        return f"{text}{tag.NUMBER_OF_ORDERS}={entry.orders}\x01"
    if entry.is_indicative:
        flag = _INDICATIVE_FLAGS.get(version)
        return text + encode((tag.OPEN_CLOSE_SETTL_FLAG, flag), (tag.TEXT, "INDICATIVE"))
    if entry.time:
        day, _, time = entry.time.partition("-")
        text += f"{tag.MD_ENTRY_DATE}={day}\x01{tag.MD_ENTRY_TIME}={time}\x01"
        if version == "FIX.5.0SP2":
            text += f"{tag.TRADE_ID}={entry.trade_id}\x01"
    return text
