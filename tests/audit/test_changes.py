"""Busts, corrections, forced fills and points, as the audit commands tell of them."""

import csv
import io
import json
from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from support.journals import audit
from vnxsim.audit.filters import Filter
from vnxsim.audit.tables import TABLES
from vnxsim.config.rulebook_readers.rulebook_files import load_rulebook
from vnxsim.core import commands as c
from vnxsim.rules.indices import Index
from vnxsim.rules.instrument import Future, Instrument

FUTURE = "41I1H1000"


def rows(data, table, names, *options):
    found = csv.DictReader(io.StringIO(audit("export", data, table, *options).stdout))
    return [" ".join(row[name] or "-" for name in names.split()) for row in found]


def test_a_trade_has_one_row_with_its_status_and_both_prices(day):
    day.submit(c.ForceFill(2, c.Party("operator", "000P000001"), 100, 24_900))
    day.submit(c.CorrectTrade(2, 25_200))
    day.submit(c.CorrectTrade(2, 24_950))
    day.submit(c.BustTrade(1))
    assert rows(day.data, "trades", "trade_id board status price original_price value") == [
        "1 round busted 25000 25000 2500000",
        "2 round corrected 24950 25050 2495000",
        "3 forced done 24900 24900 2490000",
    ]
    assert rows(day.data, "orders", "cl_ord_id status filled value reason")[:3] == [
        "b1 cancelled 200 4985000 busted",
        "s1 cancelled 0 0 busted",
        "s2 filled 100 2495000 -",
    ]
    told = audit("trace", day.data, "b1").stdout
    assert "trade 3: bought 100 at 24900, forced by the operator, from operator" in told
    assert "trade 2 corrected by the operator: 100 at 24950, not 25200" in told
    assert "trade 1 busted by the operator: 100 at 25000; 200 traded, 0 left" in told


def test_what_was_busted_is_not_counted_as_cancelled(day):
    day.submit(c.BustTrade(1))
    day.submit(c.ForceCancel(2))
    assert "cancelled 100 cancelled by the operator" in audit("trace", day.data, "b1").stdout


def test_a_bust_after_the_close_changes_the_days_one_row_whatever_the_filter(day):
    day.move_clock("16:00")
    day.submit(c.BustTrade(2))
    day.move_clock("2026-12-22T16:00")
    assert rows(day.data, "daily", "date close volume next_reference", "--symbol", "HPG") == [
        "2026-12-21 25000 100 25000",
        "2026-12-22 25000 0 25000",
    ]
    morning = ("--from", "2026-12-21T09:00", "--to", "10:00")
    assert rows(day.data, "trades", "status", *morning) == ["done", "busted"]


def test_a_deals_trace_tells_of_its_bust(day):
    seller, buyer = c.Party("BROKER2", "002C000009"), c.Party("BROKER1", "001C000008")
    deal = day.submit(c.ProposeDeal("d1", "HPG", "sell", 20_000, 25_500, seller, buyer))[0].deal
    day.submit(c.AnswerDeal("d2", deal.deal_id, True, buyer))
    day.submit(c.BustTrade(3))
    told = audit("trace", day.data, "d1").stdout
    assert "; busted" in told and "trade 3 busted by the operator: 20000 at 25500" in told


def test_under_other_rules_a_bust_falls_on_the_same_two_orders(rig):
    exchange = rig()
    buyer, seller = exchange.client("BROKER1"), exchange.client("BROKER2")
    for price in (26_700, 25_000):  # the first is within 7%, and beyond the 5% of 2012
        buyer.order("buy", 100, "HPG", price)
        seller.order("sell", 100, "HPG", price)
    exchange.submit(c.BustTrade(1))
    told = audit("replay", exchange.data, "--rulebook", "HOSE=hose-2012").stdout
    assert [line for line in told.splitlines() if "-21 trade " in line] == [
        "2026-12-21 trade 100 HPG at 26700, order 2 from order 3, busted: "
        "was made; would be not made"
    ]


@pytest.fixture
def futures(rig):
    """Two contracts trade at 1921.7 on the 22nd, and one more is bid for."""
    exchange = rig()
    setup = exchange.exchange.setup
    future = Instrument(FUTURE, "DERIVATIVES", 19_200, "future")
    setup = replace(
        setup,
        markets={**setup.markets, "DERIVATIVES": load_rulebook("derivatives-2025").rulebook},
        instruments=(
            *(replace(each, shares=1_000_000) for each in setup.instruments),
            replace(future, future=Future("VN30", date(2027, 1, 21))),
        ),
        indices=(Index("VN30", symbols=("HPG", "FPT"), base=Decimal(1920)),),
    )
    exchange.submit(c.Configure(setup))
    exchange.move_clock("2026-12-22T10:00")
    for name, side, quantity, account in (("b", "buy", 3, "1"), ("s", "sell", 2, "2")):
        terms = (FUTURE, side, "LO", quantity, 19_217, f"001C00000{account}")
        exchange.submit(c.NewOrder("BROKER1", name, *terms))
    exchange.move_clock("16:00")
    return exchange.data


def test_a_futures_prices_are_points_and_its_value_is_dong(futures):
    value = 2 * 192_170_000  # a point is 100,000 dong
    assert rows(futures, "trades", "price value") == [f"1921.7 {value}"]
    assert rows(futures, "orders", "price value") == [f"1921.7 {value}"] * 2
    assert '"price":1921.7,' in audit("export", futures, "trades", "--format", "jsonl").stdout
    (trade, _) = (json.loads(d) for d in rows(futures, "events", "details") if "aggressor" in d)
    assert (trade["price"], trade["buy"]["price"], trade["buy"]["value"]) == (1921.7, 1921.7, value)
    assert "bought 2 at 1921.7 " in audit("trace", futures, "b").stdout
    books = audit("replay", futures, "--until", "10:30").stdout
    assert "reference 1920.0, last 1921.7" in books and "bid      1921.7 " in books
    names, both = "symbol close settlement_price open_interest", ("--symbol", "VN30", "--symbol")
    assert sorted(rows(futures, "daily", names, *both, FUTURE)) == [
        f"{FUTURE} 1921.7 1921.70 2",
        "VN30 1920.00 - -",
    ]


def test_in_parquet_points_have_their_own_column_and_days_their_own_folder(futures, tmp_path):
    parquet, folder = pytest.importorskip("pyarrow.parquet"), tmp_path / "daily"
    audit("export", futures, "daily", "--format", "parquet", "--by-day", "--output", folder)
    assert sorted(p.name for p in folder.iterdir()) == ["date=2026-12-21", "date=2026-12-22"]
    table = parquet.read_table(folder, filters=[("date", "=", "2026-12-22")])
    closes = {row["symbol"]: (row["close"], row["close_points"]) for row in table.to_pylist()}
    assert (closes["HPG"], closes[FUTURE]) == ((25_000, None), (None, Decimal("1921.7")))
    assert str(table.schema.field("close").type) == "int64"


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("--from 09:15", "b1 s1 s2 s3 late"),
        ("--from 09:15:00.001", "late"),
        ("--to 10:00", "b1 s1 s2 s3"),
        ("--symbol fpt", "late"),
        ("--session BROKER1", "b1 late"),
        ("--account 001C000001 --symbol HPG", "b1"),
        ("--account 001C000001 --session BROKER2", ""),
    ],
)
def test_filters_keep_the_same_orders_in_each_table(day, options, names):
    day.move_clock("10:00")
    day.buyer.order("buy", 100, "FPT", 98_000, name="late")
    options = options.split()
    assert rows(day.data, "orders", "cl_ord_id", *options) == names.split()
    kinds = rows(day.data, "events", "event", *options)
    assert kinds.count("accepted") + kinds.count("rejected") == len(names.split())
    assert rows(day.data, "messages", "msg_type", *options).count("D") == len(names.split())


def test_a_trade_is_found_by_either_side(day):
    for where, count in ((Filter(sessions=["BROKER2"]), 2), (Filter(accounts=["nobody"]), 0)):
        assert len(list(TABLES["trades"].rows(day.data, None, where))) == count


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("daily --account A", "daily has no sessions or accounts"),
        ("trades --from soon", "--from: 'soon' is not a time"),
        ("trades --from 2026-12-21 --to 2026-12-21", "give the next day's date"),
        ("trades --by-day", "--format parquet --output FOLDER"),
    ],
)
def test_a_filter_that_cannot_be_met_is_refused(day, arguments, cause):
    result = audit("export", day.data, *arguments.split())
    assert (result.exit_code, result.stdout) == (2, "") and cause in result.stderr


def test_trades_are_those_of_one_moment_though_the_exchange_goes_on(day):
    day.submit(c.CorrectTrade(2, 24_950))
    found = TABLES["trades"].rows(day.data, None, Filter())
    first = next(found)
    day.submit(c.ForceFill(2, c.Party("operator", "000P000001"), 100, 24_900))
    day.submit(c.BustTrade(3))
    day.submit(c.BustTrade(2))
    assert [(row[0], row[-2]) for row in (first, *found)] == [(1, "done"), (2, "corrected")]
