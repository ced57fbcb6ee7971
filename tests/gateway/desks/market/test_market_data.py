import pytest

from support.requests import ENTRY_TYPES, VERSIONS, entries, market_data, sessions_on
from vnxsim.core.commands import Halt, NewOrder, Resume
from vnxsim.gateway.desks.market import market_entries, subscriptions
from vnxsim.gateway.desks.market.market_data_desk import MarketDataDesk

OPENING = "2026-12-21T09:00:00"


def shown(message, *tags):
    return [tuple(entry.get(tag) for tag in tags) for entry in entries(message)]


def pair(rig, version="FIX.4.4", **options):
    exchange = rig(sessions=sessions_on(version), **options)
    return exchange.client("BROKER1"), exchange.client("BROKER2")


@pytest.mark.parametrize("version", VERSIONS)
def test_a_snapshot_has_the_levels_the_last_trade_and_the_days_figures(rig, version):
    trader, reader = pair(rig, version)
    for side, quantity, price in [
        *[("sell", 100, 25100), ("buy", 100, 25100), ("sell", 300, 24900), ("buy", 300, 24900)],
        *[("buy", 100, 24800), ("buy", 200, 24800), ("buy", 500, 24700), ("buy", 100, 24600)],
        *[("sell", 400, 25200), ("sell", 7, 24000), ("buy", 5, 24000)],
    ]:
        trader.order(side, quantity, "HPG", price)
    [snapshot] = reader.send("V", market_data(types=ENTRY_TYPES[version], action=0, depth=2))
    assert snapshot.has("35=W|262=m|55=HPG")
    assert shown(snapshot, 269, 270, 271, 346, 290)[:9] == [
        ("0", "24800", "300", "2", "1"),
        ("0", "24700", "500", "1", "2"),
        ("1", "25200", "400", "1", "1"),
        ("2", "24900", "300", None, None),
        ("4", "25100", None, None, None),
        ("7", "25100", None, None, None),
        ("8", "24900", None, None, None),
        ("9", "24950", None, None, None),
        *([] if version == "FIX.4.2" else [("B", None, "400", None, None)]),
    ]
    assert version != "FIX.4.2" or snapshot[387] == "400"
    trader.order("buy", 100, "HPG", 24800)
    assert reader.read() == []


def test_each_symbol_has_its_own_snapshot_even_with_an_empty_book(rig):
    snapshots = rig().client().send("V", market_data(symbols=("HPG", "SHS", "HPG")))
    assert [(each[55], each[268]) for each in snapshots] == [("HPG", "0"), ("SHS", "0")]


def test_an_order_brings_one_increment_with_only_what_was_asked_for(rig):
    trader, reader = pair(rig)
    trader.order("sell", 300, "HPG", 25000)
    reader.send("V", market_data(types="12"))
    trader.order("buy", 100, "HPG", 24000)
    trader.order("sell", 100, "FPT", 98000)
    trader.order("buy", 100, "HPG", 25000)
    [increment] = reader.read()
    assert increment.has("35=X|262=m|272=20261221|273=02:15:00.000")
    assert shown(increment, 279, 269, 55, 270, 271) == [
        ("0", "2", "HPG", "25000", "100"),
        ("1", "1", "HPG", "25000", "200"),
    ]


def test_a_full_refresh_subscription_gets_a_snapshot_whenever_its_view_changes(rig):
    trader, reader = pair(rig)
    reader.send("V", market_data(depth=1, more="265=0|"))
    for price in (24900, 24800, 25000):
        trader.order("buy", 100, "HPG", price)
    assert [(each[35], each[270]) for each in reader.read()] == [("W", "24900"), ("W", "25000")]


@pytest.mark.parametrize(
    ("version", "opening", "closing"),
    [
        ("FIX.4.2", ("4", "1"), ("5", "1")),
        ("FIX.4.4", ("4", "5"), ("5", "5")),
        ("FIX.5.0SP2", ("Q", None), ("Q", None)),
    ],
)
def test_the_indicative_price_follows_an_auction_and_gives_way_to_the_real_one(
    rig, version, opening, closing
):
    trader, reader = pair(rig, version, start=OPENING)
    reader.send("V", market_data(types="45Q" if version == "FIX.5.0SP2" else "45"))
    for end, marks, price, real in (("09:15", opening, 25100, "4"), ("14:45", closing, 25200, "5")):
        trader.order("buy", 300, "HPG", price, account="BUYER")
        assert reader.read() == []
        trader.order("sell", 100, "HPG", price, account="SELLER")
        trader.order("sell", 200, "HPG", price, account="SELLER")
        trader.rig.move_clock(end)
        assert [shown(each, 279, 269, 286, 270, 271, 58) for each in reader.read()] == [
            [("0", *marks, str(price), "100", "INDICATIVE")],
            [("1", *marks, str(price), "300", "INDICATIVE")],
            [
                ("2", *marks, str(price), None, "INDICATIVE"),
                ("0", real, None, str(price), None, None),
            ],
        ]
        if real == "4":
            trader.rig.move_clock("14:30")


def test_a_halted_auction_has_no_indicative_price(rig):
    trader, reader = pair(rig, start=OPENING)
    trader.order("buy", 100, "HPG", 25000, account="BUYER")
    trader.order("sell", 100, "HPG", 25000, account="SELLER")
    assert reader.send("V", market_data(types="4"))[0].has("269=4|286=5|270=25000")
    trader.rig.submit(Halt("HPG"))
    trader.rig.submit(Resume("HPG"))
    assert [each[279] for each in reader.read()] == ["2", "0"]


def test_the_work_of_a_large_auctions_price_is_bounded_per_order_and_catches_up(rig, monkeypatch):
    exchange = rig(
        start=OPENING,
        instruments="symbol,market,reference,foreign_room\nHPG,HOSE,25000,9000000\n",
        more='[markets]\nHOSE = "hose-2012"',
    )
    reader, count, visited = exchange.client(), 1500, []
    reader.send("V", market_data(types="4"))
    real = market_entries.indicative

    def counting(security):
        visited.append(len(security.round_lots.bids.orders()))
        return real(security)

    def flow():
        exchange.sequencer.submit(NewOrder("X", "s", "HPG", "sell", "LO", 19990, 25000, "SELLER"))
        for number in range(count):
            order = NewOrder("X", f"b{number}", "HPG", "buy", "LO", 10, 25000, "BUYER", "F")
            exchange.sequencer.submit(order)

    monkeypatch.setattr(market_entries, "indicative", counting)
    exchange.batch(flow)
    assert 0 < sum(visited) <= 160 * count  # after every order, it would be 750 an order
    assert int(reader.read()[-1][271]) < 10 * count
    exchange.wait(0.1)
    assert reader.read()[-1].has(f"270=25000|271={10 * count}")


def test_an_auctions_many_trades_are_split_over_messages(rig):
    trader, reader = pair(rig, start=OPENING)
    reader.send("V", market_data(types="2"))
    trader.order("sell", 25000, "HPG", 25000, account="SELLER")
    for _ in range(250):
        trader.order("buy", 100, "HPG", 25000)
    trader.rig.move_clock("09:15")
    assert [len(entries(each)) for each in reader.read()] == [200, 50]


@pytest.mark.parametrize("end", ["unsubscribe", "disconnect"])
def test_an_order_costs_no_market_data_work_once_the_last_subscription_ends(rig, monkeypatch, end):
    trader, reader = pair(rig)
    followed = []
    monkeypatch.setattr(MarketDataDesk, "follow", lambda _, events: followed.append(events))
    trader.order("buy", 100, "HPG", 25000)
    reader.send("V", market_data())
    trader.order("buy", 100, "HPG", 25000)
    if end == "unsubscribe":
        assert reader.send("V", market_data(action=2)) == []
    else:
        reader.wire.hang_up()
    trader.order("buy", 100, "HPG", 25000)
    assert len(followed) == 1


def test_ending_one_subscription_leaves_the_others(rig):
    trader, reader = pair(rig)
    for name in "ab":
        reader.send("V", market_data(name))
    trader.send("V", market_data("b"))
    trader.send("V", market_data("b", action=2))
    reader.send("V", market_data("a", action=2))
    trader.order("buy", 100, "HPG", 25000)
    assert [each[262] for each in reader.read()] == ["b"]


@pytest.mark.parametrize(
    ("fields", "reason", "code"),
    [
        (market_data(symbols=("HPG", "NOPE")), "0", "UNKNOWN_SYMBOL"),
        (market_data(symbols=()), "0", "UNKNOWN_SYMBOL"),
        (market_data("held"), "1", "DUPLICATE_SUBSCRIPTION"),
        (market_data(depth=-1), "5", "UNSUPPORTED_REQUEST"),
        (market_data(more="266=N|"), "7", "UNSUPPORTED_REQUEST"),
        (market_data(types="3C"), "8", "UNSUPPORTED_REQUEST"),
        (market_data(action=2), None, "UNKNOWN_SUBSCRIPTION"),
        (market_data("m" * 65), None, "ID_TOO_LONG"),
    ],
)
def test_a_refused_request_subscribes_to_nothing(rig, fields, reason, code):
    trader, reader = pair(rig)
    reader.send("V", market_data("held", symbols=("SHS",)))
    [reject] = reader.send("V", fields)
    assert (reject[35], reject.get(281)) == ("Y", reason) and reject[58].startswith(f"{code}: ")
    trader.order("buy", 100, "HPG", 25000)
    assert reader.read() == []


def test_a_sessions_subscriptions_are_bounded_for_each_symbol_and_in_all(rig, monkeypatch):
    other, client = pair(rig)
    monkeypatch.setattr(subscriptions, "MOST_SUBSCRIPTIONS", 21)
    assert {client.send("V", market_data(f"m{n}"))[0][35] for n in range(20)} == {"W"}
    assert client.send("V", market_data("more"))[0].has("35=Y|281=2")
    assert client.send("V", market_data("more", symbols=("FPT", "SHS")))[0].has("35=Y|281=2")
    assert other.send("V", market_data())[0][35] == "W"
    client.send("V", market_data("m0", action=2))
    assert [m[35] for m in client.send("V", market_data("more", symbols=("HPG", "SHS")))] == [
        "W"
    ] * 2
