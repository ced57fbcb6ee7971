"""A market data subscriber to every symbol. It reads during the load, and is checked afterwards."""

import re
from collections import defaultdict

from flows import SYMBOLS
from load import Load, Session, WrongAnswerError, utc_now

_ENTRY_TYPES = "01245789B"  # the book, trades and the day's figures
_SIDES, _TRADE = (b"0", b"1"), b"2"
_NEW, _DELETE = b"0", b"2"
_ENTRY = re.compile(
    rb"\x01279=(.)\x01269=(.)\x0155=(\w+)(?:\x01270=([\d.]+))?(?:\x01271=(\d+))?(?:\x01346=(\d+))?"
)
_SNAPSHOT_LEVEL = re.compile(rb"\x01269=([01])\x01270=(\d+)\x01271=(\d+)\x01346=(\d+)")
_SYMBOL = re.compile(rb"\x0155=(\w+)")

# By symbol and side, then price: the quantity and the number of orders.
Books = defaultdict[tuple[bytes, bytes], dict[bytes, tuple[bytes, bytes]]]


class Subscriber:
    """The last session of `load`. A `depth` of 0 is all."""

    def __init__(self, load: Load, depth: int) -> None:
        self._load, self._depth = load, depth
        self._session: Session = load.sessions[-1]
        self._books = self._ask("held", subscribe=True)
        self._session.heard = self._heard = list[bytes]()

    def check(self, trades: int) -> None:
        """That it saw so many trades, and that the books it built are the exchange's."""
        self._load.drain()
        seen = self._apply(b"".join(self._heard))
        if seen != trades:
            raise WrongAnswerError(f"the subscriber saw {seen} trades of {trades}")
        theirs = self._ask("now", subscribe=False)
        if not theirs:
            raise WrongAnswerError("the exchange shows no book")
        for key in {*theirs, *self._books}:
            if (built := self._books[key]) != theirs[key]:
                raise WrongAnswerError(f"{key}: the subscriber has {built}, not {theirs[key]}")

    def _apply(self, data: bytes) -> int:
        trades = 0
        for action, kind, symbol, price, size, orders in _ENTRY.findall(data):
            trades += kind == _TRADE
            if kind in _SIDES:
                levels = self._books[symbol, kind]
                if (price in levels) == (action == _NEW):
                    raise WrongAnswerError(f"{symbol!r} at {price!r} cannot take 279={action!r}")
                levels[price] = size, orders
                if action == _DELETE:
                    del levels[price]
        return trades

    def _ask(self, name: str, *, subscribe: bool) -> Books:
        fields = f"262={name}|263={int(subscribe)}|264={self._depth}|265=1|267={len(_ENTRY_TYPES)}|"
        fields += "".join(f"269={each}|" for each in _ENTRY_TYPES)
        fields += f"146={len(SYMBOLS)}|" + "".join(f"55={symbol}|" for symbol in SYMBOLS)
        self._session.write(self._session.message("V", fields, utc_now()))
        snapshots = self._load.drain().split(b"\x0135=W")[1:]
        if len(snapshots) != len(SYMBOLS):
            raise WrongAnswerError(f"{len(snapshots)} snapshots came for {len(SYMBOLS)} symbols")
        books: Books = defaultdict(dict)
        for snapshot in snapshots:
            [symbol] = _SYMBOL.findall(snapshot)
            for side, price, size, orders in _SNAPSHOT_LEVEL.findall(snapshot):
                books[symbol, side][price] = size, orders
        return books
