"""What a Logon or a header asks for is done, or refused with its cause."""

import pytest

from support.sessions import VERSIONS, engine_rig, order_fields

LONG = "50=" + "a" * 200 + "|142=" + "b" * 200 + "|"  # each answer repeats these


@pytest.fixture(params=["asyncio", "quickfix"])
def engine(request):
    return request.param


def logged_on(exchange, fields):
    client = exchange.client(log_on=False)
    assert client.log_on(fields)[0][35] == "A"
    return client


def test_a_limit_with_no_room_for_a_logout_is_refused(rig, engine):
    client = engine_rig(rig, engine).client(log_on=False)
    [logout] = client.log_on("383=511")
    assert logout[35] == "5"
    assert "MaxMessageSize(383) must be at least 512" in logout[58]
    assert client.wire.closed


@pytest.mark.parametrize("version", VERSIONS)
def test_a_production_logon_is_taken_and_told_that_this_is_a_test(rig, engine, version):
    exchange = engine_rig(rig, engine, sessions={"BROKER1": f'version = "{version}"'})
    client, has_indicator = exchange.client(log_on=False), version != "FIX.4.2"
    [answer] = client.log_on("383=0" + "|464=N" * has_indicator)
    assert (answer[35], answer.get(464)) == ("A", "Y" if has_indicator else None)
    assert client.send("1", "112=" + "x" * 600)[0][35] == "0"


@pytest.mark.parametrize("fields", ["1401=3|1402=abc", "1403=3|1404=abc"])
def test_an_encrypted_password_is_refused(rig, fields):
    client = rig(sessions={"BROKER1": 'version = "FIX.5.0SP2"'}).client(log_on=False)
    [logout] = client.log_on(fields)
    assert f"Password({fields.split('|')[-1].partition('=')[0]}) is not supported" in logout[58]


def test_a_reject_that_quotes_the_client_is_ascii(rig):
    client = rig().client()
    [reject] = client.send("D", order_fields(client).replace("54=1", "54=b\xc3\xa1n"))
    assert "'ban'" in reject[58]


def test_a_security_list_is_cut_to_fit_and_keeps_its_encoded_names(rig, engine):
    rows = "".join(f"A{letter}A,HOSE,25000,Hòa Phát {letter}\n" for letter in "ABCDEFGHIJKL")
    exchange = engine_rig(rig, engine, instruments="symbol,market,reference,name\n" + rows)
    parts = logged_on(exchange, "383=1000").send("x", "320=all|559=4")
    assert {part[35] for part in parts} == {"y"}
    assert max(len(part.raw) for part in parts) <= 1000
    assert [part[893] for part in parts] == ["N"] * (len(parts) - 1) + ["Y"]
    names = [name.encode("latin-1").decode() for part in parts for name in part.all(351)]
    assert names == [f"Hòa Phát {letter}" for letter in "ABCDEFGHIJKL"]


def test_a_logon_that_agrees_with_what_happens_is_taken(rig, engine):
    client = logged_on(engine_rig(rig, engine), "383=512|384=1|372=D|385=S|464=Y|553=an")
    assert client.order("buy", 100, "HPG", 25000)[0].has("35=8|150=0")


@pytest.mark.parametrize(("header", "named"), [("90=4|91=18=G", "91"), ("212=4|213=<a/>", "213")])
def test_an_order_with_content_that_is_not_read_is_rejected(rig, engine, header, named):
    client = engine_rig(rig, engine).client()
    [reject] = client.send("D", f"{header}|{order_fields(client)}")
    assert reject.has(f"35=3|371={named}")


def test_a_report_over_the_limit_ends_the_session_and_is_not_lost(rig, engine):
    exchange = engine_rig(rig, engine)
    client = logged_on(exchange, "383=512")
    [logout] = client.send("D", LONG + order_fields(client))
    assert logout.has("35=5|34=3")
    assert "message 2 (35=8)" in logout[58]
    assert "MaxMessageSize(383) of 512" in logout[58]
    assert client.wire.closed

    client.connect(exchange)
    client.log_on("383=512")
    heard = client.send("2", "7=2|16=0")
    exchange.wait(0.1)
    assert [message[35] for message in heard + client.read()] == ["5"]

    client.connect(exchange)
    client.log_on()
    assert client.send("2", "7=2|16=0")[0].has("35=8|34=2|43=Y|150=0")


def test_a_message_of_exactly_the_limit_is_sent(rig, engine):
    exchange = engine_rig(rig, engine)
    client = exchange.client()
    size = len(client.send("1", "112=" + "x" * 600)[0].raw)
    for limit, answer in ((size, "0"), (size - 1, "5")):
        client.wire.hang_up()
        client.connect(exchange)
        client.log_on(f"383={limit}")
        assert [message[35] for message in client.send("1", "112=" + "x" * 600)] == [answer]


def test_a_withheld_message_takes_those_after_it_along_and_the_next_tick_logs_out(rig, engine):
    exchange = engine_rig(rig, engine)
    client, session = logged_on(exchange, "383=512"), exchange.acceptor.sessions["BROKER1"]
    for size in (600, 1):
        exchange.batch(lambda size=size: session.send("0", f"112={'x' * size}\x01"))
    exchange.wait(0.1)
    assert [(message[35], message[34]) for message in client.read()] == [("5", "4")]


def test_a_resend_passes_over_market_data_that_is_over_the_limit(rig, engine):
    exchange = engine_rig(rig, engine)
    client = logged_on(exchange, "383=512")
    [logout] = client.send("V", f"{LONG}262={'m' * 200}|263=0|264=0|267=1|269=0|146=1|55=HPG")
    assert "(35=W)" in logout[58]
    client.connect(exchange)
    client.log_on("383=512")
    [fill] = client.send("2", "7=2|16=0")
    assert fill.has("35=4|34=2|36=5|123=Y")
    assert client.order("buy", 100, "HPG", 25000)[0].has("35=8|150=0")


def test_the_desks_hear_of_a_logon_once_it_is_answered_and_not_of_a_refused_one(
    rig, engine, monkeypatch
):
    exchange = engine_rig(rig, engine)
    greeted = []
    monkeypatch.setattr(
        exchange.acceptor.application, "logged_on", lambda peer: greeted.append(peer.store.next_out)
    )
    exchange.client().wire.hang_up()
    assert exchange.client(log_on=False).log_on()[0][35] == "5"  # its number is too low
    assert greeted == [2]
