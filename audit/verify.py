"""Checking a journal's hash chain, and its snapshots against it."""

from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from ..journal import layout, snapshots
from ..journal.layout import Position
from ..journal.scanner import Progress, Scanner


@dataclass
class Verified:
    end: Position
    segments: int
    torn_bytes: int  # after `end`: a write under way, or one that a crash cut short
    head_record: int  # the record whose hash is the head asked for; 0 if there is none
    snapshots: int = 0
    faults: list[str] = field(default_factory=list[str])  # of snapshots


def verify(data: Path, head: bytes | None = None, progress: Progress | None = None) -> Verified:
    """Raises `DamageError` at the first record that was changed, removed or moved."""
    # Listed first, so that beside a running exchange none is newer than the end of the scan.
    kept = snapshots.all_by_record(data)
    heads: dict[int, bytes] = {}
    scanner, head_record = Scanner(data, progress=progress), 0
    for record in scanner:
        if record.end.head == head:
            head_record = record.start.record
        if record.end.record in kept:
            heads[record.end.record] = record.end.head
    end = scanner.position
    result = Verified(end, len(layout.segments(data)), scanner.torn_bytes, head_record)
    sound: set[int] = set()
    for path in chain.from_iterable(kept.values()):
        try:
            position = snapshots.load_summary(path)[0].position
        except snapshots.SnapshotError as error:
            if path.exists():
                result.faults.append(f"{path}: {error}; delete it, as the journal holds it all")
            continue
        if heads.get(position.record) == position.head:
            sound.add(position.record)
        elif position.record > end.record:
            result.faults.append(
                f"{path}: it was taken after record {position.record - 1}, but the journal ends "
                f"at record {end.record - 1}: the journal has been cut"
            )
        else:
            result.faults.append(
                f"{path}: it was taken at another head than record {position.record - 1} has: "
                "the journal has been rewritten, or the snapshot is another journal's"
            )
    result.snapshots = len(sound)
    return result
