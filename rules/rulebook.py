"""A rulebook as the engine reads it, with nothing left to inherit."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from .instrument import Instrument, Kind
from .scale import Scale
from .ticks import Ticks
from .timetable import Phase, Window
from .trading_days import Calendar


class Rules(Struct, frozen=True, kw_only=True):
    """The rules for one kind of instrument."""

    phases: tuple[Phase, ...]
    negotiation: tuple[Window, ...]

    lot: int
    max_quantity: int | None
    odd_lots: bool
    odd_lots_in_auctions: bool = True
    odd_lot_deals_from_s: int = 0
    ticks: Ticks
    scale: Scale | None = None

    band: Decimal | None  # per cent
    wide_band: Decimal | None
    wide_is_unlimited: bool = False  # a day that would have the wide band has no limits
    idle_sessions: int | None  # more sessions than this without a trade bring the wide band
    halted_sessions: int | None = None  # a halt of this many sessions brings it too
    wide_day_waits: bool  # on a wide-band day, odd lots and deals wait
    wait_ends: Literal["first_trade", "close"] = "first_trade"
    next_reference: Literal["close", "average", "deals_average"]  # a future has its own

    auction_price: Literal["limit_prices", "all_ticks", "better_orders_fill"]
    auction_anchor: Literal["reference", "last_match"] = "reference"  # before the day's first trade
    at_auction_orders: Literal["first", "priced"]  # how ATO and ATC rank against LO
    both_sides_in_auction: bool

    amend: Literal["none", "account", "price", "price_or_quantity", "price_and_quantity"]
    change_after_fill: bool

    deal_minimum: int
    deal_starter: Literal["seller", "either"]
    first_day_deals: bool
    deals_on_tick: bool = False

    foreign_room: Literal["on_execution", "on_entry", "unlimited"]
    settlement_days: int
    margin: bool

    days_before_maturity: int  # from a warrant's last trading day to its maturity
    settlement_closes: int  # how many of the underlying's closes make the settlement price

    settlement_minutes: int = 30  # of a future's trades, where its closing auction sets no price
    final_samples: int = 15  # of the index, a minute apart, up to the end of continuous trading
    final_dropped: int = 3  # of the highest samples, and as many of the lowest
    contract_codes: tuple[tuple[str, str], ...] = ()  # an index, and how its futures' codes start


class Era(Struct, frozen=True):
    """The rules from the midnight that starts one day."""

    start: date
    rulebook: "Rulebook"
    changes: str  # in words, for those who are told


class Rulebook(Struct, frozen=True):
    name: str
    weekdays: tuple[int, ...]  # Monday is 0
    kinds: dict[Kind, Rules]
    restricted: dict[Kind, Rules]  # empty where a restricted security trades like any other
    eras: tuple[Era, ...] = ()  # ascending; the rules above hold until the first
    opens: date | None = None  # the market's first day, which trades whatever its weekday
    closed_days: tuple[date, ...] = ()  # of this market alone
    assumed: tuple[str, ...] = ()  # the keys for which no source was found

    def on(self, day: date) -> "Rulebook":
        return next((era.rulebook for era in reversed(self.eras) if era.start <= day), self)

    def calendar(self, holidays: Iterable[date]) -> Calendar:
        later = [(era.start, era.rulebook.weekdays) for era in self.eras]
        return Calendar((*holidays, *self.closed_days), self.weekdays, later, self.opens)

    def rules_for(self, instrument: Instrument) -> Rules:
        if instrument.status == "restricted" and instrument.kind in self.restricted:
            return self.restricted[instrument.kind]
        return self.kinds[instrument.kind]
