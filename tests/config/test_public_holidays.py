from datetime import date, timedelta

import pytest

from vnxsim.config.public_holidays import public_holidays
from vnxsim.rules.trading_days import Calendar


@pytest.mark.parametrize(
    ("last_session", "next_session"),
    [
        ("2016-02-05", "2016-02-15"),
        ("2023-12-29", "2024-01-02"),
        ("2026-02-13", "2026-02-23"),
        ("2026-04-24", "2026-04-28"),
        ("2026-04-29", "2026-05-04"),
        ("2026-08-21", "2026-08-24"),  # a Saturday worked in exchange for 31 August
        ("2026-08-28", "2026-09-03"),
    ],
)
def test_the_calendar_has_the_closures_that_the_exchanges_announced(last_session, next_session):
    last = date.fromisoformat(last_session)
    calendar = Calendar(public_holidays(last.year))
    assert calendar.is_open(last)
    assert str(calendar.shift(last, 1)) == next_session


def test_a_holiday_on_a_weekend_closes_a_market_that_trades_every_day():
    calendar, sunday = Calendar(public_holidays(2026), range(7)), date(2026, 4, 26)
    assert calendar.is_open(sunday - timedelta(days=1)) and not calendar.is_open(sunday)


@pytest.mark.parametrize(("start", "years"), [(2026, (2025, 2056)), (2090, (2089, 2099))])
def test_holidays_are_known_for_thirty_years(start, years):
    known = public_holidays(start)
    assert (known[0].year, known[-1].year) == years


@pytest.mark.parametrize(
    ("year", "announced"),
    [
        (
            2026,
            "01-01 01-02 02-16 02-17 02-18 02-19 02-20 04-27 04-30 05-01 08-31 09-01 09-02 11-24",
        ),
        (2027, "01-01 02-04 02-05 02-08 02-09 02-10 04-16 04-30 05-03 09-02 09-03 11-24"),
    ],
)
def test_a_year_has_just_the_weekdays_off_that_were_announced(year, announced):
    closed = [day for day in public_holidays(year) if day.year == year and day.weekday() < 5]
    assert " ".join(f"{day:%m-%d}" for day in closed) == announced


def test_the_days_on_which_no_stock_has_a_price_are_closed():
    days = """20010122 20020215 20020429 20030129 20030130 20030206 20030207 20030502 20030901
    20040102 20040119 20040120 20040903 20050207 20060116 20060203 20070222 20070223 20070427
    20071231 20080204 20080205 20080414 20080502 20080901 20090130 20100903 20110131 20110201
    20110411 20121231 20140128 20140205"""
    calendar = Calendar(public_holidays(2000))
    assert [calendar.is_open(date.fromisoformat(day)) for day in days.split()] == [False] * 33
    assert calendar.shift(date(2014, 1, 27), 1) == date(2014, 2, 6)
