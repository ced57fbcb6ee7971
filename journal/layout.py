"""The bytes of a journal: segment files, their headers, and hash-chained records."""

import os
import re
import struct
import zlib
from contextlib import suppress
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

FORMAT_VERSION = 1

HASH_SIZE = 32
SEGMENT_MAGIC = b"VNXSIM\r\n"
RECORD_MAGIC = b"\xd5\x1e"
LAST, CONTINUED = 0, 1  # whether the record's batch goes on in the next record

# Every format version keeps this header, so that any release can name a newer one.
_SEGMENT = struct.Struct("<8sIQ32s")  # magic, version, first record's number, previous hash
_RECORD = struct.Struct("<2sBI")  # magic, LAST or CONTINUED, payload length
_CRC = struct.Struct("<I")
_SEGMENT_NAME = re.compile(r"[0-9]{12}\.journal(\.zst)?")
SEGMENT_HEADER_SIZE = _SEGMENT.size + _CRC.size
RECORD_HEADER_SIZE = _RECORD.size + _CRC.size


class Position(NamedTuple):
    """The place between two records."""

    segment: int  # the number of its file's first record
    offset: int
    record: int  # the number of the record that comes next
    head: bytes  # the hash of the record before


START = Position(1, SEGMENT_HEADER_SIZE, 1, bytes(HASH_SIZE))


class JournalError(Exception):
    """The journal cannot be used; the message says why."""


class DamageError(JournalError):
    def __init__(
        self, path: Path, offset: int, record: int, cause: str, cure: str = "Restore it from a copy"
    ) -> None:
        super().__init__(f"{path}: offset {offset}, record {record}: {cause}. {cure}")
        self.path, self.offset, self.record = path, offset, record


class DivergenceError(JournalError):
    """The chain is sound, but running its commands again gives something else."""


def journal_folder(data: Path) -> Path:
    return data / "journal"


def segment_path(data: Path, segment: int) -> Path:
    return journal_folder(data) / f"{segment:012}.journal"


def compressed_path(data: Path, segment: int) -> Path:
    return journal_folder(data) / f"{segment:012}.journal.zst"


def segment_file(data: Path, segment: int) -> Path:
    """The form that it has now; the plain one if it has both, or neither."""
    plain, compressed = segment_path(data, segment), compressed_path(data, segment)
    return compressed if not plain.exists() and compressed.exists() else plain


def segments(data: Path) -> list[int]:
    """In either form."""
    found: set[int] = set()
    # One listing can miss both names of a segment that is compressed while it is made.
    for _ in range(2):
        with suppress(OSError):
            names = os.listdir(journal_folder(data))  # noqa: PTH208
            found.update(int(name[:12]) for name in names if _SEGMENT_NAME.fullmatch(name))
    return sorted(found)


def segment_header(first_record: int, head: bytes) -> bytes:
    return _with_crc(_SEGMENT.pack(SEGMENT_MAGIC, FORMAT_VERSION, first_record, head))


def read_segment_header(header: bytes) -> tuple[int, int, bytes] | None:
    """The version, first record and previous hash; None if this is no sound header."""
    if len(header) != SEGMENT_HEADER_SIZE or _with_crc(header[: _SEGMENT.size]) != header:
        return None
    magic, version, first_record, head = _SEGMENT.unpack_from(header)
    return (version, first_record, head) if magic == SEGMENT_MAGIC else None


@lru_cache(maxsize=4096)
def record_header(flag: int, length: int) -> bytes:
    return _with_crc(_RECORD.pack(RECORD_MAGIC, flag, length))


def read_record_header(header: bytes) -> tuple[int, int] | None:
    """The flag and payload length; None if this is no sound header."""
    if len(header) != RECORD_HEADER_SIZE:
        return None
    _, flag, length = _RECORD.unpack_from(header)
    return (flag, length) if record_header(flag, length) == header else None


def chain(head: bytes, header: bytes, payload: bytes) -> bytes:
    digest = sha256(head + header)
    digest.update(payload)
    return digest.digest()


def _with_crc(data: bytes) -> bytes:
    return data + _CRC.pack(zlib.crc32(data))
