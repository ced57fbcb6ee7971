"""Forced fills and cancels, busts, corrections, refusals, room and market halts."""

from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from support.floor import FOREIGNER, OTHER_FOREIGNER, Floor, future, stock
from support.random_flow import OPERATOR, four_markets
from vnxsim.core import events
from vnxsim.core.commands import (
    AddAction,
    BustTrade,
    CorrectTrade,
    ForceCancel,
    ForceFill,
    HaltMarket,
    RefuseNext,
    Resume,
    SetRoom,
)
from vnxsim.core.image import capture
from vnxsim.rules.indices import Index
from vnxsim.rules.instrument import Action
from vnxsim.rules.refusal import Code, Refusal


def in_the_book(floor):
    floor.trade(300, 26_000, FOREIGNER, OTHER_FOREIGNER)


def forced(floor):
    floor.fill(floor.buy(300, 24_000, FOREIGNER).order)


def in_the_auction(floor):
    floor.at("14:35")
    in_the_book(floor)
    floor.at("14:45")


TRADES = {
    "continuous": in_the_book,
    "auction": in_the_auction,
    "forced": forced,
    "odd lot": lambda floor: floor.trade(7, 26_000, FOREIGNER, OTHER_FOREIGNER),
    "deal to a foreigner": lambda floor: floor.deal(20_000, 26_001, buyer=FOREIGNER),
    "deal from a foreigner": lambda floor: floor.deal(20_000, 26_001, seller=FOREIGNER),
}


@pytest.mark.parametrize("busted_at", ["14:50", "16:00"])
@pytest.mark.parametrize("alone", [True, False])
@pytest.mark.parametrize("kind", TRADES)
@pytest.mark.parametrize("rulebook", ["hose-2025", "hnx-2025", "upcom-2013", "upcom-2025"])
def test_a_day_with_a_busted_trade_is_the_day_without_it(rulebook, kind, alone, busted_at):
    def day(with_the_trade):
        share = stock(foreign_room=50_000, shares=1_000)
        floor = Floor(rulebook, share, indices=[Index("ALL", "HOSE")])
        if not alone:
            floor.trade(100, 25_100)
        if with_the_trade:
            TRADES[kind](floor)
        told = floor.at(busted_at)
        assert floor.exchange.last_trade_id == with_the_trade + (not alone)
        if with_the_trade:
            floor.restart()
            told += floor.bust()
        told += floor.at("17:00")
        figures = told.of(events.DayClosed)[-1], told.of(events.IndexClosed)[-1], floor.room
        floor.later(7)
        return figures, capture(floor.exchange).securities[0][1], floor.limits, floor.room

    assert day(True) == day(False)


def test_a_bust_takes_the_fill_off_both_orders_and_returns_nothing_to_the_book():
    floor = Floor("hose-2025")
    buy = floor.buy(500, 25_000).order
    sell = floor.sell(200, 25_000).order
    floor.bust()
    assert (buy.filled, buy.value, buy.leaves, buy.status) == (0, 0, 300, "live")
    assert (sell.filled, sell.value, sell.leaves, sell.status) == (0, 0, 0, "cancelled")
    assert floor.book == ([(25_000, 300)], [])
    refused = floor.amend(buy, quantity=200)
    assert refused.code == "QUANTITY_TOO_SMALL"
    assert "200 executed, busted trades included" in refused.refusal.text


def test_a_correction_moves_the_average_prices_and_the_mean_that_is_the_next_reference():
    floor = Floor("upcom-2025")
    floor.trade(100, 25_000)
    buy = floor.trade(300, 25_000).order
    floor.at("16:00")
    [day] = floor.correct(27_000).of(events.DayClosed)
    assert (buy.value, day.high, day.value, day.next_reference) == (
        8_100_000,
        27_000,
        10_600_000,
        26_500,
    )


def test_a_plo_that_waits_at_a_busted_close_is_cancelled():
    floor = Floor("hnx-2025")
    floor.trade(100, 25_000)
    floor.trade(100, 27_000)
    floor.at("14:50")
    waiting = floor.buy(100, "PLO").order
    floor.bust()
    assert waiting.status == "cancelled"
    floor.trade(100, "PLO")
    assert floor.at("14:55").trades == [(100, 25_000)]


@pytest.mark.parametrize(
    ("command", "code"),
    [
        (ForceFill(99, OPERATOR), "UNKNOWN_ORDER"),
        (ForceFill(5, OPERATOR), "TOO_LATE"),
        (ForceCancel(5), "TOO_LATE"),
        (ForceFill(10, OPERATOR, 400), "QUANTITY_TOO_LARGE"),
        (ForceFill(10, OPERATOR, 150), "QUANTITY_OFF_LOT"),
        (ForceFill(10, OPERATOR, 0), "QUANTITY_TOO_SMALL"),
        (ForceFill(10, OPERATOR, price=24_050), "INVALID_COMMAND"),
        (ForceFill(10, OPERATOR, price=23_200), "PRICE_BELOW_FLOOR"),
        (BustTrade(1), "TOO_LATE"),
        (BustTrade(3), "TOO_LATE"),
        (BustTrade(4), "UNKNOWN_TRADE"),
        (CorrectTrade(3, 25_100), "TOO_LATE"),
        (CorrectTrade(2, 25_000), "INVALID_COMMAND"),
        (CorrectTrade(2, 25_010), "PRICE_OFF_TICK"),
        (CorrectTrade(2, 26_800), "PRICE_ABOVE_CEILING"),
        (SetRoom("AAA", -1), "INVALID_COMMAND"),
        (SetRoom("NOPE", 1), "UNKNOWN_SYMBOL"),
        (HaltMarket("NOPE", True), "INVALID_COMMAND"),
    ],
)
def test_a_control_that_cannot_be_done_is_refused_and_changes_nothing(command, code):
    """Trade 1 is yesterday's and trade 3 is busted. Order 5 is filled, and order 10 is live."""

    def prepared():
        floor = Floor("hose-2025")
        floor.trade(100, 25_000)
        floor.later()
        floor.trade(100, 25_000)
        floor.trade(100, 25_000)
        floor.bust()
        assert floor.buy(300, 24_000).sequence == 10
        return floor

    floor = prepared()
    outcome = floor.do(command)
    assert (outcome.code, len(outcome)) == (code, 1)
    assert replace(capture(floor.exchange), sequence=10) == capture(prepared().exchange)


def test_a_forced_fill_is_out_of_turn_and_sets_no_price_or_volume():
    floor = Floor("hose-2025", at="14:35")
    floor.buy(100, 25_500)
    limited, unpriced = floor.buy(300, 24_000).order, floor.buy(200, "ATC").order
    assert floor.fill(limited, 100).trades == [(100, 24_000)]
    assert floor.fill(unpriced).trades == [(200, 25_000)]
    assert floor.book == ([(25_500, 100), (24_000, 200)], [])
    assert (floor.security.last, floor.security.volume) == (None, 0)


@pytest.mark.parametrize("time", ["12:00", "14:35", "14:50"])
def test_the_operator_cancels_when_a_client_cannot(time):
    floor = Floor("hose-2025", stock(foreign_room=1_000))
    order = floor.buy(300, 24_000, FOREIGNER).order
    floor.at(time)
    assert floor.cancel(order).code != "OK"
    assert floor.do(ForceCancel(order.order_id)).of(events.Cancelled)[0].reason == "operator"
    assert (floor.book, floor.room) == (([], []), 1_000)


def test_the_next_requests_of_one_session_are_refused_even_after_a_restart():
    floor = Floor("hose-2025")
    order = floor.buy(100, 24_000).order
    floor.do(RefuseNext("BROKER1", 3, Refusal(Code.HALTED, "asked for")))
    floor.restart()
    outcomes = floor.sell(100, 26_000), floor.amend(order, price=24_100), floor.cancel(order)
    outcomes += floor.buy(100, 24_000), floor.cancel(order)
    assert [each.code for each in outcomes] == ["OK", "HALTED", "HALTED", "HALTED", "OK"]


def test_a_room_set_after_the_book_has_closed_gains_nothing_from_the_orders_that_expire():
    floor = Floor("hose-2025")
    floor.buy(300, 24_000, FOREIGNER)
    floor.at("14:50")
    floor.do(SetRoom("AAA", 1_000))
    floor.later()
    assert floor.room == 1_000


def test_a_market_halt_stops_that_market_alone_and_its_end_leaves_a_shares_own_halt():
    shares = stock(), stock(symbol="OWN", status="halted"), stock(symbol="HNA", market="HNX")
    floor = Floor(four_markets(), *shares)

    def codes():
        return [floor.buy(100, 25_000, symbol=share.symbol).code for share in shares]

    floor.do(HaltMarket("HOSE", True))
    floor.later()
    floor.restart()
    assert floor.do(Resume("AAA")).code == "INVALID_COMMAND"
    assert codes() == ["HALTED", "HALTED", "OK"]
    floor.do(HaltMarket("HOSE", False))
    assert codes() == ["OK", "HALTED", "OK"]


@pytest.mark.parametrize(
    "action",
    [
        Action("AAA", date(2026, 12, 22), "transfer", market="DERIVATIVES"),
        Action("41I1H1000", date(2026, 12, 22), "transfer", market="HOSE"),
        Action("41I1H1000", date(2026, 12, 22), "split", ratio=Decimal(2)),
    ],
)
def test_an_action_that_the_instrument_cannot_go_through_is_refused(action):
    floor = Floor(four_markets(), stock(), future())
    assert floor.do(AddAction(action)).code == "INVALID_COMMAND"


def test_a_dividend_adjusts_the_close_of_a_share_that_moves_to_a_market_of_means():
    tuesday = date(2026, 12, 22)
    move = Action("AAA", tuesday, "transfer", market="UPCOM")
    floor = Floor(
        four_markets(), actions=[move, Action("AAA", tuesday, "cash_dividend", Decimal(1_000))]
    )
    floor.trade(900, 24_000)
    floor.trade(100, 26_000)
    floor.later()
    assert floor.security.reference == 25_000
