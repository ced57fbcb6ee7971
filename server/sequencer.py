"""The path of an order: stamp it, run it, journal everything, and only then send."""

import time
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from functools import cache
from itertools import accumulate, chain
from math import inf
from typing import Protocol

from ..core import backlog
from ..core.commands import Advance, CancelAll, Command, Step
from ..core.events import Event
from ..core.exchange import Exchange
from ..gateway.sessions.acceptor import Acceptor
from ..journal.entries import ClockSpeed, Entry, Run
from ..journal.log import Journal
from ..journal.snapshotter import Snapshotter
from ..log import log
from ..rules.times import DAY_NS, LAST_YEAR, format_time, to_ns
from .chores import NOBODY, Chore, Chores, let_go, run_until
from .clock import Clock

SLICE_EVENTS = 250
TURN_S = 0.005  # of real time, for long work that is not the core's
# Work on up to this many orders is done in one piece, so a small day is never sliced.
MOST_AT_ONCE = 2000


class Agent(Protocol):
    """Something inside the exchange that submits commands at times of its own choosing."""

    due_ns: int

    def act(self, until_ns: int) -> Iterator[None]:
        """Called at `due_ns`, which it must move on, while the clock is going to `until_ns`.

        It yields wherever it can be left. The clock stands until it has ended.
        """
        ...


class ClockError(ValueError):
    """The clock cannot go there."""


class Sequencer:
    """Work happens in batches: `begin`, any number of commands, then `commit`."""

    gateway: Acceptor

    def __init__(
        self,
        exchange: Exchange,
        journal: Journal,
        snapshotter: Snapshotter,
        clock: Clock,
        wall_clock: Callable[[], int],
    ) -> None:
        self.exchange, self.journal, self.clock = exchange, journal, clock
        self.wall_ns = wall_clock()
        self.time_ns = clock.read(self.wall_ns)  # that the next command is stamped with
        self.agent: Agent | None = None
        # Each is called with a batch's entries once the journal has them and they are sent.
        self.listeners: list[Callable[[list[Entry]], None]] = []
        self.last_write_ns = 0  # how long the latest batch took to write and sync
        # Set by whoever calls `work_off` while there `has_work`. Otherwise nothing is put off.
        self.puts_off = False
        self._chores = Chores()
        self._acting: Iterator[None] | None = None
        self._is_late = False  # the running clock has gone further than the exchange
        self._awaited = ""  # a symbol whose backlog an order waits for
        self._wall_clock = wall_clock
        self._snapshotter = snapshotter
        self._ids_given = 0
        self._days_ended: list[date] = []  # in the batch under way

    def begin(self) -> None:
        """Read the clocks, and run what has fallen due."""
        self.wall_ns = self._wall_clock()
        self.gateway.set_time(self.wall_ns)
        if self.clock.speed:
            # However far behind it is, it catches up a turn at a time, between other work.
            now_ns = min(self.clock.read(self.wall_ns), self.time_ns + DAY_NS, self.end_ns)
            if self.exchange.backlog and self._acting is None:
                self.time_ns = max(self.time_ns, min(now_ns, self.exchange.due_ns - 1))
            self._is_late = not self._run_until(now_ns)
            if self.clock.skip_closed and not self._is_late:
                self._skip_closed_hours()

    def submit(self, command: Command) -> list[Event]:
        if type(command) is CancelAll and not command.slice and self._slice:
            # Ahead of any answer that the session is being given, or its orders could still trade.
            if not run_until(chore := self._cancel_all(command), self._end_of_turn()):
                self._chores.add_first(command.session, chore)
            return []
        step = Step(self.exchange.sequence + 1, self.time_ns, command)
        events = self.exchange.apply(step)
        batch = self.journal.batch
        batch.append(step)
        batch += events
        self.gateway.application.publish(step, events)
        return events

    def spread(self, session: str, chore: Chore) -> None:
        """Do long work in turns, the first of them now. That session's messages wait for it."""
        if self.works_for(session) or not run_until(chore, self._end_of_turn()):
            self._chores.add(session, chore)

    def works_for(self, session: str) -> bool:
        return session in self._chores.owners

    def is_held_up(self, symbols: Iterable[str]) -> bool:
        """Whether the work left for these is too much to finish at once. It then goes first."""
        left, securities = self.exchange.backlog, self.exchange.securities
        symbols = [symbol for symbol in symbols if symbol in left and symbol in securities]
        totals = accumulate(backlog.orders_in(securities[symbol]) for symbol in symbols)
        if is_much := any(total > MOST_AT_ONCE for total in totals):
            self._awaited = self._awaited if self._awaited in left else symbols[0]
        return is_much

    @property
    def has_work(self) -> bool:
        return self.has_chores or self._is_late

    @property
    def has_chores(self) -> bool:
        """Work that has been begun and put off."""
        return bool(self.exchange.backlog or self._chores.owners or self._acting)

    @property
    def is_settled(self) -> bool:
        """Whether the market has nothing left to do, whatever sessions are still being told."""
        return not (self.exchange.backlog or self._acting or self.works_for(NOBODY))

    def work_off(self) -> None:
        """One turn, within a batch."""
        until_s = self._end_of_turn()
        if left := self.exchange.backlog:
            self.submit(Advance(SLICE_EVENTS, self._awaited if self._awaited in left else ""))
        self._chores.take_turn(until_s)
        self._let_agent_act(until_s)

    def settle(self) -> None:
        """Finish all that was put off, a batch for each turn."""
        while self.has_chores:
            self.work_off()
            self.commit()

    def commit(self) -> None:
        self.gateway.application.end_batch()
        started_ns = time.perf_counter_ns()
        entries = self.journal.commit(self.wall_ns, self.time_ns)
        self.last_write_ns = time.perf_counter_ns() - started_ns
        self.gateway.flush()
        if not entries:
            return
        while self._days_ended and not self.exchange.backlog:
            self._log_head("the trading day has ended", day=str(self._days_ended.pop(0)))
        if self.exchange.sequence >= self._snapshotter.due_sequence:
            self._take_snapshot()
        for listener in self.listeners:
            listener(entries)

    def finish(self) -> None:
        """The last batch of a clean stop."""
        self.settle()
        self.commit()
        if self._snapshotter.is_behind(self.exchange):
            self._take_snapshot()
        self.journal.batch.append(Run("stop"))
        self.commit()
        self._log_head("stopped")

    def unique_id(self) -> str:
        self._ids_given += 1
        first = self.exchange.first_sequence
        journal = f"{first}." if first > 1 else ""  # a reset starts its records again
        return f"Q{journal}{self.journal.position.record}-{self._ids_given}"

    @property
    def end_ns(self) -> int:
        """The end of the years whose holidays are known."""
        holidays = self.exchange.setup.holidays
        return _last_day_ns(holidays[-1].year if holidays else LAST_YEAR)

    def check_move(self, time_ns: int) -> None:
        if time_ns < self.time_ns:
            raise ClockError(f"the clock cannot go back: it is already {format_time(self.time_ns)}")
        if time_ns > self.end_ns:
            raise ClockError(
                f"the calendar ends at {format_time(self.end_ns)}; choose an earlier time"
            )

    def move_clock(self, time_ns: int, goal_ns: int = 0) -> bool:
        """Run every phase change up to and including `time_ns`, on the way to `goal_ns`.

        False if some of that was put off: call it again in a later batch.
        """
        self.check_move(time_ns)
        has_arrived = self._run_until(time_ns, goal_ns)
        if has_arrived and self.exchange.time_ns < time_ns:
            self.submit(Advance())
        self.clock.set(self.time_ns, self.wall_ns)
        return has_arrived

    def set_speed(self, speed: float) -> None:
        self.clock.set(self.time_ns, self.wall_ns)
        self.clock.speed, self._is_late = speed, False
        self.journal.batch.append(ClockSpeed(speed))
        self._wake_agent()  # it plans for the speed of the clock

    def set_agent(self, agent: Agent | None) -> None:
        self.agent, self._acting = agent, None
        self._wake_agent()

    @property
    def _slice(self) -> int:
        is_large = self.puts_off and len(self.exchange.blotter.orders) > MOST_AT_ONCE
        return SLICE_EVENTS if is_large else 0

    def _end_of_turn(self) -> float:
        return time.perf_counter() + TURN_S if self.puts_off else inf

    def _cancel_all(self, command: CancelAll) -> Chore:
        exchange, left = self.exchange, self.exchange.backlog
        # A client's request has waited already, but a disconnect comes when it will.
        if left and not command.cl_ord_id:
            symbols = backlog.in_the_way(exchange, command)
            while self.is_held_up(symbols):
                yield True
        command.slice = SLICE_EVENTS
        self.submit(command)
        for symbol in backlog.being_cancelled(exchange, command.session):
            while symbol in left:
                yield True

    def _wake_agent(self) -> None:
        if self.agent is not None:
            self._acting = chain(self._acting or (), self.agent.act(self.time_ns))
            self._let_agent_act(self._end_of_turn())

    def _let_agent_act(self, until_s: float) -> None:
        if self._acting and not self.exchange.backlog and run_until(self._acting, until_s):
            self._acting = None

    def _take_snapshot(self) -> None:
        # With a batch under way, the exchange would be ahead of the journal's position.
        if not self.journal.batch and not self.exchange.backlog:
            summary = self.journal.summarise(self.time_ns, self.clock.speed)
            self._snapshotter.take(summary, self.exchange)

    def _log_head(self, event: str, **more: str) -> None:
        end = self.journal.position
        log.info(event, **more, record=end.record - 1, head=end.head.hex())

    def _run_until(self, until_ns: int, goal_ns: int = 0) -> bool:
        """Whether it got there within a turn, with nothing left to do on the way."""
        exchange, agent, schedule, until_s = self.exchange, self.agent, self.gateway.schedule, 0.0
        while not exchange.backlog and self._acting is None:
            due_ns = min(exchange.due_ns, schedule.due_ns)
            due_ns = due_ns if agent is None else min(due_ns, agent.due_ns)
            if due_ns > until_ns:
                self.time_ns = max(until_ns, self.time_ns)
                return True
            if time.perf_counter() > (until_s := until_s or self._end_of_turn()):
                break
            self.time_ns = max(due_ns, self.time_ns)
            if due_ns == exchange.due_ns:
                self._advance()
            elif due_ns == schedule.due_ns:
                schedule.act()
            elif agent is not None:
                self._acting = agent.act(max(until_ns, goal_ns))
                self._let_agent_act(until_s)
        return False

    def _advance(self) -> None:
        exchange, blotter, slice_ = self.exchange, self.exchange.blotter, self._slice
        self.submit(Advance(slice_))
        self._note_day_end()
        if slice_ and exchange.blotter is not blotter:
            self._chores.add(NOBODY, let_go(blotter))

    def _note_day_end(self) -> None:
        exchange = self.exchange
        if exchange.trades_today and exchange.due_ns >= exchange.midnight_ns + DAY_NS:
            self._days_ended.append(exchange.today)
            self._snapshotter.day_ended(exchange)

    def _skip_closed_hours(self) -> None:
        if not self.exchange.is_open:
            while not self.exchange.is_open and self.exchange.due_ns <= self.end_ns:
                if not self._run_until(self.exchange.due_ns):
                    break
            self.clock.set(self.time_ns, self.wall_ns)


@cache
def _last_day_ns(year: int) -> int:
    return to_ns(datetime(year, 12, 31))
