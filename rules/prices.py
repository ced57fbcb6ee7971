"""Ceilings, floors and reference prices."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from msgspec.structs import replace

from .instrument import Action, Issue, Warrant
from .order import LARGEST_PRICE
from .ticks import Exact, Ticks


class Limits(NamedTuple):
    ceiling: int | None
    floor: int | None


NO_LIMITS = Limits(None, None)


@lru_cache(maxsize=4096)
def band_limits(reference: int, band: Decimal | None, ticks: Ticks) -> Limits:
    if band is None:
        return NO_LIMITS
    reach = reference * Fraction(band) / 100
    ceiling = ticks.round_down(min(reference + reach, LARGEST_PRICE))
    floor = ticks.round_up(reference - reach)
    if ceiling <= reference:
        ceiling = ticks.above(reference)
    if floor >= reference:
        floor = ticks.below(reference)
    return Limits(ceiling, floor if floor > 0 else reference)


@lru_cache(maxsize=4096)
def warrant_limits(
    reference: int, ratio: Decimal, underlying_reference: int, underlying: Limits, ticks: Ticks
) -> Limits:
    if underlying.ceiling is None or underlying.floor is None:
        return NO_LIMITS
    rise = (underlying.ceiling - underlying_reference) / Fraction(ratio)
    fall = (underlying_reference - underlying.floor) / Fraction(ratio)
    floor = max(ticks.round_up(reference - fall), ticks.lowest)
    return Limits(max(ticks.round_down(min(reference + rise, LARGEST_PRICE)), floor), floor)


def first_warrant_reference(
    issue: Issue, ratio: Decimal, underlying_reference: int, ticks: Ticks
) -> int:
    underlying_change = Fraction(underlying_reference, issue.underlying_reference)
    ratio_change = Fraction(issue.ratio) / Fraction(ratio)
    return _as_reference(issue.price * underlying_change * ratio_change, ticks)


def warrant_payout(settlement_price: int, strike: int, ratio: Decimal) -> Decimal:
    """Dong per warrant. A holding multiplies it, so it keeps four decimals."""
    ten_thousandths = round(max(settlement_price - strike, 0) * 10_000 / Fraction(ratio))
    return Decimal(ten_thousandths) / 10_000


def adjusted_terms(warrant: Warrant, change: Fraction) -> Warrant:
    """`change` is the underlying's adjusted reference over its unadjusted one."""

    def scaled(term: Fraction) -> int:
        return max(int(term * change + Fraction(1, 2)), 1)

    strike = warrant.strike and min(scaled(Fraction(warrant.strike)), LARGEST_PRICE)
    ratio = Decimal(scaled(Fraction(warrant.ratio) * 10_000)) / 10_000
    return replace(warrant, strike=strike, ratio=ratio)


def share_growth(actions: Iterable[Action], rights_up_to: Exact = -1) -> Fraction:
    """The shares that one becomes through one ex-date's actions, with rights up to that price."""
    shares, split = Fraction(1), Fraction(1)
    for action in actions:
        taken_up = action.type == "rights" and action.price <= rights_up_to
        if action.type == "stock_dividend" or taken_up:
            shares += action.exact_ratio
        elif action.type == "split":
            split *= action.exact_ratio
    return shares * split


def ex_rights_reference(previous: Exact, actions: Sequence[Action], ticks: Ticks) -> Exact:
    """The reference after all the actions of one ex-date; `previous` if they adjust nothing."""
    worth = Fraction(previous)
    for action in actions:
        if action.type == "cash_dividend":
            worth -= Fraction(action.amount)
        elif action.type == "rights" and action.price <= previous:
            worth += action.exact_ratio * action.price
    adjusted = worth / share_growth(actions, rights_up_to=previous)
    return previous if adjusted == previous else _as_reference(adjusted, ticks)


def _as_reference(price: Exact, ticks: Ticks) -> int:
    return ticks.nearest(min(price, LARGEST_PRICE))
