"""What the audit commands share: a progress bar, and the exit status of each fault."""

import sys
from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path

from ...journal.layout import DamageError, DivergenceError, JournalError
from ...journal.scanner import Progress
from ...journal.segment_files import journal_bytes
from ...journal.text import printable
from ..exits import CHECK_FAILED, fail

_BYTES_PER_UPDATE = 1 << 20


@contextmanager
def reading(data: Path, *, prints: bool = False) -> Generator[Progress | None]:
    """`prints` says that results come while it reads, and would cross a bar on one terminal."""
    try:
        if sys.stderr.isatty() and not (prints and sys.stdout.isatty()):
            with working("Reading the journal", journal_bytes(data)) as progress:
                yield progress
        else:
            yield None
    except (DamageError, DivergenceError) as error:
        fail(error, CHECK_FAILED)
    except JournalError as error:
        fail(error)


@contextmanager
def working(label: str, total_bytes: int) -> Generator[Progress | None]:
    """A bar, where standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        *progress.Progress.get_default_columns(),
        progress.DownloadColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task, shown = bar.add_task(label, total=total_bytes), 0

        def advance(done: int) -> None:
            nonlocal shown
            if abs(done - shown) >= _BYTES_PER_UPDATE:
                shown = done
                bar.update(task, completed=done)

        yield advance


def say(line: str = "") -> None:
    """Print a line that may hold clients' text, whatever the terminal's encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(line).encode(encoding, "backslashreplace").decode(encoding))
