"""Prices that the exchanges published, from VNDirect's daily history."""

import csv
from datetime import date, timedelta

import pytest

from support.files import outside_data
from support.floor import Floor, stock
from support.random_flow import shipped
from vnxsim.config.public_holidays import public_holidays
from vnxsim.rules.trading_days import Calendar


def rows_of(name):
    with outside_data(name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.article("evidence", "Limits")
def test_every_published_ceiling_and_floor_comes_out_exactly():
    rows = rows_of("published-limits.csv")
    markets = {row["rulebook"]: shipped(row["rulebook"]) for row in rows}
    instruments = [
        stock(int(row["reference"]), str(number), row["rulebook"], status=row["status"])
        for number, row in enumerate(rows)
    ]
    securities = Floor(markets, *instruments).exchange.securities.values()
    assert len(rows) == 3_995
    assert [(each.ceiling, each.floor) for each in securities] == [
        (int(row["ceiling"]), int(row["floor"])) for row in rows
    ]


@pytest.mark.article("evidence", "References")
def test_every_published_upcom_reference_follows_from_trades_with_its_average():
    rows = rows_of("upcom-references.csv")
    instruments = [stock(int(row["average"]), str(number)) for number, row in enumerate(rows)]
    floor = Floor("upcom-2025", *instruments)
    for each in instruments:
        # A hundred lots on two neighbouring ticks have any whole average between them.
        lower, lots_above = each.reference // 100 * 100, each.reference % 100
        floor.trade(100 * (100 - lots_above), lower, symbol=each.symbol)
        if lots_above:
            floor.trade(100 * lots_above, lower + 100, symbol=each.symbol)
    floor.later()
    assert len(rows) == 1_994
    assert [each.reference for each in floor.exchange.securities.values()] == [
        int(row["next_reference"]) for row in rows
    ]


@pytest.mark.article("evidence", "Calendar")
def test_the_calendar_is_open_on_exactly_the_days_with_published_prices():
    daily = {date.fromisoformat(row["date"]) for row in rows_of("upcom-references.csv")}
    traded = daily | {date.fromisoformat(row["date"]) for row in rows_of("published-limits.csv")}
    calendar = Calendar(public_holidays(2013))
    assert all(map(calendar.is_open, traded))
    span = (min(daily) + timedelta(days=n) for n in range((max(daily) - min(daily)).days))
    # The data has no rows for these two ordinary weekdays.
    assert [str(day) for day in span if calendar.is_open(day) and day not in traded] == [
        "2018-08-06",
        "2018-08-07",
    ]
