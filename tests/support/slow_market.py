"""One share or future for one day, as slowly and plainly as the regulations put it.

It shares nothing with the product: one list of orders, sorted afresh for every question, and
auctions that try every price on the board. Every figure is added up again from the trades that
stand, so a busted trade is simply not there.
"""

from dataclasses import dataclass
from fractions import Fraction


@dataclass
class SlowOrder:
    name: int
    side: str
    kind: str
    leaves: int
    price: int | None  # None accepts any price
    foreign: bool
    time: int = 0


@dataclass
class SlowTrade:
    buy: SlowOrder
    sell: SlowOrder
    quantity: int
    price: int
    how: str  # continuous, auction, odd, negotiated or forced
    when: str
    busted: bool = False


def board_prices(reference, band, tick_at):
    """Every price at which an order may be placed."""
    return [
        price
        for price in range(1, 2 * reference)
        if price % tick_at(price) == 0 and abs(price - reference) * 100 <= reference * band
    ]


class SlowMarket:
    """`era` is 2000, 2012 or 2025: the year of the auction rules. Trades are in `trades`."""

    def __init__(self, era, reference, prices, room):
        self.era, self.reference, self.prices, self.first_room = era, reference, prices, room
        self.orders, self.trades, self.clock = [], [], 0
        self.now, self.book_is_open = "00:00", True

    def standing(self, *hows):
        return [t for t in self.trades if not t.busted and (t.how in hows or not hows)]

    @property
    def last(self):
        return next((t.price for t in reversed(self.standing("continuous", "auction"))), None)

    @property
    def room(self):
        bought = sum(trade.quantity for trade in self._abroad("buy", "sell"))
        bids = [order.leaves for order in self.orders if order.foreign and order.side == "buy"]
        held = sum(bids) if self.era == 2025 and self.book_is_open else 0
        return self.first_room - bought - held

    @property
    def room_once_settled(self):
        return self.room + sum(trade.quantity for trade in self._abroad("sell", "buy"))

    def _abroad(self, side, other):
        """A deal between two foreigners changes nothing."""
        trades = [trade for trade in self.standing() if getattr(trade, side).foreign]
        return [t for t in trades if not (t.how == "negotiated" and getattr(t, other).foreign)]

    def figures(self):
        """Open, high, low, close, volume and value."""
        trades = self.standing("continuous", "auction")
        prices = [trade.price for trade in trades]
        ends = (prices[0], max(prices), min(prices)) if prices else (None,) * 3
        volume, value = sum(t.quantity for t in trades), sum(t.quantity * t.price for t in trades)
        return *ends, self.last or self.reference, volume, value

    def mean(self, since="00:00"):
        trades = [trade for trade in self.standing("continuous") if trade.when >= since]
        volume = sum(trade.quantity for trade in trades)
        return Fraction(sum(t.quantity * t.price for t in trades), volume) if volume else None

    def settlement(self):
        """A future's daily price, unrounded."""
        closing = [trade.price for trade in self.standing("auction") if trade.when == "14:45"]
        return closing[-1] if closing else self.mean("14:00") or self.mean() or self.reference

    def enter(self, order, in_auction):
        """Whether the order is accepted."""
        needed = order.leaves if self.era == 2025 else 1
        if order.foreign and order.side == "buy" and needed > self.room:
            return False
        self.orders.append(order)
        self._queue(order, in_auction)
        return True

    def cancel(self, order):
        order.leaves = 0

    def amend(self, order, leaves, price):
        """In continuous trading. Whether the amendment is accepted."""
        holds_room = self.era == 2025 and order.foreign and order.side == "buy"
        if holds_room and leaves - order.leaves > self.room:
            return False
        loses_priority = price != order.price or leaves > order.leaves
        order.leaves, order.price = leaves, price
        if loses_priority:
            self._queue(order, in_auction=False)
        return True

    def set_room(self, room):
        self.first_room += room - self.room
        self._cancel_foreign_buys_at_zero()

    def trade_aside(self, buy, sell, quantity, price, how):
        """Outside the book of round lots. Whether there was room for it."""
        self._trade(buy, sell, quantity, price, how)
        if self.room < 0:
            self.trades.pop()
            buy.leaves += quantity
            sell.leaves += quantity
            return False
        self._cancel_foreign_buys_at_zero()
        return True

    def queue(self, side):
        """Price, then time. An order with no price goes before every other."""
        sign = -1 if side == "buy" else 1
        waiting = [order for order in self.orders if order.side == side and order.leaves]
        return sorted(waiting, key=lambda o: (o.price is not None, sign * (o.price or 0), o.time))

    def _queue(self, order, in_auction):
        self.clock += 1
        order.time = self.clock
        if not in_auction:
            self._match(order)

    def _match(self, order):
        other_side = "sell" if order.side == "buy" else "buy"
        if order.kind == "MOK" and sum(o.leaves for o in self.queue(other_side)) < order.leaves:
            self.cancel(order)
        last_fill = None
        while order.leaves and self.queue(other_side):
            resting = self.queue(other_side)[0]
            if not _accepts(order, resting.price):
                break
            buy, sell = (order, resting) if order.side == "buy" else (resting, order)
            quantity = min(self._may_buy(buy), sell.leaves)
            self._trade(buy, sell, quantity, resting.price, "continuous")
            self._cancel_foreign_buys_at_zero()
            last_fill = resting.price
        if order.leaves and order.kind == "MTL" and last_fill:
            order.kind = "LO"
            order.price = self._step(last_fill, 1 if order.side == "buy" else -1)
        elif order.price is None:
            self.cancel(order)

    def _may_buy(self, buy):
        return min(buy.leaves, self.room) if buy.foreign and self.era < 2025 else buy.leaves

    def _trade(self, buy, sell, quantity, price, how):
        buy.leaves -= quantity
        sell.leaves -= quantity
        self.trades.append(SlowTrade(buy, sell, quantity, price, how, self.now))

    def _cancel_foreign_buys_at_zero(self):
        for order in self.queue("buy"):
            if order.foreign and self.era < 2025 and self.room == 0:
                self.cancel(order)

    def _step(self, price, ticks):
        """`ticks` places along the board, stopping at its ends."""
        place = self.prices.index(price) + ticks
        return self.prices[max(0, min(place, len(self.prices) - 1))]

    def auction(self, halted=False):
        if self.era == 2025:
            self._price_at_auction_orders()
        price = None if halted else self._auction_price()
        while price is not None:
            buys = [o for o in self.queue("buy") if _accepts(o, price)]
            sells = [o for o in self.queue("sell") if _accepts(o, price)]
            if not buys or not sells:
                break
            quantity = min(self._may_buy(buys[0]), sells[0].leaves)
            self._trade(buys[0], sells[0], quantity, price, "auction")
            self._cancel_foreign_buys_at_zero()
        for order in self.orders:
            if order.kind in ("ATO", "ATC"):
                self.cancel(order)

    def _price_at_auction_orders(self):
        anchor = self.last or self.reference
        buys, sells = self.queue("buy"), self.queue("sell")
        bids = [order.price for order in buys if order.kind == "LO"]
        asks = [order.price for order in sells if order.kind == "LO"]
        if bids or asks:
            buy_price = max([anchor, *asks, *(self._step(bid, 1) for bid in bids)])
            sell_price = min([anchor, *bids, *(self._step(ask, -1) for ask in asks)])
        else:
            excess = sum(order.leaves for order in buys) - sum(order.leaves for order in sells)
            buy_price = sell_price = self._step(anchor, (excess > 0) - (excess < 0))
        for order in buys + sells:
            if order.kind != "LO":
                order.price = buy_price if order.side == "buy" else sell_price

    def _auction_price(self):
        written = [order.price for order in self.orders if order.leaves and order.price]
        if not written:
            return None
        prices = [price for price in self.prices if min(written) <= price <= max(written)]
        if self.era == 2000:
            prices = [price for price in prices if price in written]
        most = max(map(self._volume, prices))
        if most == 0:
            return None
        prices = [price for price in prices if self._volume(price) == most]
        if self.era == 2025:
            prices = [price for price in prices if self._better_orders_fill(price)]
            prices = [price for price in prices if self._one_side_fills(price)] or prices
        anchor = self.last or self.reference
        nearest = min(abs(price - anchor) for price in prices)
        return max(price for price in prices if abs(price - anchor) == nearest)

    def _volume(self, price):
        buys = [order for order in self.queue("buy") if _accepts(order, price)]
        domestic = sum(order.leaves for order in buys if not order.foreign)
        foreign = sum(order.leaves for order in buys if order.foreign)
        demand = domestic + (min(foreign, self.room) if foreign and self.era < 2025 else foreign)
        return min(demand, sum(o.leaves for o in self.queue("sell") if _accepts(o, price)))

    def _fills(self, side, price):
        """Each order that accepts the price, with what it would get."""
        left, fills = self._volume(price), []
        for order in self.queue(side):
            if _accepts(order, price):
                fills.append((order, min(left, order.leaves)))
                left -= fills[-1][1]
        return fills

    def _better_orders_fill(self, price):
        fills = self._fills("buy", price) + self._fills("sell", price)
        return all(got == order.leaves for order, got in fills if order.price != price)

    def _one_side_fills(self, price):
        for one, other in (("buy", "sell"), ("sell", "buy")):
            entirely = all(got == order.leaves for order, got in self._fills(one, price))
            at_price = [got for order, got in self._fills(other, price) if order.price == price]
            if entirely and (not at_price or sum(at_price) > 0):
                return True
        return False


def _accepts(order, price):
    if order.price is None:
        return True
    return price <= order.price if order.side == "buy" else price >= order.price
