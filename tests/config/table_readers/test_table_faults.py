"""What the instruments and actions files mean, and what is said when they are wrong."""

import csv
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.files import outside_data
from vnxsim.config.errors import ConfigError
from vnxsim.config.rulebook_readers.rulebook_files import load_rulebook
from vnxsim.config.table_readers import actions_file, instruments_file
from vnxsim.config.table_readers.actions_file import actions_from, read_actions
from vnxsim.config.table_readers.instruments_file import instrument_from, read_instruments
from vnxsim.rules.instrument import Instrument, Issue, Warrant

BASIC = "symbol,market,reference\n"
WARRANTS = "symbol,market,reference,kind,underlying,ratio\nHPG,HOSE,25000\n"
ACTIONS = "symbol,ex_date,type,amount,ratio,price\n"
HPG = (Instrument("HPG", "HOSE", 25000),)
TODAYS = {m: load_rulebook(f"{m.lower()}-2025").rulebook for m in ("HOSE", "HNX", "UPCOM")}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return save


def faults(read, path, *arguments, **options):
    with pytest.raises(ConfigError) as caught:
        read(path, *arguments, **options)
    lines = str(caught.value).splitlines()
    assert all(line.startswith(f"{path}: ") for line in lines)
    return [line.removeprefix(f"{path}: ") for line in lines]


def test_every_column_is_read(saved):
    header = ",".join(column.name for column in instruments_file.COLUMNS)
    text = f"""{header}
HPG,HOSE,25000,stock,restricted,Hòa Phát,0,,,,,,,,001c000001 own,2007-11-15,2030-01-02
CHPG,HOSE,,warrant,new,,,HPG,4:1,24000,2027-06-01,1000,24500,5:1
"""
    stock, warrant = read_instruments(saved(text))
    days = date(2007, 11, 15), date(2030, 1, 2)
    accounts = ("001C000001", "own")
    assert stock == Instrument(
        "HPG", "HOSE", 25000, "stock", "restricted", "Hòa Phát", 0, None, accounts, *days
    )
    terms = Warrant("HPG", Decimal(4), 24000, date(2027, 6, 1), Issue(1000, 24500, Decimal(5)))
    assert warrant == Instrument("CHPG", "HOSE", None, "warrant", "new", warrant=terms)


@pytest.mark.parametrize(
    "row",
    [
        "HPG,HOSE,25.05",
        'HPG,HOSE,"25,05"',
        "HPG,HOSE,25",
        "HPG,HOSE,25.00",
        "HPG,HOSE,20",
        "VIC,HOSE,142",
        "ABC,UPCOM,0.600",
        "MCH,UPCOM,150",
        "SHS,HNX,20\nHPG,HOSE,25000",
        "FPT,HOSE,98\nHPG,HOSE,25000",
    ],
)
def test_a_price_in_thousands_is_never_read_as_dong(saved, row):
    (fault,) = faults(read_instruments, saved(BASIC + row), rulebooks=TODAYS)
    assert fault.startswith("row 2, column reference: ")
    assert "thousands" in fault and 'price_unit = "thousand"' in fault


def test_a_whole_board_in_thousands_is_one_fault(saved):
    path = saved(BASIC + "".join(f"S{n},HOSE,{n}.05\n" for n in range(1, 2001)))
    (fault,) = faults(read_instruments, path)
    assert fault.endswith("row 7 and 1994 more")
    assert read_instruments(path, price_unit="thousand")[24].reference == 25050


@pytest.mark.parametrize(
    ("written", "dong"),
    [("25.05", 25050), ("25,05", 25050), ("25.050", 25050), ("0.02", 20), ("1,562.5", 1562500)],
)
def test_the_unit_setting_reads_thousands(saved, written, dong):
    path = saved(f'{BASIC}HPG,HOSE,"{written}"')
    assert read_instruments(path, price_unit="thousand")[0].reference == dong


def test_the_wrong_unit_setting_is_noticed(saved):
    in_dong = faults(read_instruments, saved(BASIC + "HPG,HOSE,25050"), price_unit="thousand")
    assert "looks like dong" in in_dong[0]
    in_thousands = faults(read_instruments, saved(BASIC + "HPG,HOSE,25.05"), price_unit="dong")
    assert "looks like thousands" in in_thousands[0]


@pytest.mark.parametrize(
    ("text", "unit", "price"),
    [
        (BASIC + "ABC,UPCOM,100", None, 100),
        (BASIC + "ABC,UPCOM,600.0", None, 600),
        (WARRANTS + "CHPG,HOSE,20,warrant,HPG,3", None, 20),
        (BASIC + "HPG,HOSE,25000\nABC,HOSE,10", None, 10),
        (BASIC + "ABC,HOSE,10", "dong", 10),
    ],
)
def test_real_low_prices_load(saved, text, unit, price):
    assert read_instruments(saved(text), price_unit=unit, rulebooks=TODAYS)[-1].reference == price


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "no header row was found; start the table with a row that names the columns symbol,"),
        ("HPG,HOSE,25000", "no header row"),
        (BASIC, "has a header and no instruments"),
        ("symbol,market\nHPG,HOSE", "row 1, column reference: is missing; add a column"),
        ("symbol,market,refrence\nHPG,HOSE,1", "'refrence': there is no such column; did you mean"),
        ("symbol,market,reference,foriegn_room\nA,HNX,100,5", "did you mean foreign_room?"),
        ("symbol,market,reference,Symbol\nA,HNX,100,B", "symbol: is both columns 1 and 4"),
        ("symbol,market,TC (x1000)\nA,HNX,100", "row 1, column reference ('TC (x1000)'): is in th"),
        ("symbol,market,ref,Room (triệu)\nA,HNX,100,5", "is in 'triệu'; write its values in full"),
        (BASIC + "HPG,HOSE,25000\nhpg,HNX,9000", "row 3, column symbol: HPG is already on row 2"),
        (BASIC + "HPG,HOSE,25,050", "row 2: has 4 cells, but the header has 3; put quotes"),
        (BASIC + 'HPG,HOSE,25000\n"FPT,HOSE,98000', 'row 3: a quote (") is never closed'),
        (BASIC + '"A,HNX,100\n"B,HNX,100', 'row 2: a quote (") runs on'),
        (BASIC + "HPG,HOES,25000", "market: 'HOES' is not a market; did you mean HOSE?"),
        (BASIC + ",,(VND)\nHPG,HOSE,25000", "row 2: looks like a row of units"),
        (BASIC + "HPG,HOSE,", "row 2, column reference: has no value; write"),
        (BASIC + "HPG,HOSE,0", "is out of range"),
        (BASIC + "HPG,HOSE,1e30", "is out of range"),
        (BASIC + "HPG,HOSE,-25000", "is negative"),
        (BASIC + "HPG,HOSE,25050.5", "is not a whole number of dong"),
        (BASIC + "HPG,HOSE,25.05.0", "is not a number"),
        (BASIC + "#REF!,HOSE,25000", "'#REF!' is not a symbol"),
        (BASIC + "\x1b[2J,HOSE,25000", r"'\x1b[2J' is not a symbol"),
        (WARRANTS + "C,HOSE,1000,warrant,,4", "row 3, column underlying: has no value"),
        (WARRANTS + "C,HOSE,1000,warrant,FPT,4", "FPT is not in this file"),
        (WARRANTS + "C,HOSE,1000,warrant,C,4", "C is a warrant"),
        (WARRANTS + "C,HOSE,1000,stock,HPG,4", "a stock has none"),
        (WARRANTS + "C,HOSE,1000,warrant,HPG,0", "'0' is not a ratio"),
        (WARRANTS + "C,HOSE,1000,warrant,HPG,1:4", "may be backwards"),
        (WARRANTS + "C,HOSE,,warrant,HPG,4", "for a new warrant, issue_price"),
    ],
)
def test_a_wrong_instruments_file_gets_the_place_the_cause_and_the_cure(saved, text, expected):
    (fault,) = faults(read_instruments, saved(text))
    assert expected in fault


def test_all_faults_come_at_once_with_the_rows_that_an_editor_shows(saved):
    text = "Title\n\nsymbol,market,reference,status\nA,X,x,\n\nB,HNX,1000,odd\nA,HNX,1000,\n"
    assert [fault.split(":")[0] for fault in faults(read_instruments, saved(text))] == [
        "row 4, column market",
        "row 4, column reference",
        "row 6, column status",
        "row 7, column symbol",
    ]


def test_a_reference_below_the_rulebooks_lowest_tick_is_refused(saved):
    path, old = saved(WARRANTS + "C,HOSE,20,warrant,HPG,3"), load_rulebook("hose-2012").rulebook
    (fault,) = faults(read_instruments, path, rulebooks={"HOSE": old})
    assert fault.startswith("row 3, column reference: hose-2012 has a tick of 100")


def test_a_history_of_published_limits_loads_row_for_row():
    path = outside_data("published-limits.csv")
    rows = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
    found = read_instruments(path, market="HOSE", repeats=True)
    assert [(each.symbol, each.status, str(each.reference)) for each in found] == [
        (row["symbol"], row["status"], row["reference"]) for row in rows
    ]


@pytest.mark.parametrize(
    ("terms", "amount", "ratio", "price"),
    [
        ("cash_dividend,1500.5,0,0", Fraction(3001, 2), 0, 0),
        ("cash_dividend,15%", 1500, 0, 0),
        ("stock_dividend,,20%", 0, Fraction(1, 5), 0),
        ("stock_dividend,,100:15", 0, Fraction(15, 100), 0),
        ("stock_dividend,,1.000:85", 0, Fraction(85, 1000), 0),
        ("stock_dividend,,0.2:1", 0, Fraction(1, 5), 0),
        ("rights,,3:1,10.000", 0, Fraction(1, 3), 10000),
        ("split,,2:1", 0, 2, 0),
        ("split,,0.1", 0, Fraction(1, 10), 0),
        ("split,,1/3", 0, Fraction(1, 3), 0),
        ("convertible,,5,100000", 0, 0, 0),
    ],
)
def test_each_type_of_action_takes_its_terms_exactly(saved, terms, amount, ratio, price):
    (action,) = read_actions(saved(f"{ACTIONS}HPG,22/12/2026,{terms}"), HPG)
    assert (action.type, action.ex_date) == (terms.split(",")[0], date(2026, 12, 22))
    exact = Fraction(action.amount), Fraction(action.ratio) / action.per, action.price
    assert exact == (amount, ratio, price)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("FPT,2027-01-04,split,,2", "symbol: FPT is not in the instruments file"),
        ("HPG,12/21/2026,split,,2", "ex_date: '12/21/2026' is not a date; write the day first"),
        ("HPG,2207-01-04,split,,2", "ex_date: 2207-01-04 is too far off"),
        ("HPG,2027-01-04,splt,,2", "type: 'splt' is not a type of action; did you mean split?"),
        ("HPG,2027-01-04,split,,1:2", "ratio: '1:2' can be read both ways"),
        ("HPG,2027-01-04,rights,,0.5", "price: has no value"),
        ("HPG,2027-01-04,rights,,0.5,92.5", "price: '92.5' looks like thousands"),
        ("HPG,2027-01-04,cash_dividend,1.5", "amount: '1.5' looks like thousands"),
        ("HPG,2027-01-04,cash_dividend,25000", "amount: 25000 is not below the reference"),
        ("HPG,2027-01-04,cash_dividend,500,0.1", "ratio: is 1000 dong of the par of 10000, but"),
        ("HPG,2027-01-04,split,,2\nHPG,4/1/2027,split,,2", "type: this action is already on row 2"),
    ],
)
def test_a_wrong_action_gets_the_place_the_cause_and_the_cure(saved, row, expected):
    (fault,) = faults(read_actions, saved(ACTIONS + row), HPG)
    assert f", column {expected}" in fault


def test_one_row_from_elsewhere_is_checked_like_a_files():
    assert instrument_from({"symbol": "hpg", "market": "HSX", "reference": "25,000"}) == HPG[0]
    misspelt = {"symbol": "HPG", "ex_date": "2027-01-04", "type": "split", "ratoi": "2"}
    with pytest.raises(ConfigError, match=r"did you mean ratio\?\nratio: has no value"):
        actions_from([(1, misspelt)], None)


CELLS = st.one_of(
    st.text('0123456789.,:/%-eE "\n', max_size=12),
    st.text(max_size=4),
    st.sampled_from(["HPG", "HOSE", "warrant", "rights", "split", "cash_dividend", "2027-01-04"]),
    st.sampled_from(["", "25000", "1e99", "1e-99", "9" * 39, "0001-01-01T00:00+09:00"]),
)


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.lists(CELLS, min_size=17, max_size=17), st.sampled_from([None, "dong", "thousand"]))
def test_any_cells_give_a_result_or_a_message(tmp_path_factory, cells, unit):
    path = tmp_path_factory.getbasetemp() / "any-cells.csv"
    starts = [
        [],
        ["C", "HOSE", "", "warrant"],
        *(["A", "2027-01-04", t] for t in actions_file.TYPES),
    ]
    readers = {
        instruments_file: lambda: read_instruments(path, price_unit=unit, rulebooks=TODAYS),
        actions_file: lambda: read_actions(path, HPG, price_unit=unit),
    }
    for module, read in readers.items():
        header = [column.name for column in module.COLUMNS]
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header, *([*s, *cells][: len(header)] for s in starts)])
        with pytest.raises(ConfigError, match=path.name):
            read()
