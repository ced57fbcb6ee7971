"""Random days, traded at once by the core and by a slow reading of the regulations."""

from fractions import Fraction
from functools import cache
from random import Random

import pytest

from support.floor import Floor, future, stock
from support.random_flow import shipped
from support.slow_market import SlowMarket, SlowOrder, board_prices
from vnxsim.core.auction import indicative
from vnxsim.core.commands import ForceCancel, HaltMarket, RefuseNext, SetRoom
from vnxsim.core.events import DayClosed, DealExecuted, FutureSettled, Trade
from vnxsim.rules.refusal import Code, Refusal


def old_ticks(price):
    return 100 if price < 50_000 else 500 if price < 100_000 else 1_000


def new_ticks(price):
    return 10 if price < 10_000 else 50 if price < 50_000 else 100


def flat_ticks(_price):
    return 100


def tenths(_price):
    return 1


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
FUTURES_DAY = [
    auction("08:45", "09:00", "ATO"),
    *(continuous(start, "MTL", "MOK", "MAK") for start in ("09:00", "13:59", "14:00")),
    auction("14:30", "14:45", "ATC"),
]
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
    "derivatives-2025": (2025, 7, tenths, 1, True, FUTURES_DAY),
}
# Narrow boards, and boards on which the tick changes.
REFERENCES = {old_ticks: (6_000, 49_900), new_ticks: (600, 10_000), flat_ticks: (2_000, 6_000)}
REFERENCES[tenths] = (90, 217)
board = cache(board_prices)


class Pair:
    def __init__(self, rulebook, seed):
        era, band, ticks, self.lot, self.amends, self.day = MARKETS[rulebook]
        self.rulebook, self.is_future = rulebook, ticks is tenths
        self.random = random = Random(seed)
        reference = random.choice(REFERENCES[ticks])
        room = 10**9 if self.is_future else self.lot * random.choice((3, 8, 5_000))
        self.slow = SlowMarket(era, reference, board(reference, band, ticks), room)
        listed = future(reference) if self.is_future else stock(reference, foreign_room=room)
        self.floor = Floor({listed.market: shipped(rulebook)}, listed, at="07:00")
        # A few prices make ties, and gaps between them.
        self.prices = [*random.choices(self.slow.prices, k=random.randint(2, 6)), reference]
        self.trades, self.latest, self.halted = [], {}, False

    def note(self, outcome):
        for event in outcome:
            self.latest[type(event)] = event
            if type(event) is Trade:
                ids = event.buy.order_id, event.sell.order_id
                self.trades.append([*ids, event.quantity, event.price])
            elif type(event) is DealExecuted:
                self.trades.append([0, 0, event.deal.quantity, event.deal.price])
        return outcome

    def at(self, time):
        self.slow.now = time
        return self.note(self.floor.at(time))

    def account(self, foreign):
        return f"001{'F' if foreign else 'C'}{self.floor.exchange.sequence:06}"

    def enter(self, kind, in_auction):
        random = self.random
        side, foreign = random.choice(("buy", "sell")), random.random() < 0.25
        quantity = self.lot * random.choice((1, 1, 2, 2, 3, 7))
        price = random.choice(self.prices) if kind == "LO" else None
        outcome = self.note(self.floor.enter(side, quantity, price or kind, self.account(foreign)))
        if self.halted:
            assert outcome.code == "HALTED"
            return
        order = SlowOrder(outcome.sequence, side, kind, quantity, price, foreign)
        assert outcome.code == ("OK" if self.slow.enter(order, in_auction) else "NO_FOREIGN_ROOM")

    def change(self, slow_order):
        order = self.floor.exchange.blotter.by_id(slow_order.name)
        if not self.amends or self.halted or self.random.random() < 0.3:
            self.slow.cancel(slow_order)
            assert self.floor.cancel(order).code == "OK"
            return
        leaves, price = slow_order.leaves, slow_order.price
        if self.random.random() < 0.5:
            leaves = self.lot * self.random.randint(1, 5)
        else:
            price = self.random.choice(self.prices)
        done = sum(t.quantity for t in self.slow.trades if slow_order in (t.buy, t.sell))
        outcome = self.note(self.floor.amend(order, quantity=done + leaves, price=price))
        accepted = self.slow.amend(slow_order, leaves, price)
        assert outcome.code == ("OK" if accepted else "NO_FOREIGN_ROOM")

    def act(self, in_auction, kinds):
        resting = [order for order in self.slow.orders if order.leaves]
        if resting and not in_auction and self.random.random() < 0.25:
            self.change(self.random.choice(resting))
        else:
            self.enter(self.random.choice(kinds), in_auction)

    def run(self, start, end, in_auction, kinds):
        self.at(start)
        for _ in range(self.random.choice((0, 2, 4, 6, 9, 25))):
            self.act(in_auction, kinds)
            if not in_auction:
                self.compare()
        if in_auction:
            forecast = None if self.halted else indicative(self.floor.security)
            made = self.at(end).trades
            self.slow.auction(self.halted)
            self.slow.book_is_open = end < "14:00"
            assert forecast == ((made[0][1], sum(size for size, _ in made)) if made else None)
            self.compare()

    def compare(self):
        assert self.trades == [
            [trade.buy.name, trade.sell.name, trade.quantity, trade.price]
            for trade in self.slow.trades
        ]
        if self.floor.security.slot.name == "closed":
            return
        book = self.floor.security.round_lots
        for side, orders in (("buy", book.bids.orders()), ("sell", book.asks.orders())):
            assert [(o.order_id, o.price, o.leaves) for o in orders] == [
                (o.name, o.price, o.leaves) for o in self.slow.queue(side)
            ]
        bids, asks = self.floor.book
        assert self.halted or not (bids and asks) or bids[0][0] < asks[0][0]
        assert self.floor.room == (None if self.is_future else self.slow.room)

    def close(self):
        self.at("15:30")
        self.slow.book_is_open = False

    def compare_days(self):
        slow, day = self.slow, self.latest[DayClosed]
        *prices, value = slow.figures()
        assert [day.open, day.high, day.low, day.close, day.volume] == prices
        assert day.value == value * (10_000 if self.is_future else 1)
        reference = day.close
        if self.is_future:
            hundredths = halves_up(slow.settlement() * 10, 1)
            assert self.latest[FutureSettled].price * 100 == hundredths
            reference = halves_up(hundredths, 10) // 10
        elif self.rulebook.startswith("upcom"):
            reference = halves_up(slow.mean() or slow.reference, 100)
        assert day.next_reference == reference
        assert self.floor.room == (None if self.is_future else slow.room)
        self.floor.later(3)
        assert self.floor.security.reference == reference
        assert self.floor.room == (None if self.is_future else slow.room_once_settled)


class ControlledPair(Pair):
    """The tester steps in."""

    def act(self, in_auction, kinds):
        random, resting = self.random, [order for order in self.slow.orders if order.leaves]
        if random.random() < 0.6:
            return super().act(in_auction, kinds)
        controls = [self.change_trade] * 4 + [self.set_room, self.refuse]
        controls += [lambda: self.halt(in_auction)] * (8 if self.halted else 1)
        if resting:
            controls += [lambda: self.force(random.choice(resting))] * 3
        if not (self.halted or in_auction):
            controls += [self.deal, self.odd_lot]
        return random.choice(controls)()

    def close(self):
        self.change_trade()
        super().close()
        for _ in range(self.random.randint(0, 3)):
            self.change_trade()

    def change_trade(self):
        if not self.trades:
            return
        place, price = self.random.randrange(len(self.trades)), self.random.choice(self.prices)
        trade = self.slow.trades[place]
        code = "TOO_LATE" if trade.busted else "OK"
        if price == trade.price or self.random.random() < 0.5:
            assert self.note(self.floor.bust(place + 1)).code == code
            trade.busted = True
        else:
            assert self.note(self.floor.correct(price, place + 1)).code == code
            trade.price = self.trades[place][-1] = price

    def force(self, order):
        if self.random.random() < 0.3:
            self.slow.cancel(order)
            assert self.floor.do(ForceCancel(order.name)).code == "OK"
            return
        quantity = self.random.choice((self.lot, order.leaves))
        price = order.price or self.slow.last or self.slow.reference
        theirs = self.floor.exchange.blotter.by_id(order.name)
        outcome = self.note(self.floor.fill(theirs, quantity))
        own = SlowOrder(outcome.sequence, "", "LO", quantity, price, False)
        pair = (order, own) if order.side == "buy" else (own, order)
        self.aside(outcome, *pair, quantity, price, "forced")

    def deal(self):
        price = self.random.choice(self.prices)
        buy, sell = (SlowOrder(0, "", "", 0, price, self.random.random() < 0.4) for _ in range(2))
        parties = {"buyer": self.account(buy.foreign), "seller": self.account(sell.foreign)}
        outcome = self.note(self.floor.deal(20_000, price, **parties))
        self.aside(outcome, buy, sell, 20_000, price, "negotiated")

    def odd_lot(self):
        if self.slow.era < 2025 or self.is_future or self.slow.room < 7:
            return
        price, foreign = self.random.choice(self.prices), self.random.random() < 0.5
        outcome = self.note(self.floor.trade(7, price, self.account(foreign)))
        buy = SlowOrder(outcome.sequence, "buy", "LO", 7, price, foreign)
        sell = SlowOrder(outcome.sequence - 1, "sell", "LO", 7, price, False)
        self.aside(outcome, buy, sell, 7, price, "odd")

    def aside(self, outcome, *trade):
        assert outcome.code == ("OK" if self.slow.trade_aside(*trade) else "NO_FOREIGN_ROOM")

    def set_room(self):
        room = self.lot * self.random.choice((0, 2, 9, 5_000))
        outcome = self.floor.do(SetRoom(self.floor.symbol, room))
        assert outcome.code == ("INVALID_COMMAND" if self.is_future else "OK")
        if not self.is_future:
            self.slow.set_room(room)

    def refuse(self):
        self.floor.do(RefuseNext("BROKER1", 1, Refusal(Code.OPERATOR, "asked for")))
        assert self.floor.buy(self.lot, self.prices[0]).code == "OPERATOR"

    def halt(self, in_auction):
        self.halted = not self.halted
        self.note(self.floor.do(HaltMarket(self.floor.security.instrument.market, self.halted)))
        if not (self.halted or in_auction):
            self.slow.auction()


def halves_up(price, step):
    return int(Fraction(price) / step + Fraction(1, 2)) * step


@pytest.mark.article("evidence", "Matching")
@pytest.mark.parametrize("kind", [Pair, ControlledPair])
@pytest.mark.parametrize("rulebook", MARKETS)
def test_a_random_day_has_the_trades_books_and_room_of_the_slow_market(rulebook, kind):
    trades = []
    for seed in range(300):
        pair = kind(rulebook, seed)
        try:
            for phase in pair.day:
                pair.run(*phase)
            pair.close()
            pair.compare_days()
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise
        trades += pair.slow.trades
    assert len(trades) > 300
    busted = {trade.how for trade in trades if trade.busted}
    assert busted == ({trade.how for trade in trades} if kind is ControlledPair else set())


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
        made = [
            (t.buy.order_id, t.sell.order_id, t.quantity, t.price) for t in pair.at(end).of(Trade)
        ]
        slow = [(t.buy.name, t.sell.name, t.quantity, t.price) for t in pair.slow.trades]
        assert made == slow, f"seed {seed}"
        prices.add(pair.slow.last)
    assert len(prices) > 20
