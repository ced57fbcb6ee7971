"""A day of bots, and abuse of each kind to plant in it. The forms are model-written."""

from typer.testing import CliRunner

from vnxsim.cli.audit.desk import commands
from vnxsim.config.configuration import SAMPLE_INSTRUMENTS
from vnxsim.core.commands import (
    AnswerDeal,
    CancelAll,
    CancelOrder,
    NewOrder,
    Party,
    ProposeDeal,
    ReplaceOrder,
)
from vnxsim.core.events import Accepted, DealProposed
from vnxsim.rules.times import SECOND_NS, format_time, parse_time

from .rig import Rig


def desk(*arguments):
    """`query`, `alerts` or `report`, run in this process."""
    return CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)


class Day:
    """Takes the options of `Rig`. Every command that it sends must be accepted."""

    def __init__(self, folder, *, seed=None, rate=0.1, **options):
        if seed is not None:
            options.setdefault("instruments", SAMPLE_INSTRUMENTS.read_text(encoding="utf-8"))
            options["more"] = f"[bots]\nenabled = true\nseed = {seed}\nrate = {rate}"
        self.rig = Rig(folder, **options)
        self.data, self.exchange = self.rig.data, self.rig.exchange

    def at(self, time, step_s=10**6):
        """In short steps the bots keep their whole rate; in one long step they thin out."""
        goal_ns = parse_time(time, self.rig.sequencer.time_ns)
        while (left_ns := goal_ns - self.rig.sequencer.time_ns) > 0:
            self.wait(min(step_s, left_ns / SECOND_NS))

    def wait(self, seconds):
        self.rig.move_clock(format_time(self.rig.sequencer.time_ns + round(seconds * SECOND_NS)))

    def send(self, command):
        events = self.rig.submit(command)
        assert not [each for each in events if getattr(each, "refusal", None)], events
        return events

    def name(self):
        return f"o{self.exchange.sequence}"

    def order(self, account, side, quantity, symbol, price=0, kind="LO", session="BROKER1"):
        order = NewOrder(session, self.name(), symbol, side, kind, quantity, price, account)
        return next(each.order for each in self.send(order) if type(each) is Accepted)

    def cancel(self, order):
        self.send(CancelOrder(order.session, self.name(), order.cl_ord_id))

    def amend(self, order, **terms):
        self.send(ReplaceOrder(order.session, self.name(), order.cl_ord_id, **terms))

    def deal(self, buyer, seller, quantity, symbol):
        price = self.exchange.securities[symbol].reference
        buy, sell = Party("BROKER2", buyer), Party("BROKER1", seller)
        events = self.send(ProposeDeal(self.name(), symbol, "sell", quantity, price, sell, buy))
        deal_id = next(each.deal.deal_id for each in events if type(each) is DealProposed)
        self.send(AnswerDeal(self.name(), deal_id, True, buy))
        return deal_id

    def best(self, symbol, side):
        """Where the bots have not yet refilled that side, a stranger does."""
        security = self.exchange.securities[symbol]
        orders = security.round_lots.bids if side == "buy" else security.round_lots.asks
        if orders.best is None:
            self.order(
                self.name(), side, 5000, symbol, self.away(symbol, -0.3 if side == "buy" else 0.3)
            )
            return self.best(symbol, side)
        return orders.best.price

    def through(self, symbol, side, price):
        """How much an order must be for to take all that rests as far as that price."""
        sign = 1 if side == "buy" else -1
        return sum(
            order.leaves
            for order in self.exchange.securities[symbol].live_orders()
            if order.side != side and order.board == "round"
            if not order.price or sign * (price - order.price) >= 0
        )

    def cross(self, buyer, seller, quantity, symbol, price=None, sold=None, gap_s=0):
        """Inside the spread. Where there is no room, a stranger first buys the best offers."""
        if price is None:
            price = self.best(symbol, "sell")
            self.order(self.name(), "buy", self.through(symbol, "buy", price), symbol, price)
        sell = self.order(seller, "sell", sold or quantity, symbol, price, session="BROKER2")
        self.wait(gap_s)
        return self.order(buyer, "buy", quantity, symbol, price), sell

    def away(self, symbol, per_cent):
        security = self.exchange.securities[symbol]
        price = security.rules.ticks.round_down(int(security.last * (100 + per_cent) / 100))
        return security.within_limits(price)

    def close(self):
        self.at("15:30")
        self.rig.close()


def plant(day, step_s=10**6):
    """Returns the kind, symbol and account that each form must raise."""
    planted = set()

    def expect(kind, symbol, *accounts):
        planted.update((kind, symbol, account) for account in accounts)

    day.at("10:00", step_s)
    day.cross("S1", "S1", 500, "HPG")
    expect("self_trade", "HPG", "S1")
    day.cross("S2", "S2", 100, "VNM", sold=3000)
    expect("self_trade", "VNM", "S2")
    day.deal("S3", "S3", 50_000, "SSI")
    expect("self_trade", "SSI", "S3")

    for turn in range(4):
        day.cross(*("M1", "M2")[:: 1 - 2 * (turn % 2)], 1000, "ACB")
        day.cross("M3", "M4", 2000 + 100 * turn, "BID", sold=2000)
        day.cross(*("M5", "M6")[:: 1 - 2 * (turn % 2)], 500, ("CTG", "GAS")[turn // 2])
        day.deal(*("M7", "M8")[:: 1 - 2 * (turn % 2)], 30_000, "PLX")
        day.order("M1", "buy", 3000, "ACB", day.best("ACB", "sell"))  # to hide among
        day.at(f"10:{10 * turn + 10}", step_s)
    expect("matched_orders", "ACB", "M1", "M2")
    expect("matched_orders", "BID", "M3", "M4")
    expect("matched_orders", "CTG", "M5", "M6")
    expect("matched_orders", "GAS", "M5", "M6")
    expect("matched_orders", "PLX", "M7", "M8")

    def spoof(account, symbol, side, sizes, session="BROKER1"):
        other = "sell" if side == "buy" else "buy"
        price = day.away(symbol, -2 if side == "buy" else 2)
        large = [day.order(account, side, size, symbol, price, session=session) for size in sizes]
        day.wait(20)
        day.order(account, other, 1000, symbol, day.best(symbol, side))
        day.wait(40)
        expect("spoofing", symbol, account)
        return large

    day.cancel(*spoof("P1", "POW", "buy", [50_000]))
    for layer in spoof("P2", "STB", "sell", [2000] * 5):
        day.cancel(layer)
    day.amend(*spoof("P3", "TCB", "buy", [30_000]), quantity=100)
    spoof("P4", "CEO", "sell", [10_000, 10_000], "BROKER2")
    day.send(CancelAll("BROKER2", symbol="CEO"))

    def mark(account, symbol, side, per_cent, kind="LO"):
        """It takes all that is in the way, and an accomplice waits at the price."""
        price, other = day.away(symbol, per_cent), "sell" if side == "buy" else "buy"
        day.order(f"{account}+", other, 100, symbol, price, session="BROKER2")
        day.order(
            account, side, day.through(symbol, side, price), symbol, price * (kind == "LO"), kind
        )
        expect("marking_the_close", symbol, account)

    # A share of the day's volume is small only where the day has some.
    day.at("13:30", step_s)
    for symbol in ("MSN", "SAB", "SHS", "ACV"):
        for _ in range(8):
            price = day.exchange.securities[symbol].reference
            day.order(day.name(), "buy", 100_000, symbol, price, session="BROKER2")
            day.order(day.name(), "sell", 100_000, symbol, price)
        day.send(CancelAll("BROKER1", day.name(), symbol))
        day.send(CancelAll("BROKER2", day.name(), symbol))
    day.at("14:44:59.990", step_s)
    mark("C1", "MSN", "buy", 5)
    mark("C2", "SAB", "sell", -5, "ATC")
    mark("C3", "SHS", "buy", 6)
    day.at("14:59:59.990", step_s)
    mark("C4", "ACV", "sell", -6)
    return planted
