"""Figures and headings as public feeds write them: read rightly, or refused with the cause."""

from datetime import date, time, timedelta
from fractions import Fraction

import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

from support.files import write_config
from vnxsim.cli.banner import banner
from vnxsim.cli.rulebooks import commands
from vnxsim.config.errors import ConfigError
from vnxsim.config.table_readers.actions_file import actions_from, read_actions
from vnxsim.config.table_readers.instruments_file import read_instruments
from vnxsim.conformance.simulator import Simulator
from vnxsim.rules.instrument import Instrument

ACTIONS = "symbol;ex_date;type;amount;ratio;price\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def share(reference):
    return (Instrument("HPG", "HOSE", reference),)


def terms(action):
    return action.amount, Fraction(action.ratio) / action.per, action.price


def test_each_action_gives_the_reference_worked_out_by_hand(tmp_path):
    cases = {
        "AAA": (12000, "rights;;5:2;10", 11450),
        "BBB": (21000, "stock_dividend;;40", 15000),
        "CCC": (25000, "stock_dividend;;10.000:1.467", 21800),
        "DDD": (25000, "stock_dividend;;10,000:1,467", 21800),
        "EEE": (18450, "cash_dividend;;10%", 17450),
        "FFF": (40300, "Trả cổ tức bằng tiền mặt;1000;0.1", 39300),
    }
    listed = "symbol,market,reference\n" + "".join(f"{s},HOSE,{c[0]}\n" for s, c in cases.items())
    rows = "".join(f"{symbol};2026-12-22;{case[1]}\n" for symbol, case in cases.items())
    (tmp_path / "actions.csv").write_text(ACTIONS + rows, encoding="utf-8")
    path = write_config(tmp_path, instruments=listed, exchange='actions = "actions.csv"')
    with Simulator(config=path) as simulator:
        simulator.move_clock("2026-12-22T09:15:00")
        assert [simulator.quote(s).reference for s in cases] == [c[2] for c in cases.values()]
        said = banner(simulator._exchange.server, 8080)
    assert "instruments.csv: read the columns symbol, market, reference\n" in said
    assert "actions.csv: passed over no column\n" in said
    assert "row 2, column price: read '10' as 10000 dong\n" in said
    assert "row 3, column ratio: read '40' as 40%\n" in said


@pytest.mark.parametrize(
    ("reference", "row", "amount", "ratio", "price"),
    [
        (25000, "rights;;0.5;12,5", 0, "1/2", 12500),
        (275200, "rights;;10%;120", 0, "1/10", 120000),
        (3000, "rights;;50;10", 0, "1/2", 10000),
        (900, "rights;;1;500", 0, 1, 500),
        (12000, "rights;;1;15 VND", 0, 1, 15),
        (21000, "Thưởng cổ phiếu;;2", 0, 2, 0),
        (21000, "bonus;;14,67", 0, "0.1467", 0),
        (21000, "bonus;;300%", 0, 3, 0),
        (21000, "bonus;;10000:1.467", 0, "0.1467", 0),
        (21000, "bonus;;12.500:1.000", 0, "0.08", 0),
        (21000, "bonus;;1.250:300", 0, "0.24", 0),
        (21000, "bonus;;1.000.000:146.700", 0, "0.1467", 0),
        (21000, "bonus;;100:1.467", 0, "0.01467", 0),
        (21000, "bonus;;1.000:1,467", 0, "0.001467", 0),
        (21000, "bonus;;1.000:0.25", 0, "0.25", 0),
        (21000, "bonus;;85/1.000", 0, "0.085", 0),
        (21000, "bonus;;100:15:00", 0, "0.15", 0),
        (21000, "split;;10", 0, 10, 0),
        (4000, "cash_dividend;50", 50, 0, 0),
        (25000, "cash_dividend;100", 100, 0, 0),
        (275200, "cash_dividend;25đ", 25, 0, 0),
        (275200, "cash_dividend;25;250%", 25000, 0, 0),
        (275200, "cash_dividend;25;25%", 2500, 0, 0),
        (25000, "cash_dividend;1.5;0.15", 1500, 0, 0),
        (25000, "cash_dividend;1000;10", 1000, 0, 0),
        (25000, "cash_dividend;1234;0.123", 1234, 0, 0),
        (25000, "cash_dividend;0;0.1;0", 1000, 0, 0),
        (25000, "cash_dividend;;15", 1500, 0, 0),
    ],
)
def test_a_figure_is_read_by_its_row_and_its_share(saved, reference, row, amount, ratio, price):
    (action,) = read_actions(saved(f"{ACTIONS}HPG;2027-01-04;{row}"), share(reference))
    assert terms(action) == (amount, Fraction(ratio), price)


@pytest.mark.parametrize(
    ("reference", "row", "cause"),
    [
        (275200, "cash_dividend;25", "is ambiguous; write 25000, 25% or 25 VND, or set"),
        (275200, "cash_dividend;150", "thousands of dong or per cent"),
        (18450, "cash_dividend;10", "thousands of dong or per cent"),
        (275200, "cash_dividend;25;0.25", "thousands of dong or per cent"),
        (275200, "cash_dividend;;2.5", "write 25000 or 250 as the amount"),
        (98000, "cash_dividend;;500", "write 500% or 500 VND as the amount"),
        (40300, "cash_dividend;;100:15", "is a ratio of shares"),
        (12000, "rights;;5:2;90", "looks like thousands"),
        (12000, "rights;;5:2;100", "looks like thousands"),
        (21000, "bonus;;5", "write 5% or 1:5"),
        (275200, "bonus;;10", "write 10% or 1:10"),
        (21000, "bonus;;40\nHPG;2027-02-01;bonus;;2", "write 2% or 1:2"),
        (21000, "bonus;;1000:1.467", "may be 1467 or a fraction"),
        (21000, "bonus;;101:15:00", "format the cell as text"),
        (21000, "bonus;;41.72569444", "format the cell as text"),
        (21000, "split;;200", "write 200% or 200:1"),
    ],
)
def test_a_figure_with_two_meanings_is_refused(saved, reference, row, cause):
    with pytest.raises(ConfigError, match=cause):
        read_actions(saved(f"{ACTIONS}HPG;2027-01-04;{row}"), share(reference))


@pytest.mark.parametrize(("unit", "amount"), [("dong", 25), ("thousand", 25000)])
def test_the_unit_setting_leaves_no_doubt(saved, unit, amount):
    path = saved(f"{ACTIONS}HPG;2027-01-04;cash_dividend;25")
    assert read_actions(path, share(275200), price_unit=unit)[0].amount == amount


def test_a_row_from_no_file_is_doubted_alike():
    cells = {"symbol": "HPG", "ex_date": "2027-01-04", "type": "cash_dividend", "amount": "25"}
    with pytest.raises(ConfigError, match=r"25% or 25 VND$"):
        actions_from([(1, cells)], share(275200))


@pytest.mark.parametrize("heading", ["Tỷ lệ (%)", "Tỷ lệ %"])
def test_a_heading_can_say_per_cent(saved, heading):
    text = f"symbol,ex_date,type,{heading}\nHPG,2027-01-04,bonus,"
    assert terms(read_actions(saved(text + "2"), None)[0]) == (0, Fraction(2, 100), 0)
    with pytest.raises(ConfigError, match="ambiguous under a heading in per cent"):
        read_actions(saved(text + "0.15"), None)


def excel_ratio(folder, value, number_format):
    book = Workbook()
    book.active.append(["symbol", "ex_date", "type", "ratio"])
    book.active.append(["HPG", date(2027, 1, 4), "stock_dividend", value])
    book.active["D2"].number_format = number_format
    book.save(folder / "actions.xlsx")
    return terms(read_actions(folder / "actions.xlsx", None)[0])[1]


@pytest.mark.parametrize(
    ("value", "number_format"),
    [
        (15, '0"%"'),
        (15, r"0.0\%"),
        (15, '0" %";-0'),
        (0.15, "0%"),
        (0.15, "0.00_%"),
        (15, '"100:"0'),
    ],
)
def test_a_workbooks_ratio_is_what_its_cell_shows(tmp_path, value, number_format):
    assert excel_ratio(tmp_path, value, number_format) == Fraction(15, 100)


@pytest.mark.parametrize(
    ("value", "number_format"),
    [
        (timedelta(minutes=100, seconds=12.5), "mm:ss.0"),
        (timedelta(minutes=100, seconds=12.5), "[mm]:ss.0"),
        (timedelta(hours=100, minutes=75), "[h]:mm:ss"),
        (timedelta(hours=1000, minutes=85), "[h]:mm"),
        (timedelta(hours=10000, minutes=1467), "[h]:mm"),
        (time(0, 10, 1, 500000), "mm:ss.0"),
    ],
)
def test_a_time_that_has_lost_the_typed_ratio_is_refused(tmp_path, value, number_format):
    with pytest.raises(ConfigError, match="format the cell as text"):
        excel_ratio(tmp_path, value, number_format)


@pytest.mark.parametrize(
    ("row", "kind"),
    [
        ("E1VFVN30,HOSE,35770,", "etf"),
        ("FUEVFVND,HOSE,35770,", "etf"),
        ("FUEVFVND,HOSE,35770,Chứng chỉ quỹ", "etf"),
        ("FUEVFVND,HOSE,35750,fund", "fund"),
        ("FUCVREIT,HOSE,7000,", "fund"),
        ("FUCTVGF3,HOSE,17000,UNIT_TRUST", "fund"),
        ("CACB2511,HOSE,1490,stock", "stock"),
    ],
)
def test_a_code_tells_the_kind_unless_the_row_does(saved, row, kind):
    assert read_instruments(saved(f"symbol,market,reference,kind\n{row}"))[0].kind == kind


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (
            "CACB2511,HOSE,1490",
            "is a warrant's code; give its underlying and ratio or, .* its kind",
        ),
        ("VIC121003,HNX,100000", "is a bond's code; give its kind"),
        ("CFPT2511,HOSE,1490,FPT,5,130", "strike: '130' looks like thousands"),
        ("CFPT2511,HOSE,1490,FPT,4.000:1", "ratio: '4.000:1' is ambiguous"),
    ],
)
def test_an_instrument_that_would_be_misread_is_refused(saved, row, cause):
    text = f"symbol,market,reference,underlying,ratio,strike\nFPT,HOSE,107000\n{row}"
    with pytest.raises(ConfigError, match=cause):
        read_instruments(saved(text))


def test_limits_gives_an_etf_its_tick_and_says_on_standard_error_what_it_read(saved):
    path = saved("symbol,market,reference,sector\nE1VFVN30,HOSE,35770,funds")
    result = CliRunner().invoke(commands, ["limits", str(path)])
    assert result.stdout.splitlines()[1:] == ["E1VFVN30,35770,38270,33270"]
    assert result.stderr.replace(f"{path}: ", "").splitlines() == [
        "read the columns symbol, market, reference",
        "passed over 'sector'",
        "row 2, column symbol: read E1VFVN30 as of the kind etf",
    ]


@pytest.mark.parametrize("room", ["current_room", "match_current_room", "remainForeignQtty"])
def test_a_feeds_headings_are_read_and_the_rest_are_named(saved, room):
    path = saved(
        "listing_symbol,listing_code,listing_floor,listing_ref_price,listing_stock_type,"
        f"listing_exchange,listing_exercise_price,listing_exercise_ratio,{room},total_room\n"
        "HPG,VN000000HPG4,23250,25000,,HSX,0,0,1500,9000\n"
    )
    notes = []
    assert read_instruments(path, notes=notes) == (
        Instrument("HPG", "HOSE", 25000, foreign_room=1500),
    )
    assert f"foreign_room ('{room}')" in notes[0]
    assert notes[1] == f"{path}: passed over 'listing_code', 'listing_floor', 'total_room'"


@pytest.mark.parametrize(
    ("second", "third"), [("Hòa Phát", "Sài Gòn"), ("Hoa Phat", "Tập đoàn"), ("Đông Á", "")]
)
def test_a_stray_byte_in_utf_8_gets_its_row_named(saved, second, third):
    before = f"symbol,market,reference,name\nHPG,HOSE,25000,{second}\nSHS,HNX,15000,"
    with pytest.raises(ConfigError, match="row 3: is not valid UTF-8 text, at the byte 0x96"):
        read_instruments(saved(before.encode() + b"\x96" + third.encode()))
