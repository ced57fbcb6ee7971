"""What waits to be written to one connection, in order."""

import os
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from ...journal.layout import JournalError
from ...log import log
from .protocols import Wire
from .real_time import RealTime

MOST_UNSENT_BYTES = 64 * 1024 * 1024
# A client that has read something within this time may fall that many times further behind.
_READING_S, _READERS_ALLOWANCE = 5, 8
_RESEND_WINDOW_BYTES = 256 * 1024
# What a waiting resend or pause counts toward the limit, so that they cannot pile up without bound.
_WAITING_WEIGHT = 64 * 1024

Resend = Iterator[list[bytes]]


class Outlet(Protocol):
    """Where a session puts its messages."""

    def put(self, raw: bytes) -> None: ...
    def put_resend(self, resend: Resend) -> None: ...


@dataclass
class _Pause:
    seconds: float
    until_ns: int | None = None  # known once all before it has been written


class Outbox:
    def __init__(self, wire: Wire, waiting: dict["Outbox", None], time: RealTime) -> None:
        """The outbox puts itself in `waiting` whenever it has something to flush."""
        self.wire = wire
        self.closing = False
        self.overflowed = False
        self.resend_fault = ""  # why one could not be read, for which the session must end
        self.last_sent_ns = 0
        self._unsent = self._read_ns = 0  # after the last flush; when that last went down
        self._waiting, self._time = waiting, time
        self._ready: list[bytes] = []  # to be written once this batch is in the journal
        # A resend or a pause, and all that follows it.
        self._backlog: deque[bytes | Resend | _Pause] = deque()
        self._backlog_bytes = 0

    def put(self, raw: bytes) -> None:
        if self._backlog:
            self._backlog.append(raw)
            self._backlog_bytes += len(raw)
        else:
            self._ready.append(raw)
        self._waiting[self] = None

    def put_resend(self, resend: Resend) -> None:
        self._wait_for(resend)

    def put_pause(self, seconds: float) -> None:
        self._wait_for(_Pause(seconds))

    def close(self) -> None:
        """Close the connection once all that is waiting has been written."""
        self.closing = True
        self._waiting[self] = None

    def discard(self) -> None:
        self._ready.clear()
        self._backlog.clear()
        self._waiting.pop(self, None)

    @property
    def has_backlog(self) -> bool:
        return bool(self._backlog)

    def work_off_backlog(self) -> bool:
        """Take one step, if one can be taken now. Call it only on an empty batch."""
        first = self._backlog[0]
        assert not isinstance(first, bytes)
        if isinstance(first, _Pause):
            if first.until_ns is None:
                first.until_ns = self._time.after(first.seconds)
            if self._time.now_ns < first.until_ns and not self.closing:
                return False
            self._pass_first()
        elif self.wire.get_write_buffer_size() >= _RESEND_WINDOW_BYTES:
            return False
        elif (part := self._read_on(first)) is not None:
            self._ready += part
        else:
            self._pass_first()
        self._waiting[self] = None
        return True

    def flush(self) -> None:
        """Call it only when the journal has the batch."""
        # What was already unsent counts, so one large burst to a client that reads is no fault.
        unsent = self.wire.get_write_buffer_size()
        if unsent < self._unsent:
            self._read_ns = self._time.now_ns
        if unsent + self._backlog_bytes > MOST_UNSENT_BYTES and not self._keeps_reading(unsent):
            self.overflowed = True
            self.discard()
            self.wire.abort()
            return
        if self._ready:
            self.wire.write(b"".join(self._ready))
            self._ready.clear()
            self.last_sent_ns = self._time.now_ns
            unsent = self.wire.get_write_buffer_size()
        self._unsent = unsent
        if self.closing and not self._backlog:
            self.wire.close()

    def _keeps_reading(self, unsent: int) -> bool:
        return (
            self._time.seconds_since(self._read_ns) < _READING_S
            and unsent + self._backlog_bytes <= _READERS_ALLOWANCE * MOST_UNSENT_BYTES
        )

    def _read_on(self, resend: Resend) -> list[bytes] | None:
        """One that cannot be read is not passed off as a gap, which would hide its reports."""
        try:
            return None if self.resend_fault else next(resend, None)
        except JournalError as error:
            log.error("a resend cannot be read from the journal", why=str(error))
            cause = str(error).rpartition(os.sep)[2]  # the folder is no business of a client's
            self.resend_fault = f"the resend cannot be read from the journal: {cause}"
            return None

    def _wait_for(self, obstacle: Resend | _Pause) -> None:
        self._backlog.append(obstacle)
        self._backlog_bytes += _WAITING_WEIGHT
        self._waiting[self] = None

    def _pass_first(self) -> None:
        self._backlog.popleft()
        self._backlog_bytes -= _WAITING_WEIGHT
        while self._backlog and isinstance(raw := self._backlog[0], bytes):
            self._backlog.popleft()
            self._backlog_bytes -= len(raw)
            self._ready.append(raw)
