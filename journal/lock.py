"""One exchange to a data folder."""

import errno
import sys
from pathlib import Path

from .layout import JournalError

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


_IN_USE = (
    "this folder is in use by another running exchange, which holds its lock; "
    "stop that one, or give another --data"
)


class FolderLock:
    """The operating system lets go of it when the process ends, however it ends."""

    def __init__(self, data: Path, name: str = "lock", in_use: str = _IN_USE) -> None:
        try:
            data.mkdir(parents=True, exist_ok=True)
            self._file = (data / name).open("ab")
        except OSError as error:
            raise JournalError(
                f"{data}: cannot be used as the data folder ({error.strerror}); give another --data"
            ) from None
        try:
            _lock(self._file.fileno())
        except OSError as error:
            self._file.close()
            # Windows, and some network file systems, say EACCES of a lock that is held.
            if error.errno not in (errno.EWOULDBLOCK, errno.EACCES):
                raise JournalError(
                    f"{data}: cannot be locked ({error.strerror}), so nothing would keep a second "
                    "exchange out; give a --data on a file system with locks, such as a local disk"
                ) from None
            raise JournalError(f"{data}: {in_use}") from None

    def close(self) -> None:
        self._file.close()


def is_held(data: Path) -> bool:
    """Whether an exchange is running on the folder. True as well where that cannot be told."""
    try:
        with (data / "lock").open("rb") as file:
            _lock(file.fileno())
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return False
