"""What each rulebook takes, in the first and the last nanosecond of each stretch of its day."""

from datetime import date
from itertools import pairwise

import pytest

from support.floor import MONDAY, Floor, stock, warrant
from support.random_flow import ORDER_TYPES, RULEBOOKS, shipped
from vnxsim.core.commands import Advance
from vnxsim.core.events import PhaseChanged
from vnxsim.rules.times import format_time, parse_time

# From each time until the next: the order types taken, and "deal" if negotiation is open.
DAYS = {
    ("hose-2000", "stock"): "08:00 LO deal, 15:00",
    ("hose-2000", "bond"): "08:00 LO deal, 15:00",
    ("hose-2012", "stock"): (
        "09:00 LO ATO deal, 09:15 LO deal, 11:30, 13:00 LO deal, 13:45 LO ATC deal, "
        "14:00 deal, 14:15"
    ),
    ("hose-2012", "bond"): "09:00 deal, 11:30, 13:00 deal, 14:15",
    ("hose-2019", "stock"): (
        "09:00 LO ATO deal, 09:15 LO MTL deal, 11:30, 13:00 LO MTL deal, 14:30 LO ATC deal, "
        "14:45 deal, 15:00"
    ),
    ("hose-2019", "bond"): "09:00 deal, 11:30, 13:00 deal, 15:00",
    ("hose-2019", "warrant"): (
        "08:45 LO ATO deal, 09:00 LO MTL deal, 11:30, 13:00 LO MTL deal, 14:30 LO ATC deal, 14:45"
    ),
    ("hose-2025", "restricted"): (
        "09:00 LO ATO deal, 09:15 LO deal, 11:30, 13:00 LO deal, 14:30 LO ATC deal, "
        "14:45 deal, 15:00"
    ),
    ("hnx-2025", "stock"): (
        "09:00 LO MTL MOK MAK deal, 11:30, 13:00 LO MTL MOK MAK deal, 14:30 LO ATC deal, "
        "14:45 PLO deal, 14:55 PLO deal, 15:00"
    ),
    ("upcom-2011", "stock"): "08:30 LO deal, 11:30, 13:30 LO deal, 15:00",
    ("upcom-2013", "stock"): "09:00 LO deal, 11:30, 13:00 LO deal, 15:00",
    ("upcom-2025", "stock"): "09:00 LO deal, 11:30, 13:00 LO deal, 15:00",
}
DAYS["hose-2012", "fund"] = DAYS["hose-2012", "stock"]
DAYS["hose-2025", "stock"] = DAYS["hose-2025", "warrant"] = DAYS["hose-2019", "stock"]
INSTRUMENTS = {"warrant": warrant(), "restricted": stock(symbol="BBB", status="restricted")}


def taken(floor):
    price = floor.security.reference
    codes = {kind: floor.buy(100, price if kind == "LO" else kind).code for kind in ORDER_TYPES}
    codes["deal"] = floor.propose(20_000, price).code
    assert set(codes.values()) <= {"OK", "MARKET_CLOSED", "ORDER_TYPE_NOT_ALLOWED"}
    return [kind for kind, code in codes.items() if code == "OK"]


@pytest.mark.article("hose-2000", "43, 45.1, 46.1")
@pytest.mark.article("hose-2012", "1, 4")
@pytest.mark.article("hose-2019", "Hours, order types")
@pytest.mark.parametrize(("rulebook", "kind"), DAYS)
def test_a_phase_takes_its_own_order_types_from_its_start_until_just_before_its_end(rulebook, kind):
    instrument = INSTRUMENTS.get(kind) or stock(symbol="BBB", kind=kind)
    floor = Floor(rulebook, stock(), instrument, at="00:00")
    stretches = [each.split() for each in f"00:00, {DAYS[rulebook, kind]}, 23:59".split(",")]
    for (start, *expected), (end, *_) in pairwise(stretches):
        floor.at(start)
        assert taken(floor) == expected, start
        if "MOK" in expected:  # PLO needs a close
            assert floor.sell(100, floor.security.reference).trades
        floor.time_ns = parse_time(end, floor.time_ns) - 1
        assert taken(floor) == expected, f"just before {end}"


@pytest.mark.article("all", "Phases")
@pytest.mark.parametrize("rulebook", [name for name in RULEBOOKS if name != "hose-2000"])
def test_nothing_is_entered_amended_or_cancelled_in_a_break(rulebook):
    floor = Floor(rulebook, at="11:29:59")
    order, proposal = floor.buy(100, 25_000).order, floor.propose(20_000, 25_000)
    assert floor.advertise(20_000, 25_000, "A1").code == "OK"
    floor.at("11:30")
    outcomes = [
        floor.sell(100, 25_000),
        floor.amend(order, quantity=200),
        floor.cancel(order),
        floor.answer(proposal),
        floor.answer(proposal, accept=False),
        floor.advertise(20_000, 25_000),
        floor.advertise(20_000, 25_000, action="cancel", replaces="A1"),
    ]
    assert {outcome.code for outcome in outcomes} == {"MARKET_CLOSED"}
    floor.at("13:30")
    assert floor.sell(100, 25_000).trades == [(100, 25_000)]
    assert floor.answer(proposal).code == "OK"


@pytest.mark.parametrize("rulebook", RULEBOOKS)
@pytest.mark.parametrize("day", [date(2026, 12, 26), date(2026, 12, 27), date(2027, 1, 1)])
def test_nothing_trades_on_a_weekend_or_a_holiday(rulebook, day):
    floor = Floor(rulebook, holidays=[date(2027, 1, 1)])
    floor.at(f"{day}T10:00")
    assert taken(floor) == []


@pytest.mark.article("hose-2000", "46.2")
@pytest.mark.parametrize(
    ("rulebook", "close"),
    [(name, "14:15" if name == "hose-2012" else "15:00") for name in RULEBOOKS],
)
def test_an_order_lasts_until_the_market_closes(rulebook, close):
    floor = Floor(rulebook)
    order = floor.buy(100, 25_000).order
    floor.time_ns = parse_time(close, floor.time_ns) - 1
    floor.do(Advance())
    assert order.status == "live"
    floor.at(close)
    assert (order.status, order.leaves, floor.book) == ("expired", 0, ([], []))


def test_three_markets_run_at_once_each_on_its_own_timetable():
    markets = {name: shipped(f"{name.lower()}-2025") for name in ("HOSE", "HNX", "UPCOM")}
    floor = Floor(markets, *(stock(symbol=name, market=name) for name in markets), at="08:00")
    changes = {name: [] for name in markets}
    for event in floor.at("16:00").of(PhaseChanged):
        changes[event.market].append(
            f"{format_time(event.time_ns).removeprefix(f'{MONDAY}T')[:5]} {event.phase}"
        )
    lunch = "11:30 break, 13:00 continuous"
    assert {name: ", ".join(each) for name, each in changes.items()} == {
        "HOSE": f"09:00 opening_auction, 09:15 continuous, {lunch}, 14:30 closing_auction, "
        "14:45 negotiation, 15:00 closed",
        "HNX": f"09:00 continuous, {lunch}, 14:30 closing_auction, 14:45 post_close_call, "
        "14:55 post_close, 15:00 closed",
        "UPCOM": f"09:00 continuous, {lunch}, 15:00 closed",
    }
