import csv
import io

import pytest

from support.abuse import Day, desk, plant
from support.derivatives import FRONT, add_derivatives
from support.journals import audit
from support.web import Api
from vnxsim.core.commands import BustTrade, ForceCancel, ForceFill, Party


def alerts(data, *options):
    result = desk("alerts", data, "--format", "csv", *options)
    assert result.exit_code == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


def named(data, *options):
    return {(row["kind"], row["symbol"], row["account"]) for row in alerts(data, *options)}


def test_each_planted_form_is_found_among_bots_and_no_bot_is_named(tmp_path):
    day = Day(tmp_path, seed=1, rate=0.1)
    planted = plant(day, step_s=600)
    day.close()
    found = alerts(day.data)
    assert {(row["kind"], row["symbol"], row["account"]) for row in found} == planted
    for row in {row["kind"]: row for row in found}.values():
        lives = [audit("trace", day.data, each).stdout for each in row["order_ids"].split()]
        assert all(row["symbol"] in life and row["account"] in life for life in lives)


def test_what_only_looks_like_abuse_raises_nothing(tmp_path):
    day = Day(tmp_path)
    # The operator's acts.
    day.cross("A", "A", 100, "HPG", 25_000)
    day.send(BustTrade(day.exchange.last_trade_id))
    day.send(ForceFill(day.order("A", "buy", 100, "HPG", 25_000).order_id, Party("X", "A")))
    # Twice only; unlike sizes; far apart; deals one way.
    for turn in range(3):
        if turn:
            day.cross(*("B", "C")[:: 3 - 2 * turn], 100, "HPG", 25_000)
        day.cross("D", "E", 1000, "HPG", 25_000, sold=500)
        day.cancel(day.exchange.blotter.orders[-1])
        day.cross("F", "G", 100, "HPG", 25_000, gap_s=600)
        day.deal("H", "I", 30_000, "HPG")

    def large_then_filled(account, small=100):
        large = day.order(account, "buy", 10_000, "HPG", 24_500)
        day.cross("anyone", account, 100, "HPG", 25_000, sold=small)
        return large

    # Cancelled by the operator; long after; before the fill, in the same instant; a fair quote.
    day.send(ForceCancel(large_then_filled("J").order_id))
    late = large_then_filled("K")
    day.wait(900)
    day.cancel(late)
    day.cancel(day.order("L", "buy", 10_000, "HPG", 24_500))
    day.cross("anyone", "L", 100, "HPG", 25_000)
    day.cancel(large_then_filled("M", 10_000))

    # A rise at midday; one that others bid for; one made by most of the day's volume.
    for symbol, price in (("FPT", 98_000), ("SHS", 15_000), ("ACV", 55_000)):
        day.cross("N", "O", 10_000, symbol, price)
    day.cross("P", "Q", 100, "FPT", 103_000)
    day.at("14:25")
    day.order("R", "buy", 1000, "SHS", 15_700)
    day.cross("S", "T", 100, "SHS", 15_800)
    day.at("14:55")
    day.cross("U", "V", 20_000, "ACV", 58_000)
    day.close()
    assert alerts(day.data) == []


def test_a_two_sided_quote_that_is_taken_in_pieces_is_no_spoof(tmp_path):
    day = Day(tmp_path)
    for account, offers in (("whole", [10_000]), ("ladder", [1000] * 10), ("spoofer", [1000] * 2)):
        bid = day.order(account, "buy", 10_000, "HPG", 24_500)
        for size in offers:
            day.order(account, "sell", size, "HPG", 25_000)
        for size in (sum(offers) - 100, 100):
            day.order(day.name(), "buy", size, "HPG", 25_000)
        day.cancel(bid)
    assert named(day.data) == {("spoofing", "HPG", "spoofer")}


def test_a_close_is_marked_also_where_the_market_traded_only_late_or_had_just_moved(tmp_path):
    day = Day(tmp_path)
    day.cross("A", "B", 10_000, "FPT", 98_000)
    day.at("14:25")
    day.cross("C", "D", 10_000, "HPG", 25_000)
    day.cross("C", "D", 10_000, "FPT", 94_000)
    day.at("14:40")
    day.cross("E", "F", 100, "HPG", 25_750)
    day.cross("G", "H", 100, "FPT", 98_000)
    day.at("14:55")
    day.cross("I", "J", 10_000, "ACV", 55_000)
    day.cross("K", "L", 100, "ACV", 53_000)
    day.close()
    marked = {("HPG", "E"), ("FPT", "G"), ("ACV", "L")}
    assert named(day.data) == {("marking_the_close", *each) for each in marked}


def test_a_marked_close_is_named_as_soon_as_the_closing_auction_ends(tmp_path):
    day = Day(tmp_path)
    for symbol, price in (("HPG", 25_000), ("ACV", 55_000)):
        day.cross("A", "B", 10_000, symbol, price)
    day.at("14:29")
    day.cross("C", "D", 100, "HPG", 26_000)
    day.at("14:44")
    assert named(day.data) == set()
    day.at("14:45")
    day.cross("E", "F", 100, "ACV", 58_000)  # UPCoM trades until 15:00
    assert named(day.data) == {("marking_the_close", "HPG", "C")}


def test_auctions_odd_lots_and_futures_are_watched(tmp_path, monkeypatch):
    add_derivatives(monkeypatch)
    day = Day(tmp_path)
    day.cross("A", "A", 7, "HPG", 25_000)
    day.cross("B", "C", 200, FRONT, 19_217)
    day.cross("B", "C", 10_000, "SHS", 15_000)
    day.order("D", "buy", 100, "FPT", 98_000)
    day.at("14:26")
    for price in (15_200, 15_400, 15_600):
        day.cross("E", day.name(), 100, "SHS", price)
    day.at("14:40")
    day.cross("F", "G", 2, FRONT, 18_500)
    day.close()
    assert named(day.data) == {
        ("self_trade", "HPG", "A"),
        ("marking_the_close", "SHS", "E"),
        ("marking_the_close", FRONT, "G"),
    }


@pytest.fixture
def data(tmp_path):
    day = Day(tmp_path)
    day.cross("A", "A", 100, "HPG", 25_000)
    day.at("10:00")
    day.cross("B", "B", 500, "HPG", 25_000)
    return day.data


def test_a_user_copies_a_definition_changes_it_and_adds_another(data, tmp_path):
    own = tmp_path / "own"
    assert "not a finding" in desk("alerts", data, "--copy-to", own).stdout
    path = own / "self_trade.sql"
    path.write_text(path.read_text("utf-8").replace("1 AS least", "200 AS least"), "utf-8")
    assert desk("alerts", data, "--copy-to", own).exit_code == 2
    sql = "SELECT time, symbol, account, [order_id] AS order_ids, 'é;' AS text FROM orders"
    (own / "o'wn.sql").write_text(f"{sql} WHERE quantity = 100; -- small", "utf-8")
    assert named(data, "--sql", own) == {("self_trade", "HPG", "B"), ("o'wn", "HPG", "A")}
    assert named(data, "--to", "09:30") == {("self_trade", "HPG", "A")}

    (own / "bad.sql").write_text("SELECT time FROM trades")
    result = desk("alerts", data, "--sql", own)
    assert (result.exit_code, "bad.sql: it gives no symbol" in result.stderr) == (2, True)


def test_view_lists_them_with_a_moment_and_orders_that_it_can_show(data, viewer):
    api = Api(viewer(data).http_port)
    answer = api.get("/api/alerts")
    assert (answer["total"], [each["account"] for each in answer["alerts"]]) == (2, ["A", "B"])
    first = answer["alerts"][0]
    assert api.get(f"/api/instruments/HPG?at={first['time']}")["volume"] == 100
    assert api.get(f"/api/trace?id={first['order_ids'][0]}")[0]["order"]["account"] == "A"
