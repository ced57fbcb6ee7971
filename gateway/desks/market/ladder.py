"""One side of a book, to one depth, as its subscribers last saw it."""

from collections.abc import Collection
from itertools import islice

from ....core.security import Security
from ....rules.scale import outer_price
from ...wire import tags as tag
from .market_entries import BID, CHANGE, DELETE, NEW, Subject

UNKNOWN_PRICE = 0
_ANY_PRICE = 2**64
_Levels = dict[int, tuple[int, int]]  # by price: the quantity and the number of orders

# Nearly every order writes a level, and every version writes it alike.
_ACTION, _PRICE = f"{tag.MD_UPDATE_ACTION}=", f"{tag.MD_ENTRY_PX}="
_SIZE, _ORDERS = f"\x01{tag.MD_ENTRY_SIZE}=", f"\x01{tag.NUMBER_OF_ORDERS}="


class Ladder:
    __slots__ = ("_head", "_highest", "_lowest", "_scale", "_security", "_shown", "depth", "type")

    def __init__(self, security: Security, entry_type: str, depth: int) -> None:
        """A `depth` of 0 is all."""
        self._security, self.type, self.depth = security, entry_type, depth
        self._lowest, self._highest = 0, _ANY_PRICE  # at which an order would come into view
        self._shown = self._look()
        self.read_names()

    def read_names(self) -> None:
        subject = Subject(self._security.symbol, self._security)
        self._head = f"\x01{tag.MD_ENTRY_TYPE}={self.type}\x01{subject.names}{_PRICE}"
        self._scale = subject.scale

    def changes(self, prices: Collection[int]) -> list[str]:
        """The written entries, after orders came or went at these prices.

        Deletions come first, so that a client's book never outgrows its depth.
        """
        if self.depth:
            for price in prices:
                if self._lowest <= price <= self._highest or price == UNKNOWN_PRICE:
                    return self._changes_in_view()
            return []
        book, shown = self._security.round_lots, self._shown
        side = book.bids if self.type == BID else book.asks
        written: list[str] = []
        deleted = 0
        for price in prices:
            if (level := side.level_at(price)) is not None:
                if (now := (level.quantity, len(level.orders))) != (before := shown.get(price)):
                    shown[price] = now
                    written.append(self._write(CHANGE if before else NEW, price, now))
            elif shown.pop(price, None):
                written.insert(deleted, self._write(DELETE, price, None))
                deleted += 1
        return written

    def _changes_in_view(self) -> list[str]:
        before = self._shown
        now = self._shown = self._look()
        written = [self._write(DELETE, price, None) for price in before if price not in now]
        for price, level in now.items():
            if (old := before.get(price)) != level:
                written.append(self._write(CHANGE if old else NEW, price, level))
        return written

    def _look(self) -> _Levels:
        book = self._security.round_lots
        side = book.bids if self.type == BID else book.asks
        if self.depth == 1:
            levels = () if side.best is None else (side.best,)
        else:
            levels = islice(side.levels(), self.depth or None)
        found = {level.price: (level.quantity, len(level.orders)) for level in levels}
        worst = next(reversed(found)) if 0 < self.depth == len(found) else None
        if self.type == BID:
            self._lowest = worst or 0
        else:
            self._highest = worst or _ANY_PRICE
        return found

    def _write(self, action: str, price: int, level: tuple[int, int] | None) -> str:
        shown = price if self._scale is None else outer_price(price, self._scale)
        if level is None:
            return f"{_ACTION}{action}{self._head}{shown}\x01"
        return f"{_ACTION}{action}{self._head}{shown}{_SIZE}{level[0]}{_ORDERS}{level[1]}\x01"
