"""A running exchange under the rulebooks that follow the calendar, and stocks that move."""

import pytest

from support.in_process import invoke
from support.web import Api
from vnxsim.config.errors import ConfigError
from vnxsim.conformance.simulator import Simulator
from vnxsim.core.events import (
    ChangeRefused,
    DealExecuted,
    DealRefused,
    Rejected,
    RulesChanged,
    Trade,
)

CALENDAR = {"HOSE": "hose", "HNX": "hnx", "UPCOM": "upcom"}
LISTED = "symbol,market,reference,kind,listing_date\nREE,HOSE,16000,,\nSHS,HNX,15000,,\n"
LISTED += "ETF,HNX,15000,etf,\nNEW,HNX,15000,,2027-01-04\n"
MOVES = "symbol,ex_date,type,market,last_day,amount\n"
MOVE = {"symbol": "SHS", "ex_date": "2026-12-28", "type": "transfer", "market": "HOSE"}


@pytest.mark.parametrize(
    ("start", "instruments", "words"),
    [
        ("2000-07-26", None, "HPG .* hose opened, on 2000-07-28"),
        ("2005-07-13", LISTED, "SHS .* hnx opened, on 2005-07-14"),
    ],
)
def test_a_start_before_an_instruments_market_opened_is_refused(start, instruments, words):
    with pytest.raises(ConfigError, match=words):
        Simulator(start=f"{start}T09:00", markets=CALENDAR, instruments=instruments)


def test_the_samples_of_a_later_market_wait_for_it_and_so_must_a_new_listing():
    with Simulator(start="2005-07-13T09:00", markets=CALENDAR) as simulator:
        assert simulator.quote("SHS").phase == "pending"
        with pytest.raises(ValueError, match="upcom opened, on 2009-06-24"):
            simulator.add_instrument("ACE", "UPCOM", 20_000)
        simulator.move_clock("2005-07-14T09:00")
        assert simulator.quote("SHS").phase == "negotiation"


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("SHS,2026-12-28,transfer,HNX,,", "it is on HNX by then"),
        ("SHS,2026-12-28,transfer,NYSE,,", "not a market"),
        ("SHS,2026-12-28,transfer,,,", "write the market that it moves to"),
        ("SHS,2026-12-28,transfer,HOSE,,500", "a transfer has none"),
        ("ETF,2026-12-28,transfer,HOSE,,", "only a stock moves"),
        ("NEW,2026-12-28,transfer,HOSE,,", "first listed on 2027-01-04"),
        ("SHS,2026-12-28,transfer,HOSE,2026-12-28,", "2026-12-28 is too late"),
        ("SHS,2026-12-18,transfer,HOSE,,", "was on 2026-12-18"),
        ("SHS,2026-12-28,transfer,HOSE,,\nSHS,2026-12-30,transfer,UPCOM,2026-12-25,", "overlaps"),
        ("SHS,2026-12-28,transfer,HOSE,,\nSHS,2026-12-30,transfer,HOSE,,", "on HOSE by then"),
    ],
)
def test_a_transfer_that_cannot_be_is_refused_at_the_start(rows, words):
    with pytest.raises(ConfigError, match=words):
        Simulator(instruments=LISTED, actions=f"{MOVES}{rows}\n")


def test_the_operator_lists_and_withdraws_transfers_in_an_order_that_holds():
    there = f"{MOVES}SHS,28/12/2026,Chuyển sàn,HSX,23/12/2026,\n"
    with Simulator(instruments=LISTED, actions=there) as simulator:
        with pytest.raises(ValueError, match="overlaps"):
            simulator.add_action(**MOVE | {"market": "UPCOM"})
        back = simulator.add_action(**MOVE | {"ex_date": "2027-01-04", "market": "HNX"})
        first, _ = simulator.actions()
        assert first.items() >= (MOVE | {"last_day": "2026-12-23", "status": "coming"}).items()
        with pytest.raises(ValueError, match="withdraw the later transfer first"):
            simulator.withdraw_action(first["id"])
        simulator.withdraw_action(back["id"])
        simulator.move_clock("2027-01-05T10:00")
        assert [each["status"] for each in simulator.actions()] == ["past"]
        assert simulator.quote("SHS").ceiling == 16_050


def test_one_move_from_2000_to_2027_has_trades_in_every_era_and_replays(rig):
    listed = "symbol,market,reference,listing_date\nREE,HOSE,16000,\n"
    listed += "CID,HNX,15000,2005-07-14\nACE,UPCOM,20000,2009-06-24\n"
    markets = "".join(f'{market} = "{name}"\n' for market, name in CALENDAR.items())
    more = f"[bots]\nenabled = true\n[markets]\n{markets}"
    exchange = rig(start="2000-07-28T08:00:00", instruments=listed, more=more)
    entries = []
    exchange.sequencer.listeners.append(entries.extend)
    exchange.move_clock("2027-01-04T08:00")
    era = {"HOSE": "first", "HNX": "first", "UPCOM": "first"}
    eras, traded = set(era.items()), set()
    for entry in entries:
        assert not isinstance(entry, Rejected | ChangeRefused | DealRefused)
        if isinstance(entry, RulesChanged):
            era[entry.market] = entry.day
            eras.add((entry.market, entry.day))
        elif isinstance(entry, Trade | DealExecuted):
            market = {"REE": "HOSE", "CID": "HNX", "ACE": "UPCOM"}[
                getattr(entry, "deal", entry).symbol
            ]
            traded.add((market, era[market]))
    assert len(eras) == 25 + 15 + 8 and traded == eras
    exchange.close()
    assert "The replay matches the journal" in invoke("replay", exchange.data).stdout


def test_the_status_says_which_rules_are_in_force():
    with Simulator(start="2008-04-04T09:00", markets=CALENDAR) as simulator:
        simulator.move_clock("2008-04-07T09:00")
        markets = Api(simulator.http_port).get("/api/status")["markets"]
    hose, upcom = markets["HOSE"]["rules"], markets["UPCOM"]["rules"]
    assert (hose["since"], hose["changes"][:8]) == ("2008-04-07", "Band: 2%")
    assert "max_quantity" in hose["assumed"] and "band" not in hose["assumed"]
    assert (upcom["opens"], markets["UPCOM"]["trades_today"]) == ("2009-06-24", False)


def test_a_replay_under_the_calendars_rules_takes_those_of_the_journals_day():
    with Simulator(start="2008-04-10T09:30", instruments=LISTED) as simulator:
        simulator.place_order("buy", 100, "REE", 16_400)
        changed = invoke("replay", simulator.data, "--rulebook", "HOSE=hose")
        early = invoke("replay", simulator.data, "--rulebook", "HNX=upcom")
    assert "PRICE_ABOVE_CEILING" in changed.stdout
    assert (early.exit_code, "opened, on 2009-06-24" in early.stderr) == (2, True)


def test_certification_follows_the_rules_of_its_day():
    def steps(name):
        return invoke("certify", "--rulebook", name, "--list")

    assert steps("hnx").stdout.count("PLO") == steps("hnx-2025").stdout.count("PLO") > 0
