"""A closed segment as Zstandard frames that can be read singly, and then a table of them.

Decompressed, it is the plain segment byte for byte, so positions and heads hold in both forms.
"""

import struct
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

from .layout import DamageError

_FRAME_BYTES = 1 << 20  # of the plain segment
_LEVEL = 9
_SKIPPABLE, _SKIPPABLE_MAGIC = struct.Struct("<II"), 0x184D2A50  # and the length of what follows
_ROW = struct.Struct("<II")  # a frame's length and CRC-32
_END = struct.Struct("<QI")  # the plain size, and the CRC-32 of the table before this


def compress(plain: BinaryIO) -> Iterator[bytes]:
    from zstandard import ZstdCompressor

    compressor, rows, size = ZstdCompressor(level=_LEVEL), list[bytes](), 0
    for block in iter(partial(plain.read, _FRAME_BYTES), b""):
        frame = compressor.compress(block)
        rows.append(_ROW.pack(len(frame), zlib.crc32(frame)))
        size += len(block)
        yield frame
    yield _table(b"".join(rows), size)


def _table(rows: bytes, size: int) -> bytes:
    table = _SKIPPABLE.pack(_SKIPPABLE_MAGIC, len(rows) + _END.size) + rows
    return table + _END.pack(size, zlib.crc32(table + size.to_bytes(8, "little")))


class CompressedSegment:
    """Reads and seeks as the plain file would."""

    def __init__(self, file: BinaryIO, path: Path, segment: int) -> None:
        from zstandard import ZstdDecompressor

        self._file, self._path, self._segment = file, path, segment
        self._decompress = ZstdDecompressor().decompress
        self._at, self._held, self._block = 0, -1, b""
        end = file.seek(0, 2)
        file.seek(max(end - _END.size, 0))
        self._size: int = _END.unpack(file.read().rjust(_END.size))[0]
        start = end - _END.size - -(-self._size // _FRAME_BYTES) * _ROW.size - _SKIPPABLE.size
        file.seek(max(start, 0))
        table = file.read() if start >= 0 else b""
        rows = table[_SKIPPABLE.size : -_END.size]
        if table != _table(rows, self._size):
            raise self._damage(0, "its table of frames is damaged")
        self._rows: list[tuple[int, int]] = list(_ROW.iter_unpack(rows))
        self._starts = list(accumulate((length for length, _ in self._rows), initial=0))
        if self._starts[-1] != start:
            raise self._damage(0, "bytes were added to its frames, or removed")

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self._at = offset + (self._size if whence else 0)
        return self._at

    def read(self, size: int, /) -> bytes:
        parts: list[bytes] = []
        end = min(self._at + size, self._size)
        while self._at < end:
            frame, start = divmod(self._at, _FRAME_BYTES)
            if frame != self._held:
                self._block, self._held = self._load(frame), frame
            parts.append(self._block[start : start + end - self._at])
            self._at += len(parts[-1])
        return b"".join(parts)

    def _load(self, frame: int) -> bytes:
        from zstandard import ZstdError, frame_content_size

        (length, crc), offset = self._rows[frame], frame * _FRAME_BYTES
        self._file.seek(self._starts[frame])
        packed, size = self._file.read(length), min(_FRAME_BYTES, self._size - offset)
        try:
            if zlib.crc32(packed) == crc and frame_content_size(packed) == size:
                return self._decompress(packed)
        except ZstdError:
            pass
        raise self._damage(offset, f"its compressed frame {frame + 1} is damaged")

    def _damage(self, offset: int, cause: str) -> DamageError:
        return DamageError(self._path, offset, self._segment, cause)
