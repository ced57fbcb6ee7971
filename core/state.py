"""All that the exchange knows. The modules beside this one change it."""

from collections import deque
from collections.abc import Iterable, Iterator
from datetime import date

from ..rules.instrument import Action
from ..rules.refusal import Refusal
from ..rules.times import SECOND_NS, date_of, midnight_ns
from ..rules.trading_days import Calendar
from .blotter import Blotter
from .commands import Setup
from .events import Announcement, Event
from .indices.level import IndexLevel
from .market import Market
from .negotiation import Negotiation
from .revisions import Correction, corrections_in
from .security import Security

Work = Iterator[None]


class State:
    def __init__(self) -> None:
        self.revision = 1
        self.corrections: frozenset[Correction] = frozenset()
        self.first_sequence = 1  # later in a journal that a reset began
        self.sequence = 0
        self.time_ns = 0
        self.last_trade_id = 0
        self.events: list[Event] = []  # of the step under way
        self.slice = 0  # the events after which that step leaves work for later; 0 is no limit
        # By symbol: each piece with its time, and the session whose mass cancel it is, if any.
        self.backlog: dict[str, deque[tuple[int, Work, str | None]]] = {}

        self.setup = Setup({}, ())
        self.next_setup: Setup | None = None
        self.working_days = Calendar(())
        self.markets: dict[str, Market] = {}
        self.securities: dict[str, Security] = {}
        self.actions: dict[str, list[Action]] = {}  # by symbol, still to come
        self.past_actions: list[Action] = []
        self.settlements: dict[date, dict[str, int]] = {}  # foreign sales, by day and symbol
        self.indices: dict[str, IndexLevel] = {}
        self.indices_stale = False  # only within a step
        self.halted_markets: list[str] = []
        self.refusing: dict[str, tuple[int, Refusal]] = {}  # how many more of a session's requests

        self.today = date.min
        self.midnight_ns = 0
        self.blotter = Blotter()
        self.negotiation = Negotiation()
        self.announcements: list[Announcement] = []  # since the last trading day ended

    @property
    def second(self) -> int:
        """Of the day."""
        return (self.time_ns - self.midnight_ns) // SECOND_NS

    @property
    def trades_today(self) -> bool:
        return any(market.trades_today for market in self.markets.values())

    @property
    def latest_setup(self) -> Setup:
        """Which may come into force only at midnight."""
        return self.next_setup or self.setup

    def set_today(self) -> None:
        self.today = date_of(self.time_ns)
        self.midnight_ns = midnight_ns(self.time_ns)

    def set_revision(self, revision: int) -> None:
        self.revision, self.corrections = revision, frozenset(corrections_in(revision))

    def announce(self, announcement: Announcement) -> None:
        self.events.append(announcement)
        self.announcements.append(announcement)

    def next_trade_id(self) -> int:
        self.last_trade_id += 1
        return self.last_trade_id

    def arrange_markets(self) -> None:
        """Put each security under the rules and timetable that the setup gives it."""
        holidays = self.setup.holidays
        self.working_days = Calendar(holidays)
        self.markets = {
            name: Market(name, rulebook, holidays, self.today)
            for name, rulebook in self.setup.markets.items()
        }
        for market in self.markets.values():
            market.set_day(self.today, self.second)
        for security in self.securities.values():
            self.place(security)

    def rearrange(self) -> None:
        """After a change of rules, which may bring a limit on foreigners or end one."""
        had_no_limit = {
            s for s, each in self.securities.items() if each.rules.foreign_room == "unlimited"
        }
        self.arrange_markets()
        for symbol, security in self.securities.items():
            if security.rules.foreign_room == "unlimited":
                security.foreign_room = None
            elif security.foreign_room is None and symbol in had_no_limit:
                security.foreign_room = security.instrument.foreign_room

    def place(self, security: Security) -> None:
        self.indices_stale = True
        instrument = security.instrument
        market = self.markets[instrument.market]
        security.rules = market.rulebook.rules_for(instrument)
        market.add(security, self.second)
        underlying = self.underlying_of(security)
        security.barred_accounts = frozenset(
            underlying.instrument.issuer_accounts if underlying else ()
        )

    def take_turns(self, symbols: Iterable[str]) -> None:
        """Set the order in which securities go through an auction or a close.

        A snapshot does not hold it, and is restored in the order of `securities`.
        """
        turns = {symbol: turn for turn, symbol in enumerate(symbols)}
        for market in self.markets.values():
            for segment in market.segments:
                segment.securities.sort(key=lambda security: turns[security.symbol])

    def underlying_of(self, security: Security) -> Security | None:
        warrant = security.instrument.warrant
        return self.securities.get(warrant.underlying) if warrant else None

    def warrants_on(self, security: Security) -> list[Security]:
        return [each for each in self.securities.values() if self.underlying_of(each) is security]

    def day_is_over(self, security: Security) -> bool:
        """Whether the security's next trade can only be on a later day."""
        market = self.markets[security.instrument.market]
        close_s = market.segment_for(security.rules).timetable.close_s
        return not market.trades_today or self.second >= close_s
