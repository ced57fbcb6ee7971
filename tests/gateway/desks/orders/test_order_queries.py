import pytest

from support.requests import NEGOTIATING_VERSIONS, TIME, VERSIONS, replace, sessions_on

WITH_COPIES = {
    "BROKER1": 'member = "001"',
    "BROKER2": "",
    "COPY1": 'role = "drop-copy"\nmember = "001"',
}


@pytest.mark.parametrize("version", VERSIONS)
def test_a_status_report_tells_the_order_as_it_stands(rig, version):
    exchange = rig(sessions=sessions_on(version))
    buyer = exchange.client("BROKER1")
    [accepted] = buyer.order("buy", 300, "HPG", 25000)
    exchange.client("BROKER2").order("sell", 100, "HPG", 25000)
    buyer.send("G", replace("r1", "o1", 400, 25000))
    [status] = buyer.send("H", "11=o1|55=HPG|54=1")
    assert status.has(f"35=8|37={accepted[37]}|11=r1|39=1|38=400|14=100|151=300|6=25000")
    assert status.has("20=3|150=1" if version == "FIX.4.2" else "150=I")
    assert len(status.all(20)) == (version == "FIX.4.2")


@pytest.mark.parametrize("version", VERSIONS)
def test_another_sessions_order_is_unknown(rig, version):
    exchange = rig(sessions=sessions_on(version))
    [accepted] = exchange.client("BROKER1").order("buy", 100, "HPG", 25000)
    [status] = exchange.client("BROKER2").send("H", f"37={accepted[37]}|11=o1|55=HPG|54=1")
    assert status.has("35=8|37=NONE|11=o1|39=8|103=5|151=0")
    assert status[58].startswith("UNKNOWN_ORDER: ")


def test_status_reports_never_repeat_an_exec_id_even_after_a_restart(rig):
    exchange = rig()
    client = exchange.client()
    reports = client.order("buy", 100, "HPG", 25000)
    for _ in range(2):
        reports += client.send("H", "11=o1|790=s|55=HPG|54=1") + client.send("AF", "584=m|585=7")
        exchange.close()
        client.connect(exchange := rig())
        client.log_on()
    assert len({report[17] for report in reports}) == len(reports) == 5
    assert reports[1][790] == "s"


@pytest.fixture(params=NEGOTIATING_VERSIONS)
def broker(rig, request):
    """It has three live orders and a filled one, and another broker has one."""
    exchange = rig(sessions=sessions_on(request.param))
    client, other = exchange.client("BROKER1"), exchange.client("BROKER2")
    client.order("buy", 100, "HPG", 25000, name="filled")
    client.order("buy", 100, "HPG", 24000, name="bid")
    client.order("sell", 100, "HPG", 26000, name="offer", account="001C000009")
    client.order("buy", 100, "FPT", 98000, name="fpt")
    other.order("sell", 200, "HPG", 25000)
    client.read()
    return client


@pytest.mark.parametrize(
    ("scope", "names"),
    [
        ("585=7", ["bid", "offer", "fpt"]),
        ("585=1|55=HPG", ["bid", "offer"]),
        ("585=7|54=1", ["bid", "fpt"]),
        ("585=7|1=001C000009", ["offer"]),
    ],
)
def test_mass_status_reports_each_live_order_and_marks_the_last(broker, scope, names):
    reports = broker.send("AF", f"584=m|{scope}")
    assert [report[11] for report in reports] == names
    assert [report[912] for report in reports] == ["N"] * (len(names) - 1) + ["Y"]
    assert all(report.has(f"150=I|584=m|911={len(names)}") for report in reports)


def test_mass_status_always_gets_an_answer(broker):
    [none] = broker.send("AF", "584=m|585=1|55=SHS")
    assert none.has("35=8|150=I|37=NONE|584=m|911=0|912=Y")
    assert broker.send("AF", "584=m|585=1|55=NOPE")[0].has("911=0|103=1")
    assert broker.send("AF", "584=m|585=3")[0].has("35=j|372=AF|379=m")


@pytest.mark.parametrize(
    ("scope", "names"),
    [
        ("530=7", ["bid", "offer", "fpt"]),
        ("530=1|55=HPG", ["bid", "offer"]),
        ("530=1|55=HPG|54=2", ["offer"]),
        ("530=1|55=SHS", []),
    ],
)
def test_a_mass_cancel_report_counts_the_cancellations_that_follow_it(broker, scope, names):
    report, *cancelled = broker.send("q", f"11=q1|{scope}|{TIME}")
    assert report.has(f"35=r|11=q1|{scope}|531={scope[4]}|533={len(names)}")
    assert [(each[11], each[150]) for each in cancelled] == [(name, "4") for name in names]
    assert broker.rig.exchange.securities["HPG"].round_lots.asks.depth(1) == [(25000, 100)]
    assert broker.send("q", f"97=Y|11=q1|{scope}|{TIME}") == []


@pytest.mark.parametrize(
    ("fields", "reason", "code"),
    [
        ("11=q1|530=3", 0, "UNSUPPORTED_REQUEST"),
        ("11=q1|530=1", 1, "UNKNOWN_SYMBOL"),
        ("11=q1|530=1|55=NOPE", 1, "UNKNOWN_SYMBOL"),
        ("11=q1|530=7|54=5", 99, "SIDE_NOT_ALLOWED"),
        ("11=bid|530=7", 99, "DUPLICATE_ORDER"),
    ],
)
def test_a_refused_mass_cancel_cancels_nothing(broker, fields, reason, code):
    [report] = broker.send("q", f"{fields}|{TIME}")
    assert report.has(f"35=r|531=0|532={reason}|533=0") and report[58].startswith(f"{code}: ")


def test_a_drop_copy_can_ask_about_its_members_orders_and_cannot_touch_them(rig):
    exchange = rig(sessions=WITH_COPIES)
    copy = exchange.client("COPY1")
    [accepted] = exchange.client("BROKER1").order("buy", 100, "HPG", 25000)
    exchange.client("BROKER2").order("buy", 100, "HPG", 25000)
    [copied] = copy.read()
    assert copied.has(f"150=0|797=Y|17={accepted[17]}")
    [status] = copy.send("AF", "584=m|585=7")
    assert status.has(f"37={accepted[37]}|797=Y")
    assert copy.send("H", "11=o1|55=HPG|54=1")[0].has(f"37={accepted[37]}|797=Y")
    assert copy.send("q", f"11=q1|530=7|{TIME}")[0].has("35=j|380=6|379=q1")
    assert copy.order("buy", 100, "HPG", 25000)[0][58].startswith("NOT_AUTHORIZED: ")
