"""The path of an order: stamp it, run it, journal everything, and only then send."""

import time
from collections.abc import Callable
from datetime import date, datetime
from functools import cache
from typing import Protocol

from ..core.commands import Advance, Command, Step
from ..core.events import Event
from ..core.exchange import Exchange
from ..gateway.sessions.protocols import Desks
from ..journal.entries import ClockSpeed, Entry, Run
from ..journal.log import Journal
from ..journal.snapshotter import Snapshotter
from ..log import log
from ..rules.times import DAY_NS, LAST_YEAR, format_time, to_ns
from .clock import Clock


class Gateway(Protocol):
    """A FIX acceptor."""

    application: Desks

    def set_time(self, now_ns: int) -> None: ...
    def tick(self) -> None: ...
    def flush(self) -> None: ...
    def continue_resends(self) -> bool: ...


class Agent(Protocol):
    """Something inside the exchange that submits commands at times of its own choosing."""

    due_ns: int

    def act(self, until_ns: int) -> None:
        """Called at `due_ns`, which it must move on, while the clock is going to `until_ns`."""
        ...


class ClockError(ValueError):
    """The clock cannot go there."""


class Sequencer:
    """Work happens in batches: `begin`, any number of commands, then `commit`."""

    gateway: Gateway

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
        self._wall_clock = wall_clock
        self._snapshotter = snapshotter
        self._ids_given = 0
        self._days_ended: list[date] = []  # in the batch under way

    def begin(self) -> None:
        """Read the clocks, and run what has fallen due."""
        self.wall_ns = self._wall_clock()
        self.gateway.set_time(self.wall_ns)
        if self.clock.speed:
            # However far behind it is, it catches up a day at a time, between other work.
            self._run_until(min(self.clock.read(self.wall_ns), self.time_ns + DAY_NS, self.end_ns))
            if self.clock.skip_closed:
                self._skip_closed_hours()

    def submit(self, command: Command) -> list[Event]:
        step = Step(self.exchange.sequence + 1, self.time_ns, command)
        events = self.exchange.apply(step)
        batch = self.journal.batch
        batch.append(step)
        batch += events
        self.gateway.application.publish(step, events)
        return events

    def commit(self) -> None:
        started_ns = time.perf_counter_ns()
        entries = self.journal.commit(self.wall_ns, self.time_ns)
        self.last_write_ns = time.perf_counter_ns() - started_ns
        self.gateway.flush()
        if not entries:
            return
        while self._days_ended:
            self._log_head("the trading day has ended", day=str(self._days_ended.pop(0)))
        if self.exchange.sequence >= self._snapshotter.due_sequence:
            self._take_snapshot()
        for listener in self.listeners:
            listener(entries)

    def finish(self) -> None:
        """The last batch of a clean stop."""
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

    def move_clock(self, time_ns: int, goal_ns: int = 0) -> None:
        """Run every phase change up to and including `time_ns`, on the way to `goal_ns`."""
        self.check_move(time_ns)
        self._run_until(time_ns, goal_ns)
        if self.exchange.time_ns < time_ns:
            self.submit(Advance())
        self.clock.set(time_ns, self.wall_ns)

    def set_speed(self, speed: float) -> None:
        self.clock.set(self.time_ns, self.wall_ns)
        self.clock.speed = speed
        self.journal.batch.append(ClockSpeed(speed))
        if self.agent is not None:
            self.agent.act(self.time_ns)  # it plans for the speed of the clock

    def _take_snapshot(self) -> None:
        # With a batch under way, the exchange would be ahead of the journal's position.
        if not self.journal.batch and not self.exchange.backlog:
            summary = self.journal.summarise(self.time_ns, self.clock.speed)
            self._snapshotter.take(summary, self.exchange)

    def _log_head(self, event: str, **more: str) -> None:
        end = self.journal.position
        log.info(event, **more, record=end.record - 1, head=end.head.hex())

    def _run_until(self, until_ns: int, goal_ns: int = 0) -> None:
        exchange, agent = self.exchange, self.agent
        while True:
            if agent is not None and agent.due_ns < exchange.due_ns and agent.due_ns <= until_ns:
                self.time_ns = max(agent.due_ns, self.time_ns)
                agent.act(max(until_ns, goal_ns))
            elif exchange.due_ns <= until_ns:
                self.time_ns = exchange.due_ns
                self.submit(Advance())
                self._note_day_end()
            else:
                break
        self.time_ns = max(until_ns, self.time_ns)

    def _note_day_end(self) -> None:
        exchange = self.exchange
        trading = any(market.trades_today for market in exchange.markets.values())
        if trading and exchange.due_ns >= exchange.midnight_ns + DAY_NS:
            self._days_ended.append(exchange.today)
            self._snapshotter.day_ended(exchange)

    def _skip_closed_hours(self) -> None:
        if not self.exchange.is_open:
            while not self.exchange.is_open and self.exchange.due_ns <= self.end_ns:
                self._run_until(self.exchange.due_ns)
            self.clock.set(self.time_ns, self.wall_ns)


@cache
def _last_day_ns(year: int) -> int:
    return to_ns(datetime(year, 12, 31))
