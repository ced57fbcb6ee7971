"""Priority, market orders and odd lots."""

import pytest

from support.floor import BUYER, SELLER, Floor, stock
from vnxsim.core.commands import NewOrder
from vnxsim.core.events import Cancelled, Repriced, Trade

ODD_LOT_MARKETS = ["hose-2025", "hnx-2025", "upcom-2013", "upcom-2025"]


@pytest.mark.article("all", "Priority")
def test_the_better_price_goes_first_then_the_earlier_order():
    floor = Floor("hose-2025")
    worse, first, second = (floor.sell(100, price).sequence for price in (25_100, 25_000, 25_000))
    trades = floor.buy(300, 25_100).of(Trade)
    assert [trade.sell.order_id for trade in trades] == [first, second, worse]


def test_a_continuous_trade_is_at_the_resting_price():
    floor = Floor("hose-2025")
    floor.sell(100, 24_000)
    assert floor.buy(300, 26_000).trades == [(100, 24_000)]
    assert floor.sell(100, 23_500).trades == [(100, 26_000)]


@pytest.mark.article("all", "MP, MTL")
@pytest.mark.parametrize(
    ("rulebook", "side", "prices", "rests_at"),
    [
        ("hose-2019", "buy", (9_900, 9_990), 10_000),
        ("hose-2019", "sell", (10_100, 10_000), 9_990),
        ("hose-2025", "buy", (9_900, 10_000), 10_050),
        ("hose-2025", "buy", (10_000, 10_700), 10_700),
        ("hose-2025", "sell", (10_000, 9_300), 9_300),
        ("hnx-2025", "sell", (10_000, 9_500), 9_400),
    ],
)
def test_mtl_sweeps_the_book_and_rests_one_tick_beyond_its_last_fill_within_the_limits(
    rulebook, side, prices, rests_at
):
    floor = Floor(rulebook, stock(10_000))
    for price in prices:
        floor.enter("sell" if side == "buy" else "buy", 100, price)
    outcome = floor.enter(side, 500, "MTL")
    assert outcome.trades == [(100, price) for price in prices]
    (repriced,) = outcome.of(Repriced)
    assert (repriced.order.type, repriced.order.price) == ("LO", rests_at)
    assert floor.book[side == "sell"] == [(rests_at, 300)]


@pytest.mark.parametrize("kind", ["MTL", "MOK", "MAK"])
def test_a_market_order_with_nothing_opposite_is_cancelled(kind):
    floor = Floor("hnx-2025")
    floor.sell(40, 25_000)
    assert [event.reason for event in floor.buy(100, kind).of(Cancelled)] == ["no_liquidity"]


@pytest.mark.article("all", "MOK, MAK")
@pytest.mark.parametrize(
    ("kind", "quantity", "filled", "status"),
    [
        ("MOK", 300, 300, "filled"),
        ("MOK", 400, 0, "cancelled"),
        ("MAK", 300, 300, "filled"),
        ("MAK", 400, 300, "cancelled"),
    ],
)
def test_mok_fills_whole_or_not_at_all_and_mak_fills_what_it_can(kind, quantity, filled, status):
    floor = Floor("hnx-2025")
    floor.sell(100, 25_000)
    floor.sell(200, 27_500)
    order = floor.buy(quantity, kind).order
    assert (order.filled, order.status, floor.book[0]) == (filled, status, [])


def test_a_price_on_a_market_order_is_ignored():
    floor = Floor("hose-2025")
    floor.sell(100, 26_000)
    order = NewOrder("BROKER1", "M", "AAA", "buy", "MTL", 100, 1, BUYER)
    assert floor.do(order).trades == [(100, 26_000)]


def test_one_account_may_take_both_sides_in_continuous_trading():
    assert Floor("hose-2025").trade(100, 25_000, SELLER, SELLER).trades == [(100, 25_000)]


@pytest.mark.article("upcom-2013", "14.3")
@pytest.mark.parametrize("rulebook", ODD_LOT_MARKETS)
def test_odd_lots_trade_in_a_book_of_their_own(rulebook):
    floor = Floor(rulebook)
    floor.sell(100, 25_000)
    assert floor.buy(99, 25_100).trades == []
    (trade,) = floor.sell(1, 25_000).of(Trade)
    assert (trade.board, trade.quantity, trade.price) == ("odd", 1, 25_100)
    assert floor.book == ([], [(25_000, 100)])


@pytest.mark.parametrize(
    ("rulebook", "time", "kind"),
    [
        ("hose-2025", "09:00", "ATO"),
        ("hose-2025", "10:00", "MTL"),
        ("hose-2025", "14:30", "ATC"),
        ("hnx-2025", "10:00", "MOK"),
        ("hnx-2025", "10:00", "MAK"),
        ("hnx-2025", "14:50", "PLO"),
    ],
)
def test_an_odd_lot_is_lo_only(rulebook, time, kind):
    assert Floor(rulebook, at=time).buy(99, kind).code == "ORDER_TYPE_NOT_ALLOWED"


@pytest.mark.article("all", "Odd lots and deals")
@pytest.mark.parametrize("rulebook", ODD_LOT_MARKETS)
def test_odd_lots_and_deals_set_neither_the_last_price_nor_the_reference(rulebook):
    floor = Floor(rulebook)
    floor.trade(100, 25_200)
    assert floor.trade(99, 26_000).trades == [(99, 26_000)]
    assert floor.deal(20_000, 26_500).code == "OK"
    assert (floor.security.last, floor.security.volume) == (25_200, 100)
    floor.later()
    assert floor.security.reference == 25_200


@pytest.mark.article("upcom-2013", "14.3, wide band")
@pytest.mark.parametrize("status", ["new", "resumed"])
@pytest.mark.parametrize("rulebook", ODD_LOT_MARKETS)
def test_on_a_wide_band_day_odd_lots_wait_for_a_reference(rulebook, status):
    floor = Floor(rulebook, stock(status=status))
    floor.sell(100, 25_000)
    assert floor.buy(99, 25_000).code == floor.propose(99, 25_000).code == "NO_PRICE_YET"
    floor.buy(100, 25_000)
    assert floor.buy(99, 25_000).code == floor.propose(99, 25_000).code == "NO_PRICE_YET"
    floor.later()
    assert floor.buy(99, 25_000).code == floor.propose(99, 25_000).code == "OK"


def test_both_orders_of_a_trade_carry_their_exact_totals():
    floor = Floor("hose-2025")
    floor.sell(100, 25_000)
    floor.sell(500, 25_050)
    first, second = floor.buy(300, 25_050).of(Trade)
    assert (first.buy.filled, first.buy.leaves, first.buy.value) == (100, 200, 2_500_000)
    assert (second.buy.status, second.buy.value) == ("filled", 7_510_000)
    assert (second.sell.status, second.sell.leaves) == ("live", 300)
    assert second.trade_id == first.trade_id + 1
