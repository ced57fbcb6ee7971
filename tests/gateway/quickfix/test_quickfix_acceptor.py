import socket
import sys

import pytest

from support.process import SocketClient, wait_for
from support.sessions import VERSIONS, client_at, entries, notes, order_fields
from vnxsim.core.commands import Step
from vnxsim.core.events import Event
from vnxsim.journal.entries import Received, Sent

pytest.importorskip("quickfix")
QUICKFIX = 'engine = "quickfix"'
SESSIONS = {f"BROKER{n}": f'version = "{v}"' for n, v in enumerate(VERSIONS, 1)}
_FRAMING = {9, 10, 52}


def content(message):
    """QuickFIX writes a message's fields in an order of its own."""
    return sorted(pair for pair in message.pairs if pair[0] not in _FRAMING)


def trade_a_day(exchange):
    one, two, three = clients = [
        exchange.client(f"BROKER{n}", v) for n, v in enumerate(VERSIONS, 1)
    ]
    terms = "55=HPG|54=1|60=20261221-02:15:00"
    parties = "453=2|448=A|447=D|452=1|448=B|447=D|452=3"
    heard = [
        *one.order("buy", 500, "HPG", 25000),
        *two.order("sell", 200, "HPG", 24950, more=parties),
        *three.order("sell", 100, "HPG", more="40=K"),
        *one.send("G", f"41=o1|11=r|1=001C000001|21=1|{terms}|38=400|40=2|44=25000"),
        *two.order("sell", 100, "HPG", 99000),
        *three.order("sell", 300, "HPG", 25500),
        *two.send("V", "262=v|263=0|264=0|267=2|269=0|269=1|146=1|55=HPG"),
        *three.send("V", "262=v|263=0|264=0|267=2|269=0|269=1|146=1|55=HPG"),
        *one.send("F", f"41=r|11=c|{terms}|38=400"),
        *one.send("F", f"41=unknown|11=d|{terms}|38=400"),
    ]
    exchange.move_clock("15:00")
    heard += [message for client in clients for message in client.read()]
    return heard


def test_the_same_flow_through_both_acceptors_gives_the_same_events(serve, tmp_path):
    seen = {}
    for engine in ("asyncio", "quickfix"):
        exchange = serve(fix=f'engine = "{engine}"', sessions=SESSIONS)
        heard = trade_a_day(exchange)
        exchange.kill()
        seen[engine] = entries(exchange.data, Step | Event), [content(m) for m in heard]
        journalled = {(e.session, e.number): e.raw for e in entries(exchange.data, Sent)}
        for message in heard:
            assert journalled[message[56], int(message[34])] == message.raw
        exchange.data.rename(tmp_path / engine)
    assert {"0", "1", "F", "5", "8", "4", "C"} <= {dict(m).get(150) for m in seen["asyncio"][1]}
    assert seen["quickfix"] == seen["asyncio"]


def test_after_a_kill_it_asks_for_orders_not_journalled_and_sends_reports_not_sent(serve):
    exchange = serve(fix=QUICKFIX)
    client = exchange.client()
    [first] = client.order("buy", 100, "HPG", 25000)
    exchange.client("BROKER2").order("sell", 100, "HPG", 25000)  # its fill is never read
    exchange.kill()
    lost_number, lost = client.next_out, order_fields(client, "lost")
    client.next_out += 1

    exchange = serve(fix=QUICKFIX)
    client.connect(exchange.fix_port)
    heard = client.log_on()
    heard += client.receive() if len(heard) == 1 else []
    assert heard[1].has(f"35=2|7={lost_number}")
    client.write(client.message("D", f"43=Y|122={client.now()}|{lost}", lost_number))
    assert client.read()[0].has("35=8|11=lost|150=0")
    again, fill, _ = [m for m in client.send("2", "7=1|16=0") if m[35] == "8"]
    assert again.has(f"34={first[34]}|43=Y|122={first[52]}|17={first[17]}")
    assert fill.has("43=Y|150=F|32=100")
    assert exchange.http("/api/books/HPG")[1]["bids"] == [[25000, 100]]


def test_a_kill_in_the_middle_of_a_burst_loses_and_repeats_nothing(serve):
    exchange = serve(fix=QUICKFIX)
    client = exchange.client()
    orders = {number: order_fields(client, f"o{number}") for number in range(2, 402)}
    client.write(b"".join(client.message("D", fields) for fields in orders.values()))
    client.receive()
    exchange.kill()

    exchange = serve(fix=QUICKFIX)
    [status, _] = exchange.http("/api/status")[1]["sessions"]
    client.connect(exchange.fix_port)
    client.log_on()
    for number in range(status["next_in"], 402):
        client.write(client.message("D", f"43=Y|122={client.now()}|{orders[number]}", number))
    client.read()
    reports = [m for m in client.send("2", "7=1|16=0") if m[35] == "8"]
    assert [(m[11], m[150]) for m in reports] == [(f"o{number}", "0") for number in orders]


def test_a_journal_goes_from_one_engine_to_the_other_and_back(serve):
    client, reports = SocketClient("BROKER1"), []
    for engine in ("asyncio", "quickfix", "asyncio"):
        exchange = serve(fix=f'engine = "{engine}"')
        client.connect(exchange.fix_port)
        assert [message[35] for message in client.log_on()] == ["A"]
        reports += client.order("buy", 100, "HPG", 25000)
        resent = [message for message in client.send("2", "7=1|16=0") if message[35] == "8"]
        assert [(m[34], m[17]) for m in resent] == [(m[34], m[17]) for m in reports]
        exchange.kill()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has all of 127/8 by default")
@pytest.mark.parametrize("engine", ["quickfix", "asyncio"])
def test_a_peer_that_is_not_listed_is_refused_before_it_changes_anything(serve, engine):
    exchange = serve(fix=f'engine = "{engine}"\nallowed_addresses = ["127.0.0.2"]')

    stranger = client_at(exchange, "127.0.0.3")
    logons = [stranger.message("A", "98=0|108=30|141=Y", 1)] * 2
    stranger.write(b"".join([*logons, stranger.message("D", order_fields(stranger), 2)]))
    assert stranger.receive() == []
    assert client_at(exchange, "127.0.0.2").log_on()[0].has("35=A|34=1")
    assert "fix.allowed_addresses" in notes(exchange.data, "logon_refused")[0].text
    assert exchange.http("/api/books/HPG")[1]["bids"] == []


def test_a_refused_logon_changes_nothing_and_no_password_is_kept(serve):
    exchange = serve(fix=QUICKFIX, sessions={"BROKER1": 'password = "right-horse"'})
    client = exchange.client(log_on=False)
    client.log_on("554=right-horse")
    [report] = client.order("buy", 100, "HPG", 25000)
    client.send("5")
    client.next_out -= 1  # the TestRequest that followed the Logout was never taken

    for comp_id, msg_type, fields, why in [
        ("BROKER1", "A", "98=0|108=30|141=Y|554=wrong-horse", "Password(554) is wrong"),
        ("BROKER1", "4", "36=500", "must be a Logon"),
        ("NOBODY", "A", "98=0|108=30|554=right-horse", "is unknown"),
    ]:
        wait_for(lambda: notes(exchange.data, "disconnect"), "the session to end")
        other = exchange.client(comp_id, log_on=False)
        other.write(other.message(msg_type, fields))
        assert why in other.receive()[0][58]

    client.connect(exchange.fix_port)
    assert client.log_on("554=right-horse")[0].has("35=A|34=5")
    assert client.send("2", "7=2|16=2")[0].has(f"17={report[17]}")
    wait_for(lambda: "NOBODY" in notes(exchange.data, "logon_refused")[-1].text, "the refusal")
    kept = [exchange.log, *(path for path in exchange.data.rglob("*") if path.is_file())]
    assert not [path for path in kept if b"-horse" in path.read_bytes()]


def test_bad_bytes_and_bad_messages_leave_it_running_and_ctrl_c_logs_out(serve):
    exchange = serve(fix=QUICKFIX)
    client = exchange.client()
    with socket.create_connection(("127.0.0.1", exchange.fix_port)) as junk:
        junk.sendall(b"8=FIX.4.4\x019=5\x01\xff\xfe\xfd\x01\x0110=000\x01")
    utf_8 = "lệnh".encode().decode("latin-1")
    assert client.order("buy", 100, "HPG", 25000, name=utf_8)[0].has(f"150=0|11={utf_8}")
    assert client.order("buy", 100, "HPG", 25000, name="l\xeanh")[0].has("150=0|11=l\xeanh")
    assert any(b"11=l\xeanh" in entry.raw for entry in entries(exchange.data, Received))
    client.write(client.message("1", "112=\xff"))
    assert client.receive()[0].has("35=0|112=\xff")
    client.write(client.message("0", number=client.next_out)[:-4] + b"999\x01")
    client.write(client.message("0", "90=999999999|91=x", client.next_out))
    assert client.send("D", "11=x")[0].has("35=3|373=1")
    assert client.send("D", order_fields(client, more="1=twice"))[0].has("35=3|371=1|373=13")

    large = exchange.client("BROKER2")
    large.write(large.message("1", "112=" + "x" * 70_000)[:100])
    assert "over the limit of 65536" in large.receive()[0][58]
    assert exchange.stop() == 0
    assert client.receive()[0].has("35=5|58=the exchange is shutting down")


def test_it_honours_the_settings_of_a_session(serve):
    settings = "reset_on_logon = true\ncancel_on_disconnect = true\nrate_limit = 1"
    exchange = serve(fix=QUICKFIX, sessions={"BROKER1": settings})
    for day in ("a", "b"):
        client = exchange.client(log_on=False)
        assert client.log_on()[0].has("35=A|34=1")
        client.write(b"".join(client.message("D", order_fields(client, day * n)) for n in (1, 2)))
        answers = client.read()
        assert answers[0][34] == "2"
        assert any(answer[35] == "j" and answer[58].startswith("RATE_LIMIT") for answer in answers)
        client.socket.close()
        wait_for(lambda: not exchange.http("/api/status")[1]["sessions"][0]["logged_on"], "its end")
        assert exchange.http("/api/books/HPG")[1]["bids"] == []
