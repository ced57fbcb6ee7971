"""Long work is done in turns: others are served between them, and nothing is lost or reordered."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from support.in_process import invoke
from support.process import wait_for
from support.rig import Rig
from vnxsim.core.commands import NewOrder
from vnxsim.gateway.sessions import outbox
from vnxsim.journal import layout
from vnxsim.rules.times import format_time, parse_time
from vnxsim.server import sequencer

MANY = 60
SESSIONS = {"BROKER1": "cancel_on_disconnect = true", "BROKER2": ""}


@pytest.fixture(autouse=True)
def _tiny_turns(monkeypatch):
    monkeypatch.setattr(sequencer, "SLICE_EVENTS", 5)
    monkeypatch.setattr(sequencer, "MOST_AT_ONCE", 20)
    monkeypatch.setattr(sequencer, "TURN_S", 1e-4)


class Reading:
    """A client's messages as the socket's protocol takes them: each turn, as far as they can go."""

    def __init__(self, client, send):
        self._rig, data = client.rig, bytearray()
        client.write, read, client.read = data.extend, client.read, list
        send()
        del client.write
        client.read = read
        self._steps = client.wire.connection.receive_in_steps(bytes(data))
        self.go_on()

    def go_on(self):
        self.waits = self._rig.batch(lambda: any(self._steps))

    def finish(self):
        while self.waits:
            self._rig.batch(self._rig.sequencer.work_off)
            self.go_on()


def crowded(rig, symbols=("HPG",), sides=("buy",), **options):
    venue = rig(sessions=SESSIONS, **options)
    owner, other = venue.client(), venue.client("BROKER2")
    for number in range(MANY):
        symbol, side = symbols[number % len(symbols)], sides[number % len(sides)]
        price, account = {"HPG": 25000, "FPT": 98000}[symbol], f"001C00000{int(side == 'buy')}"
        venue.submit(NewOrder("BROKER1", f"m{number}", symbol, side, "LO", 100, price, account))
    owner.read()
    venue.sequencer.puts_off = True
    return venue, owner, other


def jump(venue, to):
    time_ns = parse_time(to, venue.sequencer.time_ns)
    return lambda: venue.batch(lambda: venue.sequencer.move_clock(time_ns))


def exec_types(client):
    return "".join(message.get(150, "-") for message in client.read())


@pytest.mark.parametrize(
    ("msg_type", "fields", "answer"),
    [
        ("q", "11=all|530=7|60=20261221-02:15:00", "-" + "4" * MANY),
        ("AF", "584=x|585=7", "I" * MANY),
    ],
)
def test_others_are_served_during_a_large_answer_and_its_own_session_waits(
    rig, msg_type, fields, answer
):
    _, owner, other = crowded(rig)
    own = Reading(
        owner, lambda: (owner.send(msg_type, fields), owner.order("buy", 100, "FPT", 98000))
    )
    assert own.waits
    for symbol, price in (("FPT", 98000), ("HPG", 24000)):
        assert not Reading(other, lambda s=symbol, p=price: other.order("buy", 100, s, p)).waits
    assert exec_types(other) == "00"
    so_far = exec_types(owner)
    assert 0 < len(so_far) < MANY
    own.finish()
    assert so_far + exec_types(owner) == answer + "0"


def test_a_long_trade_list_is_answered_in_turns(rig):
    _, owner, other = crowded(rig, sides=("buy", "sell"))
    own = Reading(owner, lambda: (owner.send("AD", "568=r|569=0"), owner.send("1", "112=t")))
    assert own.waits
    assert not Reading(other, lambda: other.order("buy", 100, "FPT", 98000)).waits
    heard = owner.read()
    assert len(heard) < MANY // 2
    own.finish()
    assert [each[35] for each in heard + owner.read()] == ["AQ", *["AE"] * (MANY // 2), "0"]


def test_a_message_that_came_early_also_waits_for_the_answer_before_it(rig):
    venue, owner, _ = crowded(rig)
    status = owner.message("AF", "584=x|585=7")
    assert owner.order("buy", 100, "FPT", 98000)[0][35] == "2"
    Reading(owner, lambda: owner.write(status)).finish()
    assert exec_types(owner) == "I" * MANY + "0" and not venue.sequencer.has_work


def test_an_order_never_trades_with_those_that_a_mass_cancel_has_counted(rig):
    venue, owner, other = crowded(rig)
    owner.send("q", "11=all|530=7|60=20261221-02:15:00")
    crossing = Reading(other, lambda: other.order("sell", 100, "HPG", 25000))
    assert crossing.waits and venue.acceptor.sessions["BROKER2"].store.next_in == 2
    crossing.finish()
    assert exec_types(other) == "0"


def test_a_disconnect_cancels_at_once_though_a_mass_status_is_under_way(rig):
    venue, owner, _ = crowded(rig)
    owner.send("AF", "584=x|585=7")
    assert venue.sequencer.works_for("BROKER1")
    owner.wire.hang_up()
    assert venue.exchange.backlog


def test_the_symbol_that_an_order_waits_for_is_worked_off_first(rig):
    venue, owner, other = crowded(rig, symbols=("HPG", "FPT"))
    owner.wire.hang_up()
    Reading(other, lambda: other.order("sell", 100, "FPT", 98000)).finish()
    assert list(venue.exchange.backlog) == ["HPG"]


def test_a_jump_arrives_only_when_its_auction_and_expiries_are_done_and_the_day_is_freed(rig):
    venue, owner, _ = crowded(rig, sides=("buy", "sell", "buy"), start="2026-12-21T09:05:00")
    move, turns, blotter = jump(venue, "2026-12-22T09:05"), 0, venue.exchange.blotter
    while not move():
        venue.batch(venue.sequencer.work_off)
        turns += 1
    assert exec_types(owner) == "F" * 40 + "C" * 20 and turns >= 7
    venue.sequencer.settle()
    assert not blotter.orders
    assert invoke("replay", venue.data).exit_code == 0


@pytest.mark.parametrize("ending", ["crash", "stop"])
def test_work_that_is_left_is_finished_before_a_stop_or_after_a_crash(rig, ending):
    venue, owner, _ = crowded(rig)
    assert not jump(venue, "15:00")()
    while len(venue.exchange.blotter.live_orders_of("BROKER1")) == MANY:
        venue.batch(venue.sequencer.work_off)
        jump(venue, "15:00")()
    assert venue.exchange.backlog
    if ending == "stop":
        venue.batch(venue.sequencer.finish)
        assert not venue.exchange.backlog
    venue.close()
    assert invoke("replay", venue.data).exit_code == 0
    again = rig(sessions=SESSIONS).client(log_on=False)
    again.next_out = owner.next_out
    again.log_on()
    expired = [m[11] for m in again.send("2", "7=1|16=0") if m.get(150) == "C"]
    assert expired == [f"m{number}" for number in range(MANY)]
    assert invoke("replay", venue.data).exit_code == 0


def test_the_bots_do_the_same_however_a_jump_is_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(sequencer, "MOST_AT_ONCE", 10**6)
    days = []
    for puts_off in (False, True):
        venue = Rig(tmp_path / str(puts_off), more="[bots]\nenabled = true")
        venue.sequencer.puts_off, move, turns = puts_off, jump(venue, "14:40"), 0
        while not move():
            venue.batch(venue.sequencer.work_off)
            turns += 1
        assert bool(turns) == puts_off
        days.append(venue.exchange.blotter.orders)
        venue.close()
    assert days[0] == days[1] != []


def test_a_speed_of_zero_stops_a_jump_whose_own_request_answers_409(exchange):
    venue = exchange()
    goal = format_time(venue.server.sequencer.end_ns)
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(venue.post, "/api/clock", {"to": goal}, 409)
        wait_for(lambda: venue.get("/api/status")["time"] > "2026-12-22", "the jump to begin")
        stopped = venue.post("/api/clock", {"speed": 0})["time"]
        assert "stopped" in str(asked.result())
    assert venue.get("/api/status")["time"] == stopped < goal


def test_a_mass_cancel_over_a_socket_ends_before_the_next_request_is_answered(exchange):
    client = exchange().client()
    for _ in range(MANY):
        client.order("buy", 100, "HPG", 25000)
    answer = client.send("q", "11=all|530=7|60=20261221-02:15:00")
    assert [message.get(150) for message in answer] == [None] + ["4"] * MANY


@pytest.mark.parametrize("reads", [True, False])
def test_only_a_client_that_has_stopped_reading_is_dropped_for_falling_behind(
    rig, monkeypatch, reads
):
    monkeypatch.setattr(outbox, "MOST_UNSENT_BYTES", 4000)
    venue, owner, _ = crowded(rig)
    owner.wire.reading = False
    owner.write(owner.message("q", "11=all|530=7|60=20261221-02:15:00"))
    while venue.sequencer.has_work:
        del owner.wire.unread[: 100 * reads]
        venue.batch(venue.sequencer.work_off)
    assert owner.wire.closed != reads


def test_a_resend_that_cannot_be_read_ends_that_session_alone_and_says_why(rig):
    venue, owner, other = crowded(rig, journal="fsync = false\nsegment_bytes = 4096")
    layout.segment_path(venue.data, layout.segments(venue.data)[2]).unlink()
    answer = owner.send("2", "7=1|16=0")
    venue.wait(0.1)
    *resent, logout = (m for m in answer + owner.read() if m.get(43) or m[35] == "5")
    assert logout[35] == "5" and "cannot be read" in logout[58] and ".journal" in logout[58]
    assert str(venue.data) not in logout[58]
    assert [m[36] for m in resent if m[35] == "4"] in ([], ["2"])  # only the Logon is passed over
    assert other.order("buy", 100, "FPT", 98000)[0].has("150=0")
