"""The keys of a rulebook file. A key that is left out is inherited."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from ...rules.instrument import Kind
from ...rules.order import LARGEST_PRICE, LARGEST_QUANTITY
from ...rules.timetable import Changes

Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_Quantity = Annotated[int, Meta(ge=1, le=LARGEST_QUANTITY)]
_Days = Annotated[int, Meta(ge=1, le=30)]
_Minutes = Annotated[int, Meta(ge=0, le=1440)]
_Index = Annotated[str, Meta(min_length=1, max_length=32)]
_Prefix = Annotated[str, Meta(pattern=r"^[A-Z0-9]{1,8}\Z")]
_Amend = Literal["none", "account", "price", "price_or_quantity", "price_and_quantity"]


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
    tick: Annotated[int, Meta(ge=1, le=1_000_000)] | Annotated[float, Meta(gt=0, le=1_000_000)]


class ScaleTable(_Table, kw_only=True):
    decimals: Annotated[int, Meta(ge=0, le=2)]
    multiplier: Annotated[int, Meta(ge=1, le=1_000_000_000)]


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
    odd_lots_in_auctions: bool | None = None
    odd_lot_deals_from: str | None = None  # "09:15"
    ticks: Annotated[list[TickTable], Meta(min_length=1)] | None = None
    scale: ScaleTable | None = None
    band: str | float | None = None  # "7%" or "none"; a bare number is refused with that cure
    wide_band: str | float | None = None
    idle_sessions: Annotated[int, Meta(ge=0, le=10_000)] | Literal["none"] | None = None
    halted_sessions: Annotated[int, Meta(ge=1, le=10_000)] | Literal["none"] | None = None
    wide_day_waits: bool | None = None
    wait_ends: Literal["first_trade", "close"] | None = None
    next_reference: Literal["close", "average", "deals_average"] | None = None
    auction_price: Literal["limit_prices", "all_ticks", "better_orders_fill"] | None = None
    auction_anchor: Literal["reference", "last_match"] | None = None
    at_auction_orders: Literal["first", "priced"] | None = None
    both_sides_in_auction: bool | None = None
    amend: _Amend | None = None
    change_after_fill: bool | None = None
    deal_minimum: _Quantity | None = None
    deal_starter: Literal["seller", "either"] | None = None
    first_day_deals: bool | None = None
    deals_on_tick: bool | None = None
    foreign_room: Literal["on_execution", "on_entry", "unlimited"] | None = None
    settlement_days: _Days | None = None
    margin: bool | None = None
    days_before_maturity: _Days | None = None
    settlement_closes: _Days | None = None
    settlement_minutes: Annotated[int, Meta(ge=1, le=1440)] | None = None
    final_samples: _Minutes | None = None
    final_dropped: _Minutes | None = None
    contract_codes: Annotated[dict[_Index, _Prefix], Meta(max_length=100)] | None = None
    sources: dict[str, Source] = {}


class Layer(RulesTable, kw_only=True):
    """What the top of a file and an amendment can both say."""

    title: Annotated[str, Meta(max_length=200)] = ""
    extends: str = ""
    weekdays: Annotated[list[Weekday], Meta(min_length=1)] | None = None
    stock: RulesTable | None = None
    fund: RulesTable | None = None
    etf: RulesTable | None = None
    bond: RulesTable | None = None
    warrant: RulesTable | None = None
    future: RulesTable | None = None
    restricted: RulesTable | None = None


class Amendment(Layer, kw_only=True, rename={"start": "from"}):
    start: date
    source: Source | None = None  # of its date, and of each key that has none of its own


class RulebookFile(Layer, kw_only=True):
    title: str = ""
    kinds: Annotated[list[Kind], Meta(min_length=1)] | None = None
    opens: date | None = None
    closed_days: Annotated[list[date], Meta(max_length=1000)] = []
    amendments: Annotated[list[Amendment], Meta(max_length=200)] = []
