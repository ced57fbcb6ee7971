"""Recovering from gaps in the client's numbers, on both engines."""

import random

import pytest

from support.sessions import engine_rig, order_fields


@pytest.fixture(params=["asyncio", "quickfix"])
def exchange(rig, request):
    return engine_rig(rig, request.param)


@pytest.mark.parametrize("seed", range(5))
def test_messages_are_answered_once_and_by_number_in_whatever_order_they_come(exchange, seed):
    chance, client = random.Random(seed), exchange.client()
    sent, expected = [], []
    for name in map(str, range(60)):
        msg_type, fields, answer = chance.choice(
            [
                ("D", order_fields(client, name), ("8", name)),
                ("1", f"112={name}", ("0", name)),
                ("D", "11=x", ("3", str(client.next_out))),
                ("0", "", None),
                ("2", "7=1|16=1", None),
                ("4", f"123=Y|36={client.next_out + 1}", None),
            ]
        )
        sent.append(client.message(msg_type, fields))
        expected += [answer] if answer else []
    chance.shuffle(sent)
    client.write(b"".join(sent))
    heard = [m for m in client.send("1", "112=end") if m[35] not in "24"]
    answers = [(m[35], m.get(11) or m.get(112) or m[45]) for m in heard]
    assert answers == [*expected, ("0", "end")]


def test_the_gap_before_a_logon_is_asked_for_once(exchange):
    client = exchange.client(log_on=False)
    client.next_out = 5
    heard = client.log_on() + client.send("1", "112=a") + client.send("1", "112=b")
    heard += client.send("4", f"43=Y|122={client.now()}|123=Y|36=5", number=1)
    assert [m.get(112, m[35]) for m in heard] == ["A", "2", "a", "b"]


def test_a_resend_request_beyond_a_gap_is_served_and_the_gap_asked_for(exchange):
    client = exchange.client()
    client.order("buy", 100, "HPG", 25000)
    assert [m[35] for m in client.send("2", "7=2|16=2", number=5)] == ["8", "2"]


def test_a_request_to_resend_from_zero_is_rejected_and_no_number_is_skipped(exchange):
    client = exchange.client()
    [reject], [heartbeat] = client.send("2", "7=0|16=0"), client.send("1", "112=x")
    assert reject.has("35=3|34=2|371=7|373=5")
    assert heartbeat.has("35=0|34=3")


@pytest.mark.parametrize("number", [1, 5])
def test_a_logon_that_expects_message_zero_makes_us_skip_no_number(exchange, number):
    client = exchange.client(log_on=False)
    client.next_out = number
    heard = client.log_on("789=0") + client.send("4", "36=9") + client.send("1", "112=x", 9)
    numbers = [int(message[34]) for message in heard if 43 not in message]
    assert (numbers, heard[-1][112]) == (list(range(1, len(numbers) + 1)), "x")


def test_a_gap_is_asked_for_again_when_its_resend_has_stopped_for_ten_seconds(exchange):
    client = exchange.client()
    assert client.send("1", "112=held", number=4)[0].has("35=2|7=2|16=0")
    exchange.wait(9)
    assert client.send("0", number=2) == []
    client.write(client.message("0", number=3).replace(b"34=3", b"34=?"))
    exchange.wait(9)
    assert client.read() == []
    exchange.wait(2)
    assert [(m[35], m[7]) for m in client.read()] == [("2", "3")]
    assert client.send("0", number=3)[0].has("112=held")
    exchange.wait(11)
    assert client.read() == []
