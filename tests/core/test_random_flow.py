"""What must hold after every step of a random flow over many days, under each rulebook."""

from collections import Counter, defaultdict
from itertools import chain
from typing import get_args

import msgspec
import pytest

from support.random_flow import ALL_MARKETS, RULEBOOKS, random_steps, run_flow, through_a_snapshot
from vnxsim.core import commands, events
from vnxsim.core.exchange import Exchange

STEPS = 4_000
OLD_TICKS = ((100_000, 1_000), (50_000, 500), (0, 100))
NEW_TICKS = ((50_000, 100), (10_000, 50), (0, 10))
encode = msgspec.json.encode


def tick_at(rulebook, instrument, price):
    kind = instrument.kind
    if kind == "future":
        return 1
    if rulebook == ALL_MARKETS:
        rulebook = f"{instrument.market.lower()}-2025"
    if rulebook in ("hose-2019", "hose-2025"):
        tiers = ((0, 10),) if kind in ("etf", "warrant") else NEW_TICKS
    elif rulebook.startswith("hose") and kind != "bond":
        tiers = OLD_TICKS
    else:
        tiers = ((0, 1 if (rulebook, kind) == ("hnx-2025", "etf") else 100),)
    return next(tick for start, tick in tiers if price >= start)


class Auditor:
    """Keeps its own accounts from the events alone, and compares them with the exchange's."""

    def __init__(self, rulebook):
        self.rulebook = rulebook
        self.limits, self.open, self.filled = {}, {}, Counter()
        self.busted, self.value = Counter(), Counter()
        self.round_lots = defaultdict(dict)  # symbol -> trade id -> price and quantity
        self.trade_ids, self.seen = [], Counter()

    def hear(self, exchange, event):
        self.seen[type(event)] += 1
        match event:
            case events.LimitsSet():
                self.limits[event.symbol] = (event.floor or 1, event.ceiling or 10**10)
                assert (event.foreign_room or 0) >= 0
            case events.RoomChanged():
                assert (event.foreign_room or 0) >= 0
            case events.Accepted(order) | events.Replaced(order) | events.Repriced(order):
                self.open[order.order_id] = self._left(order)
                assert order.leaves == self.open[order.order_id] > 0
            case events.Cancelled(order) | events.Expired(order):
                assert self.open.pop(order.order_id) == self._left(order)
            case events.TradeChanged():
                self._change(event)
            case events.Trade():
                self._trade(exchange.securities[event.symbol], event)
            case events.DealExecuted(deal=deal):
                self._within_limits(event.trade_id, deal.symbol, deal.price)
            case events.DayClosed():
                self._close(event)
            case events.DayStarted():
                assert not self.open
                self.round_lots.clear()

    def _left(self, order):
        totals = self.filled[order.order_id], self.value[order.order_id]
        assert (order.filled, order.value) == totals
        return order.quantity - order.filled - self.busted[order.order_id]

    def _change(self, change):
        trades, quantity = self.round_lots[change.symbol], change.quantity
        busted = change.status == "busted"
        if change.board == "round":
            assert trades[change.trade_id] == (change.previous_price, quantity)
            trades[change.trade_id] = None if busted else (change.price, quantity)
        for order in filter(None, (change.buy, change.sell)):
            price = 0 if busted else change.price
            self.value[order.order_id] += (price - change.previous_price) * quantity
            self.filled[order.order_id] -= busted * quantity
            self.busted[order.order_id] += busted * quantity
            assert self._left(order) >= order.leaves == self.open.get(order.order_id, 0)

    def _close(self, day):
        trades = list(filter(None, self.round_lots[day.symbol].values()))
        prices = [price for price, _ in trades]
        figures = (prices[0], max(prices), min(prices), prices[-1]) if prices else None
        assert (day.open, day.high, day.low, day.close) == (
            figures or (None, None, None, day.reference)
        )
        assert day.volume == sum(quantity for _, quantity in trades)
        value = sum(price * quantity for price, quantity in trades)
        assert day.value == value * (10_000 if day.scale else 1)

    def _within_limits(self, trade_id, symbol, price):
        self.trade_ids.append(trade_id)
        lowest, highest = self.limits[symbol]
        assert lowest <= price <= highest

    def _trade(self, security, trade):
        self._within_limits(trade.trade_id, trade.symbol, trade.price)
        if trade.board != "forced":
            assert trade.price % tick_at(self.rulebook, security.instrument, trade.price) == 0
            assert trade.board == trade.buy.board == trade.sell.board
        assert trade.sell.price <= trade.price <= (trade.buy.price or trade.price)
        assert (trade.buy.side, trade.sell.side) == ("buy", "sell") and trade.quantity > 0
        if trade.board == "round":
            assert trade.quantity % security.rules.lot == 0
            self.round_lots[trade.symbol][trade.trade_id] = (trade.price, trade.quantity)
        for order in (trade.buy, trade.sell):
            self.filled[order.order_id] += trade.quantity
            self.open[order.order_id] -= trade.quantity
            self.value[order.order_id] += trade.quantity * trade.price
            assert order.symbol == trade.symbol
            assert order.leaves == self._left(order) == self.open[order.order_id] >= 0
            if not order.leaves:
                del self.open[order.order_id]

    def inspect(self, exchange):
        resting = {}
        for security in exchange.securities.values():
            resting |= {order.order_id: order.leaves for order in security.live_orders()}
            for book in (security.round_lots, security.odd_lots):
                for level in (*book.bids.levels(), *book.asks.levels()):
                    assert level.quantity == sum(order.leaves for order in level.orders.values())
                if security.phase == "continuous" and book.bids and book.asks:
                    assert book.bids.best.price < book.asks.best.price
        assert resting == self.open


@pytest.mark.article("evidence", "Invariants")
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("rulebook", [*RULEBOOKS, ALL_MARKETS])
def test_trades_keep_to_limits_and_ticks_quantity_is_conserved_and_room_is_never_negative(
    rulebook, seed
):
    auditor = Auditor(rulebook)
    for exchange, _, happened in run_flow(rulebook, seed, STEPS):
        for event in happened:
            auditor.hear(exchange, event)
        auditor.inspect(exchange)
    assert auditor.trade_ids == list(range(1, len(auditor.trade_ids) + 1))
    assert auditor.seen[events.Trade] > 100 and auditor.seen[events.DayStarted] > 10


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_foreign_room_plus_what_foreigners_hold_or_have_bid_is_constant(rulebook):
    """BBB starts with a room of 90,000. New shares are left out, as they add to it."""
    bought = {}
    for exchange, _, happened in run_flow(rulebook, 3, STEPS):
        coming = exchange.actions.get("BBB", [])
        coming[:] = [action for action in coming if action.type not in ("stock_dividend", "split")]
        for event in happened:
            if isinstance(event, events.Trade) and event.symbol == "BBB":
                buyer, seller, quantity = event.buy, event.sell, event.quantity
            elif isinstance(event, events.DealExecuted) and event.deal.symbol == "BBB":
                buyer, seller, quantity = event.deal.buyer, event.deal.seller, event.deal.quantity
            else:
                if isinstance(event, events.TradeChanged) and event.status == "busted":
                    bought.pop(event.trade_id, None)
                continue
            bought[event.trade_id] = quantity * ((buyer.investor == "F") - (seller.investor == "F"))
        security = exchange.securities["BBB"]
        unsettled = sum(day.get("BBB", 0) for day in exchange.settlements.values())
        can_trade = security.live_orders()
        if rulebook != "upcom-2025" and exchange.second >= (14 * 60 + 45) * 60:
            can_trade = security.post_close.orders()
        bids = [o.leaves for o in can_trade if (o.investor, o.side) == ("F", "buy")]
        held = sum(bids) if rulebook.endswith("2025") else 0
        assert security.foreign_room + sum(bought.values()) + unsettled + held == 90_000
    assert any(bought.values())


@pytest.mark.article("evidence", "Invariants")
@pytest.mark.parametrize("rulebook", [*RULEBOOKS, ALL_MARKETS])
def test_replaying_the_steps_gives_the_same_events_even_through_snapshots(rulebook):
    # Events are encoded only at the end, so one that changed after its step would show.
    record = [(step, happened) for _, step, happened in run_flow(rulebook, 4, STEPS)]
    exchange, read_step = Exchange(), msgspec.json.Decoder(commands.Step).decode
    for step, happened in record:
        assert encode(exchange.apply(read_step(encode(step)))) == encode(happened), step
        if step.sequence % 97 == 0:
            exchange = through_a_snapshot(exchange)


def test_the_flow_uses_every_command_and_brings_about_every_event():
    used = defaultdict(set)
    flows = (run_flow(rulebook, 1, 2 * STEPS) for rulebook in ("hose-2025", ALL_MARKETS))
    for _, step, happened in chain(*flows):
        used["commands"].add(type(step.command))
        used["events"].update(map(type, happened))
    assert used["commands"] == set(get_args(commands.Command))
    assert used["events"] == set(get_args(events.Event))


def test_a_seed_gives_one_flow():
    assert random_steps("hnx-2025", 1, 300) == random_steps("hnx-2025", 1, 300)
    assert random_steps("hnx-2025", 1, 300) != random_steps("hnx-2025", 2, 300)
