from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from support.random_flow import four_markets
from vnxsim.config.configuration import Configuration
from vnxsim.core.events import ChangeRefused, FutureSettled, Rejected, Trade
from vnxsim.rules.indices import Index
from vnxsim.rules.instrument import Future, Instrument

DECEMBER, JANUARY = "41I1GC000", "41I1H1000"


@pytest.fixture
def market(rig, monkeypatch):
    """One contract, which ends on 17 December 2026, on an index of two shares."""
    plain = Configuration.setup
    instruments = (
        Instrument("HPG", "HOSE", 25_000, shares=7_000_000),
        Instrument("FPT", "HOSE", 98_000, shares=1_500_000),
        Instrument(
            DECEMBER, "DERIVATIVES", 19_000, "future", future=Future("VN30", date(2026, 12, 17))
        ),
    )
    terms = {
        "markets": four_markets(),
        "instruments": instruments,
        "indices": (Index("VN30", symbols=("HPG", "FPT"), base=Decimal(1900)),),
    }
    monkeypatch.setattr(Configuration, "setup", lambda *given: replace(plain(*given), **terms))
    exchange = rig(start="2026-12-16T08:00", more="[bots]\nenabled = true")
    exchange.entries = []
    exchange.sequencer.listeners.append(exchange.entries.extend)
    yield exchange
    assert [e for e in exchange.entries if isinstance(e, Rejected | ChangeRefused)] == []


def assert_quoted_near_the_index(market, symbol):
    book, index = market.exchange.securities[symbol].round_lots, market.exchange.indices["VN30"]
    bid, ask = (Decimal(side.best.price) / 10 for side in (book.bids, book.asks))
    assert 0 < ask - bid <= 1
    assert abs(bid / index.value - 1) < Decimal("0.005")


def test_the_front_month_is_quoted_near_the_index_through_an_expiry_and_the_roll(market):
    for to in ("09:05", "14:00", "2026-12-17T14:20"):
        market.move_clock(to)
        assert_quoted_near_the_index(market, DECEMBER)
    market.move_clock("2026-12-18T10:00")
    assert_quoted_near_the_index(market, JANUARY)
    settled = [e for e in market.entries if isinstance(e, FutureSettled) and e.final]
    assert [(e.symbol, e.open_interest > 0) for e in settled] == [(DECEMBER, True)]
    trades = [e for e in market.entries if isinstance(e, Trade) and e.symbol == DECEMBER]
    assert {trade.aggressor for trade in trades} == {"buy", "sell", None}
    assert all(trade.buy.account != trade.sell.account for trade in trades)


def test_a_jump_over_many_rolls_ends_with_the_front_month_near_the_index(market):
    market.move_clock("2027-09-06T10:00")
    assert_quoted_near_the_index(market, "41I1H9000")
