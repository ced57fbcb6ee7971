"""HOSE's rules for covered warrants."""

from datetime import date
from decimal import Decimal

import pytest

from support.floor import BUYER, FOREIGNER, Floor, stock, warrant
from vnxsim.core.commands import Delist, Override
from vnxsim.core.events import WarrantSettled
from vnxsim.rules.instrument import Action, Issue

ISSUER = "001C999999"
pytestmark = pytest.mark.parametrize("rulebook", ["hose-2019", "hose-2025"])


@pytest.mark.article("hose-2019", "Limits")
@pytest.mark.parametrize(
    ("ratio", "underlying", "expected"),
    [
        pytest.param("3", (22_950, 24_550, 21_350), (20, 550, 10), id="CACB2512"),
        pytest.param("8", (89_300, 95_500, 83_100), (1_240, 2_010, 470), id="CMWG2610"),
        pytest.param("9.56", (69_600, 74_400, 64_800), (1_650, 2_150, 1_150), id="CVNM2522"),
    ],
)
def test_the_warrant_limits_published_on_10_february_2026(rulebook, ratio, underlying, expected):
    floor = Floor(rulebook, stock(underlying[0]), warrant(expected[0], ratio))
    share = floor.exchange.securities["AAA"]
    assert (share.reference, share.ceiling, share.floor) == underlying
    assert floor.limits == expected
    assert floor.buy(100, expected[1]).code == floor.buy(100, expected[2]).code == "OK"
    assert floor.buy(100, expected[1] + 10).code == "PRICE_ABOVE_CEILING"
    assert floor.buy(100, expected[2] - 10).code == "PRICE_BELOW_FLOOR"


@pytest.mark.article("hose-2019", "Limits, floor")
@pytest.mark.parametrize(("reference", "lowest"), [(370, 20), (360, 10), (350, 10), (340, 10)])
def test_a_warrant_floor_at_or_below_zero_is_ten(rulebook, reference, lowest):
    """The share can fall 1,400, and so the warrant 350."""
    floor = Floor(rulebook, stock(20_000), warrant(reference, "4"))
    assert floor.limits == (reference, reference + 350, lowest)


def test_warrant_limits_follow_the_underlying_from_day_to_day(rulebook):
    floor = Floor(rulebook, stock(20_000, status="new"), warrant(2_000, "4"))
    assert floor.limits == (2_000, 3_000, 1_000)
    floor.trade(100, 24_000, symbol="AAA")
    floor.trade(100, 2_500)
    floor.later()
    assert floor.limits == (2_500, 2_910, 2_090)  # 1,650 either way, over 4
    floor.do(Override("AAA", band=Decimal(1)))
    assert floor.limits == (2_500, 2_550, 2_450)


@pytest.mark.article("hose-2019", "First reference")
@pytest.mark.parametrize(
    ("issue", "reference"),
    [
        (Issue(1_000, 20_000, Decimal(4)), 1_250),
        (Issue(1_000, 25_000, Decimal(5)), 1_250),
        (Issue(1_000, 24_000, Decimal("4.4")), 1_150),
        (Issue(1_004, 25_000, Decimal(4)), 1_000),
        (Issue(1_005, 25_000, Decimal(4)), 1_010),
    ],
)
def test_a_first_reference_follows_the_underlying_and_the_ratio_since_the_announcement(
    rulebook, issue, reference
):
    floor = Floor(rulebook, stock(25_000), warrant(None, "4", issue=issue, status="new"))
    assert floor.limits == (reference, reference + 430, reference - 430)


def test_a_first_reference_uses_the_underlying_of_the_listing_day(rulebook):
    later = warrant(None, issue=Issue(1_000, 20_000, Decimal(4)), listing_date=date(2026, 12, 23))
    floor = Floor(rulebook, stock(20_000), later)
    assert floor.buy(100, 1_000).code == "UNKNOWN_SYMBOL"
    floor.later()
    floor.trade(100, 21_000, symbol="AAA")
    floor.later()
    assert floor.security.reference == 1_050
    assert floor.deal(20_000, 1_050).code == "DEAL_NOT_ALLOWED"


@pytest.mark.article("hose-2019", "Methods")
def test_a_warrant_has_no_negotiation_on_its_first_day(rulebook):
    floor = Floor(rulebook, stock(), warrant(status="new"))
    floor.trade(100, 1_000)
    assert floor.deal(20_000, 1_000).code == "DEAL_NOT_ALLOWED"
    floor.later()
    assert floor.deal(20_000, 1_000).code == "OK"


@pytest.mark.article("hose-2019", "Cancellation")
def test_the_unexecuted_part_of_a_warrant_order_can_be_cancelled(rulebook):
    floor = Floor(rulebook, stock(), warrant())
    order = floor.buy(300, 1_000).order
    floor.sell(100, "MTL")
    assert (floor.cancel(order).code, order.filled) == ("OK", 100)


@pytest.mark.article("hose-2019", "Last trading day")
@pytest.mark.parametrize(
    ("maturity", "holidays", "last_day"),
    [(25, [], 23), (28, [], 24), (29, [], 25), (29, [25, 28], 23)],
)
def test_the_last_trading_day_is_two_trading_days_before_maturity(
    rulebook, maturity, holidays, last_day
):
    closed = [date(2026, 12, day) for day in holidays]
    floor = Floor(rulebook, stock(), warrant(maturity=date(2026, 12, maturity)), holidays=closed)
    floor.at(f"2026-12-{last_day}T14:44:59")
    assert floor.buy(100, "ATC").code == "OK"
    floor.later()
    assert floor.buy(100, 1_000).code == floor.deal(20_000, 1_000).code == "EXPIRED_INSTRUMENT"


@pytest.mark.article("hose-2019", "Last trading day, delisted")
def test_a_delisted_warrant_trades_until_the_day_before(rulebook):
    floor = Floor(rulebook, stock(), warrant(maturity=date(2027, 6, 1)))
    floor.do(Delist("CAAA", date(2026, 12, 28)))
    floor.at("2026-12-25T14:44:59")
    assert floor.buy(100, 1_000).code == "OK"
    floor.at("2026-12-28T09:00")
    assert floor.buy(100, 1_000).code == "EXPIRED_INSTRUMENT"


@pytest.mark.article("hose-2019", "Settlement")
@pytest.mark.parametrize(
    ("strike", "ratio", "payout"),
    [(24_000, "4", "402.5"), (25_000, "3", "203.3333"), (25_610, "4", "0"), (30_000, "4", "0")],
)
def test_a_warrant_pays_cash_on_the_mean_of_the_five_closes_before_maturity(
    rulebook, strike, ratio, payout
):
    floor = Floor(
        rulebook, stock(), warrant(1_000, ratio, strike=strike, maturity=date(2026, 12, 29))
    )
    # The first is a day too early to count, and a day with no trade closes at its reference.
    for days, close in ((1, 26_500), (1, 25_000), (1, 25_550), (1, None), (3, 26_000)):
        if close:
            floor.trade(100, close, symbol="AAA")
        assert floor.later(days).of(WarrantSettled) == []
    floor.trade(100, 25_950, symbol="AAA")
    assert floor.later().of(WarrantSettled) == [WarrantSettled("CAAA", 25_610, Decimal(payout))]
    floor.trade(100, 27_000, symbol="AAA")
    assert floor.later().of(WarrantSettled) == []
    assert floor.security.history.settlement_price == 25_610


def test_closes_from_before_the_start_count_at_the_starting_reference(rulebook):
    floor = Floor(rulebook, stock(), warrant(maturity=date(2026, 12, 23)))
    floor.trade(100, 26_000, symbol="AAA")
    assert floor.later(2).of(WarrantSettled) == [WarrantSettled("CAAA", 25_400, None)]


@pytest.mark.article("hose-2019", "Other, margin")
def test_a_warrant_cannot_be_traded_on_margin(rulebook):
    floor = Floor(rulebook, stock(), warrant())
    assert floor.buy(100, 1_000, margin=True).code == "MARGIN_NOT_ALLOWED"
    assert floor.propose(20_000, 1_000, margin=True).code == "MARGIN_NOT_ALLOWED"
    assert floor.answer(floor.propose(20_000, 1_000), margin=True).code == "MARGIN_NOT_ALLOWED"
    assert floor.buy(100, 25_000, symbol="AAA", margin=True).code == "OK"


@pytest.mark.article("hose-2019", "Other, issuer")
def test_the_issuer_of_the_underlying_may_not_trade_its_warrants(rulebook):
    floor = Floor(rulebook, stock(issuer_accounts=(ISSUER,)), warrant())
    outcomes = [
        floor.buy(100, 1_000, ISSUER),
        floor.sell(100, 1_000, ISSUER),
        floor.propose(20_000, 1_000, buyer=ISSUER),
        floor.propose(20_000, 1_000, seller=ISSUER),
    ]
    assert {outcome.code for outcome in outcomes} == {"ISSUER_NOT_ALLOWED"}
    assert floor.buy(100, 25_000, ISSUER, symbol="AAA").code == "OK"
    assert floor.buy(100, 1_000, BUYER).code == "OK"


@pytest.mark.article("hose-2019", "Other, foreigners")
def test_foreigners_have_no_limit_in_warrants(rulebook):
    floor = Floor(rulebook, stock(foreign_room=0), warrant(foreign_room=0))
    assert floor.trade(500_000, 1_000, FOREIGNER).trades == [(500_000, 1_000)]


def test_a_split_leaves_a_warrants_reference_and_the_reach_of_its_limits(rulebook):
    split = Action("AAA", date(2026, 12, 22), "split", ratio=Decimal(2))
    floor = Floor(rulebook, stock(40_000), warrant(), actions=[split])
    floor.later()
    assert floor.limits == (1_000, 1_700, 300)  # 1,400 / 2, as it was 2,800 / 4
