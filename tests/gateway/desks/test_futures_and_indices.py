"""Futures in index points, and indices, over FIX."""

from datetime import date

import pytest

from support import requests
from support.derivatives import FRONT, add_derivatives
from support.requests import VERSIONS, entries, market_data, replace, sessions_on
from vnxsim.core import commands
from vnxsim.rules.instrument import Action


@pytest.fixture
def start(rig, monkeypatch):
    add_derivatives(monkeypatch)

    def started(version="FIX.4.4"):
        exchange = rig(sessions=sessions_on(version))
        return exchange, exchange.client("BROKER1"), exchange.client("BROKER2")

    return started


@pytest.mark.parametrize("version", VERSIONS)
def test_a_futures_orders_and_reports_are_in_points(start, version):
    exchange, buyer, seller = start(version)
    seller.order("sell", 1, FRONT, "1921.70")
    seller.order("sell", 2, FRONT, 1922)
    assert buyer.order("buy", 5, FRONT, "1900.1", name="b")[0].has("150=0|44=1900.1")
    replaced, first, second = buyer.send("G", replace("r", "b", 5, "1922.", symbol=FRONT))
    assert replaced.has("44=1922.0") and first.has("31=1921.7|6=1921.7")
    assert second.has("31=1922.0|14=3|6=1921.9")
    exchange.submit(commands.CorrectTrade(1, 19_218))
    assert buyer.read()[0].has("31=1921.8|6=1921.933333")
    assert buyer.order("buy", 1, FRONT, 1900, more="167=FUT|200=202612|231=100000")[0].has("150=0")


@pytest.mark.parametrize(
    ("symbol", "price", "text"),
    [
        (FRONT, "1921.75", "PRICE_OFF_TICK: 1921.75 has too many decimals"),
        (FRONT, "2056.3", "PRICE_ABOVE_CEILING: 2056.3 is above today's ceiling of 2056.2"),
        (FRONT, "-0.1", "PRICE_BELOW_FLOOR"),
        (FRONT, "9" * 15, "PRICE_ABOVE_CEILING"),
        ("41I1F7000", "1921.7", "UNKNOWN_SYMBOL"),
        ("HPG", "25000.5", "PRICE_OFF_TICK: 25000.5 is not whole dong"),
    ],
)
def test_a_price_that_cannot_be_is_refused_as_it_was_written(start, symbol, price, text):
    [refused] = start()[1].order("buy", 100, symbol, price)
    assert refused[44] == price and refused[58].startswith(text)


def test_a_futures_deals_and_advertisements_are_in_points_and_move_open_interest(start):
    _, seller, buyer = start()
    terms = {"symbol": FRONT, "quantity": 7, "price": "1921.3"}
    seller.send("6", f"23=a|28=N|55={FRONT}|54=2|27=7|44=1921.3")
    assert buyer.read()[0].has("35=6|44=1921.3")
    assert buyer.send("V", market_data(types="2C", symbols=(FRONT,)))[0].has("269=C|271=0")
    [ack] = seller.send("AE", requests.proposal(**terms))
    *_, made, change = buyer.send("AE", requests.answer("a", ack[818], **terms))
    assert made.has("150=F|31=1921.3") and change.has("268=1|269=C|271=7")
    assert seller.send("AD", "568=r|569=0")[-1].has("568=r|31=1921.3")


@pytest.mark.parametrize("version", VERSIONS)
def test_a_futures_definition_status_and_market_data(start, version):
    exchange, buyer, seller = start(version)
    [definition] = buyer.send("c", f"320=d|321=0|55={FRONT}")
    dated = "205=22" if version == "FIX.4.2" else "541=20261222|311=VN30"
    assert definition.has(f"167=FUT|200=202612|231=100000|{dated}")
    assert "REFERENCE=1921.7 CEILING=2056.2 FLOOR=1787.2" in definition[58]
    assert version != "FIX.5.0SP2" or definition.has("1148=1787.2|1149=2056.2|1208=0.1")
    assert buyer.send("e", f"324=s|55={FRONT}|263=0")[0].has("332=2056.2|333=1787.2|31=1921.7")
    seller.order("sell", 1, FRONT, "1920.1")
    seller.order("sell", 4, FRONT, "1920.2")
    buyer.order("buy", 4, FRONT, "1920.2")
    [snapshot] = buyer.send("V", market_data(types="1269", symbols=(FRONT,)))
    assert snapshot.all(270) == ["1920.2", "1920.2", "1920.175"]
    exchange.move_clock("15:00")
    assert any(each.has("279=0|269=6|270=1920.18") for each in buyer.read())


@pytest.mark.parametrize("version", VERSIONS)
def test_an_index_follows_its_members_trades_and_their_busts(start, version):
    exchange, buyer, seller = start(version)
    assert buyer.send("V", market_data("i", "3", ("VN30",)))[0].has("55=VN30|269=3|270=1000.00")
    buyer.send("V", market_data("w", "013", ("VN30",), more="265=0|"))
    seller.order("sell", 100, "HPG", 25100)
    assert buyer.read() == []
    seller.order("buy", 100, "HPG", 25100)
    change, snapshot = buyer.read()
    assert entries(change) == [{279: "1", 269: "3", 55: "VN30", 270: "1004.00"}]
    assert snapshot.has("35=W|262=w|268=1|270=1004.00")
    buyer.send("V", market_data("w", action=2))
    exchange.submit(commands.BustTrade(1))
    assert [each[270] for each in buyer.read()] == ["1000.00"]
    assert buyer.send("V", market_data("b", "01", ("VN30",)))[0].has("35=Y|281=8")


def test_subscribers_to_a_list_hear_of_new_contracts_and_of_a_transfer(start):
    exchange, client, other = start()
    client.send("x", "320=futures|559=1|167=FUT|263=1")
    client.send("c", "320=hnx|321=3|207=HNX|263=1")
    other.send("x", "320=ended|559=4|263=1")
    assert other.send("x", "320=ended|559=4|263=2") == []
    exchange.submit(
        commands.AddAction(Action("SHS", date(2026, 12, 22), "transfer", market="HOSE"))
    )
    exchange.move_clock("2026-12-23T09:00:00")
    moved, *listed = client.read()
    assert moved.has("35=d|320=hnx|55=SHS|207=HOSE")
    assert [each[55] for each in listed] == ["41I1H1000", "41I1H2000", "41I1H3000", "41I1H6000"]
    assert other.read() == []
