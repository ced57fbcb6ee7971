"""Each era's amendments and cancellations, and the ids that name an order."""

import pytest

from support.floor import BUYER, SELLER, Floor, stock, warrant
from support.random_flow import RULEBOOKS
from vnxsim.config.rulebook_readers.rulebook_files import load_rulebook
from vnxsim.core.commands import CancelAll, CancelOrder
from vnxsim.core.events import Cancelled, MassCancelled, Trade
from vnxsim.rules.accounts import investor_of
from vnxsim.rules.times import parse_time

KRX = ["hose-2025", "hnx-2025", "upcom-2025"]
OTHER_ACCOUNT = "001C000009"
CHANGES = {
    "cut": {"quantity": 100},
    "raise": {"quantity": 300},
    "price": {"price": 25_100},
    "both": {"quantity": 100, "price": 25_100},
    "account": {"account": OTHER_ACCOUNT},
}
ALLOWED = {
    "hose-2000": ["account"],
    "hose-2012": [],
    "hose-2019": [],
    "upcom-2011": [],
    "upcom-2013": ["cut", "raise", "price", "both"],
} | {name: ["cut", "raise", "price"] for name in KRX}


@pytest.mark.article("upcom-2013", "23.2")
@pytest.mark.article("2025", "Amendment")
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_each_era_allows_its_own_amendments(rulebook):
    floor = Floor(rulebook)
    for name, change in CHANGES.items():
        code = floor.amend(floor.buy(200, 25_000).order, **change).code
        assert code == ("OK" if name in ALLOWED[rulebook] else "AMEND_NOT_ALLOWED"), name


@pytest.mark.article("upcom-2013", "23.2")
@pytest.mark.parametrize(
    ("steps", "keeps_priority"),
    [
        ([{"quantity": 100}], True),
        ([{"quantity": 200, "price": 25_000}], True),
        ([{"quantity": 300}], False),
        ([{"price": 24_900}, {"price": 25_000}], False),
    ],
)
@pytest.mark.parametrize("rulebook", ["upcom-2013", *KRX])
def test_only_a_cut_in_quantity_keeps_priority(rulebook, steps, keeps_priority):
    floor = Floor(rulebook)
    first, second = (floor.buy(200, 25_000).order for _ in range(2))
    for change in steps:
        assert floor.amend(first, **change).code == "OK"
    (trade,) = floor.sell(100, 25_000).of(Trade)
    assert trade.buy.order_id == (first if keeps_priority else second).order_id


def test_a_cut_together_with_a_new_price_loses_priority():
    floor = Floor("upcom-2013")
    first, second = floor.buy(200, 24_900).order, floor.buy(200, 25_000).order
    floor.amend(first, quantity=100, price=25_000)
    floor.sell(100, 25_000)
    assert (first.filled, second.filled) == (0, 100)


@pytest.mark.article("hose-2000", "46.3, what")
def test_in_2000_a_new_account_keeps_the_priority():
    floor = Floor("hose-2000")
    first, _ = (floor.buy(100, 25_000).order for _ in range(2))
    floor.amend(first, account=OTHER_ACCOUNT)
    floor.sell(100, 25_000)
    assert [trade.buy.account for trade in floor.at("15:00").of(Trade)] == [OTHER_ACCOUNT]


def test_in_2000_a_new_account_may_not_put_it_on_both_sides():
    floor = Floor("hose-2000")
    order, _ = floor.buy(100, 25_000).order, floor.sell(100, 25_500)
    assert floor.amend(order, account=SELLER).code == "OPPOSITE_ORDER"
    floor.amend(order, account=OTHER_ACCOUNT)
    assert floor.sell(100, 25_500, OTHER_ACCOUNT).code == "OPPOSITE_ORDER"
    assert floor.sell(100, 25_500, BUYER).code == "OK"


@pytest.mark.article("hose-2000", "46.3, when")
def test_in_2000_an_order_changes_only_while_none_of_it_has_executed(tmp_path):
    (tmp_path / "hourly.toml").write_text(
        'extends = "hose-2000"\nphases = [{ name = "auction", hours = "08:00-15:00", '
        'matching = "auction", orders = ["LO"], every_minutes = 60 }]',
        encoding="utf-8",
    )
    floor = Floor(load_rulebook("hourly.toml", tmp_path).rulebook)
    touched, untouched = (floor.buy(200, 25_000).order for _ in range(2))
    floor.sell(100, 25_000)
    assert floor.at("11:00").trades == [(100, 25_000)]
    assert floor.cancel(touched).code == "CANCEL_NOT_ALLOWED"
    assert floor.amend(touched, account=OTHER_ACCOUNT).code == "AMEND_NOT_ALLOWED"
    assert floor.amend(untouched, account=OTHER_ACCOUNT).code == "OK"
    assert floor.cancel(untouched).code == "OK"


@pytest.mark.article("upcom-2013", "23.1")
@pytest.mark.parametrize("rulebook", [name for name in RULEBOOKS if name != "hose-2000"])
def test_the_unexecuted_part_can_be_cancelled_and_a_filled_order_cannot(rulebook):
    floor = Floor(rulebook)
    order, filled = floor.buy(300, 25_000).order, floor.sell(100, 25_000).order
    assert floor.cancel(order).code == "OK"
    assert (order.status, order.filled, order.leaves) == ("cancelled", 100, 0)
    assert floor.cancel(filled).code == floor.cancel(order).code == "TOO_LATE"


@pytest.mark.parametrize("rulebook", ["upcom-2013", *KRX])
def test_an_amended_quantity_is_the_new_total_and_must_exceed_what_has_executed(rulebook):
    floor = Floor(rulebook)
    order = floor.buy(500, 25_000).order
    floor.sell(200, 25_000)
    assert floor.amend(order, quantity=100).code == "QUANTITY_TOO_SMALL"
    assert floor.amend(order, quantity=200).code == "QUANTITY_TOO_SMALL"
    assert floor.amend(order, quantity=300).code == "OK"
    assert floor.book[0] == [(25_000, 100)]


@pytest.mark.parametrize(
    ("quantity", "change", "code"),
    [
        (200, {"price": 26_800}, "PRICE_ABOVE_CEILING"),
        (200, {"price": 25_010}, "PRICE_OFF_TICK"),
        (200, {"quantity": 50}, "QUANTITY_OFF_LOT"),
        (50, {"quantity": 100}, "QUANTITY_OFF_LOT"),
        (200, {"quantity": 500_100}, "QUANTITY_TOO_LARGE"),
        (200, {"type": "MTL"}, "AMEND_NOT_ALLOWED"),
        (200, {"side": "sell"}, "AMEND_NOT_ALLOWED"),
    ],
)
def test_a_refused_amendment_leaves_the_order_as_it_was(quantity, change, code):
    floor = Floor("hose-2025")
    order = floor.buy(quantity, 25_000, name="A").order
    assert floor.amend(order, **change).code == code
    assert order.cl_ord_id == "A"
    assert floor.sell(quantity, 24_000).trades == [(quantity, 25_000)]


def test_an_amended_price_trades_at_once_under_the_new_id():
    floor = Floor("hose-2025")
    floor.sell(100, 25_100)
    order, name = floor.buy(100, 25_000).order, floor.name()
    (trade,) = floor.amend(order, price=25_200).of(Trade)
    assert (trade.price, trade.buy.cl_ord_id) == (25_100, name)


@pytest.mark.article("hose-2012", "Changes (s)")
def test_in_2012_an_auction_cancels_only_orders_from_an_earlier_phase():
    floor = Floor("hose-2012", at="09:00")
    carried = floor.buy(100, 25_000).order
    assert floor.cancel(carried).code == "CANCEL_NOT_ALLOWED"
    floor.at("13:44:59")
    just_before = floor.buy(100, 25_000).order
    floor.at("13:45")
    assert floor.cancel(floor.buy(100, 25_000).order).code == "CANCEL_NOT_ALLOWED"
    assert floor.cancel(carried).code == floor.cancel(just_before).code == "OK"


def test_an_order_whose_own_step_starts_an_auction_belongs_to_that_auction():
    floor = Floor("hose-2012")
    floor.time_ns = parse_time("13:45", floor.time_ns)
    outcome = floor.buy(100, 25_000, BUYER)
    assert outcome.code == "OK"
    assert floor.cancel(outcome.order).code == "CANCEL_NOT_ALLOWED"
    assert floor.sell(100, 26_000, BUYER).code == "OPPOSITE_ORDER"


@pytest.mark.parametrize(("length", "code"), [(64, "OK"), (65, "ID_TOO_LONG")])
def test_an_id_has_at_most_64_bytes(length, code):
    assert Floor("hose-2025").buy(100, 25_000, name="x" * length).code == code


@pytest.mark.article("hose-2019", "Cancellation")
@pytest.mark.parametrize(
    ("rulebook", "instrument", "auctions"),
    [
        ("hose-2019", stock(symbol="BBB"), ["09:14:59", "14:30"]),
        ("hose-2019", warrant(), ["08:59:59", "14:30"]),
        ("hose-2025", stock(symbol="BBB"), ["09:14:59", "14:30"]),
        ("hose-2025", stock(symbol="BBB", status="restricted"), ["09:14:59", "14:30"]),
        ("hnx-2025", stock(symbol="BBB"), ["14:30"]),
    ],
)
def test_since_2019_nothing_changes_in_an_opening_or_closing_auction(
    rulebook, instrument, auctions
):
    floor, orders = Floor(rulebook, stock(), instrument, at="08:00"), []
    for time in auctions:
        floor.at(time)
        orders.append(floor.buy(200, floor.security.reference).order)
        for order in orders:
            assert floor.cancel(order).code == "CANCEL_NOT_ALLOWED"
            assert floor.amend(order, quantity=100).code == "AMEND_NOT_ALLOWED"


def test_an_id_is_used_once_for_each_session_and_day_even_by_a_refused_order():
    floor = Floor("hose-2025")
    first = floor.buy(100, 25_000, name="A").order
    assert floor.buy(200, 24_000, name="A").code == "DUPLICATE_ORDER"
    assert (first.status, floor.book[0]) == ("live", [(25_000, 100)])
    assert floor.sell(100, 26_000, name="A").code == "OK"
    assert floor.buy(100, 1, name="B").code == "PRICE_BELOW_FLOOR"
    floor.at("23:59:59")
    assert floor.buy(100, 25_000, name="B").code == "DUPLICATE_ORDER"
    floor.later()
    assert floor.buy(100, 25_000, name="A").code == floor.buy(100, 25_000, name="B").code == "OK"


def test_a_session_touches_only_its_own_orders_and_by_their_latest_id():
    floor = Floor("hose-2025")
    order = floor.buy(200, 25_000, name="A").order
    assert floor.do(CancelOrder("BROKER2", "X", "A")).code == "UNKNOWN_ORDER"
    assert floor.do(CancelOrder("BROKER2", "Y", "", order.order_id)).code == "UNKNOWN_ORDER"
    floor.amend(order, quantity=100)
    assert floor.do(CancelOrder("BROKER1", "X", "A")).code == "UNKNOWN_ORDER"
    assert floor.do(CancelOrder("BROKER1", "Y", "", order.order_id)).code == "OK"


def test_a_mass_cancel_takes_only_what_the_rules_let_it():
    floor = Floor("hose-2012", stock(symbol="BBB"), stock())
    carried = floor.buy(100, 25_000).order
    floor.buy(100, 25_000, symbol="BBB")
    floor.sell(100, 25_500)
    floor.at("13:45")
    floor.buy(100, 25_000)
    outcome = floor.do(CancelAll("BROKER1", "Q1", "AAA"))
    assert outcome.of(MassCancelled)[0].count == 1
    assert [event.order.order_id for event in outcome.of(Cancelled)] == [carried.order_id]
    assert floor.do(CancelAll("BROKER1", "Q2", "AAA")).code == "CANCEL_NOT_ALLOWED"


@pytest.mark.article("hose-2000", "47")
@pytest.mark.parametrize(
    ("account", "flag"),
    [
        ("001P000001", "P"),
        ("001C000001", "C"),
        ("001F000001", "F"),
        ("001E000001", "F"),
        ("001M000001", "M"),
        ("anything", "C"),
    ],
)
def test_an_order_carries_its_account_and_its_investor_flag(account, flag):
    order = Floor("hose-2000").sell(100, 25_000, account).order
    assert investor_of(account) == order.investor == flag
    terms = (order.side, order.symbol, order.quantity, order.price, order.account, order.status)
    assert terms == ("sell", "AAA", 100, 25_000, account, "live")


@pytest.mark.parametrize(
    ("account", "member", "code"),
    [
        ("", "", "INVALID_ACCOUNT"),
        ("  ", "", "INVALID_ACCOUNT"),
        ("x" * 64, "", "OK"),
        ("x" * 65, "", "INVALID_ACCOUNT"),
        ("001C123456", "001", "OK"),
        ("002C123456", "001", "INVALID_ACCOUNT"),
        ("001X123456", "001", "INVALID_ACCOUNT"),
        ("001C12345", "001", "INVALID_ACCOUNT"),
    ],
)
def test_an_order_needs_an_account_of_its_member(account, member, code):
    assert Floor("hose-2000").buy(100, 25_000, account, member=member).code == code
