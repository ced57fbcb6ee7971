"""One security's market data as its subscribers last saw it, and what has changed since."""

from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

from ....core.events import Trade, TradeChanged
from ....core.exchange import Exchange
from ....core.security import Security
from ....rules.order import Order
from ...wire.message import timestamp
from . import market_entries as entries
from .ladder import UNKNOWN_PRICE, Ladder
from .market_entries import BID, CHANGE, DELETE, NEW, OFFER, TRADE, Entry, Update

# Working out an auction's price takes time in proportion to its book. Each change to the book pays
# for this many levels, so the work per order is bounded however large the book grows.
_LEVELS_PER_CHANGE = 150
_CHANGES_PER_TICK = 20  # what a pause counts as, so that the price catches up

V = TypeVar("V")
Books = list[tuple[Ladder, list[str]]]  # each with the written entries of its changes


class Feed:
    def __init__(
        self, exchange: Exchange, security: Security, depths: Collection[int], *, auction: bool
    ) -> None:
        """It follows the book at each of `depths` (0 is all) and, if asked, the auction price."""
        self._exchange, self.security = exchange, security
        self.symbol = security.symbol
        self._bids = tuple(Ladder(security, BID, depth) for depth in depths)
        self._offers = tuple(Ladder(security, OFFER, depth) for depth in depths)
        # An amendment's event has only the new price, so the whole book needs the old one kept.
        self._prices: dict[int, int] | None = None
        if 0 in depths:
            self._prices = {order.order_id: order.price for order in security.round_lots.orders()}
        self._touched: dict[str, dict[int, None]] = {}
        self._trades: list[Update] = []
        self._statistics = entries.statistics(exchange, security)
        self._phase_changed = self._figures_changed = False
        self.is_restated = False  # whether a trade was changed in the step under way

        self._follows_auction = auction
        self.indicative: list[Entry] = []
        self._credit = self._cost = 0
        self._reprice()

    def follow_order(self, order: Order, may_have_moved: bool) -> Books:
        """For a step of one event outside an auction, as most are. It needs no `take_updates`."""
        books: Books = []
        if prices := self._prices_touched(order, may_have_moved):
            for ladder in self._bids if order.side == "buy" else self._offers:
                if written := ladder.changes(prices):
                    books.append((ladder, written))
        return books

    def note_order(self, order: Order, *, may_have_moved: bool = False) -> None:
        if prices := self._prices_touched(order, may_have_moved):
            touched = self._touched.setdefault(BID if order.side == "buy" else OFFER, {})
            for price in prices:
                touched[price] = None

    def note_trade(self, trade: Trade) -> None:
        """A forced fill takes from the book, and sets no price or volume."""
        self.note_order(trade.buy)
        self.note_order(trade.sell)
        self.note_figures()
        if trade.board == "round":
            self._trades.append((NEW, _trade_entry(trade)))

    def note_change(self, change: TradeChanged) -> None:
        self.note_phase()
        if change.board == "round":
            action = DELETE if change.status == "busted" else CHANGE
            self._trades.append((action, _trade_entry(change)))
            self.is_restated = True

    def note_figures(self) -> None:
        self._figures_changed = True

    def note_room(self) -> None:
        """Foreign room that caps fills bears on an auction's price as a buy order does."""
        self._touched.setdefault(BID, {})

    def note_phase(self) -> None:
        """Anything but an order has changed: the phase, the day, the limits or a halt."""
        self._phase_changed = True

    def take_updates(self) -> tuple[list[Update], Books, list[Update]]:
        """All that was noted: the trades, the book at each depth, and the day's figures."""
        trades, self._trades = self._trades, []
        if self._phase_changed:
            for ladder in self._bids + self._offers:
                ladder.read_names()
        books = [
            (ladder, ladder.changes(prices))
            for side, prices in self._touched.items()
            for ladder in (self._bids if side == BID else self._offers)
        ]
        figures: list[Update] = []
        if self._phase_changed:
            figures += self._reprice()
        elif self._touched:
            figures += self._reprice_if_paid(1)
        if self._figures_changed or self._phase_changed:
            figures += self._restate_figures()
        self._touched, self._phase_changed, self._figures_changed = {}, False, False
        return trades, books, figures

    @property
    def has_only_trading(self) -> bool:
        """Whether all that was noted is orders and trades."""
        return not self._phase_changed

    @property
    def is_behind(self) -> bool:
        """Whether the book has changed since the indicative price was worked out."""
        return self._credit > 0

    def catch_up(self, *, at_once: bool) -> list[Update]:
        if not self.is_behind:
            return []
        return self._reprice() if at_once else self._reprice_if_paid(_CHANGES_PER_TICK)

    def _restate_figures(self) -> list[Update]:
        before = self._statistics
        now = self._statistics = entries.statistics(self._exchange, self.security)
        return _differences(before, now, entries.figure_entry)

    def _prices_touched(self, order: Order, may_have_moved: bool) -> tuple[int, ...]:
        """Where the order is, and where it was."""
        if order.board != "round" or order.type == "PLO":
            return ()
        price, known = order.price, self._prices
        if known is None:
            return (price, UNKNOWN_PRICE) if may_have_moved else (price,)
        before = known.pop(order.order_id, price)
        if order.leaves:
            known[order.order_id] = price
        return (price,) if before == price else (price, before)

    def _reprice_if_paid(self, changes: int) -> list[Update]:
        if not (self._follows_auction and self.security.slot.auction):
            return []
        self._credit += changes * _LEVELS_PER_CHANGE
        return self._reprice() if self._credit >= self._cost else []

    def _reprice(self) -> list[Update]:
        if not self._follows_auction:
            return []
        before, security = self.indicative, self.security
        self.indicative = entries.indicative_price(self._exchange, security)
        bids, asks = security.round_lots.bids, security.round_lots.asks
        self._credit, self._cost = 0, len(bids.depth()) + len(asks.depth())
        if security.room_caps_fills:  # then the price depends on every buy order's place
            self._cost += sum(len(level.orders) for level in (bids.unpriced, *bids.levels()))
        return changed_entries(before, self.indicative)


def _trade_entry(trade: Trade | TradeChanged) -> Entry:
    time = timestamp(trade.time_ns)
    return Entry(TRADE, trade.price, trade.quantity, trade_id=trade.trade_id, time=time)


def changed_entries(before: list[Entry], now: list[Entry]) -> list[Update]:
    """Each list has at most one entry of a type."""
    old, new = {each.type: each for each in before}, {each.type: each for each in now}
    return _differences(old, new, lambda _, entry: entry)


def _differences(
    before: Mapping[str, V], now: Mapping[str, V], entry_of: Callable[[str, V], Entry]
) -> list[Update]:
    """Between values by entry type. Deletions come first."""
    updates: list[Update] = []
    for kind, value in before.items():
        if kind not in now:
            gone = entry_of(kind, value)
            updates.append((DELETE, Entry(kind, gone.price, is_indicative=gone.is_indicative)))
    for kind, value in now.items():
        if (old := before.get(kind)) != value:
            updates.append((NEW if old is None else CHANGE, entry_of(kind, value)))
    return updates
