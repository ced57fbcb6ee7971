import pytest

from support.journals import as_sent, audit
from support.requests import answer, proposal
from vnxsim.audit.deal_trace import trace_deals
from vnxsim.audit.trace import trace
from vnxsim.journal import reader, scanner, writer
from vnxsim.rules.times import format_time


def kinds(life):
    return " ".join(happening.kind for happening in life.happenings)


@pytest.mark.parametrize("wanted", ["b1", "b2", "2"])
def test_any_of_an_orders_ids_gives_its_whole_life(day, wanted):
    day.move_clock("15:00")
    (life,) = trace(day.data, wanted)
    assert life.names == ["b1", "b2"]
    assert (life.order.status, life.order.filled) == ("expired", 200)
    assert kinds(life) == (
        "received accepted sent trade sent received replaced trade sent sent expired sent"
    )


@pytest.mark.parametrize("held_bytes", [0, scanner.MOST_HELD_BYTES])
def test_a_life_is_whole_when_its_batches_span_records(rig, monkeypatch, held_bytes):
    monkeypatch.setattr(writer, "_ENTRIES_PER_RECORD", 1)
    for module in (reader, scanner):
        monkeypatch.setattr(module, "MOST_HELD_BYTES", held_bytes)
    exchange = rig()
    client = exchange.client()
    client.order("buy", 100, "HPG", 25_000, name="one")
    client.send("D", "11=broken|55=HPG")
    client.send("D", "11=other|55=HPG")
    exchange.move_clock("15:30")
    (life,) = trace(exchange.data, "one")
    assert kinds(life) == "received accepted sent expired sent"
    assert format_time(life.happenings[-1].time_ns) == "2026-12-21T15:00:00"
    assert kinds(*trace(exchange.data, "broken")) == "received sent"


def test_it_shows_the_raw_messages_and_the_counterparties(day):
    reports = day.buyer.send("2", "7=2|16=2")
    shown = audit("trace", day.data, "b1").stdout
    assert "|35=D|" in shown and "|35=G|" in shown and repr(reports[0]) in shown
    assert "bought 100 at 25000 from BROKER2, account 001C000002, order 3" in shown
    assert "bought 100 at 25050 from BROKER2, account 001C000002, order 4" in shown
    assert "11=s1" not in shown


def test_a_resting_order_is_not_given_the_request_that_hit_it(day):
    assert kinds(*trace(day.data, "s2")) == "received accepted sent trade sent"
    assert [life.order.order_id for life in trace(day.data, "s1")] == [3]


def test_it_shows_the_rule_that_refused_an_order_or_a_change(day):
    assert "rejected  PRICE_ABOVE_CEILING: 26800" in audit("trace", day.data, "s3").stdout
    day.seller.send("F", f"11=late|41=s1|55=HPG|54=2|60={day.seller.now()}|38=100")
    (life,) = trace(day.data, "late")
    assert life.order.order_id == 3 and kinds(life).endswith("received change_refused sent")
    assert life.happenings[-2].text.startswith("TOO_LATE")


def test_each_use_of_a_cl_ord_id_is_a_life_of_its_own(day):
    day.buyer.order("buy", 100, "FPT", 98_000, name="s1")
    day.buyer.order("buy", 200, "FPT", 98_000, name="s1")
    day.move_clock("2026-12-22T09:30:00")
    day.buyer.order("buy", 300, "FPT", 98_000, name="s1")
    assert len(trace(day.data, "s1")) == 4
    lives = trace(day.data, "s1", "BROKER1")
    assert [life.order.status for life in lives] == ["expired", "rejected", "live"]
    for life, quantity in zip(lives, (100, 200, 300), strict=True):
        (request,) = [each.text for each in life.happenings if each.kind == "received"]
        assert f"|38={quantity}|" in request


def test_a_request_that_waited_behind_a_gap_is_found(day):
    client = day.buyer
    skipped, client.next_out = client.next_out, client.next_out + 1
    client.order("buy", 100, "FPT", 98_000, name="held")
    client.send("0", number=skipped)
    assert kinds(*trace(day.data, "held")) == "received accepted sent"


def test_a_message_that_never_became_an_order_is_shown_with_its_reject(day):
    day.buyer.send("D", "11=broken|55=HPG")
    shown = audit("trace", day.data, "broken").stdout
    assert "never became an order" in shown and "|35=D|" in shown and "|35=3|" in shown


def test_a_clients_text_is_shown_as_meant_and_cannot_drive_the_terminal(day):
    day.buyer.order("buy", 100, "FPT", 98_000, name=as_sent("lệnh\x1b[2J\n"))
    shown = audit("trace", day.data, "lệnh\x1b[2J\n").stdout
    assert "11=lệnh\\x1b[2J\\n|" in shown and "\x1b" not in shown


@pytest.mark.parametrize("wanted", ["b", "999", "", "9" * 30, "١", "\udcff"])
def test_an_unknown_id_is_bad_input(day, wanted):
    result = audit("trace", day.data, wanted)
    assert result.exit_code == 2 and "no order has" in result.stderr


def test_an_order_of_no_known_type_is_not_called_a_limit_order(day):
    day.buyer.order("buy", 100, "HPG", name="stop", more="40=3|99=25000")
    assert "ClOrdID stop: buy 100 HPG; rejected" in audit("trace", day.data, "stop").stdout


@pytest.mark.parametrize("wanted", ["7", "p1"])
def test_a_negotiated_deal_has_a_life_too(day, wanted):
    day.buyer.send("AE", proposal("p1"))
    day.buyer.send("AE", proposal("other"))
    day.seller.send("AE", answer("a1", 7))
    day.move_clock("15:00")
    (life,) = trace_deals(day.data, wanted)
    assert kinds(life) == "received deal_proposed sent sent received deal_executed sent sent"
    shown = audit("trace", day.data, wanted).stdout
    assert shown.startswith("Deal 7: 20000 HPG at 25000 from BROKER1, account 001C000001, to ")
    assert "571=other" not in shown and not trace_deals(day.data, wanted, "BROKER3")
    assert kinds(*trace_deals(day.data, "other")).endswith("sent deal_ended sent sent")
