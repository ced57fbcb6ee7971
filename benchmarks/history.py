"""What a long journal costs those who read it. Each command is timed as a whole process."""

from collections.abc import Iterator
from pathlib import Path

import flows
from venues import TRADING_DAYS, Venue, command_s, vnxsim

from vnxsim.journal.segment_files import journal_bytes, plain_size

ORDERS_A_DAY = 100_000


def history() -> Iterator[tuple[str, float]]:
    for size, days in (("one day", 1), ("ten days", 10)):
        with vnxsim() as venue:
            live_s, names = _trade(venue, days)
            # The first is asked for as soon as the trading ends.
            traces_s = [command_s("trace", str(venue.data), name) for name in names]
            yield f"first trace, {size}, ms", traces_s[0] * 1e3
            yield f"trace, {size}, ms", sorted(traces_s)[len(names) // 2] * 1e3
            if days > 1:
                yield f"{size}, live, /s", days * ORDERS_A_DAY / live_s
                yield from _read_days(venue.data, days * ORDERS_A_DAY)


def _trade(venue: Venue, days: int) -> tuple[float, list[str]]:
    """The seconds that it took, with the closes between the days, and some of its ClOrdIDs."""
    live_s, names = 0.0, list[str]()
    for number, day in enumerate(TRADING_DAYS[:days]):
        if number:
            to = f"2026-03-{day:02}T10:00:00"
            live_s += venue.load.reports_of(lambda to=to: venue.move_clock(to))[0]
        flow = flows.mixed(ORDERS_A_DAY)
        live_s += venue.load.send(flow, flows.trades_due(flow))
        names += (request.name for request in flow[:: ORDERS_A_DAY // 5])
    return live_s, names[::days]


def _read_days(data: Path, orders: int) -> Iterator[tuple[str, float]]:
    yield "ten days, replay, /s", orders / command_s("replay", str(data))
    export = ("export", str(data), "orders")
    yield "export, ten days, s", command_s(*export)
    yield "export, one day of ten, s", command_s(*export, "--from=2026-03-10", "--to=2026-03-11")
    command_s("compact", str(data))
    # A running exchange's last segment stays plain, so it is counted at the others' rate.
    packed = list(data.glob("journal/*.zst"))
    if packed:
        plain = sum(plain_size(data, int(path.name[:12])) for path in packed)
        size = journal_bytes(data) * _bytes_of(packed) / plain
        yield "compacted journal, bytes an order", size / orders
    derived = [data / "index.sqlite3", *data.glob("snapshots/openings/*")]
    yield "index and openings, bytes an order", _bytes_of(derived) / orders


def _bytes_of(paths: list[Path]) -> int:
    return sum(path.stat().st_size for path in paths)
