"""The journal's commands under other rulebooks: which orders, trades and closes would change."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple

from msgspec.structs import replace

from ..core import events
from ..core.commands import Advance, BustTrade, CancelAll, Configure, CorrectTrade, Step
from ..core.exchange import Exchange
from ..journal.layout import JournalError
from ..journal.reader import EVENT_TYPES, orders_in
from ..journal.scanner import Progress, Scanner
from ..journal.text import readable
from ..rules.market_checks import market_fault
from ..rules.order import Order
from ..rules.rulebook import Rulebook
from ..rules.scale import Scale, in_dong, outer_price
from ..rules.times import date_of
from .details import scale_of
from .narration import terms


class Change(NamedTuple):
    day: date
    kind: Literal["order", "trade", "close"]
    subject: str
    was: str
    would_be: str


@dataclass
class _Day:
    """What became of one day's orders, under one set of rules."""

    orders: dict[int, Order] = field(default_factory=dict[int, Order])
    entered: dict[int, Order] = field(default_factory=dict[int, Order])  # each as it first stood
    refusals: dict[int, list[str]] = field(default_factory=dict[int, list[str]])
    trades: dict[int, str] = field(default_factory=dict[int, str])  # each as it stands
    # A trade's id, by its two orders or its deal, which other rules number alike.
    trade_ids: dict[str, list[int]] = field(default_factory=dict[str, list[int]])
    parties: dict[int, str] = field(default_factory=dict[int, str])
    closes: dict[str, str] = field(default_factory=dict[str, str])

    def take(self, event: object) -> None:
        for order in orders_in(event):
            self.orders[order.order_id] = order
            self.entered.setdefault(order.order_id, order)
        match event:
            case events.Rejected(order, refusal):
                self.refusals[order.order_id] = [refusal.code]
            case events.ChangeRefused(order=Order() as order):
                refused = f"{event.request} refused as {event.refusal.code}"
                self.refusals.setdefault(order.order_id, []).append(refused)
            case events.Trade():
                parties = f"order {event.buy.order_id} from order {event.sell.order_id}"
                parties += ", forced" * (event.board == "forced")
                self._made(event.trade_id, event, event.buy.scale, parties)
            case events.DealExecuted(deal=deal):
                self._made(event.trade_id, deal, deal.scale, f"negotiated deal {deal.deal_id}")
            case events.TradeChanged():
                price = outer_price(event.price, scale_of(event))
                how = "busted" if event.status == "busted" else f"corrected to {price}"
                self.trades[event.trade_id] += f", {how}"
            case events.Cancelled(order, "operator"):
                self.refusals.setdefault(order.order_id, []).append("by the operator")
            case events.DayClosed():
                self.closes[event.symbol] = (
                    f"close {outer_price(event.close, event.scale)}, volume {event.volume}, "
                    f"next reference {outer_price(event.next_reference, event.scale)}"
                )
            case events.IndexClosed():
                self.closes[event.name] = f"close {event.close}"
            case _:
                pass

    def _made(
        self, trade_id: int, made: events.Trade | events.Deal, scale: Scale | None, parties: str
    ) -> None:
        price = outer_price(made.price, scale)
        self.trades[trade_id] = f"{made.quantity} {made.symbol} at {price}, {parties}"
        self.parties[trade_id] = parties
        self.trade_ids.setdefault(parties, []).append(trade_id)

    def counterpart(self, trade_id: int, other: "_Day") -> int:
        """The id that one of these trades has in `other`; 0 if it is not made there."""
        if (parties := self.parties.get(trade_id)) is None:
            return 0
        theirs = other.trade_ids.get(parties, [])[self.trade_ids[parties].index(trade_id) :]
        return theirs[0] if theirs else 0

    def outcome(self, order_id: int) -> str:
        order = self.orders[order_id]
        parts: list[str] = [order.status]
        if order.filled:
            parts.append(f"{order.filled} traded for {in_dong(order.value, order.scale)}")
        if order.leaves:
            price = outer_price(order.price, order.scale)
            parts.append(f"{order.leaves} resting" + (f" at {price}" if price else ""))
        return ", ".join(parts + self.refusals.get(order_id, []))


class WhatIf:
    """Iterate over it for the changes, a day at a time. Clients are taken to act as they did."""

    def __init__(
        self,
        data: Path,
        rulebooks: Mapping[str, Rulebook],
        until_ns: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.exchange = Exchange()  # under the other rules
        self.orders = self.trades_were = self.trades_would_be = 0
        self._data, self._rulebooks = data, rulebooks
        self._until_ns, self._progress = until_ns, progress
        self._was, self._would_be = _Day(), _Day()
        self._day = date.min
        # The days that the other rules have finished, and the journal's events have yet to.
        self._finished: list[_Day] = []

    def __iter__(self) -> Iterator[Change]:
        for entry in self._entries():
            if type(entry) is Step:
                self._run(entry)
            elif type(entry) is events.DayStarted:
                yield from self._compare(self._finished.pop(0))
                self._was, self._day = _Day(), entry.day
            else:
                self._was.take(entry)
        yield from self._compare(self._would_be)

    def _entries(self) -> Iterator[object]:
        """Steps and events, and a last step to the end, as other hours may change before then."""
        until_ns, end_ns = self._until_ns, 0
        for record in Scanner(self._data, progress=self._progress):
            payload = record.decode()
            end_ns = payload.time_ns
            for entry in payload.entries:
                if type(entry) is Step and until_ns is not None and entry.time_ns > until_ns:
                    yield from self._last_step(until_ns)
                    return
                if type(entry) is Step or type(entry) in EVENT_TYPES:
                    yield entry
        yield from self._last_step(min(end_ns, until_ns or end_ns))

    def _last_step(self, time_ns: int) -> Iterator[Step]:
        exchange = self.exchange
        if time_ns > exchange.time_ns and date_of(time_ns) == exchange.today:
            yield Step(exchange.sequence + 1, time_ns, Advance())

    def _run(self, step: Step) -> None:
        if type(step.command) is Configure:
            setup = step.command.setup
            if unknown := [market for market in self._rulebooks if market not in setup.markets]:
                raise JournalError(
                    f"--rulebook: the journal in {self._data} has no market {unknown[0]}; "
                    f"choose from {', '.join(setup.markets)}"
                )
            for each in setup.instruments:
                rulebook = self._rulebooks.get(each.market)
                if rulebook and (fault := market_fault(each, rulebook, date_of(step.time_ns))):
                    raise JournalError(f"--rulebook: {fault.rpartition(';')[0]}; choose another")
            setup = replace(setup, markets={**setup.markets, **self._rulebooks})
            step = replace(step, command=replace(step.command, setup=setup))
            self._day = date_of(step.time_ns)
        elif isinstance(step.command, Advance | CancelAll):
            # Other rules make other work, which the journal's slices would not see to its end.
            step = replace(step, command=replace(step.command, slice=0))
        elif isinstance(step.command, BustTrade | CorrectTrade):
            # Other rules number their trades otherwise, and the operator meant this one.
            trade_id = self._was.counterpart(step.command.trade_id, self._would_be)
            step = replace(step, command=replace(step.command, trade_id=trade_id))
        for event in self.exchange.apply(step):
            if type(event) is events.DayStarted:
                self._finished.append(self._would_be)
                self._would_be = _Day()
            else:
                self._would_be.take(event)

    def _compare(self, other: _Day) -> Iterator[Change]:
        was, day = self._was, self._day
        self.orders += len(was.orders)
        made, would_make = Counter(was.trades.values()), Counter(other.trades.values())
        self.trades_were += made.total()
        self.trades_would_be += would_make.total()
        for order_id, order in was.entered.items():
            if (before := was.outcome(order_id)) != (after := other.outcome(order_id)):
                subject = f"{order_id} ({order.session} {order.cl_ord_id}: {terms(order)})"
                yield Change(day, "order", readable(subject), before, after)
        for trade in (made - would_make).elements():
            yield Change(day, "trade", trade, "made", "not made")
        for trade in (would_make - made).elements():
            yield Change(day, "trade", trade, "not made", "made")
        for symbol in was.closes | other.closes:
            before, after = (each.closes.get(symbol, "not closed") for each in (was, other))
            if before != after:
                yield Change(day, "close", symbol, before, after)
