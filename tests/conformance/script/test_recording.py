"""A journal, turned into a scenario and run again, gives the same events."""

from datetime import date

import pytest
from msgspec.structs import replace

from support.files import write_config
from support.in_process import invoke
from vnxsim.config import configuration
from vnxsim.conformance.embedded import Embedded
from vnxsim.conformance.initiator import Login
from vnxsim.conformance.script.playing import Play
from vnxsim.conformance.script.reading import SHIPPED, read_scenarios
from vnxsim.conformance.script.steps import CheckBook, CheckStatus
from vnxsim.conformance.simulator import Simulator
from vnxsim.journal.reader import orders_in, read_journal
from vnxsim.server.controls.answers import CONSOLE_SESSION

TOLD = {"trade", "accepted", "rejected", "cancelled", "expired", "replaced", "change_refused"}
TOLD |= {"deal_proposed", "deal_executed", "deal_ended", "deal_refused", "advertised"}
TOLD |= {"advertisement_refused", "mass_cancelled", "limits_set", "room_changed"}
SAMPLE = [
    scenario
    for scenario in read_scenarios([SHIPPED])
    if scenario.line.path.stem in ("orders", "deals", "foreign-room", "futures")
    or any(word in scenario.title for word in ("MTL", "PLO", "operator", "together", "encoding"))
    or any(word in scenario.title for word in ("margin", "first reference", "only the account"))
    or "cancelled on disconnect" in scenario.title
]


def play(scenario, data):
    """Run it as the runner does, but keep the journal."""
    scenario.steps[:] = [s for s in scenario.steps if not isinstance(s, CheckBook | CheckStatus)]
    exchange = Embedded(scenario.configuration, data)
    logins = {
        name: Login("127.0.0.1", exchange.server.fix_port, s.comp_id, version=s.version)
        for name, s in ((name, role.settings) for name, role in scenario.roles.items())
    }
    run = Play(scenario, logins, None, exchange)
    try:
        run.log_on()
        run.run()
    finally:
        run.close()
        exchange.stop()


def story(data):
    """The events, without the ids that depend on how often the clock was moved.

    A control that was refused changed nothing, and is not retold.
    """
    return [
        (
            item.kind,
            getattr(getattr(item.entry, "refusal", None), "code", None),
            [replace(order, order_id=0, rank=0, session="") for order in orders_in(item.entry)],
            item.entry if item.kind in ("limits_set", "room_changed") else None,
        )
        for item in read_journal(data)
        if item.kind in TOLD
        and not (item.kind == "deal_refused" and item.entry.session == CONSOLE_SESSION)
    ]


def round_trip(folder):
    path = folder / "day.scenario"
    assert invoke("scenario", "record", folder / "first", "-o", path).exit_code == 0
    play(read_scenarios([path])[0], folder / "second")
    assert story(folder / "second") == story(folder / "first")
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("scenario", SAMPLE, ids=lambda scenario: scenario.title)
def test_the_journal_of_a_shipped_scenario_is_retold_in_words(scenario, tmp_path):
    play(scenario, tmp_path / "first")
    assert "setup {" not in round_trip(tmp_path)


def test_a_morning_of_bots_and_a_client_over_a_restart_is_retold(tmp_path):
    config = write_config(tmp_path, start="2026-12-21T09:14:30", more="[bots]\nenabled = true")
    for until in ("09:15:10", "09:15:30"):
        with Simulator(config=config, data=tmp_path / "first") as simulator:
            simulator.move_clock(until)
            simulator.client().buy(100, "HPG", "MTL", fields={"ClOrdID": f'a "b" #{until}, ->'})
    text = round_trip(tmp_path)
    assert "bot-maker buys" in text
    assert "filled" in text


def test_a_rulebook_of_the_users_own_goes_into_the_scenario(tmp_path):
    rulebook = tmp_path / "mine.toml"
    rulebook.write_text('extends = "hose-2025"\nband = "2%"', encoding="utf-8")
    with Simulator(markets={"HOSE": str(rulebook)}, data=tmp_path / "first") as simulator:
        simulator.client().buy(100, "HPG", 25_550)
    rulebook.unlink()
    assert "-> refused PRICE_ABOVE_CEILING" in round_trip(tmp_path)


def test_a_day_that_has_since_become_a_holiday_still_trades(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(configuration, "public_holidays", lambda year: (date(2030, 1, 1),))
        with Simulator(start="2027-01-01T10:00", data=tmp_path / "first") as simulator:
            simulator.client().buy(100, "HPG", 25_000)
    assert "-> accepted" in round_trip(tmp_path)


def test_the_samples_are_written_as_instrument_lines_and_no_password_is(tmp_path):
    sessions = [{"comp_id": "A", "password": "hush"}]
    with Simulator(sessions=sessions, data=tmp_path / "first") as simulator:
        simulator.client().buy(100, "HPG", 25_000)
    text = round_trip(tmp_path)
    assert "instrument HPG 25000 market=HOSE" in text
    assert "hush" not in text


def test_no_journal_is_bad_input_and_no_file_is_overwritten(tmp_path):
    assert invoke("scenario", "record", tmp_path / "nothing").exit_code == 2
    Simulator(data=tmp_path / "first").close()
    (tmp_path / "day.scenario").write_text("mine", encoding="utf-8")
    result = invoke("scenario", "record", tmp_path / "first", "-o", tmp_path / "day.scenario")
    assert (result.exit_code, (tmp_path / "day.scenario").read_text("utf-8")) == (2, "mine")
    assert invoke("scenario", "record", tmp_path / "first").stdout.startswith("scenario Recorded")
