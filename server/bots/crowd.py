"""When the bots act, and on what: at their rate, or more thinly when the clock is racing."""

from collections.abc import Iterator
from datetime import date
from random import Random

from ...config.settings import BotSettings
from ...core.security import Security
from ...rules.times import DAY_NS, SECOND_NS
from ..sequencer import Sequencer
from . import makers, takers
from .desk import MAKER, Desk, can_trade
from .player import Player
from .rehearsal import Script
from .values import fair_value

# However fast the clock runs, the bots send at most this many commands in a real second, or their
# rate if that is higher.
_BUSIEST_RATE = 100
_LOOK_AHEAD_S = 3  # of real time, by which a running clock counts as being on its way somewhere
_SKETCHED_TRADES = 5000  # the most that one clock move spends on the days that it passes over


class Crowd:
    """The sequencer's `Agent`. All that it does follows from the seed, the time and the books."""

    def __init__(self, sequencer: Sequencer, settings: BotSettings, script: Script | None) -> None:
        self._sequencer, self._exchange = sequencer, sequencer.exchange
        self._seed = settings.seed
        self._interval_ns = round(SECOND_NS / settings.rate)
        self._commands_ahead = round(max(settings.rate, _BUSIEST_RATE) * _LOOK_AHEAD_S)
        self._desk = Desk(sequencer)
        self._in_session: list[Security] = []
        self._surveyed_until_ns = self._surveyed_count = 0
        self._era_day, self._is_first_day = date.min, False
        self._player = script and Player(sequencer, self._desk, script, settings.seed)
        self.due_ns = self._own_due_ns = sequencer.time_ns

    def act(self, until_ns: int) -> Iterator[None]:
        player, now_ns = self._player, self._sequencer.time_ns
        running_ns = round(self._sequencer.clock.speed * _LOOK_AHEAD_S * SECOND_NS)
        ahead_ns = max(until_ns - now_ns, running_ns)
        is_woken = now_ns < self.due_ns
        if player is not None and (is_woken or player.due_ns <= now_ns):
            yield from player.act(ahead_ns)
        if is_woken or self._own_due_ns <= now_ns:
            yield from self._wander(ahead_ns)
        self.due_ns = self._own_due_ns if player is None else min(self._own_due_ns, player.due_ns)

    def _wander(self, ahead_ns: int) -> Iterator[None]:
        """In the securities that have no bars."""
        exchange, now_ns = self._exchange, self._sequencer.time_ns
        random = Random(f"{self._seed} {now_ns}")
        self._own_due_ns = exchange.due_ns
        if ahead_ns > DAY_NS:
            self._surveyed_until_ns = 0
            if (
                ahead_ns // DAY_NS * len(exchange.securities) <= _SKETCHED_TRADES
                or self._an_era_begins()
            ):
                yield from self._sketch_day(random)
            return

        commands = 1
        if now_ns >= self._surveyed_until_ns or len(exchange.securities) != self._surveyed_count:
            yield from self._survey(random)
        elif self._in_session:
            before = exchange.sequence
            self._visit(random.choice(self._in_session), random)
            commands = max(exchange.sequence - before, 1)
        if self._in_session:
            # The gaps shrink as the goal nears, so a move ends at the full rate.
            gap_ns = commands * max(self._interval_ns, ahead_ns // self._commands_ahead)
            due_ns = now_ns + random.randint(gap_ns // 2, gap_ns * 3 // 2)
            self._own_due_ns = min(due_ns, self._own_due_ns)

    def _survey(self, random: Random) -> Iterator[None]:
        """As a phase begins, give each of its books depth, and a price or a crossing order."""
        securities = self._exchange.securities
        self._surveyed_until_ns, self._surveyed_count = self._exchange.due_ns, len(securities)
        yield from self._deal(random)
        self._in_session = [
            each
            for each in securities.values()
            if each.slot.phase is not None
            and each.standing != "expired"
            and not self._has_bars(each)
        ]
        for security in filter(self._can_trade, self._in_session):
            phase = security.slot.phase
            begins = phase is not None and phase.start_s == self._second
            if begins or not self._desk.resting(security):
                value = self._value(security, self._second)
                makers.quote(self._desk, security, value, random)
                if self._needs_a_taker(security):
                    takers.take(self._desk, security, random)
                    makers.quote(self._desk, security, value, random)
                yield

    def _needs_a_taker(self, security: Security) -> bool:
        if not security.slot.auction:
            return security.last is None
        resting, since = self._desk.resting(security), security.phase_sequence
        return not any(order.session != MAKER and order.rank >= since for order in resting)

    def _visit(self, security: Security, random: Random) -> None:
        if self._can_trade(security):
            takers.trade(self._desk, security, random)
            makers.quote(self._desk, security, self._value(security, self._second), random)

    def _sketch_day(self, random: Random) -> Iterator[None]:
        """One trade in each security, at its closing value, so that references still wander."""
        yield from self._deal(random)
        for security in filter(self._can_trade, list(self._exchange.securities.values())):
            # A future waits for its last phase, which sets the settlement price.
            waits = security.instrument.future and security.slot.phase != security.rules.phases[-1]
            if security.last is None and not waits and not self._desk.resting(security):
                value = self._value(security, security.rules.phases[-1].end_s)
                takers.trade_once(self._desk, security, value, random)
                yield

    def _deal(self, random: Random) -> Iterator[None]:
        """One deal a day where there is no order book, and deals make the next reference."""
        for security in list(self._exchange.securities.values()):
            by_deals = security.rules.next_reference == "deals_average"
            if by_deals and not security.traded and not self._has_bars(security):
                takers.deal_once(self._desk, security, self._value(security, self._second), random)
                yield

    def _an_era_begins(self) -> bool:
        """Whether today is some market's first trading day under its rules."""
        exchange = self._exchange
        if self._era_day != exchange.today:
            self._era_day, self._is_first_day = exchange.today, False
            for name, market in exchange.markets.items():
                rulebook = exchange.setup.markets[name]
                if market.trades_today and (rulebook.eras or rulebook.opens):
                    before = rulebook.on(market.calendar.shift(exchange.today, -1))
                    is_new = before is not market.rulebook or rulebook.opens == exchange.today
                    self._is_first_day |= is_new
        return self._is_first_day

    @property
    def _second(self) -> int:
        """The exchange's own time stands at its last command, which may be long ago."""
        return (self._sequencer.time_ns - self._exchange.midnight_ns) // SECOND_NS

    def _value(self, security: Security, second: int) -> int:
        return fair_value(self._exchange, security, second, self._seed, self._has_bars)

    def _can_trade(self, security: Security) -> bool:
        return can_trade(security) and not self._has_bars(security)

    def _has_bars(self, security: Security) -> bool:
        return self._player is not None and self._player.has(security)
