"""The values in a table's cells. Each parser raises ValueError with the cause and the cure."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta
from decimal import Context, Decimal
from typing import TypeVar

from ...rules.instrument_checks import LARGEST_RATIO, SMALLEST_RATIO
from ...rules.times import VIETNAM
from ..errors import shown, suggest
from .table_headers import fold
from .table_rows import Cell

T = TypeVar("T", bound=str)

_SYMBOL = re.compile(r"[A-Z0-9](?:[A-Z0-9._-]{0,30}[A-Z0-9])?")
_CONTROL = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\u202a-\\u202e\\u2066-\\u2069]")
_CURRENCY = re.compile(r"(?i)^(?:₫|vn[dđ])\s*|\s*(?:[₫đ]|vn[dđ]|đồng|dong)$")
_PLAIN = re.compile(r"([0-9]*)(?:[.,]([0-9]*))?([eE][+-]?[0-9]{1,2})?")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,_'’\s])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]*))?")
_LONGEST_NUMBER = 40
_FLOAT_DIGITS = Context(prec=15)  # 25049.999999999996 is how a float writes 25050
_PAIR = re.compile(r"([0-9.,]+)\s*([:/])\s*([0-9.,]+)")
# Excel takes 4:1 for a time of day, and saves it with seconds.
_TIME = re.compile(r"([0-9]{1,9}):([0-9]{1,2}):([0-9.]+)(?: AM| SA)?")
_AS_TEXT = "format the cell as text and retype it"
_MINUTES_A_DAY = 1440

_MIDNIGHT = r"(?:[ T](?:0?0:00(?::00)?|12:00(?::00)? (?:AM|SA)))?"
_DAY_FIRST = re.compile(
    rf"([0-9]{{1,2}})[-/. ]([0-9]{{1,2}}|[A-Za-z]{{3,9}})[-/. ]([0-9]{{4}}|[0-9]{{2}}){_MIDNIGHT}"
)
_YEAR_FIRST = re.compile(rf"([0-9]{{4}})[-/.]([0-9]{{1,2}})[-/.]([0-9]{{1,2}}){_MIDNIGHT}")
_SERIAL = re.compile(r"([0-9]{5})(?:\.0+)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EXCEL_EPOCH = date(1899, 12, 30)
_YEARS = range(1990, 2100)


class UnitError(ValueError):
    """A number is in the wrong unit, as the rest of its column probably is."""


def text(cell: Cell) -> str:
    """On one line, with no control characters."""
    return " ".join(_CONTROL.sub(" ", str(cell)).split())


def symbol(cell: Cell) -> str:
    # Price boards star a symbol that has a corporate action coming.
    name = str(cell).upper().rstrip("* ")
    if not _SYMBOL.fullmatch(name):
        raise ValueError(
            f"{shown(cell)} is not a symbol; write up to 32 letters and digits, like HPG"
        )
    return name


def choice(what: str, words: Mapping[T, tuple[str, ...]]) -> Callable[[Cell], T]:
    """`words` gives the other ways to write each value."""
    meanings = {fold(word): value for value, others in words.items() for word in (value, *others)}

    def parse(cell: Cell) -> T:
        value = meanings.get(fold(str(cell)))
        if value is None:
            raise ValueError(f"{shown(cell)} is not {what}; {suggest(str(cell), words)}")
        return value

    return parse


def number(cell: Cell, *, small: bool = False) -> Decimal:
    """Not negative. 25.050 and 25,050 are thousands, unless the number is known to be `small`."""
    written = _CURRENCY.sub("", str(cell)[: _LONGEST_NUMBER + 1]).removeprefix("+")
    grouped, plain = _GROUPED.fullmatch(written), _PLAIN.fullmatch(written)
    if len(str(cell)) > _LONGEST_NUMBER or not (grouped or (plain and (plain[1] or plain[2]))):
        if written.startswith(("-", "−")):
            raise ValueError(f"{shown(cell)} is negative; write it without the sign")
        if written.startswith("="):
            raise ValueError(f"{shown(cell)} is a formula with no result; write its value")
        raise ValueError(f"{shown(cell)} is not a number; write it in digits, like 25050 or 9.56")
    if isinstance(cell, Decimal):
        return cell
    if plain and (small or not grouped):
        return _FLOAT_DIGITS.create_decimal(f"0{plain[1]}.{plain[2] or ''}{plain[3] or ''}")
    assert grouped is not None
    return _FLOAT_DIGITS.create_decimal(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or ''}")


def says_dong(cell: Cell) -> bool:
    return _CURRENCY.search(str(cell)[: _LONGEST_NUMBER + 1]) is not None


def is_bare(cell: Cell) -> bool:
    """With no sign of what it counts."""
    return not (any(sign in str(cell) for sign in "%:/") or says_dong(cell))


def is_given(cell: Cell) -> bool:
    """Some programs fill an empty cell with a zero."""
    return bool(str(cell).strip("0.,%"))


def plainly(value: Decimal) -> Decimal:
    """One spelling for each value, so that 4, 4.0 and 4:1 make the same journal."""
    return Decimal(f"{value.normalize():f}")


def shares(cell: Cell) -> int:
    value = number(cell)
    if value >= 10**15 or value % 1:
        raise ValueError(f"{shown(cell)} is not a count of shares; write it in full, like 1500000")
    return int(value)


def ratio_terms(cell: Cell) -> tuple[Decimal, str, Decimal]:
    """A number, a percentage or a pair, as (left, sign, right). A number has no sign."""
    written = str(cell)
    if time := _TIME.fullmatch(written):
        written = _typed_pair(int(time[1]), int(time[2]), time[3])
    if pair := _PAIR.fullmatch(written):
        sign = pair[2]
        left, right = _pair(pair[1], sign, pair[3])
    elif written.endswith("%"):
        left, sign, right = number(written[:-1].strip(), small=True) / 100, "", Decimal(1)
    elif isinstance(cell, date):
        raise ValueError(f"Excel has made this ratio a date; {_AS_TEXT}")
    else:
        left, sign, right = number(cell, small=True), "", Decimal(1)
    if not all(SMALLEST_RATIO <= term <= LARGEST_RATIO for term in (left, right)):
        raise ValueError(f"{shown(cell)} is not a ratio; write one above 0, like 0.2, 4 or 4:1")
    return plainly(left), sign, plainly(right)


def _pair(first: str, sign: str, second: str) -> tuple[Decimal, Decimal]:
    """In 1.000:85 the point groups digits, and in 100:1.467 it does not. The other term tells."""
    left, right = number(first, small=True), number(second, small=True)
    left_groups, right_groups = _GROUPED.fullmatch(first), _GROUPED.fullmatch(second)
    if left_groups and right_groups and left_groups[2] == right_groups[2]:
        return number(first), number(second)
    if left_groups:
        is_whole = not left % 1 or (sign == ":" and second.isdigit() and right > 1)
        return number(first) if is_whole and left_groups[2] not in second else left, right
    if right_groups and sign == "/":
        return left, right if right % 1 else number(second)
    if right_groups and left >= 10_000:
        return left, number(second)
    if right_groups and left >= 1000:
        raise ValueError(
            f"{shown(second)} is ambiguous: it may be {number(second)} or a fraction; write it "
            "with no separator, or the ratio in per cent"
        )
    return left, right


def _typed_pair(hours: int, minutes: int, seconds: str) -> str:
    """Excel carries minutes into hours, so 101:15 may be what it made of 100:75."""
    held = int(str(hours)[0].ljust(len(str(hours)), "0"))
    carried = (hours - held) * 60 + minutes
    if is_given(seconds) or (hours != held and carried <= held * (10 if held >= 100 else 1)):
        raise ValueError(f"Excel has made this ratio a time, and lost what was typed; {_AS_TEXT}")
    return f"{hours}:{minutes}"


def refuse_days(ratio: Decimal) -> None:
    """Excel can also leave 1000:85 as 41.7256944, the days in so many hours and minutes."""
    minutes = ratio * _MINUTES_A_DAY
    if ratio * 1000 % 1 and abs(minutes - round(minutes)) < Decimal("0.0001"):
        raise ValueError(f"{ratio} looks like a ratio that Excel took for a time; {_AS_TEXT}")


def day(cell: Cell) -> date:
    try:
        found = cell if isinstance(cell, date) else _written_day(str(cell))
    except (ValueError, OverflowError):
        raise ValueError(
            f"{shown(cell)} is not a date; write the day first, like 21/12/2026, or 2026-12-21"
        ) from None
    if found.year not in _YEARS:
        raise ValueError(f"{found} is too far off; write a year from {_YEARS[0]} to {_YEARS[-1]}")
    return found


def _written_day(written: str) -> date:
    if parts := _DAY_FIRST.fullmatch(written):
        month = int(parts[2]) if parts[2].isdigit() else _MONTHS.index(parts[2][:3].lower()) + 1
        return date(int(parts[3]) + 2000 * (len(parts[3]) == 2), month, int(parts[1]))
    if parts := _YEAR_FIRST.fullmatch(written):
        return date(*map(int, parts.groups()))
    if serial := _SERIAL.fullmatch(written):
        return _EXCEL_EPOCH + timedelta(days=int(serial[1]))
    moment = datetime.fromisoformat(written.removesuffix(".0"))
    return (moment.astimezone(VIETNAM) if moment.tzinfo else moment).date()
