"""Index futures, against the contract's terms and published prices."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from support.floor import BUYER, FOREIGNER, SELLER, Floor, future, stock
from support.random_flow import four_markets, shipped
from vnxsim.core import events
from vnxsim.rules.futures import contract_code, maturities_on
from vnxsim.rules.indices import Index
from vnxsim.rules.trading_days import Calendar

EXPIRY = date(2026, 12, 17)
TET_2026 = [date(2026, 2, day) for day in range(16, 21)]


def market(*futures, **more):
    """VN30 is the price of AAA in hundreds."""
    instruments = stock(100_000, shares=1_000), *(futures or [future()])
    return Floor(four_markets(), *instruments, indices=[Index("VN30", symbols=("AAA",))], **more)


def settled(outcome):
    [told] = outcome.of(events.FutureSettled)
    return str(told.price), told.open_interest, told.final


def listed(floor):
    futures = (each for each in floor.exchange.securities.values() if each.instrument.future)
    return sorted(each.symbol for each in futures if each.standing == "listed")


@pytest.mark.parametrize(
    "limits",
    [
        (20666, 22112, 19220),
        (18430, 19720, 17140),
        (11470, 12272, 10668),
        (19217, 20562, 17872),
        (20150, 21560, 18740),
    ],
)
def test_the_published_limits(limits):
    assert market(future(limits[0])).limits == limits


def test_a_contract_is_worth_100000_dong_a_point_and_an_order_is_for_up_to_500():
    floor = market(future(19217))
    assert [floor.buy(size, 19000).code for size in (500, 501)] == ["OK", "QUANTITY_TOO_LARGE"]
    floor.trade(1, 19217)
    assert floor.at("14:45").of(events.DayClosed)[0].value == 192_170_000


@pytest.mark.parametrize(
    ("index", "maturity", "code"),
    [
        ("VN30", date(2025, 7, 17), "41I1F7000"),
        ("VN30", date(2026, 10, 15), "41I1GA000"),
        ("VN100", date(2026, 12, 17), "41I2GC000"),
        ("VN30", date(2027, 1, 21), "41I1H1000"),
        ("VN30", date(2028, 11, 16), "41I1JB000"),
    ],
)
def test_the_krx_codes(index, maturity, code):
    assert contract_code(index, maturity, shipped("derivatives-2025").kinds["future"]) == code


@pytest.mark.parametrize(
    ("day", "last_days"),
    [
        ("2024-04-17", "2024-04-17 2024-05-16 2024-06-20 2024-09-19"),
        ("2024-04-19", "2024-05-16 2024-06-20 2024-09-19 2024-12-19"),
        ("2026-02-02", "2026-02-13 2026-03-19 2026-06-18 2026-09-17"),
        ("2026-12-22", "2027-01-21 2027-02-18 2027-03-18 2027-06-17"),
    ],
)
def test_the_months_and_their_last_trading_days(day, last_days):
    calendar = Calendar([date(2024, 4, 18), *TET_2026])
    assert list(map(str, maturities_on(date.fromisoformat(day), calendar))) == last_days.split()


@pytest.mark.parametrize(
    ("trades", "price", "reference"),
    [
        ([], "1000.00", 10000),
        ([("08:50", 5, 10100)], "1000.00", 10000),
        ([("08:50", 5, 10100), ("10:00", 1, 10010), ("13:59", 2, 10020)], "1001.67", 10017),
        ([("13:59", 9, 10100), ("14:00", 1, 10010), ("14:29", 1, 10011)], "1001.05", 10011),
        ([("14:29", 9, 10100), ("14:30", 1, 10033)], "1003.30", 10033),
    ],
)
def test_the_daily_settlement_price(trades, price, reference):
    floor = market(at="08:45")
    floor.deal(50, 10500)
    for time, quantity, at_price in trades:
        floor.at(time)
        floor.trade(quantity, at_price)
    assert settled(floor.later())[0] == price
    assert floor.security.reference == reference


def last_afternoon():
    """The index is 1001 at 14:15, a point more each minute, and closes at 1018."""
    floor = market(future(maturity=EXPIRY, symbol="41I1GC000"), day=EXPIRY)
    floor.trade(3, 10_000)
    for minute in range(15):
        floor.at(f"14:{14 + minute}:30")
        floor.trade(100, 100_100 + 100 * minute, symbol="AAA")
    floor.at("14:30")
    floor.trade(100, 101_800, symbol="AAA")
    floor.restart()
    return floor


def test_the_final_price_is_the_mean_of_the_middle_samples_and_the_close():
    floor = last_afternoon()
    assert settled(floor.at("14:45")) == ("1009.00", 3, True)
    assert floor.security.history.open_interest == 0


@pytest.mark.parametrize("time", ["14:45", "16:00"])
def test_a_bust_after_the_final_settlement_settles_again(time):
    floor = last_afternoon()
    floor.at(time)
    assert settled(floor.bust()) == ("1008.70", 3, True)  # the close is now 1015
    assert settled(floor.bust(8)) == ("1008.60", 3, True)  # 1006 takes the place of 1007
    assert settled(floor.bust(1)) == ("1008.60", 0, True)
    assert floor.security.history.open_interest == 0


def test_open_interest_follows_each_accounts_net_position_from_day_to_day():
    floor, interest = market(), []
    for quantity, buyer, seller in (
        (5, BUYER, SELLER),
        (2, FOREIGNER, BUYER),
        (4, SELLER, FOREIGNER),
        (9, BUYER, BUYER),
    ):
        floor.trade(quantity, 10_000, buyer, seller)
        interest.append(settled(floor.later())[1])
        floor.restart()
    assert interest == [5, 5, 3, 3]


@pytest.mark.parametrize(
    ("maturity", "last_day", "next_day", "before", "after"),
    [
        (EXPIRY, EXPIRY, date(2026, 12, 18), "GC H1 H3 H6", "H1 H2 H3 H6"),
        (date(2026, 2, 19), date(2026, 2, 13), date(2026, 2, 23), "G2 G3 G6 G9", "G3 G4 G6 G9"),
    ],
)
def test_a_contract_expires_and_the_next_starts_at_the_index_on_the_next_trading_day(
    maturity, last_day, next_day, before, after
):
    def contract(code):
        month = date(2026 + (code[0] == "H"), int(code[1], 16), 1)
        due = maturity if code == before[:2] else maturities_on(month, Calendar(()))[0]
        return future(maturity=due, symbol=f"41I1{code}000")

    floor = market(*map(contract, before.split()), day=last_day, holidays=TET_2026)
    expiring = f"41I1{before[:2]}000"
    floor.trade(1, 10_000, symbol=expiring)
    floor.trade(100, 101_700, symbol="AAA")
    finals = [each for each in floor.at("15:00").of(events.FutureSettled) if each.final]
    assert [(each.symbol, each.price) for each in finals] == [(expiring, Decimal(1017))]
    while floor.exchange.today + timedelta(1) < next_day:
        floor.restart()
        floor.later()
        assert len(listed(floor)) == 3
    floor.restart()
    floor.later()
    assert listed(floor) == [f"41I1{code}000" for code in after.split()]
    assert floor.buy(1, 10_000, symbol=expiring).code == "EXPIRED_INSTRUMENT"
    floor.symbol = f"41I1{after.split()[1]}000"
    assert floor.limits == (10170, 10881, 9459)
    assert floor.trade(1, 10_170).trades == [(1, 10_170)]
    floor.later(364)
    assert len(listed(floor)) == 4
