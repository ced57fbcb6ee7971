"""The columns of an instruments file that indices and their futures need."""

from collections.abc import Sequence
from decimal import Decimal

from ...rules.instrument import Future
from ...rules.instrument_checks import SMALLEST_RATIO
from ...rules.order import LARGEST_PRICE
from ...rules.scale import Scale, inner_price
from ..errors import shown
from . import table_values as values
from .named_rows import Row
from .table_headers import Column
from .table_rows import Cell

_SHARES_NAMES = (
    *("KL niêm yết", "Khối lượng niêm yết", "KLNY", "listed_shares", "listed_share"),
    *("listing_listed_share", "KL lưu hành", "Khối lượng lưu hành", "shares_outstanding"),
    "outstanding_shares",
)
_FREE_FLOAT_NAMES = ("Tỷ lệ free float", "Tỷ lệ tự do chuyển nhượng", "free_float_ratio")
WEIGHT_COLUMNS = (
    Column("shares", _SHARES_NAMES),
    Column("free_float", _FREE_FLOAT_NAMES, may_be_per_cent=True),
)
_GROUPED_BELOW = 10_000  # 1.900 is 1900 points, but 950.500 is 950.5
_DEAREST_POINTS = 100_000


def read_future(row: Row) -> Future | None:
    index = row.get("underlying", values.symbol, "write the name of the future's index, like VN30")
    maturity = row.get("maturity", values.day, "write the future's last trading day")
    return Future(index, maturity) if index and maturity else None


def points(cell: Cell, scale: Scale | None) -> int:
    """A future's price, as commands hold it. No unit of the file's applies to it."""
    value = values.number(cell)
    value = value if value < _GROUPED_BELOW else values.number(cell, small=True)
    if values.says_dong(cell) or not 0 < value < _DEAREST_POINTS:
        cure = f"write index points, above 0 and below {_DEAREST_POINTS:,}, like 1921.7"
        raise ValueError(f"{shown(cell)} is not a future's price; {cure}")
    if (price := inner_price(values.plainly(value), scale)) > LARGEST_PRICE:
        raise ValueError(f"{shown(cell)} is too high for the decimals of its rulebook; lower it")
    return price


def read_free_float(row: Row) -> Decimal:
    part = row.get("free_float", _free_float)
    if part and row.holds("free_float", _is_bare_per_cent):
        row.note("free_float", f"{values.plainly(part * 100)} as per cent")
    return part or Decimal(1)


def check_free_floats(rows: Sequence[Row]) -> None:
    """Beside a 35 that can only be per cent, 1 or 0.5 could be either."""
    per_cent = next((row for row in rows if row.holds("free_float", _is_bare_per_cent)), None)
    for row in rows:
        if per_cent and row.holds("free_float", _is_bare_part):
            cause = f"may be a part of 1 or, as on {per_cent.place}, per cent"
            row.fault("free_float", f"{cause}; write the column's values with %, like 35%")


def _free_float(cell: Cell) -> Decimal:
    is_per_cent = str(cell).endswith("%")
    value = values.number(str(cell)[:-1].strip() if is_per_cent else cell, small=True)
    part = value / 100 if is_per_cent or value > 1 else value
    if not SMALLEST_RATIO <= part <= 1:
        cure = "write the part of the shares, above 0 and at most all, like 0.35 or 35%"
        raise ValueError(f"{shown(cell)} is not a free float; {cure}")
    return values.plainly(part)


def _is_bare_per_cent(cell: Cell) -> bool:
    return 1 < values.number(cell, small=True) <= 100


def _is_bare_part(cell: Cell) -> bool:
    return 0 < values.number(cell, small=True) <= 1
