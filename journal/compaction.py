"""Compressing a journal's closed segments. It can be killed at any instant, and loses nothing."""

from collections.abc import Callable, Iterator
from contextlib import closing
from io import BytesIO
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple

from ..log import log
from . import layout
from .compressed import CompressedSegment, compress
from .disk import Disk
from .layout import JournalError
from .lock import FolderLock
from .scanner import Scanner

_BLOCK_BYTES = 1 << 20
_IN_USE = "its journal is being compacted already; wait for that to end"


class Compacted(NamedTuple):
    segment: int
    plain_bytes: int
    compressed_bytes: int


def plain_closed_segments(data: Path) -> list[int]:
    return [n for n in layout.segments(data)[:-1] if layout.segment_path(data, n).exists()]


def compact(
    data: Path, disk: Disk, goes_on: Callable[[], bool] = lambda: True
) -> Iterator[Compacted]:
    """Safe beside a running exchange. A damaged segment raises, and is left as it is."""
    Scanner(data).check_present()
    try:
        with closing(FolderLock(data, "compaction.lock", _IN_USE)):
            for segment in plain_closed_segments(data):
                if (done := _compress(data, segment, disk, goes_on)) is None:
                    return
                yield done
    except OSError as error:
        raise JournalError(
            f"{error.filename or data}: cannot be compacted ({error.strerror}); nothing is lost, "
            "so mend that and try again"
        ) from error


def close_last_segment(data: Path, disk: Disk) -> None:
    """So that all of a stopped exchange's journal can be compressed."""
    last = Scanner(data).check_present()[-1]
    with closing(FolderLock(data)):
        scanner = Scanner.from_segment(data, last)
        for _ in scanner:
            pass
        end = scanner.position
        if scanner.torn_bytes:
            raise JournalError(f"{data}: its last record is torn; start and stop the exchange once")
        if end.record > end.segment:
            try:
                disk.sync(layout.segment_path(data, end.segment))
                header = layout.segment_header(end.record, end.head)
                disk.create(layout.segment_path(data, end.record), header)
            except OSError as error:
                raise JournalError(f"{data}: cannot be written ({error.strerror})") from error


def _compress(
    data: Path, segment: int, disk: Disk, goes_on: Callable[[], bool]
) -> Compacted | None:
    for record in Scanner.from_segment(data, segment):
        if not goes_on():
            return None
        if record.start.segment != segment:
            break
    plain, target = layout.segment_path(data, segment), layout.compressed_path(data, segment)
    packed = BytesIO()
    with plain.open("rb") as file:
        for frame in compress(file):
            if not goes_on():
                return None
            packed.write(frame)
        again = CompressedSegment(packed, target, segment)
        file.seek(0)
        while block := file.read(_BLOCK_BYTES):
            if block != again.read(len(block)):
                raise JournalError(f"{plain}: it does not decompress to what it was; left as it is")
        size = file.tell()
    disk.create(target, packed.getvalue())
    disk.remove(plain)
    return Compacted(segment, size, packed.seek(0, 2))


class Compactor:
    """Compresses a running exchange's segments as they close, on a thread of its own."""

    def __init__(self, data: Path, disk: Disk) -> None:
        self._data, self._disk = data, disk
        self._wanted, self._stopped = Event(), Event()
        self._wanted.set()
        self._thread = Thread(target=self._run, name="vnxsim-compaction", daemon=True)
        self._thread.start()

    def segment_closed(self) -> None:
        self._wanted.set()

    def stop(self) -> None:
        """What is left is compressed after the next start."""
        self._stopped.set()
        self._wanted.set()
        self._thread.join()

    def _run(self) -> None:
        while self._wanted.wait():
            self._wanted.clear()
            if self._stopped.is_set():
                return
            try:
                for _ in compact(self._data, self._disk, lambda: not self._stopped.is_set()):
                    pass
            except JournalError as error:
                log.warning("a segment was left uncompressed", why=str(error))
