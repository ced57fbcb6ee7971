"""Replaying a journal from its first command, with nothing taken on trust."""

from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from msgspec.structs import replace as copy

from ..core.events import DayStarted, Event
from ..core.exchange import Exchange
from ..core.image import Image, capture, restore
from ..journal import snapshots
from ..journal.event_check import EventCheck, difference
from ..journal.layout import SEGMENT_HEADER_SIZE, START, DivergenceError, Position
from ..journal.reader import orders_in
from ..journal.scanner import Progress, Scanner
from ..rules.order import Order
from ..rules.times import midnight_ns


@dataclass(frozen=True)
class Replayed:
    exchange: Exchange
    commands: int
    events: int
    orders: int  # of the last day, each compared as it stood at the end
    snapshots: int  # compared on the way
    size: int  # of the records read, in bytes


def replay(data: Path, until_ns: int | None = None, progress: Progress | None = None) -> Replayed:
    """Compare every event, each snapshot, and the final state. Raises `DivergenceError`."""
    return replay_part(data, snapshots.all_by_record(data), None, None, until_ns, progress)


def replay_part(
    data: Path,
    kept: dict[int, list[Path]],
    start: Path | None,
    stop: Path | None,
    until_ns: int | None,
    progress: Progress | None,
) -> Replayed:
    """From one snapshot, which it takes on trust, to another. None is the journal's own end."""
    exchange, position = _restored(start) if start else (Exchange(), START)
    goal = snapshots.load_summary(stop)[0] if stop else None
    told = {order.order_id: copy(order) for order in exchange.blotter.orders}
    # Only the orders of the last day are compared at the end.
    last_day_ns = midnight_ns(goal.time_ns) if goal else 0
    event_check, matched = EventCheck(exchange, until_ns), list[Event]()
    event_check.on_event = matched.append
    events, size, compared = 0, 0, list[Path]()
    scanner = Scanner(data, position, progress)
    for record in scanner:
        event_check.take(record)
        events += len(matched)
        size += record.end.offset - record.start.offset
        if event_check.time_ns >= last_day_ns:
            _follow_orders(told, matched)
        matched.clear()
        if event_check.reached_until:
            break
        if paths := kept.get(record.end.record):
            compared += (path for path in paths if _compare_snapshot(path, record.end, exchange))
        if goal is not None and record.end.record >= goal.position.record:
            break
    if goal is not None and not (stop in compared and _is_at(scanner.position, goal.position)):
        raise DivergenceError(f"{stop}: the replay does not arrive at this snapshot")
    _compare_final_state(data, told, exchange)
    moments = len({path.name for path in compared})  # an opening is also kept as the newest
    commands = max(exchange.sequence - exchange.first_sequence + 1, 0)
    return Replayed(exchange, commands, events, len(told), moments, size)


def _restored(path: Path) -> tuple[Exchange, Position]:
    summary, image = snapshots.load(path)
    try:
        return restore(image), summary.position
    except Exception as error:
        raise snapshots.SnapshotError(f"it holds no exchange ({error!r})") from error


def _follow_orders(told: dict[int, Order], events: list[Event]) -> None:
    """The day's orders as the events alone tell them, once those have matched the journal's."""
    for event in events:
        if type(event) is DayStarted:
            told.clear()
        for order in orders_in(event):
            told[order.order_id] = order


def _is_at(end: Position, named: Position) -> bool:
    """The end of a segment's last record is also the start of the next segment."""
    return named in (end, Position(end.record, SEGMENT_HEADER_SIZE, end.record, end.head))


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
