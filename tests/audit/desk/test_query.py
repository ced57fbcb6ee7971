import csv
import io
import json
import sys

import duckdb
import pytest

from support.abuse import Day, desk
from support.derivatives import FRONT, add_derivatives
from support.files import ROOT
from support.journals import as_sent, audit, contents, flip, last_segment
from vnxsim.audit.desk.database import opened
from vnxsim.audit.desk.sql_tables import SQL_TABLES
from vnxsim.audit.tables import TABLES

AWKWARD = "=1+1 Đức\x1b[31m"


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    day = Day(tmp_path_factory.mktemp("query"))
    for date, price in (("2026-12-21", 25_000), ("2026-12-22", 25_100)):
        day.at(f"{date}T10:00")
        day.cross(as_sent(AWKWARD), "B", 100, "HPG", price)
    day.close()
    return day.data


def rows(data, sql, *options):
    result = desk("query", data, sql, "--format", "csv", *options)
    assert result.exit_code == 0, result.stderr
    return list(csv.reader(io.StringIO(result.stdout)))


@pytest.mark.parametrize("table", ["trades", "orders", "daily", "events"])
def test_a_table_is_that_of_export(data, table):
    before = contents(data)
    shown = desk("query", data, f"FROM {table}", "--format", "csv").stdout
    assert shown == audit("export", data, table).stdout
    assert contents(data) == before


def test_columns_are_typed_and_times_are_vietnams(data):
    sql = """SELECT hour(time), time::DATE, price + 1, typeof(price), 1 AS a, [2] AS a FROM trades
        WHERE time >= '2026-12-21 10:00' ORDER BY time DESC; -- é; the end"""
    assert rows(data, sql)[1:] == [
        ["10", "2026-12-22", "25101", "BIGINT", "1", "[2]"],
        ["10", "2026-12-21", "25001", "BIGINT", "1", "[2]"],
    ]
    assert rows(data, "SELECT price FROM trades", "--from", "2026-12-22")[1:] == [["25100"]]
    assert rows(data, "PIVOT (SELECT symbol, value FROM trades) ON symbol USING sum(value)") == [
        ["HPG"],
        ["5010000"],
    ]


def test_a_futures_price_is_points_in_the_same_column(tmp_path, monkeypatch):
    add_derivatives(monkeypatch)
    day = Day(tmp_path)
    day.cross("A", "B", 100, "HPG", 25_000)
    day.cross("A", "B", 2, FRONT, 19_217)
    assert rows(day.data, "SELECT price FROM trades")[1:] == [["25000"], ["1921.7"]]


@pytest.mark.parametrize(
    ("sql", "read"),
    [
        ("SELECT count(*) AS orders, 'events' FROM Trades -- messages", {"trades"}),
        ('FROM "daily" WHERE symbol IN (SELECT symbol FROM main.orders)', {"daily", "orders"}),
        ("FROM query_table('tr' || 'ades')", set(SQL_TABLES)),
        ("SHOW TABLES", set()),
    ],
)
def test_only_the_tables_that_a_query_names_are_read(data, monkeypatch, sql, read):
    seen = set()
    for name, table in SQL_TABLES.items():
        spy = table._replace(rows=lambda *a, name=name, t=table: seen.add(name) or t.rows(*a))
        monkeypatch.setitem(SQL_TABLES, name, spy)
    assert len(rows(data, sql)) > 1
    assert seen == read


def test_tables_read_beside_a_running_exchange_end_at_one_record(tmp_path):
    day = Day(tmp_path)
    day.cross("A", "B", 100, "HPG", 25_000)
    with opened(day.data) as database:
        day.cross("A", "B", 100, "HPG", 25_000)
        counts = database.run("SELECT count(*), (SELECT count(*) FROM orders) FROM trades")
        assert list(counts.rows) == [(1, 2)]


def test_clients_text_stays_text(data):
    sql = "SELECT buy_account FROM trades LIMIT 1"
    assert rows(data, sql)[1] == [r"'=1+1 Đức\x1b[31m"]
    assert desk("query", data, sql).stdout == "buy_account\n=1+1 Đức\\x1b[31m\n"
    assert json.loads(desk("query", data, sql, "--format", "jsonl").stdout) == {
        "buy_account": AWKWARD
    }
    headings = rows(data, "PIVOT (SELECT buy_account FROM trades) ON buy_account")[0]
    assert headings == rows(data, sql)[1]
    assert "\x1b" not in desk("query", data, "SELECT buy_account::INT FROM trades").stderr


@pytest.mark.parametrize(
    ("sql", "cause"),
    [
        ("SELEC 1", "syntax error"),
        ("FROM trade", "trades"),
        ("SELECT prize FROM trades", "prize"),
        ("SELECT symbol::INT FROM trades", "HPG"),
        ("SELECT TIMESTAMPTZ '99999-01-01'", "cannot be shown"),
        ("", "one SELECT"),
        ("DELETE FROM trades", "one SELECT"),
        ("SELECT 1; SELECT 2", "one SELECT"),
        ("SET enable_external_access = true", "one SELECT"),
        ("FROM read_csv('{folder}/instruments.csv')", "only the journal's tables"),
        pytest.param("SELECT 1" + " " * 100_000, "limit", id="long"),
    ],
)
def test_bad_sql_is_explained(data, sql, cause):
    result = desk("query", data, sql.format(folder=data.parent))
    assert (result.exit_code, result.stdout, cause in result.stderr) == (2, "", True), result.stderr


def test_extensions_and_other_files_are_switched_off(data):
    names = ("enable_external_access", "autoinstall_known_extensions", "autoload_known_extensions")
    sql = f"SELECT DISTINCT value FROM duckdb_settings() WHERE name IN {names}"
    assert rows(data, sql)[1:] == [["false"]]


@pytest.mark.parametrize("module", ["duckdb", "pyarrow"])
def test_without_the_extra_it_says_how_to_install_it(data, monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    result = desk("query", data, "SELECT 1")
    assert (result.exit_code, 'pip install ".[sql]"' in result.stderr) == (2, True)


def test_a_damaged_or_missing_journal_gives_no_rows(tmp_path):
    assert desk("query", tmp_path, "SELECT 1").exit_code == 2
    day = Day(tmp_path)
    day.close()
    flip(last_segment(day.data), 200)
    result = desk("query", day.data, "FROM trades")
    assert (result.exit_code, result.stdout) == (1, "")


def test_duckdb_reads_partitions_and_opens_only_the_day_asked_for(data, tmp_path):
    audit("export", data, "trades", "--format", "parquet", "--by-day", "--output", tmp_path)
    sql = f"SELECT price FROM '{tmp_path}/*/*.parquet' WHERE date = '2026-12-21'"
    (tmp_path / "date=2026-12-22" / "trades.parquet").write_bytes(b"unreadable")
    assert duckdb.connect().execute(sql).fetchall() == [(25_000,)]
    with pytest.raises(duckdb.Error):
        duckdb.connect().execute(sql.replace("21'", "22'")).fetchall()


def test_the_manual_has_every_column_of_the_further_tables():
    page = (ROOT / "docs" / "sql.md").read_text(encoding="utf-8")
    for name in SQL_TABLES.keys() - TABLES.keys():
        assert ", ".join(SQL_TABLES[name].columns) in page
