import csv
import io
import json
import sys
from datetime import date, datetime

import pytest
from structlog.testing import capture_logs

from support import fix
from support.journals import as_sent, audit, contents, flip, records
from vnxsim.audit.tables import TABLES
from vnxsim.core.commands import AnswerDeal, Halt, Party, ProposeDeal

PROMISED = (
    "trade_id,time,symbol,board,price,quantity,buy_order_id,sell_order_id,"
    "buy_session,sell_session,buy_account,sell_account"
)


def as_csv(data, table):
    return list(csv.DictReader(io.StringIO(audit("export", data, table).stdout)))


def as_jsonl(data, table):
    lines = audit("export", data, table, "--format", "jsonl").stdout_bytes.splitlines()
    return [json.loads(line) for line in lines]


def columns(rows, names):
    return [tuple(row[name] for name in names.split()) for row in rows]


def test_trades_of_every_board_are_listed_with_both_sides(day):
    day.buyer.order("buy", 7, "FPT", 98_000)
    day.seller.order("sell", 7, "FPT", 98_000)
    seller, buyer = Party("BROKER2", "002C000009"), Party("BROKER1", "001C000008")
    day.submit(ProposeDeal("d1", "HPG", "sell", 20_000, 25_500, seller, buyer))
    day.submit(AnswerDeal("d2", 9, True, buyer))
    lines = audit("export", day.data, "trades").stdout.splitlines()
    at = "2026-12-21T09:15:00.000+07:00"
    assert [",".join(line.split(",")[:12]) for line in lines] == [
        PROMISED,
        f"1,{at},HPG,round,25000,100,2,3,BROKER1,BROKER2,001C000001,001C000002",
        f"2,{at},HPG,round,25050,100,2,4,BROKER1,BROKER2,001C000001,001C000002",
        f"3,{at},FPT,odd,98000,7,7,8,BROKER1,BROKER2,001C000001,001C000002",
        f"4,{at},HPG,negotiated,25500,20000,,,BROKER1,BROKER2,001C000008,002C000009",
    ]


def test_each_order_has_one_row_as_it_ended(day):
    day.move_clock("2026-12-22T09:30:00")
    day.buyer.order("buy", 100, "HPG", 25_000, name="b1")
    day.buyer.send("F", f"11=c1|41=b1|55=HPG|54=1|60={day.buyer.now()}|38=100")
    names = "cl_ord_id last_cl_ord_id status filled value reason"
    assert columns(as_jsonl(day.data, "orders"), names) == [
        ("b1", "b2", "expired", 200, 5_005_000, None),
        ("s1", "s1", "filled", 100, 2_500_000, None),
        ("s2", "s2", "filled", 100, 2_505_000, None),
        ("s3", "s3", "rejected", 0, 0, "PRICE_ABOVE_CEILING"),
        ("b1", "c1", "cancelled", 0, 0, "requested"),
    ]


def test_the_daily_summary_has_each_closed_day(day):
    assert as_csv(day.data, "daily") == []
    day.move_clock("2026-12-22T16:00:00")
    rows = [row for row in as_jsonl(day.data, "daily") if row["symbol"] == "HPG"]
    assert columns(rows, "date reference ceiling open high low close volume value") == [
        ("2026-12-21", 25_000, 26_750, 25_000, 25_050, 25_000, 25_050, 200, 5_005_000),
        ("2026-12-22", 25_050, 26_800, None, None, None, 25_050, 0, 0),
    ]
    assert rows[0]["next_reference"] == 25_050


def test_events_have_their_command_and_all_their_fields(day):
    last = as_jsonl(day.data, "events")[-1]
    assert columns([last], "sequence event symbol session") == [(6, "rejected", "HPG", "BROKER2")]
    assert last["details"]["refusal"]["code"] == "PRICE_ABOVE_CEILING"
    assert json.loads(as_csv(day.data, "events")[-1]["details"]) == last["details"]


def test_the_fix_log_has_the_bytes_that_crossed_the_wire(day):
    request = day.buyer.message("1", "112=hello")
    day.buyer.write(request)
    log = audit("export", day.data, "messages", "--format", "fix").stdout_bytes.splitlines()
    assert log[-2:] == [request, day.buyer.read()[-1].raw]
    assert all(len(fix.split(line)[0]) == 1 for line in log)
    rows = as_jsonl(day.data, "messages")
    assert [row["message"].encode() for row in rows] == log
    assert columns(rows[-2:], "direction msg_type") == [("in", "1"), ("out", "0")]


def test_a_line_break_in_a_message_cannot_forge_a_line_of_the_log(day):
    before = audit("export", day.data, "messages", "--format", "fix").stdout_bytes
    day.buyer.send("1", "112=a\r\n8=FIX.4.4")
    after = audit("export", day.data, "messages", "--format", "fix").stdout_bytes
    assert len(after.splitlines()) == len(before.splitlines()) + 2


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+1", "'+1"),
        ("-1", "'-1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        (" \t=1", "' \\t=1"),
        ("a;=1+1", "a;'=1+1"),
        ("a\r=1", "a\\r=1"),
        ('a,"b"\nc', 'a,"b"\nc'),
        ("lệnh-1", "lệnh-1"),
        ("\x1b[2J", "\\x1b[2J"),
    ],
)
def test_a_cl_ord_id_stays_text_in_csv_and_exact_in_json(day, name, cell):
    day.buyer.order("buy", 100, "FPT", 98_000, name=as_sent(name))
    assert as_csv(day.data, "orders")[-1]["cl_ord_id"] == cell
    assert as_jsonl(day.data, "orders")[-1]["cl_ord_id"] == name


def test_no_cell_of_any_table_is_a_formula(day):
    day.buyer.order("buy", 100, "=A1", 98_000, name="=A2", account="=A3")
    day.buyer.order("buy", 100, "FPT", 98_000, name="=A4", account="=A5")
    day.seller.order("sell", 100, "FPT", 98_000, name="=A6", account="=A7")
    day.buyer.send("=A8")
    cells = [cell for table in TABLES for row in as_csv(day.data, table) for cell in row.values()]
    assert {f"'=A{number}" for number in range(1, 9)} <= set(cells)
    assert not any(cell.startswith("=") for cell in cells)


def test_text_that_is_not_utf8_is_shown_as_latin1(day):
    day.buyer.order("buy", 100, "FPT", 98_000, name="caf\xe9")
    assert as_jsonl(day.data, "orders")[-1]["cl_ord_id"] == "café"


def test_no_password_reaches_the_journal_a_log_or_an_export(rig):
    with capture_logs() as logs:
        exchange = rig(sessions={"BROKER1": 'password = "right-s3cret"'})
        for fields in ("554=wrong-s3cret", "95=10|96=raw-s3cret", "554=x-s3cret|554=y-s3cret"):
            exchange.client(log_on=False).log_on(fields)
        exchange.client("NOBODY", log_on=False).log_on("554=other-s3cret")
        client = exchange.client(log_on=False)
        assert client.log_on("554=right-s3cret")[0][35] == "A"
        client.send("BE", "923=1|924=3|553=me|554=right-s3cret|925=new-s3cret")
        exchange.batch(exchange.sequencer.finish)
    exchange.close()
    exported = audit("export", exchange.data, "messages").stdout
    assert "|554=" in exported and "s3cret" not in exported + repr(logs)
    assert not any(b"s3cret" in content for content in contents(exchange.data).values())


@pytest.mark.parametrize("table", TABLES)
def test_parquet_has_the_same_rows_with_types(day, tmp_path, table):
    parquet = pytest.importorskip("pyarrow.parquet")
    day.move_clock("16:00")
    assert audit("export", day.data, table, "--output", tmp_path / "t.parquet").exit_code == 0
    expected = as_jsonl(day.data, table)
    readers = {"time": datetime.fromisoformat, "date": date.fromisoformat}
    rows = parquet.read_table(tmp_path / "t.parquet").to_pylist()
    for row, wanted in zip(rows, expected, strict=True):
        for name, kind in TABLES[table].columns.items():
            value = json.loads(row[name]) if kind == "json" else row[name]
            assert value == readers.get(kind, lambda same: same)(wanted[name])
    assert rows


def test_parquet_without_pyarrow_says_how_to_install_it(day, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    result = audit("export", day.data, "trades", "--format", "parquet", "--output", tmp_path / "t")
    assert result.exit_code == 2 and 'pip install ".[parquet]"' in result.stderr
    assert not list(tmp_path.glob("t*"))


def test_a_file_for_excel_is_marked_as_utf8(day, tmp_path):
    audit("export", day.data, "trades", "--bom", "--output", tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbftrade_id,")


def test_a_failed_export_leaves_the_earlier_file(day, tmp_path):
    (tmp_path / "t.csv").write_text("earlier")
    last = records(day.data)[-1]
    flip(last.path, last.start.offset + 20)
    assert audit("export", day.data, "trades", "--output", tmp_path / "t.csv").exit_code == 1
    assert [path.read_text() for path in tmp_path.glob("t.csv*")] == ["earlier"]


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--output", "trades.xlsx"], "write a .csv file with --bom"),
        (["--format", "fix"], "only messages"),
        (["--format", "jsonl", "--bom"], "only a CSV"),
        (["--output", "no/such/folder.csv"], "cannot be written"),
        (["--output", "data"], "cannot be written"),
        (["--output", "data/journal/000000000001.journal"], "the journal's own files"),
    ],
)
def test_a_wrong_option_is_bad_input(day, tmp_path, monkeypatch, options, told):
    monkeypatch.chdir(tmp_path)
    before = contents(tmp_path)
    result = audit("export", day.data, "trades", *options)
    assert result.exit_code == 2 and told in result.stderr
    assert contents(tmp_path) == before


def test_a_filter_of_events_by_order_or_session_finds_both_sides_fills(day):
    rows = as_jsonl(day.data, "events")
    life = [row["event"] for row in rows if row["order_id"] == 2]
    assert life == ["accepted", "trade", "replaced", "trade"]
    trades = [row for row in rows if row["event"] == "trade"]
    sides = [("BROKER1", 2), ("BROKER2", 3), ("BROKER1", 2), ("BROKER2", 4)]
    assert columns(trades, "session order_id") == sides
    assert [row["details"]["price"] for row in trades] == [25_000, 25_000, 25_050, 25_050]


def test_events_name_a_deals_parties_and_the_symbol_of_a_refused_command(day):
    seller, buyer = Party("BROKER2", "002C000009"), Party("BROKER1", "001C000008")
    day.submit(ProposeDeal("d1", "HPG", "sell", 20_000, 25_500, seller, buyer))
    day.submit(AnswerDeal("d2", 7, True, buyer))
    day.submit(Halt("NONE"))
    assert columns(as_jsonl(day.data, "events")[-5:], "event symbol session") == [
        ("deal_proposed", "HPG", "BROKER1"),
        ("deal_proposed", "HPG", "BROKER2"),
        ("deal_executed", "HPG", "BROKER1"),
        ("deal_executed", "HPG", "BROKER2"),
        ("command_refused", "NONE", None),
    ]
