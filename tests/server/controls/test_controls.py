"""The operator's commands give the same result as a route, a fixture's method and a step."""

import json
from datetime import date, datetime
from decimal import Decimal

import pytest

from support.in_process import invoke
from support.web import Api, ask
from vnxsim.config.configuration import demonstration
from vnxsim.config.errors import ConfigError
from vnxsim.conformance.simulator import Simulator
from vnxsim.core.exchange import Exchange
from vnxsim.rules.times import to_ns
from vnxsim.server.controls.checks import setup_faults
from vnxsim.server.controls.table import CONTROLS

ROUTES = {control.name: control.route for control in CONTROLS}
LISTED = [("HPG", 25000, "stock"), ("OLD", 9000, "stock"), ("BND", 100000, "bond")]
LISTED += [("FND", 10000, "fund"), ("ETF", 30000, "etf")]
INSTRUMENTS = "symbol,market,reference,kind,underlying,ratio,strike,maturity\n" + "".join(
    f"{symbol},HOSE,{price},{kind},,,,\n" for symbol, price, kind in LISTED
)
ACTIONS = "symbol,ex_date,type,amount,ratio,price\n"
TUESDAY, WEDNESDAY, THURSDAY = "2026-12-22", "2026-12-23", "2026-12-24"
INVALID, EXPIRED = "INVALID_COMMAND", "EXPIRED_INSTRUMENT"


def action(kind, day=TUESDAY, symbol="HPG", **terms):
    return "add_action", {"symbol": symbol, "ex_date": day, "type": kind, **terms}


def dividend(amount, day=TUESDAY, symbol="HPG"):
    return action("cash_dividend", day, symbol, amount=amount)


def warrant(underlying, maturity="2027-06-01"):
    terms = {"underlying": underlying, "ratio": 4, "strike": 24000, "maturity": maturity}
    return "add_instrument", {"symbol": "CW", "market": "HOSE", "reference": 1500, **terms}


def on(name, symbol, **terms):
    return name, {"symbol": symbol, **terms}


def withdraw(name):
    return "withdraw_action", {"id": name}


def refused(step, code=INVALID):
    return (*step, code)


def clock(day):
    return "clock", day


def expect(symbol, **values):
    return "status", {"symbol": symbol, **values}


DELISTED = [on("delist", "OLD", effective=TUESDAY), clock(TUESDAY)]
CASES = {
    "the same dividend twice": [
        *(dividend(2000), refused(dividend(2000)), refused(dividend("20%"))),
        *(clock(TUESDAY), expect("HPG", reference=23000)),
    ],
    "the same ratio in other words": [
        action("stock_dividend", ratio=0.25),
        *(
            refused(action("stock_dividend", ratio=each))
            for each in ("4:1", "25%", "100:25", "1/4")
        ),
        *(clock(TUESDAY), expect("HPG", reference=20000)),
    ],
    "two different dividends": [
        *(dividend(2000), dividend(1000), clock(TUESDAY), expect("HPG", reference=22000)),
    ],
    "a dividend that is not below the price": [refused(dividend(30000)), refused(dividend(25000))],
    "dividends that add up past the price": [
        *(dividend(15000), refused(dividend(12000)), refused(dividend(12000, THURSDAY))),
        *(clock(THURSDAY), expect("HPG", reference=10000)),
    ],
    "a split that leaves less than a later dividend": [
        *(dividend(15000, WEDNESDAY), refused(action("split", ratio=2))),
    ],
    "a reference that is not above a coming dividend": [
        *(dividend(2000), refused(on("override", "HPG", reference=2000))),
        *(on("override", "HPG", reference=9000), clock(TUESDAY), expect("HPG", reference=7000)),
    ],
    "a reference in thousands": [
        *(refused(on("override", "HPG", reference=each)) for each in (3, 20, 25, 30, 275)),
        refused(on("add_instrument", "NEW", market="HNX", reference=50)),
        *(on("override", "HPG", reference=500), expect("HPG", reference=500)),
    ],
    "a delisted share": [
        *DELISTED,
        refused(on("delist", "OLD", effective=THURSDAY), EXPIRED),
        *(refused(on(name, "OLD"), EXPIRED) for name in ("halt", "resume")),
        refused(on("override", "OLD", reference=8000), EXPIRED),
        refused(dividend(500, THURSDAY, "OLD"), EXPIRED),
        *(refused(warrant("OLD")), clock(WEDNESDAY), expect("OLD", phase="expired")),
    ],
    "a coming delisting": [
        on("delist", "OLD", effective=TUESDAY),
        *(refused(dividend(500, TUESDAY, "OLD")), on("delist", "OLD", effective=THURSDAY)),
        *(clock(WEDNESDAY), expect("OLD", phase="continuous")),
    ],
    "a delisting before the listing": [
        on("add_instrument", "NEW", market="HOSE", reference=9000, listing_date=THURSDAY),
        refused(on("delist", "NEW", effective=WEDNESDAY)),
    ],
    "a warrant is on a share or an ETF": [
        *(refused(warrant("BND")), refused(warrant("FND")), warrant("ETF")),
        expect("CW", reference=1500),
    ],
    "a warrant that has matured": [refused(warrant("HPG", "2026-12-18")), warrant("HPG")],
    "a withdrawn action": [
        *(dividend(2000), withdraw(f"HPG-{TUESDAY}-cash_dividend"), dividend(2000, WEDNESDAY)),
        *(clock(TUESDAY), expect("HPG", reference=25000), clock(WEDNESDAY)),
        *(refused(withdraw(f"HPG-{WEDNESDAY}-cash_dividend")), expect("HPG", reference=23000)),
    ],
}


@pytest.fixture
def simulator():
    with Simulator(instruments=INSTRUMENTS) as started:
        yield started


def post(simulator, name, values):
    route = ROUTES[name]
    body = {key: value for key, value in values.items() if f"{{{key}}}" not in route}
    answer = ask(simulator.http_port, "POST", route.format(**values), body)
    assert answer.status in (200, 422), answer.body
    return answer.body.get("code", "")


def call(simulator, name, values):
    try:
        getattr(simulator, name)(**values)
    except ValueError as error:
        return str(error).partition(":")[0]
    return ""


def run_scenario(tmp_path, lines):
    listed = [f"instrument {symbol} {price} kind={kind}" for symbol, price, kind in LISTED]
    (tmp_path / "a.scenario").write_text("\n".join([*listed, *lines]), encoding="utf-8")
    return invoke("scenario", "run", tmp_path / "a.scenario")


@pytest.mark.parametrize("door", [post, call])
@pytest.mark.parametrize("case", CASES)
def test_a_route_and_the_fixture(simulator, door, case):
    for name, values, *code in CASES[case]:
        if name == "clock":
            simulator.move_clock(f"{values} 10:00")
        elif name == "status":
            found = vars(simulator.quote(values["symbol"])) | {"symbol": values["symbol"]}
            assert found.items() >= values.items()
        else:
            assert door(simulator, name, values) == "".join(code), (name, values)


@pytest.mark.parametrize("case", CASES)
def test_a_scenario(tmp_path, case):
    lines = []
    for name, values, *code in CASES[case]:
        if name == "clock":
            lines.append(f"clock {values} 10:00")
        else:
            words = [
                v if k in ("symbol", "id", "effective") else f"{k}={v}" for k, v in values.items()
            ]
            lines.append(" ".join([name, *words, *(f"-> refused {each}" for each in code)]))
    result = run_scenario(tmp_path, lines)
    assert result.exit_code == 0, result.output


def test_a_command_written_as_the_journal_holds_it_has_the_same_checks(tmp_path):
    terms = {"symbol": "HPG", "ex_date": TUESDAY, "type": "stock_dividend", "ratio": "2", "per": 8}
    lines = [f"add_action HPG {TUESDAY} stock_dividend ratio=25%"]
    result = run_scenario(tmp_path, [*lines, f"operator {json.dumps(['add_action', terms])}"])
    assert (result.exit_code, "already there" in result.stdout) == (1, True)


def test_a_party_may_have_a_controls_name(tmp_path):
    lines = ["place_order buys 100 HPG at 25000 -> accepted"]
    assert run_scenario(tmp_path, lines).exit_code == 0


def test_every_control_is_a_method_of_the_fixture():
    assert all(callable(getattr(Simulator, name)) for name in ROUTES)


def test_the_fixture_takes_dates_and_decimals_and_names_a_wrong_argument(simulator):
    assert simulator.override("HPG", band=Decimal("2.4"))["ceiling"] == 25600
    simulator.add_action("HPG", date(2026, 12, 22), "cash_dividend", 500)
    simulator.delist("OLD", date(2026, 12, 22))
    with pytest.raises(ValueError, match="band"):
        simulator.override("HPG", band=100)
    simulator.move_clock(f"{TUESDAY} 10:00")
    assert (simulator.quote("HPG").reference, simulator.quote("OLD").phase) == (24500, "expired")


def test_mp_is_the_same_as_mtl(simulator):
    simulator.counterparty.sell(100, "HPG", 25_000)
    order = Api(simulator.http_port).order("buy", 300, "HPG", type="MP")
    assert (order["filled"], order["leaves"], order["price"]) == (100, 200, 25_050)
    assert simulator.cancel_order(order["order_id"])["status"] == "cancelled"


def test_the_tickets_account_is_read_as_a_clients_is(simulator):
    simulator.add_instrument("NEW", "HOSE", 9000, foreign_room=0)
    with pytest.raises(ValueError, match="NO_FOREIGN_ROOM"):
        simulator.place_order("buy", 100, "NEW", 9000, account="001f000001")


def test_a_scenario_has_the_order_ticket(tmp_path):
    lines = ["place_order sell 200 HPG 25,000 cl_ord_id=mine", "asks HPG 200 at 25000"]
    lines += ["place_order buy 100 HPG 30000 -> refused PRICE_ABOVE_CEILING"]
    assert run_scenario(tmp_path, [*lines, "cancel_order mine", "asks HPG none"]).exit_code == 0


def test_a_refused_command_never_reaches_the_journal(simulator):
    api = Api(simulator.http_port)
    simulator.add_action(**dividend(2000)[1])
    step = api.get("/api/status")["step"]
    assert "already there" in api.post("/api/actions", dividend(2000)[1], 422)["error"]
    assert "NOPE" in api.post("/api/actions/NOPE/withdraw", status=404)["error"]
    assert api.get("/api/status")["step"] == step


def test_actions_keep_their_ids_and_a_withdrawal_over_a_restart(tmp_path):
    rows = f"HPG,2026-06-01,cash_dividend,500,,\nHPG,{TUESDAY},rights,,3:1,10000\n"
    options = {"instruments": INSTRUMENTS, "actions": ACTIONS + rows, "data": tmp_path}
    with Simulator(**options) as simulator:
        added = simulator.add_action("OLD", WEDNESDAY, "stock_dividend", ratio="5:1")
        before = Api(simulator.http_port).get("/api/actions")
    keys = ("symbol", "ex_date", "type", "amount", "ratio", "price", "status")
    assert [tuple(each[key] for key in keys) for each in before] == [
        ("HPG", "2026-06-01", "cash_dividend", 500, None, None, "past"),
        ("HPG", TUESDAY, "rights", None, "1/3", 10000, "coming"),
        ("OLD", WEDNESDAY, "stock_dividend", None, 0.2, None, "coming"),
    ]
    assert before[2]["id"] == added["id"]
    with Simulator(**options) as simulator:
        assert simulator.actions() == before
        answer = Api(simulator.http_port).post(f"/api/actions/{before[1]['id']}/withdraw")
        assert answer == before[1] | {"status": "withdrawn"}
    with Simulator(**options) as simulator:
        simulator.move_clock(f"{WEDNESDAY} 10:00")
        assert simulator.actions() == [before[0], before[2] | {"status": "past"}]
        assert [simulator.quote(each).reference for each in ("HPG", "OLD")] == [25000, 7500]
    recorded = tmp_path / "day.scenario"
    invoke("scenario", "record", tmp_path, "-o", recorded)
    assert "withdraw_action HPG" in recorded.read_text(encoding="utf-8")
    assert invoke("scenario", "run", recorded).exit_code == 0


def test_a_short_id_that_fits_two_actions_withdraws_neither(simulator):
    ids = [simulator.add_action(**dividend(each)[1])["id"] for each in (1000, 2000)]
    with pytest.raises(ValueError, match=", ".join(ids)):
        simulator.withdraw_action(f"HPG-{TUESDAY}-cash_dividend")
    assert len(simulator.actions()) == 2


def test_a_warrant_is_shown_with_its_adjusted_terms():
    rows = "symbol,market,reference,underlying,ratio,strike\nFPT,HOSE,107000,,,\n"
    with Simulator(instruments=f"{rows}CW,HOSE,1000,FPT,5,130000") as simulator:
        simulator.add_action("FPT", TUESDAY, "cash_dividend", amount=25800)
        simulator.move_clock(f"{TUESDAY} 10:00")
        api = Api(simulator.http_port)
        for shown in (api.get("/api/instruments/CW"), api.get("/api/instruments")[1]):
            assert (shown["strike"], shown["ratio"]) == (98654, 3.7944)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("instrument NEW 3", "looks like thousands"),
        ("instrument CW 1500 underlying=BND ratio=4", "BND is a bond"),
        ("instrument CW 1500 underlying=HPG ratio=4 maturity=2026-12-18", "has passed"),
        (f"action HPG {WEDNESDAY} cash_dividend amount=12000", "not below the reference of 10000"),
    ],
)
def test_a_scenarios_set_up_has_the_same_checks(tmp_path, line, cause):
    first = f"action HPG {TUESDAY} cash_dividend amount=15000"
    result = run_scenario(tmp_path, [first, line, "halt HPG"])
    assert result.exit_code == 2
    assert "line 7" in result.stderr
    assert cause in " ".join(result.stderr.split())


@pytest.mark.parametrize(
    ("instrument", "actions", "cause"),
    [
        ("CW,HOSE,1500,warrant,HPG,4,24000,2026-12-18", "", "maturity of CW.*has passed"),
        ("CW,HOSE,1500,warrant,BND,4,24000,", "", "BND is a bond"),
        ("CW,HOSE,1500,warrant,FND,4,24000,", "", "FND is a fund"),
        ("", f"HPG,{TUESDAY},cash_dividend,15000,,\nHPG,{THURSDAY},cash_dividend,12000,,", "below"),
        ("", f"HPG,{TUESDAY},stock_dividend,,3:1,\nHPG,{TUESDAY},stock_dividend,,6:2,", "already"),
    ],
)
@pytest.mark.parametrize("resumed", [False, True])
def test_files_have_the_same_checks_at_a_start(tmp_path, instrument, actions, cause, resumed):
    if resumed:
        Simulator(instruments=INSTRUMENTS, data=tmp_path).close()
    with pytest.raises(ConfigError, match=cause):
        Simulator(instruments=INSTRUMENTS + instrument, actions=ACTIONS + actions, data=tmp_path)
    Simulator(instruments=INSTRUMENTS, data=tmp_path).close()


def test_past_dividends_in_a_file_may_add_up_to_any_amount():
    rows = "".join(f"HPG,{year}-06-01,cash_dividend,9000,,\n" for year in range(2020, 2027))
    with Simulator(instruments=INSTRUMENTS, actions=ACTIONS + rows) as simulator:
        assert simulator.quote("HPG").reference == 25000


def test_a_warrant_that_has_matured_since_never_blocks_a_restart(tmp_path):
    instruments = f"{INSTRUMENTS}CW,HOSE,1500,warrant,HPG,4,24000,2026-12-28\n"
    with Simulator(instruments=instruments, data=tmp_path) as simulator:
        simulator.move_clock("2026-12-30 10:00")
    for more in ("", "NEW,HOSE,9000,,,,,"):
        with Simulator(instruments=instruments + more, data=tmp_path) as simulator:
            assert simulator.quote("CW").phase == "expired"


def test_a_journal_that_listed_a_matured_warrant_still_becomes_a_scenario(tmp_path, monkeypatch):
    instruments = f"{INSTRUMENTS}CW,HOSE,1500,warrant,HPG,4,24000,2026-12-18\n"
    with monkeypatch.context() as patch:
        patch.setattr("vnxsim.server.controls.checks.maturity_fault", lambda *_: None)
        Simulator(instruments=instruments, data=tmp_path / "data").close()
    invoke("scenario", "record", tmp_path / "data", "-o", tmp_path / "day.scenario")
    assert invoke("scenario", "run", tmp_path / "day.scenario").exit_code == 0


@pytest.mark.parametrize("year", [2026, 2040, 2099])
def test_the_samples_can_be_listed_in_any_year(year):
    setup = demonstration(to_ns(datetime(year, 6, 15))).setup(year)
    assert any(instrument.warrant for instrument in setup.instruments)
    assert not list(setup_faults(setup, Exchange(), date(year, 6, 15)))


def test_an_upgraded_journal_becomes_a_scenario_with_no_step_for_the_upgrade(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("vnxsim.server.startup.REVISION", 1)
        Simulator(data=tmp_path / "data").close()
    with Simulator(data=tmp_path / "data") as simulator:
        simulator.client().buy(100, "HPG", 25_000)
    text = invoke("scenario", "record", tmp_path / "data").stdout
    assert "before some rules were corrected" in text
    (tmp_path / "day.scenario").write_text(text, encoding="utf-8")
    assert invoke("scenario", "run", tmp_path / "day.scenario").exit_code == 0
    assert run_scenario(tmp_path, ['operator ["revise", 99]']).exit_code == 1
