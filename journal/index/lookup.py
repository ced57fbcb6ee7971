"""Reading only the part of a journal that has a name or a time in it.

The index says where to look, and all that is found comes from the journal. What the index does
not cover is read in full, so the answers are the same without one.
"""

import os
import re
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar
from zlib import crc32

from ...core.events import ChangeRefused
from ..entries import Note, Run
from ..event_check import WITHOUT_MESSAGES
from ..layout import HASH_SIZE, SEGMENT_HEADER_SIZE, START, JournalError, Position
from ..reader import EVENT_TYPES, orders_in
from ..scanner import Progress, RawRecord, Scanner
from ..segment_files import open_segment
from .file import Block, IndexFile, UnsoundError, hash_of, opened

T = TypeVar("T")

BLOCK_BYTES = 256 * 1024
_FEWEST_BLOCKS = 4  # that are worth a file
_NAMING_FIELDS = [re.compile(rb"\x01%d=([^\x01]*)" % tag) for tag in (11, 37)]  # ClOrdID, OrderID


def index_path(data: Path) -> Path:
    return data / "index.sqlite3"


def records_naming(
    data: Path, names: Collection[str | int], progress: Progress | None = None
) -> Iterator[RawRecord]:
    """Every batch that has one of these as an order's or a deal's id or name, among others."""

    def find(index: IndexFile) -> tuple[list[tuple[Position, int]], Position]:
        numbers = index.blocks_with({hash_of(name) for name in names})
        spans = [(index.block(n - 1).end, index.block(n).end.record) for n in numbers]
        return spans, index.block(index.count - 1).end

    spans, rest = _ask(data, find, progress) or ([], START)
    for start, end in spans:
        for record in Scanner(data, start, progress):
            yield record
            if record.end.record >= end:
                break
    yield from Scanner(data, rest, progress)


def block_before(data: Path, time_ns: int, progress: Progress | None = None) -> Block:
    """A late block that ends before that time. The journal's start is one."""

    def find(index: IndexFile) -> Block:
        first = bisect_left(range(index.count), time_ns, key=lambda n: index.block(n).time_ns)
        return index.block(first - 1)

    return _ask(data, find, progress) or Block()


def update(data: Path, progress: Progress | None = None) -> None:
    """Bring the index up to date, or rebuild it, as far as the folder allows."""
    _ask(data, lambda _: None, progress)


def passes_through(data: Path, position: Position) -> bool:
    """A head stands for all that came before it, so one shows whose index or snapshot this is."""
    try:
        if position.offset == SEGMENT_HEADER_SIZE:
            return Scanner.from_segment(data, position.segment).position == position
        with open_segment(data, position.segment) as (file, _):
            file.seek(position.offset - HASH_SIZE)
            return file.read(HASH_SIZE) == position.head
    except JournalError:
        return False


def follow_logons(logged_on: set[str], entry: object) -> None:
    if type(entry) is Note and entry.kind == "logon":
        logged_on.add(entry.session)
    elif type(entry) is Note and entry.kind == "disconnect":
        logged_on.discard(entry.session)
    elif type(entry) is Run and entry.action == "start":
        logged_on.clear()


def _ask(data: Path, question: Callable[[IndexFile], T], progress: Progress | None) -> T | None:
    """None if no index can be had."""
    path = index_path(data)
    with suppress(OSError):
        for _ in range(2):
            try:
                if os.access(data, os.W_OK) and (os.access(path, os.W_OK) or not path.exists()):
                    with suppress(OSError):  # what it has so far still serves
                        _catch_up(data, progress)
                with opened(path) as index:
                    _last_block(data, index)
                    return question(index)
            except UnsoundError:
                path.unlink(missing_ok=True)
    return None


def _last_block(data: Path, index: IndexFile) -> Block:
    last = index.block(index.count - 1)
    if index.count and not passes_through(data, last.end):
        raise UnsoundError
    return last


def _catch_up(data: Path, progress: Progress | None) -> None:
    """The file is locked only to be written, so several processes can be at this at once."""
    path = index_path(data)
    while True:
        with opened(path) as index:
            last, room = _last_block(data, index), index.room()
        blocks = _blocks_after(last, Scanner(data, last.end, progress), room)
        if len(blocks) < (_FEWEST_BLOCKS if last.end == START else 1):
            return
        with opened(path, to_write=True) as index:
            if index.block(index.count - 1) == last:
                index.append(blocks)
        if len(blocks) < room:
            return


def _blocks_after(
    last: Block, records: Iterable[RawRecord], most: int
) -> list[tuple[Block, set[int]]]:
    blocks: list[tuple[Block, set[int]]] = []
    hashes, size, logged_on = set[int](), 0, set(last.logged_on)
    for record in records:
        payload = record.decode(WITHOUT_MESSAGES)
        hashes.update(map(hash_of, _names_in(payload.entries, logged_on)))
        for field in _NAMING_FIELDS:
            hashes.update(map(crc32, field.findall(record.payload)))
        size += len(record.payload)
        if record.ends_batch and size >= BLOCK_BYTES:
            blocks.append((Block(record.end, payload.time_ns, tuple(sorted(logged_on))), hashes))
            hashes, size = set[int](), 0
            if len(blocks) == most:
                break
    return blocks


def _names_in(entries: list[Any], logged_on: set[str]) -> set[str | int]:
    """It follows the logons on its way."""
    names: set[str | int] = set()
    for entry in entries:
        kind: type = entry.__class__
        if kind in EVENT_TYPES:
            for order in orders_in(entry):
                names.add(order.order_id)
                names.add(order.cl_ord_id)
            if kind is ChangeRefused:
                names.add(entry.cl_ord_id)
            elif deal := getattr(entry, "deal", None):
                names.update((deal.deal_id, deal.report_id))
        elif kind is Note or kind is Run:
            follow_logons(logged_on, entry)
    return names
