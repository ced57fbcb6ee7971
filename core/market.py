"""One market: its rulebook, its calendar, and its securities grouped by timetable."""

from collections.abc import Iterable
from datetime import date

from ..rules.rulebook import Rulebook, Rules
from ..rules.timetable import CLOSED, Slot, Timetable
from .security import Security


class Segment:
    """The securities of a market that share a timetable."""

    def __init__(self, name: str, rules: Rules) -> None:
        self.name = name
        self.hours = (rules.phases, rules.negotiation)
        self.timetable = Timetable(*self.hours)
        self.slot: Slot = CLOSED
        self.securities: list[Security] = []


class Market:
    def __init__(self, name: str, rulebook: Rulebook, holidays: Iterable[date], day: date) -> None:
        self.name = name
        self.calendar = rulebook.calendar(holidays)
        rulebook = self.rulebook = rulebook.on(day)
        self.trades_today = False
        self._segments: list[Segment] = []
        for kind, rules in rulebook.kinds.items():
            self._ensure_segment(kind, rules)
        for kind, rules in rulebook.restricted.items():
            self._ensure_segment(f"restricted_{kind}", rules)
        self.main = self._segments[0]  # of the first kind, which is stocks if it has any

    @property
    def phase(self) -> str:
        return self.main.slot.name

    @property
    def segments(self) -> list[Segment]:
        """The main timetable, and every other that a security follows."""
        return [s for s in self._segments if s.securities or s is self.main]

    def segment_for(self, rules: Rules) -> Segment:
        hours = (rules.phases, rules.negotiation)
        return next(segment for segment in self._segments if segment.hours == hours)

    def set_day(self, day: date, second: int) -> None:
        """Stand at `second` of `day`, without running what comes before it."""
        self.trades_today = self.calendar.is_open(day)
        for segment in self._segments:
            self._place(segment, second)

    def add(self, security: Security, second: int) -> None:
        segment = self.segment_for(security.rules)
        if not segment.securities:
            self._place(segment, second)
        segment.securities.append(security)
        security.slot = segment.slot

    def _place(self, segment: Segment, second: int) -> None:
        segment.slot = segment.timetable.at(second) if self.trades_today else CLOSED
        for security in segment.securities:
            security.slot = segment.slot

    def _ensure_segment(self, name: str, rules: Rules) -> None:
        if all(segment.hours != (rules.phases, rules.negotiation) for segment in self._segments):
            self._segments.append(Segment(name, rules))
