"""Logs go to standard error: readable on a terminal, JSON otherwise, and never waited for."""

import logging
import os
import select
import sys
import threading
from collections import deque
from typing import TextIO

import structlog
from structlog.stdlib import ProcessorFormatter
from structlog.typing import Processor

MOST_WAITING_BYTES = 4 * 1024 * 1024
_PATIENCE_S = 1.0  # with a reader that takes nothing, when the log is flushed


class QueuedLines(logging.Handler):
    """A thread writes the lines. Those that find no room are dropped, and a later line counts them.

    It writes to the descriptor: a thread stuck inside `sys.stderr` would hold that object's lock,
    and the interpreter could not exit.
    """

    def __init__(self, descriptor: int, encoding: str = "utf-8") -> None:
        super().__init__()
        self._descriptor, self._encoding = descriptor, encoding
        self._lines: deque[bytes] = deque()
        self._waiting_bytes = self._dropped = 0
        self._changed = threading.Condition()
        threading.Thread(target=self._write_lines, name="vnxsim-log", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            line = self._line(record)
        except Exception:
            return self.handleError(record)
        with self._changed:
            if self._waiting_bytes + len(line) > MOST_WAITING_BYTES:
                self._dropped += 1
                self._changed.notify_all()
            else:
                self._queue(line)

    def flush(self) -> None:
        """`logging` calls this at exit. It waits only for as long as the reader keeps reading."""
        with self._changed:
            while (self._lines or self._dropped) and self._changed.wait(_PATIENCE_S):
                pass

    def _line(self, record: logging.LogRecord) -> bytes:
        return f"{self.format(record)}\n".encode(self._encoding, "backslashreplace")

    def _queue(self, line: bytes) -> None:
        self._lines.append(line)
        self._waiting_bytes += len(line)
        self._changed.notify_all()

    def _write_lines(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._lines or self._dropped)
                if not self._lines:
                    self._queue(self._line(_count_of_dropped(self._dropped)))
                    self._dropped = 0
                line = self._lines[0]
            self._write(line)
            with self._changed:
                self._waiting_bytes -= len(self._lines.popleft())
                self._changed.notify_all()

    def _write(self, line: bytes) -> None:
        while line:
            try:
                line = line[os.write(self._descriptor, line) :]
            except BlockingIOError:  # whoever shares the pipe has made it non-blocking
                select.select([], [self._descriptor], [])
            except OSError:  # the reader has gone, or its disk is full
                return


def _count_of_dropped(count: int) -> logging.LogRecord:
    text = "log lines were dropped, as standard error was not being read"
    fields = {"name": "vnxsim", "levelno": logging.WARNING, "levelname": "WARNING"}
    return logging.makeLogRecord({**fields, "msg": text, "dropped": count})


def configure_logs() -> None:
    """For the whole process, so that the lines of aiohttp and asyncio take the same form."""
    stream: TextIO | None = sys.__stderr__
    # With no standard error, descriptor 2 may soon be one of the journal's files.
    handler = QueuedLines(stream.fileno(), stream.encoding) if stream else logging.NullHandler()
    handler.setFormatter(formatter(on_terminal=stream is not None and stream.isatty()))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("vnxsim").setLevel(logging.INFO)
    logging.captureWarnings(True)
    structlog.configure(
        processors=[ProcessorFormatter.wrap_for_formatter],
        wrapper_class=structlog.make_filtering_bound_logger(logging.INFO),
        logger_factory=structlog.stdlib.LoggerFactory(),
    )


def log_only_errors() -> None:
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))


def formatter(*, on_terminal: bool) -> logging.Formatter:
    processors: list[Processor] = [
        ProcessorFormatter.remove_processors_meta,
        structlog.processors.add_log_level,
    ]
    if on_terminal:
        # Values are shown with repr, so a client's text cannot forge a line or drive the terminal.
        # A rich traceback would show local variables, and among them passwords.
        renderer = structlog.dev.ConsoleRenderer(
            repr_native_str=True,
            colors=sys.platform != "win32",
            exception_formatter=structlog.dev.plain_traceback,
        )
        processors += [structlog.processors.TimeStamper("%H:%M:%S", utc=False), renderer]
    else:
        processors += [
            structlog.processors.TimeStamper("iso"),
            structlog.processors.format_exc_info,
            structlog.processors.JSONRenderer(),
        ]
    foreign = [structlog.stdlib.add_logger_name, structlog.stdlib.ExtraAdder(["dropped"])]
    return ProcessorFormatter(processors=processors, foreign_pre_chain=foreign)
