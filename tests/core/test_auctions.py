"""The three eras of auction rules, restricted securities, and trading after the close."""

import pytest

from support.floor import BUYER, Floor, stock
from vnxsim.core.events import Cancelled, Trade

OPENING = {"hose-2000": "15:00", "hose-2012": "09:15", "hose-2019": "09:15", "hose-2025": "09:15"}


def enter_all(floor, book):
    """`book` is like "sell 300 41650, buy 500 ATO", in order of entry."""
    orders = []
    for side, quantity, price in map(str.split, book.split(",")):
        outcome = floor.enter(side, int(quantity), int(price) if price.isdigit() else price)
        assert (outcome.code, outcome.trades) == ("OK", [])
        orders.append(outcome.order)
    return orders


def result(outcome):
    """The auction's one price, or None, and what it traded."""
    (price,) = {price for _, price in outcome.trades} or {None}
    return price, sum(quantity for quantity, _ in outcome.trades)


def opening(rulebook, reference, book):
    """The price, and what each order got."""
    floor = Floor(rulebook, stock(reference), at="09:00")
    orders = enter_all(floor, book)
    return result(floor.at(OPENING[rulebook]))[0], [order.filled for order in orders]


@pytest.mark.article("hose-2012", "Auction price (s)")
def test_the_first_example_published_in_2007():
    book = "sell 2000 76000, sell 1000 ATO, buy 1500 84000, buy 1000 83000"
    assert opening("hose-2012", 80_000, book) == (80_000, [1_500, 1_000, 1_500, 1_000])


@pytest.mark.article("hose-2012", "Priority")
def test_the_second_example_published_in_2007():
    book = "sell 2000 102000, sell 2000 ATO, buy 1500 105000"
    assert opening("hose-2012", 100_000, book) == (102_000, [0, 1_500, 1_500])


@pytest.mark.article("2025", "ATO and ATC priority")
def test_the_example_published_by_hose_in_2025():
    book = "sell 300 41650, buy 200 41700, buy 100 41700, buy 500 ATO, sell 200 41550"
    assert opening("hose-2025", 39_000, book) == (41_700, [300, 200, 100, 200, 200])


@pytest.mark.article("hose-2000", "45.1 a.1")
@pytest.mark.parametrize(
    ("book", "price"),
    [
        ("buy 300 20500, sell 100 20000, sell 200 20500", 20_500),
        ("buy 100 20000, buy 200 19500, sell 300 19500", 19_500),
        ("buy 100 19900, sell 100 20000", None),
    ],
)
@pytest.mark.parametrize("rulebook", OPENING)
def test_the_auction_price_is_the_one_that_trades_most(rulebook, book, price):
    assert opening(rulebook, 20_000, book)[0] == price


@pytest.mark.article("hose-2000", "45.1 a.2, a.3")
@pytest.mark.parametrize(
    ("book", "price"),
    [
        ("buy 100 20500, sell 100 19800", 19_800),
        ("buy 100 20200, sell 100 19500", 20_200),
        ("buy 100 20300, sell 100 19700", 20_300),
    ],
)
def test_in_2000_a_tie_goes_to_the_limit_price_nearest_the_last_match_then_the_highest(book, price):
    assert opening("hose-2000", 20_000, book)[0] == price


def test_in_2000_the_last_match_is_that_of_the_session_before():
    floor = Floor("hose-2000", stock(20_000))
    floor.trade(100, 20_500)
    floor.later(2)
    enter_all(floor, "buy 100 20700, sell 100 20000")
    assert floor.at("14:59:59").trades == []
    assert floor.at("15:00").trades == [(100, 20_700)]


@pytest.mark.article("hose-2012", "Auction price (s)")
@pytest.mark.parametrize(
    ("book", "price"),
    [
        ("buy 100 20500, sell 100 19800", 20_000),
        ("buy 100 20800, sell 100 20300", 20_300),
        ("buy 100 ATO, sell 100 20400", 20_400),
        ("buy 100 ATO, sell 100 19400", 19_400),
        ("buy 100 ATO, sell 100 ATO", None),
    ],
)
@pytest.mark.parametrize("rulebook", ["hose-2012", "hose-2019"])
def test_in_2012_a_tie_goes_to_the_nearest_tick_between_the_limit_prices(rulebook, book, price):
    assert opening(rulebook, 20_000, book)[0] == price


@pytest.mark.parametrize("rulebook", ["hose-2012", "hose-2025"])
def test_of_two_ticks_equally_near_the_higher_wins(rulebook):
    reference, higher = (20_050, 20_100) if rulebook == "hose-2012" else (20_025, 20_050)
    assert opening(rulebook, reference, "buy 100 20500, sell 100 19800")[0] == higher


@pytest.mark.parametrize(
    ("rulebook", "start", "end"),
    [
        ("hose-2012", "13:45", "14:00"),
        ("hose-2025", "14:30", "14:45"),
        ("hnx-2025", "14:30", "14:45"),
    ],
)
def test_a_closing_tie_goes_to_the_last_trade(rulebook, start, end):
    floor = Floor(rulebook, stock(20_000))
    floor.trade(100, 20_300)
    floor.at(start)
    enter_all(floor, "buy 100 20500, sell 100 19800")
    assert floor.at(end).trades == [(100, 20_300)]


@pytest.mark.parametrize(
    ("rulebook", "limit", "fills"),
    [
        ("hose-2012", 21_000, [0, 100, 100]),
        ("hose-2019", 21_400, [0, 100, 100]),
        ("hose-2025", 21_350, [0, 100, 100]),
        ("hose-2025", 21_400, [100, 0, 100]),
    ],
)
def test_ato_goes_before_every_lo_except_since_2025_an_earlier_one_at_the_limit(
    rulebook, limit, fills
):
    mirrored = 40_000 - limit
    assert opening(rulebook, 20_000, f"buy 100 {limit}, buy 100 ATO, sell 100 20000")[1] == fills
    assert (
        opening(rulebook, 20_000, f"sell 100 {mirrored}, sell 100 ATO, buy 100 20000")[1] == fills
    )


@pytest.mark.article("2025", "ATO and ATC price")
@pytest.mark.parametrize(
    ("book", "price"),
    [
        # An ATO that does not fill entirely makes its own price the auction's.
        ("buy 500 ATO, buy 100 20500, sell 100 20200", 20_550),
        ("buy 500 ATO, buy 100 19000, sell 100 20200, sell 100 20700", 20_700),
        ("buy 500 ATO, buy 100 19000, sell 100 19500", 20_000),
        ("sell 500 ATO, sell 100 19500, buy 100 19800", 19_450),
        ("sell 500 ATO, sell 100 21000, buy 100 19800, buy 100 19300", 19_300),
        ("sell 500 ATO, sell 100 21000, buy 100 20500", 20_000),
    ],
)
def test_in_2025_ato_is_priced_at_the_best_of_a_tick_beyond_the_far_side_and_the_reference(
    book, price
):
    assert opening("hose-2025", 20_000, book)[0] == price


@pytest.mark.article("2025", "No limit orders")
@pytest.mark.parametrize(("buy", "sell", "ticks"), [(200, 200, 0), (300, 200, 1), (200, 300, -1)])
def test_in_2025_with_no_lo_the_price_moves_one_tick_toward_the_larger_side(buy, sell, ticks):
    floor = Floor("hose-2025", stock(20_000), at="09:00")
    enter_all(floor, f"buy {buy} ATO, sell {sell} ATO")
    assert result(floor.at("09:15")) == (20_000 + 50 * ticks, 200)
    floor.trade(100, 21_000)
    floor.at("14:30")
    enter_all(floor, f"buy {buy} ATC, sell {sell} ATC")
    assert result(floor.at("14:45")) == (21_000 + 50 * ticks, 200)


@pytest.mark.article("2025", "Auction price")
def test_in_2025_every_better_order_must_fill():
    book = "buy 300 20500, sell 100 19500"
    assert opening("hose-2025", 20_000, book)[0] == 20_500
    assert opening("hose-2012", 20_000, book)[0] == 20_000


@pytest.mark.article("2025", "Auction ties")
@pytest.mark.parametrize(
    ("book", "price"),
    [
        # At 20,000 the order at that price would get nothing.
        ("buy 100 20500, buy 100 20000, sell 100 19500", 20_050),
        ("sell 100 19500, sell 100 20000, buy 100 20500", 19_950),
        ("sell 100 19000, sell 100 19500, buy 100 19800", 19_450),
        # Here it fills.
        ("buy 100 20500, sell 100 20000", 20_000),
        ("buy 100 20000, sell 100 19500", 20_000),
        # No price reaches every order at it, so both stay.
        ("buy 100 20050, buy 100 20000, sell 100 20000, sell 100 20050", 20_000),
    ],
)
def test_in_2025_a_price_whose_own_orders_get_something_is_preferred(book, price):
    assert opening("hose-2025", 20_000, book)[0] == price


@pytest.mark.article("all", "After an auction")
@pytest.mark.parametrize("rulebook", ["hose-2012", "hose-2019", "hose-2025"])
def test_an_auction_cancels_its_unfilled_ato_and_keeps_its_unfilled_lo(rulebook):
    floor = Floor(rulebook, at="09:00")
    enter_all(floor, "buy 300 ATO, buy 100 25000, sell 100 25000")
    (cancelled,) = floor.at("09:15").of(Cancelled)
    assert (cancelled.order.type, cancelled.order.filled) == ("ATO", 100)
    assert (cancelled.reason, floor.book) == ("auction_ended", ([(25_000, 100)], []))


@pytest.mark.article("all", "Both sides")
@pytest.mark.parametrize("rulebook", OPENING)
def test_one_account_may_not_enter_both_sides_of_an_auction(rulebook):
    floor = Floor(rulebook, stock(symbol="BBB"), stock(), at="09:00")
    floor.buy(100, 24_500, BUYER)
    assert floor.sell(100, 25_500, BUYER).code == "OPPOSITE_ORDER"
    assert floor.buy(100, 24_600, BUYER).code == "OK"
    assert floor.sell(100, 25_500, BUYER, symbol="BBB").code == "OK"


def test_an_order_carried_into_an_auction_or_cancelled_in_it_does_not_bar_the_other_side():
    floor = Floor("hose-2025", at="09:00")
    floor.buy(100, 24_500, BUYER)
    floor.at("14:30")
    assert floor.sell(100, "ATC", BUYER).code == "OK"
    assert floor.buy(100, "ATC", BUYER).code == "OPPOSITE_ORDER"

    floor = Floor("hose-2000")
    floor.cancel(floor.buy(100, 24_500, BUYER).order)
    assert floor.sell(100, 25_500, BUYER).code == "OK"


@pytest.mark.article("2025", "Odd lots")
def test_odd_lots_have_an_auction_of_their_own():
    floor = Floor("hose-2025", at="09:00")
    enter_all(floor, "buy 100 25500, sell 100 25500, buy 30 24000, sell 50 24000")
    trades = floor.at("09:15").of(Trade)
    assert [(t.board, t.quantity, t.price) for t in trades] == [
        ("round", 100, 25_500),
        ("odd", 30, 24_000),
    ]
    assert floor.security.last == 25_500


@pytest.mark.article("2025", "Restricted")
def test_a_restricted_security_has_an_auction_every_fifteen_minutes():
    floor = Floor("hose-2025", stock(status="restricted"), at="09:15")
    minutes = [*range(9 * 60 + 15, 11 * 60 + 30, 15), *range(13 * 60, 14 * 60 + 30, 15)]
    for start in minutes:
        times = [f"{minute // 60}:{minute % 60:02}" for minute in (start, start + 14, start + 15)]
        floor.at(times[0])
        assert floor.trade(100, 25_000).trades == floor.at(f"{times[1]}:59").trades == []
        assert floor.at(times[2]).trades == [(100, 25_000)]


def test_a_restricted_order_cannot_change_in_the_last_five_minutes_of_an_auction():
    floor = Floor("hose-2025", stock(status="restricted"), at="09:24:59")
    first, second = (floor.buy(200, 25_000).order for _ in range(2))
    assert floor.cancel(first).code == floor.amend(second, quantity=300).code == "OK"
    floor.at("09:25")
    assert floor.cancel(second).code == "CANCEL_NOT_ALLOWED"
    assert floor.amend(second, quantity=100).code == "AMEND_NOT_ALLOWED"
    assert floor.buy(100, 25_000).code == "OK"
    floor.at("09:30")
    assert floor.cancel(second).code == "OK"


def test_a_restricted_security_takes_round_lots_only():
    assert Floor("hose-2025", stock(status="restricted")).buy(99, 25_000).code == "QUANTITY_OFF_LOT"


def test_restricted_changes_nothing_where_the_rulebook_does_not_define_it():
    assert Floor("hnx-2025", stock(status="restricted")).trade(100, 25_000).trades


@pytest.mark.article("2025", "PLO")
def test_plo_collects_until_1455_then_matches_in_time_order_at_the_close():
    floor = Floor("hnx-2025", at="14:30")
    enter_all(floor, "buy 100 25300, sell 200 25300")
    floor.at("14:45")
    orders = enter_all(floor, "buy 200 PLO, buy 200 PLO, sell 300 PLO")
    assert floor.at("14:54:59").trades == []
    assert floor.at("14:55").trades == [(200, 25_300), (100, 25_300)]
    assert [order.filled for order in orders] == [200, 100, 300]
    assert floor.sell(100, "PLO").trades == [(100, 25_300)]
    # The LO left from the closing auction takes no part.
    unfilled = floor.buy(100, "PLO")
    assert unfilled.trades == floor.at("15:00").trades == []
    assert unfilled.order.status == "expired"


def test_plo_is_refused_when_the_day_has_no_close():
    floor = Floor("hnx-2025")
    floor.trade(50, 25_000)
    floor.at("14:45")
    assert floor.buy(100, "PLO").code == "NO_PRICE_YET"


@pytest.mark.parametrize("time", ["14:45", "14:55"])
def test_plo_cannot_be_amended_or_cancelled(time):
    floor = Floor("hnx-2025")
    floor.trade(100, 25_000)
    floor.at(time)
    order = floor.buy(200, "PLO").order
    assert floor.cancel(order).code == "CANCEL_NOT_ALLOWED"
    assert floor.amend(order, quantity=100).code == "AMEND_NOT_ALLOWED"
