"""Foreign room: taken on execution before 2025, and on entry since."""

from datetime import date

import pytest

from support.floor import FOREIGNER, OTHER_FOREIGNER, Floor, stock
from support.random_flow import RULEBOOKS
from vnxsim.config.rulebook_readers.rulebook_files import load_rulebook
from vnxsim.core.events import Cancelled, LimitsSet, RoomChanged

KRX = ["hose-2025", "hnx-2025", "upcom-2025"]
CONTINUOUS_BEFORE = ["hose-2012", "hose-2019", "upcom-2011", "upcom-2013"]


def with_room(rulebook, room, **more):
    return Floor(rulebook, stock(foreign_room=room), **more)


@pytest.mark.article("hose-2000", "45.2 a")
def test_the_room_is_published_each_day_and_at_each_change():
    floor = with_room("hose-2000", 500)
    assert floor.opening.of(LimitsSet)[0].foreign_room == 500
    floor.trade(200, 25_000, FOREIGNER)
    assert floor.room == 500
    assert floor.at("15:00").of(RoomChanged) == [RoomChanged("AAA", 300)]
    assert floor.later(2).of(LimitsSet)[0].foreign_room == 300


@pytest.mark.article("hose-2000", "45.2 c")
def test_an_auction_fills_foreigners_in_priority_up_to_the_room_and_cancels_the_rest():
    floor = with_room("hose-2000", 300)
    buyers = (FOREIGNER, OTHER_FOREIGNER, FOREIGNER, "001C000001")
    orders = [floor.buy(200, 25_000, account).order for account in buyers]
    floor.sell(1_000, 25_000)
    floor.at("15:00")
    assert [(order.filled, order.status) for order in orders] == [
        (200, "filled"),
        (100, "cancelled"),
        (0, "cancelled"),
        (200, "filled"),
    ]
    floor.later(2)
    assert floor.buy(100, 25_000, FOREIGNER).code == "NO_FOREIGN_ROOM"
    assert floor.sell(100, 25_000, FOREIGNER).code == floor.buy(100, 25_000).code == "OK"


def test_an_auction_is_priced_on_what_foreigners_can_buy():
    floor = with_room("hose-2000", 100)
    floor.buy(1_000, 26_000, FOREIGNER)
    floor.buy(200, 24_500)
    floor.sell(300, 24_500)
    floor.sell(700, 26_000)
    assert floor.at("15:00").trades == [(100, 24_500), (200, 24_500)]


@pytest.mark.parametrize("rulebook", CONTINUOUS_BEFORE)
def test_before_2025_the_last_of_the_room_cancels_foreign_buys_and_refuses_new_ones(rulebook):
    floor = with_room(rulebook, 300)
    waiting, domestic = floor.buy(900, 24_000, OTHER_FOREIGNER).order, floor.buy(100, 24_000).order
    floor.trade(200, 25_000, FOREIGNER)
    assert (floor.room, waiting.status) == (100, "live")
    last = floor.trade(500, 25_000, FOREIGNER)
    assert (last.trades, floor.room) == ([(100, 25_000)], 0)
    assert {event.reason for event in last.of(Cancelled)} == {"foreign_room"}
    assert (last.order.status, waiting.status, domestic.status) == (
        "cancelled",
        "cancelled",
        "live",
    )
    assert floor.buy(100, 24_000, FOREIGNER).code == "NO_FOREIGN_ROOM"


def test_a_sale_passes_over_a_foreign_buy_whose_room_has_run_out():
    floor = with_room("hose-2019", 100)
    floor.buy(300, 25_100, FOREIGNER)
    floor.buy(300, 25_000)
    assert floor.sell(300, "MTL").trades == [(100, 25_100), (200, 25_000)]


def test_room_below_a_lot_is_left_for_odd_lots():
    floor = with_room("upcom-2013", 150)
    odd = floor.buy(99, 24_000, OTHER_FOREIGNER).order
    bought = floor.trade(200, 25_000, FOREIGNER)
    assert (bought.trades, bought.order.status, odd.status) == (
        [(100, 25_000)],
        "cancelled",
        "live",
    )
    assert floor.buy(100, 25_000, FOREIGNER).code == "NO_FOREIGN_ROOM"
    assert floor.sell(99, 24_000).trades == [(50, 24_000)]
    assert (floor.room, odd.status) == (0, "cancelled")


@pytest.mark.article("hose-2000", "45.2 b")
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_foreign_sale_returns_its_room_on_the_morning_that_it_settles(rulebook):
    """Sold on Wednesday; Thursday is a holiday; T+2 is Monday, and T+3 Tuesday."""
    floor = with_room(rulebook, 0, day=date(2026, 12, 23), holidays=[date(2026, 12, 24)])
    floor.trade(200, 25_000, seller=FOREIGNER)
    floor.later(4 if rulebook in (*KRX, "hose-2019") else 5, "23:59:59")
    assert floor.room == 0
    floor.later(1, "00:00")
    assert floor.room == 200


@pytest.mark.article("all", "Foreign deals")
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_deal_takes_or_returns_room_unless_both_sides_are_foreign(rulebook):
    floor = with_room(rulebook, 20_000)
    assert floor.deal(20_001, 25_000, buyer=FOREIGNER).code == "NO_FOREIGN_ROOM"
    assert floor.deal(20_000, 25_000, buyer=FOREIGNER).code == "OK"
    assert floor.deal(50_000, 25_000, buyer=FOREIGNER, seller=OTHER_FOREIGNER).code == "OK"
    assert floor.deal(30_000, 25_000, seller=FOREIGNER).code == "OK"
    assert floor.room == 0
    floor.later(7)
    assert floor.room == 30_000


def test_a_deal_needs_its_room_when_it_is_accepted():
    floor = with_room("hose-2025", 20_000)
    proposal = floor.propose(20_000, 25_000, buyer=FOREIGNER)
    order = floor.buy(100, 25_000, FOREIGNER).order
    assert floor.answer(proposal).code == "NO_FOREIGN_ROOM"
    floor.cancel(order)
    assert (floor.answer(proposal).code, floor.room) == ("OK", 0)


def test_before_2025_a_deal_that_takes_the_last_of_the_room_cancels_foreign_buys():
    floor = with_room("hose-2012", 20_000)
    order = floor.buy(100, 25_000, FOREIGNER).order
    floor.deal(20_000, 25_000, buyer=OTHER_FOREIGNER)
    assert order.status == "cancelled"


@pytest.mark.article("2025", "Foreign room")
@pytest.mark.parametrize("rulebook", KRX)
def test_since_2025_room_is_taken_on_entry_and_nothing_is_cancelled_at_zero(rulebook):
    floor = with_room(rulebook, 300)
    assert floor.buy(400, 25_000, FOREIGNER).code == "NO_FOREIGN_ROOM"
    order = floor.buy(300, 25_000, FOREIGNER).order
    assert floor.buy(1, 25_000, FOREIGNER).code == "NO_FOREIGN_ROOM"
    floor.sell(100, 25_000)
    assert (floor.room, order.status, order.leaves) == (0, "live", 200)
    floor.cancel(order)
    assert floor.room == 200
    floor.buy(200, 25_000, FOREIGNER)
    floor.at("15:00")
    assert floor.room == 200


@pytest.mark.parametrize("rulebook", KRX)
def test_since_2025_an_amendment_adjusts_the_room(rulebook):
    floor = with_room(rulebook, 500)
    order = floor.buy(300, 25_000, FOREIGNER).order
    for change, code, room in [
        ({"quantity": 600}, "NO_FOREIGN_ROOM", 200),
        ({"quantity": 500}, "OK", 0),
        ({"price": 25_100}, "OK", 0),
        ({"quantity": 100}, "OK", 400),
    ]:
        assert (floor.amend(order, **change).code, floor.room) == (code, room)


@pytest.mark.parametrize(
    ("rulebook", "time", "kind"),
    [("hose-2025", "09:00", "ATO"), ("hnx-2025", "09:00", "MAK"), ("hose-2025", "14:30", "ATC")],
)
def test_since_2025_what_the_exchange_cancels_returns_its_room(rulebook, time, kind):
    floor = with_room(rulebook, 500, at=time)
    floor.sell(100, 25_000)
    floor.buy(300, kind, FOREIGNER)
    floor.at("14:45")
    assert floor.room == 400


@pytest.mark.parametrize(("room", "filled"), [(100, 0), (200, 300)])
def test_mok_counts_only_what_the_room_lets_a_foreigner_buy(tmp_path, room, filled):
    text = 'extends = "hnx-2025"\nforeign_room = "on_execution"'
    (tmp_path / "own.toml").write_text(text, encoding="utf-8")
    floor = with_room(load_rulebook("own.toml", tmp_path).rulebook, room)
    floor.buy(500, 25_000, FOREIGNER)
    floor.buy(100, 24_900)
    assert floor.sell(300, "MOK").order.filled == filled


def test_an_empty_room_is_unlimited():
    floor = Floor("hose-2012")
    assert floor.trade(19_990, 25_000, FOREIGNER).trades == [(19_990, 25_000)]
    assert floor.room is None
