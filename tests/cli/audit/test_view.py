import random

from support.process import vnxsim
from support.web import Api
from vnxsim.api.archive import Archive
from vnxsim.api.exchange_view import Moment
from vnxsim.api.history.message_log import Filter
from vnxsim.api.quotes import describe_book
from vnxsim.rules.times import SECOND_NS, format_time
from vnxsim.server.controls.answers import describe_instrument


def board(exchange):
    return [describe_instrument(s) | describe_book(s) for s in exchange.securities.values()]


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


async def test_every_moment_of_a_journal_shows_what_the_exchange_held_then(rig):
    market, draw = rig(start="2026-12-21T14:20:00"), random.Random(3)
    clients, held = [market.client("BROKER1"), market.client("BROKER2")], []
    for number in range(1, 151):
        jump_s = 18 * 3600 if number == 110 else draw.randrange(1, 40)
        market.move_clock(format_time(market.sequencer.time_ns + jump_s * SECOND_NS))
        side = draw.randrange(2)
        price = 25000 + 50 * draw.randrange(-3, 4)
        clients[side].order(("buy", "sell")[side], 100 * draw.randrange(1, 5), "HPG", price)
        exchange = market.exchange
        held.append((number, exchange.sequence, format_time(exchange.time_ns), board(exchange)))

    archive = Archive(market.data, spacing=4)
    for number, step, time, wanted in draw.sample(held, 40):
        for moment in (Moment(step=step), Moment(at=time)):
            view = await archive.view(moment)
            assert (board(view.exchange), format_time(view.time_ns)) == (wanted, time)
            assert len(view.history.messages.find(Filter(type="D"), 1000)) == number
            volume = sum(point[2] for point in view.history.tape("HPG").chart())
            assert volume == wanted[0]["volume"]
            assert sum(session["next_in"] for session in view.sessions) == number + 4


async def test_orders_of_one_batch_and_one_time_are_told_apart_by_their_step(rig):
    market = rig()
    client, terms = market.client(), "1=A|55=HPG|54=1|38=100|40=2|44=25000"
    orders = [client.message("D", f"11={name}|{terms}|60={client.now()}") for name in "abc"]
    client.write(b"".join(orders))
    view = await Archive(market.data).view(Moment(step=market.exchange.sequence - 1))
    assert board(view.exchange)[0]["bids"] == [(25000, 200)]
    assert len(view.history.messages.find(Filter(type="D"), 9)) == 2


def test_view_answers_for_any_moment_and_changes_nothing(exchange, viewer):
    live = exchange()
    live.order("buy", 100, "HPG", 25000, cl_ord_id="first")
    live.post("/api/clock", {"to": "10:00"})
    live.order("sell", 100, "HPG", 25000)
    live.stop()
    before = files_in(live.data)

    api = Api(viewer(live.data).http_port)
    assert api.get("/api/instruments/HPG")["last"] == 25000
    assert api.get("/api/books/HPG?at=09:30")["bids"] == [[25000, 100]]
    assert api.get("/api/books/HPG?step=1")["bids"] == []
    assert api.get("/api/status?at=09:30")["time"] == "2026-12-21T09:30:00"
    assert api.get("/api/trace?id=first")[0]["order"]["status"] == "filled"
    assert "09:15" in api.get("/api/status?at=09:00", 400)["error"]
    api.get("/api/status?step=999", 400)
    for path in ("/api/clock", "/api/orders", "/api/instruments/HPG/halt"):
        assert "read-only" in api.post(path, {}, 403)["error"]
    assert files_in(live.data) == before


def test_view_says_why_it_cannot_start(exchange, tmp_path):
    live = exchange()
    for arguments, cause in [
        ([tmp_path / "none"], "no journal"),
        ([live.data, "--port", live.port], "--port"),
        ([live.data, "--host", "0.0.0.0"], "--token"),
    ]:
        result = vnxsim("view", *arguments)
        assert (result.returncode, cause in result.stderr) == (2, True), result.stderr


def test_view_does_not_show_a_journal_that_was_changed(exchange):
    live = exchange()
    live.order("buy", 100, "HPG", 25000, cl_ord_id="honest")
    live.stop()
    [segment] = live.data.rglob("*.journal")
    segment.write_bytes(segment.read_bytes().replace(b"honest", b"forged"))
    result = vnxsim("view", live.data)
    assert (result.returncode, "hash" in result.stderr, result.stdout) == (1, True, "")
