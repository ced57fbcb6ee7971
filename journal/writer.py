"""Appending batches to the journal."""

import errno
from pathlib import Path

import msgspec

from . import layout
from .disk import Disk
from .entries import Entry, Payload
from .layout import JournalError, Position

SEGMENT_BYTES = 64 * 1024 * 1024
# A larger batch goes on in further records, so that what a reader decodes fits a processor's cache.
_ENTRIES_PER_RECORD = 512
_CURES = {
    errno.EMFILE: "Raise the limit on open files (ulimit -n)",
    errno.ENFILE: "Raise the system's limit on open files",
    errno.ENOSPC: "Make room on the disk",
    errno.EACCES: "Let this user write to the folder",
    errno.EROFS: "Make the file system writable",
}


class WriteError(JournalError):
    """Nothing more may be sent: the exchange must stop."""


class Writer:
    def __init__(
        self,
        data: Path,
        position: Position,
        disk: Disk,
        *,
        fsync: bool,
        segment_bytes: int = SEGMENT_BYTES,
    ) -> None:
        """`position` is the journal's end."""
        self.position = position
        self._data, self._disk = data, disk
        self._fsync, self._segment_bytes = fsync, segment_bytes
        self._encode = msgspec.msgpack.Encoder().encode
        self._failure: WriteError | None = None
        path = layout.segment_path(data, position.segment)
        try:
            if layout.segment_file(data, position.segment) != path:
                raise JournalError(
                    f"{layout.segment_file(data, position.segment)}: only a closed segment is "
                    "compressed, so the one after it is missing. Restore it from a copy"
                )
            if not path.exists():
                disk.create(path, layout.segment_header(position.record, position.head))
            self._file = disk.append_to(path)
        except OSError as error:
            raise self._fail(error) from error

    def append(self, wall_ns: int, time_ns: int, entries: list[Entry]) -> None:
        """Write one batch, which a reader will see whole or not at all."""
        if self._failure is not None:
            raise self._failure
        segment, offset, number, head = self.position
        try:
            for start in range(0, len(entries), _ENTRIES_PER_RECORD):
                end = start + _ENTRIES_PER_RECORD
                payload = self._encode(Payload(number, wall_ns, time_ns, entries[start:end]))
                flag = layout.CONTINUED if end < len(entries) else layout.LAST
                header = layout.record_header(flag, len(payload))
                head = layout.chain(head, header, payload)
                record = b"".join((header, payload, head))
                self._file.write(record)
                offset += len(record)
                number += 1
            if self._fsync:
                self._file.sync()
            self.position = Position(segment, offset, number, head)
            if offset >= self._segment_bytes:
                self._start_segment()
        except OSError as error:
            raise self._fail(error) from error

    def close(self) -> None:
        try:
            if self._failure is None and not self._file.closed:
                self._file.sync()
        except OSError as error:
            raise self._fail(error) from error
        finally:
            self._file.close()

    def _start_segment(self) -> None:
        _, _, number, head = self.position
        # Only the last segment may ever be torn, so this one is synced whatever the setting.
        self._file.sync()
        self._file.close()
        path = layout.segment_path(self._data, number)
        self._disk.create(path, layout.segment_header(number, head))
        self._file = self._disk.append_to(path)
        self.position = Position(number, layout.SEGMENT_HEADER_SIZE, number, head)

    def _fail(self, error: OSError) -> WriteError:
        # After a failed write or sync the file's content is unknown, so there is no second try.
        path = layout.segment_path(self._data, self.position.segment)
        cure = _CURES.get(error.errno or 0, "Mend the disk")
        self._failure = WriteError(
            f"{path}: the journal cannot be written ({error.strerror or error}), so the exchange "
            f"has stopped; nothing unwritten was acknowledged. {cure} and start it again"
        )
        return self._failure
