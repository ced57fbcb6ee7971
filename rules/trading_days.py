"""Which days a market trades on."""

from collections.abc import Iterable
from datetime import date, timedelta

WORKING_WEEK = (0, 1, 2, 3, 4)


class Calendar:
    def __init__(
        self,
        holidays: Iterable[date],
        weekdays: Iterable[int] = WORKING_WEEK,
        later_weekdays: Iterable[tuple[date, Iterable[int]]] = (),
        opens: date | None = None,
    ) -> None:
        self._holidays, self._opens = frozenset(holidays), opens or date.min
        weeks = [(date.min, weekdays), *later_weekdays]
        self._weeks = [(start, frozenset(days)) for start, days in reversed(weeks)]

    def is_open(self, day: date) -> bool:
        return day >= self._opens and self._is_working(day)

    def shift(self, day: date, days: int) -> date:
        """The open day that lies `days` open days after `day`, or before it if negative."""
        step = timedelta(days=1 if days > 0 else -1)
        for _ in range(abs(days)):
            day += step
            while not self._is_working(day):
                day += step
        return day

    def _is_working(self, day: date) -> bool:
        weekdays = next(days for start, days in self._weeks if start <= day)
        return day == self._opens or (day.weekday() in weekdays and day not in self._holidays)
