"""Random days, traded at once by the core and by a slow reading of the regulations."""

from functools import cache
from random import Random

import pytest

from support.floor import Floor, stock
from support.slow_market import SlowMarket, SlowOrder, board_prices
from vnxsim.core.auction import indicative
from vnxsim.core.events import Trade


def old_ticks(price):
    return 100 if price < 50_000 else 500 if price < 100_000 else 1_000


def new_ticks(price):
    return 10 if price < 10_000 else 50 if price < 50_000 else 100


def flat_ticks(_price):
    return 100


def auction(start, end, *kinds):
    return start, end, True, ("LO", "LO", "LO", *kinds)


def continuous(start, *kinds):
    return start, start, False, ("LO",) * 6 + kinds


def hose_day(closing, close, *market_orders):
    return [
        auction("09:00", "09:15", "ATO"),
        continuous("09:15", *market_orders),
        auction(closing, close, "ATC"),
    ]


HNX_DAY = [continuous("09:00", "MTL", "MOK", "MAK"), auction("14:30", "14:45", "ATC")]
# rulebook: era, band, ticks, lot, whether orders can be amended, the day
MARKETS = {
    "hose-2000": (2000, 5, old_ticks, 100, False, [auction("08:00", "15:00")]),
    "hose-2012": (2012, 5, old_ticks, 10, False, hose_day("13:45", "14:00")),
    "hose-2019": (2012, 7, new_ticks, 10, False, hose_day("14:30", "14:45", "MTL")),
    "hose-2025": (2025, 7, new_ticks, 100, True, hose_day("14:30", "14:45", "MTL")),
    "hnx-2025": (2025, 10, flat_ticks, 100, True, HNX_DAY),
    "upcom-2011": (2012, 10, flat_ticks, 100, False, [continuous("09:00")]),
    "upcom-2013": (2012, 10, flat_ticks, 100, True, [continuous("09:00")]),
    "upcom-2025": (2025, 15, flat_ticks, 100, True, [continuous("09:00")]),
}
# Narrow boards, and boards on which the tick changes.
REFERENCES = {old_ticks: (6_000, 49_900), new_ticks: (600, 10_000), flat_ticks: (2_000, 6_000)}
board = cache(board_prices)


class Pair:
    def __init__(self, rulebook, seed):
        era, band, ticks, self.lot, self.amends, self.day = MARKETS[rulebook]
        self.random = random = Random(seed)
        reference = random.choice(REFERENCES[ticks])
        room = self.lot * random.choice((3, 8, 1_000))
        self.slow = SlowMarket(era, reference, board(reference, band, ticks), room)
        self.floor = Floor(rulebook, stock(reference, foreign_room=room), at="07:00")
        # A few prices make ties, and gaps between them.
        self.prices = [*random.choices(self.slow.prices, k=random.randint(2, 6)), reference]
        self.trades = []

    def note(self, outcome):
        self.trades += [
            (trade.buy.order_id, trade.sell.order_id, trade.quantity, trade.price)
            for trade in outcome.of(Trade)
        ]
        return outcome

    def enter(self, kind, in_auction):
        random = self.random
        side, foreign = random.choice(("buy", "sell")), random.random() < 0.25
        quantity = self.lot * random.choice((1, 1, 2, 2, 3, 7))
        price = random.choice(self.prices) if kind == "LO" else None
        account = f"001{'F' if foreign else 'C'}{self.floor.exchange.sequence:06}"
        outcome = self.note(self.floor.enter(side, quantity, price or kind, account))
        order = SlowOrder(outcome.sequence, side, kind, quantity, price, foreign)
        assert outcome.code == ("OK" if self.slow.enter(order, in_auction) else "NO_FOREIGN_ROOM")

    def change(self, slow_order):
        order = self.floor.exchange.blotter.by_id(slow_order.name)
        if not self.amends or self.random.random() < 0.3:
            self.slow.cancel(slow_order)
            assert self.floor.cancel(order).code == "OK"
            return
        leaves, price = slow_order.leaves, slow_order.price
        if self.random.random() < 0.5:
            leaves = self.lot * self.random.randint(1, 5)
        else:
            price = self.random.choice(self.prices)
        outcome = self.note(self.floor.amend(order, quantity=order.filled + leaves, price=price))
        accepted = self.slow.amend(slow_order, leaves, price)
        assert outcome.code == ("OK" if accepted else "NO_FOREIGN_ROOM")

    def run(self, start, end, in_auction, kinds):
        self.note(self.floor.at(start))
        for _ in range(self.random.choice((0, 2, 4, 6, 9, 25))):
            resting = [order for order in self.slow.orders if order.leaves]
            if resting and not in_auction and self.random.random() < 0.25:
                self.change(self.random.choice(resting))
            else:
                self.enter(self.random.choice(kinds), in_auction)
            if not in_auction:
                self.compare()
        if in_auction:
            forecast = indicative(self.floor.security)
            self.slow.auction()
            made = self.note(self.floor.at(end)).trades
            assert forecast == ((made[0][1], sum(size for size, _ in made)) if made else None)
            self.compare()

    def compare(self):
        assert self.trades == self.slow.trades
        if self.floor.security.phase == "closed":
            return
        book = self.floor.security.round_lots
        for side, orders in (("buy", book.bids.orders()), ("sell", book.asks.orders())):
            assert [(o.order_id, o.price, o.leaves) for o in orders] == [
                (o.name, o.price, o.leaves) for o in self.slow.queue(side)
            ]
        bids, asks = self.floor.book
        assert not (bids and asks) or bids[0][0] < asks[0][0]
        assert self.floor.room == self.slow.room


@pytest.mark.article("evidence", "Matching")
@pytest.mark.parametrize("rulebook", MARKETS)
def test_a_random_day_has_the_trades_books_and_room_of_the_slow_market(rulebook):
    trades = 0
    for seed in range(500):
        pair = Pair(rulebook, seed)
        try:
            for phase in pair.day:
                pair.run(*phase)
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise
        trades += len(pair.trades)
    assert trades > 500


@pytest.mark.parametrize("rulebook", ["hose-2000", "hose-2012", "hose-2025"])
def test_a_small_auction_full_of_ties_has_the_price_of_the_slow_market(rulebook):
    prices = set()
    for seed in range(1_500):
        pair = Pair(rulebook, seed)
        start, end, _, kinds = pair.day[0]
        pair.floor.at(start)
        for _ in range(pair.random.randint(2, 6)):
            pair.enter(pair.random.choice(kinds), in_auction=True)
        pair.slow.auction()
        pair.note(pair.floor.at(end))
        assert pair.trades == pair.slow.trades, f"seed {seed}"
        prices.add(pair.slow.last)
    assert len(prices) > 20
