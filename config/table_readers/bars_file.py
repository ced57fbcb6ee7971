"""Reading a file of price bars, daily or shorter."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache, partial
from math import gcd
from pathlib import Path
from typing import NamedTuple

from ...rules.instrument import Instrument
from ...rules.times import DAY_S, VIETNAM
from ..errors import ConfigError, shown
from ..settings import PriceUnit
from . import table_values as values
from .instruments_file import NO_SYMBOL, SYMBOL
from .named_rows import Row
from .table_files import Table
from .table_headers import Column
from .table_prices import Prices
from .table_rows import Cell

ADJUSTED = "the prices are probably adjusted for dividends and splits; use unadjusted ones"


def _price_column(name: str, words: str, *others: str, required: bool = True) -> Column:
    names = (f"{name}_price", f"price_{name}", f"Giá {words}", words, *others, name[0])
    return Column(name, names, required=required)


_DATE_NAMES = ("trading_date", "trade_date", "Ngày", "Ngày giao dịch", "DTYYYYMMDD", "day")
_TIME_NAMES = ("datetime", "candle_time", "timestamp", "trading_time", "Thời gian", "Giờ", "t")
_MATCHED_NAMES = (
    "nmVolume",
    "Khối lượng khớp lệnh",
    "KLGD khớp lệnh",
    "KL khớp lệnh",
    "TotalMatchVol",
    "totalMatchVolume",
    "match_volume",
    "dealVolume",
)
_REFERENCE_NAMES = ("reference_price", "ref_price", "basic_price", "price_basic")
COLUMNS = (
    Column("symbol", SYMBOL.aliases),
    Column("date", _DATE_NAMES),
    Column("time", _TIME_NAMES),
    _price_column("open", "mở cửa", "Mở", required=False),
    _price_column("high", "cao nhất", "highest_price", "Cao"),
    _price_column("low", "thấp nhất", "lowest_price", "Thấp"),
    _price_column("close", "đóng cửa", "Lần cuối"),
    Column("volume", (*_MATCHED_NAMES, "Khối lượng", "KLGD", "KL", "total_volume", "vol", "v")),
    Column("reference", ("Giá tham chiếu", "Tham chiếu", "TC", *_REFERENCE_NAMES)),
    Column("previous_close", ("prev_close", "prior_close")),
)
_PRICES = ("open", "high", "low", "close", "reference", "previous_close")
_CLOCK = r"([0-9]{1,2})[:h]([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)?(?: ?(AM|SA|PM|CH))?"
_DAY_AND_CLOCK = re.compile(rf"(?i)(?:(.+?),?[ T]+)?{_CLOCK}")
_COMPACT_CLOCK = re.compile(r"([0-9]{1,2})([0-9]{2})([0-9]{2})")
_EPOCH = re.compile(r"([0-9]{9,10})(?:000)?(?:\.0+)?")
_ZONED = re.compile(r".+:[0-9.]+ ?(?:Z|[+-][0-9]{2}:?(?:[0-9]{2})?)")
# What feeds stamp a whole day with: midnight, midnight in UTC, and the close.
_DAY_STAMPS = (None, 0, 7 * 3600, 15 * 3600)
_EITHER_WAY = re.compile(r"(0?[1-9]|1[0-2])[-/. ](0?[1-9]|1[0-2])[-/. ][0-9]{2}")
_SHORT_COUNT = re.compile(r"([0-9]{1,3}(?:[.,][0-9]{1,2})?) ?([KMB])")
_FLOAT_NOISE = Decimal("1e-7")  # of a price that was once a 32-bit float
_MOST_NOISE = Decimal("0.1")  # dong
_LONGEST_BAR_S = 3600
_OPENING_S = 9 * 3600
_LATEST_AUCTION_S = 14 * 3600 + 45 * 60


class Bar(NamedTuple):
    row: int
    second: int | None  # of the day, at which it starts; None is the whole day
    open: int | None
    high: int
    low: int
    close: int
    volume: int | None
    reference: int | None
    previous_close: int | None


@dataclass(frozen=True)
class Bars:
    source: str
    days: dict[date, dict[str, list[Bar]]]  # ascending, by symbol
    length_s: int  # of those that are shorter than a day


def read_bars(
    path: Path, instruments: tuple[Instrument, ...], price_unit: PriceUnit | None, notes: list[str]
) -> Bars:
    """Raises `ConfigError` with every fault that can be told without the day's rules."""
    table, prices = Table(path, COLUMNS), Prices(price_unit, "price_unit", table="bots")
    prices.check_headings(table, _PRICES, ("volume",))
    listed = {each.symbol: each for each in instruments}
    price, moment = cache(partial(_price, prices)), cache(_moment)
    filled = {each.name for each in COLUMNS if any(row.has(each.name) for row in table.rows)}
    has_symbols = "symbol" in filled
    found: defaultdict[tuple[date, str], dict[int | None, Bar]] = defaultdict(dict)
    unknown: set[str] = set()
    for row in table.rows:
        symbol = row.get("symbol", values.symbol, NO_SYMBOL) if has_symbols else path.stem.upper()
        if symbol and symbol not in unknown and (fault := _symbol_fault(symbol, listed)):
            unknown.add(symbol)
            cure = "is missing; add it, or name the file after its one symbol, like HPG.csv"
            row.fault("symbol", fault if has_symbols else cure)
        day, second = _when(row, moment)
        if symbol and symbol not in unknown and day and (bar := _bar(row, second, price, filled)):
            first = found[day, symbol].setdefault(second, bar)
            if first[1:] != bar[1:]:
                row.fault("close", f"{symbol} has another bar then, on row {first.row}; keep one")
    days: defaultdict[date, dict[str, list[Bar]]] = defaultdict(dict)
    split_stamps, day_stamps = {"date", "time"} <= filled, _day_stamps(found)
    for (day, symbol), by_time in sorted(found.items()):
        days[day][symbol] = _in_order(table, symbol, by_time, split_stamps, day_stamps)
    table.raise_faults()
    if not days:
        raise ConfigError(f"{path}: has no bar with a volume; add rows under its header")
    _note_day_first(table)
    notes += table.notes()
    starts = {second or 0 for by_time in found.values() if len(by_time) > 1 for second in by_time}
    return Bars(str(path), dict(days), gcd(_LONGEST_BAR_S, *starts) if starts else 60)


def _note_day_first(table: Table) -> None:
    """Once, for the first date that could have its month first."""
    for row in table.rows:
        for column in ("date", "time"):
            written = row.get(column, str) or ""
            if _EITHER_WAY.match(written):
                row.note(column, f"{shown(written)} with the day first, as {_moment(written)[0]}")
                return


def _symbol_fault(symbol: str, listed: Mapping[str, Instrument]) -> str | None:
    if symbol not in listed:
        return f"{symbol} is not in the instruments file; add it there, or drop its rows"
    if listed[symbol].kind == "future":
        return f"{symbol} is a future, which the bots price from its index; drop its rows"
    return None


def _day_stamps(found: Mapping[tuple[date, str], Mapping[int | None, Bar]]) -> set[int | None]:
    """A time that every row has tells no part of a day, if it recurs daily or is the opening."""
    stamps = {second for by_time in found.values() for second in by_time}
    recurs = len({day for day, _ in found}) > 1
    is_daily = len(stamps) == 1 and (recurs or _OPENING_S in stamps)
    return {*_DAY_STAMPS, *(stamps if is_daily else ())}


def _in_order(
    table: Table,
    symbol: str,
    by_time: dict[int | None, Bar],
    split_stamps: bool,
    day_stamps: set[int | None],
) -> list[Bar]:
    bars = sorted(by_time.values(), key=lambda bar: bar.second or 0)
    first = bars[0]
    if len(bars) == 1:
        # Beside a date, a time after the close says when the day's row was written.
        is_late = split_stamps and (first.second or 0) >= _LATEST_AUCTION_S
        return [first._replace(second=None) if is_late or first.second in day_stamps else first]
    if not first.second:
        text = f"is a whole day of {symbol}, of which row {bars[1].row} has a part; keep one kind"
        table.fault(first.row, "close", text)
    return bars


def _bar(
    row: Row, second: int | None, price: Callable[[Cell], int], filled: set[str]
) -> Bar | None:
    """None if it is wrong, or if nothing traded. Other rows have the `filled` columns."""
    volume = row.get("volume", _volume, "write the shares, or 0" * ("volume" in filled))
    if volume == 0:
        return None
    high, low, close = (row.get(c, price, "write a price") for c in ("high", "low", "close"))
    open_ = row.get("open", price, "write a price" * ("open" in filled))
    reference, previous = row.get("reference", price), row.get("previous_close", price)
    if not (high and low and close and row.is_sound):
        return None
    if low > high:
        row.fault("low", f"{low} is above the high of {high}; the columns may be swapped")
    for column, value in (("open", open_), ("close", close)):
        if value and row.is_sound and not low <= value <= high:
            cause = "the columns may be swapped, or only some of them adjusted"
            row.fault(column, f"{value} is outside the low and high, {low} to {high}; {cause}")
    return Bar(row.number, second, open_, high, low, close, volume, reference, previous)


def _volume(cell: Cell) -> int:
    if short := _SHORT_COUNT.fullmatch(str(cell)):
        return int(Decimal(short[1].replace(",", ".")) * 1000 ** (1 + "KMB".index(short[2])))
    return values.shares(cell)


def _price(prices: Prices, cell: Cell) -> int:
    dong = prices.amount(cell)
    if 0 < abs(dong - round(dong)) <= min(dong * _FLOAT_NOISE, _MOST_NOISE):
        return prices.price(Decimal(round(dong)).scaleb(-3 if prices.unit == "thousand" else 0))
    try:
        return prices.price(cell)
    except values.UnitError:
        raise
    except ValueError:
        raise values.UnitError(f"{shown(cell)} has a fraction of a dong: {ADJUSTED}") from None


_Moment = tuple[date | None, int | None]


def _when(row: Row, moment: Callable[[Cell], _Moment]) -> _Moment:
    """Either column may hold a date, a time or both."""
    day, second = row.get("date", moment) or (None, None)
    later_day, later_second = row.get("time", moment) or (None, None)
    if day and later_day and day != later_day:
        row.fault("time", f"is on {later_day}, but the date is {day}; make them agree")
    elif not (day or later_day) and row.is_sound:
        row.fault("date", "has no value; write the day, like 2026-12-21 or 2026-12-21 09:15")
    return day or later_day, second if later_second is None else later_second


def _moment(cell: Cell) -> _Moment:
    """In Vietnam's time, unless the cell names another zone."""
    written = str(cell)
    try:
        if epoch := _EPOCH.fullmatch(written):
            found = datetime.fromtimestamp(int(epoch[1]), VIETNAM)
            return values.day(found.date()), _second(found.time())
        if _ZONED.fullmatch(written):
            found = datetime.fromisoformat(written).astimezone(VIETNAM)
            return values.day(found.date()), _second(found.time())
        if parts := _DAY_AND_CLOCK.fullmatch(written):
            hour, half = int(parts[2]), (parts[5] or "").upper()
            hour = hour % 12 + 12 * (half in ("PM", "CH")) if half else hour
            second = _second(time(hour, int(parts[3]), int(parts[4] or 0)))
            return values.day(parts[1]) if parts[1] else None, second
        if (parts := _COMPACT_CLOCK.fullmatch(written)) and int(written) >= 80_000:
            return None, _second(time(int(parts[1]), int(parts[2]), int(parts[3])))
        if isinstance(cell, Decimal) or re.fullmatch(r"[0-9]{5}\.[0-9]+", written):
            days, part = divmod(Decimal(written), 1)  # as a spreadsheet counts
            return values.day(str(days)) if days else None, round(part * DAY_S) or None
        return values.day(cell), None
    except (ValueError, OverflowError):
        raise ValueError(
            f"{shown(cell)} is not a date or a time; write the day first, like 21/12/2026 09:15, "
            "or 2026-12-21 09:15"
        ) from None


def _second(clock: time) -> int:
    return clock.hour * 3600 + clock.minute * 60 + clock.second
