import pytest
from structlog.testing import capture_logs

from support.files import INSTRUMENTS
from support.journals import contents
from support.rig import WALL_START_NS
from vnxsim.audit.replay import replay
from vnxsim.config.configuration import demonstration
from vnxsim.config.errors import ConfigError
from vnxsim.core.commands import Party, ProposeDeal
from vnxsim.journal.disk import Disk
from vnxsim.rules.times import DAY_NS, SECOND_NS, format_time
from vnxsim.server.journalled_settings import configuration_for
from vnxsim.server.startup import assemble, built_in_acceptor

TOMORROW = "2026-12-22T09:30:00"
ACTIONS = "symbol,ex_date,type,amount,ratio,price\nHPG,{},cash_dividend,1000,,\n"


@pytest.fixture
def ran(rig):
    """An exchange that has stopped with one order of BROKER1's resting."""
    exchange = rig()
    exchange.client().order("buy", 100, "HPG", 25_000)
    exchange.close()
    return exchange


def start(configuration, data, wall_ns=WALL_START_NS):
    sequencer, _ = assemble(configuration, data, Disk(), lambda: wall_ns, built_in_acceptor)
    return sequencer


def test_an_unchanged_configuration_resumes_with_no_command_and_no_warning(ran, rig):
    header, *rows = INSTRUMENTS.splitlines()
    with capture_logs() as logs:
        again = rig(instruments="\n".join([header, *reversed(rows)]))
    assert [log["event"] for log in logs] == ["resumed"]
    assert again.exchange.sequence == ran.exchange.sequence


def test_changed_rules_and_instruments_apply_from_the_next_day(ran, rig):
    instruments = INSTRUMENTS.replace("FPT,HOSE,98000", "VNM,HOSE,60000").replace("55000", "50000")
    options = {"instruments": instruments, "more": '[markets]\nHOSE = "hose-2012"'}
    with capture_logs() as logs:
        again = rig(**options)
    assert [log["changed"] for log in logs if log["log_level"] == "warning"] == [
        ["markets.HOSE", "instruments"]
    ]
    securities = again.exchange.securities
    assert "VNM" not in securities and securities["HPG"].rules.lot == 100
    again.close()

    last = rig(**options)
    assert last.exchange.sequence == again.exchange.sequence
    last.move_clock(TOMORROW)
    securities = last.exchange.securities
    assert (securities["HPG"].rules.lot, securities["ACV"].reference) == (10, 50_000)
    assert (securities["VNM"].standing, securities["FPT"].standing) == ("listed", "expired")
    assert replay(last.data).exchange.securities["HPG"].rules.lot == 10


def test_a_change_can_be_taken_back_before_it_applies(ran, rig):
    rig(instruments=INSTRUMENTS.replace("25000", "30000")).close()
    again = rig()
    again.move_clock(TOMORROW)
    assert again.exchange.securities["HPG"].reference == 25_000


def test_a_new_action_and_holiday_apply_on_their_days(ran, rig, tmp_path):
    (tmp_path / "actions.csv").write_text(ACTIONS.format("2026-12-23"))
    again = rig(exchange='actions = "actions.csv"\nholidays = [2026-12-22]')
    again.move_clock(TOMORROW)
    assert not again.exchange.is_open
    again.move_clock("2026-12-23T09:30:00")
    assert again.exchange.securities["HPG"].reference == 24_000


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"exchange": 'comp_id = "OTHER"'}, 'exchange.comp_id .* set it back to "VNXSIM"'),
        ({"start": "2026-12-23T09:00:00"}, "clock.start .* stands at 2026-12-22T09:30:00"),
        ({"start": "now"}, "clock.start is now"),
        ({"sessions": {"BROKER1": 'version = "FIX.4.2"', "BROKER2": ""}}, "version of BROKER1"),
        ({"sessions": {"BROKER2": ""}}, "BROKER1 is no longer a trading session"),
        ({"sessions": {"BROKER1": ""}}, "BROKER2 is no longer a trading session"),
        ({"sessions": {"BROKER1": 'role = "drop-copy"', "BROKER2": ""}}, "BROKER1 is no longer"),
        ({"exchange": 'actions = "actions.csv"'}, "cash_dividend of HPG on 2026-12-22 is new"),
        ({"exchange": "holidays = [2026-12-22]"}, "exchange.holidays: 2026-12-22 is new"),
    ],
)
def test_a_change_that_cannot_apply_is_refused_and_changes_nothing(rig, tmp_path, options, told):
    (tmp_path / "actions.csv").write_text(ACTIONS.format("2026-12-22"))
    exchange = rig()
    exchange.move_clock(TOMORROW)
    exchange.client().order("buy", 100, "HPG", 25_000)
    parties = Party("BROKER1", "001C000001"), Party("BROKER2", "001C000002")
    exchange.submit(ProposeDeal("deal", "HPG", "sell", 20_000, 25_000, *parties))
    exchange.close()
    before = contents(exchange.data)
    with pytest.raises(ConfigError, match=told):
        rig(**options)
    assert contents(exchange.data) == before


def test_a_session_cannot_come_back_in_another_version(ran, rig):
    later = rig()
    later.move_clock(TOMORROW)
    later.close()
    rig(sessions={"BROKER2": ""}).close()
    with pytest.raises(ConfigError, match="version of BROKER1"):
        rig(sessions={"BROKER1": 'version = "FIX.4.2"'})


def test_sessions_with_nothing_at_stake_change_at_once_and_say_so(ran, rig):
    sessions = {"BROKER1": "", "BROKER2": 'version = "FIX.4.2"', "BROKER3": ""}
    with capture_logs() as logs:
        again = rig(sessions=sessions, start="2026-12-21T09:15")
    assert {"fix.sessions[BROKER2].version", "fix.sessions[BROKER3].comp_id"} <= set(
        logs[-1]["changed"]
    )
    assert again.client("BROKER2").order("sell", 100, "HPG", 25_000)[-1].has("8=FIX.4.2|150=2")
    assert again.client("BROKER3").order("buy", 100, "HPG", 25_000)[0].has("150=0")


def test_the_operators_speed_is_kept_until_the_configuration_gives_a_new_one(rig):
    exchange = rig(clock="speed = 2")
    exchange.batch(lambda: exchange.sequencer.set_speed(60))
    exchange.close()
    for configured, running in ((2, 60), (5, 5), (5, 5)):
        again = rig(clock=f"speed = {configured}", wall_ns=WALL_START_NS + DAY_NS)
        again.close()
        assert again.sequencer.clock.speed == running
        assert format_time(again.sequencer.time_ns) == "2026-12-21T09:15:00"


def test_a_clock_that_follows_the_wall_catches_up_before_any_client_is_served(rig):
    friday_ns = WALL_START_NS - 5 * 3600 * SECOND_NS
    exchange = rig(start="now", wall_ns=friday_ns)
    assert format_time(exchange.sequencer.time_ns) == "2027-01-15T10:00:00"
    client = exchange.client()
    client.order("buy", 100, "HPG", 25_000)
    exchange.close()

    again = rig(start="now", wall_ns=friday_ns + 4 * DAY_NS)
    assert format_time(again.exchange.time_ns) == "2027-01-19T10:00:00"
    client.connect(again)
    client.log_on()
    assert client.send("2", "7=3|16=3")[0].has("150=C")


def test_a_paused_clock_stays_paused_even_if_it_began_at_now(rig):
    exchange = rig(start="now")
    exchange.batch(lambda: exchange.sequencer.set_speed(0))
    exchange.close()
    assert rig(start="now", wall_ns=WALL_START_NS + DAY_NS).sequencer.time_ns == WALL_START_NS


def test_a_crash_counts_as_a_disconnect(rig):
    sessions = {"BROKER1": "cancel_on_disconnect = true", "BROKER2": ""}
    exchange = rig(sessions=sessions)
    for name in sessions:
        exchange.client(name).order("buy", 100, "HPG", 25_000)
    exchange.close()
    resting = rig(sessions=sessions).exchange.securities["HPG"].live_orders()
    assert [order.session for order in resting] == ["BROKER2"]


@pytest.mark.parametrize("stop", ["clean", "crash"])
def test_with_no_configuration_a_journal_resumes_as_it_last_ran(ran, rig, tmp_path, stop):
    last = rig(instruments=INSTRUMENTS + "VNM,HOSE,60000\n", exchange="holidays = [2026-12-24]")
    if stop == "clean":
        last.batch(last.sequencer.finish)
    last.close()
    (tmp_path / "instruments.csv").unlink()
    configuration = configuration_for(None, last.data, WALL_START_NS)
    assert configuration.settings == last.configuration.settings
    with capture_logs() as logs:
        start(configuration, last.data).journal.close()
    assert [log["event"] for log in logs] == ["resumed"]


def test_with_no_configuration_a_journal_that_needs_a_secret_is_refused(rig):
    exchange = rig(sessions={"BROKER1": 'password = "hidden"'})
    with pytest.raises(ConfigError, match=r"sessions\[BROKER1\].password.*--config"):
        configuration_for(None, exchange.data, WALL_START_NS)


def test_the_demonstration_resumes_on_a_later_day(tmp_path):
    configuration = configuration_for(None, tmp_path, WALL_START_NS)
    assert configuration == demonstration(WALL_START_NS)
    first = start(configuration, tmp_path)
    first.journal.close()
    later_ns = WALL_START_NS + 5 * DAY_NS
    again = start(configuration_for(None, tmp_path, later_ns), tmp_path, later_ns)
    again.journal.close()
    assert again.time_ns == first.time_ns and again.agent is not None
    assert again.exchange.next_setup is None
