"""What is listed, and what happens to it between days."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from msgspec import Struct

Kind = Literal["stock", "fund", "etf", "bond", "warrant", "future"]
Status = Literal["normal", "new", "resumed", "restricted", "halted"]
ActionType = Literal[
    "cash_dividend", "stock_dividend", "rights", "split", "convertible", "transfer"
]


class Issue(Struct, frozen=True):
    """A warrant's terms on the day its issue was announced."""

    price: int
    underlying_reference: int
    ratio: Decimal


class Warrant(Struct, frozen=True, omit_defaults=True):
    underlying: str
    ratio: Decimal  # warrants to one share
    strike: int | None = None
    maturity: date | None = None
    issue: Issue | None = None


class Future(Struct, frozen=True):
    underlying: str  # an index
    maturity: date  # its last trading day, unless the market is closed then


class Instrument(Struct, frozen=True, omit_defaults=True):
    symbol: str
    market: str
    reference: int | None  # None only for a new warrant or future, whose terms give it
    kind: Kind = "stock"
    status: Status = "normal"
    name: str = ""
    foreign_room: int | None = None
    warrant: Warrant | None = None
    issuer_accounts: tuple[str, ...] = ()
    listing_date: date | None = None
    delisting_date: date | None = None
    isin: str = ""
    shares: int | None = None  # listed, which is its weight in an index
    free_float: Decimal = Decimal(1)
    future: Future | None = None


class Action(Struct, frozen=True, omit_defaults=True):
    """A corporate action."""

    symbol: str
    ex_date: date
    type: ActionType
    amount: Decimal = Decimal(0)
    ratio: Decimal = Decimal(0)
    price: int = 0
    per: int = 1  # `ratio` is for this many old shares, which keeps one for three exact
    market: str = ""  # that a transfer is to
    last_day: date | None = None  # on the old market

    @property
    def exact_ratio(self) -> Fraction:
        """For one old share."""
        return Fraction(self.ratio) / self.per
