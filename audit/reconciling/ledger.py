"""Both sides' messages in a temporary database, so that memory does not grow with them."""

import sqlite3
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from operator import itemgetter
from typing import NamedTuple

from . import messages
from .log_file import LogError

MOST_OF_ONE_NAME = 200_000

_SCHEMA = """
pragma journal_mode = off;
pragma synchronous = off;
pragma cache_size = -16384;
create table copies (route, name, digest, body, line, flags, sitting, time_ns);
create table unlogged (row integer primary key, first_row);
create table findings (row integer primary key, route, verdict, text);
"""
QUOTED, CUT, AWAY = 1, 2, 4

Route = tuple[bytes, bytes]  # SenderCompID and TargetCompID


class Stored(NamedTuple):
    route: int
    body: bytes
    line: int  # 0 in the journal
    flags: int
    sitting: int  # which connection of which day
    time_ns: int


class Entry(NamedTuple):
    route: int
    name: str
    row: int
    digest: int
    line: int
    flags: int
    size: int  # 0 unless it is an order or a report


class Ledger:
    def __init__(self) -> None:
        self._db = sqlite3.connect("")  # a file with no name, gone when it is closed
        self._db.executescript(_SCHEMA)
        self.routes: dict[Route, int] = {}
        self.size = 0  # of the orders and reports, in bytes

    def close(self) -> None:
        self._db.close()

    def row_for(self, body: bytes) -> tuple[messages.Fields, tuple[int, str, int, bytes]]:
        """Of other messages than orders and reports, such as a Logon, no content is kept."""
        body = body.replace(b"|", b"\x01")
        fields = messages.heading(body)
        ends = fields.get(messages.SENDER, b""), fields.get(messages.TARGET, b"")
        route, name = self.routes.setdefault(ends, len(self.routes)), messages.name_of(fields)
        if name is None:
            name, body = repr((fields.get(messages.NUMBER), fields.get(messages.SENT))), b""
        self.size += len(body)
        return fields, (route, f"{fields.get(messages.TYPE)} {name}", hash(body), body)

    def add(self, rows: Iterable[tuple[object, ...]]) -> None:
        self._db.executemany("insert into copies values (?, ?, ?, ?, ?, ?, ?, ?)", rows)

    def __getitem__(self, row: int) -> Stored:
        query = "select route, body, line, flags, sitting, time_ns from copies where rowid = ?"
        return Stored(*self._db.execute(query, (row,)).fetchone())

    def by_name(self) -> Iterator[list[Entry]]:
        """Each group has the log's copies, and then the journal's."""
        found = self._db.execute(
            "select route, name, rowid, digest, line, flags, length(body) from copies "
            "order by route, name, rowid"
        )
        for (_, name), rows in groupby(found, itemgetter(0, 1)):
            group = list(map(Entry._make, islice(rows, MOST_OF_ONE_NAME + 1)))
            if len(group) > MOST_OF_ONE_NAME:
                shared = name.partition(" ")[2][:80]
                raise LogError(f"over {MOST_OF_ONE_NAME:,} messages have the one id {shared!r}")
            yield group

    def set_aside(self, rows: list[int]) -> None:
        """The copies of a message that the log lacks, until its span is known."""
        self._db.executemany("insert into unlogged values (?, ?)", [(n, rows[0]) for n in rows])

    def unlogged(self) -> Iterator[tuple[int, int]]:
        """Each row that was set aside, in order, with that of its message's first copy."""
        return self._db.execute("select row, first_row from unlogged order by row")

    def find(self, row: int, route: int, verdict: str, text: str) -> None:
        query = "insert or ignore into findings values (?, ?, ?, ?)"
        self._db.execute(query, (row, route, verdict, text))

    def is_found(self, row: int) -> bool:
        return bool(self._db.execute("select 1 from findings where row = ?", (row,)).fetchone())

    def findings(self) -> Iterator[tuple[int, str, str]]:
        return self._db.execute("select route, verdict, text from findings order by row")
