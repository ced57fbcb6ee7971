"""Rules whose results differ from those of the core's first revision."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from msgspec.structs import replace

from support.floor import FOREIGNER, MONDAY, OTHER_FOREIGNER, Floor, stock, warrant
from vnxsim.core import events
from vnxsim.core.commands import (
    AddAction,
    Configure,
    Delist,
    Halt,
    Override,
    Resume,
    WithdrawAction,
)
from vnxsim.core.revisions import REVISION, Correction, corrections_in
from vnxsim.rules.instrument import Action, Issue

TUESDAY, WEDNESDAY = MONDAY + timedelta(days=1), MONDAY + timedelta(days=2)


def dividend(amount, day=TUESDAY):
    return Action("AAA", day, "cash_dividend", Decimal(amount))


def edit(floor, symbol="AAA", **terms):
    setup = floor.exchange.setup
    edited = tuple(replace(i, **terms) if i.symbol == symbol else i for i in setup.instruments)
    floor.do(Configure(replace(setup, instruments=edited)))


def after_sessions(floor, count):
    floor.at(f"{floor.exchange.working_days.shift(floor.exchange.today, count)}T10:00")


def test_each_correction_has_a_revision_and_a_later_one_is_refused():
    assert (corrections_in(1), set(corrections_in(REVISION))) == ({}, set(Correction))
    with pytest.raises(ValueError, match=f"needs revision {REVISION + 1} of the core"):
        corrections_in(REVISION + 1)


@pytest.mark.article("upcom-2013", "14.3, wide band")
@pytest.mark.article("2025", "Wide-band day")
@pytest.mark.parametrize("rulebook", ["upcom-2013", "upcom-2025", "hose-2025", "hnx-2025"])
def test_on_a_wide_day_odd_lots_and_deals_wait_for_the_close_to_set_a_reference(rulebook):
    floor = Floor(rulebook, stock(10_000, status="new"))
    floor.trade(100, 10_000)
    assert floor.buy(7, 10_000).code == floor.propose(20_000, 10_000).code == "NO_PRICE_YET"
    floor.later()
    assert floor.buy(7, 10_000).code == floor.propose(20_000, 10_000).code == "OK"


@pytest.mark.article("upcom-2011", "17.2, listing date")
@pytest.mark.parametrize(
    ("days", "limits"), [(-7, (11_500, 8_500)), (0, (14_000, 6_000)), (5, (14_000, 6_000))]
)
def test_a_listing_date_that_has_not_passed_makes_a_first_day(days, limits):
    floor = Floor("upcom-2025", stock(10_000, listing_date=MONDAY + timedelta(days=days)))
    floor.later(7)
    assert floor.limits[1:] == limits
    floor.trade(100, 10_000)
    floor.later()
    assert floor.limits[1:] == (11_500, 8_500)


def test_a_restart_keeps_the_order_of_the_close_where_a_warrant_is_listed_before_a_share():
    listed = warrant(), stock(), stock(symbol="BBB")
    running, restarted = Floor("hose-2025", *listed), Floor("hose-2025", *listed)
    restarted.restart()
    for floor in (running, restarted):
        closed = floor.at("15:00").of(events.DayClosed)
        assert [each.symbol for each in closed] == ["CAAA", "AAA", "BBB"]


def adjusted_warrant(maturity=date(2026, 12, 31), ex_date=TUESDAY):
    listed = stock(107_000), warrant(2_000, "5", strike=130_000, maturity=maturity)
    return Floor("hose-2025", *listed, actions=[dividend(25_800, ex_date)])


@pytest.mark.article("hose-2019", "Adjustment (s)")
def test_an_action_adjusts_a_warrants_strike_and_ratio_and_its_limits_and_payout_follow():
    """The terms are those of an issuer's notice."""
    floor = adjusted_warrant()
    [told] = floor.later().of(events.WarrantAdjusted)
    assert told == events.WarrantAdjusted("CAAA", 130_000, Decimal(5), 98_654, Decimal("3.7944"))
    assert floor.limits == (2_000, 3_470, 530)  # 5,600 / 3.7944 is 1,475.9
    floor.do(Override("AAA", 102_400))
    [settled] = floor.later(9).of(events.WarrantSettled)
    assert settled.payout == Decimal("987.2444")  # 3,746 / 3.7944


@pytest.mark.article("hose-2019", "Adjustment (s)")
@pytest.mark.parametrize("ex_date", [TUESDAY, date(2026, 12, 24)])
@pytest.mark.parametrize(("strike", "payout"), [(26_000, 0), (24_000, 500)])
def test_a_split_among_the_last_five_closes_leaves_the_payout_as_it_was(ex_date, strike, payout):
    listed = stock(25_000), warrant(1_000, "2", strike=strike, maturity=date(2026, 12, 25))
    floor = Floor("hose-2025", *listed, actions=[Action("AAA", ex_date, "split", ratio=Decimal(2))])
    floor.later(4)
    history = floor.security.history
    assert (history.settlement_price, history.payout) == (12_500, payout)


def test_adjusted_terms_outlast_an_edit_of_another_column():
    floor = adjusted_warrant()
    floor.later()
    edit(floor, "CAAA", name="Renamed")
    floor.later()
    assert floor.security.instrument.name == "Renamed"
    assert floor.security.instrument.warrant.strike == 98_654


@pytest.mark.article("hose-2019", "Adjustment (s)")
def test_a_warrant_that_matures_on_the_ex_date_settles_on_its_old_terms():
    floor = adjusted_warrant(maturity=date(2026, 12, 28), ex_date=date(2026, 12, 28))
    assert not floor.later(7).of(events.WarrantAdjusted)


@pytest.mark.article("hose-2019", "First reference, override")
def test_a_new_warrants_reference_follows_its_underlyings_until_it_has_traded():
    issued = warrant(None, issue=Issue(1_000, 25_000, Decimal(4)))
    floor = Floor("hose-2025", stock(), issued, at="08:00")
    floor.do(Override("AAA", 24_000))
    assert floor.limits == (960, 1_370, 550)
    floor.at("10:00")
    floor.trade(100, 960)
    floor.do(Override("AAA", 25_000))
    assert floor.limits[0] == 960


@pytest.mark.article("upcom-2011", "18.5, the mean")
@pytest.mark.parametrize("days", [1, 2])
def test_the_mean_is_adjusted_and_then_rounded(days):
    floor = Floor("upcom-2025", stock(11_000), actions=[dividend(540, MONDAY + timedelta(days))])
    floor.trade(400, 10_900)
    floor.trade(600, 11_000)
    floor.later(days)
    assert floor.limits[0] == 10_400  # 10,960 - 540
    floor.do(AddAction(dividend(140, floor.exchange.today + timedelta(days=1))))
    floor.later()
    assert floor.limits[0] == 10_300


@pytest.mark.article("upcom-2011", "18.5, the mean")
def test_rights_above_the_mean_leave_its_rounded_reference():
    rights = Action("AAA", TUESDAY, "rights", ratio=Decimal(1), price=10_980)
    floor = Floor("upcom-2025", stock(11_000), actions=[rights])
    floor.trade(400, 10_900)
    floor.trade(600, 11_000)
    floor.later()
    assert floor.limits[0] == 11_000


@pytest.mark.article("hose-2000", "45.1 a.2, last match")
@pytest.mark.parametrize("days", [2, 4])
def test_in_2000_the_last_match_of_an_earlier_day_breaks_a_tie_unadjusted(days):
    floor = Floor("hose-2000", stock(20_000), actions=[dividend(500, WEDNESDAY)])
    floor.trade(100, 20_000)
    floor.later(days)
    floor.buy(100, 19_900)
    floor.sell(100, 19_400)
    assert floor.at("15:00").trades == [(100, 19_900)]


@pytest.mark.article("hose-2019", "Underlying halted (s)")
def test_warrants_stop_while_their_underlying_is_halted():
    floor = Floor("hose-2025", stock(), warrant())
    assert [each.symbol for each in floor.do(Halt("AAA"))] == ["AAA", "CAAA"]
    assert floor.buy(100, 1_000).code == "HALTED"
    assert "resume AAA" in floor.do(Resume("CAAA")).refusal.text
    floor.do(Resume("AAA"))
    assert floor.buy(100, 1_000).code == "OK"


@pytest.mark.article("hose-2019", "Underlying halted (s)")
def test_a_warrants_own_halt_outlasts_its_underlyings():
    floor = Floor("hose-2025", stock(status="halted"), warrant())
    assert floor.buy(100, 1_000).code == "HALTED"
    floor.do(Halt("CAAA"))
    floor.do(Resume("AAA"))
    assert floor.buy(100, 1_000).code == "HALTED"


@pytest.mark.article("hose-2019", "Underlying delisted (s)")
def test_warrants_end_when_their_underlying_is_delisted():
    floor = Floor("hose-2025", stock(), warrant())
    floor.do(Delist("AAA", TUESDAY))
    assert floor.buy(100, 1_000).code == "OK"
    floor.later()
    assert floor.buy(100, 1_000).code == "EXPIRED_INSTRUMENT"


@pytest.mark.article("2025", "Room after the book closes")
@pytest.mark.parametrize("rulebook", ["hose-2025", "hnx-2025"])
def test_an_order_that_can_no_longer_trade_holds_no_room(rulebook):
    floor = Floor(rulebook, stock(foreign_room=30_000))
    order = floor.buy(20_000, 24_000, FOREIGNER).order
    floor.at("14:44:59")
    assert floor.room == 10_000
    floor.at("14:45")
    assert (floor.room, order.status) == (30_000, "live")
    assert floor.deal(25_000, 25_000, buyer=OTHER_FOREIGNER).code == "OK"
    floor.at("15:00")
    assert (floor.room, order.status) == (5_000, "expired")


@pytest.mark.article("2025", "Room after the book closes")
def test_an_order_for_the_session_after_the_close_holds_room_until_that_ends():
    floor = Floor("hnx-2025", stock(foreign_room=1_000))
    floor.trade(100, 25_000)
    floor.at("14:50")
    floor.buy(300, "PLO", FOREIGNER)
    floor.at("14:56")
    assert floor.room == 700
    floor.at("15:00")
    assert floor.room == 1_000


@pytest.mark.article("all", "Room and actions")
@pytest.mark.parametrize(
    ("kind", "ratio", "rooms"),
    [
        ("split", "2", (2_000, 2_400)),
        ("split", "0.5", (500, 600)),
        ("stock_dividend", "0.15", (1_150, 1_380)),
        ("rights", "1", (1_000, 1_200)),
    ],
)
def test_foreign_room_and_unsettled_sales_grow_with_the_shares(kind, ratio, rooms):
    action = Action("AAA", TUESDAY, kind, ratio=Decimal(ratio), price=10_000)
    floor = Floor("hose-2025", stock(foreign_room=1_000), actions=[action])
    floor.trade(200, 25_000, seller=FOREIGNER)
    for room in rooms:
        floor.later()
        assert floor.room == room


@pytest.mark.article("hose-2012", "Long halt (s)")
@pytest.mark.article("2025", "Long halt")
@pytest.mark.parametrize(
    ("rulebook", "sessions", "ceiling"),
    [
        ("hose-2025", 24, 10_700),
        ("hose-2025", 25, 12_000),
        ("hose-2019", 25, 12_000),
        ("hnx-2025", 24, 11_000),
        ("hnx-2025", 25, 13_000),
    ],
)
def test_a_share_that_resumes_after_25_sessions_has_the_wide_band(rulebook, sessions, ceiling):
    floor = Floor(rulebook, stock(10_000))
    floor.do(Halt("AAA"))
    after_sessions(floor, sessions)
    floor.do(Resume("AAA"))
    assert floor.limits[1] == ceiling
    floor.trade(100, 10_000)
    after_sessions(floor, 1)
    assert floor.limits[1] == (11_000 if rulebook == "hnx-2025" else 10_700)


@pytest.mark.article("2025", "Long halt")
def test_a_long_halt_that_the_file_ends_brings_the_wide_band_too():
    floor = Floor("hose-2025", stock(10_000, status="halted"))
    after_sessions(floor, 25)
    edit(floor, status="normal")
    assert events.StandingChanged("AAA", "resumed") in floor.later()
    assert floor.limits[1] == 12_000


@pytest.mark.article("all", "Operator's halt")
@pytest.mark.parametrize(("before", "after"), [("normal", "restricted"), ("halted", "normal")])
def test_an_edited_status_leaves_the_operators_halt(before, after):
    floor = Floor("hose-2025", stock(status=before))
    floor.do(Halt("AAA"))
    edit(floor, status=after)
    floor.later()
    assert floor.buy(100, 25_000).code == "HALTED"


def test_an_action_is_announced_on_its_ex_date_and_kept_once_past():
    earlier = dividend(500, date(2026, 6, 1))
    floor = Floor("hose-2025", actions=[earlier, dividend(2_000)])
    told = events.ExRights("AAA", TUESDAY, (dividend(2_000),), 25_000, 23_000)
    assert floor.later().of(events.ExRights) == floor.exchange.announcements == [told]
    floor.later()
    assert floor.exchange.announcements == []
    assert floor.exchange.past_actions == [earlier, dividend(2_000)]


def test_only_a_coming_action_can_be_withdrawn():
    floor = Floor("hose-2025", actions=[dividend(2_000), dividend(1_000)])
    assert floor.do(WithdrawAction(dividend(2_000))) == [events.ActionWithdrawn(dividend(2_000))]
    floor.later()
    assert floor.limits[0] == 24_000
    assert floor.do(WithdrawAction(dividend(1_000))).code == "INVALID_COMMAND"


def test_an_action_that_the_operator_entered_is_not_taken_again_from_the_file():
    floor = Floor("hose-2025")
    floor.do(AddAction(dividend(2_000)))
    floor.do(Configure(replace(floor.exchange.setup, actions=(dividend(2_000),))))
    floor.later()
    assert floor.limits[0] == 23_000
