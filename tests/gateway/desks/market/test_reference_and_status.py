from datetime import date

import pytest

from support.requests import NEGOTIATING_VERSIONS, VERSIONS, entries, sessions_on
from vnxsim.core.commands import AddInstrument, Halt, Resume
from vnxsim.rules.instrument import Instrument

INSTRUMENTS = """symbol,market,reference,kind,name,foreign_room,underlying,ratio,strike,maturity
HPG,HOSE,25000,stock,Hòa Phát,5000,,,,
E1VFVN30,HOSE,22000,etf,,,,,,
CHPG2601,HOSE,1500,warrant,,,HPG,4,23000,2026-12-24
SHS,HNX,15000,stock,,,,,,
"""


@pytest.fixture
def client_on(rig):
    def connect(version="FIX.4.4", **options):
        return rig(sessions=sessions_on(version), **{"instruments": INSTRUMENTS} | options).client()

    return connect


@pytest.mark.parametrize(("version", "etf"), [("FIX.4.4", "MF"), ("FIX.5.0SP2", "ETF")])
def test_the_security_list_has_every_listed_instrument(client_on, version, etf):
    [answer] = client_on(version).send("x", "320=l|559=4")
    assert answer.has("35=y|320=l|560=0|393=4|893=Y|146=4")
    assert [(e[55], e[167], e[207], e[561]) for e in entries(answer, 55)] == [
        ("HPG", "CS", "HOSE", "100"),
        ("E1VFVN30", etf, "HOSE", "100"),
        ("CHPG2601", "WAR", "HOSE", "100"),
        ("SHS", "CS", "HNX", "100"),
    ]
    assert answer[107] == "Hoa Phat" and answer[351].encode("latin-1").decode() == "Hòa Phát"


@pytest.mark.parametrize("version", NEGOTIATING_VERSIONS)
@pytest.mark.parametrize(
    ("criteria", "result", "symbols"),
    [
        ("559=0|55=SHS", "0", ["SHS"]),
        ("559=1|167=CS", "0", ["HPG", "SHS"]),
        ("559=4|207=HNX", "0", ["SHS"]),
        ("559=0|55=NOPE", "2", []),
        ("559=2|460=5", "1", []),
    ],
)
def test_a_security_list_can_be_narrowed(client_on, version, criteria, result, symbols):
    [answer] = client_on(version).send("x", f"320=l|{criteria}")
    assert (answer[560], answer.all(55)) == (result, symbols)


def test_a_long_security_list_comes_in_fragments(client_on):
    symbols = [f"S{number:03}" for number in range(250)]
    rows = "".join(f"{symbol},HOSE,25000\n" for symbol in symbols)
    parts = client_on(instruments=f"symbol,market,reference\n{rows}").send("x", "320=l|559=4")
    assert [(part[393], part[893]) for part in parts] == [("250", "N"), ("250", "N"), ("250", "Y")]
    assert [symbol for part in parts for symbol in part.all(55)] == symbols


@pytest.mark.parametrize("version", VERSIONS)
def test_a_definition_has_the_days_terms_in_every_version(client_on, version):
    client = client_on(version)
    [answer] = client.send("c", "320=d|321=0|55=HPG")
    assert answer.has("35=d|320=d|323=1|55=HPG|167=CS|207=HOSE|15=VND")
    assert answer[58] == (
        "PHASE=continuous REFERENCE=25000 CEILING=26750 FLOOR=23250 LOT=100 FOREIGN_ROOM=5000"
    )
    if version == "FIX.5.0SP2":
        assert answer.has("1148=23250|1149=26750|1150=25000|1140=500000")
        assert answer.all(1208) == ["10", "50", "100"]
    assert client.send("c", "320=d|321=0|55=CHPG2601")[0].has("167=WAR|202=23000")
    assert len(client.send("c", "320=d|321=3")) == 4
    [unknown] = client.send("c", "320=d|321=0|55=NOPE")
    assert unknown.has("323=6") and unknown[58].startswith("UNKNOWN_SYMBOL: ")
    assert client.send("c", "320=d|321=2")[0].has("323=5")


@pytest.mark.parametrize("version", VERSIONS)
def test_security_status_has_the_limits_and_the_foreign_room(client_on, version):
    client = client_on(version)
    [status] = client.send("e", "324=s|55=HPG|263=0")
    assert status.has("35=f|324=s|55=HPG|325=N|326=17|332=26750|333=23250|31=25000")
    assert status.get(58) == (None if version == "FIX.4.2" else "FOREIGN_ROOM=5000")
    assert client.send("e", "324=s|55=NOPE|263=1")[0].has("35=f|55=NOPE|326=20")
    client.rig.submit(Halt("HPG"))
    assert client.read() == []


def test_a_security_status_subscriber_hears_of_each_change_and_nothing_else(client_on):
    client = client_on()
    client.send("e", "324=s|55=HPG|263=1")

    def heard(messages=()):
        return [message for message in [*messages, *client.read()] if message[35] == "f"]

    assert heard(client.order("sell", 100, "HPG", 26000)) == []
    [room] = heard(client.order("buy", 100, "HPG", 26000, account="001F000001"))
    assert room.has("324=s|325=Y|58=FOREIGN_ROOM=4900")
    for command in (Halt("SHS"), Halt("HPG"), Resume("HPG")):
        client.rig.submit(command)
    assert [each[326] for each in heard()] == ["2", "17"]
    client.rig.move_clock("2026-12-22T08:00:00")
    *today, tomorrow = heard()
    assert [(each[326], each[625]) for each in today] == [
        ("18", "7"),
        ("17", "3"),
        ("17", "4"),
        ("18", "5"),
    ]
    assert tomorrow.has("31=26000|332=27800|333=24200|625=1")
    assert client.send("e", "324=s|55=HPG|263=2") == []
    client.rig.move_clock("09:00")
    assert heard() == []


def test_a_matured_warrants_status_has_its_settlement(client_on):
    client = client_on()
    client.send("e", "324=s|55=CHPG2601|263=1")
    client.rig.move_clock("2026-12-24T09:15:00")
    last = client.read()[-1]
    values = dict(each.split("=") for each in last[58].split())
    # The share never moved from 25,000, and (25,000 - 23,000) / 4 is 500.
    assert (last[326], values["SETTLEMENT_PRICE"], float(values["PAYOUT"])) == ("18", "25000", 500)
    assert "CHPG2601" not in client.send("x", "320=l|559=4")[0].all(55)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_session_status_subscriber_follows_a_market_through_its_day(client_on, version):
    client = client_on(
        version,
        start="2026-12-25T08:00:00",
        instruments=INSTRUMENTS.replace("2026-12-24", "2027-03-24"),
    )
    market = "1301=HOSE" if version == "FIX.5.0SP2" else "336=HOSE"
    heard = client.send("g", f"335=t|{market}|263=1")
    client.rig.move_clock("2026-12-26T10:00:00")
    heard += client.read()
    expected = [
        ("1", "1", "3", "closed"),
        ("1", "2", "4", "opening_auction"),
        ("1", "3", "2", "continuous"),
        ("1", "7", "3", "break"),
        ("1", "3", "2", "continuous"),
        ("1", "4", "5", "closing_auction"),
        ("6", "5", "3", "negotiation"),
        ("6", "5", "3", "closed"),
        ("1", "7", "3", "closed"),
    ]
    assert [(each[336], each.get(625), each[340], each[58]) for each in heard] == [
        (session, None if version == "FIX.4.2" else stage, status, f"MARKET=HOSE PHASE={phase}")
        for session, stage, status, phase in expected
    ]
    assert [each[325] for each in heard] == ["N"] + ["Y"] * 8


def test_session_status_covers_each_market_that_has_instruments(client_on):
    hose, hnx = client_on(start="2026-12-21T14:50:00").send("g", "335=t|263=0")
    assert hose.has("35=h|335=t|336=6|340=3") and hose[58].startswith("MARKET=HOSE ")
    assert hnx.has("336=6|625=5|340=2") and hnx[58].startswith("MARKET=HNX ")


@pytest.mark.parametrize("listing_date", [None, date(2026, 12, 23)])
def test_a_subscription_to_all_markets_takes_in_one_that_gets_its_first_instrument(
    client_on, listing_date
):
    client = client_on(instruments="symbol,market,reference\nHPG,HOSE,25000\n")
    for fields in ("335=all|263=1", "335=one|336=HOSE|263=1", "335=ended|263=1"):
        assert len(client.send("g", fields)) == 1
    client.send("g", "335=ended|263=2")
    for symbol in ("NEW", "TWO"):
        instrument = Instrument(symbol, "HNX", reference=12000, listing_date=listing_date)
        client.rig.submit(AddInstrument(instrument))
    [news] = client.read()
    assert news.has("35=h|335=all|325=Y|340=2|58=MARKET=HNX PHASE=continuous")
    client.rig.move_clock("11:30")
    assert sorted((each[335], each[58]) for each in client.read()) == [
        ("all", "MARKET=HNX PHASE=break"),
        ("all", "MARKET=HOSE PHASE=break"),
        ("one", "MARKET=HOSE PHASE=break"),
    ]
    client.send("g", "335=all|263=2")
    client.rig.move_clock("13:00")
    assert [each[335] for each in client.read()] == ["one"]


@pytest.mark.parametrize(
    ("version", "market", "answer"),
    [
        ("FIX.4.2", "336=NYSE", "35=j|379=t"),
        ("FIX.4.4", "336=NYSE", "35=h|340=6|567=1"),
        ("FIX.5.0SP2", "1301=NYSE", "35=h|340=6|567=1"),
    ],
)
def test_an_unknown_market_is_refused(client_on, version, market, answer):
    [refusal] = client_on(version).send("g", f"335=t|{market}|263=1")
    assert refusal.has(answer) and refusal[58].startswith("UNKNOWN_MARKET: ")


@pytest.mark.parametrize(("msg_type", "fields"), [("e", "324=s|55=HPG"), ("g", "335=s")])
def test_a_status_subscription_has_one_id_and_ends_with_its_connection(client_on, msg_type, fields):
    client = client_on()
    client.send(msg_type, f"{fields}|263=1")
    [repeat] = client.send(msg_type, f"{fields}|263=1")
    assert repeat.has("35=j|379=s") and repeat[58].startswith("DUPLICATE_SUBSCRIPTION: ")
    client.wire.hang_up()
    client.connect(client.rig)
    client.log_on()
    client.rig.move_clock("11:30")
    [unknown] = client.send(msg_type, f"{fields}|263=2")
    assert unknown.has("35=j|380=1") and unknown[58].startswith("UNKNOWN_SUBSCRIPTION: ")
