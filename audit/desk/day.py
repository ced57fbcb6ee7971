"""All that a day's report says, read from the journal."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from ...core import events
from ...core.commands import NewOrder, ProposeDeal, Step
from ...journal.layout import DamageError
from ...journal.reader import tags_of, time_span
from ...journal.scanner import Progress, Scanner
from ...rules.instrument import Instrument
from ...rules.rulebook import Rulebook
from ...rules.scale import optional_price
from ...rules.times import DAY_NS, date_of, day_start_ns
from ..filters import Filter
from ..verify import verify
from .alerting import Alert, find_alerts
from .database import Database, QueryError, opened
from .interventions import MOST_OF_A_KIND, Interventions
from .rules_in_force import RulesInForce

MEMBERS_SQL = Path(__file__).parent / "members.sql"
Record = dict[str, Any]

_FIGURES = """
    SELECT symbol,
        arg_min(price, trade_id) FILTER (is_round) AS open, max(price) FILTER (is_round) AS high,
        min(price) FILTER (is_round) AS low, arg_max(price, trade_id) FILTER (is_round) AS close,
        sum(quantity) FILTER (is_round) AS volume, sum(value) FILTER (is_round) AS value,
        sum(quantity) FILTER (NOT is_round) AS other_volume,
        count(*) AS trades, sum(value) AS whole_value
    FROM (SELECT *, board = 'round' AS is_round FROM trades WHERE status <> 'busted') GROUP BY ALL
"""
# Of every two minutes, the first, last, highest and lowest trades, so that no spike is lost.
_LINES = """
    WITH priced AS (FROM trades WHERE board = 'round' AND status <> 'busted')
    SELECT symbol, epoch(time::TIMESTAMP::TIME)::INTEGER, price FROM priced WHERE trade_id IN (
        SELECT unnest([min(trade_id), max(trade_id), arg_max(trade_id, (price, trade_id)),
            arg_min(trade_id, (price, trade_id))])
        FROM priced GROUP BY symbol, epoch_ms(time) // 120000
    ) ORDER BY trade_id
"""
_REFUSALS = """
    SELECT session, reason, count(*) AS count FROM order_events WHERE event = 'rejected'
    GROUP BY ALL ORDER BY session, count DESC, reason
"""


class Listed(NamedTuple):
    instrument: Instrument
    figures: Record  # the columns of `daily`, so far if the day is open, and those of `_FIGURES`
    line: list[tuple[int, int | Decimal]]  # seconds of the day, and prices


@dataclass
class Day:
    """Where the chain is broken there is nothing but `faults`."""

    date: date | None
    faults: list[str]
    head: str = ""
    records: int = 0
    last_ns: int = 0  # of the journal
    markets: dict[str, Rulebook] = field(default_factory=dict[str, Rulebook])
    listed: list[Listed] = field(default_factory=list[Listed])
    indices: list[Record] = field(default_factory=list[Record])
    members: list[Record] = field(default_factory=list[Record])
    refusals: list[Record] = field(default_factory=list[Record])
    interventions: Interventions = field(default_factory=Interventions)
    alerts: list[Alert] = field(default_factory=list[Alert])
    alert_counts: Counter[str] = field(default_factory=Counter[str])


def read_day(
    data: Path,
    wanted: date | None,
    kinds: dict[str, Path],
    language: str,
    progress: Progress | None,
) -> Day:
    """With no day, it is the last on which an order or a deal was entered."""
    try:
        verified = verify(data, progress=progress)
    except DamageError as error:
        return Day(wanted, [str(error)])
    first_ns, last_ns = time_span(data)
    wanted = wanted or date_of(_last_order_ns(data, progress) or last_ns)
    if not date_of(first_ns) <= wanted <= date_of(last_ns):
        raise QueryError(
            f"--day: the journal runs from {date_of(first_ns)} to {date_of(last_ns)}, "
            f"and does not have {wanted}"
        )
    day = Day(wanted, verified.faults, verified.end.head.hex(), verified.end.record - 1, last_ns)
    start_ns = day_start_ns(wanted)
    where = Filter(start_ns, start_ns + DAY_NS, last_record=day.records)
    with opened(data, where, progress) as database:
        for alert in find_alerts(database, kinds, language):
            day.alert_counts[alert.kind] += 1
            if day.alert_counts[alert.kind] <= MOST_OF_A_KIND:
                day.alerts.append(alert)
        day.members = _records(database, MEMBERS_SQL.read_text("utf-8"))
        day.refusals = _records(database, _REFUSALS)
        _read_instruments(day, database, *_read_commands(day, data, where, progress))
    return day


def _last_order_ns(data: Path, progress: Progress | None) -> int | None:
    tags = tags_of(NewOrder, ProposeDeal)
    likely = (record for record in Scanner(data, progress=progress) if record.holds_any(tags))
    for record in reversed(deque(likely, maxlen=16)):  # a client's text can look like a tag
        for entry in reversed(record.decode().entries):
            if type(entry) is Step and isinstance(entry.command, NewOrder | ProposeDeal):
                return entry.time_ns
    return None


def _read_commands(
    day: Day, data: Path, where: Filter, progress: Progress | None
) -> tuple[dict[str, Instrument], dict[str, Record]]:
    """Fills in the rules and the interventions. Returns the instruments, and their limits."""
    in_force, limits = RulesInForce(), dict[str, Record]()
    tags = [*RulesInForce.TAGS, *Interventions.TAGS]
    for item in where.from_the_start().items(data, progress, tags):
        if where.from_the_start().has_time(item.time_ns):
            in_force.take(item.entry)
        if where.has_time(item.time_ns):
            day.interventions.take(item)
        if type(event := item.entry) is events.LimitsSet and event.day == day.date:
            limits[event.symbol] = {
                name: optional_price(getattr(event, name), event.scale)
                for name in ("reference", "ceiling", "floor")
            }
    day.markets = in_force.markets
    return in_force.instruments, limits


def _read_instruments(
    day: Day, database: Database, instruments: dict[str, Instrument], limits: dict[str, Record]
) -> None:
    traded = {each["symbol"]: each for each in _records(database, _FIGURES)}
    daily = _records(database, "FROM daily")
    closed = {each["symbol"]: each for each in daily if each["volume"] is not None}
    day.indices = [each for each in daily if each["volume"] is None]
    lines = defaultdict[str, list[tuple[int, int | Decimal]]](list)
    for symbol, second, price in database.run(_LINES).rows:
        lines[symbol].append((second, price))
    for symbol in sorted(limits.keys() | closed.keys() | traded.keys()):
        figures = limits.get(symbol, {}) | traded.get(symbol, {}) | closed.get(symbol, {})
        figures["is_closed"] = symbol in closed
        day.listed.append(Listed(instruments[symbol], figures, lines[symbol]))


def _records(database: Database, sql: str) -> list[Record]:
    columns, rows = database.run(sql)
    return [dict(zip(columns, row, strict=True)) for row in rows]
