"""Copying a journal up to a moment, as a data folder from which an exchange can go on."""

import shutil
import tempfile
import time
from contextlib import closing
from pathlib import Path

from ..core.commands import Step
from ..journal import layout
from ..journal.disk import Disk
from ..journal.entries import ClockSpeed, Entry, Numbers, Received, Sent
from ..journal.layout import CONTINUED, LAST, START, JournalError, Position
from ..journal.scanner import Progress, RawRecord, Scanner
from ..journal.stamps import Stamps
from ..journal.writer import Writer
from .resetting import copy_passwords


def fork(
    data: Path, new: Path, until_ns: int, disk: Disk, progress: Progress | None = None
) -> None:
    """`new` appears whole or not at all, and `data` is only read. Raises `JournalError`."""
    try:
        new = new.resolve()
        _check_place(data, new)
        new.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=f".{new.name}.forking-", dir=new.parent))
        try:
            _Copy(scratch / "data", until_ns, disk).take(Scanner(data, START, progress))
            copy_passwords(data, scratch / "data", disk)
            disk.rename(scratch / "data", new)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise JournalError(
            f"{new}: cannot be written ({error.strerror}); mend that, or give another folder"
        ) from error


def _check_place(data: Path, new: Path) -> None:
    if new.is_relative_to(data.resolve()):
        raise JournalError(f"{new}: is within {data}, which a fork leaves alone; give another")
    if new.exists() and (not new.is_dir() or any(new.iterdir())):
        raise JournalError(f"{new}: is in use; give a folder that is new or empty")


class _Copy:
    def __init__(self, folder: Path, until_ns: int, disk: Disk) -> None:
        self._folder, self._until_ns, self._disk = folder, until_ns, disk
        self._end: Position = START
        self._parts = [layout.segment_header(START.record, START.head)]  # of the last segment
        self._numbers: dict[str, Numbers] = {}

    def take(self, scanner: Scanner) -> None:
        """Whole batches byte for byte, so their heads stay; then what the next has in time."""
        straddling: list[Entry] = []
        batch_ns = 0
        for record in scanner:
            payload = record.decode()
            if payload.time_ns <= self._until_ns:
                self._keep(record)
                self._numbers |= {e.session: e for e in payload.entries if type(e) is Numbers}
                continue
            straddling += payload.entries
            batch_ns = payload.time_ns
            if record.ends_batch:
                break
        self._write_segment()
        # The clock stands, so that no time has passed when the tester first looks.
        entries = [*self._in_time(straddling, batch_ns), ClockSpeed(0)]
        with closing(Writer(self._folder, self._end, self._disk, fsync=True)) as writer:
            writer.append(time.time_ns(), self._until_ns, entries)

    def _keep(self, record: RawRecord) -> None:
        if record.start.segment != self._end.segment:
            self._write_segment()
            self._parts = [layout.segment_header(record.start.record, record.start.head)]
        header = layout.record_header(LAST if record.ends_batch else CONTINUED, len(record.payload))
        self._parts += (header, record.payload, record.end.head)
        self._end = record.end

    def _write_segment(self) -> None:
        self._disk.create(layout.segment_path(self._folder, self._end.segment), *self._parts)

    def _in_time(self, batch: list[Entry], batch_ns: int) -> list[Entry]:
        """The start of a batch in which the clock moved past the moment."""
        kept: list[Entry] = []
        changed: dict[str, Numbers] = {}
        for time_ns, entry in Stamps().of(batch, batch_ns, ends_batch=True):
            # A client's messages are taken once the clock has arrived.
            if type(entry) is Received or (type(entry) is Step and time_ns > self._until_ns):
                break
            if type(entry) is Numbers or time_ns > self._until_ns:
                continue
            kept.append(entry)
            if type(entry) is Sent:
                name, before = entry.session, self._numbers.get(entry.session)
                next_in = before.next_in if before and before.epoch == entry.epoch else 1
                changed[name] = Numbers(name, entry.epoch, next_in, entry.number + 1)
        return [*kept, *changed.values()]
