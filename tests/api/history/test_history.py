import asyncio
import random
from datetime import date

from support.web import Api
from vnxsim.api.decoding import describe_line, describe_message
from vnxsim.api.following import Follower
from vnxsim.api.history.message_log import LINES_KEPT, LONGEST_KEPT, Filter, MessageLog
from vnxsim.api.history.recent import History
from vnxsim.api.history.tape import TRADES_KEPT, Print, Tape
from vnxsim.core.commands import Advance, Step
from vnxsim.journal.entries import Note, Received, Sent
from vnxsim.journal.reader import read_journal
from vnxsim.rules.times import SECOND_NS, format_time, parse_time


def names(lines):
    return [line["name"] for line in lines]


def test_the_log_names_fields_and_marks_refusals_and_failed_logons_with_their_cause(exchange):
    api = exchange(sessions={"BROKER1": 'password = "s3cret"'})
    api.client("NOBODY", log_on=False).log_on()
    client = api.client(log_on=False)
    client.log_on("554=s3cret")
    client.order("buy", 100, "HPG", 25000, name="lệnh".encode().decode("latin-1"))
    client.order("buy", 100, "HPG", 26800)

    refusal, logon = api.get("/api/messages?problems=true")
    assert refusal["text"].startswith("PRICE_ABOVE_CEILING")
    assert (logon["name"], "'NOBODY' is unknown" in logon["text"]) == ("logon_refused", True)
    [order] = api.get("/api/messages?type=D&text=L%E1%BB%87nh")
    assert [11, "ClOrdID", "lệnh", ""] in order["fields"]
    assert [field[3].upper() for field in order["fields"] if field[1] == "Side"] == ["BUY"]
    assert "s3cret" not in str(api.get("/api/messages"))
    assert names(api.get("/api/messages?session=NOBODY")) == ["Logout", "logon_refused", "Logon"]

    received = api.get("/api/messages?session=BROKER1&direction=in&heartbeats=false")
    assert names(received) == ["NewOrderSingle", "NewOrderSingle", "Logon"]
    assert api.get("/api/messages?text=|44=26800|&direction=in") == received[:1]
    older = api.get(f"/api/messages?direction=in&heartbeats=0&before={order['id']}&limit=1")
    assert older == received[2:]


def test_trades_and_messages_outlive_a_restart_and_trades_end_with_their_day(exchange):
    options = {"start": "2026-12-18T09:15:00", "journal": "fsync = false\nsegment_bytes = 4096"}
    first = exchange(**options)
    client = first.client()
    for price in range(25000, 25500, 50):
        client.order("buy", 100, "HPG", price)
        first.order("sell", 100, "HPG", price)
    tape, orders = first.get("/api/trades/HPG"), first.get("/api/messages?type=D")
    assert [trade["price"] for trade in tape["trades"]] == list(range(25450, 24950, -50))
    first.post("/api/clock", {"to": "2026-12-20T12:00:00"})
    first.stop()

    second = exchange(**options)
    assert (second.get("/api/trades/HPG"), second.get("/api/messages?type=D")) == (tape, orders)
    second.post("/api/clock/next-day")
    assert second.get("/api/trades/HPG") == {"trades": [], "chart": []}


async def test_an_unwatched_exchange_is_not_followed_and_a_watcher_misses_nothing(rig):
    market = rig()
    client, listeners = market.client(), market.sequencer.listeners
    follower, before = Follower(market.sequencer, linger_s=0.02), list(listeners)
    for _ in range(5):
        for _ in range(40):
            client.order("buy", 100, "HPG", 25000)
        assert listeners == before
        follower.want()
        for _ in range(10):
            await asyncio.sleep(0)
            client.order("buy", 100, "HPG", 25000)
        while not follower.want():
            await asyncio.sleep(0)
        client.order("buy", 100, "HPG", 25000)
        lines = map(describe_line, follower.history.messages.find(Filter(type="D"), 1000))
        seen = [field[2] for line in lines for field in line["fields"] if field[1] == "ClOrdID"]
        assert seen == [f"o{number}" for number in range(client.orders_sent, 0, -1)]
        async with asyncio.timeout(60):
            while listeners != before:
                await asyncio.sleep(0.005)


def test_the_log_is_bounded_and_a_flood_does_not_wash_a_refusal_away():
    log = MessageLog()
    log.add(0, 0, Sent("A", 0, 1, b"8=FIX.4.4\x0135=9\x0158=why\x01"))
    for _ in range(LINES_KEPT + 10):
        log.add(0, 0, Received("A", b"8=FIX.4.4\x0135=D\x0158=" + b"x" * 5000 + b"\x01"))
    kept = log.find(Filter(), 10**6)
    assert (len(kept), len(kept[0].raw)) == (LINES_KEPT, LONGEST_KEPT)
    assert describe_line(kept[0])["name"] == "NewOrderSingle"
    assert [describe_line(line)["text"] for line in log.find(Filter(problems=True), 9)] == ["why"]


def test_a_garbled_message_is_still_shown():
    shown = describe_message(b"8=FIX.4.2\x01x=\xff\x01")
    assert (shown["fields"], shown["raw"]) == ([], "8=FIX.4.2|x=ÿ|")


def test_a_days_chart_is_bounded_and_keeps_all_the_round_lot_volume_and_the_last_price():
    draw, tape = random.Random(7), Tape(date(2026, 12, 21))
    time_ns, volume = parse_time("2026-12-21T09:00:00"), 0
    for number in range(1, 5001):
        time_ns += draw.randrange(8 * SECOND_NS)
        price, quantity = draw.randrange(100, 200), draw.randrange(1, 9) * 100
        tape.add(Print(2 * number, time_ns, "round", price, quantity, "buy"))
        tape.add(Print(2 * number + 1, time_ns, "odd", 999, 7, "buy"))
        volume += quantity
    chart = tape.chart()
    assert 100 < len(chart) <= 240
    assert (sum(point[2] for point in chart), chart[-1][1]) == (volume, price)
    assert len(tape.trades()) == TRADES_KEPT


def test_each_kind_of_refusal_is_one_problem_even_when_it_is_resent(exchange):
    api = exchange()
    client = api.client()
    client.order("buy", 100, "HPG", 25000)
    client.order("buy", 100, "HPG", 26800)
    client.send("F", f"11=c|41=none|55=HPG|54=1|38=100|60={client.now()}")
    client.send("D", "11=bare")
    client.send("2", "7=1|16=0")
    assert [line["type"] for line in api.get("/api/messages?problems=true")] == ["3", "9", "8"]


def test_a_message_made_during_a_clock_jump_has_the_time_at_which_it_was_made(exchange, viewer):
    api = exchange(start="2026-12-21T09:05:00")
    client = api.client()
    client.order("buy", 300, "HPG", 25000)
    api.order("sell", 100, "HPG", 25000)
    api.get("/api/messages")
    api.post("/api/clock", {"to": "22/12/2026 8h30"})
    # Accepted at once, filled as the opening auction ends, and expired with the day.
    times = [f"2026-12-21T{face}:00" for face in ("09:05", "09:15", "15:00")]

    def reports(source):
        return [line["time"] for line in reversed(source.get("/api/messages?type=8"))]

    assert reports(api) == times
    api.stop()
    assert reports(Api(viewer(api.data).http_port)) == times
    sent = [i for i in read_journal(api.data) if i.kind == "sent" and b"\x0135=8" in i.entry.raw]
    assert [format_time(item.time_ns) for item in sent] == times


def test_a_batch_of_several_records_keeps_its_steps_time_but_not_for_a_heartbeat():
    report, heartbeat = (Sent("A", 0, 1, b"8=FIX.4.4\x019=5\x0135=%c\x01" % t) for t in b"80")
    history = History()
    history.take(0, 900, [Step(1, 100, Advance()), report], ends_batch=False)
    lost = Note("A", "disconnect", "too slow")
    history.take(0, 900, [report, lost, report, Step(2, 200, Advance()), report, heartbeat])
    history.take(0, 950, [report])
    lines = history.messages.find(Filter(), 10)
    assert [line.time_ns for line in reversed(lines)] == [100, 100, 100, 100, 200, 900, 950]
