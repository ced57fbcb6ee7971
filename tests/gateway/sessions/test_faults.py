from functools import partial

import pytest

from support import fix
from support.sessions import engine_rig, notes
from vnxsim.core.commands import Step
from vnxsim.core.events import Trade
from vnxsim.gateway.sessions.faults import FAULT_KINDS, Fault, FaultError


@pytest.fixture(params=["asyncio", "quickfix"])
def rig(rig, request):
    return partial(engine_rig, rig, request.param)


def faulty(rig, kind, **options):
    exchange = rig()
    client = exchange.client()
    exchange.inject_fault("BROKER1", Fault(kind, **options))
    return exchange, client


def test_disconnect_drops_the_connection_with_no_logout(rig):
    _, client = faulty(rig, "disconnect")
    assert client.wire.closed
    assert client.read() == []


def test_a_skipped_number_shows_as_a_gap_and_is_gap_filled(rig):
    _, client = faulty(rig, "skip_sequence")
    assert client.order("buy", 100, "HPG", 25000)[0].has("35=8|34=3")
    fill, report = client.send("2", "7=2|16=0")
    assert fill.has("35=4|34=2|123=Y|36=3")
    assert report.has("35=8|34=3|43=Y")


def test_duplicate_repeats_only_the_next_application_message(rig):
    _, client = faulty(rig, "duplicate")
    assert len(client.send("1", "112=x")) == 1
    first, copy = client.order("buy", 100, "HPG", 25000)
    assert 43 not in first
    assert copy.has(f"34={first[34]}|43=Y|122={first[52]}|17={first[17]}")
    assert len(client.order("buy", 100, "HPG", 25000)) == 1


def test_a_message_with_a_corrupt_checksum_is_sound_when_resent(rig):
    _, client = faulty(rig, "corrupt_checksum")
    client.write(client.message("D", f"11=a|1=1|21=1|55=HPG|54=1|60={client.now()}|38=100|40=1"))
    raw = bytes(client.wire.unread)
    assert int(raw[-4:-1]) != sum(raw[:-7]) % 256
    client.wire.unread.clear()
    assert client.send("2", "7=2|16=0")[0].has("35=8|34=2|43=Y|11=a")


def test_delay_holds_messages_and_then_writes_them_in_order(rig):
    exchange, client = faulty(rig, "delay", seconds=2)
    assert client.order("buy", 100, "HPG", 25000) + client.send("1", "112=x") == []
    exchange.wait(1.9)
    assert client.read() == []
    exchange.wait(0.1)
    assert [(message[35], message[34]) for message in client.read()] == [("8", "2"), ("0", "3")]


def test_silence_writes_nothing_drops_nobody_and_loses_nothing(rig):
    exchange = rig()
    client = exchange.client(log_on=False)
    client.log_on(heartbeat_s=1)
    exchange.inject_fault("BROKER1", Fault("silence", seconds=5))
    assert client.order("buy", 100, "HPG", 25000) == []
    exchange.wait(4.9)
    assert client.read() == []
    exchange.wait(0.2)
    assert client.read()[0].has("35=0|34=3")
    assert client.send("2", "7=2|16=2")[0].has("35=8|150=0|43=Y")


def test_a_resend_request_lost_in_silence_is_sent_again(rig):
    exchange, client = faulty(rig, "silence", seconds=1)
    assert client.send("0", number=5) == []
    exchange.wait(1)
    assert client.read()[0].has("35=2|7=2")


def test_split_writes_sends_one_message_in_five_pieces(rig):
    exchange, client = faulty(rig, "split_writes")
    pieces = []
    client.wire.write = pieces.append
    client.order("buy", 100, "HPG", 25000)
    assert pieces == [b"8=F"]
    exchange.wait(1)
    [report], rest = fix.split(b"".join(pieces))
    assert (len(pieces), report[150], rest) == (5, "0", b"")


def test_orders_repeated_for_a_forced_resend_request_are_not_taken_twice(rig):
    exchange = rig()
    client = exchange.client()
    order = f"11=a|1=1|21=1|55=HPG|54=1|60={client.now()}|38=100|40=2|44=25000"
    client.send("D", order)
    exchange.inject_fault("BROKER1", Fault("resend_request"))
    assert client.read()[0].has("35=2|7=1|16=0")
    assert client.send("4", "43=Y|123=Y|36=2", number=1) == []
    assert client.send("D", f"43=Y|122={client.now()}|{order}", number=2) == []
    assert client.send("1", "112=x")[0].has("35=0|112=x")


@pytest.mark.parametrize("kind", FAULT_KINDS)
def test_a_fault_is_journalled_and_changes_nothing_that_matched(rig, kind):
    exchange = rig(sessions={"BROKER1": "cancel_on_disconnect = true", "BROKER2": ""})
    buyer, seller = exchange.client("BROKER1"), exchange.client("BROKER2")
    buyer.order("buy", 300, "HPG", 25000)
    entries = []
    exchange.sequencer.listeners.append(entries.extend)
    exchange.inject_fault("BROKER1", Fault(kind))
    assert seller.order("sell", 300, "HPG", 25000)[1].has("150=F|32=300")
    exchange.wait(2)
    assert [type(entry) for entry in entries if type(entry) in (Step, Trade)] == [Step, Trade]
    [note] = notes(exchange.data, "fault")
    assert (note.session, note.text.split(":")[0]) == ("BROKER1", kind)


@pytest.mark.parametrize(
    ("kind", "seconds", "cure"),
    [
        ("explode", 1, "choose from disconnect"),
        *(("delay", bad, "above 0") for bad in (0, -1, float("nan"), 1e9, "2", True)),
    ],
)
def test_a_fault_that_makes_no_sense_is_refused(kind, seconds, cure):
    with pytest.raises(FaultError, match=cure):
        Fault(kind, seconds)


@pytest.mark.parametrize(
    ("comp_id", "cure"), [("BROKER2", "not logged on"), ("NOBODY", "choose from BROKER1")]
)
def test_a_fault_needs_a_session_that_is_logged_on(rig, comp_id, cure):
    with pytest.raises(FaultError, match=cure):
        rig().inject_fault(comp_id, Fault("disconnect"))
