"""Reading a file of corporate actions."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path

from ...rules.instrument import Action, ActionType, Instrument
from ..market_names import STOCK_MARKETS
from ..settings import PriceUnit
from . import table_values as values
from .action_terms import NEW_SHARES, Terms, is_per_cent, split
from .instruments_file import NO_SYMBOL, SYMBOL
from .named_rows import GivenRows, NumberedCells, Row
from .table_files import Table
from .table_headers import Column
from .table_prices import Prices
from .table_rows import Cell

_EX_DATE_NAMES = ("Ngày GDKHQ", "Ngày giao dịch không hưởng quyền", "GDKHQ", "exright_date")
_TYPE_NAMES = ("Loại sự kiện", "Sự kiện", "Loại", "action", "action_type", "event_type")
_RATIO_NAMES = ("Tỷ lệ", "Tỉ lệ", "Tỷ lệ thực hiện", "exercise_ratio", "cash_dividend_percentage")
COLUMNS = (
    SYMBOL,
    Column("ex_date", (*_EX_DATE_NAMES, "exer_right_date"), required=True),
    Column(
        "type", (*_TYPE_NAMES, "event_list_name", "event_name_vi", "issue_method"), required=True
    ),
    Column("amount", ("Số tiền", "Cổ tức", "value_per_share", "value"), may_be_per_cent=True),
    Column("ratio", _RATIO_NAMES, may_be_per_cent=True),
    Column("price", ("Giá phát hành", "Giá mua", "Giá", "issue_price")),
    Column("market", ("Sàn mới", "Sàn chuyển đến", "to_market", "new_market")),
    Column(
        "last_day",
        ("Ngày giao dịch cuối cùng", "last_date", "last_trading_day", "last_trading_date"),
    ),
)
_IN_CASH = ("Cổ tức bằng tiền", "Cổ tức bằng tiền mặt", "Cổ tức tiền mặt")
_IN_SHARES = ("Cổ tức bằng cổ phiếu", "Cổ tức cổ phiếu", "Cổ tức bằng CP")
_BONUS = ("Cổ phiếu thưởng", "Thưởng cổ phiếu", "bonus", "bonus share", "bonus issue")
TYPES: dict[ActionType, tuple[str, ...]] = {
    "cash_dividend": (*_IN_CASH, *(f"Trả {each}" for each in _IN_CASH), "cash"),
    "stock_dividend": (*_IN_SHARES, *(f"Trả {each}" for each in _IN_SHARES), *_BONUS, "share"),
    "rights": ("Quyền mua", "Quyền mua cổ phiếu", "Phát hành thêm", "rights issue"),
    "split": ("Tách cổ phiếu", "Chia tách"),
    "convertible": ("Trái phiếu chuyển đổi",),
    "transfer": ("Chuyển sàn", "Chuyển niêm yết", "Chuyển giao dịch"),
}
_market = values.choice("a market", STOCK_MARKETS)
_type: Callable[[Cell], ActionType] = values.choice("a type of action", TYPES)
# A convertible issue adjusts nothing, whatever its terms.
_UNUSED: dict[ActionType, tuple[str, ...]] = {
    "cash_dividend": ("price",),
    "stock_dividend": ("amount", "price"),
    "rights": ("amount",),
    "split": ("amount", "price"),
    "transfer": ("amount", "ratio", "price"),
}


def read_actions(
    path: Path,
    instruments: tuple[Instrument, ...] | None,
    *,
    price_unit: PriceUnit | None = None,
    notes: list[str] | None = None,
) -> tuple[Action, ...]:
    """Raises `ConfigError` with every fault. With no `instruments`, any symbol will do.

    `notes` gains lines that say how the file was read.
    """
    table = Table(path, COLUMNS)
    prices = Prices(price_unit, "actions_price_unit")
    prices.check_headings(table, ("amount", "price"), ("ratio",))
    actions = _actions(table, instruments, prices)
    if notes is not None:
        notes += table.notes()
    return actions


def actions_from(
    rows: NumberedCells, instruments: tuple[Instrument, ...] | None
) -> tuple[Action, ...]:
    """Rows read as they would be in a file with no unit set. Raises `RowError`."""
    return _actions(GivenRows(rows, COLUMNS), instruments, Prices(None))


def _actions(
    table: Table | GivenRows, instruments: tuple[Instrument, ...] | None, prices: Prices
) -> tuple[Action, ...]:
    listed = {instrument.symbol: instrument for instrument in instruments or ()}
    found: dict[Action, Row] = {}
    per_cents = any(
        row.holds("ratio", is_per_cent) and row.holds("type", _gives_shares) for row in table.rows
    )
    for row in table.rows:
        symbol = row.get("symbol", values.symbol, NO_SYMBOL)
        if symbol and instruments is not None and symbol not in listed:
            row.fault(
                "symbol", f"{symbol} is not in the instruments file; add it, or drop this row"
            )
        if symbol in listed and listed[symbol].kind == "future":
            row.fault("symbol", f"{symbol} is a future, which has no actions; drop this row")
        reference = listed[symbol].reference if symbol in listed else None
        action = _action(row, symbol or "", Terms(row, prices, reference), per_cents)
        if action is None:
            continue
        if reference and action.amount >= reference:
            text = f"{action.amount} is not below the reference of {reference}"
            row.fault("amount", f"{text}; write the dividend per share, in dong")
        if (first := found.setdefault(action, row)) is not row:
            row.fault("type", f"this action is already on {first.place}; keep one, or add them")
    table.raise_faults()
    return tuple(found)


def _gives_shares(cell: Cell) -> bool:
    return _type(cell) in ("stock_dividend", "rights")


def _action(row: Row, symbol: str, terms: Terms, per_cents: bool) -> Action | None:
    ex_date = row.get("ex_date", values.day, "write the first day without the right")
    kind = row.get("type", _type, f"write one of {', '.join(TYPES)}")
    if kind is None:
        return None
    amount, ratio, price = None, None, None
    if kind == "cash_dividend":
        amount = terms.dividend()
    elif kind == "split":
        ratio = row.get("ratio", split, "write the shares after per share before, like 2")
    elif kind not in ("convertible", "transfer"):
        ratio = row.get("ratio", partial(terms.new_shares, beside_per_cents=per_cents), NEW_SHARES)
    if kind == "rights":
        price = row.get("price", terms.price, "write the price of a new share, like 10000")
    for column in _UNUSED.get(kind, ()):
        if row.holds(column, values.is_given):
            row.fault(column, f"a {kind} has none; empty it, and give each action its own row")
    market, last_day = _move(row, ex_date) if kind == "transfer" else ("", None)
    if ex_date is None or not row.is_sound:
        return None
    shares, per = ratio or (Decimal(0), 1)
    return Action(
        symbol, ex_date, kind, amount or Decimal(0), shares, price or 0, per, market, last_day
    )


def _move(row: Row, ex_date: date | None) -> tuple[str, date | None]:
    market = row.get("market", _market, "write the market that it moves to, like HOSE")
    last_day = row.get("last_day", values.day)
    if last_day and ex_date and last_day >= ex_date:
        cure = f"write the last day on the old market, which is before {ex_date}"
        row.fault("last_day", f"{last_day} is too late; {cure}")
    return market or "", last_day
