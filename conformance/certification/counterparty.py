"""The other side of the client's trades, and the hand that moves the clock and operates."""

from itertools import count

from ...core.commands import AnswerDeal, CancelAll, Command, NewOrder, Party, ProposeDeal
from ...core.events import CommandRefused, Deal, DealProposed
from ...rules.order import OTHER_SIDE, Order, OrderType, Side
from ...rules.times import SECOND_NS, clock_face, midnight_ns
from ...rules.timetable import Slot
from ...server.runtime import Server
from .options import COUNTERPARTY, Options
from .transcript import Transcript
from .verdicts import NotAttemptedError

# One account may not take both sides of an auction.
ACCOUNTS: dict[Side, str] = {"buy": "999C000001", "sell": "999C000002"}


class Counterparty:
    def __init__(self, server: Server, options: Options, transcript: Transcript) -> None:
        self._server, self._options, self._transcript = server, options, transcript
        self._exchange = server.sequencer.exchange
        self._ids = (f"C{number}" for number in count(1))
        self.security = self._exchange.securities[options.symbol]

    @property
    def trades_at_once(self) -> bool:
        slot = self.security.slot
        return "LO" in slot.orders and not slot.auction

    def clients_orders(self) -> list[Order]:
        """Those that are live, oldest first."""
        return self._exchange.blotter.live_orders_of(self._options.comp_id)

    def enter(self, side: Side, quantity: int, price: int, order_type: OrderType = "LO") -> None:
        symbol = self._options.symbol
        at = f"at {self._options.shown(price)}" if order_type == "LO" else order_type
        self._say(f"the counterparty enters an order to {side} {quantity} {symbol} {at}")
        name, account = next(self._ids), ACCOUNTS[side]
        self._server.submit(
            NewOrder(COUNTERPARTY, name, symbol, side, order_type, quantity, price, account)
        )

    def meet(self, order: Order, quantity: int) -> None:
        """Take the other side of one of the client's orders."""
        order_type = "LO" if "LO" in self.security.slot.orders else order.type
        price = order.price or self._options.reference
        self.enter(OTHER_SIDE[order.side], quantity, price, order_type)

    def clear_book(self) -> None:
        """Trade away what earlier steps and mistakes left, so that it cannot get in the way."""
        if not self.trades_at_once:
            return
        if self._exchange.blotter.has_live_orders(COUNTERPARTY):
            self._server.submit(CancelAll(COUNTERPARTY, next(self._ids)))
        best_first = sorted(
            self.clients_orders(), key=lambda o: -o.price if o.side == "buy" else o.price
        )
        for order in best_first:
            if order.leaves:
                self.meet(order, order.leaves)

    def propose_deal(self, quantity: int) -> Deal:
        options = self._options
        self._say(f"the counterparty proposes to sell {quantity} {options.symbol}")
        own, client = Party(COUNTERPARTY, ACCOUNTS["sell"]), options.comp_id
        terms = (options.symbol, "sell", quantity, options.reference)
        proposal = ProposeDeal(next(self._ids), *terms, own, Party(client, options.account(1)))
        events = self._server.submit(proposal)
        for event in events:
            if isinstance(event, DealProposed):
                return event.deal
        raise NotAttemptedError(f"the counterparty could not propose a deal: {events}")

    def accept_deal(self, deal: Deal) -> None:
        self._say(f"the counterparty accepts deal {deal.deal_id}")
        party = Party(COUNTERPARTY, ACCOUNTS["buy"])
        self._server.submit(AnswerDeal(next(self._ids), deal.deal_id, True, party))

    def last_trade_of(self, buy: Order) -> int:
        trades = self._exchange.blotter.trades
        return max(trade.trade_id for trade in trades if trade.buy_id == buy.order_id)

    def operate(self, command: Command, text: str) -> None:
        self._transcript.remark("operator", f"the operator {text}")
        for event in self._server.submit(command):
            if isinstance(event, CommandRefused):
                raise NotAttemptedError(f"the operator was refused: {event.refusal}")

    async def move_to(self, slot: Slot) -> None:
        now_ns = self._server.sequencer.time_ns
        time_ns = midnight_ns(now_ns) + slot.start_s * SECOND_NS
        if time_ns <= now_ns:
            return
        if self.security.last is None and self.trades_at_once:
            # An order at the closing price needs a day that has traded, whatever the client did.
            self.clear_book()
            for side in ACCOUNTS:
                self.enter(side, self.security.rules.lot, self._options.reference)
        self._transcript.remark(
            "clock", f"the clock moves to {clock_face(slot.start_s)} ({slot.label})"
        )
        await self._server.move_clock(time_ns)

    def _say(self, text: str) -> None:
        self._transcript.remark("counterparty", text)
