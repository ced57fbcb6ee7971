"""A listing with its books."""

from decimal import Decimal

from msgspec import Struct, field

from ..rules.listing import Listing
from ..rules.order import OTHER_SIDE, Order, OrderType
from .book import Book, BookSide
from .indices.level import IndexLevel


class History(Struct, omit_defaults=True):
    """What one security carries from day to day, beyond its listing."""

    closes: list[int] = []  # the latest few, for the settlement of warrants
    reference_override: int | None = None  # for the next day
    next_band_override: Decimal | None = None
    band_override: Decimal | None = None  # for today
    settlement_price: int | None = None
    payout: Decimal | None = None
    mean: tuple[int, int] | None = None  # the value and volume that the reference was rounded from
    last_match: int | None = None  # of any earlier day, where the rules ask for it
    follows_halt: bool = False  # it is halted, but not by a halt of its own
    operators_halt: bool = False
    halted_sessions: int = 0
    spent_types: tuple[OrderType, ...] = ()  # orders that rest, and can no longer trade today
    idle_before: int = 0  # the idle sessions that today's trades have ended
    index_price: int = 0  # at which its indices count it
    positions: dict[str, int] = {}  # in a future: each account's net contracts
    open_interest: int = 0
    future_settlement: Decimal | None = None  # the latest, in points
    is_final: bool = False
    has_successor: bool = False


class Security(Listing, kw_only=True, eq=False):
    history: History = field(default_factory=History)
    round_lots: Book = field(default_factory=Book)
    odd_lots: Book = field(default_factory=Book)
    post_close: Book = field(default_factory=Book)
    indices: list[tuple[IndexLevel, int]] = []  # each with its weight there
    # (account, side) -> the orders entered in the running auction
    auction_entries: dict[tuple[str, str], list[Order]] = {}

    @property
    def books(self) -> tuple[Book, Book, Book]:
        return self.round_lots, self.odd_lots, self.post_close

    @property
    def halted_itself(self) -> bool:
        return self.halted and not self.history.follows_halt

    @property
    def room_caps_fills(self) -> bool:
        return self.foreign_room is not None and self.rules.foreign_room == "on_execution"

    def book_of(self, order: Order) -> Book:
        if order.board == "odd":
            return self.odd_lots
        return self.post_close if order.type == "PLO" else self.round_lots

    def side_of(self, order: Order) -> BookSide:
        book = self.book_of(order)
        return book.bids if order.side == "buy" else book.asks

    def live_orders(self) -> list[Order]:
        return [order for book in self.books for order in book.orders()]

    def note_auction_entry(self, order: Order) -> None:
        if self.slot.auction and order.rank >= self.phase_sequence:
            self.auction_entries.setdefault((order.account, order.side), []).append(order)

    def opposite_entry(self, order: Order) -> Order | None:
        """A live order that the same account entered on the other side of this auction."""
        entries = self.auction_entries.get((order.account, OTHER_SIDE[order.side]))
        while entries:
            if entries[-1].status == "live" and entries[-1].account == order.account:
                return entries[-1]
            entries.pop()
        return None
