"""Call auctions: pricing ATO and ATC orders, ranking each side, and making the trades."""

from collections import Counter
from collections.abc import Iterator
from heapq import merge
from itertools import chain

from ..rules.order import Board, Order
from ..rules.timetable import Slot
from .auction_price import ANY_PRICE, Cross, find_cross
from .book import Book, BookSide
from .execution import cancel_buys_without_room, cancel_resting, execute
from .security import Security
from .state import State, Work


def indicative(security: Security) -> Cross | None:
    """The price and volume at which the round-lot book would trade if its auction ended now."""
    return _Call(security, security.round_lots, "round").cross()


def uncross(state: State, security: Security, slot: Slot) -> Work:
    """Trade all that crosses in the books of `slot`. After the close, that is PLO orders alone."""
    after_close = "PLO" in slot.orders
    for book in (security.post_close,) if after_close else (security.round_lots, security.odd_lots):
        if book.bids and book.asks:
            yield from _Call(security, book, "odd" if book is security.odd_lots else "round").run(
                state
            )


def end_auction(state: State, security: Security, slot: Slot) -> Work:
    if not security.halted:
        yield from uncross(state, security, slot)
    for side in (security.round_lots.bids, security.round_lots.asks):
        for order in list(side.unpriced.orders.values()):
            cancel_resting(state, security, order, "auction_ended")
            yield


class _Call:
    """One auction in one book."""

    def __init__(self, security: Security, book: Book, board: Board) -> None:
        self._security = security
        self._book = book
        self._anchor = security.last or security.history.last_match or security.reference
        self._room = security.usable_room(board) if security.room_caps_fills else None
        self._buy_price, self._sell_price = self._price_unpriced_orders()

    def cross(self) -> Cross | None:
        if self._room is None:
            bids = _quantities(self._book.bids, self._buy_price)
        else:
            # A price stays a candidate even if the room leaves its orders nothing.
            bids = Counter({level.price: 0 for level in self._book.bids.levels()})
            for order, quantity in self._buys():
                bids[order.price or self._buy_price] += quantity
        asks = _quantities(self._book.asks, self._sell_price)
        return find_cross(bids, asks, self._anchor, self._security.rules)

    def run(self, state: State) -> Work:
        cross = self.cross()
        if cross is None:
            return
        security, bids, asks = self._security, self._book.bids, self._book.asks
        # Both queues are fixed first, because trading changes the levels under their iterators.
        sells = iter(list(_ranked(asks, self._sell_price)))
        sell = next(sells)
        volume = cross.volume
        for buy, wanted in list(self._buys()):
            while wanted and volume:
                if not sell.leaves:
                    sell = next(sells)
                quantity = min(wanted, sell.leaves, volume)
                bids.take(buy, quantity)
                asks.take(sell, quantity)
                execute(state, security, buy, sell, cross.price, quantity, None)
                wanted -= quantity
                volume -= quantity
                yield
        cancel_buys_without_room(state, security)

    def _buys(self) -> Iterator[tuple[Order, int]]:
        """Buys in priority, each with the quantity that the foreign room leaves it."""
        room = self._room
        for order in _ranked(self._book.bids, self._buy_price):
            quantity = order.leaves
            if room is not None and order.investor == "F":
                quantity = min(quantity, room)
                room -= quantity
            if quantity:
                yield order, quantity

    def _price_unpriced_orders(self) -> tuple[int, int]:
        security, bids, asks = self._security, self._book.bids, self._book.asks
        if security.rules.at_auction_orders == "first":
            return ANY_PRICE, ANY_PRICE
        ticks, anchor = security.rules.ticks, security.within_limits(self._anchor)
        bid_prices = [level.price for level in bids.levels()]
        ask_prices = [level.price for level in asks.levels()]
        if bid_prices or ask_prices:
            buy = max([anchor, *map(ticks.above, bid_prices[:1]), *ask_prices[-1:]])
            sell = min([anchor, *map(ticks.below, ask_prices[:1]), *bid_prices[-1:]])
        elif bids.unpriced.quantity > asks.unpriced.quantity:
            buy = sell = ticks.above(anchor)
        elif bids.unpriced.quantity < asks.unpriced.quantity:
            buy = sell = ticks.below(anchor)
        else:
            buy = sell = anchor
        return security.within_limits(buy), security.within_limits(sell)


def _quantities(side: BookSide, unpriced_at: int) -> Counter[int]:
    quantities = Counter(dict(side.depth()))
    if side.unpriced.quantity:
        quantities[unpriced_at] += side.unpriced.quantity
    return quantities


def _ranked(side: BookSide, unpriced_at: int) -> Iterator[Order]:
    unpriced = side.unpriced.orders.values()
    if unpriced_at == ANY_PRICE or not unpriced:
        return chain(unpriced, side.priced_orders())

    def priority(order: Order) -> tuple[int, int]:
        return side.sign * (order.price or unpriced_at), order.rank

    return iter(merge(unpriced, side.priced_orders(), key=priority))
