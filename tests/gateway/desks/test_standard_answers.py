"""Answers whose form the FIX standard fixes."""

import time

import pytest

from support import requests
from support.requests import TIME, VERSIONS, cancel, replace, sessions_on

NAMED = "symbol,market,reference,name\nHPG,HOSE,25000,Tập đoàn Hòa Phát\nFPT,HOSE,90000,FPT\n"


def part_filled(rig, version="FIX.4.4"):
    """A client whose order o1 has bought 100 of 300, and that order's id."""
    exchange = rig(sessions=sessions_on(version))
    client = exchange.client()
    order_id = client.order("buy", 300, "HPG", 25000)[0][37]
    exchange.client("BROKER2").order("sell", 100, "HPG", 25000)
    client.read()
    return client, order_id


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("price", [24000, "24.5"])
def test_a_repeated_order_id_is_answered_with_the_first_order_as_it_stands(rig, version, price):
    client, order_id = part_filled(rig, version)
    [report] = client.order("sell", 500, "HPG", price, name="o1")
    assert report.has(f"150=8|103=6|37={order_id}|11=o1|39=1|54=1|38=300|44=25000|14=100|151=200")
    client.send("F", cancel("c1", "o1"))
    assert client.order("buy", 500, "HPG", price, name="o1")[0].has("150=8|11=o1|39=4|14=100|151=0")


@pytest.mark.parametrize("version", VERSIONS)
def test_naming_a_refused_replace_does_not_declare_the_order_dead(rig, version):
    client, order_id = part_filled(rig, version)
    client.send("G", replace("r1", "o1", 300, 99000))
    [first] = client.send("G", replace("r2", "r1", 300, 24000))
    [second] = client.send("F", cancel("c1", "r2"))
    assert first.has(f"35=9|37={order_id}|11=r2|41=o1|39=1|434=2")
    assert second.has(f"35=9|37={order_id}|11=c1|41=o1|39=1|434=1")
    assert second[58] == "UNKNOWN_ORDER: 'r2' was replaced or refused; name the order as 'o1'"
    assert client.send("H", "11=r1|55=HPG|54=1")[0].has(f"37={order_id}|11=o1|39=1")
    assert client.send("F", cancel("c2", "o1"))[0].has("150=4")


def test_a_refused_id_means_nothing_on_the_next_day(rig):
    client, _ = part_filled(rig)
    client.send("G", replace("r1", "o1", 300, 99000))
    client.rig.move_clock("2026-12-22T09:20:00")
    assert client.send("F", cancel("c1", "r1"))[-1].has("35=9|37=NONE|39=8")


def test_an_order_id_shows_which_order_a_wrong_name_meant(rig):
    client, order_id = part_filled(rig)
    assert client.send("F", f"37={order_id}|{cancel('c1', 'o9')}")[0].has("35=9|39=1|41=o1")
    client.order("buy", 100, "HPG", 24000)
    assert "name one order" in client.send("F", f"37={order_id}|{cancel('c2', 'o2')}")[0][58]


@pytest.mark.parametrize("named", ["o1", "nothing"])
def test_a_cancel_reject_goes_back_the_way_its_request_came(rig, named):
    client, _ = part_filled(rig)
    [refused] = client.send("G", f"50=DESK|115=FUND|{replace('r1', named, 300, 99000)}")
    assert refused.has("35=9|57=DESK|128=FUND")


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
@pytest.mark.parametrize("version", VERSIONS)
def test_a_name_is_ascii_and_its_encoded_twin_has_the_accents(rig, version, engine):
    if engine == "quickfix":
        pytest.importorskip("quickfix")
    client = rig(
        instruments=NAMED,
        sessions=sessions_on(version),
        fix=f'engine = "{engine}"',
        wall_ns=time.time_ns(),
    ).client()
    answers = client.send("c", "320=d|321=0|55=HPG")
    if version != "FIX.4.2":
        answers += client.send("x", "320=l|559=4")
    name = "Tập đoàn Hòa Phát".encode()
    for answer in answers:
        assert answer.has("347=UTF-8|107=Tap doan Hoa Phat")
        assert b"\x01350=%d\x01351=%s\x01" % (len(name), name) in answer.raw
    assert not {347, 350, 351} & client.send("c", "320=e|321=0|55=FPT")[0].keys()


def test_a_refusal_that_quotes_other_letters_is_ascii_too(rig):
    client, wrong = rig().client(), "HÒA".encode().decode("latin-1")
    for answer in (
        *client.order("buy", 100, wrong, 25000),
        *client.send("F", cancel("c", wrong)),
        *client.send("V", requests.market_data(symbols=[wrong])),
    ):
        assert "'HOA'" in answer[58] and f"'{wrong}'" in answer[355] and answer[347] == "UTF-8"


@pytest.mark.parametrize(
    ("msg_type", "fields"),
    [
        ("D", f"11=mine|1=A|55=HPG|54=1|{TIME}|38=100|40=2|44=25000|23=other"),
        ("F", cancel("mine", "o1")),
        ("H", "11=mine|55=HPG|54=1"),
        ("AF", "584=mine|585=7"),
        ("AE", requests.proposal("mine")),
        ("6", requests.advertisement("mine")),
        ("V", requests.market_data("mine")),
        ("x", "320=mine|559=4"),
        ("c", "320=mine|321=3"),
        ("e", "324=mine|55=HPG|263=0"),
        ("g", "335=mine|263=0"),
    ],
)
def test_a_throttle_reject_has_the_id_of_any_request(rig, msg_type, fields):
    client = rig(sessions={"BROKER1": "rate_limit = 1"}).client()
    client.order("buy", 100, "HPG", 25000)
    assert client.send(msg_type, fields)[0].has(f"35=j|372={msg_type}|379=mine")


@pytest.mark.parametrize(
    ("msg_type", "fields"),
    [
        ("D", f"11=o|1=A|55=HPG|54=1|{TIME}|38=100|40=2|44=25000"),
        ("q", f"11=q|530=1|55=HPG|{TIME}"),
        ("AF", "584=m|585=1|55=HPG"),
        ("AE", requests.proposal()),
        ("6", requests.advertisement()),
        ("c", "320=d|321=0|55=HPG"),
        ("e", "324=s|55=HPG|263=0"),
    ],
)
@pytest.mark.parametrize("symbol", ["", "55=[N/A]|"])
def test_a_security_id_without_a_symbol_is_told_what_is_missing(rig, msg_type, fields, symbol):
    named = fields.replace("55=HPG", f"{symbol}48=VN000000HPG4|22=4")
    assert "Symbol(55) is missing" in rig().client().send(msg_type, named)[0][58]


@pytest.mark.parametrize("written", ["001f000001", " 001F000001 ", "001 f 000001"])
def test_an_account_is_one_account_however_it_is_spelt(rig, written):
    exchange = rig(start="2026-12-21T09:00:00")
    client = exchange.client()
    assert client.order("buy", 100, "HPG", 24000, account=written)[0].has("150=0|1=001F000001")
    assert exchange.exchange.blotter.find("BROKER1", "o1").investor == "F"
    [refused] = client.order("sell", 100, "HPG", 26000, account="001F000001")
    assert refused[58].startswith("OPPOSITE_ORDER")
    assert client.send("AF", f"584=m|585=7|1={written}")[0].has("11=o1|911=1")
    exchange.move_clock("09:15")
    assert client.send("G", f"1={written}|{replace('r', 'o1', 200, 24000)}")[0].has("150=5")
    sides = [requests.side(2, "001c00000a"), requests.side(1, written, "BROKER1")]
    alleged = client.send("AE", requests.trade_report("p", 0, sides))[-1]
    assert alleged.all(1) == ["001F000001", "001C00000A"]
