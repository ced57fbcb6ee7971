"""A subscriber that applies what we send knows what we know, whatever the flow."""

from datetime import date
from random import Random

import pytest

from support.random_flow import SESSIONS, START, RandomFlow, flow_setup
from support.requests import (
    ENTRY_TYPES,
    VERSIONS,
    cancel,
    entries,
    market_data,
    replace,
    sessions_on,
)
from vnxsim.core.commands import Configure, Halt, Override, Resume


class Board:
    """What a client knows from a snapshot and the increments after it."""

    def __init__(self, depth):
        self.depth, self.entries, self.traded = depth, {}, 0

    def take(self, message, symbol=None):
        if message[35] == "W":
            self.entries = {}
        for entry in entries(message):
            if symbol and entry[55] != symbol:
                continue
            kind, action = entry[269], entry.get(279, "0")
            if kind == "2":
                self.traded += int(entry[271]) * (message[35] == "X")
                continue
            key = (kind, entry[270] if kind in "01" else entry.get(58))
            assert (key in self.entries) == (action != "0"), message
            if action == "2":
                del self.entries[key]
            else:
                self.entries[key] = (entry.get(270), entry.get(271), entry.get(346))
            assert not self.depth or len(self.side(kind)) <= self.depth or kind not in "01"

    def side(self, kind):
        levels = [value for key, value in self.entries.items() if key[0] == kind in "01"]
        return sorted(((int(p), int(q)) for p, q, _ in levels), reverse=kind == "0")


def random_request(random, trader, names):
    side, price = random.choice(["buy", "sell"]), random.randrange(24500, 25600, 100)
    quantity, roll = random.choice([7, 100, 100, 200, 900]), random.random()
    if names and roll < 0.35:
        (name, code, old_price), new = random.choice(names[-20:]), f"c{trader.next_out}"
        names.append((new, code, price))
        if roll < 0.12:
            return trader.send("F", cancel(new, name, code))
        terms = (100, price) if roll < 0.25 else (quantity, old_price)
        return trader.send("G", replace(new, name, *terms, code))
    account = f"001{random.choice('CCF')}{random.randrange(10**6):06}"
    if roll < 0.5:
        kind = random.choice(["40=1|59=2", "40=1", "40=1|59=3", "40=1|59=4", "40=1|386=1|336=6"])
        return trader.order(side, quantity, "HPG", account=account, more=kind)
    names.append((f"o{trader.orders_sent + 1}", 1 if side == "buy" else 2, price))
    return trader.order(side, quantity, "HPG", price, account=account)


@pytest.mark.parametrize(
    ("seed", "version", "rulebook"),
    [
        (1, "FIX.4.2", "hose-2025"),
        (2, "FIX.4.4", "hose-2025"),
        (3, "FIX.5.0SP2", "hose-2025"),
        (4, "FIX.4.4", "hose-2019"),
        (5, "FIX.5.0SP2", "hnx-2025"),
    ],
)
def test_a_client_that_applies_our_increments_has_our_book(rig, seed, version, rulebook):
    exchange = rig(
        sessions=sessions_on(version),
        start="2026-12-21T09:00:00",
        instruments="symbol,market,reference,foreign_room\nHPG,HOSE,25000,6000\n",
        more=f'[markets]\nHOSE = "{rulebook}"',
    )
    trader, reader = exchange.client("BROKER1"), exchange.client("BROKER2")
    random, names, boards = Random(seed), [], {}
    security, types = exchange.exchange.securities["HPG"], ENTRY_TYPES[version]

    def subscribe(depth):
        name = f"m{len(boards)}"
        boards[name] = Board(depth)
        check(reader.send("V", market_data(name, types, depth=depth)))

    def check(messages=()):
        for message in [*messages, *reader.read()]:
            boards[message[262]].take(message)
        for board in boards.values():
            assert board.side("0") == security.round_lots.bids.depth(board.depth or None)
            assert board.side("1") == security.round_lots.asks.depth(board.depth or None)
        fresh = Board(0)
        fresh.take(*reader.send("V", market_data("now", types, action=0)))
        assert boards["m0"].entries == fresh.entries

    for depth in (0, 1, 3):
        subscribe(depth)
    operator = [Halt("HPG"), Override("HPG", reference=26500), Resume("HPG")]
    for time in ("09:15", "13:00", "14:30", "14:45", "14:55", "2026-12-22T09:00:00"):
        for turn in range(70):
            random_request(random, trader, names)
            if turn == 35:
                subscribe(random.choice([0, 2]))
            if time == "14:30" and turn >= 67:
                exchange.submit(operator.pop(0))
            check()
        volume = security.volume
        exchange.move_clock(time)
        check()
    assert boards["m0"].traded == volume > 5000
    assert boards["m0"].entries == {}


def status_in(message):
    """Without the header, the request's id and the stamps."""
    return {tag: value for tag, value in message.items() if tag not in (9, 10, 34, 60, 324, 325)}


@pytest.mark.parametrize("rulebook", ["hose-2000", "hose-2019", "hose-2025", "hnx-2025"])
def test_subscriptions_agree_with_fresh_answers_over_days_of_every_kind_of_command(rig, rulebook):
    sessions = {name: f'version = "{v}"' for name, v in zip(SESSIONS, VERSIONS, strict=True)}
    exchange = rig(sessions=sessions, start="2026-12-20T23:00:00")
    setup, flow, sequencer = flow_setup(rulebook), RandomFlow(seed=7), exchange.sequencer
    exchange.submit(Configure(setup))
    exchange.move_clock(START)
    symbols = [instrument.symbol for instrument in setup.instruments]
    clients, known = [exchange.client(name) for name in SESSIONS], {}

    def take(client, messages):
        for message in messages:
            key = client.comp_id, message.get(262) or message.get(324), message.get(55)
            if message[35] == "X":
                for symbol in symbols:
                    known[(*key[:2], symbol)].take(message, symbol)
            elif message[35] == "W":
                known.setdefault(key, Board(0)).take(message)
            elif message[35] == "f":
                known[key] = status_in(message)

    def ask(client, name, action):
        request = market_data(name, ENTRY_TYPES[client.version], symbols, action=action)
        take(client, client.send("V", request))
        for symbol in symbols:
            take(client, client.send("e", f"324={name}-{symbol}|55={symbol}|263={action}"))

    def some_commands():
        for _ in range(60):
            sequencer.move_clock(flow.next_time_ns(exchange.exchange))
            sequencer.submit(flow.next_command(exchange.exchange))

    for client in clients:
        ask(client, "held", 1)
    for turn in range(20):
        exchange.batch(some_commands)
        client, now = clients[turn % 3], f"now{turn}"
        ask(client, now, 0)
        for symbol in symbols:
            held, fresh = (known[client.comp_id, name, symbol] for name in ("held", now))
            assert held.entries == fresh.entries
            held, fresh = (known[client.comp_id, f"{n}-{symbol}", symbol] for n in ("held", now))
            assert held == fresh
    assert exchange.exchange.today > date(2026, 12, 21) and exchange.exchange.last_trade_id
