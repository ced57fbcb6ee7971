"""Keeping the index of a running exchange, in a process that only gets the time that is spare.

A thread would share the interpreter's lock with the exchange, and so slow it by all of its work.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from threading import Thread

from ...log import log
from ..layout import Position, segments
from ..segment_files import plain_size
from .lookup import BLOCK_BYTES, update

_STARTS_AT_BYTES = 4 * 1024 * 1024  # less is read in no time, and is not worth a process
_PAUSE_S = 0.25
_FINISH_S = 1


class Indexer:
    def __init__(self, data: Path) -> None:
        self._data, self._written = data, 0
        self._starter: Thread | None = None
        self._process: subprocess.Popen[bytes] | None = None

    def wrote(self, start: Position, end: Position) -> None:
        if self._starter is None:
            self._written += max(end.offset - start.offset, 0)
            if max(self._written, start.offset) >= _STARTS_AT_BYTES:
                self._starter = Thread(target=self._start, name="vnxsim-index")
                self._starter.start()

    def stop(self) -> None:
        """Whatever it has not reached in a moment is left to the next reader."""
        if self._starter is not None:
            self._starter.join()
        if self._process is not None:
            try:
                self._process.communicate(timeout=_FINISH_S)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()
            self._process = None

    def _start(self) -> None:
        command = [sys.executable, "-P", "-m", __name__, str(self._data.resolve())]
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0),
            )
        except OSError as error:
            log.warning("the index is left to the next trace or export", why=error.strerror)
        else:
            if sys.platform != "win32":
                with suppress(OSError):
                    os.setpriority(os.PRIO_PROCESS, self._process.pid, 19)


def _follow(data: Path) -> None:
    """Until its input closes, as it does however the exchange ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    exchange = Thread(target=os.read, args=(0, 1), daemon=True)
    exchange.start()
    seen = None
    while exchange.is_alive():
        last = segments(data)[-1]
        if seen != (seen := (last, plain_size(data, last) // BLOCK_BYTES)):
            update(data)
        exchange.join(_PAUSE_S)
    update(data)


if __name__ == "__main__":
    _follow(Path(sys.argv[1]))
