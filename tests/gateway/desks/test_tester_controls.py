"""What clients hear of the operator's busts, corrections, fills, cancels and halts."""

import pytest

from support import requests
from support.requests import NEGOTIATING_VERSIONS, VERSIONS, entries, market_data, sessions_on
from vnxsim.core import commands
from vnxsim.rules.accounts import OPERATOR_SESSION

OPERATOR = commands.Party(OPERATOR_SESSION, "999P000001")


def with_copy(version):
    return sessions_on(version) | {"COPY": f'version = "{version}"\nrole = "drop-copy"'}


def two_trades(exchange):
    """BROKER1 buys 100 at 25,000 and then 200 at 25,100, of 400. Returns its two fills."""
    buyer, seller = exchange.client("BROKER1"), exchange.client("BROKER2")
    seller.order("sell", 100, "HPG", 25000)
    seller.order("sell", 200, "HPG", 25100)
    return buyer.order("buy", 400, "HPG", 25100)[1:]


def log_on_again(exchange, *names):
    clients = [exchange.client(name, log_on=False) for name in names]
    for client in clients:
        client.log_on("141=Y")
    return clients


@pytest.mark.parametrize("version", VERSIONS)
def test_a_bust_or_correction_after_a_restart_names_the_fill_to_owners_and_copies(rig, version):
    exchange = rig(sessions=with_copy(version))
    first, second = two_trades(exchange)
    exchange.close()
    exchange = rig(sessions=with_copy(version))
    buyer, seller, copy = log_on_again(exchange, "BROKER1", "BROKER2", "COPY")
    for command in (
        commands.CorrectTrade(1, 24800),
        commands.CorrectTrade(1, 24950),
        commands.BustTrade(2),
    ):
        exchange.submit(command)
    bought, sold, copies = buyer.read(), seller.read(), copy.read()
    corrected, busted = ("20=2|150=1", "20=1|150=1") if version == "FIX.4.2" else ("150=G", "150=H")
    assert bought[0].has(f"{corrected}|19={first[17]}|31=24800|32=100|14=300|6=25000|151=100")
    assert bought[1].has(f"{corrected}|19={first[17]}|31=24950|14=300|6=25050")
    assert bought[2].has(f"{busted}|19={second[17]}|31=25100|32=200|14=100|6=24950|151=100|39=1")
    assert sold[1].has("39=2|14=100|6=24950") and sold[2].has("39=4|14=0|6=0|151=0")
    assert len({each[17] for each in (first, second, *bought, *sold)}) == 8
    assert {(c[115], c[17], c[19]) for c in copies} == {
        (r[56], r[17], r[19]) for r in bought + sold
    }


@pytest.mark.parametrize("version", VERSIONS)
def test_market_data_forgets_a_busted_trade_and_follows_a_corrected_one(rig, version):
    exchange = rig(sessions=with_copy(version))
    two_trades(exchange)
    watcher = exchange.client("COPY")
    watcher.send("V", market_data(types="27"))
    exchange.submit(commands.BustTrade(2))
    change, snapshot = (each for each in watcher.read() if each[35] != "8")
    assert [(e[279], e[269], e[270]) for e in entries(change)] == [
        ("2", "2", "25100"),
        ("1", "7", "25000"),
    ]
    assert [(e[269], e[270]) for e in entries(snapshot)] == [("2", "25000"), ("7", "25000")]
    exchange.submit(commands.CorrectTrade(1, 24900))
    assert watcher.read()[-1].all(270) == ["24900", "24900"]


def test_a_forced_fill_takes_from_the_book_and_sets_no_price_or_volume(rig):
    exchange = rig()
    owner, watcher = exchange.client("BROKER1"), exchange.client("BROKER2")
    [accepted] = owner.order("buy", 300, "HPG", 24900)
    watcher.send("V", market_data(types=requests.ENTRY_TYPES["FIX.4.4"]))
    exchange.submit(commands.ForceFill(int(accepted[37]), OPERATOR, 100))
    assert owner.read()[0].has("150=F|31=24900|32=100|151=200")
    [change] = watcher.read()
    assert entries(change) == [{279: "1", 269: "0", 55: "HPG", 270: "24900", 271: "200", 346: "1"}]
    exchange.submit(commands.ForceCancel(int(accepted[37])))
    [cancelled] = owner.read()
    assert cancelled.has("150=4|14=100") and cancelled[58].startswith("OPERATOR: ")


def test_subscribers_hear_of_a_markets_halt_and_of_room_without_a_limit(rig):
    exchange = rig(instruments="symbol,market,reference,foreign_room\nHPG,HOSE,25000,500\n")
    client = exchange.client()
    client.send("g", "335=t|336=HOSE|263=1")
    exchange.submit(commands.HaltMarket("HOSE", True))
    exchange.submit(commands.HaltMarket("HOSE", False))
    assert [(each[340], each[58]) for each in client.read()] == [
        ("1", "MARKET=HOSE PHASE=halted"),
        ("2", "MARKET=HOSE PHASE=continuous"),
    ]
    assert client.send("e", "324=s|55=HPG|263=1")[0][58] == "FOREIGN_ROOM=500"
    exchange.submit(commands.SetRoom("HPG", None))
    assert [each.get(58) for each in client.read()] == [None]


@pytest.mark.parametrize("version", NEGOTIATING_VERSIONS)
def test_a_deal_with_the_operator_is_made_corrected_and_busted(rig, version):
    exchange = rig(sessions=with_copy(version))
    client, copy = exchange.client("BROKER1"), exchange.client("COPY")
    [ack] = client.send("AE", requests.proposal(to="OPERATOR"))
    exchange.submit(commands.AnswerDeal("a", int(ack[818]), True, OPERATOR))
    exchange.submit(commands.CorrectTrade(1, 25100))
    exchange.submit(commands.BustTrade(1))
    made, corrected, busted = client.read()
    assert made.all(448) == ["BROKER1", "OPERATOR"]
    assert corrected.has(f"35=AE|150=G|487=2|572={made[571]}|31=25100|818={ack[818]}")
    assert busted.has(f"35=AE|150=H|487=1|572={made[571]}|32=20000")
    assert [(each[115], each[150]) for each in copy.read()] == [("BROKER1", t) for t in "FGH"]


def test_a_session_that_is_called_operator_keeps_its_name(rig):
    exchange = rig(sessions=sessions_on("FIX.4.4", "BROKER1", "OPERATOR"))
    client, other = exchange.client("BROKER1"), exchange.client("OPERATOR")
    client.send("AE", requests.proposal(to="OPERATOR"))
    assert other.read()[0].has("35=AE|856=1")
