"""Halts, overrides, listings, and a setup that changes between days."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from msgspec.structs import replace

from support.floor import MONDAY, Floor, stock, warrant
from support.random_flow import shipped
from vnxsim.core.commands import (
    AddAction,
    AddInstrument,
    Advance,
    Configure,
    Delist,
    Halt,
    Override,
    Resume,
    Step,
)
from vnxsim.core.events import Cancelled, StandingChanged
from vnxsim.rules.instrument import Action, Issue, Warrant

TUESDAY = MONDAY + timedelta(days=1)


def reconfigure(floor, **changes):
    floor.do(Configure(replace(floor.exchange.setup, **changes)))


def test_a_halt_refuses_all_but_cancellations_and_keeps_the_book():
    floor = Floor("hose-2025")
    kept, cancelled = (floor.buy(200, 25_000).order for _ in range(2))
    proposal = floor.propose(20_000, 25_000)
    assert floor.do(Halt("AAA")) == [StandingChanged("AAA", "halted")]
    outcomes = [
        floor.sell(100, 25_000),
        floor.amend(kept, quantity=100),
        floor.propose(20_000, 25_000),
        floor.answer(proposal),
    ]
    assert {outcome.code for outcome in outcomes} == {"HALTED"}
    assert floor.cancel(cancelled).code == "OK"
    assert floor.do(Resume("AAA")) == [StandingChanged("AAA", "resumed")]
    assert floor.sell(400, 25_000).trades == [(200, 25_000)]


def test_a_halt_lasts_over_the_night():
    floor = Floor("hose-2025", stock(status="halted"))
    floor.later()
    assert floor.buy(100, 25_000).code == "HALTED"


@pytest.mark.parametrize("resumed", ["10:00", "12:00"])
def test_an_auction_missed_in_a_halt_runs_when_continuous_trading_resumes(resumed):
    floor = Floor("hose-2025", at="09:00")
    floor.trade(100, 25_100)
    ato = floor.buy(100, "ATO").order
    floor.do(Halt("AAA"))
    assert (floor.at(resumed).trades, ato.status) == ([], "cancelled")
    trades = floor.do(Resume("AAA")).trades, floor.at("13:00").trades
    assert trades == (([(100, 25_100)], []) if resumed == "10:00" else ([], [(100, 25_100)]))


@pytest.mark.parametrize("resumed", ["14:50", "14:57"])
def test_a_closing_auction_missed_in_a_halt_does_not_run_after_the_close(resumed):
    floor = Floor("hnx-2025")
    floor.trade(100, 25_000)
    floor.at("14:30")
    floor.trade(100, 26_000)
    floor.do(Halt("AAA"))
    floor.at(resumed)
    assert floor.do(Resume("AAA")).trades == floor.at("14:58").trades == []
    assert floor.trade(100, "PLO").trades == [(100, 25_000)]


@pytest.mark.article("upcom-2011", "18.7")
def test_the_operator_can_set_a_reference_and_orders_outside_the_new_limits_are_cancelled():
    floor = Floor("upcom-2011")
    outside, inside = floor.buy(100, 26_900).order, floor.buy(100, 27_000).order
    (cancelled,) = floor.do(Override("AAA", 30_000)).of(Cancelled)
    assert (cancelled.order, cancelled.reason, inside.status) == (outside, "outside_limits", "live")
    assert floor.limits == (30_000, 33_000, 27_000)
    floor.later()
    assert floor.security.reference == 30_000


def test_an_override_of_the_band_lasts_one_day():
    floor = Floor("hose-2025")
    floor.do(Override("AAA", band=Decimal(2)))
    assert floor.limits == (25_000, 25_500, 24_500)
    floor.later()
    assert floor.limits == (25_000, 26_750, 23_250)


def test_an_override_after_the_close_is_for_the_next_trading_day():
    split = Action("AAA", date(2026, 12, 28), "split", ratio=Decimal(2))
    floor = Floor("hose-2025", day=date(2026, 12, 25), actions=[split])
    floor.at("15:00")
    floor.do(Override("AAA", 20_000, Decimal(10)))
    assert floor.security.reference == 25_000
    floor.later(3)
    assert floor.limits == (20_000, 22_000, 18_000)
    floor.later()
    assert floor.limits == (20_000, 21_400, 18_600)


def test_an_instrument_added_during_the_day_trades_at_once_on_its_own_timetable():
    floor = Floor("hose-2025", at="09:16")
    floor.do(AddInstrument(stock(10_000, "BBB", status="restricted")))
    assert floor.trade(100, 10_700, symbol="BBB").trades == []
    assert floor.at("09:30").trades == [(100, 10_700)]


@pytest.mark.parametrize(
    "command",
    [
        Override("AAA"),
        Override("AAA", 0),
        Override("AAA", 10**10),
        *(Override("AAA", band=Decimal(band)) for band in ("0", "100", "NaN", "1e-999999")),
        AddInstrument(stock()),
        AddInstrument(stock(symbol="BBB", market="NYSE")),
        AddInstrument(stock(None, "BBB")),
        AddInstrument(stock(0, "BBB")),
        AddInstrument(stock(symbol="BBB", kind="warrant")),
        AddInstrument(stock(symbol="BBB", foreign_room=-1)),
        AddInstrument(warrant(ratio="0")),
        AddInstrument(replace(warrant(), warrant=Warrant("NOPE", Decimal(4)))),
        AddInstrument(warrant(ratio="NaN")),
        AddInstrument(warrant(strike=-1)),
        AddInstrument(warrant(maturity=date.min)),
        AddInstrument(warrant(None, issue=Issue(1_000, 0, Decimal(4)))),
        AddAction(Action("AAA", MONDAY, "split", ratio=Decimal(2))),
        AddAction(Action("AAA", TUESDAY, "split")),
        AddAction(Action("AAA", TUESDAY, "stock_dividend", ratio=Decimal(-1))),
        AddAction(Action("AAA", TUESDAY, "stock_dividend", ratio=Decimal(1), per=0)),
        AddAction(Action("AAA", TUESDAY, "rights", ratio=Decimal(1), price=-1)),
        AddAction(Action("AAA", TUESDAY, "cash_dividend", amount=Decimal("Infinity"))),
        Delist("AAA", MONDAY),
    ],
)
def test_an_impossible_command_is_refused_and_the_next_day_still_opens(command):
    floor = Floor("hose-2025")
    assert floor.do(command).code == "INVALID_COMMAND"
    floor.later()
    assert (list(floor.exchange.securities), floor.limits) == (["AAA"], (25_000, 26_750, 23_250))


@pytest.mark.parametrize(
    "command",
    [
        Halt("NOPE"),
        Resume("NOPE"),
        Override("NOPE", 100),
        Delist("NOPE", TUESDAY),
        AddAction(Action("NOPE", TUESDAY, "convertible")),
    ],
)
def test_a_command_for_an_unknown_symbol_is_refused(command):
    assert Floor("hose-2025").do(command).code == "UNKNOWN_SYMBOL"


def test_a_new_setup_takes_effect_the_next_day_and_keeps_what_trading_made():
    floor = Floor("hose-2025", stock(symbol="OLD"), stock())
    floor.trade(100, 26_000)
    reconfigure(
        floor, markets={"HOSE": shipped("hose-2012")}, instruments=(stock(symbol="NEW"), stock())
    )
    assert floor.buy(100, 25_000, symbol="NEW").code == "UNKNOWN_SYMBOL"
    assert floor.buy(100, 25_050, symbol="OLD").code == "OK"
    floor.later()
    assert floor.limits == (26_000, 27_300, 24_700)
    assert floor.buy(10, 25_000, symbol="NEW").code == "OK"
    assert floor.buy(100, 25_000, symbol="OLD").code == "EXPIRED_INSTRUMENT"


def test_only_the_edited_terms_of_an_instrument_change():
    floor = Floor("hose-2025", stock(foreign_room=500))
    floor.trade(100, 26_000, "001F000001")
    floor.do(Delist("AAA", date(2026, 12, 24)))
    reconfigure(floor, instruments=(stock(foreign_room=500, name="Renamed"),))
    floor.later()
    assert (floor.security.reference, floor.room) == (26_000, 400)
    reconfigure(floor, instruments=(stock(30_000, foreign_room=900),))
    floor.later()
    assert (floor.security.reference, floor.room) == (30_000, 900)
    floor.later()
    assert floor.security.standing == "expired"


def test_a_new_setup_can_change_a_status_and_bring_back_a_foreign_limit():
    limited = shipped("hose-2025")
    kinds = {
        kind: replace(rules, foreign_room="unlimited") for kind, rules in limited.kinds.items()
    }
    floor = Floor(replace(limited, kinds=kinds), stock(foreign_room=500, status="halted"))
    assert floor.room is None
    resumed = stock(foreign_room=500, status="resumed")
    reconfigure(floor, markets={"HOSE": limited}, instruments=(resumed,))
    floor.later()
    assert (floor.buy(100, 30_000).code, floor.room) == ("OK", 500)


def test_a_new_setup_adds_and_drops_actions_and_moves_a_delisting():
    def dividend(amount, day=TUESDAY):
        return Action("AAA", day, "cash_dividend", Decimal(amount))

    floor = Floor(
        "hose-2025", stock(delisting_date=TUESDAY), actions=[dividend(100), dividend(200)]
    )
    actions = (dividend(100), dividend(400), dividend(800, MONDAY))
    reconfigure(floor, instruments=(stock(),), actions=actions)
    floor.later()
    assert (floor.security.standing, floor.security.reference) == ("listed", 24_500)


def test_an_override_resets_the_limits_of_the_share_and_its_warrants_only():
    floor = Floor("hose-2025", stock(), stock(symbol="BBB"), warrant())
    outcome = floor.do(Override("AAA", 20_000))
    assert [(event.symbol, event.ceiling) for event in outcome] == [
        ("AAA", 21_400),
        ("CAAA", 1_350),
    ]


def test_time_never_goes_back():
    floor = Floor("hose-2025")
    with pytest.raises(ValueError, match="earlier"):
        floor.exchange.apply(Step(2, floor.time_ns - 1, Advance()))
