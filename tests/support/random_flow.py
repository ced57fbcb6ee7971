"""Seeded random commands of every kind, over many days, under any rulebook.

`random_steps` gives a finished list. `RandomFlow` gives one command at a time for an exchange that
something else drives, such as a sequencer.
"""

from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from random import Random

import msgspec
from msgspec.structs import replace

from vnxsim.config.rulebook_readers.rulebook_files import load_rulebook
from vnxsim.core import commands
from vnxsim.core.commands import Party, Setup, Step
from vnxsim.core.exchange import Exchange
from vnxsim.core.image import Image, capture, restore
from vnxsim.core.revisions import REVISION
from vnxsim.rules.accounts import investor_of
from vnxsim.rules.indices import Index
from vnxsim.rules.instrument import Action, Future, Instrument, Issue, Warrant
from vnxsim.rules.refusal import Code, Refusal
from vnxsim.rules.rulebook import Era
from vnxsim.rules.times import SECOND_NS, parse_time

RULEBOOKS = (
    "hose-2000",
    "hose-2012",
    "hose-2019",
    "hose-2025",
    "hnx-2025",
    "upcom-2011",
    "upcom-2013",
    "upcom-2025",
)
ALL_MARKETS = "all markets"  # in place of a rulebook: `four_markets`, with indices and futures
OPERATOR = Party("web console", "000P000000", "P")
SESSIONS = ("BROKER1", "BROKER2", "BROKER3")
START = "2026-12-21T07:30:00"
ORDER_TYPES = ("LO", "ATO", "ATC", "MTL", "MOK", "MAK", "PLO")
ACCOUNTS = tuple(f"001{flag}00000{number}" for flag in "CCPMFFE" for number in range(1, 5))
_SIDES = ("buy", "sell")


@cache
def shipped(name):
    return load_rulebook(name).rulebook


def through_a_snapshot(exchange):
    return restore(msgspec.json.decode(msgspec.json.encode(capture(exchange)), type=Image))


def four_markets():
    names = ("hose-2025", "hnx-2025", "upcom-2025", "derivatives-2025")
    return dict(zip(("HOSE", "HNX", "UPCOM", "DERIVATIVES"), map(shipped, names), strict=True))


def _all_markets_setup():
    """Within ten days: a listing, a delisting, a transfer, new shares, new rules and an expiry."""

    def share(symbol, market, reference, shares, **terms):
        return Instrument(symbol, market, reference, shares=shares, **terms)

    def future(symbol, maturity):
        return Instrument(symbol, "DERIVATIVES", 10_000, "future", future=Future("VN30", maturity))

    def day(number):
        return date(2026, 12, number)

    instruments = (
        future("FRONT", day(25)),
        share("BBB", "HOSE", 49_900, 7_000_001, foreign_room=90_000, free_float=Decimal("0.1355")),
        future("41I1H1000", date(2027, 1, 21)),
        share("AAA", "HOSE", 10_000, 90_000_000, foreign_room=2_550),
        share("NEW", "HOSE", 20_000, 3_000_000, listing_date=day(23)),
        share("OLD", "HOSE", 8_000, 5_000_000, delisting_date=day(27), status="restricted"),
        share("MOV", "HNX", 12_300, 4_000_000, foreign_room=5_000, free_float=Decimal("0.42")),
        share("HNA", "HNX", 30_000, 1_234_567),
        share("UPA", "UPCOM", 9_000, 2_000_000, foreign_room=3_000),
    )
    actions = (
        Action("BBB", day(22), "cash_dividend", amount=Decimal(1_250)),
        Action("AAA", day(23), "rights", ratio=Decimal("0.2"), price=8_000),
        Action("HNA", day(24), "split", ratio=Decimal(3)),
        Action("MOV", day(28), "transfer", market="HOSE", last_day=day(23)),
    )
    indices = (
        Index("VNINDEX", "HOSE", base=Decimal(100), free_float=False),
        Index("HNXINDEX", "HNX", base=Decimal("234.56")),
        Index("VN30", symbols=("AAA", "BBB", "NEW", "OLD", "MOV", "HNA"), cap=Decimal(30)),
    )
    markets = four_markets()
    amendment = Era(day(24), markets["UPCOM"], "the band is 15%")
    markets["UPCOM"] = replace(shipped("upcom-2013"), eras=(amendment,))
    return Setup(markets, instruments, actions, (day(25), date(2057, 1, 1)), indices)


def flow_setup(rulebook):
    """One market, with an instrument for each special case. `rulebook` is a name or a Rulebook."""
    if rulebook == ALL_MARKETS:
        return _all_markets_setup()

    def listed(symbol, reference, **terms):
        return Instrument(symbol, "HOSE", reference, **terms)

    maturing = Warrant("AAA", Decimal(4), 9_000, date(2026, 12, 30))
    issued = Warrant("BBB", Decimal("9.56"), issue=Issue(1_500, 48_000, Decimal(10)))
    instruments = (
        listed("AAA", 10_000, foreign_room=2_550, issuer_accounts=(ACCOUNTS[0],)),
        listed("BBB", 49_900, foreign_room=90_000),
        listed("LOW", 300),
        listed("NEW", 20_000, status="new", listing_date=date(2026, 12, 23)),
        listed("RST", 8_000, status="restricted", foreign_room=1_000),
        listed("ETF", 15_000, kind="etf"),
        listed("BND", 100_000, kind="bond"),
        listed("CAAA", 500, kind="warrant", warrant=maturing),
        listed("CBBB", None, kind="warrant", warrant=issued),
    )
    actions = (
        Action("BBB", date(2026, 12, 23), "cash_dividend", amount=Decimal(1_250)),
        Action("AAA", date(2026, 12, 27), "rights", ratio=Decimal("0.2"), price=8_000),
    )
    rulebook = shipped(rulebook) if isinstance(rulebook, str) else rulebook
    return Setup({"HOSE": rulebook}, instruments, actions, (date(2026, 12, 25), date(2057, 1, 1)))


def run_flow(rulebook, seed, count, flow=None):
    """Yields (exchange, step, events) after each of `count` steps; the first is the Configure."""
    exchange, flow = Exchange(), flow or RandomFlow(seed)
    step = Step(1, parse_time(START), commands.Configure(flow_setup(rulebook), REVISION))
    yield exchange, step, exchange.apply(step)
    for sequence in range(2, count + 1):
        time_ns = flow.next_time_ns(exchange)
        step = Step(sequence, time_ns, flow.next_command(exchange))
        yield exchange, step, exchange.apply(step)


def random_steps(rulebook, seed, count=3_000):
    """A trading day takes a few hundred steps."""
    return [step for _, step, _ in run_flow(rulebook, seed, count)]


class RandomFlow:
    """Most commands suit the exchange as it stands, so that they trade; the rest break a rule."""

    def __init__(self, seed, sessions=SESSIONS):
        self.random, self.sessions, self._names = Random(seed), sessions, 0
        self._weights = {
            self._order: 600,
            self._cancel: 60,
            self._replace: 110,
            self._cancel_all: 5,
            self._propose: 40,
            self._answer: 40,
            self._withdraw: 8,
            self._advertise: 15,
            self._halt: 4,
            self._resume: 12,
            self._override: 4,
            self._add_instrument: 1,
            self._add_action: 2,
            self._withdraw_action: 1,
            self._delist: 1,
            lambda: commands.Revise(REVISION): 1,
            self._configure: 1,
            lambda: commands.Advance(): 10,
            self._force_fill: 15,
            self._force_cancel: 6,
            self._bust: 15,
            self._correct: 12,
            self._refuse_next: 2,
            self._set_room: 3,
            self._halt_market: 6,
        }

    def next_time_ns(self, exchange):
        """Now, a little later, or on or just before the next change of phase."""
        now_ns, due_ns = exchange.time_ns, exchange.due_ns
        segments = [segment for each in exchange.markets.values() for segment in each.segments]
        mains = [each.main.slot for each in exchange.markets.values()]
        if any(slot.phase for slot in mains):
            edges = max(len(segment.timetable.slots) for segment in segments)
            leap = edges / 350
        else:
            leap = 0.2 if exchange.is_open else 0.7
        if self._chance(leap):
            return max(due_ns - self.random.choice((0, 0, 0, 1)), now_ns)
        if self._chance(0.001):
            return now_ns + self.random.randrange(4 * 86_400) * SECOND_NS
        return now_ns + self.random.choice((0, 1, SECOND_NS, 2 * SECOND_NS))

    def next_command(self, exchange):
        self._exchange = exchange
        return self.random.choices(list(self._weights), list(self._weights.values()))[0]()

    def _chance(self, probability):
        return self.random.random() < probability

    def _name(self):
        self._names += not self._chance(0.01)
        return f"N{self._names}"

    def _security(self):
        securities = list(self._exchange.securities.values())
        return self.random.choice(securities[:2] if self._chance(0.5) else securities)

    def _symbol(self, security):
        return "NOPE" if self._chance(0.01) else security.symbol

    def _party(self, session=None):
        account = "" if self._chance(0.01) else self.random.choice(ACCOUNTS)
        return Party(session or self.random.choice(self.sessions), account, investor_of(account))

    def _defect(self):
        return Refusal(Code.PRICE_MISSING, "send a price") if self._chance(0.005) else None

    def _price(self, security):
        ticks, price = security.rules.ticks, security.last or security.reference
        if self._chance(0.1):
            price = self.random.choice((security.ceiling, security.floor)) or price
        price = ticks.nearest(price + self.random.randint(-3, 3) * ticks.at(price))
        return price + self._chance(0.02)

    def _quantity(self, security):
        lot = security.rules.lot
        if self._chance(0.15):
            return self.random.choice((0, 1, 7, 40, 99, 150, 19_990, 20_000, 500_100))
        return lot * self.random.randint(1, 9)

    def _known_order(self):
        recent = self._exchange.blotter.orders[-40:]
        live = [order for order in recent if order.leaves]
        return self.random.choice(live if live and self._chance(0.9) else recent or [None])

    def _known_deal(self):
        return self.random.choice(list(self._exchange.negotiation.deals.values())[-2:] or [None])

    def _order(self):
        security, party = self._security(), self._party()
        allowed = security.slot.orders or ("LO",)
        kind = allowed[0] if self._chance(0.5) else self.random.choice(allowed)
        return commands.NewOrder(
            party.session,
            self._name(),
            self._symbol(security),
            self.random.choice(_SIDES),
            self.random.choice(ORDER_TYPES) if self._chance(0.03) else kind,
            self._quantity(security),
            self._price(security),
            party.account,
            party.investor,
            margin=self._chance(0.05),
            defect=self._defect(),
        )

    def _cancel(self):
        order = self._known_order()
        if order is None:
            return commands.CancelOrder(self.sessions[0], self._name(), "nothing")
        named = "" if self._chance(0.2) else order.cl_ord_id
        return commands.CancelOrder(order.session, self._name(), named, order.order_id)

    def _replace(self):
        order = self._known_order()
        if order is None or order.symbol not in self._exchange.securities:
            return commands.ReplaceOrder(self.sessions[0], self._name(), "nothing", 100)
        security, party = self._exchange.securities[order.symbol], self._party()
        changes = self.random.choice(("q", "q", "p", "p", "qp", "a", "a", ""))
        return commands.ReplaceOrder(
            order.session,
            self._name(),
            order.cl_ord_id,
            self._quantity(security) if "q" in changes else None,
            self._price(security) if "p" in changes else None,
            party.account if "a" in changes else "",
            party.investor,
        )

    def _cancel_all(self):
        return commands.CancelAll(
            self.random.choice(self.sessions),
            self.random.choice(("", self._name())),
            self.random.choice(("", self._symbol(self._security()))),
            self.random.choice(("", *_SIDES)),
        )

    def _deal_terms(self):
        security = self._security()
        smallest = security.rules.deal_minimum
        quantity = smallest + self.random.choice((-1, 0, 0, 1, 250))
        return (
            self._symbol(security),
            self.random.choice(("sell", "sell", "buy")),
            self._quantity(security) if self._chance(0.2) else quantity,
            self._price(security) + self.random.choice((0, 3)),
        )

    def _propose(self):
        return commands.ProposeDeal(self._name(), *self._deal_terms(), self._party(), self._party())

    def _answer(self):
        deal = self._known_deal()
        if deal is None:
            return commands.AnswerDeal(self._name(), 0, True, self._party())
        party = deal.counterparty if self._chance(0.8) else self._party(deal.counterparty.session)
        price = deal.price + self._chance(0.05)
        return commands.AnswerDeal(
            self._name(), deal.deal_id, self._chance(0.8), party, price=price
        )

    def _withdraw(self):
        deal = self._known_deal()
        if deal is None:
            return commands.WithdrawDeal(self.sessions[0], self._name(), "nothing")
        named = self.random.choice((deal.report_id, str(deal.deal_id)))
        return commands.WithdrawDeal(deal.first_party.session, self._name(), named)

    def _advertise(self):
        session = self.random.choice(self.sessions)
        own = self._exchange.negotiation.advertisements.get(session, {})
        standing = [each.advertisement for each in own.values() if each]
        to = self.random.choice(((), self.sessions[:1]))
        new = commands.Advertise(session, self._name(), *self._deal_terms(), to)
        if not standing or self._chance(0.5):
            return new
        earlier, action = standing[-1], self.random.choice(("replace", "cancel"))
        return replace(
            earlier,
            advertisement_id=new.advertisement_id,
            action=action,
            replaces=earlier.advertisement_id,
        )

    def _halt(self):
        return commands.Halt(self._symbol(self._security()))

    def _resume(self):
        halted = [each for each in self._exchange.securities.values() if each.halted]
        return commands.Resume(self.random.choice(halted or [self._security()]).symbol)

    def _override(self):
        security = self._security()
        reference = self.random.choice((None, self._price(security), security.reference + 30))
        band = self.random.choice((None, None, Decimal(1), Decimal("12.5")))
        return commands.Override(self._symbol(security), reference, band)

    def _force_fill(self):
        order = self._known_order()
        if order is None or order.symbol not in self._exchange.securities:
            return commands.ForceFill(0, OPERATOR)
        security = self._exchange.securities[order.symbol]
        quantity = self.random.choice((None, security.rules.lot, self._quantity(security)))
        price = self.random.choice((None, self._price(security)))
        return commands.ForceFill(order.order_id, OPERATOR, quantity, price)

    def _force_cancel(self):
        order = self._known_order()
        return commands.ForceCancel(order.order_id if order else 0)

    def _trade_id(self):
        return self._exchange.last_trade_id - self.random.choice((-1, 0, 0, 0, 1, 2, 5, 20))

    def _bust(self):
        return commands.BustTrade(self._trade_id())

    def _correct(self):
        trade = self._exchange.blotter.trade(trade_id := self._trade_id())
        security = self._exchange.securities[trade.symbol] if trade else self._security()
        return commands.CorrectTrade(trade_id, self._price(security))

    def _refuse_next(self):
        session, count = self.random.choice(self.sessions), self.random.randint(0, 3)
        return commands.RefuseNext(session, count, Refusal(Code.OPERATOR, "asked for"))

    def _set_room(self):
        """Never that of BBB, so that it can be added up."""
        symbol = self._symbol(self._security()).replace("BBB", "AAA")
        return commands.SetRoom(symbol, self.random.choice((None, -1, 0, 150, 2_000, 30_000)))

    def _halt_market(self):
        markets = self._exchange.halted_markets or list(self._exchange.markets)
        return commands.HaltMarket(self.random.choice(markets), self._chance(0.08))

    def _later_day(self):
        return self._exchange.today + timedelta(days=self.random.randint(0, 4))

    def _add_instrument(self):
        market = next(iter(self._exchange.markets))
        symbol = f"ADD{self.random.randint(1, 3)}"
        instrument = Instrument(symbol, market, 12_000, status="new", shares=1_000_000)
        return commands.AddInstrument(instrument)

    def _add_action(self):
        kind = self.random.choice(("cash_dividend", "stock_dividend", "rights", "split"))
        ratio = Decimal(self.random.choice(("0.1", "0.5", "2")))
        action = Action(self._security().symbol, self._later_day(), kind, Decimal(100), ratio, 9000)
        return commands.AddAction(action)

    def _withdraw_action(self):
        coming = [action for each in self._exchange.actions.values() for action in each]
        unknown = Action("AAA", self._later_day(), "convertible")
        return commands.WithdrawAction(self.random.choice(coming or [unknown]))

    def _delist(self):
        return commands.Delist(list(self._exchange.securities)[-1], self._later_day())

    def _configure(self):
        """The setup in force, with one instrument edited."""
        setup = self._exchange.setup
        first, *others = setup.instruments
        edited = replace(first, foreign_room=self.random.randint(0, 5_000))
        return commands.Configure(replace(setup, instruments=(edited, *others)))
