"""What `query`, `alerts` and `report` write."""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path

from ...audit.desk import alerting
from ...audit.desk.database import LONGEST_SQL, Database, QueryError, opened
from ...audit.export import WRITERS, Columns, ExportError
from ...audit.filters import Filter
from ...audit.tables import Row
from ...journal.text import printable
from ...rules.times import date_of, format_time, parse_time
from ..exits import CHECK_FAILED, fail, tell
from .export import destination, keep_out_of_journal, read_filter
from .reading import reading, say

_MEASURED_ROWS = 1000  # which set the widths of a table's columns
_WIDEST_PADDING = 40


def print_query(data: Path, sql: str, form: str, start: str | None, end: str | None) -> None:
    if sql == "-":
        sql = sys.stdin.buffer.read(4 * LONGEST_SQL + 4).decode("utf-8-sig", "surrogateescape")
    where = read_filter(data, start, end)
    with asking(data, where) as (database, stop_bar):
        columns, rows = database.run(sql)
        first = list(islice(rows, 1))
        stop_bar()
        _write(columns, map(_without_trailing_zeros, chain(first, rows)), form)


def print_alerts(
    data: Path, form: str, start: str | None, end: str | None, own: list[Path]
) -> None:
    """A pattern is judged over its whole day, whatever part of the day is asked for."""
    where = read_filter(data, start, end)
    with asking(data, where.whole_days()) as (database, stop_bar):
        found = alerting.find_alerts(database, alerting.definitions(own))
        alerts = (alert for alert in found if where.has_time(alert.time_ns))
        first = list(islice(alerts, 1))
        stop_bar()
        rows = (
            (*alert[:4], ids if form == "jsonl" else " ".join(map(str, ids)), alert.text)
            for alert in chain(first, alerts)
            for ids in [alert.order_ids]
        )
        if first or form != "table":
            _write(alerting.COLUMNS, rows, form)
    if form == "table":
        say(f"{alerting.CAUTION} `vnxsim trace` shows each order." if first else "No alerts.")


def write_report(
    data: Path, written: str | None, language: str, own: list[Path], output: Path
) -> None:
    from ...audit.desk.day import read_day
    from ...audit.desk.day_page import day_page

    keep_out_of_journal(data, output, output.resolve().parent)
    if output.suffix.lower() == ".pdf":
        fail(f"--output: {output} would be no PDF; write a .html file, and print it from a browser")
    try:
        wanted = None if written is None else date_of(parse_time(written))
    except ValueError:
        fail(f"--day: {written!r:.64} is not a date; write it like 2026-12-21 or 21/12/2026")
    with _explaining(), destination(output) as file, reading(data) as progress:
        day = read_day(data, wanted, alerting.definitions(own), language, progress)
        file.write(day_page(day, data, language))
    if day.faults:
        fail(f"{day.faults[0]}\nvnxsim: {output} says that it did not verify", CHECK_FAILED)
    tell(f"vnxsim: wrote the report of {day.date} to {output}", sys.stderr)


def copy_definitions(folder: Path) -> None:
    shipped = alerting.definitions().values()
    if taken := [path.name for path in shipped if (folder / path.name).exists()]:
        fail(f"--copy-to: {folder} already has {taken[0]}; give another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in shipped:
            (folder / path.name).write_bytes(path.read_bytes())
    except OSError as error:
        fail(f"--copy-to: {folder} cannot be written ({error.strerror})")
    tell(f"vnxsim: copied {len(shipped)} files; use them with --sql {folder}", sys.stderr)


@contextmanager
def asking(data: Path, where: Filter) -> Generator[tuple[Database, Callable[[], None]]]:
    """The database, and what takes the progress bar away before results are printed."""
    with _explaining(), ExitStack() as bar:
        progress = bar.enter_context(reading(data))
        with opened(data, where, progress) as database:
            yield database, bar.close


@contextmanager
def _explaining() -> Generator[None]:
    try:
        yield
    except (QueryError, ExportError) as error:
        # DuckDB's message can quote a client's text.
        fail("\n".join(map(printable, str(error).split("\n"))))


def _without_trailing_zeros(row: Row) -> Row:
    """So that dong read as in `export`, though a future's points have made the column decimal."""
    return tuple(_trimmed(each) if type(each) is Decimal else each for each in row)


def _trimmed(number: Decimal) -> Decimal | int:
    return int(number) if number == int(number) else Decimal(f"{number:f}".rstrip("0"))


def _write(columns: Columns, rows: Iterable[Row], form: str) -> None:
    if form == "table":
        for line in _table(columns, iter(rows)):
            say(line)
    else:
        with destination(None) as file:
            WRITERS[form](columns, rows, file)


def _table(columns: Columns, rows: Iterator[Row]) -> Iterator[str]:
    kinds = list(columns.values())

    def cells(row: Row) -> list[str]:
        return [
            "" if value is None else format_time(value) if kind == "time" else printable(str(value))
            for kind, value in zip(kinds, row, strict=True)
        ]

    first = [list(columns), *map(cells, islice(rows, _MEASURED_ROWS))]
    widths = [min(max(map(len, each)), _WIDEST_PADDING) for each in zip(*first, strict=True)]
    for line in chain(first, map(cells, rows)):
        yield "  ".join(
            cell.ljust(width) if kind in ("text", "time") else cell.rjust(width)
            for cell, width, kind in zip(line, widths, kinds, strict=True)
        ).rstrip()
