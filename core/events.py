"""Everything that the exchange can say has happened.

These are journal records: tags and field order are fixed, and a new field goes last, with a
default.
"""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from ..rules.instrument import Action
from ..rules.order import Board, Order, Side
from ..rules.refusal import Refusal
from ..rules.scale import Scale
from .commands import Advertise, Party, Record

CancelReason = Literal[
    "requested",
    "mass_cancel",
    "disconnect",
    "auction_ended",
    "no_liquidity",
    "foreign_room",
    "outside_limits",
    "operator",
]
DealStatus = Literal["open", "executed", "declined", "withdrawn", "lapsed", "busted"]


class Accepted(Record, tag="accepted"):
    order: Order


class Rejected(Record, tag="rejected"):
    order: Order
    refusal: Refusal


class Trade(Record, tag="trade"):
    """A trade between orders, with both as they stand after it."""

    trade_id: int
    time_ns: int
    symbol: str
    board: Board
    price: int
    quantity: int
    buy: Order
    sell: Order
    aggressor: Side | None  # None in an auction, and in a forced fill


class Repriced(Record, tag="repriced"):
    """A market order's remainder has become a limit order."""

    order: Order


class Replaced(Record, tag="replaced"):
    order: Order
    orig_cl_ord_id: str


class Cancelled(Record, tag="cancelled"):
    order: Order
    reason: CancelReason
    orig_cl_ord_id: str = ""  # only where a request gave the order a new ClOrdID


class Expired(Record, tag="expired"):
    order: Order


class ChangeRefused(Record, tag="change_refused"):
    session: str
    request: Literal["cancel", "replace"]
    cl_ord_id: str
    orig_cl_ord_id: str
    order: Order | None
    refusal: Refusal


class MassCancelled(Record, tag="mass_cancelled"):
    """Comes before the `Cancelled` events that it counts."""

    session: str
    cl_ord_id: str
    symbol: str
    side: str
    count: int
    refusal: Refusal | None = None


class Deal(Struct, array_like=True, gc=False):
    deal_id: int
    report_id: str  # the first party's own id for it
    symbol: str
    quantity: int
    price: int
    buyer: Party
    seller: Party
    started_by: Side
    status: DealStatus = "open"
    scale: Scale | None = None

    @property
    def first_party(self) -> Party:
        return self.buyer if self.started_by == "buy" else self.seller

    @property
    def counterparty(self) -> Party:
        return self.seller if self.started_by == "buy" else self.buyer


class DealProposed(Record, tag="deal_proposed"):
    deal: Deal


class DealExecuted(Record, tag="deal_executed"):
    """A trade on the negotiated board. It shares its series of ids with `Trade`."""

    trade_id: int
    time_ns: int
    deal: Deal
    report_id: str  # of the acceptance


class DealEnded(Record, tag="deal_ended"):
    """Declined, withdrawn or lapsed, as the deal's status says."""

    deal: Deal
    report_id: str = ""  # of the request that ended it


class DealRefused(Record, tag="deal_refused"):
    session: str
    report_id: str
    symbol: str
    refusal: Refusal


class Advertised(Record, tag="advertised"):
    public_id: int
    advertisement: Advertise
    replaces_public_id: int = 0


class AdvertisementRefused(Record, tag="advertisement_refused"):
    session: str
    advertisement_id: str
    refusal: Refusal


class DayStarted(Record, tag="day_started"):
    """Midnight, on every calendar day. ClOrdIDs can be used again."""

    day: date


class PhaseChanged(Record, tag="phase_changed"):
    market: str
    segment: str  # "stock" is the market's main timetable
    phase: str
    time_ns: int


class LimitsSet(Record, tag="limits_set"):
    symbol: str
    day: date
    reference: int
    ceiling: int | None
    floor: int | None
    wide: bool
    foreign_room: int | None
    scale: Scale | None = None


class DayClosed(Record, tag="day_closed"):
    """One instrument's day, in round lots. With no trade, `close` is the reference.

    A bust or a correction after the close brings another, which takes its place.
    """

    symbol: str
    day: date
    reference: int
    open: int | None
    high: int | None
    low: int | None
    close: int
    volume: int
    value: Decimal  # whole dong; a day's total can pass 64 bits
    next_reference: int  # before corporate actions
    scale: Scale | None = None


class RoomChanged(Record, tag="room_changed"):
    symbol: str
    foreign_room: int | None  # None is unlimited


class StandingChanged(Record, tag="standing_changed"):
    symbol: str
    standing: Literal["halted", "resumed", "pending", "listed", "expired"]


class WarrantSettled(Record, tag="warrant_settled"):
    symbol: str
    settlement_price: int
    payout: Decimal | None  # None where the strike is unknown


class ExRights(Record, tag="ex_rights"):
    """The morning of an ex-date. The two references are equal if the actions adjust nothing."""

    symbol: str
    day: date
    actions: tuple[Action, ...]
    previous: int
    reference: int


class WarrantAdjusted(Record, tag="warrant_adjusted"):
    symbol: str
    previous_strike: int | None
    previous_ratio: Decimal
    strike: int | None
    ratio: Decimal


class ActionWithdrawn(Record, tag="action_withdrawn"):
    action: Action


class TradeChanged(Record, tag="trade_changed"):
    """A bust or a correction, with both orders, or else the deal, as they stand after it."""

    trade_id: int
    time_ns: int  # of the trade
    symbol: str
    board: Board
    status: Literal["busted", "corrected"]
    price: int
    previous_price: int
    quantity: int
    corrections: int  # so far, with this one
    buy: Order | None = None
    sell: Order | None = None
    deal: Deal | None = None


class MarketHalted(Record, tag="market_halted"):
    market: str
    halted: bool


class RulesChanged(Record, tag="rules_changed"):
    market: str
    day: date
    changes: str


class Transferred(Record, tag="transferred"):
    symbol: str
    day: date
    previous_market: str
    market: str


class IndexClosed(Record, tag="index_closed"):
    """The open, high and low are of its values at the end of each minute in which it moved."""

    name: str
    day: date
    reference: Decimal
    open: Decimal
    high: Decimal
    low: Decimal
    close: Decimal


class FutureSettled(Record, tag="future_settled"):
    symbol: str
    day: date
    price: Decimal  # in points
    open_interest: int
    final: bool = False


class CommandRefused(Record, tag="command_refused"):
    """An operator's command that changed nothing."""

    refusal: Refusal


# What a client that logs on later in the day is still told.
Announcement = ExRights | WarrantAdjusted | RulesChanged | Transferred

Event = (
    Accepted
    | Rejected
    | Trade
    | Repriced
    | Replaced
    | Cancelled
    | Expired
    | ChangeRefused
    | MassCancelled
    | DealProposed
    | DealExecuted
    | DealEnded
    | DealRefused
    | Advertised
    | AdvertisementRefused
    | DayStarted
    | PhaseChanged
    | LimitsSet
    | DayClosed
    | RoomChanged
    | StandingChanged
    | WarrantSettled
    | ExRights
    | WarrantAdjusted
    | ActionWithdrawn
    | TradeChanged
    | MarketHalted
    | RulesChanged
    | Transferred
    | IndexClosed
    | FutureSettled
    | CommandRefused
)
