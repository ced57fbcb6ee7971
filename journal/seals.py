"""Checking the history behind a snapshot without reading all of it again.

A full segment never changes. Once its chain is known to be sound, its size and times are noted,
and a start hashes it again only if they have moved.
"""

from pathlib import Path

from msgspec import Struct

from . import layout
from .layout import START, Position
from .scanner import Scanner


class Seal(Struct, array_like=True):
    """A full segment."""

    segment: int
    stamp: str
    next: Position  # the start of the segment that follows it


def stamp_of(data: Path, segment: int) -> str:
    try:
        status = layout.segment_file(data, segment).stat()
    except OSError:
        return ""
    return f"{status.st_size}/{status.st_mtime_ns}/{status.st_ctime_ns}/{status.st_ino}"


def leads_to(data: Path, seals: list[Seal], position: Position) -> bool:
    """Whether the journal passes through `position`. Damage on the way raises `DamageError`."""
    at = START
    for seal in seals:
        stamp = stamp_of(data, seal.segment)
        if not stamp or stamp != seal.stamp:
            if not _reaches(data, at, seal.next):
                return False
            seal.stamp = stamp
        at = seal.next
    return _reaches(data, at, position)


def _reaches(data: Path, start: Position, goal: Position) -> bool:
    scanner = Scanner(data, start)
    for record in scanner:
        if record.start.record >= goal.record:
            return record.start == goal
    return scanner.position == goal
