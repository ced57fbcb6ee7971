"""The keys of a rulebook file. A key that is left out is inherited."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from ...rules.order import LARGEST_PRICE, LARGEST_QUANTITY
from ...rules.timetable import Changes

Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_Quantity = Annotated[int, Meta(ge=1, le=LARGEST_QUANTITY)]
_Days = Annotated[int, Meta(ge=1, le=30)]
_Minutes = Annotated[int, Meta(ge=0, le=1440)]


class _Table(Struct, forbid_unknown_fields=True, kw_only=True):
    pass


class PhaseTable(_Table, kw_only=True):
    name: Annotated[str, Meta(pattern=r"^[a-z][a-z0-9_]*\Z")]
    hours: str  # "09:00-09:15"
    matching: Literal["auction", "continuous"]
    orders: Annotated[
        list[Literal["LO", "ATO", "ATC", "MP", "MTL", "MOK", "MAK", "PLO"]], Meta(min_length=1)
    ]
    changes: Changes = "any"
    every_minutes: _Minutes = 0  # repeats an auction through the hours
    freeze_minutes: _Minutes = 0


class TickTable(_Table, kw_only=True, rename={"start": "from"}):
    start: Annotated[int, Meta(ge=0, le=LARGEST_PRICE)]
    tick: Annotated[int, Meta(ge=1, le=1_000_000)]


class Source(_Table, kw_only=True):
    """Where a rule comes from. One rule can be partly each."""

    stated: str = ""
    secondary: str = ""
    assumed: str = ""


class RulesTable(_Table, kw_only=True):
    phases: list[PhaseTable] | None = None
    negotiation: list[str] | None = None
    lot: _Quantity | None = None
    max_quantity: _Quantity | Literal["none"] | None = None
    odd_lots: bool | None = None
    ticks: Annotated[list[TickTable], Meta(min_length=1)] | None = None
    band: str | float | None = None  # "7%" or "none"; a bare number is refused with that cure
    wide_band: str | float | None = None
    idle_sessions: Annotated[int, Meta(ge=0, le=10_000)] | Literal["none"] | None = None
    halted_sessions: Annotated[int, Meta(ge=1, le=10_000)] | Literal["none"] | None = None
    wide_day_waits: bool | None = None
    wait_ends: Literal["first_trade", "close"] | None = None
    next_reference: Literal["close", "average"] | None = None
    auction_price: Literal["limit_prices", "all_ticks", "better_orders_fill"] | None = None
    auction_anchor: Literal["reference", "last_match"] | None = None
    at_auction_orders: Literal["first", "priced"] | None = None
    both_sides_in_auction: bool | None = None
    amend: Literal["none", "account", "price_or_quantity", "price_and_quantity"] | None = None
    change_after_fill: bool | None = None
    deal_minimum: _Quantity | None = None
    deal_starter: Literal["seller", "either"] | None = None
    first_day_deals: bool | None = None
    foreign_room: Literal["on_execution", "on_entry", "unlimited"] | None = None
    settlement_days: _Days | None = None
    margin: bool | None = None
    days_before_maturity: _Days | None = None
    settlement_closes: _Days | None = None
    sources: dict[str, Source] = {}


class RulebookFile(RulesTable, kw_only=True):
    title: str = ""
    extends: str = ""
    weekdays: Annotated[list[Weekday], Meta(min_length=1)] | None = None
    stock: RulesTable | None = None
    fund: RulesTable | None = None
    etf: RulesTable | None = None
    bond: RulesTable | None = None
    warrant: RulesTable | None = None
    restricted: RulesTable | None = None
