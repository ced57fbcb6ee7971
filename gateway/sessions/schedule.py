"""What the exchange's clock does to sessions: their logon hours, and their daily reset."""

from collections.abc import Callable

from ...rules.logon_hours import WHOLE_DAY, read_logon_hours
from ...rules.times import DAY_S, NEVER, SECOND_NS, clock_face, date_of, midnight_ns
from ...rules.timetable import Window
from ..wire import tags as tag
from ..wire.message import Message
from .protocols import Venue
from .session import Session

# Takes the session, the cause, and whether the client has a moment to answer.
LogOut = Callable[[Session, str, bool], None]


class Schedule:
    """It keeps nothing across a restart: the clock passes each moment once, in a journalled batch.

    At any one moment it acts after the markets, so a client hears of the close before it leaves.
    """

    def __init__(self, venue: Venue, log_out: LogOut) -> None:
        self.due_ns = NEVER
        self._venue, self._log_out = venue, log_out
        self._hours: dict[Session, Window] = {}
        self._daily: list[Session] = []
        self._refused: dict[Session, int] = {}  # the number of its latest Logon, out of hours

    def add(self, session: Session) -> None:
        if (hours := read_logon_hours(session.profile.logon_hours)) != WHOLE_DAY:
            self._hours[session] = hours
        if session.profile.reset_daily:
            self._daily.append(session)
            session.recall_unheard()
        if self._hours or self._daily:
            self._plan()

    def closed_to(self, session: Session) -> str | None:
        """Why it may not log on now."""
        hours = self._hours.get(session)
        if hours is None or hours.holds(self._second):
            return None
        now = clock_face(self._second)
        return f"it is {now} on the exchange's clock, outside the logon_hours {hours}"

    def is_retrying(self, session: Session, logon: Message) -> bool:
        """Out of hours. Its engine would count each Logout, and by morning be far ahead of us."""
        number = int(logon[tag.MSG_SEQ_NUM])
        before, self._refused[session] = self._refused.get(session, number), number
        return number > before

    def act(self) -> None:
        """Call it between commands, with the clock at `due_ns`."""
        second = self._second or DAY_S
        self._refused.clear()
        for session, hours in self._hours.items():
            if hours.end_s == second:
                # The clock may be far on by the time of an answer, so cancels do not wait for one.
                wait = not session.profile.cancel_on_disconnect
                self._log_out(session, f"the logon_hours {hours} have ended", wait)
        if second == DAY_S and self._venue.exchange.trades_today:
            day = date_of(self._venue.time_ns)
            for session in self._daily:
                why = f"the trading day {day} has begun; log on with MsgSeqNum(34)=1"
                self._log_out(session, why, False)
                session.start_day(day)
        self._plan()

    @property
    def _second(self) -> int:
        time_ns = self._venue.time_ns
        return (time_ns - midnight_ns(time_ns)) // SECOND_NS

    def _plan(self) -> None:
        now = self._second
        ends = (hours.end_s for hours in self._hours.values() if hours.end_s > now)
        self.due_ns = midnight_ns(self._venue.time_ns) + min(ends, default=DAY_S) * SECOND_NS
