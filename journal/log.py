"""The journal of a running exchange."""

from pathlib import Path

from .compaction import Compactor
from .disk import Disk
from .entries import Entry, Lasting
from .index.indexer import Indexer
from .layout import Position
from .message_store import SessionStore
from .seals import Seal, stamp_of
from .session_index import SessionIndex
from .snapshots import Summary
from .writer import SEGMENT_BYTES, Writer


class Journal:
    """Entries gather in `batch` until `commit` writes them as one."""

    def __init__(
        self,
        data: Path,
        summary: Summary,
        disk: Disk,
        *,
        fsync: bool,
        segment_bytes: int = SEGMENT_BYTES,
        compress: bool = False,
    ) -> None:
        self.data = data
        self.batch: list[Entry] = []
        self.summary, self.disk = summary, disk
        self._writer = Writer(
            data, summary.position, disk, fsync=fsync, segment_bytes=segment_bytes
        )
        self._changed: list[SessionStore] = []
        self._compactor = Compactor(data, disk) if compress else None
        self._indexer = Indexer(data)

    @property
    def position(self) -> Position:
        return self._writer.position

    def store(self, session: str) -> SessionStore:
        """Ask once for each session. The empty name stands for senders not yet identified."""
        index = self.summary.sessions.setdefault(session, SessionIndex())
        return SessionStore(session, index, self.data, self.batch, self._changed)

    def keep(self, entry: Lasting) -> None:
        """Add to the batch an entry that still holds after a restart."""
        self.batch.append(entry)
        self.summary.take(entry)

    def commit(self, wall_ns: int, time_ns: int) -> list[Entry]:
        """Write the batch and return it. Raises `WriteError` if it may not be on the disk."""
        start = self._writer.position
        for store in self._changed:
            numbers = store.take_numbers()
            store.index.update(numbers, start)
            self.batch.append(numbers)
        self._changed.clear()
        entries = self.batch.copy()
        self.batch.clear()
        if entries:
            self._writer.append(wall_ns, time_ns, entries)
            self._indexer.wrote(start, self._writer.position)
            if (end := self._writer.position).segment != start.segment:
                seal = Seal(start.segment, stamp_of(self.data, start.segment), end)
                self.summary.seals.append(seal)
                if self._compactor is not None:
                    self._compactor.segment_closed()
        return entries

    def summarise(self, time_ns: int, speed: float) -> Summary:
        """Call it between batches, with the clock as the last one left it."""
        summary = self.summary
        summary.position, summary.time_ns, summary.speed = self.position, time_ns, speed
        return summary

    def close(self) -> None:
        self._indexer.stop()
        if self._compactor is not None:
            self._compactor.stop()
        self.disk.wait()
        self._writer.close()
