"""A disk that fails when it is told to, and that a power cut robs of whatever was not synced."""

import errno
import os

from vnxsim.journal.disk import Disk

_SECTOR = 512


class Crash(BaseException):
    """The process is gone. No `except Exception` can go on after it."""


class FailingDisk(Disk):
    """It keeps real files, so that the real readers can read them, but never waits for a sync."""

    def __init__(self, random):
        super().__init__(durable=False)
        self.random = random
        self.fuse = None  # how many more operations succeed; None is all
        self.fault = "crash"  # or "error"
        self.synced = {}  # path -> the bytes of it that a power cut leaves
        self._open, self._waiting = [], None

    def fails(self):
        if self.fuse is None:
            return False
        self.fuse = self.fuse - 1 if self.fuse else None
        return self.fuse is None

    def failure(self, code):
        return Crash() if self.fault == "crash" else OSError(code, os.strerror(code))

    def append_to(self, path):
        self._open.append(_File(self, path))
        return self._open[-1]

    def create(self, path, *parts):
        content = b"".join(parts)
        path.parent.mkdir(parents=True, exist_ok=True)
        if self.fails():
            partial = path.with_name(path.name + ".partial")
            partial.write_bytes(content[: self.random.randrange(len(content))])
            raise self.failure(errno.ENOSPC)
        path.write_bytes(content)
        self.synced[path] = len(content)
        if self.fails():
            raise self.failure(errno.EIO)

    def truncate(self, path, size):
        if self.fails():
            raise self.failure(errno.EIO)
        os.truncate(path, size)
        self.synced[path] = size

    def remove(self, path):
        if self.fails():
            raise self.failure(errno.EIO)
        super().remove(path)

    def sync(self, path):
        if self.fails():
            raise self.failure(errno.EIO)
        self.synced[path] = path.stat().st_size

    def in_background(self, work):
        self._waiting = work

    def wait(self):
        work, self._waiting = self._waiting, None
        if work is not None:
            work()

    def lose_process(self):
        self._waiting = None
        while self._open:
            self._open.pop().close()

    def lose_power(self):
        """What was not synced is cut at any byte, or has its length but ends in zeros."""
        for path, safe in self.synced.items():
            if path.exists() and (size := path.stat().st_size) > safe:
                kept = self.random.randint(safe, size)
                boundary = max(kept - kept % _SECTOR, safe)
                zeros = self.random.random() < 0.5 and size - boundary >= 8
                os.truncate(path, boundary if zeros else kept)
                os.truncate(path, size if zeros else kept)
                self.synced[path] = path.stat().st_size


class _File:
    def __init__(self, disk, path):
        self._disk, self._path, self._file = disk, path, path.open("ab", buffering=0)

    @property
    def closed(self):
        return self._file.closed

    def write(self, data):
        if self._disk.fails():
            self._file.write(data[: self._disk.random.randrange(len(data))])
            raise self._disk.failure(errno.ENOSPC)
        self._file.write(data)

    def sync(self):
        self._disk.sync(self._path)

    def close(self):
        self._file.close()
