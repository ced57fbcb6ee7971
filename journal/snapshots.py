"""Snapshot files: the exchange and its sessions at one position of the journal."""

import struct
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from hashlib import sha256
from itertools import zip_longest
from pathlib import Path
from typing import BinaryIO, TypeVar

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from ..core.commands import Execution, Setup
from ..core.image import Image
from ..core.revisions import REVISION
from ..rules.order import Order
from .entries import BotsSwitched, ClockSpeed, Lasting, SessionAdded
from .layout import HASH_SIZE, START, Position
from .seals import Seal
from .session_index import SessionIndex

T = TypeVar("T")
SNAPSHOT_VERSION = 1
_MAGIC = b"VNXSNAP\n"
_OPENINGS = "openings"
_HEADER = struct.Struct("<8sI")  # magic, version
_LENGTH = struct.Struct("<Q")
_PER_SECTION = 16_384
_NAMES = msgspec.msgpack.Decoder(dict[str, dict[str, int]])


class SnapshotError(Exception):
    """A snapshot cannot be used. The journal can always take its place."""


class _Trades(Struct):
    """A section of them. It is a map, and a section of orders is an array."""

    trades: list[Execution]


_ORDERS_OR_TRADES = msgspec.msgpack.Decoder(list[Order] | _Trades)


class Summary(Struct):
    """What the journal says up to `position`, apart from the exchange itself."""

    position: Position = START
    started_ns: int = 0  # the exchange time of the first record
    time_ns: int = 0
    speed: float = 0
    settings: list[str] = []  # of each run that changed them, oldest first
    sessions: dict[str, SessionIndex] = {}
    seals: list[Seal] = []
    added_sessions: list[str] = []  # the settings of each, oldest first
    bots: bool | None = None  # as the operator last switched them

    def take(self, entry: Lasting) -> None:
        if isinstance(entry, ClockSpeed):
            self.speed = entry.speed
        elif isinstance(entry, SessionAdded):
            self.added_sessions.append(entry.settings)
        elif isinstance(entry, BotsSwitched):
            self.bots = entry.enabled
        elif entry.action == "start" and self.settings[-1:] != [entry.settings]:
            self.settings.append(entry.settings)


def snapshot_folder(data: Path) -> Path:
    return data / "snapshots"


def snapshot_path(data: Path, position: Position) -> Path:
    return snapshot_folder(data) / f"{position.record:012}.snapshot"


def opening_path(data: Path, position: Position) -> Path:
    return snapshot_folder(data) / _OPENINGS / snapshot_path(data, position).name


def by_record(data: Path) -> dict[int, Path]:
    """Each snapshot by the number of the first record that it does not cover, newest first."""
    return dict(reversed(_in_folder(snapshot_folder(data)).items()))


def openings(data: Path) -> dict[int, Path]:
    """Likewise those that are kept from the start of a day, but oldest first."""
    return _in_folder(snapshot_folder(data) / _OPENINGS)


def all_by_record(data: Path) -> dict[int, list[Path]]:
    found: dict[int, list[Path]] = {}
    for record, path in (*by_record(data).items(), *openings(data).items()):
        found.setdefault(record, []).append(path)
    return found


def _in_folder(folder: Path) -> dict[int, Path]:
    return dict(sorted((int(p.stem), p) for p in folder.glob("*.snapshot") if p.stem.isdecimal()))


def encode(summary: Summary, image: Image) -> list[bytes]:
    """The only part of taking a snapshot that trading waits for."""
    pack = msgspec.msgpack.Encoder().encode
    return [
        msgspec.json.encode(summary),
        msgspec.json.encode(replace(image, orders=[], former_names={}, trades=[])),
        pack(image.former_names),
        *map(pack, _in_sections(image.orders)),
        *(pack(_Trades(trades)) for trades in _in_sections(image.trades)),
    ]


def _in_sections(whole: list[T]) -> Iterator[list[T]]:
    return (whole[start : start + _PER_SECTION] for start in range(0, len(whole), _PER_SECTION))


def file_parts(sections: list[bytes]) -> list[bytes]:
    parts = [_HEADER.pack(_MAGIC, SNAPSHOT_VERSION)]
    for section in (*(zlib.compress(each, 1) for each in sections[:2]), *sections[2:]):
        parts += (_LENGTH.pack(len(section)), section)
    digest = sha256()
    for part in parts:
        digest.update(part)
    return [*parts, digest.digest()]


def load(path: Path) -> tuple[Summary, Image]:
    with _opened(path) as sections:
        summary, image = _decode_start(sections)
        image.former_names = _NAMES.decode(next(sections))
        for section in sections:
            if isinstance(part := _ORDERS_OR_TRADES.decode(section), _Trades):
                image.trades += part.trades
            else:
                image.orders += part
        return summary, image


def load_summary(path: Path) -> tuple[Summary, Setup]:
    """With the latest setup, which may not yet be in force. The whole file is checked."""
    with _opened(path) as sections:
        summary, image = _decode_start(sections)
        return summary, image.next_setup or image.setup


def holds_exactly(path: Path, image: Image) -> bool:
    """A quick test, byte for byte. One that another release wrote can fail it and be equal."""
    _, state, *others = encode(Summary(), image)
    with _opened(path) as sections:
        next(sections)
        return zlib.decompress(next(sections)) == state and all(
            kept == ours for kept, ours in zip_longest(sections, others)
        )


def _decode_start(sections: Iterator[bytes]) -> tuple[Summary, Image]:
    summary = msgspec.json.decode(zlib.decompress(next(sections)), type=Summary)
    image = msgspec.json.decode(zlib.decompress(next(sections)), type=Image)
    if image.revision > REVISION:
        raise SnapshotError(f"a later release took it, under revision {image.revision} of the core")
    return summary, image


@contextmanager
def _opened(path: Path) -> Generator[Iterator[bytes]]:
    try:
        with path.open("rb") as file:
            yield _sections(file, _check(file))
    except OSError as error:
        raise SnapshotError(f"it cannot be read ({error.strerror})") from error
    except (msgspec.DecodeError, zlib.error, struct.error, StopIteration) as error:
        raise SnapshotError(f"its content cannot be read ({error})") from None


def _check(file: BinaryIO) -> int:
    """Returns where the sections end."""
    end = file.seek(0, 2) - HASH_SIZE
    file.seek(0)
    digest = sha256()
    for start in range(0, end, 1 << 20):
        digest.update(file.read(min(1 << 20, end - start)))
    if end < _HEADER.size or file.read() != digest.digest():
        raise SnapshotError("its checksum does not match")
    file.seek(0)
    magic, version = _HEADER.unpack(file.read(_HEADER.size))
    if magic != _MAGIC or version > SNAPSHOT_VERSION:
        raise SnapshotError(
            f"it has format version {version}, and this vnxsim reads up to {SNAPSHOT_VERSION}"
        )
    return end


def _sections(file: BinaryIO, end: int) -> Iterator[bytes]:
    while file.tell() < end:
        (length,) = _LENGTH.unpack(file.read(_LENGTH.size))
        yield file.read(min(length, end))
