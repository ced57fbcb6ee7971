"""The bots that trade through bars. How far they have come is read from their own orders."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from datetime import date
from operator import attrgetter
from random import Random

from ...core.commands import Override
from ...core.security import Security
from ...log import log
from ...rules.change_checks import lets_any_order_be_cancelled
from ...rules.order import LARGEST_QUANTITY, Side
from ...rules.times import DAY_S, SECOND_NS
from ..sequencer import Sequencer
from . import makers
from .desk import MAKER, NOISE, Desk, can_trade
from .paths import Turn, continuous_s
from .rehearsal import Day, Script, fits

_WATCHED_S = 900  # a clock that is going further than this passes too quickly for quotes
_SHORTEST_GAP_S = 60  # between the trades that lead from turn to turn
_GAPS_AHEAD = 3
_WOBBLE_TICKS = 2
_TOTAL, _SECOND = attrgetter("total"), attrgetter("second")


class Player:
    def __init__(self, sequencer: Sequencer, desk: Desk, script: Script, seed: int) -> None:
        self._sequencer, self._exchange, self._desk = sequencer, sequencer.exchange, desk
        self._script, self._seed = script, seed
        self._today = date.min
        self._sent = Counter[str]()  # today, by symbol
        self.due_ns = sequencer.time_ns

    def has(self, security: Security) -> bool:
        """Between bars nothing trades either, or the next would meet the wrong reference."""
        return self._exchange.today <= self._script.last_days.get(security.symbol, date.min)

    def act(self, ahead_ns: int) -> Iterator[None]:
        exchange, now_ns = self._exchange, self._sequencer.time_ns
        self.due_ns, days = exchange.due_ns, self._script.days.get(exchange.today, {})
        if self._today != exchange.today:
            self._begin_day(days)
        second, ahead_s = (now_ns - exchange.midnight_ns) // SECOND_NS, ahead_ns // SECOND_NS
        is_watched, random = ahead_s <= _WATCHED_S, Random(f"{self._seed} {now_ns}")
        gap_s = max(ahead_s // _GAPS_AHEAD, _SHORTEST_GAP_S)
        due_s = second + gap_s - second % _SHORTEST_GAP_S
        securities = [exchange.securities.get(symbol) for symbol in self._script.last_days]
        in_session = [s for s in securities if s and self.has(s) and s.slot.phase is not None]
        for security in filter(can_trade, in_session):
            day, last_s = days.get(security.symbol), _last_chance_s(security)
            quotes = is_watched and second < last_s
            for price, total in self._due(security, day, second, random) if day else ():
                self._trade(security, price, total, random if quotes else None)
                yield
            if quotes and can_trade(security):
                makers.quote(self._desk, security, security.price, random)
            elif second >= last_s:
                for order in self._desk.resting(security) if not security.slot.auction else ():
                    self._desk.cancel_if_allowed(order, security)
            if second < last_s and self._desk.resting(security):
                due_s = min(due_s, last_s)
            if day and (index := bisect_right(day.turns, second, key=_SECOND)) < len(day.turns):
                due_s = min(due_s, day.turns[index].second)
            yield
        if in_session:
            self.due_ns = min(self.due_ns, exchange.midnight_ns + min(due_s, DAY_S) * SECOND_NS)

    def _begin_day(self, days: dict[str, Day]) -> None:
        exchange = self._exchange
        self._today, self._sent = exchange.today, Counter[str]()
        for order in exchange.blotter.orders:
            if order.session == NOISE:
                self._sent[order.symbol] += order.quantity
        for symbol, day in days.items():
            security = exchange.securities.get(symbol)
            if security is None or self._sent[symbol] or exchange.day_is_over(security):
                continue
            is_mean = security.rules.next_reference != "close"
            if security.reference != day.reference and (
                day.sets_reference or (is_mean and not fits(security, day.low, day.high))
            ):
                self._sequencer.submit(Override(symbol, day.reference))
            if not fits(security, day.low, day.high):
                log.warning(
                    "trading has moved the reference away from the bars, so they stop at a limit",
                    symbol=symbol,
                    day=str(exchange.today),
                    row=day.row,
                )

    def _due(
        self, security: Security, day: Day, second: int, random: Random
    ) -> Iterator[tuple[int, int]]:
        """Each price to trade at now, with the day's volume after it."""
        turns, sent = day.turns, self._sent[security.symbol]
        first, end = bisect_right(turns, sent, key=_TOTAL), bisect_right(turns, second, key=_SECOND)
        due = turns[first:end]
        if security.slot.auction:
            due = [turn for turn in due[-1:] if turn.is_auction]  # it has only one price
        yield from ((turn.price, turn.total) for turn in due)
        if not due and 0 < end < len(turns) and turns[end].glides and not security.slot.auction:
            yield _between(security, turns[end - 1], turns[end], second, random)

    def _trade(self, security: Security, price: int, total: int, random: Random | None) -> None:
        """The maker offers, and the noise trader takes. With `random`, a quote is left over."""
        desk, rules, left = self._desk, security.rules, total - self._sent[security.symbol]
        if left < rules.lot or "LO" not in security.slot.orders or not can_trade(security):
            return
        self._sent[security.symbol], price = total, security.within_limits(price)
        falls = price < security.price or (price == security.price and total // rules.lot % 2)
        sides: tuple[Side, Side] = ("buy", "sell") if falls else ("sell", "buy")
        offered = 0
        for order in desk.resting(security):
            beyond = order.price - price if order.side == "buy" else price - order.price
            if order.board == "round" and beyond == 0 and order.side == sides[0]:
                offered += order.leaves
            elif order.board == "round" and beyond >= 0:
                desk.cancel_if_allowed(order, security)
        largest = (rules.max_quantity or LARGEST_QUANTITY) // rules.lot * rules.lot
        left -= left % rules.lot
        while left:
            quantity = min(left, largest)
            if offered < quantity:
                spare = makers.quote_size(security, random) if random else 0
                more = min(quantity - offered + spare, largest)
                desk.enter(MAKER, security, sides[0], more, price, investor="P")
                offered += more
            desk.enter(NOISE, security, sides[1], quantity, price)
            left, offered = left - quantity, offered - quantity


def _last_chance_s(security: Security) -> int:
    """When quotes must go, or a later trade could not pass them. 0 where they never could."""
    phase = security.slot.phase
    if phase is None or security.slot.auction or not lets_any_order_be_cancelled(security):
        return 0
    return phase.end_s - phase.freeze_s - 1


def _between(
    security: Security, before: Turn, after: Turn, second: int, random: Random
) -> tuple[int, int]:
    rules = security.rules
    gone, whole = (continuous_s(rules, before.second, end_s) for end_s in (second, after.second))
    price = before.price + (after.price - before.price) * gone // whole
    price += random.randint(-_WOBBLE_TICKS, _WOBBLE_TICKS) * rules.ticks.at(price)
    low, high = sorted((before.price, after.price))
    lots = (after.total - before.total) // rules.lot * gone // whole
    return rules.ticks.nearest(min(max(price, low), high)), before.total + lots * rules.lot
