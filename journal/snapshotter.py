"""When a running exchange takes its snapshots, and which it keeps."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from ..core.exchange import Exchange
from ..core.image import capture
from ..log import log
from ..rules.times import NEVER
from . import layout, snapshots
from .disk import Disk
from .layout import Position
from .recovery import Recovered
from .snapshots import Summary

_KEPT = 2
# A snapshot's cost grows with the day's orders, so its spacing does too: each command then pays
# for encoding at most this many orders, however large the books are.
_ORDERS_PER_COMMAND = 8
# A day's opening is kept for good, so that the days after it can be read without those before. It
# must follow enough commands to be worth its room, which the idle days of a long jump do not.
_COMMANDS_PER_OPENING = 2000
_OPENING_BYTES_PER_COMMAND = 16
# On a larger day, clients would wait longer for a snapshot than it is worth to a restart.
_MOST_ORDERS_AT_A_CLOSE = 150_000


class Snapshotter:
    def __init__(self, data: Path, disk: Disk, every: int, recovered: Recovered) -> None:
        """`every` is in commands, and 0 is never."""
        self._data, self._disk, self._every = data, disk, every
        self._schedule(recovered.snapshot_sequence, recovered.exchange)
        self._exchange = recovered.exchange
        self._opening_sequence, self._opening_bytes = 0, 0  # of the latest
        self._opening_after = date.max
        self._plan_opening(recovered.exchange)

    @property
    def due_sequence(self) -> int:
        return 0 if self._exchange.today > self._opening_after else self._due_sequence

    def is_behind(self, exchange: Exchange) -> bool:
        return (
            bool(self._every) and not exchange.backlog and exchange.sequence > self._last_sequence
        )

    def day_ended(self, exchange: Exchange) -> None:
        """The close has expired every order, and would take as long to run again as they did."""
        if (orders := len(exchange.blotter.orders)) <= _MOST_ORDERS_AT_A_CLOSE:
            self._due_sequence -= orders
        self._plan_opening(exchange)

    def take(self, summary: Summary, exchange: Exchange) -> None:
        """Call it between batches. Only the encoding is done before it returns."""
        self._disk.wait()
        position, sections = summary.position, snapshots.encode(summary, capture(exchange))
        self._schedule(exchange.sequence, exchange)
        if is_opening := exchange.today > self._opening_after:
            self._opening_after, self._opening_sequence = date.max, exchange.sequence
        self._disk.in_background(lambda: self._write(position, sections, is_opening=is_opening))

    def _plan_opening(self, exchange: Exchange) -> None:
        commands = exchange.sequence - max(self._opening_sequence, exchange.first_sequence)
        least = max(_COMMANDS_PER_OPENING, self._opening_bytes // _OPENING_BYTES_PER_COMMAND)
        if self._every and commands >= least:
            self._opening_after = min(self._opening_after, exchange.today)

    def _schedule(self, last_sequence: int, exchange: Exchange) -> None:
        spacing = max(self._every, len(exchange.blotter.orders) // _ORDERS_PER_COMMAND)
        self._last_sequence = last_sequence
        self._due_sequence = last_sequence + spacing if self._every else NEVER

    def _write(self, position: Position, sections: list[bytes], *, is_opening: bool) -> None:
        data, disk = self._data, self._disk
        path = snapshots.snapshot_path(data, position)
        try:
            # Without `fsync`, a power cut could otherwise leave a snapshot beyond the journal.
            with suppress(FileNotFoundError):  # it has been closed, synced and compressed
                disk.sync(layout.segment_path(data, position.segment))
            parts = snapshots.file_parts(sections)
            disk.create(path, *parts)
            if is_opening:
                self._opening_bytes = sum(map(len, parts))
                disk.create(snapshots.opening_path(data, position), *parts)
            older = list(snapshots.by_record(data).values())[_KEPT:]
            for stale in (*older, *path.parent.rglob("*.partial")):
                disk.remove(stale)
        except OSError as error:
            log.warning(
                "a snapshot could not be written; a restart will run more of the journal",
                file=str(path),
                why=error.strerror,
            )
