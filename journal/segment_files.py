"""Opening a segment in whichever form it has, even while it is being compressed."""

from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from . import layout
from .compressed import CompressedSegment
from .layout import JournalError


class SegmentFile(Protocol):
    def seek(self, offset: int, whence: int = 0, /) -> int: ...
    def read(self, size: int, /) -> bytes: ...


@contextmanager
def open_segment(data: Path, segment: int) -> Generator[tuple[SegmentFile, Path]]:
    """The plain file is removed only once the compressed one is whole, so it is tried first."""
    plain = path = layout.segment_path(data, segment)
    try:
        try:
            file = path.open("rb")
        except FileNotFoundError:
            path = layout.segment_file(data, segment)
            file = path.open("rb")
        with file:
            yield (file if path == plain else CompressedSegment(file, path, segment)), path
    except OSError as error:
        raise JournalError(
            f"{path}: cannot be read ({error.strerror}); check its permissions and the disk"
        ) from error


def plain_size(data: Path, segment: int) -> int:
    with open_segment(data, segment) as (file, _):
        return file.seek(0, 2)


def journal_bytes(data: Path) -> int:
    """As a reader counts them, which is uncompressed."""
    return sum(plain_size(data, segment) for segment in layout.segments(data))
