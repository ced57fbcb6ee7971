"""Replaying a journal from its first command, with nothing taken on trust."""

from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from ..core.events import DayStarted, Event
from ..core.exchange import Exchange
from ..core.image import Image, capture
from ..journal import snapshots
from ..journal.event_check import EventCheck, difference
from ..journal.layout import DivergenceError, Position
from ..journal.reader import orders_in
from ..journal.scanner import Progress, Scanner
from ..rules.order import Order


@dataclass(frozen=True)
class Replayed:
    exchange: Exchange
    commands: int
    events: int
    orders: int  # of the last day, each compared as it stood at the end
    snapshots: int  # compared on the way
    position: Position


class _Account:
    """The day's orders as the events alone tell them, once those have matched the journal's."""

    def __init__(self) -> None:
        self.events = 0
        self.orders: dict[int, Order] = {}

    def take(self, event: Event) -> None:
        self.events += 1
        order: Order | None = getattr(event, "order", None)
        if order is not None:
            self.orders[order.order_id] = order
        elif type(event) is DayStarted:
            self.orders = {}
        else:
            for order in orders_in(event):
                self.orders[order.order_id] = order


def replay(data: Path, until_ns: int | None = None, progress: Progress | None = None) -> Replayed:
    """Compare every event, each snapshot, and the final state. Raises `DivergenceError`."""
    exchange, account = Exchange(), _Account()
    event_check = EventCheck(exchange, until_ns)
    event_check.on_event = account.take
    waiting, compared = snapshots.by_record(data), 0
    scanner = Scanner(data, progress=progress)
    for record in scanner:
        event_check.take(record)
        if event_check.reached_until:
            break
        if record.end.record in waiting:
            compared += _compare_snapshot(waiting[record.end.record], record.end, exchange)
    orders = len(account.orders)
    _compare_final_state(data, account.orders, exchange)
    commands = max(exchange.sequence - exchange.first_sequence + 1, 0)
    return Replayed(exchange, commands, account.events, orders, compared, scanner.position)


def _compare_final_state(data: Path, told: dict[int, Order], exchange: Exchange) -> None:
    def differ(where: str, one: Order | None, other: Order | None) -> DivergenceError:
        return DivergenceError(
            f"{data}: the final state differs {where}{difference(one, other, 'no such order')}"
        )

    for order in exchange.blotter.orders:
        if (journalled := told.get(order.order_id)) != order:
            raise differ(f"in order {order.order_id}", journalled, order)
    resting = {order_id: order for order_id, order in told.items() if order.leaves}
    for symbol, security in exchange.securities.items():
        for side in (side for book in security.books for side in (book.bids, book.asks)):
            for level in (side.unpriced, *side.levels()):
                rank = 0
                for order in level.orders.values():
                    if resting.pop(order.order_id, None) is None or order.rank < rank:
                        raise differ(f"in {symbol}'s queue at {level.price}", None, order)
                    rank = order.rank
    for order in resting.values():
        raise differ("in the books", order, None)


def _compare_snapshot(path: Path, position: Position, exchange: Exchange) -> bool:
    """False for one that a start would not use either."""
    again = capture(exchange)
    try:
        if snapshots.load_summary(path)[0].position.head != position.head:
            return False
        if snapshots.holds_exactly(path, again):
            return True
        image = snapshots.load(path)[1]
    except snapshots.SnapshotError:
        return False
    for kept, order in zip_longest(image.orders, again.orders):
        if kept != order:
            raise DivergenceError(
                f"{path}: this snapshot differs from the replay of the journal"
                + difference(kept, order, "no such order", "snapshot")
            )
    if parts := [n for n in Image.__struct_fields__ if getattr(image, n) != getattr(again, n)]:
        raise DivergenceError(
            f"{path}: this snapshot differs from the replay of the journal in {', '.join(parts)}"
        )
    return True
