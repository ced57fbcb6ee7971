"""Where QuickFIX and the journal meet. What needs a real process is in tests/server."""

import pytest

from support.sessions import engine_rig, notes, order_fields
from vnxsim.gateway.sessions.faults import Fault


@pytest.fixture
def exchange(rig):
    return engine_rig(rig, "quickfix")


def test_orders_that_waited_behind_a_gap_are_taken_in_turn_with_their_own_bytes(exchange):
    client = exchange.client()
    assert client.send("D", order_fields(client, "l\xeanh"), number=5)[0].has("35=2|7=2")
    assert client.send("4", "36=5", number=5)[0].has("35=8|150=0|11=l\xeanh")


def test_a_data_field_is_accepted_whose_length_is_not_in_the_tag_below(rig):
    client = engine_rig(rig, "quickfix", sessions={"BROKER1": 'version = "FIX.5.0SP2"'}).client()
    fields = order_fields(client).replace("55=HPG", "55=HPG|1678=3|1697=a|b")
    assert client.send("D", fields)[0].has("35=8|150=0")


def test_a_logout_beyond_a_gap_does_not_pass_over_the_lost_order(exchange):
    client = exchange.client()
    client.next_out += 1
    assert client.send("5")[0][35] == "5"
    client.connect(exchange)
    assert client.log_on()[1].has("35=2|7=2")


def test_a_resend_keeps_the_routing_tags(exchange):
    client = exchange.client()
    [report] = client.send("D", "50=an|57=desk|115=FUND|" + order_fields(client))
    [resent] = client.send("2", "7=2|16=0")
    for message in (report, resent):
        assert message.has("35=8|34=2|50=desk|57=an|128=FUND")


def test_a_reject_is_quickfixs_own_and_is_noted_once(exchange):
    client = exchange.client()
    assert client.send("D", "11=x")[0].has("35=3|373=1|58=Required tag missing")
    assert [note.text for note in notes(exchange.data, "reject")] == [
        "message 2: Required tag missing"
    ]


def test_a_number_too_low_ends_the_session_and_is_kept_for_the_next_logon(exchange):
    exchange.client().wire.hang_up()
    client = exchange.client(log_on=False)
    assert client.log_on()[0].has("35=5|34=2|58=MsgSeqNum too low, expecting 2 but received 1")
    assert client.wire.closed
    client.connect(exchange)
    assert client.log_on()[0].has("35=A|34=3")


def test_it_injects_faults(exchange):
    client = exchange.client()
    for kind in ("skip_sequence", "duplicate", "resend_request"):
        exchange.inject_fault("BROKER1", Fault(kind))
    heard = client.order("buy", 100, "HPG", 25000)
    assert [(m[35], m[34], m.get(43)) for m in heard] == [
        ("2", "3", None),
        ("8", "4", None),
        ("8", "4", "Y"),
    ]
    assert len(notes(exchange.data, "fault")) == 3
