"""Vietnam's public holidays and the markets' other closed days, for the journal to keep."""

from datetime import date
from functools import cache

from ..rules.times import LAST_YEAR

_YEARS_AHEAD = 30
# Weekdays on which no stock has a price, though `holidays` lists no holiday.
_ALSO_CLOSED = {
    2001: "01-22",
    2002: "02-15 04-29",
    2003: "01-29 01-30 02-06 02-07 05-02 09-01",
    2004: "01-02 01-19 01-20 09-03",
    2005: "02-07",
    2006: "01-16 02-03",
    2007: "02-22 02-23 04-27 12-31",
    2008: "02-04 02-05 04-14 05-02 09-01",
    2009: "01-30",
    2010: "09-03",
    2011: "01-31 02-01 04-11",
    2012: "12-31",
    2014: "01-28 02-05",
}


@cache
def public_holidays(start_year: int) -> tuple[date, ...]:
    """The holidays from the year before `start_year` to thirty years after it."""
    from holidays.countries.vietnam import Vietnam

    years = range(start_year - 1, min(start_year + _YEARS_AHEAD, LAST_YEAR) + 1)
    closed = (f"{year}-{day}" for year in years for day in _ALSO_CLOSED.get(year, "").split())
    return tuple(sorted({*Vietnam(years=years), *map(date.fromisoformat, closed)}))
