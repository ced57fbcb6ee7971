import tracemalloc

import pytest

from support.requests import market_data
from support.sessions import engine_rig, entries, notes, order_fields
from vnxsim.journal.entries import Resent


def bids(exchange):
    return [order.leaves for order in exchange.exchange.blotter.orders_of("BROKER1")]


def test_a_message_over_64_kib_ends_only_its_own_session_before_it_has_all_come(rig):
    exchange = rig()
    client, other = exchange.client("BROKER1"), exchange.client("BROKER2")
    assert client.send("1", "112=" + "x" * 65_000)[0][35] == "0"
    client.write(client.message("1", "112=" + "x" * 65_536)[:30])
    assert "over the limit of 65536" in client.read()[0][58]
    assert (client.wire.closed, other.order("buy", 100, "HPG", 25000)[0][150]) == (True, "0")


def test_a_client_that_dribbles_has_ten_seconds_to_log_on(rig):
    exchange = rig()
    client = exchange.client(log_on=False)
    for byte in client.message("A", "98=0|108=30")[:10]:
        assert not client.wire.closed
        client.write(bytes([byte]))
        exchange.wait(1)
    assert client.wire.closed
    assert "within 10 s" in notes(exchange.data, "logon_refused")[0].text


def test_the_thousand_and_first_connection_is_refused_until_one_leaves(rig):
    exchange = rig()
    wires = [exchange.connect() for _ in range(1001)]
    assert [wire.closed for wire in wires] == [False] * 1000 + [True]
    wires[0].hang_up()
    assert exchange.client(log_on=False).log_on()[0][35] == "A"


def test_a_client_that_stops_reading_is_dropped_and_can_ask_for_what_it_missed(rig, monkeypatch):
    monkeypatch.setattr("vnxsim.gateway.sessions.outbox.MOST_UNSENT_BYTES", 100_000)
    exchange = rig()
    client = exchange.client()
    client.wire.reading = False
    for number in range(1000):
        if not client.wire.closed:
            client.write(client.message("D", order_fields(client, number)))
    assert 100_000 < len(client.wire.unread) < 101_000
    assert "ask for a resend" in notes(exchange.data, "disconnect")[0].text
    client.connect(exchange)
    client.log_on()
    reports = [message for message in client.send("2", "7=1|16=0") if message[35] == "8"]
    assert len(reports) == len(bids(exchange)) == client.next_out - 4


def test_a_large_resend_goes_only_as_fast_as_it_is_read_and_others_trade_meanwhile(rig):
    exchange = rig()
    client, other = exchange.client("BROKER1"), exchange.client("BROKER2")
    for batch in range(40):
        orders = (order_fields(client, f"{batch}-{number}") for number in range(100))
        client.write(b"".join(client.message("D", fields) for fields in orders))
    client.read()
    client.wire.reading = False
    client.write(client.message("2", "7=2|16=999999999"))
    assert len(client.wire.unread) < 300_000
    assert other.order("sell", 100, "HPG", 25000)[1].has("150=F")
    client.wire.reading = True
    exchange.wait(0.1)
    assert [int(message[34]) for message in client.read()] == list(range(2, 4003))
    assert len(entries(exchange.data, Resent)) == 4000


def test_requests_for_resends_cannot_pile_up(rig):
    client = rig().client()
    client.wire.reading = False
    client.write(b"".join(client.message("2", "7=1|16=0") for _ in range(2000)))
    assert client.wire.closed


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
def test_ten_thousand_messages_may_wait_behind_a_gap_and_no_more(rig, engine):
    client = engine_rig(rig, engine).client()
    client.next_out += 1
    client.write(b"".join(client.message("0") for _ in range(10_000)))
    assert [message[35] for message in client.read()] == ["2"]
    assert "resend from 2" in client.send("0")[0][58]
    assert client.wire.closed


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
def test_ten_thousand_held_messages_are_all_released_when_the_gap_closes(rig, engine):
    client = engine_rig(rig, engine).client()
    client.next_out += 1
    client.write(b"".join(client.message("1", f"112={n}") for n in range(1, 10_001)))
    request, *answers = client.send("1", "112=0", number=2)
    assert request.has("35=2|7=2|16=0")
    assert [int(answer[112]) for answer in answers] == list(range(10_001))


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
def test_a_read_is_worked_off_a_message_at_a_time_held_ones_included(rig, engine):
    exchange = engine_rig(rig, engine)
    client = exchange.client()
    data = b"".join(client.message("1", f"112={n}", number=n) for n in (3, 4, 5, 2, 6))
    steps, heard = client.wire.connection.receive_in_steps(data), []
    while exchange.batch(lambda: next(steps, "done")) != "done":
        heard.append([message.get(112) for message in client.read()])
    assert [ids for ids in heard if ids] == [[None], ["2", "3"], ["4"], ["5"], ["6"]]


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
@pytest.mark.parametrize(
    ("msg_type", "fields", "tag"),
    [
        ("D", "50={}|11=a|1=A|55=HPG|54=1|60=20261221-02:15:00|38=100|40=2|44=25000", 50),
        ("V", "115={}|" + market_data(action=0), 115),
        ("V", market_data("{}", action=0), 262),
        ("c", "320={}|321=0|55=HPG", 320),
        ("AF", "584={}|585=7", 584),
        ("e", "324={}|55=HPG|263=0", 324),
        ("g", "335={}|336=HOSE|263=0", 335),
    ],
)
def test_what_many_answers_repeat_has_at_most_256_bytes(rig, engine, msg_type, fields, tag):
    client = engine_rig(rig, engine).client()
    for _ in range(10):  # enough for the parser to learn an order's shape
        assert client.send(msg_type, fields.format("x" * 256))[0][35] != "3"
    [reject] = client.send(msg_type, fields.format("x" * 257))
    assert reject.has(f"35=3|371={tag}|373=5")


def memory_kept(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()


def test_messages_behind_a_gap_take_no_more_memory_than_their_bytes(rig):
    client = rig().client()
    client.next_out += 1
    allocations = "78=1000|" + "79=a|" * 1000
    flood = b"".join(client.message("D", order_fields(client, more=allocations)) for _ in range(10))
    assert memory_kept(lambda: client.write(flood)) < len(flood) + 500_000  # parsed, they take 4 MB


def test_eight_mib_may_wait_behind_a_gap_and_no_more(rig):
    client = rig().client()
    client.next_out += 1
    client.write(b"".join(client.message("0", "112=" + "x" * 65_000) for _ in range(130)))
    assert "8388608 bytes wait behind a gap" in client.read()[-1][58]


def test_a_client_that_keeps_changing_its_shape_of_order_does_not_grow_the_parser(rig):
    client = rig().client()
    connection, fields = client.wire.connection, order_fields(client)
    for shape in range(300):
        raw = client.message(
            "D", fields + f"78={shape % 20:0{shape // 20 + 2}}|" + "79=a|" * (shape % 20)
        )
        for _ in range(8 if shape < 20 else 1):
            assert connection._parser.parse(raw).problem is None
    assert len(connection._parser._shapes) == 12
    assert len(connection._parser._seen) <= 256


def test_endless_garbage_is_neither_kept_nor_noted_for_ever(rig):
    exchange = rig()
    client = exchange.client()
    garbage = (b"8=FIX.4.4\x019=5\x0135=0\x0110=000\x01" + b"x" * 5000) * 20
    assert memory_kept(lambda: [client.write(garbage) for _ in range(20)]) < 200_000
    assert len(notes(exchange.data, "garbled")) == 100
    assert client.send("1", "112=x")[0].has("35=0")


def test_past_its_rate_limit_a_session_is_refused_until_a_second_has_passed(rig):
    exchange = rig(sessions={"BROKER1": "rate_limit = 2", "BROKER2": ""})
    client, other = exchange.client("BROKER1"), exchange.client("BROKER2")
    heard = []
    for seconds in (0, 0.6, 0.3, 0.1, 0.1, 0.5):
        exchange.wait(seconds)
        heard += client.order("buy", 100, "HPG", 25000)
    assert [message[35] for message in heard] == ["8", "8", "j", "8", "j", "8"]
    assert heard[2].has("45=4|372=D|379=o3")
    assert heard[2][58].startswith("RATE_LIMIT: this session may send 2 messages")
    assert client.send("1", "112=x")[0].has("35=0")
    assert {other.order("buy", 100, "HPG", 25000)[0][35] for _ in range(3)} == {"8"}
    exchange.wait(1)
    assert client.order("buy", 100, "HPG", 25000, name="o3")[0].has("150=0")


@pytest.mark.parametrize("ending", ["hang up", "log out", "fall silent", "crash"])
@pytest.mark.parametrize(("setting", "left"), [("true", 0), ("false", 100)])
def test_cancel_on_disconnect_acts_however_the_connection_ends(rig, ending, setting, left):
    sessions = {"BROKER1": f"cancel_on_disconnect = {setting}"}
    exchange = rig(sessions=sessions)
    client = exchange.client(log_on=False)
    client.log_on(heartbeat_s=1)
    client.order("buy", 100, "HPG", 25000)
    if ending == "crash":
        exchange = rig(sessions=sessions)
    elif ending == "log out":
        client.send("5")
    else:
        client.wire.hang_up() if ending == "hang up" else exchange.wait(3)
    assert bids(exchange) == [left]
    client.connect(exchange)
    client.log_on()
    reports = [message[150] for message in client.send("2", "7=1|16=0") if message[35] == "8"]
    assert reports == (["0"] if left else ["0", "4"])
