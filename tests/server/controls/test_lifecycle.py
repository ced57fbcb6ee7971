"""The controls of bots, sessions and reset, on a real server."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import aiohttp
import pytest

from support.in_process import invoke
from support.process import wait_for
from vnxsim.conformance.simulator import Simulator
from vnxsim.server.journalled_settings import configuration_for

ENGINES = ["asyncio", *(["quickfix"] if find_spec("quickfix") else [])]
PASSWORD = "a-long-secret"


def read_until(client, fields):
    messages = []
    while not any(message.has(fields) for message in messages):
        assert not client.closed, messages
        messages += client.receive()
    return messages


def answer_logout(client):
    [logout] = [message for message in read_until(client, "35=5") if message[35] == "5"]
    client.write(client.message("5"))
    return logout


def bots_orders(venue):
    orders = venue.server.sequencer.exchange.blotter.orders
    return [order for order in orders if order.session.startswith("bot ") and order.leaves]


@pytest.mark.parametrize("engine", ENGINES)
def test_added_sessions_trade_and_get_copies_at_once(exchange, engine):
    venue = exchange(fix=f'engine = "{engine}"')
    venue.post("/api/sessions", {"comp_id": "COPY", "role": "drop-copy"})
    added = venue.post("/api/sessions", {"comp_id": "NEW3", "version": "FIX.4.2"})
    assert (added["comp_id"], added["version"], added["next_out"]) == ("NEW3", "FIX.4.2", 1)
    copy, new, old = venue.client("COPY"), venue.client("NEW3", "FIX.4.2"), venue.client()
    assert new.order("buy", 100, "HPG", 25000)[0].has("150=0")
    old.order("sell", 100, "HPG", 25000)
    assert [m[150] for m in copy.read()] == ["0", "0", "F", "F"]
    new.order("buy", 100, "HPG", 24000, name="rests")
    copy.read()
    assert [m[11] for m in copy.send("AF", "584=all|585=7")] == ["rests"]


def test_an_added_session_and_its_password_outlast_a_restart_but_no_file_has_the_password(
    exchange, capsys
):
    venue = exchange()
    venue.post("/api/sessions", {"comp_id": "NEW3", "password": PASSWORD})
    venue.stop()
    assert configuration_for(None, venue.data, 0).settings.fix.sessions
    venue = exchange()
    refused = venue.client("NEW3", log_on=False)
    refused.write(refused.message("A", "98=0|108=30|554=***"))
    assert "Password" in read_until(refused, "35=5")[0][58]
    assert venue.client("NEW3", log_on=False).log_on(f"554={PASSWORD}")[0][35] == "A"
    venue.stop()
    files = [path for path in venue.data.rglob("*") if path.is_file()]
    assert not [path for path in files if PASSWORD.encode() in path.read_bytes()]
    assert PASSWORD not in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ({"comp_id": "BROKER1"}, 422, "already"),
        ({"comp_id": "two words"}, 400, "comp_id"),
        ({"comp_id": "X", "pasword": "x"}, 400, "pasword"),
        ({"comp_id": "X", "logon_hours": "noon"}, 400, "logon_hours"),
        ({"comp_id": "X", "password": "x" * 257}, 400, "password"),
    ],
)
def test_a_session_that_cannot_be_added_is_refused_with_its_cause(exchange, body, status, cause):
    venue = exchange()
    assert cause in str(venue.post("/api/sessions", body, status))
    assert list(venue.server.acceptor.sessions) == ["BROKER1", "BROKER2"]


@pytest.mark.parametrize("engine", ENGINES)
def test_logout_answers_once_the_client_has_gone(exchange, engine):
    venue = exchange(fix=f'engine = "{engine}"')
    client = venue.client()
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(venue.post, "/api/sessions/BROKER1/logout")
        assert "operator" in answer_logout(client)[58]
        assert asked.result()["logged_on"] is False
    venue.post("/api/sessions/BROKER1/logout", status=409)
    venue.post("/api/sessions/NOBODY/logout", status=404)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_resend_gives_what_each_number_last_stood_for(exchange, engine):
    options = {"fix": f'engine = "{engine}"', "journal": "fsync = false\nsnapshot_every = 0"}
    venue = exchange(**options)
    client = venue.client()

    def order(name):
        client.write(client.message("D", f"11={name}|{terms}"))
        return int(read_until(client, f"11={name}")[-1][34])

    def resent(last):
        client.write(client.message("2", f"7=1|16={last}"))
        messages = read_until(client, f"34={last}|43=Y")
        return {int(m[34]): m[11] for m in messages if m[35] == "8"}

    terms = f"1=001C000001|21=1|55=HPG|54=1|60={client.now()}|38=100|40=2|44=24000"
    a, b, _ = map(order, "abc")
    assert venue.post("/api/sessions/BROKER1/numbers", {"next_out": b})["next_out"] == b
    assert order("d") == b
    venue.post("/api/sessions/BROKER1/numbers", {"next_out": 50, "next_in": 70})
    client.next_out = 70
    assert order("e") == 50
    assert resent(50) == {a: "a", b: "d", 50: "e"}

    venue.stop()
    venue, next_out = exchange(**options), client.next_out
    client = venue.client(log_on=False)
    client.next_out = next_out
    client.log_on()
    assert resent(50) == {a: "a", b: "d", 50: "e"}
    venue.post("/api/sessions/BROKER1/numbers", {}, 400)
    venue.post("/api/sessions/BROKER1/numbers", {"next_in": 0}, 400)


def test_bots_stay_as_they_were_switched_and_off_cancels_their_orders_even_in_an_auction(exchange):
    venue = exchange(start="2026-12-21T09:05:00")
    assert venue.post("/api/bots", {"enabled": True}) == {"enabled": True}
    assert bots_orders(venue)
    venue.stop()
    venue = exchange(start="2026-12-21T09:05:00")
    assert venue.server.sequencer.agent is not None
    venue.post("/api/bots", {"enabled": False})
    assert not bots_orders(venue)
    venue.post("/api/clock", {"to": "10:00"})
    assert not bots_orders(venue)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_reset_starts_afresh_keeps_the_old_journal_and_uses_no_id_again(exchange, engine):
    venue = exchange(fix=f'engine = "{engine}"')
    venue.post("/api/sessions", {"comp_id": "NEW3"})

    def trade(client):
        venue.order("sell", 100, "HPG", 25000)
        reports = client.order("buy", 200, "HPG", 25000, name="same")
        reports += client.send("AF", "584=all|585=7")
        assert [m[150] for m in reports] == ["0", "F", "I"]
        trade_id = venue.server.sequencer.exchange.last_trade_id
        return {(tag, m[tag]) for m in reports for tag in (17, 37)} | {trade_id}

    def shown():
        return [each["trade_id"] for each in venue.get("/api/trades/HPG")["trades"]]

    client = venue.client("NEW3")
    before = trade(client)
    assert wait_for(shown, "the tape") == [1]
    venue.post("/api/clock", {"to": "10:00"})
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(venue.post, "/api/reset")
        logout = answer_logout(client)
        archived = Path(asked.result()["archived"])
    assert "reset" in logout[58] and archived.is_absolute()
    assert venue.get("/api/status")["time"].startswith("2026-12-21T09:15:00")
    assert not venue.server.sequencer.exchange.blotter.orders and shown() == []

    again = venue.client("NEW3", log_on=False)
    again.next_out = client.next_out
    assert int(again.log_on()[0][34]) == int(logout[34]) + 1
    assert not before & trade(again)
    assert shown() == [2]
    assert b"vnxsim_trades_total 2" in venue.get("/metrics")
    venue.stop()
    for folder in (archived, venue.data):
        assert invoke("verify", folder).exit_code == 0
        assert invoke("replay", folder).exit_code == 0


def test_the_fixture_has_them_and_its_clients_follow():
    with Simulator(start="2026-12-21T09:15:00") as simulator:
        simulator.add_session("NEW3", version="FIX.4.2", password=PASSWORD)
        assert simulator.numbers("NEW3", next_out=7)["next_out"] == 7
        first = simulator.client("NEW3").buy(100, "HPG", simulator.quote("HPG").reference)
        assert simulator.bots(True) == {"enabled": True}
        assert Path(simulator.reset()["archived"], "journal").is_dir()
        assert simulator.quote("HPG").bids == []
        second = simulator.client("NEW3").buy(100, "HPG", simulator.quote("HPG").reference)
        assert int(second.order_id) > int(first.order_id)


def test_a_scenario_has_them_and_its_clock_goes_back_at_a_reset(tmp_path):
    (path := tmp_path / "reset.scenario").write_text(
        """rulebook hose-2025
instrument HPG 25000

scenario Starting afresh
  clock 11:00
  A buys 100 HPG at 25000 -> accepted
  add_session NEW3 version=FIX.4.2
  add_session NEW3 -> refused INVALID_COMMAND
  NEW3 buys 100 HPG at 24000 -> accepted ExecTransType=0
  add_session BROKER2 password=secret member=007 custom_tags=5001
  B logs on
  B buys 100 HPG at 24000 5001=mine -> accepted Account=007C000001 5001=mine
  bids HPG 100 at 25000, 200 at 24000
  A logs out
  reset
  clock 10:00
  bids HPG none
  bots true
  bots false
  bids HPG none
  numbers A next_out=20
  A logs on
  A buys 100 HPG at 25000 -> accepted
  logout A
  A is disconnected
""",
        encoding="utf-8",
    )
    result = invoke("scenario", "run", path)
    assert result.exit_code == 0, result.output


@pytest.mark.parametrize("was_read", [False, True])
def test_the_first_read_after_a_reset_has_the_new_trades(exchange, was_read):
    venue = exchange()
    if was_read:
        assert venue.get("/api/trades/HPG")["trades"] == []
    venue.post("/api/reset")
    venue.order("buy", 100, "HPG", 25000)
    venue.order("sell", 100, "HPG", 25000)
    assert [trade["price"] for trade in venue.get("/api/trades/HPG")["trades"]] == [25000]


def test_the_first_read_after_a_reset_has_the_new_messages(exchange):
    venue = exchange()
    venue.post("/api/reset")
    venue.client().order("buy", 100, "HPG", 25000)
    assert [line["direction"] for line in venue.get("/api/messages?type=D")] == ["in"]


def test_the_stream_and_traces_follow_a_reset(exchange):
    venue = exchange()

    async def watch():
        url = f"http://127.0.0.1:{venue.port}/api/stream"
        async with aiohttp.ClientSession() as web, web.ws_connect(url) as stream:

            async def tape():
                while True:
                    await stream.send_json({"symbol": "HPG"})
                    if "tape" in (frame := await stream.receive_json()):
                        return [trade["price"] for trade in frame["tape"]["trades"]]

            for price in (25000, 24000):
                venue.order("buy", 100, "HPG", price, cl_ord_id="b")
                venue.order("sell", 100, "HPG", price)
                assert await tape() == [price]
                assert [life["order"]["price"] for life in venue.get("/api/trace?id=b")] == [price]
                venue.post("/api/reset")
                assert await tape() == []

    asyncio.run(asyncio.wait_for(watch(), 60))
