"""Prices that are not whole dong. Inside, each is a whole number of its smallest decimal."""

from decimal import Decimal
from fractions import Fraction

from msgspec import Struct

from .ticks import Exact


class Scale(Struct, frozen=True, array_like=True, gc=False):
    """Where an instrument has none, its prices are dong."""

    decimals: int
    multiplier: int  # the dong that one whole point is worth


def outer_price(price: int, scale: Scale | None) -> int | Decimal:
    """As users see it."""
    return price if scale is None else Decimal(price).scaleb(-scale.decimals)


def optional_price(price: int | None, scale: Scale | None) -> int | Decimal | None:
    """As users see it, where there may be none."""
    return None if price is None else outer_price(price, scale)


def inner_price(price: int | Decimal, scale: Scale | None) -> int:
    """As commands hold it. Raises `ValueError` if it has more decimals than the instrument."""
    exact = exact_price(price, scale)
    if exact.denominator != 1:
        decimals = scale.decimals if scale else 0
        allowed = f"{decimals} at most" if decimals else "none, as it is in whole dong"
        raise ValueError(f"{price} has too many decimals; this price has {allowed}")
    return exact.numerator


def exact_price(price: int | Decimal, scale: Scale | None) -> Fraction:
    return Fraction(price) * 10 ** (scale.decimals if scale else 0)


def in_points(price: Exact, scale: Scale | None) -> Fraction:
    """The reverse of `exact_price`, for a mean."""
    return Fraction(price, 10 ** (scale.decimals if scale else 0))


def in_dong(value: int, scale: Scale | None) -> int:
    """`value` is a sum of inner prices times quantities."""
    return value if scale is None else value * scale.multiplier // 10**scale.decimals


def two_decimals(points: Fraction) -> Decimal:
    """As an index or a settlement price is published. Halves go up."""
    return Decimal(int(points * 100 + Fraction(1, 2))).scaleb(-2)
