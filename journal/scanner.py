"""Reading a journal's records in order, checking the chain on the way."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple, Self

import msgspec

from . import layout
from .entries import Payload
from .layout import HASH_SIZE, RECORD_HEADER_SIZE, START, DamageError, JournalError, Position
from .segment_files import SegmentFile, open_segment

Progress = Callable[[int], None]  # told how many bytes of the journal have been read

MOST_HELD_BYTES = 32 * 1024 * 1024  # of one batch, by a reader
_SECTOR = 512
_DECODER = msgspec.msgpack.Decoder(Payload)


class _Heading(msgspec.Struct, array_like=True):
    number: int
    wall_ns: int
    time_ns: int


_HEADING = msgspec.msgpack.Decoder(_Heading)


class RawRecord(NamedTuple):
    path: Path
    start: Position
    end: Position
    ends_batch: bool
    payload: bytes

    def holds_any(self, needles: Collection[bytes]) -> bool:
        return any(map(self.payload.__contains__, needles))

    def time_ns(self) -> int:
        return self.decode(_HEADING).time_ns

    def decode(self, decoder: msgspec.msgpack.Decoder[Any] = _DECODER) -> Payload:
        try:
            return decoder.decode(self.payload)
        except (msgspec.DecodeError, UnicodeError) as error:
            cause = f"its content cannot be read ({error})"
            raise DamageError(self.path, self.start.offset, self.start.record, cause) from None


class Scanner:
    """Yields the records of whole batches only, so it is safe beside a running exchange.

    Afterwards `position` is the end of the last whole batch, and `torn_bytes` counts what follows
    it: a write that a crash cut short, or one that is still under way.
    """

    def __init__(
        self, data: Path, start: Position = START, progress: Progress | None = None
    ) -> None:
        self._data, self._progress = data, progress
        self.position = start
        self.torn_bytes = 0

    @classmethod
    def from_segment(cls, data: Path, segment: int) -> Self:
        """Takes the segment's header on trust, with nothing before it read."""
        with open_segment(data, segment) as (file, path):
            first_record, head = _read_segment_header(file, path, segment)
        return cls(data, Position(segment, layout.SEGMENT_HEADER_SIZE, first_record, head))

    def check_present(self) -> list[int]:
        """Returns the journal's segments."""
        present = layout.segments(self._data)
        if not present:
            raise JournalError(
                f"{self._data}: there is no journal here; give the folder that `serve --data` used"
            )
        return present

    def __iter__(self) -> Iterator[RawRecord]:
        present = self.check_present()
        if self.position.segment not in present:
            path = layout.segment_path(self._data, self.position.segment)
            raise DamageError(path, 0, self.position.record, "this segment is missing")
        done = layout.SEGMENT_HEADER_SIZE - self.position.offset  # counted from where it starts
        for segment in present[present.index(self.position.segment) :]:
            with open_segment(self._data, segment) as (file, path):
                self._enter(file, path, segment)
                for record in self._records(file, path, is_last=segment == present[-1]):
                    if self._progress is not None:
                        self._progress(done + record.end.offset)
                    yield record
            done += self.position.offset

    def _enter(self, file: SegmentFile, path: Path, segment: int) -> None:
        at = self.position
        first_record, head = _read_segment_header(file, path, at.record)
        if segment == at.segment and at.offset > layout.SEGMENT_HEADER_SIZE:
            return
        if (segment, first_record, head) != (at.record, at.record, at.head):
            cause = "this segment does not follow the one before: records were removed or changed"
            raise DamageError(path, 0, at.record, cause)
        self.position = Position(segment, layout.SEGMENT_HEADER_SIZE, at.record, head)

    def _records(self, file: SegmentFile, path: Path, *, is_last: bool) -> Iterator[RawRecord]:
        size = file.seek(0, 2)
        if self.position.offset > size:
            raise DamageError(path, size, self.position.record, "the segment has been cut short")
        while self.position.offset < size:
            at = self.position
            try:
                *before, record = _check_batch(file, path, at, size)
            except _TornError as torn:
                if not is_last:
                    raise DamageError(path, torn.at.offset, torn.at.record, str(torn)) from None
                self.torn_bytes = size - at.offset
                return
            yield from before
            while not record.ends_batch:
                yield record
                record = _read(file, path, record.end, size)
            self.position = record.end
            yield record


def _read_segment_header(file: SegmentFile, path: Path, record: int) -> tuple[int, bytes]:
    header = layout.read_segment_header(file.read(layout.SEGMENT_HEADER_SIZE))
    if header is None:
        raise DamageError(path, 0, record, "the segment's header is damaged")
    version, first_record, head = header
    if version > layout.FORMAT_VERSION:
        raise JournalError(
            f"{path}: this journal has format version {version}, and this vnxsim reads up to "
            f"version {layout.FORMAT_VERSION}; upgrade vnxsim"
        )
    return first_record, head


class _TornError(Exception):
    def __init__(self, at: Position) -> None:
        super().__init__("the record is incomplete")
        self.at = at


def _check_batch(file: SegmentFile, path: Path, at: Position, size: int) -> list[RawRecord]:
    """Returns its records, or of a very large batch only the first ones."""
    kept = [record := _read(file, path, at, size)]
    while not record.ends_batch:
        record = _read(file, path, record.end, size)
        if record.end.offset - at.offset <= MOST_HELD_BYTES:
            kept.append(record)
    return kept


def _read(file: SegmentFile, path: Path, at: Position, size: int) -> RawRecord:
    file.seek(at.offset)
    header = file.read(min(RECORD_HEADER_SIZE, size - at.offset))
    fields = layout.read_record_header(header)
    if fields is None:
        if _is_torn_header(at, file.read(size - at.offset - len(header))):
            raise _TornError(at)
        raise DamageError(path, at.offset, at.record, "the record's header is damaged")
    flag, length = fields
    end = at.offset + RECORD_HEADER_SIZE + length + HASH_SIZE
    if end > size:
        raise _TornError(at)
    payload, head = file.read(length), file.read(HASH_SIZE)
    if layout.chain(at.head, header, payload) != head:
        rest = file.read(size - end)
        if not any(rest) and _has_unwritten_sector(payload + head + rest, size):
            raise _TornError(at)
        cause = "its hash does not match: it was changed, or a record before it removed or moved"
        raise DamageError(path, at.offset, at.record, cause)
    after = Position(at.segment, end, at.record + 1, head)
    return RawRecord(path, at, after, flag == layout.LAST, payload)


def _is_torn_header(at: Position, rest: bytes) -> bool:
    """A bad header is a torn write only if no record can be made out behind it."""
    if len(rest) >= HASH_SIZE:
        payload, head = rest[:-HASH_SIZE], rest[-HASH_SIZE:]
        if layout.chain(at.head, layout.record_header(layout.LAST, len(payload)), payload) == head:
            return False
    found = rest.find(layout.RECORD_MAGIC)
    while found >= 0:
        if layout.read_record_header(rest[found : found + RECORD_HEADER_SIZE]):
            return False
        found = rest.find(layout.RECORD_MAGIC, found + 1)
    return True


def _has_unwritten_sector(body: bytes, end: int) -> bool:
    """After a power cut a file can have its new length, with zeros where data never arrived."""
    first = (len(body) - end) % _SECTOR
    sectors = (body[start : start + _SECTOR] for start in range(first, len(body), _SECTOR))
    # A few zeros at the very end could as well be one changed byte.
    return any(len(sector) >= 8 and not any(sector) for sector in sectors)
