"""One instrument's day: its latest trades, and a line of its prices."""

from array import array
from bisect import bisect_left
from collections import deque
from copy import copy
from datetime import date
from typing import TypedDict

from msgspec import Struct
from msgspec.structs import replace

from ...core.events import TradeChanged
from ...rules.order import Board, Side
from ...rules.scale import Scale, outer_price
from ...rules.times import SECOND_NS, format_time
from ...server.controls.answers import ShownPrice, TradeStatus

TRADES_KEPT = 100
_MOST_POINTS = 240


class Print(Struct, frozen=True, gc=False):
    trade_id: int
    time_ns: int
    board: Board
    price: int
    quantity: int
    aggressor: Side | None
    status: TradeStatus = "done"


class TapeTrade(TypedDict):
    trade_id: int
    time: str
    board: Board
    price: ShownPrice
    quantity: int
    aggressor: Side | None
    status: TradeStatus


Chart = list[tuple[str, ShownPrice, int]]


class Tape:
    def __init__(self, day: date | None = None) -> None:
        self.day = day
        self.changes = 0  # trades, busts and corrections
        self._scale: Scale | None = None
        self._prints = deque[Print](maxlen=TRADES_KEPT)
        # The id, time, price and quantity of all its round lots, as any of them can be busted.
        self._columns = [array("q") for _ in range(4)]
        self._start_chart()

    def add(self, trade: Print, scale: Scale | None = None) -> None:
        self.changes += 1
        self._scale = scale
        self._prints.append(trade)
        if trade.board == "round":
            values = trade.trade_id, trade.time_ns, trade.price, trade.quantity
            for column, value in zip(self._columns, values, strict=True):
                column.append(value)

    def change(self, told: TradeChanged) -> None:
        self.changes += 1
        for index, each in enumerate(list(self._prints)):
            if each.trade_id == told.trade_id:
                self._prints[index] = replace(each, price=told.price, status=told.status)
        ids, _, prices, _ = self._columns
        index = bisect_left(ids, told.trade_id)
        if index < len(ids) and ids[index] == told.trade_id:
            prices[index] = told.price
            for column in self._columns if told.status == "busted" else ():
                del column[index]
            self._start_chart()

    def trades(self) -> list[TapeTrade]:
        """Newest first."""
        return [
            {
                "trade_id": each.trade_id,
                "time": format_time(each.time_ns),
                "board": each.board,
                "price": outer_price(each.price, self._scale),
                "quantity": each.quantity,
                "aggressor": each.aggressor,
                "status": each.status,
            }
            for each in reversed(self._prints)
        ]

    def chart(self) -> Chart:
        for trade in zip(*(column[self._plotted :] for column in self._columns[1:]), strict=True):
            self._plot(*trade)
            while len(self._points) > _MOST_POINTS:
                points, self._points = self._points, []
                self._interval_ns *= 2
                for point in points:
                    self._plot(*point)
        self._plotted = len(self._columns[0])
        return [
            (format_time(time_ns), outer_price(price, self._scale), volume)
            for time_ns, price, volume in self._points
        ]

    def copy(self) -> "Tape":
        other = copy(self)
        other._prints, other._points = self._prints.copy(), self._points.copy()
        other._columns = [column[:] for column in self._columns]
        return other

    def _start_chart(self) -> None:
        self._interval_ns, self._plotted = SECOND_NS, 0
        self._points: list[tuple[int, int, int]] = []  # the last time and price, and the volume

    def _plot(self, time_ns: int, price: int, volume: int) -> None:
        points, interval_ns = self._points, self._interval_ns
        if points and points[-1][0] // interval_ns == time_ns // interval_ns:
            points[-1] = (time_ns, price, points[-1][2] + volume)
        else:
            points.append((time_ns, price, volume))
