"""Work that is cut into slices ends as it would have if done at once."""

from collections import Counter, defaultdict
from random import Random

import msgspec
import pytest
from msgspec.structs import replace

from support.floor import FOREIGNER, Floor, stock
from support.random_flow import ALL_MARKETS, START, RandomFlow, flow_setup
from vnxsim.core import events
from vnxsim.core.commands import Advance, BustTrade, CancelAll, Configure, CorrectTrade, Step
from vnxsim.core.exchange import Exchange
from vnxsim.core.image import capture
from vnxsim.core.revisions import REVISION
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


def pairs(exchange):
    """The day's trades by what does not depend on the order in which books are visited."""
    return sorted(exchange.blotter.trades, key=lambda trade: trade.symbol)


def by_subject(history):
    """What each order, and each symbol, went through. Others may go ahead of a mass cancel."""
    subjects = defaultdict(list)
    for event in history:
        order = getattr(event, "order", None)
        symbol = getattr(getattr(event, "deal", event), "symbol", type(event))
        event = replace(event, trade_id=0) if hasattr(event, "trade_id") else event
        # A refusal's text may hold a trade id, and each morning's limits have the room.
        if not isinstance(event, events.CommandRefused | events.RoomChanged):
            subjects[order.order_id if order else (symbol, type(event))].append(event)
    return subjects


@pytest.mark.parametrize("rulebook", ["hose-2019", "hose-2025", "hnx-2025", ALL_MARKETS])
def test_a_random_flow_with_commands_between_the_slices_ends_as_the_unsliced_one(rulebook):
    random, whole, sliced, overtaking = Random(1), Exchange(), Exchange(), 0
    histories = {whole: [], sliced: []}

    def do(time_ns, command, in_slices):
        for exchange, each in ((whole, command), (sliced, in_slices)):
            histories[exchange] += exchange.apply(Step(exchange.sequence + 1, time_ns, each))

    flow, time_ns = RandomFlow(5), parse_time(START)
    do(time_ns, *[Configure(flow_setup(rulebook), REVISION)] * 2)
    for _ in range(3_000):
        time_ns = flow.next_time_ns(whole)
        if time_ns >= whole.due_ns or random.random() < 0.2:
            first = random.choice(("", *sliced.backlog))
            do(time_ns, Advance(), Advance(random.randint(1, 3), first))
        command = in_slices = flow.next_command(whole)
        if random.random() < 0.02:
            command = CancelAll(random.choice(flow.sessions))
        overtaking += bool(sliced.backlog)
        if isinstance(command, CancelAll):
            in_slices = replace(command, slice=1)
        elif isinstance(command, BustTrade | CorrectTrade):
            do(time_ns, Advance(), Advance())
            same = zip(pairs(whole), pairs(sliced), strict=True)
            ids = {ours.trade_id: theirs.trade_id for ours, theirs in same}
            in_slices = replace(command, trade_id=ids.get(command.trade_id, command.trade_id))
        do(time_ns, command, in_slices)
    do(time_ns, Advance(), Advance())

    expected, found = map(by_subject, histories.values())
    for subject in {*expected, *found}:
        assert found[subject] == expected[subject]
    assert replace(capture(sliced), trades=[]) == replace(capture(whole), trades=[])
    assert overtaking > 50
