"""What the exchange holds of the day's negotiated deals and advertisements."""

from msgspec import Struct

from .events import Advertised, Deal


class Negotiation(Struct):
    deals: dict[int, Deal] = {}
    # session -> report id -> the deal that it proposed, or 0
    reports: dict[str, dict[str, int]] = {}
    # session -> advertisement id -> the advertisement while it stands
    advertisements: dict[str, dict[str, Advertised | None]] = {}
