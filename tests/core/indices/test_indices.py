"""Indices, against published values."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from support.floor import Floor, stock
from support.random_flow import four_markets
from vnxsim.core import events
from vnxsim.core.commands import AddInstrument, Delist
from vnxsim.rules.indices import Index, cap_factors, rounded_free_float
from vnxsim.rules.instrument import Action

TUESDAY = date(2026, 12, 22)


def value(floor, name="ALL"):
    return str(floor.exchange.indices[name].value)


def two_shares(*indices, **more):
    shares = stock(10_000, "BBB", shares=1_000), stock(10_000, shares=1_000)
    return Floor(four_markets(), *shares, indices=indices or [Index("ALL", "HOSE")], **more)


def test_the_first_week_of_the_vn_index_and_a_listing_after_it():
    floor = Floor(
        "hose-2000",
        stock(16_000, "REE", shares=15_000_000),
        stock(17_000, "SAM", shares=12_000_000),
        day=date(2000, 7, 28),
        indices=[Index("ALL", "HOSE", base=Decimal(100))],
    )
    closes = [value(floor)]
    for days, ree, sam in ((3, 16_300, 17_200), (2, 16_600, 17_500), (2, 16_900, 17_800)):
        floor.later(days)
        floor.trade(100, ree, symbol="REE")
        floor.trade(100, sam, symbol="SAM")
        [day] = floor.at("15:00").of(events.IndexClosed)
        assert str(day.reference) == closes[-1]
        closes.append(str(day.close))
    assert closes == ["100.00", "101.55", "103.38", "105.20"]

    floor.later(3)
    floor.do(AddInstrument(stock(10_000, "HAP", shares=4_671_000)))
    assert value(floor) == "105.20"
    floor.trade(100, 10_500, symbol="HAP")
    floor.at("15:00")
    worth, divisor = Fraction("513.81") + Fraction("2.3355"), Fraction("488.4")
    assert floor.exchange.indices["ALL"].exact == 100 * worth / divisor


@pytest.mark.parametrize(
    ("given", "per_cent"),
    [("0.1355", 14), ("0.1555", 20), ("0.15", 15), ("0.1501", 20), ("0.2", 20), ("0.001", 1)],
)
def test_free_float_is_rounded_up(given, per_cent):
    assert rounded_free_float(Decimal(given)) * 100 == per_cent


@pytest.mark.parametrize(
    ("large", "factors"),
    [
        ([300], [Fraction(1, 3)]),
        ([100], []),
        # 120 is 6% at first, and over 10% once the other is capped. Each counts for 90 / 0.8.
        ([980, 120], [Fraction(225, 1960), Fraction(225, 240)]),
    ],
)
def test_a_cap_factor_holds_a_share_to_a_tenth_beside_others_worth_900(large, factors):
    worths = {f"S{place}": Fraction(worth) for place, worth in enumerate([*large, *[50] * 18])}
    assert list(cap_factors(worths, Decimal(10)).values()) == factors


def test_a_capped_share_moves_the_index_by_its_capped_weight():
    others = [stock(10_000, f"S{number}", shares=50) for number in range(18)]
    large = stock(10_000, shares=1_500, free_float=Decimal("0.1555"))
    indices = Index("ALL", "HOSE", cap=Decimal(10)), Index("VN30", "HOSE")
    floor = Floor("hose-2025", *others, large, indices=indices)
    floor.trade(100, 10_400)
    assert (value(floor), value(floor, "VN30")) == ("1004.00", "1010.00")


def test_only_a_round_lot_moves_an_index():
    floor = two_shares()
    floor.trade(7, 10_500)
    floor.deal(20_000, 10_500)
    floor.fill(floor.buy(100, 10_500).order)
    assert (value(floor), floor.exchange.last_trade_id) == ("1000.00", 3)


@pytest.mark.parametrize(
    ("terms", "after_a_rise"),
    [
        ({"type": "split", "ratio": Decimal(2)}, "1045.00"),  # 1025 * 20.9 / 20.5
        ({"type": "stock_dividend", "ratio": Decimal("0.5")}, "1045.00"),
        ({"type": "rights", "ratio": Decimal(1), "price": 5_500}, "1040.77"),  # * 26.4 / 26
        ({"type": "transfer", "market": "HNX"}, "1066.00"),  # * 10.4 / 10
    ],
)
def test_new_shares_and_a_transfer_leave_an_index_where_it_was(terms, after_a_rise):
    floor = two_shares(actions=[Action("AAA", TUESDAY, **terms)])
    floor.trade(100, 10_500)
    floor.later()
    assert value(floor) == "1025.00"
    floor.trade(100, 10_400, symbol="BBB")
    assert value(floor) == after_a_rise


def test_an_index_falls_by_a_cash_dividend():
    floor = two_shares(actions=[Action("AAA", TUESDAY, "cash_dividend", amount=1_000)])
    floor.later()
    assert value(floor) == "950.00"  # half of it has lost a tenth


def test_an_index_that_lost_all_its_members_starts_again_from_its_last_value():
    floor = two_shares(Index("ALL", symbols=("AAA", "NEW")), day=date(2026, 12, 18))
    floor.trade(100, 10_500)
    floor.do(Delist("AAA", date(2026, 12, 19)))
    floor.later(3)
    floor.do(AddInstrument(stock(10_000, "NEW", shares=5)))
    [day] = floor.at("15:00").of(events.IndexClosed)
    assert day.reference == day.close == 1050
