"""Each way in which people save a table gives what the clean file gives."""

import csv
import io
import re
import unicodedata
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pytest
from openpyxl import Workbook

from vnxsim.config.errors import ConfigError
from vnxsim.config.table_readers.actions_file import read_actions
from vnxsim.config.table_readers.instruments_file import read_instruments
from vnxsim.rules.instrument import Action, Instrument, Warrant

INSTRUMENTS = """symbol,market,reference,kind,name,foreign_room,underlying,ratio,strike,maturity
HPG,HOSE,25050,stock,Tập đoàn Hòa Phát,1500000,,,,
QNS,UPCOM,600,stock,Đường Quảng Ngãi,,,,,
CHPG2601,HOSE,20,warrant,Chứng quyền,,HPG,9.56,24000,2027-03-04
"""
LISTED = (
    Instrument("HPG", "HOSE", 25050, name="Tập đoàn Hòa Phát", foreign_room=1_500_000),
    Instrument("QNS", "UPCOM", 600, name="Đường Quảng Ngãi"),
    Instrument(
        "CHPG2601",
        "HOSE",
        20,
        "warrant",
        name="Chứng quyền",
        warrant=Warrant("HPG", Decimal("9.56"), 24000, date(2027, 3, 4)),
    ),
)
ACTIONS = """symbol,ex_date,type,amount,ratio,price
HPG,2026-12-22,cash_dividend,1500,,
HPG,2027-03-04,rights,,0.25,10000
"""
ANNOUNCED = (
    Action("HPG", date(2026, 12, 22), "cash_dividend", Decimal(1500)),
    Action("HPG", date(2027, 3, 4), "rights", ratio=Decimal("0.25"), price=10000),
)
VIETNAMESE = {
    "symbol": "Mã CK",
    "market": "Sàn",
    "reference": "Giá tham chiếu (VND)",
    "ratio": "Tỷ lệ",
    "ex_date": "Ngày GDKHQ",
    "cash_dividend": "Cổ tức bằng tiền",
    "warrant": "Chứng quyền",
}


def rows_of(text):
    return [line.split(",") for line in text.splitlines()]


def as_csv(rows, **options):
    out = io.StringIO()
    csv.writer(out, **options).writerows(rows)
    return out.getvalue()


def each_cell(change, **options):
    return lambda text: as_csv([map(change, row) for row in rows_of(text)], **options)


def in_vietnamese(text):
    return each_cell(lambda cell: VIETNAMESE.get(cell, cell))(text)


def windows_1258(text):
    """It has the vowels with a circumflex, breve or horn, and writes tones after them."""
    toneless = re.sub(
        "([^\u0300\u0301\u0303\u0309\u0323\u0302\u0306\u031b])(\u0323?)([\u0302\u0306\u031b])",
        lambda m: unicodedata.normalize("NFC", m[1] + m[3]) + m[2],
        unicodedata.normalize("NFD", text),
    )
    return toneless.encode("cp1258")


def grouped(mark, point, **options):
    def change(cell):
        return f"{int(cell):,}".replace(",", mark) if cell.isdigit() else cell.replace(".", point)

    return each_cell(change, **options)


def dates(pattern):
    return lambda text: re.sub(r"(\d{4})-(\d\d)-(\d\d)", pattern, text)


def typed(cell):
    for kind in (int, float, datetime.fromisoformat):
        try:
            return kind(cell)
        except ValueError:
            continue
    return cell or None


def workbook(*sheets):
    book, out = Workbook(), io.BytesIO()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def typed_rows(text):
    return [[typed(cell) for cell in row] for row in rows_of(text)]


def edited(data, old, new):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(old, new, source.read(name)))
    return out.getvalue()


FORMS = {
    "clean": lambda text: text,
    "UTF-8 with a BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "UTF-16 with no BOM": lambda text: text.encode("utf-16-le"),
    "Excel's Unicode text": lambda text: as_csv(rows_of(text), delimiter="\t").encode("utf-16"),
    "Windows-1258": lambda text: windows_1258(in_vietnamese(text)),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", in_vietnamese(text)),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "a sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "all quoted": each_cell(str, quoting=csv.QUOTE_ALL),
    "a title": lambda text: f"Bảng giá, ngày 21/12/2026; sàn\n\n{text}",
    "comments": lambda text: text.replace("\n", '\n# the 5" disk\n'),
    "a Markdown fence": lambda text: f"```csv\n{text}```\n",
    "full-width digits": lambda text: text.translate({48 + n: 0xFF10 + n for n in range(10)}),
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n  \n"),
    "a total and a source": lambda text: f"{text}Tổng cộng,,3\n\nSource: the board\n",
    "the header twice": lambda text: text.splitlines()[0] + "\n" + text,
    "extra columns": lambda text: as_csv([["", "note", *r, "date"] for r in rows_of(text)]),
    "columns reversed": lambda text: as_csv([row[::-1] for row in rows_of(text)]),
    "short rows": lambda text: re.sub(",+\n", "\n", text),
    "stray spaces": each_cell(lambda cell: f" {cell}\xa0"),
    "letter case": each_cell(lambda cell: cell.swapcase() if cell.isascii() else cell),
    "Vietnamese headers": in_vietnamese,
    "Mã cổ phiếu": lambda text: text.replace("symbol", "Mã cổ phiếu"),
    "Mã chứng khoán": lambda text: text.replace("symbol", "Mã chứng khoán"),
    "TC and HSX": lambda text: text.replace("reference", "TC").replace("HOSE", "HSX"),
    "25,050": grouped(",", "."),
    "25.050 and 9,56": grouped(".", ",", delimiter=";"),
    "25 050": grouped("\u202f", ","),
    "25050.0 and nan": each_cell(lambda cell: f"{cell}.0" if cell.isdigit() else cell or "nan"),
    "2.505E+04": each_cell(lambda cell: f"{int(cell):.3E}" if cell.isdigit() else cell),
    "a float's noise": lambda text: text.replace("25050", "25049.999999999996"),
    "ratios as pairs": lambda text: text.replace("9.56", "9.56:1").replace("0.25", "4:1"),
    "kept as text": each_cell(lambda cell: f'="{cell}"'),
    "day first": dates(r"\3/\2/\1"),
    "day first with dots": dates(r"\3.\2.\1"),
    "ISO with a time": dates(r"\1-\2-\3 00:00:00"),
    "compact dates": dates(r"\1\2\3"),
    "a date in UTC": lambda text: text.replace("2027-03-04", "2027-03-03T17:00:00Z"),
    "Excel's day numbers": lambda text: text.replace("2027-03-04", "46450"),
    "a month's name": lambda text: text.replace("2027-03-04", "4-Mar-27"),
    "xlsx": lambda text: workbook(typed_rows(text)),
    "xlsx of text": lambda text: workbook([["Bảng giá"], [], *rows_of(in_vietnamese(text))]),
    "xlsx with a cover sheet": lambda text: workbook([["Read me"]], typed_rows(text)),
    "xlsx that understates its size": lambda text: edited(
        workbook(typed_rows(text)), rb'dimension ref="[^"]*"', b'dimension ref="A1:A1"'
    ),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_instruments_and_actions(saved, form):
    assert repr(read_instruments(saved(FORMS[form](INSTRUMENTS)))) == repr(LISTED)
    assert repr(read_actions(saved(FORMS[form](ACTIONS)), LISTED)) == repr(ANNOUNCED)


@pytest.mark.parametrize("header", ["Mã CK,Sàn,Trần,Sàn,TC", "CK,Sàn GD,Trần,Sàn,TC"])
def test_a_boards_floor_price_is_not_taken_for_the_market(saved, header):
    path = saved(f"{header}\nHPG*,HSX,26.80,23.30,25.05\n")
    assert read_instruments(path, price_unit="thousand") == (Instrument("HPG", "HOSE", 25050),)
    with pytest.raises(ConfigError, match="column market: is missing"):
        read_instruments(saved("CK,Trần,Sàn,TC\nHPG,26800,23300,25050\n"))


def test_a_company_whose_name_begins_like_a_total_is_kept(saved):
    path = saved("name,symbol,reference\nTổng công ty Khí,GAS,64500\n")
    assert [each.symbol for each in read_instruments(path, market="HOSE")] == ["GAS"]


@pytest.mark.parametrize(
    ("cell", "ratio"), [(time(4, 1), "0.25"), (timedelta(hours=100, minutes=15), "0.15")]
)
def test_a_ratio_that_excel_took_for_a_time_is_a_ratio_again(saved, cell, ratio):
    rows = [["symbol", "ex_date", "type", "ratio"], ["HPG", date(2027, 1, 4), "bonus", cell]]
    assert read_actions(saved(workbook(rows)), None)[0].ratio == Decimal(ratio)


def test_a_workbooks_number_is_never_read_as_grouped_digits(saved):
    path = saved(workbook([["symbol", "market", "reference"], ["HPG", "HOSE", 25.125]]))
    with pytest.raises(ConfigError, match=r"sheet 'Sheet': row 2, column reference: .*thousands"):
        read_instruments(path)


def test_a_formula_gives_its_result_and_is_refused_without_one(saved):
    rows = [["symbol", "market", "reference", "foreign_room"], ["HPG", "HOSE", 25000, "=2*50"]]
    with pytest.raises(ConfigError, match=r"foreign_room: '=2\*50' is a formula with no result"):
        read_instruments(saved(workbook(rows)))
    calculated = edited(workbook(rows), rb"</f><v ?(/>|></v>)", b"</f><v>100</v>")
    assert read_instruments(saved(calculated))[0].foreign_room == 100


def test_a_second_sheet_of_instruments_is_not_passed_over(saved):
    with pytest.raises(ConfigError, match="'Sheet' and 'Sheet1' both have this table"):
        read_instruments(saved(workbook(rows_of(INSTRUMENTS), rows_of(INSTRUMENTS))))


def test_one_workbook_can_hold_both_tables(saved):
    path = saved(workbook(rows_of(INSTRUMENTS), rows_of(ACTIONS)))
    assert (read_instruments(path), read_actions(path, LISTED)) == (LISTED, ANNOUNCED)
