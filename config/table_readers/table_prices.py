"""Prices in a table: in dong, or in the thousands that price boards use, and never mistaken."""

import re
from collections.abc import Sequence
from decimal import Decimal

from ...rules.order import LARGEST_PRICE
from ..errors import shown
from ..settings import PriceUnit
from .table_files import Table
from .table_rows import Cell
from .table_values import UnitError, number, plainly, says_dong

# Nearly every price in thousands is below this, and nearly every price in dong is above it.
THOUSAND = 1000
_DEAREST_IN_THOUSANDS = 10_000
_FINEST_LOW_TICK = 10
_IN_THOUSANDS = re.compile(r"(?i)nghìn|nghin|ngàn|ngan|thousand|000|\bk(vnd)?\b")
_OTHER_UNIT = re.compile(r"(?i)triệu|trieu|tỷ|million|billion|%|\b(usd|mn|bn)\b")


class Prices:
    """With no `unit`, prices are in dong, and one that looks like thousands is refused."""

    def __init__(
        self, unit: PriceUnit | None, key: str = "", flag: str = "", table: str = "exchange"
    ) -> None:
        """`key`, under `table`, and `flag` are where the user can set the unit."""
        self.unit, self._key, self._flag, self._table = unit, key, flag, table

    def price(self, cell: Cell) -> int:
        value = self._dong(cell)
        if (
            self.unit is None
            and value < THOUSAND
            and value % _FINEST_LOW_TICK
            and not says_dong(cell)
        ):
            raise UnitError(self.looks_like_thousands(value, cell))
        if value % 1:
            if self.unit != "thousand" and value < _DEAREST_IN_THOUSANDS:
                raise UnitError(self.looks_like_thousands(value, cell))
            raise ValueError(f"{shown(cell)} is not a whole number of dong; round it")
        return int(value)

    def amount(self, cell: Cell) -> Decimal:
        """Unlike a price, it is on no tick and may have a fraction of a dong."""
        return plainly(self._dong(cell))

    def may_be_per_cent(self, value: Decimal, written: Cell) -> str:
        text = (
            f"{shown(written)} looks like thousands of dong or per cent of par, and is ambiguous; "
            f"write {plainly(value * THOUSAND)}, {value}% or {value} VND"
        )
        return text + (f", or {self._setting('thousand')}" if self._key else "")

    def looks_like_thousands(self, value: Decimal | int, written: object = None) -> str:
        text = (
            f"{shown(written or value)} looks like thousands of dong, as on a price board; "
            f"write {plainly(Decimal(value) * THOUSAND)}"
        )
        if self._key:
            text += f", or {self._setting('thousand')}"
        if self.unit is None and not value % 1:
            cure = 'set the unit to "dong"' if self._key else f"write {int(value)} VND"
            text += f". If it really is {int(value)} dong, {cure}"
        return text

    def check_headings(self, table: Table, prices: Sequence[str], others: Sequence[str]) -> None:
        """A unit in a heading, such as "(x1000)", must be the one in which the column is read."""
        for column in (*prices, *others):
            unit = "" if column in table.per_cent else table.units.get(column, "")
            if column in prices and _IN_THOUSANDS.search(unit):
                if self.unit != "thousand":
                    table.header_fault(column, f"is in thousands; {self._setting('thousand')}")
            elif _IN_THOUSANDS.search(unit) or _OTHER_UNIT.search(unit):
                cure = "write its values in full, and take the unit out of the heading"
                table.header_fault(column, f"is in {shown(unit)}; {cure}")

    def _dong(self, cell: Cell) -> Decimal:
        value = number(cell, small=self.unit == "thousand")
        if self.unit == "thousand":
            if value >= _DEAREST_IN_THOUSANDS:
                raise UnitError(
                    f"{shown(cell)} looks like dong, but the unit is thousands; write "
                    f"{plainly(value / THOUSAND)}, or {self._setting('dong')}"
                )
            value *= THOUSAND
        if not 0 < value <= LARGEST_PRICE:
            raise ValueError(f"{shown(cell)} is out of range; write 1 to {LARGEST_PRICE:,} dong")
        return value

    def _setting(self, unit: PriceUnit) -> str:
        on_command_line = f" (for vnxsim limits, {self._flag} {unit})" if self._flag else ""
        return f'set {self._key} = "{unit}" under [{self._table}]{on_command_line}'
