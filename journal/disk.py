"""Writes that must survive a power cut, in one place so that a test can stand in for them."""

import errno
import os
from collections.abc import Callable, Generator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from threading import Thread
from typing import BinaryIO

from ..log import log

_sync = getattr(os, "fdatasync", os.fsync)
# How file systems say that they do not sync folders. Any other error is a fault of the disk.
_NOT_OFFERED = {errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EBADF}


class AppendFile:
    def __init__(self, path: Path, sync: Callable[[int], None]) -> None:
        self._file, self._sync = path.open("ab", buffering=0), sync

    @property
    def closed(self) -> bool:
        return self._file.closed

    def write(self, data: bytes) -> None:
        written = self._file.write(data)
        while written < len(data):
            written += self._file.write(memoryview(data)[written:])

    def sync(self) -> None:
        self._sync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


class Disk:
    def __init__(self, *, durable: bool = True) -> None:
        """A throwaway journal need not be `durable`, and is then never synced."""
        self._durable = durable
        self._background: Thread | None = None

    def append_to(self, path: Path) -> AppendFile:
        return AppendFile(path, self._sync_file)

    def create(self, path: Path, *parts: bytes) -> None:
        """The file appears whole or not at all, in a folder that is made if need be."""
        if not path.parent.exists():
            self.make_folder(path.parent)
        with self.whole_file(path) as file:
            file.writelines(parts)

    def make_folder(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        self._sync_parents(folder)

    @contextmanager
    def whole_file(self, path: Path, suffix: str = ".partial") -> Generator[BinaryIO]:
        """What is written takes the name `path` only once all of it is on the disk."""
        partial = path.with_name(path.name + suffix)
        try:
            with partial.open("wb") as file:
                yield file
                file.flush()
                self._sync_file(file.fileno())
            self.rename(partial, path)
        except BaseException:
            with suppress(OSError):
                partial.unlink()
            raise

    def truncate(self, path: Path, size: int) -> None:
        with path.open("r+b") as file:
            file.truncate(size)
            self._sync_file(file.fileno())

    def sync(self, path: Path) -> None:
        with path.open("r+b") as file:
            self._sync_file(file.fileno())

    def rename(self, path: Path, to: Path) -> None:
        path.replace(to)
        self._sync_folder(to.parent)
        if path.parent != to.parent:
            self._sync_folder(path.parent)

    def remove(self, path: Path) -> None:
        path.unlink(missing_ok=True)

    def in_background(self, work: Callable[[], None]) -> None:
        """One piece of work at a time: `wait` for the one before."""
        self._background = Thread(target=work, name="vnxsim-snapshot")
        self._background.start()

    def wait(self) -> None:
        if self._background is not None:
            self._background.join()

    def _sync_file(self, descriptor: int) -> None:
        if self._durable:
            _sync(descriptor)

    def _sync_parents(self, folder: Path) -> None:
        """All on its file system: any may be as new as it is, whoever made them."""
        device = folder.stat().st_dev
        for parent in folder.resolve().parents:
            if parent.stat().st_dev != device:
                break
            self._sync_folder(parent)

    def _sync_folder(self, folder: Path) -> None:
        if not (self._durable and os.name == "posix"):
            return
        try:
            descriptor = os.open(folder, os.O_RDONLY)
        except PermissionError:
            return  # another user's, which we may pass through but not read
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in _NOT_OFFERED:
                raise
            _warn_of_unsynced_folders()
        finally:
            os.close(descriptor)


@cache
def _warn_of_unsynced_folders() -> None:
    log.warning("this file system cannot sync a folder, so a power cut may lose a new file")
