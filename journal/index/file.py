"""The index's file: blocks of the journal, and the blocks in which each name occurs.

SQLite does not notice a changed byte, and a name lost to one would be a quiet wrong answer. So
every question is put to rows that must exist, and each row has a checksum.
"""

import sqlite3
import struct
from collections.abc import Collection, Generator, Iterable
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import msgspec

from ..layout import START, Position

_VERSION = 1  # part of each checksum, so that another release's file is rebuilt
# Each shelf of blocks has a row for each bucket of hashes. An entry is three bytes of a name's
# hash, and the block's place on the shelf.
_SHELF, _BUCKETS = 256, 64
_ENTRY = struct.Struct(">I")
_LOCK_WAIT_S = 2


class UnsoundError(Exception):
    """The index is damaged, or is not this journal's."""


class Block(NamedTuple):
    """Whole batches, from the end of the block before."""

    end: Position = START
    time_ns: int = 0  # at its end, as is `logged_on`
    logged_on: tuple[str, ...] = ()


def hash_of(name: str | int) -> int:
    return crc32(str(name).encode("latin-1", "replace"))


class IndexFile:
    """One transaction's view of it."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._run = connection.execute
        self.count: int = 0
        if self._run("SELECT 1 FROM sqlite_master").fetchone():
            self.count = self._run("SELECT coalesce(max(id) + 1, 0) FROM blocks").fetchone()[0]

    def block(self, number: int) -> Block:
        """The one before the first ends where the journal starts."""
        if number < 0:
            return Block()
        return msgspec.msgpack.decode(self._get("blocks", number, 0), type=Block)

    def blocks_with(self, hashes: Collection[int]) -> list[int]:
        """In order. Names can share a hash, so a few may hold none of those meant."""
        found: set[int] = set()
        for shelf in range(-(-self.count // _SHELF)):
            for each in hashes:
                entries, wanted = self._bucket(shelf, each % _BUCKETS), _ENTRY.pack(each)[:3]
                at = -1
                while (at := entries.find(wanted, at + 1)) >= 0:
                    if at % _ENTRY.size == 0:
                        found.add(shelf * _SHELF + entries[at + 3])
        return sorted(found)

    def room(self) -> int:
        """How many blocks one `append` can take."""
        return _SHELF - self.count % _SHELF

    def append(self, blocks: Iterable[tuple[Block, Iterable[int]]]) -> None:
        """Each comes with the hashes of its names."""
        for table in ("blocks", "buckets"):
            self._run(f"CREATE TABLE IF NOT EXISTS {table} (id INTEGER PRIMARY KEY, crc, content)")
        shelf, filled = divmod(self.count, _SHELF)
        kept = [self._bucket(shelf, bucket) if filled else b"" for bucket in range(_BUCKETS)]
        added: list[list[int]] = [[] for _ in kept]
        for block, hashes in blocks:
            self._put("blocks", self.count, 0, msgspec.msgpack.encode(block))
            for each in hashes:
                added[each % _BUCKETS].append(each & 0xFFFFFF00 | filled)
            self.count, filled = self.count + 1, filled + 1
        for bucket, (old, new) in enumerate(zip(kept, added, strict=True)):
            entries = old + struct.pack(f">{len(new)}I", *new)
            self._put("buckets", shelf * _BUCKETS + bucket, filled, entries)

    def _bucket(self, shelf: int, bucket: int) -> bytes:
        filled = min(self.count - shelf * _SHELF, _SHELF)
        return self._get("buckets", shelf * _BUCKETS + bucket, filled)

    def _get(self, table: str, key: int, edition: int) -> bytes:
        match self._run(f"SELECT crc, content FROM {table} WHERE id = ?", (key,)).fetchone():
            case (crc, bytes(content)) if crc == _checksum(table, key, edition, content):
                return content
            case _:
                raise UnsoundError

    def _put(self, table: str, key: int, edition: int, content: bytes) -> None:
        row = (key, _checksum(table, key, edition, content), content)
        self._run(f"INSERT OR REPLACE INTO {table} VALUES (?, ?, ?)", row)


def _checksum(table: str, key: int, edition: int, content: bytes) -> int:
    return crc32(content, hash_of(f"{_VERSION} {table} {key} {edition}"))


@contextmanager
def opened(path: Path, *, to_write: bool = False) -> Generator[IndexFile]:
    """Raises `UnsoundError`, or `OSError` if the file is busy or out of reach."""
    exists = to_write or path.exists()
    address = f"{path.resolve().as_uri()}?mode={'rwc' if to_write else 'rw'}"
    try:
        connection = sqlite3.connect(address if exists else ":memory:", _LOCK_WAIT_S, uri=True)
        with closing(connection), connection:
            # A sync would hold up the journal's own, and what a power cut spoils is rebuilt.
            connection.execute("PRAGMA synchronous = OFF")
            connection.execute("BEGIN IMMEDIATE" if to_write else "BEGIN")
            yield IndexFile(connection)
    except (sqlite3.Error, UnicodeError) as error:
        cause: str = getattr(error, "sqlite_errorname", "")
        if any(word in cause for word in ("BUSY", "CANTOPEN", "FULL", "IOERR", "READONLY")):
            raise OSError(str(error)) from error
        raise UnsoundError from error
