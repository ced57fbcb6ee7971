"""An instrument as it stands today: all that a validator may ask about it."""

from datetime import date
from typing import Literal

from msgspec import Struct

from .instrument import Instrument
from .order import LARGEST_PRICE, Board
from .rulebook import Rules
from .timetable import CLOSED, Slot


class ListingState(Struct, kw_only=True):
    """The part of a listing that a snapshot keeps."""

    instrument: Instrument
    standing: Literal["pending", "listed", "expired"] = "listed"
    halted: bool = False
    first_day: bool = False
    wide: bool = False  # today has the wide band
    wide_next: bool = False
    idle_sessions: int = 0
    foreign_room: int | None = None

    day: date  # the day that the prices below belong to
    reference: int = 0
    ceiling: int | None = None
    floor: int | None = None
    next_reference: int | None = None  # before corporate actions

    # Round lots only, except `traded`.
    traded: bool = False
    open: int | None = None
    high: int | None = None
    low: int | None = None
    last: int | None = None
    last_quantity: int = 0
    volume: int = 0
    value: int = 0
    continuous_volume: int = 0  # or that of deals, where their mean is the next reference
    continuous_value: int = 0

    phase_sequence: int = 0  # orders that rank before this were carried into the phase


class Listing(ListingState, kw_only=True):
    rules: Rules
    slot: Slot = CLOSED
    barred_accounts: frozenset[str] = frozenset()  # for a warrant, its underlying's issuer

    @property
    def symbol(self) -> str:
        return self.instrument.symbol

    @property
    def phase(self) -> str:
        if self.standing != "listed":
            return self.standing
        return "halted" if self.halted else self.slot.name

    @property
    def awaits_price(self) -> bool:
        """Whether odd lots and deals must still wait for round lots to set a price."""
        rules = self.rules
        return self.wide and rules.wide_day_waits and (rules.wait_ends == "close" or not self.last)

    @property
    def has_wide_band(self) -> bool:
        rules = self.rules
        has_own_band = rules.band is not None and self.instrument.warrant is None
        return has_own_band and (rules.wide_band is not None or rules.wide_is_unlimited)

    @property
    def price(self) -> int:
        """The last round-lot trade's, or else the reference."""
        return self.last or self.reference

    def clear_figures(self) -> None:
        self.traded = False
        self.open = self.high = self.low = self.last = None
        self.last_quantity = self.volume = self.value = 0
        self.continuous_volume = self.continuous_value = 0

    def within_limits(self, price: int) -> int:
        """The nearest price to `price` that is on the tick and within today's limits."""
        ticks = self.rules.ticks
        highest = ticks.round_down(self.ceiling or LARGEST_PRICE)
        return min(max(ticks.nearest(price), ticks.round_up(self.floor or 1)), highest)

    def usable_room(self, board: Board) -> int | None:
        """What a foreigner can still buy on `board`; None where there is no limit."""
        room = self.foreign_room
        if room is not None and board == "round":
            return room - room % self.rules.lot
        return room
