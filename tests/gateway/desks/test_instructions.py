"""No request is taken while one of its instructions is dropped."""

import runpy

import pytest

from support import requests
from support.files import ROOT
from support.requests import TIME, VERSIONS, cancel, replace, sessions_on
from vnxsim.gateway.desks.instruction_table import REQUESTS
from vnxsim.gateway.desks.instructions import sorting
from vnxsim.gateway.wire.dictionary import dictionary_for

CODE = "UNSUPPORTED_INSTRUCTION: "
# Each with the tag that its refusal must name.
REFUSED = {
    "18=G": 18,
    "18=6": 18,
    "18=1 G": 18,
    "110=200": 110,
    "111=100": 111,
    "111=0": 111,
    "210=100": 210,
    "99=24000": 99,
    "168=20261221-07:00:00": 168,
    "15=USD": 15,
    "207=HNX": 207,
    "100=HNX": 100,
    "386=1|336=6": 336,
    "386=2|336=1|336=6": 386,
    "126=20261221-03:00:00": 126,
    "432=20261222": 432,
    "63=1": 63,
    "64=20261221": 64,
    "120=USD": 120,
    "152=7200000": 152,
    "211=50": 211,
    "388=0|389=50": 389,
    "65=WI": 65,
    "167=FUT": 167,
    "202=20000": 202,
    "48=FPT|22=8": 48,
    "114=Y": 114,
}
PASSING = (
    *("15=VND", "207=HOSE", "207=XSTC", "100=hsx", "100=VNXSIM", "111=300", "110=100", "99=0"),
    *("18=1 5", "168=20261221-02:15:00", "432=20261221", "126=20261221-08:00:00", "386=1|336=1"),
    *("63=0", "63=3", "64=20261223", "167=CS", "48=VN000000HPG4|22=4", "48=HPG|22=8", "114=N"),
    *("58=note", "12=0.15|13=2", "376=c1", "107=Hoa Phat", "78=0", "77=O"),
    *("78=1|79=X|80=300", "427=1"),
)


@pytest.mark.parametrize("version", VERSIONS)
def test_the_table_sorts_every_tag_that_a_request_allows(version):
    dictionary = dictionary_for(version)
    for msg_type in filter(dictionary.message_name, REQUESTS):
        unsorted = dictionary.body(msg_type).all_tags() - sorting(version, msg_type).rows.keys()
        assert not list(map(dictionary.describe, unsorted)), msg_type


def test_the_manual_is_the_table():
    tool = runpy.run_path(str(ROOT / "tools" / "generate_fix_tags_page.py"))
    assert tool["PAGE"].read_text(encoding="utf-8") == tool["page"]()


@pytest.mark.parametrize("version", VERSIONS)
def test_an_order_or_replace_with_an_instruction_is_refused_by_its_tag(rig, version):
    exchange = rig(sessions=sessions_on(version))
    client, reason = exchange.client(), 0 if version == "FIX.4.2" else 11
    client.order("buy", 300, "HPG", 23900, name="live")
    for index, (more, tag) in enumerate(REFUSED.items()):
        [order] = client.order("buy", 300, "HPG", 24000, more=more)
        [change] = client.send("G", f"{replace(f'r{index}', 'live', 300, 24000)}|{more}")
        assert order.has(f"35=8|150=8|103={reason}") and change.has("35=9|39=0"), more
        for answer in (order, change):
            assert answer[58].startswith(CODE) and f"({tag})" in answer[58], more
    assert [each.price for each in exchange.exchange.blotter.live_orders_of("BROKER1")] == [23900]


@pytest.mark.parametrize("version", VERSIONS)
def test_a_value_that_agrees_with_what_happens_anyway_passes(rig, version):
    client = rig(sessions=sessions_on(version)).client()
    for index, more in enumerate(PASSING):
        assert client.order("buy", 300, "HPG", 23900, name=f"o{index}", more=more)[0].has(
            "150=0"
        ), more
        [changed] = client.send("G", f"{replace(f'r{index}', f'o{index}', 300, 24000)}|{more}")
        assert changed.has("150=5"), more


def test_all_or_none_is_what_a_mok_order_is(rig):
    assert rig().client().order("buy", 300, "SHS", more="40=1|59=4|18=G|110=300")[0].has("150=0")


def test_cancel_on_disconnect_decides_which_instruction_is_true(rig):
    sessions = {"BROKER1": "cancel_on_disconnect = true", "BROKER2": ""}
    exchange = rig(sessions=sessions)
    for name, answers in (("BROKER1", "08"), ("BROKER2", "80")):
        client = exchange.client(name)
        got = [client.order("buy", 100, "HPG", 24000, more=f"18={each}")[0][150] for each in "QH"]
        assert "".join(got) == answers


@pytest.mark.parametrize("more", ["18=G", "386=1|336=6", "386=2|336=1|336=6"])
def test_a_habitual_shape_of_order_is_judged_like_the_first(rig, more):
    client = rig().client()
    for _ in range(12):
        assert client.order("buy", 300, "HPG", 24000, more=more)[0][58].startswith(CODE)


@pytest.mark.parametrize(
    ("msg_type", "fields", "answer", "tag"),
    [
        ("F", f"{cancel('c', 'o1')}|207=HNX", "35=9|39=0", 207),
        ("q", f"11=q|530=7|207=HNX|{TIME}", "35=r|531=0", 207),
        ("q", f"11=q|530=7|55=FPT|{TIME}", "35=r|531=0", 55),
        ("q", f"11=q|530=1|55=HPG|336=6|{TIME}", "35=r|531=0", 336),
        ("AE", requests.proposal(more="63=1|"), "35=AR|939=1", 63),
        ("AE", requests.proposal(more="828=2|"), "35=AR|939=1", 828),
        ("AE", requests.proposal() + "|15=USD", "35=AR|939=1", 15),
        ("AE", requests.answer("a", 1).replace("856=", "487=1|856="), "35=AR|939=1", 487),
        ("6", requests.advertisement(more="62=20261221-03:00:00"), "35=j|379=a1", 62),
        ("6", requests.advertisement(more="38=30000"), "35=j|379=a1", 38),
        ("6", requests.advertisement(more="199=2|104=L|104=D"), "35=j|379=a1", 104),
        ("V", requests.market_data(symbols=["HPG|207=HOSE", "SHS|207=HOSE"]), "35=Y|262=m", 207),
        ("V", requests.market_data(more="286=4|"), "35=Y|262=m", 286),
        ("AF", "584=m|585=7|167=WAR", "35=j|379=m", 167),
        ("x", "320=l|559=1|461=RWXXXX", "35=j|379=l", 461),
        ("c", "320=d|321=0|55=HPG|207=HNX", "35=j|379=d", 207),
        ("e", "324=s|55=HPG|15=USD|263=0", "35=j|379=s", 15),
    ],
)
def test_any_other_request_is_refused_in_its_own_answer(rig, msg_type, fields, answer, tag):
    client = rig().client()
    client.order("buy", 100, "HPG", 24000)
    [refused] = client.send(msg_type, fields)
    assert refused.has(answer) and refused[58].startswith(CODE) and f"({tag})" in refused[58]


@pytest.mark.parametrize(
    ("msg_type", "fields", "answer"),
    [
        ("F", f"{cancel('c', 'o1')}|207=HOSE|38=100|1=001C000001", "150=4"),
        ("q", f"11=q|530=7|55=[N/A]|{TIME}", "35=r|533=1"),
        ("AE", requests.proposal(more="828=1|38=20000|") + "|381=500000000", "35=AR|939=0"),
        ("V", requests.market_data(symbols=["HPG|207=HOSE", "SHS|207=HNX"]), "35=W"),
        ("H", "11=o1|55=HPG|207=HNX|54=1", "150=I|39=0"),
        ("x", "320=l|559=4|207=HNX|15=VND", "35=y|393=1|55=SHS"),
    ],
)
def test_any_other_request_may_say_what_is_so(rig, msg_type, fields, answer):
    client = rig().client()
    client.order("buy", 100, "HPG", 24000)
    assert client.send(msg_type, fields)[0].has(answer)


@pytest.mark.parametrize(("more", "tag"), [("1138=100", 1138), ("2964=1", 2964), ("1100=1", 1100)])
def test_the_instructions_of_fix_5_are_refused_too(rig, more, tag):
    client = rig(sessions=sessions_on("FIX.5.0SP2")).client()
    assert f"({tag})" in client.order("buy", 300, "HPG", 24000, more=more)[0][58]


def test_a_tag_that_nobody_sorted_is_refused(rig, monkeypatch):
    monkeypatch.delitem(sorting("FIX.4.4", "D").rows, 15)
    assert rig().client().order("buy", 100, "HPG", 24000, more="15=VND")[0][58].startswith(CODE)
