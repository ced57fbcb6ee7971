"""Pending reports, custom tags, ISINs, resent orders and the day's trades, on both engines."""

import pytest

from support import requests
from support.requests import NEGOTIATING_VERSIONS, TIME, VERSIONS, cancel, market_data, replace
from support.sessions import engine_rig, entries
from vnxsim.api.history.message_log import MessageLog
from vnxsim.config.errors import ConfigError
from vnxsim.core import commands
from vnxsim.journal.entries import Received
from vnxsim.rules.instrument import Instrument

# As the depository publishes them.
HPG, FPT, VNM = "VN000000HPG4", "VN000000FPT1", "VN000000VNM8"
HEAD = "symbol,market,reference,isin\n"
INSTRUMENTS = f"{HEAD}HPG,HOSE,25000,{HPG}\nFPT,HOSE,98000,{FPT}\nSHS,HNX,15000,\n"
EVERYWHERE = [(v, "asyncio") for v in VERSIONS] + [(v, "quickfix") for v in VERSIONS[:2]]


@pytest.fixture(params=EVERYWHERE, ids="-".join)
def start(rig, request):
    version, engine = request.param

    def started(keys=""):
        sessions = {
            "BROKER1": f'version = "{version}"\n{keys}',
            "BROKER2": "",
            "COPY": 'role = "drop-copy"\ncustom_tags = [9001]',
        }
        exchange = engine_rig(rig, engine, sessions=sessions, instruments=INSTRUMENTS)
        client = exchange.client(log_on=False)
        client.log_on("141=Y")
        return exchange, client

    return started


def order(name, names, more=""):
    return f"11={name}|1=001C000001|21=1|{names}|54=1|{TIME}|38=300|40=2|44=25000|{more}"


def states(reports):
    return [(each.get(150, each[35]), each[39], each[11]) for each in reports]


def test_a_pending_report_comes_before_each_answer(start):
    _, client = start("pending_reports = true")
    assert states(client.send("D", order("x", "55=HPG"))) == [("A", "A", "x"), ("0", "0", "x")]
    assert states(client.send("D", order("y", "55=NO"))) == [("A", "A", "y"), ("8", "8", "y")]
    assert states(client.send("D", order("x", "55=HPG"))) == [("8", "0", "x")]
    pending, done = client.send("G", replace("r", "x", 500, 25000))
    assert pending.has("150=E|39=E|11=r|41=x|38=300|151=300") and done.has("150=5|38=500")
    assert states(client.send("G", replace("s", "r", 500, 1))) == [("E", "E", "s"), ("9", "0", "s")]
    pending, done = client.send("F", cancel("c", "r"))
    assert pending.has("150=6|39=6|11=c|41=r|151=500") and done.has("150=4|151=0")
    assert states(client.send("F", cancel("d", "none"))) == [("9", "8", "d")]


def test_an_orders_own_tags_and_isin_come_back_on_every_report_across_a_restart(start):
    keys, own = "custom_tags = [5001, 9001]", f"55=HPG|48={HPG}|22=4|5001=desk 7|9001=é"
    exchange, client = start(keys)
    for number in range(12):  # past the point at which the parser compiles their shape
        fields = order(f"o{number}", f"5001=desk 7|48={HPG}|22=4", "9001=é")
        assert client.send("D", fields)[0].has(f"150=0|{own}")
    exchange.close()
    exchange, client = start(keys)
    copy = exchange.client("COPY", log_on=False)
    copy.log_on("141=Y")
    exchange.client("BROKER2").order("sell", 100, "HPG", 25000)
    reports = client.read() + client.send("H", "11=o0|55=HPG|54=1|5001=asks")
    reports += client.send("F", f"41=o0|11=c|55=[N/A]|48={HPG}|22=4|54=1|{TIME}|9001=other")
    assert [each[39] for each in reports] == ["1", "1", "4"]
    assert all(each.has(own) for each in reports)
    [refused] = client.send("F", cancel("late", "c"))
    assert refused.has("35=9|5001=desk 7") and 48 not in refused
    copied = copy.read()[-1]
    assert copied.has(f"115=BROKER1|9001=é|48={HPG}") and 5001 not in copied


def test_a_custom_tag_is_taken_in_any_request_but_only_if_listed_and_short(start):
    _, client = start("custom_tags = [5001]")
    asked = market_data(symbols=("HPG|5001=a", "FPT"), action=0)
    assert [each[35] for each in client.send("V", asked)] == ["W", "W"]
    for more, tag in (("5002=a", 5002), (f"5001={'a' * 257}", 5001), ("5001=a|5001=b", 5001)):
        assert client.send("D", order("x", "55=HPG", more))[0].has(f"35=3|371={tag}")


def test_an_isin_names_an_instrument_unless_the_symbol_disagrees(start):
    _, client = start()
    for number, names in enumerate((f"55=FPT|48={HPG}", f"55=SHS|48={HPG}", f"55=HPG|48={VNM}")):
        [refused] = client.send("D", order(number, f"{names}|22=4"))
        assert refused[58].startswith("UNSUPPORTED_INSTRUCTION: SecurityID(48)")
    for number, names in enumerate((f"48={VNM}", f"55=[N/A]|48={VNM}")):
        [refused] = client.send("D", order(f"u{number}", f"{names}|22=4"))
        assert refused[58].startswith("UNKNOWN_SYMBOL")
        assert refused.has(f"150=8|55=[N/A]|48={VNM}|22=4")
    assert 48 not in client.send("D", order("plain", "55=HPG"))[0]
    named = f"[N/A]|48={FPT}|22=4"
    answers = client.send("V", market_data(symbols=(named,), action=0))
    answers += client.send("e", f"324=s|48={FPT}|22=4|263=0")
    answers += client.send("c", f"320=d|321=0|55={named}")
    assert [each[35] for each in answers if each.has(f"55=FPT|48={FPT}|22=4")] == ["W", "f", "d"]


def test_a_resent_order_gets_its_status_only_where_the_session_asks(start):
    exchange, client = start("status_on_resend = true")
    other = exchange.client("BROKER2")
    for each in (client, other):
        each.send("D", order("x", "55=HPG"))
    [status] = client.send("D", f"97=Y|{order('x', '55=HPG')}")
    assert status.has("11=x|39=0|151=300|" + ("20=3" if client.version == "FIX.4.2" else "150=I"))
    assert other.send("D", f"97=Y|{order('x', '55=HPG')}") == []


def test_dont_know_trade_is_journalled_as_a_problem_and_undoes_nothing(start):
    exchange, client = start()
    exchange.client("BROKER2").order("sell", 100, "HPG", 25000)
    fill = client.send("D", order("x", "55=HPG"))[1]
    assert client.send("Q", f"37={fill[37]}|17={fill[17]}|127=D|55=HPG|54=1|38=300") == []
    log = MessageLog()
    for entry in entries(exchange.data, Received):
        log.add(0, 0, entry)
    assert log.problem_count == 1
    assert [trade.status for trade in exchange.exchange.blotter.trades] == ["done"]


@pytest.mark.parametrize("version", NEGOTIATING_VERSIONS)
def test_the_days_trades_are_a_sessions_own_as_they_stand(rig, version):
    sessions = requests.sessions_on(version) | {"COPY": 'role = "drop-copy"'}
    exchange = rig(sessions=sessions, instruments=INSTRUMENTS)
    client, other = exchange.client("BROKER1"), exchange.client("BROKER2")
    assert client.send("AD", "568=r|569=0")[0].has("35=AQ|749=0|750=1|748=0")
    other.order("sell", 100, "HPG", 25000)
    other.order("sell", 100, "HPG", 25000)
    fills = client.send("D", order("x", "55=HPG"))[1:]
    other.order("sell", 100, "FPT", 98000)
    other.order("buy", 100, "FPT", 98000)
    [ack] = client.send("AE", requests.proposal())
    other.send("AE", requests.answer("a", ack[818]))
    exchange.submit(commands.BustTrade(2))
    exchange.close()
    exchange = rig(sessions=sessions, instruments=INSTRUMENTS)
    client, other, copy = (exchange.client(name, log_on=False) for name in sessions)
    for each in (client, other, copy):
        each.log_on("141=Y")
    ack, first, busted, deal = client.send("AD", "568=r|569=0")
    assert ack.has("35=AQ|568=r|569=0|749=0|750=0|748=3")
    assert first.has(f"35=AE|568=r|150=F|17={fills[0][17]}|31=25000|32=100|552=1|11=x|912=N")
    assert busted.has(f"150=H|17={fills[1][17]}") and deal.has("32=20000|552=2|912=Y")
    assert other.send("AD", f"568=r|569=1|48={FPT}|22=4")[1].all(54) == ["1", "2"]
    assert [each[115] for each in copy.send("AD", "568=r|569=0|54=2")[1:]] == [
        *["BROKER2"] * 3,
        "BROKER1",
    ]
    for refused in ("569=2", "569=0|263=1", "569=1|11=x", "569=1|55=NO", "569=1|580=1|75=20261218"):
        assert [each[750] for each in client.send("AD", f"568=r|{refused}")] == ["2"], refused


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sessions": {"BROKER1": "custom_tags = [5001, 44]"}}, "custom_tags has 44"),
        ({"sessions": {"BROKER1": "custom_tags = [40001]"}}, "custom_tags has 40001"),
        ({"instruments": f"{HEAD}HPG,HOSE,25000,VN000000HPG5\n"}, "HPG5 has a wrong check digit"),
        ({"instruments": f"{HEAD}HPG,HOSE,25000,HPG\n"}, "is no ISIN"),
        ({"instruments": f"{INSTRUMENTS}VNM,HOSE,60000,{HPG}\n"}, f"{HPG} is already on"),
    ],
)
def test_a_wrong_setting_is_refused_at_the_start_by_name(rig, options, cause):
    with pytest.raises(ConfigError, match=cause):
        rig(**options)


def test_an_instrument_that_is_added_can_be_named_by_an_isin_of_its_own(rig):
    exchange = rig(instruments=INSTRUMENTS)
    client = exchange.client()
    assert client.send("D", order("early", f"48={VNM}|22=4"))[0].has("150=8")
    [event] = exchange.submit(commands.AddInstrument(Instrument("VNM", "HOSE", 25000, isin=HPG)))
    assert "is the ISIN of HPG" in event.refusal.text
    exchange.submit(commands.AddInstrument(Instrument("VNM", "HOSE", 25000, isin=VNM)))
    assert client.send("D", order("late", f"48={VNM}|22=4"))[0].has("150=0|55=VNM")
