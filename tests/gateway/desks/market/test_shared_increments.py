"""Requests that arrive together share increments, which say what they would have said apart."""

from random import Random

import pytest

from support.fix import split
from support.requests import (
    ENTRY_TYPES,
    TIME,
    VERSIONS,
    cancel,
    entries,
    market_data,
    replace,
    sessions_on,
)
from support.rig import Rig


def order(name, side=1, price=24900, quantity=100, symbol="HPG"):
    terms = f"55={symbol}|54={side}|{TIME}|38={quantity}|40=2|44={price}"
    return "D", f"11={name}|1=001C00000{side}|21=1|{terms}"


def together(client, requests):
    client.write(b"".join(client.message(*request) for request in requests))
    return client.read()


def random_requests(count):
    random, requests, live = Random(1), [], []
    for number in range(count):
        name, steps = f"n{number}", random.randint(-4, 4)
        if live and (roll := random.random()) < 0.4:
            old, side, symbol, reference = live.pop(random.randrange(len(live)))
            moved = replace(name, old, 200, reference + 100 * steps, side, symbol)
            requests.append(("F", cancel(name, old, side, symbol)) if roll < 0.2 else ("G", moved))
        else:
            symbol, reference = random.choice([("HPG", 25000), ("SHS", 15000)])
            live.append((name, side := random.choice([1, 2]), symbol, reference))
            requests.append(order(name, side, reference + 100 * steps, 200, symbol))
    return requests


@pytest.mark.parametrize("version", VERSIONS)
def test_a_burst_gives_the_entries_of_its_requests_in_fewer_messages(tmp_path, version):
    heard = []
    for size in (1, 300):
        (folder := tmp_path / str(size)).mkdir()
        exchange = Rig(folder, sessions=sessions_on(version))
        trader, reader = exchange.client("BROKER1"), exchange.client("BROKER2")
        for depth in "012":
            reader.send("V", market_data(depth, ENTRY_TYPES[version], ("HPG", "SHS"), depth=depth))
        requests = random_requests(300)
        for start in range(0, 300, size):
            together(trader, requests[start : start + size])
        heard.append(reader.read())
        exchange.close()
    apart, shared = heard
    for depth in "012":
        due, came = ([e for m in each if m[262] == depth for e in entries(m)] for each in heard)
        assert came == due and any(entry[269] == "2" for entry in due)
    assert len(shared) * 10 < len(apart)
    assert all(int(each[268]) == len(entries(each)) <= 200 for each in shared)


def test_no_other_message_overtakes_an_increment(rig):
    client = rig().client()
    client.send("V", market_data())
    now, end = market_data("now", action=0), market_data(action=2)
    requests = [order("a"), order("b"), ("1", "112=t"), order("c"), ("V", now), order("d")]
    heard = together(client, [*requests, ("V", end), order("e")])
    assert "".join(each[35] for each in heard) == "8X8X08XW8X8"


def test_an_increment_comes_before_the_logout(rig):
    client = rig().client()
    client.send("V", market_data())
    assert [each[35] for each in together(client, [order("a"), ("5", "")])] == ["8", "X", "5"]


def test_a_client_with_a_size_limit_gets_an_increment_for_each_order(rig):
    exchange = rig()
    trader, reader = exchange.client("BROKER1"), exchange.client("BROKER2", log_on=False)
    reader.log_on("383=512|")
    reader.send("V", market_data())
    together(trader, [order(f"n{number}") for number in range(50)])
    assert [each[271] for each in reader.read()] == [str(100 * n) for n in range(1, 51)]


def test_a_shared_increment_is_in_the_journal(rig):
    exchange = rig()
    trader, reader = exchange.client("BROKER1"), exchange.client("BROKER2")
    reader.send("V", market_data())
    together(trader, [order("a"), order("b")])
    [increment] = reader.read()
    store, number = exchange.acceptor.sessions["BROKER2"].store, int(increment[34])
    [raw] = [raw for part in store.read(number, number) for _, raw in part]
    assert split(raw)[0][0].pairs == increment.pairs and increment[268] == "2"
