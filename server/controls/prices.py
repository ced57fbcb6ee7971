"""Prices as users give and see them: whole dong, or a future's points as an exact decimal."""

from decimal import Decimal
from typing import Annotated

from msgspec import Meta

from ...rules.order import LARGEST_PRICE, LARGEST_QUANTITY
from ...rules.refusal import Code, Refusal
from ...rules.scale import Scale, inner_price
from .control import ControlError

Price = Annotated[int, Meta(ge=0, le=LARGEST_PRICE)] | Decimal
Quantity = Annotated[int, Meta(ge=0, le=LARGEST_QUANTITY)]
_FINEST = Decimal("1e-30")


def read_price(price: int | Decimal, scale: Scale | None, key: str = "price") -> int:
    """As commands hold it. Raises `ControlError`."""
    exact = Decimal(price)
    if exact.is_finite() and (exact == 0 or _FINEST < exact <= LARGEST_PRICE):
        try:
            inner = inner_price(exact or 0, scale)
        except ValueError as error:
            cause = str(error)[-200:]
            if scale and key != "reference":  # a price like any other that is off the tick
                raise ControlError(Refusal(Code.PRICE_OFF_TICK, cause)) from None
            raise ControlError(f"{key}: {cause}") from None
        if inner <= LARGEST_PRICE:
            return inner
    raise ControlError(f"{key}: {str(price)[:40]} is out of range; give one from 0 to the ceiling")
