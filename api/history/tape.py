"""One instrument's day: its latest trades, and a line of its prices."""

from collections import deque
from datetime import date
from itertools import islice

from msgspec import Struct

from ...rules.order import Board, Side
from ...rules.times import SECOND_NS, format_time

TRADES_KEPT = 100
_MOST_POINTS = 240


class Print(Struct, gc=False):
    trade_id: int
    time_ns: int
    board: Board
    price: int
    quantity: int
    aggressor: Side | None


class Tape:
    def __init__(self, day: date | None = None) -> None:
        self.day = day
        self._prints = deque[Print](maxlen=TRADES_KEPT)
        self._interval_ns = SECOND_NS
        self._points: list[tuple[int, int, int]] = []  # the last time and price, and the volume

    def add(self, trade: Print) -> None:
        self._prints.append(trade)
        if trade.board == "round":
            self._plot(trade.time_ns, trade.price, trade.quantity)
            while len(self._points) > _MOST_POINTS:
                points, self._points = self._points, []
                self._interval_ns *= 2
                for point in points:
                    self._plot(*point)

    def _plot(self, time_ns: int, price: int, volume: int) -> None:
        points, interval_ns = self._points, self._interval_ns
        if points and points[-1][0] // interval_ns == time_ns // interval_ns:
            points[-1] = (time_ns, price, points[-1][2] + volume)
        else:
            points.append((time_ns, price, volume))

    @property
    def last_trade_id(self) -> int:
        return self._prints[-1].trade_id if self._prints else 0

    def trades(self, limit: int = TRADES_KEPT) -> list[dict[str, object]]:
        """Newest first."""
        return [
            {
                "trade_id": each.trade_id,
                "time": format_time(each.time_ns),
                "board": each.board,
                "price": each.price,
                "quantity": each.quantity,
                "aggressor": each.aggressor,
            }
            for each in islice(reversed(self._prints), limit)
        ]

    def chart(self) -> list[tuple[str, int, int]]:
        return [(format_time(time_ns), price, volume) for time_ns, price, volume in self._points]

    def copy(self) -> "Tape":
        other = Tape(self.day)
        other._prints, other._points = self._prints.copy(), self._points.copy()
        other._interval_ns = self._interval_ns
        return other
