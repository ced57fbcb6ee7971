"""An event's fields as users see them: a future's prices in points, and its values in dong."""

from decimal import Decimal
from typing import Any

from msgspec import Raw, Struct

from ..core import events
from ..journal.reader import as_dict, orders_in
from ..rules.scale import Scale, in_dong, outer_price

_PRICES = frozenset(
    {"price", "previous_price", "reference", "next_reference", "ceiling", "floor"}
    | {"open", "high", "low", "close"}
)
_PARTS = ("order", "buy", "sell", "deal")


def scale_of(event: object) -> Scale | None:
    about = next(iter(orders_in(event)), None) or getattr(event, "deal", None) or event
    return getattr(about, "scale", None)


def as_number(price: int | Decimal) -> int | Raw:
    """For JSON, in which a `Decimal` would be a string."""
    return price if isinstance(price, int) else Raw(f"{price:f}")


def details_of(event: Struct) -> dict[str, Any]:
    details, scale = as_dict(event), scale_of(event)
    in_points = scale is not None or isinstance(event, events.IndexClosed | events.FutureSettled)
    for fields in (details, *filter(None, map(details.get, _PARTS))):
        fields.pop("scale", None)
        if in_points:
            for name in _PRICES & fields.keys():
                if fields[name] is not None:
                    fields[name] = as_number(outer_price(fields[name], scale))
            if "filled" in fields:
                fields["value"] = in_dong(fields["value"], scale)
    return details
