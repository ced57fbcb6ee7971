"""The core alone, driven in the market's words. Its first day is Monday 21 December 2026."""

from datetime import date, timedelta
from decimal import Decimal

from vnxsim.core import commands, events
from vnxsim.core.commands import Party, Setup, Step
from vnxsim.core.exchange import Exchange
from vnxsim.core.revisions import REVISION
from vnxsim.rules.accounts import investor_of
from vnxsim.rules.instrument import Future, Instrument, Warrant
from vnxsim.rules.times import parse_time

from .random_flow import OPERATOR, shipped, through_a_snapshot

MONDAY = date(2026, 12, 21)
BUYER, SELLER, FOREIGNER, OTHER_FOREIGNER = "001C000001", "002C000002", "001F000003", "002F000004"
_SESSIONS = {"buy": "BROKER1", "sell": "BROKER2"}
_ACCOUNTS = {"buy": BUYER, "sell": SELLER}
_OTHER = {"buy": "sell", "sell": "buy"}


def stock(reference=25_000, symbol="AAA", market="HOSE", **terms):
    return Instrument(symbol, market, reference, **terms)


def warrant(reference=1_000, ratio="4", *, strike=None, maturity=None, issue=None, **terms):
    """CAAA, on AAA."""
    terms["warrant"] = Warrant("AAA", Decimal(ratio), strike, maturity, issue)
    return stock(reference, "CAAA", kind="warrant", **terms)


def future(reference=10_000, maturity=date(2027, 1, 21), symbol="41I1H1000", **terms):
    """On VN30. Its prices are tenths of a point."""
    terms["future"] = Future("VN30", maturity)
    return stock(reference, symbol, "DERIVATIVES", kind="future", **terms)


class Outcome(list):
    """The events of one step."""

    order = None  # that the step entered; it keeps up with the exchange
    sequence = 0

    def of(self, kind):
        return [event for event in self if isinstance(event, kind)]

    @property
    def refusal(self):
        return next(filter(None, (getattr(event, "refusal", None) for event in self)), None)

    @property
    def code(self):
        return self.refusal.code if self.refusal else "OK"

    @property
    def trades(self):
        return [(trade.quantity, trade.price) for trade in self.of(events.Trade)]


class Floor:
    """Commands go to the last instrument given, unless they name a symbol."""

    def __init__(
        self, rulebook, *instruments, at="10:00", day=MONDAY, actions=(), holidays=(), indices=()
    ):
        instruments = instruments or (stock(),)
        if isinstance(rulebook, str):
            rulebook = shipped(rulebook)
        markets = rulebook if isinstance(rulebook, dict) else {"HOSE": rulebook}
        self.exchange, self.symbol = Exchange(), instruments[-1].symbol
        self.time_ns = parse_time(f"{day}T{at}")
        setup = Setup(markets, instruments, tuple(actions), tuple(holidays), tuple(indices))
        self.opening = self.do(commands.Configure(setup, REVISION))

    @property
    def security(self):
        return self.exchange.securities[self.symbol]

    @property
    def limits(self):
        return self.security.reference, self.security.ceiling, self.security.floor

    @property
    def room(self):
        return self.security.foreign_room

    @property
    def book(self):
        """Bids and asks, as (price, quantity)."""
        return self.security.round_lots.bids.depth(), self.security.round_lots.asks.depth()

    def do(self, command):
        sequence = self.exchange.sequence + 1
        outcome = Outcome(self.exchange.apply(Step(sequence, self.time_ns, command)))
        outcome.sequence, outcome.order = sequence, self.exchange.blotter.by_id(sequence)
        return outcome

    def at(self, time):
        self.time_ns = parse_time(time, self.time_ns)
        return self.do(commands.Advance())

    def later(self, days=1, time="10:00"):
        """In calendar days."""
        return self.at(f"{self.exchange.today + timedelta(days=days)}T{time}")

    def name(self):
        return f"R{self.exchange.sequence + 1}"

    def enter(self, side, quantity, price, account=None, *, symbol=None, name=None, **more):
        """`price` is a limit, or the name of an order type that has none."""
        kind, price = (price, 0) if isinstance(price, str) else ("LO", price)
        account = _ACCOUNTS[side] if account is None else account
        terms = (symbol or self.symbol, side, kind, quantity, price, account, investor_of(account))
        return self.do(commands.NewOrder(_SESSIONS[side], name or self.name(), *terms, **more))

    def buy(self, *terms, **more):
        return self.enter("buy", *terms, **more)

    def sell(self, *terms, **more):
        return self.enter("sell", *terms, **more)

    def trade(self, quantity, price, buyer=None, seller=None, **more):
        """Enter a sale and a purchase that match it, now or at the end of the auction."""
        assert self.sell(quantity, price, seller, **more).code == "OK"
        bought = self.buy(quantity, price, buyer, **more)
        assert bought.code == "OK"
        return bought

    def cancel(self, order):
        return self.do(commands.CancelOrder(order.session, self.name(), order.cl_ord_id))

    def amend(self, order, **changes):
        changes["investor"] = investor_of(changes.get("account", ""))
        request = commands.ReplaceOrder(order.session, self.name(), order.cl_ord_id, **changes)
        return self.do(request)

    def propose(self, quantity, price, side="sell", *, buyer=BUYER, seller=SELLER, **more):
        """The deal's id is the outcome's `sequence`."""
        parties = {"buy": party("buy", buyer), "sell": party("sell", seller)}
        terms = (self.symbol, side, quantity, price, parties[side], parties[_OTHER[side]])
        return self.do(commands.ProposeDeal(self.name(), *terms, **more))

    def answer(self, proposal, accept=True, as_party=None, **more):
        as_party = as_party or proposal.of(events.DealProposed)[0].deal.counterparty
        return self.do(
            commands.AnswerDeal(self.name(), proposal.sequence, accept, as_party, **more)
        )

    def deal(self, *terms, **more):
        """Propose and accept."""
        proposal = self.propose(*terms, **more)
        return proposal if proposal.refusal else self.answer(proposal)

    def fill(self, order, quantity=None, price=None):
        return self.do(commands.ForceFill(order.order_id, OPERATOR, quantity, price))

    def bust(self, trade_id=None):
        """By default the latest trade."""
        return self.do(commands.BustTrade(trade_id or self.exchange.last_trade_id))

    def correct(self, price, trade_id=None):
        return self.do(commands.CorrectTrade(trade_id or self.exchange.last_trade_id, price))

    def restart(self):
        self.exchange = through_a_snapshot(self.exchange)

    def advertise(self, quantity, price, name=None, **more):
        terms = (self.symbol, "sell", quantity, price)
        return self.do(commands.Advertise("BROKER2", name or self.name(), *terms, **more))


def party(side, account=None):
    account = _ACCOUNTS[side] if account is None else account
    return Party(_SESSIONS[side], account, investor_of(account))
