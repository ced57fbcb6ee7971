"""What makes an instrument or a corporate action unusable, whoever supplies it.

Their figures are first used on a later midnight, when a failure could no longer be refused.
The core calls `instrument_fault`, `action_fault`, `room_fault` and `price_fault`, so old journals
need those to stay as they are. The others are called at the door.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from operator import attrgetter

from .instrument import Action, Instrument, Warrant
from .order import LARGEST_PRICE, LARGEST_ROOM
from .prices import ex_rights_reference
from .ticks import Ticks
from .times import FIRST_YEAR, LAST_YEAR

SMALLEST_RATIO, LARGEST_RATIO = Decimal("0.000001"), 1_000_000
_THOUSAND, _CHEAPEST = 1000, 10
_EX_DATE = attrgetter("ex_date")


def instrument_fault(instrument: Instrument) -> str | None:
    warrant, room = instrument.warrant, instrument.foreign_room
    if (instrument.kind == "warrant") != (warrant is not None):
        return "a warrant, and nothing else, has an underlying and a ratio; give the kind and both"
    if fault := room_fault(room):
        return fault
    if warrant is not None and (fault := _warrant_fault(warrant)):
        return fault
    if fault := _index_fault(instrument):
        return fault
    if instrument.reference is not None:
        return price_fault("a reference", instrument.reference)
    if instrument.future is None and (warrant is None or warrant.issue is None):
        return f"{instrument.symbol} needs a reference or, if it is a new warrant, its issue terms"
    return None


def action_fault(action: Action) -> str | None:
    amount = action.amount
    if not (amount.is_finite() and (not amount or SMALLEST_RATIO <= amount <= LARGEST_PRICE)):
        return f"an amount is from 0 to {LARGEST_PRICE} dong, not {amount}"
    if not 0 <= action.price <= LARGEST_PRICE:
        return f"a price is from 0 to {LARGEST_PRICE} dong, not {action.price}"
    if action.per < 1:
        return f"a ratio is for at least 1 old share, not {action.per}"
    if (action.type == "transfer") != bool(action.market):
        return "a transfer, and nothing else, has the market that it is to; give the type and it"
    if action.last_day is not None and not (action.market and action.last_day < action.ex_date):
        return f"only a transfer has a last day, which is before its ex-date of {action.ex_date}"
    unused = action.type in ("cash_dividend", "convertible", "transfer") and action.ratio.is_zero()
    return None if unused else _ratio_fault(action.ratio)


def room_fault(room: int | None) -> str | None:
    if room is not None and not 0 <= room <= LARGEST_ROOM:
        return f"a foreign room is from 0 to {LARGEST_ROOM} shares, not {room}"
    return None


def price_fault(what: str, price: int) -> str | None:
    if not 0 < price <= LARGEST_PRICE:
        return f"{what} is from 1 to {LARGEST_PRICE} dong, not {price}"
    return None


def reference_fault(price: int | None, ticks: Ticks) -> str | None:
    """A low price that no order could have was nearly always meant in thousands."""
    if price and 0 < price < _THOUSAND and (price < _CHEAPEST or price % ticks.at(price)):
        return (
            f"a reference of {price} dong cannot trade, and looks like thousands, as on a price "
            f"board; write {price * _THOUSAND}, or a price on the tick of {ticks.at(price)}"
        )
    return None


def change_of_unit(price: int | None, present: int) -> str | None:
    """A new reference that, in thousands, is within a third of the present one."""
    if price and price < _THOUSAND and 3 * abs(price * _THOUSAND - present) <= present:
        return (
            f"a reference of {price} dong in place of {present} looks like thousands, as on a "
            f"price board; write {price * _THOUSAND}"
        )
    return None


def underlying_fault(underlying: Instrument) -> str | None:
    if underlying.kind not in ("stock", "etf"):
        return f"{underlying.symbol} is a {underlying.kind}; a warrant is on a share or an ETF"
    return None


def maturity_fault(instrument: Instrument, today: date) -> str | None:
    """For an instrument that is listed for the first time today."""
    maturity = instrument.warrant.maturity if instrument.warrant else None
    if maturity is not None and maturity < today:
        return (
            f"the maturity of {instrument.symbol}, {maturity}, has passed, as it is {today}; "
            "correct it, or leave the warrant out"
        )
    return None


def action_key(action: Action) -> tuple[object, ...]:
    """Equal for the same action, however its figures are written."""
    if action.type == "transfer":
        return action.symbol, action.ex_date, action.type, action.market, action.last_day
    ratio = action.exact_ratio
    return action.symbol, action.ex_date, action.type, Fraction(action.amount), ratio, action.price


def coming_action_fault(
    action: Action, others: Sequence[Action], price: int | None, ticks: Ticks
) -> str | None:
    """`others` are the share's other coming actions, and `price` is before them all."""
    what = f"the {action.type} of {action.symbol} on {action.ex_date}"
    if action_key(action) in map(action_key, others):
        return f"{what} is already there, with the same terms; give it once"
    fault = dividend_fault([*others, action], price, ticks) if price else None
    # A price can fall below a dividend that was sound, which is no fault of another action.
    if price and fault and (action.amount or not dividend_fault(others, price, ticks)):
        return f"with {what}, {fault}; write each dividend per share, in dong"
    return None


def dividend_fault(actions: Sequence[Action], price: int, ticks: Ticks) -> str | None:
    """A day's dividends must be below `price`, as the earlier actions leave it."""
    for day, group in groupby(sorted(actions, key=_EX_DATE), key=_EX_DATE):
        same_day = list(group)
        if (cash := sum(action.amount for action in same_day)) >= price:
            return f"{cash} is paid on {day}, which is not below the reference of {price} by then"
        price = int(ex_rights_reference(price, same_day, ticks))
    return None


def _index_fault(instrument: Instrument) -> str | None:
    future, shares, free_float = instrument.future, instrument.shares, instrument.free_float
    if (instrument.kind == "future") != (future is not None):
        return "a future, and nothing else, has an index and a maturity; give the kind and both"
    if future is not None and (fault := _year_fault(future.maturity)):
        return fault
    if shares is not None and not 0 < shares <= LARGEST_ROOM:
        return f"the listed shares are from 1 to {LARGEST_ROOM}, not {shares}"
    if not (free_float.is_finite() and SMALLEST_RATIO <= free_float <= 1):
        return f"a free float is a part of the shares, above 0 and at most 1, not {free_float}"
    return None


def _warrant_fault(warrant: Warrant) -> str | None:
    fault = _year_fault(warrant.maturity) or _ratio_fault(warrant.ratio)
    if warrant.strike is not None:
        fault = fault or price_fault("a strike", warrant.strike)
    if (issue := warrant.issue) is not None:
        fault = (
            fault
            or price_fault("an issue price", issue.price)
            or price_fault("the underlying's reference at issue", issue.underlying_reference)
            or _ratio_fault(issue.ratio)
        )
    return fault


def _year_fault(maturity: date | None) -> str | None:
    if maturity is not None and not FIRST_YEAR <= maturity.year <= LAST_YEAR:
        return f"a maturity is in the years {FIRST_YEAR} to {LAST_YEAR}, not {maturity}"
    return None


def _ratio_fault(ratio: Decimal) -> str | None:
    if not (ratio.is_finite() and SMALLEST_RATIO <= ratio <= LARGEST_RATIO):
        return f"a ratio is from {SMALLEST_RATIO} to {LARGEST_RATIO}, not {ratio}"
    return None
