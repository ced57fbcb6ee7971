import pytest

from support.requests import (
    NEGOTIATING_VERSIONS,
    advertisement,
    answer,
    proposal,
    sessions_on,
    side,
    trade_report,
    withdrawal,
)

SESSIONS = {
    "BROKER1": 'member = "001"',
    "BROKER2": 'member = "002"',
    "BROKER3": "",
    "OLD": 'version = "FIX.4.2"',
    "COPY1": 'role = "drop-copy"\nmember = "001"',
    "COPY42": 'role = "drop-copy"\nversion = "FIX.4.2"',
}


@pytest.fixture
def clients(rig):
    exchange = rig(sessions=SESSIONS)
    return {name: exchange.client(name) for name in SESSIONS}


@pytest.fixture
def seller(clients):
    return clients["BROKER1"]


@pytest.fixture
def buyer(clients):
    return clients["BROKER2"]


def propose(seller, buyer):
    seller.send("AE", proposal())
    [alleged] = buyer.read()
    return alleged[571]


@pytest.mark.parametrize("version", NEGOTIATING_VERSIONS)
def test_a_deal_is_acknowledged_alleged_and_reported_to_both_once_accepted(rig, version):
    exchange = rig(sessions=sessions_on(version))
    seller, buyer = exchange.client("BROKER1"), exchange.client("BROKER2")
    [ack] = seller.send("AE", proposal())
    assert ack.has("35=AR|571=p1|856=0|939=0|150=0|55=HPG")
    [alleged] = buyer.read()
    assert alleged.has(f"35=AE|856=1|571={ack[818]}|552=2")
    assert alleged.all(448) == ["BROKER2", "BROKER1"]

    [bought] = buyer.send("AE", answer("a1", alleged[571], account="002C000009"))
    [sold] = seller.read()
    for report in (alleged, bought, sold):
        assert report.has("570=N|55=HPG|31=25000|32=20000|75=20261221|60=20261221-02:15:00.000")
        assert report.all(37) == ["NONE", "NONE"]
    assert bought.has(f"35=AE|150=F|572={alleged[571]}|880=1|527=1")
    assert sold.has("35=AE|150=F|572=p1|880=1|527=1")
    assert (bought.all(54), bought.all(1)) == (["1", "2"], ["002C000009", "001C000001"])
    assert (sold.all(54), sold.all(1)) == (["2", "1"], ["001C000001", "002C000009"])
    assert len({alleged[571], bought[571], sold[571]}) == 3


@pytest.mark.parametrize(
    "sides",
    [
        [side(1, "002C000002", "BROKER2"), side(2, "001C000001")],
        [side(2, "001C000001", "BROKER1"), side(1, "002C000002", "BROKER2")],
        [side(1, "002C000002", "BROKER2"), side(2, "001C000001", "BROKER1")],
    ],
)
def test_the_other_side_is_the_one_that_names_the_counterparty_wherever_it_stands(
    seller, buyer, sides
):
    assert seller.send("AE", trade_report("p1", 0, sides))[0].has("939=0")
    [alleged] = buyer.read()
    assert (alleged[54], alleged[1]) == ("1", "002C000002")


def test_an_acceptance_may_repeat_both_sides(seller, buyer):
    sides = [side(2, "001C000001"), side(1, "002C000007")]
    [report] = buyer.send("AE", trade_report("a1", 2, sides, more=f"572={propose(seller, buyer)}|"))
    assert report.has("150=F") and report[1] == "002C000007"


def test_a_broker_can_cross_two_of_its_own_clients(clients):
    broker = clients["BROKER3"]
    ack, alleged = broker.send("AE", proposal(to="BROKER3"))
    assert ack.has("939=0")
    reports = broker.send("AE", answer("a1", alleged[571]))
    assert [(report[150], report[54]) for report in reports] == [("F", "1"), ("F", "2")]


def test_a_decline_is_acknowledged_and_told_to_the_proposer(seller, buyer):
    [ack] = buyer.send("AE", answer("a1", propose(seller, buyer), kind=3))
    assert ack.has("35=AR|571=a1|856=3|939=0")
    [told] = seller.read()
    assert told.has("35=AE|856=3|150=4|572=p1")


@pytest.mark.parametrize("named_by", ["report id", "deal id", "its own id", "487"])
def test_a_withdrawal_names_its_deal_by_either_id(seller, buyer, named_by):
    deal_id = propose(seller, buyer)
    fields = {
        "report id": withdrawal("w1", "p1"),
        "deal id": withdrawal("w1", deal_id),
        "its own id": "97=Y|" + trade_report("p1", 6, [side(2, "001C000001")]),
        "487": proposal("w1", more="487=1|572=p1|"),
    }
    [ack] = seller.send("AE", fields[named_by])
    assert ack.has("35=AR|939=0|150=4")
    [told] = buyer.read()
    assert told.has(f"35=AE|856=6|150=4|572={deal_id}")
    assert buyer.send("AE", answer("a1", deal_id))[0][58].startswith("TOO_LATE: ")


def test_both_parties_are_told_when_a_deal_lapses(seller, buyer):
    propose(seller, buyer)
    seller.rig.move_clock("15:00")
    for client in (seller, buyer):
        [told] = client.read()
        assert told.has("35=AE|150=C")


@pytest.mark.parametrize(
    ("fields", "code", "reason"),
    [
        (proposal(to="NOBODY"), "UNKNOWN_COUNTERPARTY", 1),
        (proposal(to="OLD"), "UNKNOWN_COUNTERPARTY", 1),
        (proposal(to="COPY1"), "UNKNOWN_COUNTERPARTY", 1),
        (proposal(to=None), "UNKNOWN_COUNTERPARTY", 1),
        (trade_report("p1", 0, [side(2, "001C000001", "BROKER2")]), "UNKNOWN_COUNTERPARTY", 1),
        (proposal().replace("54=1", "54=2"), "SIDE_NOT_ALLOWED", 99),
        (proposal().replace("1=001C000001|", ""), "INVALID_ACCOUNT", 1),
        (proposal().replace("856=0", "856=4"), "UNSUPPORTED_REQUEST", 4),
        (proposal(more="487=2|"), "UNSUPPORTED_REQUEST", 4),
        (proposal(symbol="NOPE"), "UNKNOWN_SYMBOL", 2),
        (proposal(price="25.05"), "PRICE_OFF_TICK", 99),
        (proposal(quantity="9" * 30), "QUANTITY_TOO_LARGE", 99),
        (answer("p1", "nonsense"), "UNKNOWN_DEAL", 99),
    ],
)
def test_a_refused_report_gets_its_code_and_reaches_nobody_else(clients, fields, code, reason):
    [ack] = clients["BROKER1"].send("AE", fields)
    assert ack.has(f"35=AR|571=p1|939=1|150=8|751={reason}") and 55 in ack
    assert ack[58].startswith(f"{code}: ")
    assert not any(client.read() for client in clients.values())


def test_what_fix_50_makes_optional_is_still_asked_for(rig):
    client = rig(sessions=sessions_on("FIX.5.0SP2")).client()
    assert client.send("AE", proposal().replace("571=p1|", ""))[0].has("35=j|372=AE|380=5")
    [ack] = client.send("AE", proposal().replace("31=25000|", ""))
    assert ack[58].startswith("PRICE_MISSING: ")
    [ack] = client.send("AE", "571=bare")
    assert ack[58].startswith("UNKNOWN_COUNTERPARTY: ")


def test_a_repeat_is_refused_unless_it_is_marked_as_a_possible_resend(seller):
    for msg_type, fields in (("AE", proposal()), ("6", advertisement())):
        seller.send(msg_type, fields)
        assert seller.send(msg_type, f"97=Y|{fields}") == []
        assert seller.send(msg_type, fields)[0][58].startswith("DUPLICATE_ORDER: ")


def test_an_acknowledgement_goes_back_the_way_its_request_came(seller):
    assert seller.send("AE", f"50=DESK7|{proposal()}")[0].has("35=AR|57=DESK7")


def test_a_drop_copy_gets_only_its_members_side_of_an_executed_deal(clients, seller, buyer):
    deal_id = propose(seller, buyer)
    assert clients["COPY1"].read() == []
    buyer.send("AE", answer("a1", deal_id))
    [copy], [original] = clients["COPY1"].read(), seller.read()
    assert copy.has(f"35=AE|150=F|797=Y|571={original[571]}") and copy[54] == "2"
    assert 797 not in original
    assert clients["COPY42"].read() == []


def test_a_drop_copy_cannot_negotiate(clients):
    assert clients["COPY1"].send("AE", proposal())[0].has("35=j|380=6|379=p1")
    assert clients["COPY1"].send("6", advertisement())[0].has("35=j|380=6|379=a1")


def test_a_counterparty_that_is_away_finds_the_proposal_on_resend(seller, buyer):
    buyer.wire.hang_up()
    seller.send("AE", proposal())
    buyer.connect(seller.rig)
    buyer.log_on()
    assert buyer.send("2", "7=2|16=2")[0].has("35=AE|43=Y|856=1")


@pytest.mark.parametrize("size", ["27=20000", "38=20000|27=M"])
def test_an_advertisement_reaches_every_other_session_that_can_negotiate(clients, size):
    assert clients["BROKER1"].send("6", advertisement(size=size)) == []
    heard = {name: messages for name, client in clients.items() if (messages := client.read())}
    assert list(heard) == ["BROKER2", "BROKER3"]
    assert heard["BROKER3"][0].has("35=6|115=BROKER1|28=N|55=HPG|54=2|27=L|38=20000|44=25000")


def test_an_advertisement_to_one_counterparty_and_its_end_reach_only_that_one(clients):
    clients["BROKER1"].send("6", advertisement(more="215=1|216=1|217=BROKER2"))
    clients["BROKER1"].send("6", "23=a2|28=R|26=a1|55=HPG|54=2|27=30000|44=25100")
    clients["BROKER1"].send("6", "23=a3|28=C|26=a2|55=HPG|54=2|27=L")
    new, replaced, cancelled = clients["BROKER2"].read()
    assert new.has("215=1|216=1|217=BROKER2")
    assert replaced.has(f"28=R|26={new[23]}|38=30000|44=25100")
    assert cancelled.has(f"28=C|26={replaced[23]}")
    assert clients["BROKER3"].read() == []


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        (advertisement(symbol="NOPE"), "UNKNOWN_SYMBOL"),
        (advertisement(size="27=L"), "QUANTITY_TOO_SMALL"),
        (advertisement().replace("44=25000|", ""), "PRICE_MISSING"),
        (advertisement().replace("54=2", "54=5"), "SIDE_NOT_ALLOWED"),
        (advertisement(more="215=1|216=1|217=NOBODY"), "UNKNOWN_COUNTERPARTY"),
        (advertisement(more="215=1|216=3|217=BROKER2"), "UNSUPPORTED_REQUEST"),
        (advertisement().replace("28=N", "28=C|26=never"), "UNKNOWN_DEAL"),
    ],
)
def test_a_refused_advertisement_gets_a_business_reject(seller, buyer, fields, code):
    [reject] = seller.send("6", fields)
    assert reject.has("35=j|372=6|379=a1|45=2") and reject[58].startswith(f"{code}: ")
    assert buyer.read() == []


def test_fix_42_has_no_advertisements(clients):
    assert clients["OLD"].send("6", advertisement())[0].has("35=j|380=3")
