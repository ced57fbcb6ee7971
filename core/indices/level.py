"""One index as it stands."""

from bisect import bisect_left
from decimal import Decimal
from fractions import Fraction
from operator import itemgetter

from msgspec import Struct

from ...rules.indices import Index
from ...rules.scale import two_decimals

Ratio = tuple[int, int]


class IndexLevel(Struct):
    """Its value is `level`, times what its members are worth over what they were at that level."""

    index: Index
    level: Ratio
    reference: Decimal  # its close on the trading day before
    weights: dict[str, int] = {}  # whole numbers, in proportion to the shares that count
    factors: dict[str, Ratio] = {}  # of the members that the cap holds down
    worth: int = 0  # the sum of weights times prices
    worth_at_level: int = 0
    minute: int = -1  # of the day, in which it last moved
    line: list[tuple[int, Decimal]] = []  # its value at the end of each earlier such minute
    closed: bool = False

    @property
    def exact(self) -> Fraction:
        level = Fraction(*self.level)
        return level * self.worth / self.worth_at_level if self.worth_at_level else level

    @property
    def value(self) -> Decimal:
        return two_decimals(self.exact)

    @property
    def minutes(self) -> list[tuple[int, Decimal]]:
        """Each minute of the day in which it moved, with the value that it was left at."""
        return [*self.line, (self.minute, self.value)][1:]

    def move(self, change: int, minute: int) -> None:
        if minute > self.minute:
            self.line.append((self.minute, self.value))
            self.minute = minute
        self.worth += change

    def value_at(self, minute: int) -> Decimal:
        """As that minute of today began."""
        if minute > self.minute:
            return self.value
        return self.line[bisect_left(self.line, minute, key=itemgetter(0)) - 1][1]
