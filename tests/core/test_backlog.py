"""Work that is cut into slices ends as it would have if done at once."""

from collections import Counter
from random import Random

import msgspec
import pytest

from support.floor import FOREIGNER, Floor, stock
from vnxsim.core import events
from vnxsim.core.commands import Advance, CancelAll
from vnxsim.core.image import capture
from vnxsim.rules.times import parse_time

SYMBOLS = ("AAA", "BBB", "CCC")


def crowded(rulebook, at):
    floor, random = (
        Floor(rulebook, *(stock(symbol=s, foreign_room=9_000) for s in SYMBOLS), at=at),
        Random(1),
    )
    for number in range(300):
        price = random.choice((24_900, 25_000, 25_100, "ATC"))
        side = random.choice(("buy", "sell"))
        account = FOREIGNER if side == "buy" and number % 7 == 0 else None
        floor.enter(side, 100 * random.randint(1, 5), price, account, symbol=random.choice(SYMBOLS))
    return floor


def drain(floor, command):
    steps = [floor.do(command)]
    while floor.exchange.backlog:
        steps.append(floor.do(Advance(10)))
    return steps


def told(steps):
    return Counter(msgspec.json.encode(event) for step in steps for event in step)


@pytest.mark.parametrize("rulebook", ["hose-2025", "hose-2019", "hnx-2025"])
def test_an_auction_and_the_close_give_the_same_events_in_slices(rulebook):
    whole, sliced = crowded(rulebook, "14:40"), crowded(rulebook, "14:40")
    for time in ("14:45", "14:55", "15:00"):
        sliced.time_ns = parse_time(time, sliced.time_ns)
        steps = drain(sliced, Advance(10))
        assert told(steps) == told([whole.at(time)])
        assert max(map(len, steps)) <= 14
    assert capture(sliced.exchange).orders == capture(whole.exchange).orders
    assert sliced.exchange.last_trade_id > 50


def test_a_trade_that_was_put_off_keeps_the_time_of_its_auction():
    floor = crowded("hose-2025", "14:40")
    floor.time_ns = auction_ns = parse_time("14:45", floor.time_ns)
    floor.do(Advance(10))
    floor.time_ns += 10**9
    trades = [each for step in drain(floor, Advance(10)) for each in step.of(events.Trade)]
    assert {trade.time_ns for trade in trades} == {auction_ns}


def test_nothing_trades_against_an_order_whose_mass_cancel_is_under_way():
    floor = Floor("hose-2025", *(stock(symbol=symbol) for symbol in SYMBOLS))
    for symbol in SYMBOLS * 20:
        floor.buy(100, 25_000, symbol=symbol)
    [answer] = floor.do(CancelAll("BROKER1", "all", slice=10)).of(events.MassCancelled)
    with pytest.raises(ValueError, match="work left"):
        capture(floor.exchange)
    sale = floor.sell(100, 25_000, symbol="CCC")
    assert (answer.count, sale.trades, len(sale.of(events.Cancelled))) == (60, [], 20)
    assert list(floor.exchange.backlog) == ["AAA", "BBB"]
    drain(floor, Advance(10))
    assert floor.exchange.blotter.live_orders_of("BROKER1") == []
