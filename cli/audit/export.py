"""Where `export` writes."""

import codecs
import os
import sys
from collections import Counter
from collections.abc import Collection, Generator
from contextlib import contextmanager, suppress
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

from ...audit.export import WRITERS, ExportError, by_day, write_parquet
from ...audit.filters import Filter, FilterError
from ...audit.tables import TABLES
from ...journal.disk import Disk
from ...journal.layout import journal_folder
from ...journal.reader import time_span
from ...journal.snapshots import snapshot_folder
from ...journal.text import readable_message
from ...rules.times import format_time, parse_time
from ..exits import bad_input, fail
from .reading import reading, say


def read_filter(
    data: Path,
    start: str | None,
    end: str | None,
    symbols: Collection[str] = (),
    sessions: Collection[str] = (),
    accounts: Collection[str] = (),
) -> Filter:
    from_ns = None if start is None else _time(data, "--from", start, None)
    to_ns = None if end is None else _time(data, "--to", end, from_ns)
    if from_ns is not None and to_ns is not None and to_ns <= from_ns:
        fail(
            f"--to: {format_time(to_ns)} is not after --from, and is not itself included; "
            "for one whole day, give the next day's date"
        )
    return Filter(from_ns, to_ns, {*symbols, *map(str.upper, symbols)}, sessions, accounts)


def _time(data: Path, option: str, text: str, day_ns: int | None) -> int:
    """A time of day alone is on the day of `day_ns`, or else on the journal's last."""
    with suppress(ValueError):
        return parse_time(text, day_ns)
    with reading(data):
        last_ns = time_span(data)[1]
    try:
        return parse_time(text, last_ns)
    except ValueError as error:
        fail(f"{option}: {error}")


def export_days(data: Path, name: str, where: Filter, folder: Path) -> None:
    """It replaces this table's files of the days that it writes, and leaves all others."""
    keep_out_of_journal(data, folder, folder)
    table, files = TABLES[name], Counter[date]()
    with bad_input(ExportError, FilterError), reading(data) as progress:
        for day, columns, rows in by_day(table.columns, table.rows(data, progress, where)):
            files[day] += 1  # messages that are stamped around midnight can come back to a day
            part = f"-{files[day]}" if files[day] > 1 else ""
            with destination(folder / f"date={day}" / f"{name}{part}.parquet", makes=True) as file:
                write_parquet(columns, rows, file)
    if not files:
        print(f"vnxsim: {name} has no such rows, so nothing was written", file=sys.stderr)


def keep_out_of_journal(data: Path, output: Path, folder: Path) -> None:
    own = (journal_folder(data), snapshot_folder(data))
    if any(folder.resolve().is_relative_to(each.resolve()) for each in own):
        fail(f"--output: {output} is among the journal's own files; write it somewhere else")


def export_table(
    data: Path, name: str, where: Filter, form: str, output: Path | None, *, bom: bool
) -> None:
    table, on_terminal = TABLES[name], output is None and sys.stdout.isatty()
    if form == "fix" and name != "messages":
        fail(f"--format fix: only messages make a FIX log; export {name} as csv, jsonl or parquet")
    if form == "parquet" and on_terminal:
        fail(f"--format parquet: it is not text; add --output {name}.parquet")
    if bom and form != "csv":
        fail(f"--bom: only a CSV file takes it, not {form}; leave it out")
    if output:
        keep_out_of_journal(data, output, output.resolve().parent)
    with bad_input(ExportError, FilterError), reading(data, prints=output is None) as progress:
        rows = table.rows(data, progress, where)
        # The first row is read before anything is written, so a wrong folder leaves no header.
        first = list(islice(rows, 1))
        if form == "fix" and on_terminal:
            for row in chain(first, rows):
                say(readable_message(row[-1]))
            return
        with destination(output) as file:
            file.write(codecs.BOM_UTF8 if bom else b"")
            WRITERS[form](table.columns, chain(first, rows), file)


@contextmanager
def destination(output: Path | None, *, makes: bool = False) -> Generator[BinaryIO]:
    """A file appears only once it is whole. `makes` is whether its folder is made if need be."""
    try:
        if output and makes:
            output.parent.mkdir(parents=True, exist_ok=True)
        if output is None:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif output.is_symlink() or (output.exists() and not output.is_file()):
            with output.open("wb") as file:
                yield file
        else:
            with Disk().whole_file(output, f".{os.getpid()}.partial") as file:
                yield file
    except BrokenPipeError:
        raise  # the reader has had enough, and the command line ends quietly
    except OSError as error:
        raise ExportError(
            f"{output or 'standard output'}: cannot be written ({error.strerror}); "
            "give --output a file in a folder that exists and has room"
        ) from None
