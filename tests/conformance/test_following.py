"""The client and a scenario's parties follow orders alike."""

import pytest

from vnxsim.conformance.following import FollowedOrder, Follower
from vnxsim.conformance.report import Report
from vnxsim.conformance.requests import Terms
from vnxsim.conformance.simulator import Simulator

TERMS = Terms("buy", "300", "HPG", "LO", "25000", "001C000001")


def report(text):
    pairs = (field.split("=") for field in text.split("|"))
    return Report([(int(number), value) for number, value in pairs])


@pytest.mark.parametrize("state", ["37=7|39=0|14=0|151=300", "37=NONE|39=8|14=0|151=0"])
def test_the_refusal_of_a_repeat_ends_only_the_repeat_whichever_state_it_gives(state):
    follower, first, repeat = Follower(), FollowedOrder(TERMS), FollowedOrder(TERMS)
    follower.sent("2", "x", first.hear)
    follower.follow(report("35=8|37=7|11=x|150=0|39=0|14=0|151=300"))
    follower.sent("3", "x", repeat.hear)
    follower.follow(report("35=8|37=7|11=x|150=F|39=1|14=100|151=200"))  # it crosses the repeat
    follower.follow(report(f"35=8|11=x|150=8|103=6|{state}"))
    assert (first.leaves, [r.outcome for r in first.reports]) == (200, ["accepted", "filled"])
    assert (repeat.leaves, [r.outcome for r in repeat.reports]) == (0, ["refused"])


@pytest.fixture
def exchange():
    with Simulator() as simulator:
        yield simulator


def test_an_order_outlives_a_repeat_of_its_cl_ord_id_and_can_still_be_changed(exchange):
    client = exchange.client()
    first = client.buy(300, "HPG", 25_000, fields={"ClOrdID": "same"})
    exchange.counterparty.sell(100, "HPG", 25_000)
    repeat = client.buy(500, "HPG", 24_900, fields={"ClOrdID": "same"})
    assert (repeat.status, repeat.code) == ("refused", "DUPLICATE_ORDER")
    assert (repeat.filled, repeat.leaves) == (0, 0)
    assert (first.status, first.code, first.filled, first.leaves) == ("live", "", 100, 200)
    assert first.amend(quantity=200).price == 25_000
    assert (first.leaves, repeat.status) == (100, "refused")


def test_an_order_follows_a_cancel_that_was_sent_field_by_field(exchange):
    client = exchange.client()
    order = client.buy(300, "HPG", 25_000)
    fields = {11: "c", 41: order.cl_ord_id, 55: "HPG", 54: 1, 60: "20261221-02:15:00"}
    client.send("F", fields)
    assert (order.status, order.leaves, order.cl_ord_id) == ("cancelled", 0, "c")
