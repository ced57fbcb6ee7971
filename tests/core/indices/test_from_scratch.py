"""After every step of a random flow, indices and open interest are what all the trades give."""

from collections import Counter
from fractions import Fraction

import pytest

from support.random_flow import ALL_MARKETS, RandomFlow, flow_setup, run_flow
from vnxsim.core import events
from vnxsim.core.commands import Advance

FREE_FLOATS = {"BBB": Fraction(14, 100), "MOV": Fraction(45, 100)}


class WeekdayFlow(RandomFlow):
    """No morning has the actions of two ex-dates, and the transfer is never withdrawn."""

    def _withdraw_action(self):
        command = super()._withdraw_action()
        return Advance() if command.action.type == "transfer" else command

    def _later_day(self):
        return self._exchange.working_days.shift(self._exchange.today, self.random.randint(1, 3))


def capped(worths, cap):
    """Each member's factor."""
    cap, held = max(cap, Fraction(1, len(worths))), set()
    while True:
        most = cap * sum(w for s, w in worths.items() if s not in held) / (1 - cap * len(held))
        if not (over := {s for s, worth in worths.items() if s not in held and worth > most}):
            return {s: most / worth if s in held else 1 for s, worth in worths.items()}
        held |= over


class SlowIndex:
    """The members' worth over a divisor."""

    def __init__(self, index):
        self.index, self.shares, self.factors = index, {}, {}
        self.divisor, self.still = None, Fraction(index.base)

    def value(self, prices):
        return self._worth(prices) / self.divisor if self.shares else self.still

    def _worth(self, prices):
        return sum(prices[s] * count * self.factors.get(s, 1) for s, count in self.shares.items())

    def change(self, shares, old_prices, prices):
        self.still = self.value(old_prices)
        if self.index.free_float:
            shares = {symbol: n * FREE_FLOATS.get(symbol, 1) for symbol, n in shares.items()}
        if self.index.cap and shares.keys() != self.shares.keys():
            worths = {symbol: count * prices[symbol] for symbol, count in shares.items()}
            self.factors = capped(worths, Fraction(self.index.cap) / 100)
        self.shares = shares
        self.divisor = self._worth(prices) / self.still


class Ledger:
    """It reads only the setup, the commands and the events."""

    def __init__(self, setup):
        self.indices = [SlowIndex(index) for index in setup.indices]
        self.shares = {each.symbol: each.shares for each in setup.instruments if each.shares}
        self.markets = {each.symbol: each.market for each in setup.instruments}
        self.absent, self.references, self.trades = set(), {}, {}
        self.before = {}  # the price of a share before what must move no index
        self.contracts = {}  # trade id -> symbol, buyer, seller and quantity

    def prices(self):
        return self.references | dict(filter(None, self.trades.values()))

    def hear(self, event):
        match event:
            case events.DayStarted() | events.PhaseChanged():
                self.take_in_changes()
            case events.LimitsSet(symbol=symbol):
                self.references[symbol] = event.reference
            case events.StandingChanged(standing="pending" | "expired"):
                self.absent.add(event.symbol)
            case events.StandingChanged(standing="listed"):
                self.absent.discard(event.symbol)
            case events.Transferred(symbol=symbol):
                self.markets[symbol], self.before[symbol] = event.market, self.references[symbol]
            case events.ExRights():
                self._go_ex_rights(event)
            case events.Trade(buy=buy, sell=sell):
                self.contracts[event.trade_id] = (
                    buy.symbol,
                    buy.account,
                    sell.account,
                    event.quantity,
                )
                if event.board == "round":
                    self.trades[event.trade_id] = event.symbol, event.price
            case events.DealExecuted(deal=deal):
                accounts = deal.buyer.account, deal.seller.account
                self.contracts[event.trade_id] = deal.symbol, *accounts, deal.quantity
            case events.TradeChanged(status="busted"):
                self.trades.pop(event.trade_id, None)
                del self.contracts[event.trade_id]
            case events.TradeChanged(board="round"):
                self.trades[event.trade_id] = event.symbol, event.price
            case events.FutureSettled():
                assert event.open_interest == self.open_interest(event.symbol)
        if isinstance(event, events.DayStarted):
            self.references, self.trades = self.prices(), {}

    def _go_ex_rights(self, event):
        new, split, cash = Fraction(0), Fraction(1), 0
        for action in event.actions:
            taken_up = action.type == "rights" and action.price <= event.previous
            new += Fraction(action.ratio) * (taken_up or action.type == "stock_dividend")
            split *= Fraction(action.ratio) if action.type == "split" else 1
            cash += int(action.amount) * (action.type == "cash_dividend")
        if (growth := (1 + new) * split) != 1:
            self.shares[event.symbol] = int(self.shares[event.symbol] * growth)
            self.before.setdefault(event.symbol, event.previous - cash)

    def take_in_changes(self):
        prices = self.prices()
        for slow in self.indices:
            members = {
                symbol: count
                for symbol, count in self.shares.items()
                if symbol not in self.absent
                and (self.markets[symbol] == slow.index.market or symbol in slow.index.symbols)
            }
            slow.change(members, prices | self.before, prices)
        self.before = {}

    def open_interest(self, future):
        net = Counter()
        for symbol, buyer, seller, quantity in self.contracts.values():
            if symbol == future:
                net[buyer] += quantity
                net[seller] -= quantity
        return sum(map(abs, net.values())) // 2


@pytest.mark.parametrize("seed", range(4))
def test_indices_and_open_interest_are_those_computed_from_scratch(seed):
    ledger, values = Ledger(flow_setup(ALL_MARKETS)), set()
    for exchange, step, happened in run_flow(ALL_MARKETS, seed, 3_000, WeekdayFlow(seed)):
        for event in happened:
            ledger.hear(event)
        added = getattr(step.command, "instrument", None)
        if added and added.symbol not in ledger.shares:
            ledger.take_in_changes()
            ledger.shares[added.symbol], ledger.markets[added.symbol] = added.shares, added.market
        if any(isinstance(e, events.LimitsSet | events.DayStarted) for e in happened):
            ledger.take_in_changes()
        prices = ledger.prices()
        for slow in ledger.indices:
            level = exchange.indices[slow.index.name]
            assert abs(level.exact - slow.value(prices)) < Fraction(1, 10**40), (level.index, step)
            values.add(level.value)
        for symbol, security in exchange.securities.items():
            if security.instrument.future and step.sequence % 10 == 0:
                expected = 0 if security.history.is_final else ledger.open_interest(symbol)
                assert security.history.open_interest == expected
    assert len(values) > 50 and ledger.open_interest("FRONT") and ledger.markets["MOV"] == "HOSE"
