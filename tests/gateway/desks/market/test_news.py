"""Clients are told of corporate actions, once."""

import time
from typing import get_args

import pytest

from support.requests import VERSIONS
from vnxsim.core.events import Announcement
from vnxsim.gateway.desks.market.news_desk import STORIES

# The issuer of this warrant announced 98,654 and 3.7944 when its share went from 107,000 to 81,200.
INSTRUMENTS = """symbol,market,reference,kind,underlying,ratio,strike,maturity
MWG,HOSE,107000,stock,,,,
CMWG2601,HOSE,1500,warrant,MWG,5,130000,2027-06-24
"""
ACTIONS = "symbol,ex_date,type,amount\nMWG,2026-12-22,cash_dividend,25800\n"
EX_DATE = "2026-12-22T08:00:00"


@pytest.fixture
def start(rig, tmp_path):
    (tmp_path / "actions.csv").write_text(ACTIONS)

    def started(version="FIX.4.4", **options):
        sessions = {"BROKER1": f'news = true\nversion = "{version}"', "BROKER2": ""}
        actions = 'actions = "actions.csv"'
        return rig(instruments=INSTRUMENTS, exchange=actions, sessions=sessions, **options)

    return started


def news_at_logon(exchange, name="BROKER1"):
    client = exchange.client(name, log_on=False)
    logon, *news = client.log_on("141=Y")
    assert logon[35] == "A"
    client.send("5")
    return news


def test_every_kind_of_announcement_has_its_story():
    assert set(STORIES) == set(get_args(Announcement))


@pytest.mark.parametrize("version", VERSIONS)
def test_the_morning_of_an_ex_date_brings_news_to_those_who_asked(start, version):
    exchange = start(version)
    reader, other = exchange.client(), exchange.client("BROKER2")
    exchange.move_clock(EX_DATE)
    share, warrant = reader.read()
    symbol = 46 if version == "FIX.4.2" else 55
    assert share.has(f"35=B|146=1|{symbol}=MWG|33=2") and warrant.has(f"35=B|{symbol}=CMWG2601")
    assert share[148] == "MWG is ex-rights on 2026-12-22: the reference goes from 107000 to 81200"
    assert share.all(58) == [
        "PREVIOUS_REFERENCE=107000 REFERENCE=81200",
        "ACTION=cash_dividend AMOUNT=25800",
    ]
    assert warrant[58] == "PREVIOUS_STRIKE=130000 STRIKE=98654 PREVIOUS_RATIO=5 RATIO=3.7944"
    assert other.read() == []
    [definition] = reader.send("c", "320=d|321=0|55=CMWG2601")
    assert definition[202] == "98654" and "RATIO=3.7944" in definition[58]
    reader.send("5")
    assert news_at_logon(exchange) == []


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
def test_a_later_logon_that_day_is_told_once(start, engine):
    if engine == "quickfix":
        pytest.importorskip("quickfix")
    exchange = start(fix=f'engine = "{engine}"', wall_ns=time.time_ns())
    exchange.move_clock("2026-12-22T13:30:00")
    assert [news[55] for news in news_at_logon(exchange)] == ["MWG", "CMWG2601"]
    assert news_at_logon(exchange) == news_at_logon(exchange, "BROKER2") == []


@pytest.mark.parametrize("clean", [True, False])
def test_a_restart_neither_loses_nor_repeats_the_news(start, clean):
    exchange = start()
    exchange.move_clock(EX_DATE)
    for count in (2, 0):
        if clean:
            exchange.sequencer.finish()
        exchange.close()
        exchange = start()
        assert len(news_at_logon(exchange)) == count
        exchange.move_clock("2026-12-22T10:00:00")


def test_the_next_day_has_no_old_news(start):
    exchange = start()
    exchange.move_clock("2026-12-23T08:00:00")
    assert news_at_logon(exchange) == []
