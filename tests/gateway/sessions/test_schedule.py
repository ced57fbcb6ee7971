"""`reset_daily` and `logon_hours`. The rig starts on Monday 21 December 2026 at 09:15."""

import pytest
from structlog.testing import capture_logs

from support.sessions import VERSIONS, engine_rig, notes
from vnxsim.config.errors import ConfigError
from vnxsim.rules.times import parse_time

DAILY, HOURS = "reset_daily = true", 'logon_hours = "08:00-16:00"'


def heard(client):
    return [(message[35], message.get(150)) for message in client.read()]


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
@pytest.mark.parametrize("version", VERSIONS)
def test_a_jump_gives_the_days_reports_a_logout_and_numbers_that_outlast_a_crash(
    rig, engine, version
):
    sessions = {"BROKER1": f'{DAILY}\n{HOURS}\nversion = "{version}"', "BROKER2": ""}
    exchange = engine_rig(rig, engine, sessions=sessions)
    client, other = exchange.client(), exchange.client("BROKER2")
    client.order("buy", 100, "HPG", 25000)
    exchange.move_clock("2026-12-23T09:15:00")
    assert heard(client) == [("8", "C"), ("5", None)]
    assert client.wire.closed
    assert other.send("1", "112=x")[0].has("35=0|34=2")
    client = exchange.client(log_on=False)
    assert [(m[35], m[34]) for m in client.log_on()] == [("A", "1")]
    exchange.close()
    client.connect(engine_rig(rig, engine, sessions=sessions))
    assert [(m[35], m[34]) for m in client.log_on()] == [("A", "2")]


def test_hours_that_end_with_a_phase_end_after_its_reports(rig):
    exchange = rig(sessions={"BROKER1": 'logon_hours = "09:00-14:45"', "BROKER2": ""})
    client = exchange.client()
    exchange.move_clock("14:31")
    client.order("buy", 100, "HPG", 25000)
    exchange.client("BROKER2").order("sell", 100, "HPG", 25000)
    exchange.move_clock("14:45")
    assert heard(client) == [("8", "F"), ("5", None)]


def test_a_running_clock_ends_the_hours_and_cancels_at_once(rig):
    lines = 'logon_hours = "09:00-09:15:01"\ncancel_on_disconnect = true'
    exchange = rig(sessions={"BROKER1": lines}, clock="speed = 1")
    client = exchange.client()
    client.order("buy", 100, "HPG", 25000)
    exchange.wait(0.9)
    assert heard(client) == []
    exchange.wait(0.1)
    assert heard(client) == [("5", None)]
    assert not exchange.exchange.blotter.live_orders_of("BROKER1")
    assert "outside the logon_hours 09:00-09:15:01" in exchange.client(log_on=False).log_on()[0][58]


def test_a_night_that_passes_while_the_exchange_is_down_resets_the_numbers(rig):
    options = {"sessions": {"BROKER1": DAILY}, "start": "now"}
    exchange = rig(wall_ns=parse_time("2026-12-21T10:00:00"), **options)
    exchange.client().send("5")
    exchange.close()
    exchange = rig(wall_ns=parse_time("2026-12-22T10:00:00"), **options)
    assert exchange.client(log_on=False).log_on()[0].has("35=A|34=1")


def test_a_holiday_resets_nothing(rig):
    exchange = rig(sessions={"BROKER1": DAILY}, exchange="holidays = [2026-12-22]")
    client = exchange.client()
    exchange.move_clock("2026-12-22T23:59:59")
    assert client.send("1", "112=x")[0].has("35=0|34=2")


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("leaves_an_order", [False, True])
def test_reports_that_an_absent_client_never_got_are_not_dropped_quietly(
    rig, restarts, leaves_an_order
):
    exchange = rig(sessions={"BROKER1": DAILY})
    client = exchange.client()
    if leaves_an_order:
        client.order("buy", 100, "HPG", 25000)
    client.send("5")
    exchange.move_clock("20:00")
    if restarts:
        exchange.close()
        exchange = rig(sessions={"BROKER1": DAILY})
    with capture_logs() as logs:
        exchange.move_clock("2026-12-24T09:15:00")
    [note] = notes(exchange.data, "reset")
    assert ("messages up to 4" in note.text) == leaves_an_order
    assert ("never delivered" in repr(logs)) == leaves_an_order
    assert [m[35] for m in exchange.client().send("2", "7=1|16=0")] == ["4"]


@pytest.mark.parametrize(
    "hours", ["16:00-08:00", "08:00-08:00", "08:00", "8-16", "08:00-24:01", "08:60-16:00", " "]
)
def test_wrong_hours_are_refused_at_start_by_name(rig, hours):
    with pytest.raises(ConfigError, match=f"logon_hours '{hours}'"):
        rig(sessions={"BROKER1": f'logon_hours = "{hours}"'})


def test_an_engine_that_retries_all_night_is_told_once_so_that_its_count_stays_near_ours(rig):
    exchange = rig(sessions={"BROKER1": HOURS}, start="2026-12-21T07:00:00")
    client, answers = exchange.client(log_on=False), []
    for _ in range(3):
        answers.append([message[35] for message in client.log_on()])
        assert client.wire.closed
        client.connect(exchange)
    assert answers == [["5"], [], []]
    assert len(notes(exchange.data, "logon_refused")) == 3


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
def test_an_order_that_crosses_the_logout_is_not_taken(rig, engine):
    exchange = engine_rig(rig, engine, sessions={"BROKER1": 'logon_hours = "09:00-10:00"'})
    client = exchange.client()
    exchange.move_clock("10:00")
    assert [message[35] for message in client.order("buy", 100, "HPG", 25000)] == ["5"]
    assert not exchange.exchange.blotter.orders
