"""Reading an instruments file."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path

from ...rules.accounts import normal_account
from ...rules.instrument import Instrument, Issue, Kind, Status, Warrant
from ...rules.instrument_checks import underlying_fault
from ...rules.isin import isin_fault
from ...rules.market_checks import first_rules, kind_fault, opening_fault
from ...rules.rulebook import Rulebook
from ...rules.scale import Scale
from ..errors import ConfigError, shown
from ..market_names import DERIVATIVES, MARKETS
from ..settings import PriceUnit
from . import index_columns
from . import table_values as values
from .named_rows import GivenRows, NumberedCells, Row
from .table_files import Table
from .table_headers import Column, fold
from .table_prices import THOUSAND, Prices
from .table_rows import Cell

_SYMBOL_NAMES = ("Mã CK", "Mã chứng khoán", "Mã cổ phiếu", "Mã CP", "Mã", "CK", "ticker", "code")
SYMBOL = Column("symbol", (*_SYMBOL_NAMES, "listing_symbol", "stock_symbol"), required=True)
NO_SYMBOL = "write the symbol, like HPG"
_MARKET_NAMES = (
    *("Sàn", "Sàn GD", "Sàn giao dịch", "Thị trường", "exchange", "floor"),
    *("listing_exchange", "com_group_code"),
)
_REFERENCE_NAMES = (
    *("Giá tham chiếu", "TC", "Tham chiếu", "Giá TC", "reference_price", "ref_price", "ref"),
    *("listing_ref_price", "match_reference_price", "basic_price"),
)
_KIND_NAMES = (
    *("Loại CK", "Loại chứng khoán", "Loại", "type"),
    *("listing_type", "stock_type", "listing_stock_type"),
)
_NAME_NAMES = (
    *("Tên", "Tên công ty", "Tên chứng khoán", "Tên CK", "company_name"),
    *("organ_name", "listing_organ_name"),
)
_ROOM_NAMES = (
    *("Room NN", "Room nước ngoài", "Room ngoại", "Room còn lại", "Room"),
    *("current_room", "match_current_room", "foreign_current_room", "remain_foreign_qtty"),
    *("remaining_room", "Room NN còn lại", "Room ngoại còn lại", "Room ĐTNN"),
)
_UNDERLYING_NAMES = (
    *("CKCS", "Chứng khoán cơ sở", "CK cơ sở", "Mã CKCS"),
    *("underlying_symbol", "listing_underlying_symbol"),
)
_RATIO_NAMES = (
    *("Tỷ lệ chuyển đổi", "Tỉ lệ chuyển đổi", "TLCĐ", "Tỷ lệ", "conversion_ratio"),
    *("exercise_ratio", "listing_exercise_ratio"),
)
_STRIKE_NAMES = ("Giá thực hiện", "Giá TH", "strike_price", "exercise_price")
_LISTING_COLUMNS = (
    SYMBOL,
    Column("market", _MARKET_NAMES, required=True, holds_words=True),
    Column("reference", _REFERENCE_NAMES, required=True),
    Column("kind", _KIND_NAMES),
    Column("status", ("Trạng thái", "Tình trạng")),
    Column("name", _NAME_NAMES),
    Column("foreign_room", _ROOM_NAMES),
    Column("underlying", _UNDERLYING_NAMES),
    Column("ratio", _RATIO_NAMES),
    Column("strike", (*_STRIKE_NAMES, "listing_exercise_price")),
    Column("maturity", ("Ngày đáo hạn", "Đáo hạn", "maturity_date", "listing_maturity_date")),
    Column("issue_price", ("Giá phát hành",)),
    Column("issue_underlying_reference"),
    Column("issue_ratio"),
    Column("issuer_accounts"),
    Column("listing_date", ("Ngày giao dịch đầu tiên",)),
    Column("delisting_date", ("Ngày hủy niêm yết",)),
    Column("isin", ("Mã ISIN", "isin_code")),
)
COLUMNS = (*_LISTING_COLUMNS, *index_columns.WEIGHT_COLUMNS)
_DATE = Column("date", ("Ngày", "Ngày giao dịch", "Ngày GD", "trading_date", "trade_date", "time"))
KINDS: dict[Kind, tuple[str, ...]] = {
    "stock": ("Cổ phiếu", "CP", "share", "equity", "s", "ST"),
    "fund": ("Chứng chỉ quỹ", "CCQ", "UNIT_TRUST", "IFC", "MF"),
    "etf": ("Quỹ ETF", "Chứng chỉ quỹ ETF", "e", "EF"),
    "bond": ("Trái phiếu", "TP"),
    "warrant": ("Chứng quyền", "CW", "CQ", "covered warrant", "w"),
    "future": ("Hợp đồng tương lai", "HĐTL", "futures", "FU", "FUT"),
}
STATUSES: dict[Status, tuple[str, ...]] = {
    "normal": ("Bình thường",),
    "new": ("Niêm yết mới", "Mới"),
    "resumed": ("Giao dịch trở lại",),
    "restricted": ("Hạn chế giao dịch", "Hạn chế"),
    "halted": ("Tạm ngừng giao dịch", "Tạm ngừng", "Đình chỉ", "suspended"),
}
_market = values.choice("a market", MARKETS)
_kind: Callable[[Cell], Kind] = values.choice("a kind of instrument", KINDS)
_status: Callable[[Cell], Status] = values.choice("a status", STATUSES)

# What a code says of a row that gives no kind.
_ETF_CODE = re.compile(r"(?:E1[A-Z]|FUE)[A-Z0-9]{5}")
_FUND_CODE = re.compile(r"FUC[A-Z0-9]{5}")
_WARRANT_CODE = re.compile(r"C[A-Z][A-Z0-9]{2}[0-9]{4}")
_BOND_CODE = re.compile(r"[A-Z]{3}1[12][0-9]{4}")
_FUTURE_CODE = re.compile(r"41I[0-9][0-9A-W][1-9ABC]000|VN(?:30|100)F(?:[0-9]{4}|[12][MQ])")

_USUAL_SCALE = Scale(1, 100_000)  # where no rulebook is given
_PRICE_COLUMNS = ("reference", "strike", "issue_price", "issue_underlying_reference")
_CHEAPEST_SHARE = 100
_FARTHEST_STRIKE = 50  # times below its share


@dataclass(frozen=True)
class RowDays:
    """For a file whose rows need not all be of one day."""

    asked: date | None  # for every row
    has_column: bool  # whether a `date` column is read
    found: list[date] = field(default_factory=list[date])  # gains each row's


def read_instruments(
    path: Path,
    *,
    price_unit: PriceUnit | None = None,
    market: str | None = None,
    repeats: bool = False,
    rulebooks: Mapping[str, Rulebook] = {},
    day: date = date.min,
    row_days: RowDays | None = None,
    notes: list[str] | None = None,
    weights: bool = False,
) -> tuple[Instrument, ...]:
    """Raises `ConfigError` with every fault.

    `market` is for rows that name none, and `repeats` lets a symbol stand on several rows.
    `day` is the one that the references are of.
    `notes` gains lines that say how the file was read.
    Without `weights`, the columns that only an index needs are passed over.
    """
    optional_market = Column("market", _MARKET_NAMES, holds_words=True)
    columns = COLUMNS if weights else _LISTING_COLUMNS
    columns = (SYMBOL, optional_market, *columns[2:]) if market else columns
    table = Table(path, (*columns, _DATE) if row_days and row_days.has_column else columns)
    prices = Prices(price_unit, "price_unit", "--price-unit")
    prices.check_headings(table, _PRICE_COLUMNS, ("foreign_room", "ratio", "shares", "free_float"))
    found = [(row, _instrument(row, prices, market, rulebooks)) for row in table.rows]
    index_columns.check_free_floats(table.rows)
    if not repeats:
        _check_repeats(found, ", or give --repeats for a history" if row_days else "")
    _check_underlyings(found)
    if price_unit is None:
        _check_scale(found, prices)
        _check_warrant_scale(found, prices)
    is_dated = any(row.has("date") for row in table.rows)
    for row, instrument in found:
        rulebook, own_day = rulebooks.get(instrument.market), day
        if row_days is not None:
            own_day = _day_of(row, row_days.asked, rulebook, day, is_dated=is_dated)
            row_days.found.append(own_day)
        if rulebook is not None and row.is_sound:
            _check_against(rulebook, own_day, instrument, row, prices)
    table.raise_faults()
    if not found:
        raise ConfigError(f"{path}: has a header and no instruments; add a row like HPG,HOSE,25000")
    if notes is not None:
        notes += table.notes()
    return tuple(instrument for _, instrument in found)


def instruments_from(
    rows: NumberedCells, rulebooks: Mapping[str, Rulebook]
) -> tuple[Instrument, ...]:
    """A whole list, in dong, checked as it would be in a file. Raises `RowError`."""
    given = GivenRows(rows, COLUMNS)
    found = [(row, _instrument(row, Prices("dong"), None, rulebooks)) for row in given.rows]
    index_columns.check_free_floats(given.rows)
    _check_repeats(found)
    _check_underlyings(found)
    given.raise_faults()
    return tuple(instrument for _, instrument in found)


def instrument_from(cells: Mapping[str, str], rulebooks: Mapping[str, Rulebook] = {}) -> Instrument:
    """One row, in dong, checked as it would be in a file. Raises `ConfigError`."""
    given = GivenRows([(1, cells)], COLUMNS)
    instrument = _instrument(given.rows[0], Prices("dong"), None, rulebooks)
    given.raise_faults()
    return instrument


def _instrument(
    row: Row, prices: Prices, market: str | None, rulebooks: Mapping[str, Rulebook]
) -> Instrument:
    """As much of it as can be read, so that the checks across rows still find their faults."""
    symbol = row.get("symbol", values.symbol, NO_SYMBOL)
    market = row.get("market", _market, "" if market else "write HOSE, HNX or UPCOM") or market
    kind = _kind_of(row, symbol or "", market)
    if kind not in ("warrant", "future") and row.has("underlying"):
        row.fault("underlying", f"a {kind} has none; empty it, or make the kind warrant")
    if kind == "future":
        scale = _scale_of(row, market, rulebooks)
        reference = row.get("reference", partial(index_columns.points, scale=scale))
    elif kind != "warrant":
        reference = row.get("reference", prices.price, "write the reference price, like 25000")
    elif row.has("issue_price") or row.has("issue_underlying_reference"):
        reference = row.get("reference", prices.price)
    else:
        cure = "write the reference or, for a new warrant, issue_price and the other issue columns"
        reference = row.get("reference", prices.price, cure)
    listed, delisted = row.get("listing_date", values.day), row.get("delisting_date", values.day)
    if listed and delisted and delisted <= listed:
        row.fault("delisting_date", f"{delisted} is too early; write a day after {listed}")
    return Instrument(
        symbol or "",
        market or "",
        reference,
        kind,
        row.get("status", _status) or "normal",
        row.get("name", values.text) or "",
        row.get("foreign_room", values.shares),
        _warrant(row, prices) if kind == "warrant" else None,
        row.get("issuer_accounts", _accounts) or (),
        listed,
        delisted,
        row.get("isin", _isin) or "",
        row.get("shares", values.shares) or None,
        index_columns.read_free_float(row),
        index_columns.read_future(row) if kind == "future" else None,
    )


def _scale_of(row: Row, market: str | None, rulebooks: Mapping[str, Rulebook]) -> Scale | None:
    """Of a future's prices."""
    rulebook = rulebooks.get(market or "")
    if rulebook is not None and "future" in rulebook.kinds:
        return rulebook.kinds["future"].scale
    if market not in (None, DERIVATIVES):
        row.fault("market", f"a future does not trade on {market}; write {DERIVATIVES}")
    return _USUAL_SCALE


def _kind_of(row: Row, symbol: str, market: str | None) -> Kind:
    is_etf = _ETF_CODE.fullmatch(symbol)
    if kind := row.get("kind", _kind):
        # Feeds have one word for the certificates of every fund.
        is_loose = kind == "fund" and row.holds("kind", lambda cell: fold(str(cell)) != kind)
        return "etf" if is_etf and is_loose else kind
    if market == DERIVATIVES or _FUTURE_CODE.fullmatch(symbol):
        row.note("symbol", f"{symbol} as of the kind future")
        return "future"
    if row.has("underlying") or all(row.holds(c, values.is_given) for c in ("ratio", "strike")):
        return "warrant"
    if is_etf or _FUND_CODE.fullmatch(symbol):
        kind = "etf" if is_etf else "fund"
        row.note("symbol", f"{symbol} as of the kind {kind}")
        return kind
    if not row.has("kind") and _WARRANT_CODE.fullmatch(symbol):
        cure = "give its underlying and ratio or, if it is not one, its kind"
        row.fault("symbol", f"{symbol} is a warrant's code; {cure}")
    elif not row.has("kind") and _BOND_CODE.fullmatch(symbol):
        row.fault("symbol", f"{symbol} is a bond's code; give its kind")
    return "stock"


def _warrant(row: Row, prices: Prices) -> Warrant:
    underlying = row.get("underlying", values.symbol, "write the symbol of the warrant's share")
    ratio = row.get("ratio", _ratio, "write how many warrants buy one share, like 4 or 4:1")
    ratio = ratio or Decimal(1)
    issue = None
    if row.has("issue_price") or row.has("issue_underlying_reference"):
        cure = "fill it in: a new warrant's first reference is worked out from it"
        needed = "" if row.has("reference") else cure
        price = row.get("issue_price", prices.price, needed)
        then = row.get("issue_underlying_reference", prices.price, needed)
        if price and then:
            issue = Issue(price, then, row.get("issue_ratio", _ratio) or ratio)
    strike, maturity = row.get("strike", prices.price), row.get("maturity", values.day)
    return Warrant(underlying or "", ratio, strike, maturity, issue)


def _ratio(cell: Cell) -> Decimal:
    warrants, _, shares = values.ratio_terms(cell)
    if warrants < shares and shares != 1:
        raise ValueError(f"{shown(cell)} may be backwards; write the warrants to one share, like 4")
    if warrants / shares >= THOUSAND and not str(cell).partition(":")[0].strip().isdigit():
        raise ValueError(f"{shown(cell)} is ambiguous; write it with no separator, like 4 or 4:1")
    return values.plainly(warrants / shares)


def _accounts(cell: Cell) -> tuple[str, ...]:
    accounts = re.split(r"[\s,;]+", str(cell).strip(",; "))
    return tuple(map(normal_account, accounts))


def _isin(cell: Cell) -> str:
    if fault := isin_fault(isin := str(cell).upper()):
        raise ValueError(fault)
    return isin


def _check_repeats(found: list[tuple[Row, Instrument]], cure: str = "") -> None:
    first_rows: dict[str, Row] = {}
    isin_rows: dict[str, Row] = {}
    for row, instrument in found:
        first = first_rows.setdefault(instrument.symbol, row)
        if instrument.symbol and first is not row:
            row.fault("symbol", f"{instrument.symbol} is already on {first.place}; keep one{cure}")
        elif instrument.isin and (first := isin_rows.setdefault(instrument.isin, row)) is not row:
            row.fault("isin", f"{instrument.isin} is already on {first.place}; give each its own")


def _check_underlyings(found: list[tuple[Row, Instrument]]) -> None:
    listed = {instrument.symbol: instrument for _, instrument in found}
    for row, instrument in found:
        if instrument.warrant is not None and (symbol := instrument.warrant.underlying):
            if symbol not in listed:
                row.fault("underlying", f"{symbol} is not in this file; add a row for it")
            elif fault := underlying_fault(listed[symbol]):
                row.fault("underlying", fault)


def _check_scale(found: list[tuple[Row, Instrument]], prices: Prices) -> None:
    """A share at 20 is on a tick, but is believed only beside prices that are clearly in dong."""
    found = [(row, instrument) for row, instrument in found if instrument.kind != "future"]
    if all((instrument.reference or 0) < THOUSAND for _, instrument in found):
        for row, instrument in found:
            price = instrument.reference
            if instrument.warrant is None and price and price < _CHEAPEST_SHARE:
                row.unit_fault("reference", prices.looks_like_thousands(price))


def _check_warrant_scale(found: list[tuple[Row, Instrument]], prices: Prices) -> None:
    """A strike of 130 is on a tick, but not believed of a share at 107,000."""
    references = {instrument.symbol: instrument.reference or 0 for _, instrument in found}
    for row, instrument in found:
        if warrant := instrument.warrant:
            then = warrant.issue.underlying_reference if warrant.issue else None
            least = min(THOUSAND, references.get(warrant.underlying, 0) / _FARTHEST_STRIKE)
            for column, price in (("strike", warrant.strike), ("issue_underlying_reference", then)):
                if price and price < least:
                    row.unit_fault(column, prices.looks_like_thousands(price))


def _day_of(
    row: Row, asked: date | None, rulebook: Rulebook | None, default: date, *, is_dated: bool
) -> date:
    needed = "write the day, as the other rows do, or give --on" if is_dated and not asked else ""
    written = row.get("date", values.day, needed)
    if written and asked and written != asked:
        row.fault("date", f"{written} is not the {asked} of --on; leave out --on, or this column")
    day = written or default
    if rulebook is not None and (fault := opening_fault(rulebook, day)):
        row.fault("date" if written else "symbol", f"{fault}; give a later day, or drop this row")
    return day


def _check_against(
    rulebook: Rulebook, day: date, instrument: Instrument, row: Row, prices: Prices
) -> None:
    if fault := kind_fault(instrument, rulebook):
        row.fault("kind" if row.has("kind") else "symbol", fault)
        return
    ticks, price = first_rules(instrument, rulebook, day).ticks, instrument.reference
    if price is None or instrument.future or not price % ticks.at(price):
        return
    off_tick = f"{rulebook.name} has a tick of {ticks.at(price)} for a {instrument.kind}"
    if prices.unit is None and price < THOUSAND and instrument.warrant is None:
        row.unit_fault("reference", f"{off_tick}, so {prices.looks_like_thousands(price)}")
    elif price < ticks.lowest:
        row.fault("reference", f"{off_tick}, so {price} cannot trade; raise it, or change rulebook")
