"""Exit statuses: 0 done, 1 a check failed, 2 bad input."""

import logging
import os
import sys
from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn, TextIO

CHECK_FAILED = 1
BAD_INPUT = 2


def tell(text: str, stream: TextIO | None) -> None:
    """A line for a person, after the log's lines so far. If nobody is there, it is dropped."""
    for handler in logging.getLogger().handlers:
        handler.flush()
    if stream is None:
        return
    try:
        print(text, file=stream, flush=True)
    except OSError:
        # The line is still in the stream's buffer, and would fail again at exit.
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def fail(message: object, status: int = BAD_INPUT) -> NoReturn:
    tell(f"vnxsim: {message}", sys.stderr)
    raise SystemExit(status)


@contextmanager
def bad_input(*errors: type[Exception]) -> Generator[None]:
    """These errors are the user's to mend: one message, and no traceback."""
    try:
        yield
    except errors as error:
        fail(error)
