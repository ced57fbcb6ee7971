"""The bots' way into the exchange: ordinary commands, and a list of the orders that rest."""

from collections import defaultdict
from operator import attrgetter

from ...core.commands import AnswerDeal, CancelOrder, NewOrder, Party, ProposeDeal
from ...core.events import DealProposed
from ...core.security import Security
from ...rules.change_checks import check_cancel
from ...rules.order import Investor, Order, OrderType, Side
from ...rules.scale import in_dong
from ..sequencer import Sequencer

# No client can have these names, because a CompID has no space in it.
MAKER, NOISE, MOMENTUM = SESSIONS = ("bot maker", "bot noise", "bot momentum")
_LARGEST_ORDER = 100_000
_INVESTORS = 997  # on each side, for whom a trader acts in turn
_LEVERAGE = 20  # futures are traded on margin, and so in larger amounts


class Desk:
    def __init__(self, sequencer: Sequencer) -> None:
        self._sequencer, self._exchange = sequencer, sequencer.exchange
        self._orders: defaultdict[str, list[Order]] = defaultdict(list)
        # After a restart, the bots take up the orders that they left.
        for symbol, security in self._exchange.securities.items():
            theirs = (order for order in security.live_orders() if order.session in SESSIONS)
            self._orders[symbol] = sorted(theirs, key=attrgetter("order_id"))

    def resting(self, security: Security) -> list[Order]:
        live = [order for order in self._orders[security.symbol] if order.leaves]
        self._orders[security.symbol] = live
        return live.copy()

    def enter(
        self,
        session: str,
        security: Security,
        side: Side,
        quantity: int,
        price: int = 0,
        order_type: OrderType = "LO",
        investor: Investor = "C",
    ) -> None:
        account = self._account(session, side, investor)
        cl_ord_id, symbol = self._next_id(), security.symbol
        self._sequencer.submit(
            NewOrder(
                session, cl_ord_id, symbol, side, order_type, quantity, price, account, investor
            )
        )
        order = self._exchange.blotter.find(session, cl_ord_id)
        if order is not None and order.leaves:
            self._orders[symbol].append(order)

    def deal(self, security: Security, quantity: int, price: int) -> None:
        """The seller enters it, which every rulebook allows, and the buyer confirms."""
        seller = Party(MOMENTUM, self._account(MOMENTUM, "sell", "C"))
        buyer = Party(NOISE, self._account(NOISE, "buy", "C"))
        terms = (security.symbol, "sell", quantity, price, seller, buyer)
        for event in self._sequencer.submit(ProposeDeal(self._next_id(), *terms)):
            if isinstance(event, DealProposed):
                deal_id = event.deal.deal_id
                self._sequencer.submit(AnswerDeal(self._next_id(), deal_id, True, buyer))

    def cancel_if_allowed(self, order: Order, security: Security) -> None:
        if check_cancel(order, security) is None:
            self._sequencer.submit(CancelOrder(order.session, self._next_id(), order.cl_ord_id))

    def _next_id(self) -> str:
        """The number that the command will get, which no restart can repeat."""
        return f"B{self._exchange.sequence + 1}"

    def _account(self, session: str, side: Side, investor: Investor) -> str:
        """Each only buys or only sells, so none meets itself or is on both sides of an auction."""
        number = 0 if session == MAKER else self._exchange.sequence % _INVESTORS
        return f"000{investor}{number:04}{SESSIONS.index(session) + 1}{1 if side == 'buy' else 2}"


def can_trade(security: Security) -> bool:
    return security.slot.phase is not None and security.standing == "listed" and not security.halted


def round_lots_worth(dong: int, security: Security) -> int:
    """A quantity of about that value which the rules allow in one order."""
    rules = security.rules
    dong *= _LEVERAGE if security.instrument.future else 1
    each = max(in_dong(security.reference, rules.scale), 1)
    quantity = min(dong // each, rules.max_quantity or _LARGEST_ORDER, _LARGEST_ORDER)
    return max(quantity // rules.lot, 1) * rules.lot
