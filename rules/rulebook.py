"""A rulebook as the engine reads it, with nothing left to inherit."""

from decimal import Decimal
from typing import Literal

from msgspec import Struct

from .instrument import Instrument, Kind
from .ticks import Ticks
from .timetable import Phase, Window


class Rules(Struct, frozen=True, kw_only=True):
    """The rules for one kind of instrument."""

    phases: tuple[Phase, ...]
    negotiation: tuple[Window, ...]

    lot: int
    max_quantity: int | None
    odd_lots: bool
    ticks: Ticks

    band: Decimal | None  # per cent
    wide_band: Decimal | None
    idle_sessions: int | None  # more sessions than this without a trade bring the wide band
    halted_sessions: int | None = None  # a halt of this many sessions brings it too
    wide_day_waits: bool  # on a wide-band day, odd lots and deals wait
    wait_ends: Literal["first_trade", "close"] = "first_trade"
    next_reference: Literal["close", "average"]

    auction_price: Literal["limit_prices", "all_ticks", "better_orders_fill"]
    auction_anchor: Literal["reference", "last_match"] = "reference"  # before the day's first trade
    at_auction_orders: Literal["first", "priced"]  # how ATO and ATC rank against LO
    both_sides_in_auction: bool

    amend: Literal["none", "account", "price_or_quantity", "price_and_quantity"]
    change_after_fill: bool

    deal_minimum: int
    deal_starter: Literal["seller", "either"]
    first_day_deals: bool

    foreign_room: Literal["on_execution", "on_entry", "unlimited"]
    settlement_days: int
    margin: bool

    days_before_maturity: int  # from a warrant's last trading day to its maturity
    settlement_closes: int  # how many of the underlying's closes make the settlement price


class Rulebook(Struct, frozen=True):
    name: str
    weekdays: tuple[int, ...]  # Monday is 0
    kinds: dict[Kind, Rules]
    restricted: dict[Kind, Rules]  # empty where a restricted security trades like any other

    def rules_for(self, instrument: Instrument) -> Rules:
        if instrument.status == "restricted" and instrument.kind in self.restricted:
            return self.restricted[instrument.kind]
        return self.kinds[instrument.kind]
