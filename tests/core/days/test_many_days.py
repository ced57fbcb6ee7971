"""References, wide bands, idle sessions and corporate actions."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from support.floor import MONDAY, Floor, stock
from support.random_flow import RULEBOOKS, shipped
from vnxsim.config.public_holidays import public_holidays
from vnxsim.config.rulebook_readers.rulebook_files import load_rulebook
from vnxsim.core.commands import AddAction
from vnxsim.core.events import DayClosed, LimitsSet
from vnxsim.rules.instrument import Action

UPCOM = ["upcom-2011", "upcom-2013", "upcom-2025"]
TUESDAY = MONDAY + timedelta(days=1)


def action(kind, day=TUESDAY, *, amount=0, ratio=0, **terms):
    return Action("AAA", day, kind, Decimal(amount), Decimal(ratio), **terms)


def pass_sessions(floor, count):
    for _ in range(count):
        floor.later(3 if floor.exchange.today.weekday() == 4 else 1)


@pytest.mark.article("hose-2000", "43")
def test_in_2000_the_market_opens_on_monday_wednesday_and_friday_except_holidays():
    floor, open_days = Floor("hose-2000", holidays=[date(2026, 12, 30)]), []
    for _ in range(12):
        if floor.buy(100, 25_000).code == "OK":
            open_days.append(floor.exchange.today.day)
        floor.later()
    assert open_days == [21, 23, 25, 28, 1]


@pytest.mark.parametrize("rulebook", ["hose-2012", "hose-2019", "hose-2025", "hnx-2025"])
def test_the_next_reference_is_the_close(rulebook):
    floor = Floor(rulebook)
    for quantity, price in ((100, 25_100), (900, 26_000), (100, 24_000), (100, 24_500)):
        floor.trade(quantity, price)
    assert floor.later().of(DayClosed) == [
        DayClosed("AAA", MONDAY, 25_000, 25_100, 26_000, 24_000, 24_500, 1_200, 30_760_000, 24_500)
    ]
    assert floor.security.reference == 24_500


@pytest.mark.article("upcom-2011", "18.1, 18.2")
@pytest.mark.parametrize(
    ("trades", "reference"),
    [
        ([(300, 25_000), (100, 27_000)], 25_500),
        ([(100, 25_000), (100, 25_100)], 25_100),
        ([(5_100, 25_000), (4_900, 25_100)], 25_000),
    ],
)
@pytest.mark.parametrize("rulebook", UPCOM)
def test_on_upcom_the_next_reference_is_the_weighted_mean_to_the_nearest_hundred(
    rulebook, trades, reference
):
    floor = Floor(rulebook)
    for trade in trades:
        floor.trade(*trade)
    assert floor.later().of(LimitsSet)[0].reference == reference
    floor.trade(100, 24_000)
    floor.later()
    assert floor.security.reference == 24_000


def test_only_continuous_trades_count_in_the_weighted_mean(tmp_path):
    text = 'extends = "hnx-2025"\nnext_reference = "average"'
    (tmp_path / "own.toml").write_text(text, encoding="utf-8")
    floor = Floor(load_rulebook("own.toml", tmp_path).rulebook)
    for time, price in (("10:00", 24_000), ("14:30", 26_000), ("14:55", "PLO")):
        floor.at(time)
        floor.trade(100, price)
    floor.later()
    assert floor.security.reference == 24_000


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_with_no_trade_the_reference_stays(rulebook):
    floor = Floor(rulebook)
    floor.trade(100, 25_500)
    floor.later(9)
    assert floor.security.reference == 25_500


@pytest.mark.article("all", "Wide band")
@pytest.mark.parametrize("status", ["new", "resumed"])
@pytest.mark.parametrize("rulebook", [name for name in RULEBOOKS if name != "hose-2000"])
def test_the_wide_band_lasts_until_the_end_of_the_first_day_with_a_round_lot_trade(
    rulebook, status
):
    floor = Floor(rulebook, stock(status=status))
    wide = floor.limits
    floor.deal(20_000, 25_000)
    floor.later()
    floor.trade(100, 25_000)
    assert floor.limits == wide != Floor(rulebook).limits
    floor.later()
    assert floor.limits == Floor(rulebook).limits


@pytest.mark.article("upcom-2011", "18.3")
def test_a_new_listing_starts_on_its_day_at_the_reference_given():
    floor = Floor("upcom-2011", stock(12_000, status="new", listing_date=date(2027, 3, 1)))
    floor.at("2027-02-26T10:00")
    assert floor.buy(100, 12_000).code == "UNKNOWN_SYMBOL"
    floor.at("2027-03-01T08:30")
    assert (floor.buy(100, 16_800).code, floor.limits) == ("OK", (12_000, 16_800, 7_200))


@pytest.mark.article("upcom-2011", "17.2")
@pytest.mark.parametrize(("idle", "wide"), [(25, False), (26, True)])
@pytest.mark.parametrize("rulebook", UPCOM)
def test_the_wide_band_returns_after_more_than_25_sessions_with_no_trade(rulebook, idle, wide):
    floor = Floor(rulebook)
    floor.trade(100, 25_000)
    usual = floor.limits
    pass_sessions(floor, 1 + idle)
    assert floor.limits == ((25_000, 35_000, 15_000) if wide else usual)
    assert floor.propose(100, 25_000).code == ("NO_PRICE_YET" if wide else "OK")
    if rulebook != "upcom-2011":
        assert floor.buy(99, 25_000).code == ("NO_PRICE_YET" if wide else "OK")
    floor.trade(100, 25_000)
    pass_sessions(floor, 1)
    assert floor.limits == usual


def test_a_holiday_is_not_an_idle_session():
    floor = Floor("upcom-2025", holidays=[TUESDAY])
    pass_sessions(floor, 26)
    assert not floor.security.wide
    pass_sessions(floor, 1)
    assert floor.security.wide


@pytest.mark.parametrize("trade", [Floor.trade, Floor.deal])
def test_an_odd_lot_or_a_deal_restarts_the_count_of_idle_sessions(trade):
    floor = Floor("upcom-2025")
    pass_sessions(floor, 25)
    trade(floor, 50, 25_000)
    pass_sessions(floor, 26)
    assert not floor.security.wide


@pytest.mark.parametrize("rulebook", ["hose-2025", "hnx-2025"])
def test_only_upcom_counts_idle_sessions(rulebook):
    floor = Floor(rulebook)
    pass_sessions(floor, 40)
    assert floor.limits == Floor(rulebook).limits


@pytest.mark.article("upcom-2011", "18.5")
@pytest.mark.parametrize(
    ("actions", "reference"),
    [
        ([action("cash_dividend", amount=1_500)], 28_500),
        ([action("cash_dividend", amount=1_550)], 28_500),
        ([action("cash_dividend", amount=1_551)], 28_400),
        ([action("cash_dividend", amount=40_000)], 100),
        ([action("stock_dividend", ratio="0.2")], 25_000),
        ([action("stock_dividend", ratio=1, per=3)], 22_500),
        ([action("rights", ratio="0.5", price=12_000)], 24_000),
        (
            [
                action("rights", ratio="0.4", price=10_000),
                action("cash_dividend", amount=2_000),
                action("stock_dividend", ratio="0.2"),
            ],
            20_000,
        ),
    ],
)
def test_the_ex_rights_reference_takes_out_dividends_and_rights(actions, reference):
    floor = Floor("upcom-2011", stock(29_000), actions=actions)
    floor.trade(100, 29_500)
    floor.trade(100, 30_500)
    assert floor.later().of(LimitsSet)[0].reference == reference
    floor.later()
    assert floor.security.reference == reference


@pytest.mark.article("upcom-2011", "18.5.1, 18.5.2")
@pytest.mark.parametrize(
    ("actions", "reference"),
    [
        ([action("convertible", ratio=1, price=10_000)], 30_000),
        ([action("rights", ratio=1, price=30_200)], 30_000),
        ([action("rights", ratio=1, price=29_800)], 29_900),
        ([action("rights", ratio=1, price=30_000), action("cash_dividend", amount=600)], 29_700),
        ([action("rights", ratio=1, price=40_000), action("cash_dividend", amount=500)], 29_500),
    ],
)
def test_convertible_bonds_and_rights_priced_above_the_share_adjust_nothing(actions, reference):
    floor = Floor("upcom-2011", stock(30_000), actions=actions)
    floor.later()
    assert floor.security.reference == reference


@pytest.mark.article("upcom-2011", "18.6")
@pytest.mark.parametrize(
    ("ratio", "limits"), [("3", (10_000, 11_000, 9_000)), ("0.5", (60_000, 66_000, 54_000))]
)
def test_a_split_or_a_reverse_split_divides_the_reference_by_its_ratio(ratio, limits):
    floor = Floor("upcom-2011", stock(30_000))
    assert floor.do(AddAction(action("split", ratio=ratio))).code == "OK"
    floor.later()
    assert floor.limits == limits


def test_an_ex_rights_reference_is_on_the_tick_of_its_own_level():
    floor = Floor("hose-2025", stock(52_000), actions=[action("cash_dividend", amount=2_140)])
    floor.later()
    assert floor.security.reference == 49_850


def test_ex_dates_on_closed_days_apply_in_order_on_the_next_trading_day():
    actions = [
        action("cash_dividend", date(2026, 12, 27), amount=1_000),
        action("split", date(2026, 12, 26), ratio=2),
    ]
    floor = Floor("hose-2025", stock(30_000), actions=actions)
    floor.at("2026-12-25T10:00")
    assert floor.security.reference == 30_000
    floor.later(3)
    assert floor.security.reference == 14_000


def test_the_starting_reference_is_not_adjusted_for_the_starting_day_or_earlier():
    floor = Floor("hose-2025", actions=[action("split", MONDAY, ratio=2)])
    floor.later()
    assert floor.security.reference == 25_000


@pytest.mark.parametrize("start", ["2026-12-18T16:00", "2026-12-20T10:00"])
def test_a_start_while_closed_keeps_the_reference_and_the_first_day_for_the_next_session(start):
    day, time = start.split("T")
    floor = Floor("hose-2025", stock(status="new"), day=day, at=time)
    floor.at(f"{MONDAY}T10:00")
    assert floor.limits == (25_000, 30_000, 20_000)


def test_one_move_over_months_runs_every_trading_day_between():
    markets = {"HOSE": shipped("hose-2025"), "UPCOM": shipped("hose-2000")}
    instruments = [stock(symbol=name, market=name) for name in markets]
    floor = Floor(
        markets, *instruments, day=date(2024, 12, 31), at="16:00", holidays=public_holidays(2024)
    )
    closed = floor.at("2025-06-30T16:00").of(DayClosed)
    days = {name: [event.day for event in closed if event.symbol == name] for name in markets}
    # 129 weekdays, less New Year, five days of Tết, Hùng Kings' day and three around 1 May.
    assert len(set(days["HOSE"])) == len(days["HOSE"]) == 119
    assert days["UPCOM"] == [day for day in days["HOSE"] if day.weekday() in (0, 2, 4)]
