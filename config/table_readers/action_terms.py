"""The figures of a corporate action, which notices write in dong, thousands or per cent.

A bare number is read by what its row and the share's reference say, or else refused.
"""

from decimal import Decimal
from fractions import Fraction

from ..errors import shown
from . import table_values as values
from .named_rows import Row
from .table_prices import THOUSAND, Prices
from .table_rows import Cell

NEW_SHARES = "write the new shares per old one, like 0.2, 20% or 5:1"

_PAR = 10_000  # of every listed share, in dong
_PER_CENT_OF_PAR = _PAR // 100
_FINEST_FRACTION = 10**15  # fits the journal's integers
# Issuers give one or two shares for one. Few give more, and many give 3% to 9%.
_MOST_PLAIN_SHARES, _LEAST_PER_CENT = 2, 10
_LARGEST_PLAIN_SPLIT = 50
_SMALL_DONG = 100
_DEEPEST_DISCOUNT = 20  # a right's price is more than this part of the reference
_ROUNDING = Decimal("0.005")  # by which a ratio may differ from the amount beside it


def is_per_cent(cell: Cell) -> bool:
    """Whether a ratio is a bare number that is too large to be shares per share."""
    return values.is_bare(cell) and values.ratio_terms(cell)[0] >= _LEAST_PER_CENT


class Terms:
    """Reads one row's. `reference` is None where the share is not known."""

    def __init__(self, row: Row, prices: Prices, reference: int | None) -> None:
        self._row, self._prices, self._reference = row, prices, reference

    def dividend(self) -> Decimal | None:
        """From the amount, or the ratio of par, or both if they agree."""
        row = self._row
        if not row.holds("ratio", values.is_given):
            return row.get("amount", self._amount, "write the dong per share, like 1500, or 15%")
        if not row.holds("amount", values.is_given):
            return row.get("ratio", self._amount_from_ratio)
        amounts, of_par = row.get("amount", self._amounts), row.get("ratio", _parts_of_par)
        if amounts is None or of_par is None:
            return None
        agreed = [a for a in amounts if any(abs(a - b) <= a * _ROUNDING for b in of_par)]
        agreed = self._payable(agreed) or agreed[:1]
        if not agreed:
            text = f"is {of_par[0]} dong of the par of {_PAR}, but the amount is {amounts[0]}"
            row.fault("ratio", f"{text}; empty the wrong one, and give each action its own row")
        elif len(agreed) > 1:
            row.get("amount", self._amount)  # which says how it can be read
        elif agreed[0] != amounts[0]:
            row.note("amount", f"{amounts[0]} as {agreed[0]} dong, which the ratio gives")
        return agreed[0] if agreed else None

    def price(self, cell: Cell) -> int:
        """Of a new share."""
        prices, reference = self._prices, self._reference or 0
        if prices.unit or values.says_dong(cell) or (value := values.number(cell)) >= THOUSAND:
            return prices.price(cell)
        dong = value * THOUSAND
        if value >= _SMALL_DONG and value * _DEEPEST_DISCOUNT >= reference:
            return prices.price(cell)
        # A share far below par still issues at par.
        if reference and THOUSAND <= dong <= max(2 * reference, _PAR) and not dong % 1:
            self._row.note("price", f"{shown(cell)} as {int(dong)} dong")
            return int(dong)
        prices.amount(cell)  # refuses what is out of range
        raise values.UnitError(prices.looks_like_thousands(value, cell))

    def new_shares(self, cell: Cell, *, beside_per_cents: bool) -> tuple[Decimal, int]:
        left, sign, right = values.ratio_terms(cell)
        # Vietnamese notices put the shares held first: 100:15 gives 15 new shares for 100.
        if sign == ":" and not left % 1:
            return _exactly(right, left)
        if sign == "/" and left > right:
            raise ValueError(f"{shown(cell)} can be read both ways; {NEW_SHARES}")
        is_plain = left < 1 or (left <= _MOST_PLAIN_SHARES and not beside_per_cents)
        if is_plain or not values.is_bare(cell):
            return _exactly(left, right)
        values.refuse_days(left)
        # No issuer multiplies its shares so far that they fall below par.
        if left >= _LEAST_PER_CENT and self._reference and self._reference < _PAR * (1 + left):
            self._row.note("ratio", f"{shown(cell)} as {left}%")
            return _exactly(left, Decimal(100))
        raise ValueError(
            f"{shown(cell)} is ambiguous: it may be per cent, or new shares for each old one; "
            f"write {left}% or 1:{left}"
        )

    def _amount(self, cell: Cell) -> Decimal:
        dong, *others = self._amounts(cell)
        if others:
            raise values.UnitError(self._prices.may_be_per_cent(dong, cell))
        return dong

    def _amounts(self, cell: Cell) -> list[Decimal]:
        """As written; and if that is too little to believe, as thousands and as per cent."""
        if str(cell).endswith("%"):
            return _parts_of_par(cell)
        value = self._prices.amount(cell)
        if self._prices.unit or values.says_dong(cell):
            return [value]
        others = [values.plainly(value * scale) for scale in (THOUSAND, _PER_CENT_OF_PAR)]
        if value >= _SMALL_DONG:
            is_doubtful = value < THOUSAND and others[0] < (self._reference or 0)
        else:
            is_doubtful = value < 10 or value % 1 or self._payable(others)
        return [value, *others] if is_doubtful else [value]

    def _amount_from_ratio(self, cell: Cell) -> Decimal:
        amounts = _parts_of_par(cell)
        if amounts[0] < _PAR or len(amounts) == 1:
            return amounts[0]
        if amounts[1] >= _PAR:
            raise ValueError(
                f"{shown(cell)} is ambiguous: it may be per cent of par, or dong; "
                f"write {cell}% or {cell} VND as the amount"
            )
        if amounts[0] in self._payable(amounts):
            raise ValueError(
                f"{shown(cell)} is ambiguous: it may be times par, or per cent of it; "
                f"write {amounts[0]} or {amounts[1]} as the amount"
            )
        self._row.note("ratio", f"{shown(cell)} as per cent of par, {amounts[1]} dong")
        return amounts[1]

    def _payable(self, amounts: list[Decimal]) -> list[Decimal]:
        return [each for each in amounts if not self._reference or each < self._reference]


def split(cell: Cell) -> tuple[Decimal, int]:
    after, sign, before = values.ratio_terms(cell)
    if sign == ":" and before != 1:
        raise ValueError(
            f"{shown(cell)} can be read both ways; write the shares after per share before: "
            "2 doubles them, and 0.5 or 1/2 halves them"
        )
    if values.is_bare(cell) and after >= _LARGEST_PLAIN_SPLIT:
        raise ValueError(
            f"{shown(cell)} is ambiguous: it may be per cent; write {after}% or {after}:1"
        )
    return _exactly(after, before)


def _parts_of_par(cell: Cell) -> list[Decimal]:
    """In dong: as written and, for a bare number, as per cent."""
    part, sign, _ = values.ratio_terms(cell)
    if sign:
        raise ValueError(
            f"{shown(cell)} is a ratio of shares, and a cash_dividend has none; write per cent "
            "of par, like 15%, and give each action its own row"
        )
    scales = (_PAR, _PER_CENT_OF_PAR) if values.is_bare(cell) else (_PAR,)
    return [values.plainly(part * scale) for scale in scales]


def _exactly(shares: Decimal, per: Decimal) -> tuple[Decimal, int]:
    """A decimal for one old share where there is one, and else a fraction, such as 1 for 3."""
    fraction = (Fraction(shares) / Fraction(per)).limit_denominator(_FINEST_FRACTION)
    if per == 1 or Fraction(shares / per) == fraction:
        return values.plainly(shares / per), 1
    return Decimal(fraction.numerator), fraction.denominator
