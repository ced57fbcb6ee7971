"""Keeping a running exchange's history, but only while somebody is looking at it.

The journal has everything, so an exchange that nobody watches does no work for the console.
"""

import asyncio
import time
from pathlib import Path

from ..journal import layout
from ..journal.entries import Entry
from ..journal.layout import START, JournalError, Position
from ..journal.scanner import Scanner
from ..server.sequencer import Sequencer
from .history.playback import shown_from_ns
from .history.recent import History

_SLICE_S = 0.002
# While the exchange is busy, reading gives way to it for this long after each slice.
_YIELD_S = 0.02


class Follower:
    def __init__(self, sequencer: Sequencer, linger_s: float = 10) -> None:
        self.history = History()
        self.sequencer, self._linger_s = sequencer, linger_s
        self._position = START
        self._wanted_s = 0.0
        self._task: asyncio.Task[None] | None = None
        self._is_current = False
        self._failure: Exception | None = None

    def want(self) -> bool:
        """True if the history is up to date. It stays so for a while after the last call."""
        self._wanted_s = time.monotonic()
        if self._failure is not None:
            raise JournalError(f"the journal cannot be read back: {self._failure}")
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._follow())
        return self._is_current

    async def close(self) -> None:
        if self._task is not None:
            self._task.cancel()
            await asyncio.wait([self._task])

    @property
    def _is_wanted(self) -> bool:
        return time.monotonic() - self._wanted_s < self._linger_s

    async def _follow(self) -> None:
        sequencer = self.sequencer
        try:
            self._skip_earlier_days()
            while self._is_wanted and self._position.record < sequencer.journal.position.record:
                await self._read_on()
        except JournalError as error:
            self._failure = error
            return
        if self._position.record < sequencer.journal.position.record:
            return
        sequencer.listeners.append(self._take)
        self._is_current = True
        try:
            while self._is_wanted:
                await asyncio.sleep(self._linger_s / 10)
        finally:
            self._is_current = False
            sequencer.listeners.remove(self._take)
            self._position = sequencer.journal.position

    def _take(self, entries: list[Entry]) -> None:
        self.history.take(self.sequencer.wall_ns, self.sequencer.time_ns, entries)

    def _skip_earlier_days(self) -> None:
        sequencer = self.sequencer
        start = _segment_before(sequencer.journal.data, shown_from_ns(sequencer.exchange))
        if start.record > self._position.record:
            self.history, self._position = History(), start

    async def _read_on(self) -> None:
        journal = self.sequencer.journal
        seen, slice_end_s = journal.position.record, time.monotonic() + _SLICE_S
        began = self._position
        for record in Scanner(journal.data, began):
            payload = record.decode()
            self.history.take(
                payload.wall_ns, payload.time_ns, payload.entries, ends_batch=record.ends_batch
            )
            self._position = record.end
            if time.monotonic() >= slice_end_s:
                if record.ends_batch and not self._is_wanted:
                    return
                is_busy, seen = journal.position.record != seen, journal.position.record
                await asyncio.sleep(_YIELD_S if is_busy else 0)
                slice_end_s = time.monotonic() + _SLICE_S
        if self._position == began:
            raise JournalError(f"{journal.data}: record {began.record} is no longer there")


def _segment_before(data: Path, day_ns: int) -> Position:
    """The start of the last segment that began before that day."""
    for segment in reversed(layout.segments(data)):
        first = next(iter(Scanner.from_segment(data, segment)), None)
        if first is not None and first.decode().time_ns < day_ns:
            return first.start
    return START
