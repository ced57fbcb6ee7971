"""A replay on several cores, in parts that each run from one day's opening to the next.

No opening is trusted: the part before it must arrive at exactly that state. If anything at all is
amiss, one process replays the whole journal, and its answer is the one given.
"""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from threading import Thread
from typing import NamedTuple

from ..journal import layout, snapshots
from ..journal.layout import JournalError
from ..journal.scanner import Progress
from ..journal.segment_files import journal_bytes
from .replay import Replayed, replay, replay_part

_LEAST_BYTES = 32 * 1024 * 1024  # of a journal that repays the start of other processes


class _Checked(NamedTuple):
    """A part without its exchange, which need not cross between processes."""

    events: int
    snapshots: int
    size: int

    @classmethod
    def of(cls, part: Replayed) -> "_Checked":
        return cls(part.events, part.snapshots, part.size)


def replay_on_all_cores(
    data: Path, until_ns: int | None = None, progress: Progress | None = None
) -> Replayed:
    """As `replay`. It spawns processes, so a script calls it under `if __name__ == "__main__"`."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    done = None
    if cores and cores > 1 and layout.segments(data) and journal_bytes(data) >= _LEAST_BYTES:
        done = replay_in_parts(data, cores, until_ns, progress)
    return done or replay(data, until_ns, progress)


def replay_in_parts(
    data: Path, cores: int, until_ns: int | None = None, progress: Progress | None = None
) -> Replayed | None:
    """None if there is no opening to start from, or if a part fails."""
    kept, starts = snapshots.all_by_record(data), [None, *_openings(data, until_ns)]
    if len(starts) == 1:
        return None
    waiting, done = deque(pairwise(starts)), list[_Checked]()

    def own_progress(read: int) -> None:
        if progress is not None:
            progress(read + sum(part.size for part in done))

    def work(check: Callable[[Path | None, Path | None], _Checked]) -> None:
        """Each core takes the next part as it becomes free."""
        try:
            with suppress(IndexError):
                while True:
                    done.append(check(*waiting.popleft()))
        finally:
            waiting.clear()

    others, spawn = min(max(cores - 1, 1), len(waiting)), multiprocessing.get_context("spawn")
    try:
        with (
            ProcessPoolExecutor(others, spawn, _end_with_parent) as pool,
            ThreadPoolExecutor(others) as threads,
        ):

            def elsewhere(start: Path | None, stop: Path | None) -> _Checked:
                return pool.submit(_check, data, kept, start, stop).result()

            workers = [threads.submit(work, elsewhere) for _ in range(others)]
            try:
                # The last part is run here, as its exchange is the result.
                last = replay_part(data, kept, starts[-1], None, until_ns, own_progress)
                done.append(_Checked.of(last))
                work(lambda start, stop: _check(data, kept, start, stop, own_progress))
            finally:
                waiting.clear()
            for worker in workers:
                worker.result()
    # A system with no semaphores has no pool.
    except (JournalError, snapshots.SnapshotError, BrokenExecutor, OSError, NotImplementedError):
        return None
    if len(done) != len(starts):
        return None
    events, compared, size = map(sum, zip(*done, strict=True))
    return replace(last, events=events, snapshots=compared, size=size)


def _openings(data: Path, until_ns: int | None) -> list[Path]:
    found: list[Path] = []
    for path in snapshots.openings(data).values():
        try:
            if until_ns is not None and snapshots.load_summary(path)[0].time_ns > until_ns:
                break
        except snapshots.SnapshotError:
            continue
        found.append(path)
    return found


def _check(
    data: Path,
    kept: dict[int, list[Path]],
    start: Path | None,
    stop: Path | None,
    progress: Progress | None = None,
) -> _Checked:
    return _Checked.of(replay_part(data, kept, start, stop, None, progress))


def _end_with_parent() -> None:
    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    Thread(target=watch, daemon=True).start()
