"""The tables that SQL can name: those of `export`, and two that the alerts need."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

from ...core import events
from ...core.commands import Step
from ...journal.reader import orders_in, tags_of
from ...journal.scanner import Progress
from ...journal.text import readable
from ...rules.scale import in_dong, optional_price, outer_price
from ...rules.times import SECOND_NS, day_start_ns
from ..filters import Filter
from ..tables import TABLES, Row, Table, columns_of
from .rules_in_force import RulesInForce


def _order_events(data: Path, progress: Progress | None, where: Filter) -> Iterator[Row]:
    sequence = 0
    for item in where.items(data, progress):
        if type(event := item.entry) is Step:
            sequence = event.sequence
            continue
        orders = orders_in(event)
        if not orders or type(event) is events.ChangeRefused or not where.has_time(item.time_ns):
            continue
        reason = trade_id = None
        if type(event) is events.Trade or type(event) is events.TradeChanged:
            trade_id = event.trade_id
        elif type(event) is events.Cancelled:
            reason = event.reason
        elif type(event) is events.Rejected:
            reason = event.refusal.code.value
        for order in orders:
            yield (
                *(sequence, item.time_ns, item.kind, order.order_id, order.session),
                *(readable(order.account), readable(order.symbol), order.side, order.type),
                optional_price(order.price or None, order.scale),
                *(order.quantity, order.filled, order.leaves, in_dong(order.value, order.scale)),
                *(reason, trade_id),
            )


def _listings(data: Path, progress: Progress | None, where: Filter) -> Iterator[Row]:
    """The rules stand at the journal's start, so it is read from there."""
    in_force, rows = RulesInForce(), dict[str, Row]()
    unclosed, phase_ns = dict[str, events.LimitsSet](), 0
    tags = [*RulesInForce.TAGS, *tags_of(events.DayClosed, events.PhaseChanged)]
    for item in where.from_the_start().items(data, progress, tags):
        in_force.take(entry := item.entry)
        if type(entry) is events.DayStarted:
            yield from rows.values()
            rows.clear()
            unclosed.clear()
        elif type(entry) is events.LimitsSet:
            unclosed[entry.symbol] = entry
        elif type(entry) is events.PhaseChanged:
            phase_ns = entry.time_ns
        elif type(entry) is events.DayClosed:
            unclosed.pop(entry.symbol, None)
            if where.has_time(item.time_ns):
                rows[entry.symbol] = _listing(in_force, entry.symbol, entry.day, entry.close)
    # The closing price is settled before the day closes, where deals go on after the auction.
    for symbol, limits in unclosed.items():
        row = _listing(in_force, symbol, limits.day, limits.reference)
        if isinstance(ends_ns := row[-1], int) and ends_ns <= phase_ns and where.has_time(ends_ns):
            rows.setdefault(symbol, row)
    yield from rows.values()


def _listing(in_force: RulesInForce, symbol: str, day: date, price: int) -> Row:
    instrument = in_force.instruments[symbol]
    rulebook = in_force.markets[instrument.market].on(day)
    rules, start_ns = rulebook.rules_for(instrument), day_start_ns(day)
    # A session after the close trades at the closing price, and cannot move it.
    pricing = [phase for phase in rules.phases if phase.orders != ("PLO",)]
    continuous = [phase for phase in pricing if phase.matching == "continuous"]
    return (
        *(day, symbol, instrument.market, instrument.kind, rulebook.name),
        outer_price(rules.ticks.at(price), rules.scale),
        *(
            start_ns + phases[-1].end_s * SECOND_NS if phases else None
            for phases in (continuous, pricing)
        ),
    )


SQL_TABLES = TABLES | {
    "order_events": Table(
        _order_events,
        columns_of("integer", "sequence")
        | columns_of("time", "time")
        | columns_of("text", "event")
        | columns_of("integer", "order_id")
        | columns_of("text", "session account symbol side type")
        | columns_of("price", "price")
        | columns_of("integer", "quantity filled leaves value")
        | columns_of("text", "reason")
        | columns_of("integer", "trade_id"),
    ),
    "listings": Table(
        _listings,
        columns_of("date", "date")
        | columns_of("text", "symbol market kind rulebook")
        | columns_of("price", "tick")
        | columns_of("time", "continuous_ends pricing_ends"),
    ),
}
