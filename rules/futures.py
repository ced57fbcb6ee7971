"""Index futures: their months, last trading days, codes and final price."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from .rulebook import Rules
from .scale import two_decimals
from .trading_days import Calendar

_THURSDAY = 3
_YEAR_CODES, _YEAR_OF_FIRST_CODE = "0123456789ABCDEFGHJKLMNPQRSTVW", 2010
_MONTH_CODES = "123456789ABC"


def third_thursday(year: int, month: int) -> date:
    return date(year, month, 15 + (_THURSDAY - date(year, month, 15).weekday()) % 7)


def last_trading_day(maturity: date, calendar: Calendar) -> date:
    return maturity if calendar.is_open(maturity) else calendar.shift(maturity, -1)


def maturities_on(day: date, calendar: Calendar) -> list[date]:
    """The last trading days of the nearest two months, and of the two quarter-ends after them."""

    def maturity(months: int) -> date:
        year, month = divmod(months, 12)
        return last_trading_day(third_thursday(year, month + 1), calendar)

    front = day.year * 12 + day.month - 1
    front += maturity(front) < day
    quarter = next(months for months in range(front + 2, front + 5) if months % 3 == 2)
    return [maturity(months) for months in (front, front + 1, quarter, quarter + 3)]


def contract_code(index: str, maturity: date, rules: Rules) -> str:
    """An index for which the rules have no code gets the older form, with its name."""
    prefix = dict(rules.contract_codes).get(index)
    if prefix is None:
        return _older_code(index, maturity)
    year = _YEAR_CODES[(maturity.year - _YEAR_OF_FIRST_CODE) % len(_YEAR_CODES)]
    return f"{prefix}{year}{_MONTH_CODES[maturity.month - 1]}000"


def possible_codes(index: str, maturity: date, rules: Rules) -> tuple[str, str]:
    """Of a contract that an expiry lists, which takes the first that is free."""
    return contract_code(index, maturity, rules), _older_code(index, maturity)


def _older_code(index: str, maturity: date) -> str:
    return f"{index}F{maturity:%y%m}"


def final_price(samples: Sequence[Decimal], close: Decimal, dropped: int) -> Decimal:
    """The mean of the close, and of the samples without the `dropped` highest and lowest."""
    values = [*sorted(samples)[dropped : len(samples) - dropped], close]
    return two_decimals(Fraction(sum(values)) / len(values))
