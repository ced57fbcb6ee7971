"""A replay on several cores, in parts that each run from one day's opening to the next.

No opening is trusted: the part before it must arrive at exactly that state. If anything at all is
amiss, one process replays the whole journal, and its answer is the one given.
"""

import multiprocessing
import os
import signal
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from threading import Thread

from ..journal import layout, snapshots
from ..journal.layout import JournalError
from ..journal.scanner import Progress
from ..journal.segment_files import journal_bytes
from .replay import Replayed, replay, replay_part

_LEAST_BYTES = 32 * 1024 * 1024  # of a journal that repays the start of other processes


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
    try:
        spawn = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(min(cores, len(starts) - 1), spawn, _end_with_parent)
    except (OSError, NotImplementedError):  # a system with no semaphores
        return None
    read = 0

    def own_progress(done: int) -> None:
        nonlocal read
        read = done
        if progress is not None:
            progress(done)

    try:
        parts = [pool.submit(_check, data, kept, *ends) for ends in pairwise(starts)]
        # The last part is run here, as its exchange is the result.
        whole = replay_part(data, kept, starts[-1], None, until_ns, own_progress)
        for part in as_completed(parts):
            events, compared, size = part.result()
            whole = replace(
                whole, events=whole.events + events, snapshots=whole.snapshots + compared
            )
            own_progress(read + size)
    except (JournalError, snapshots.SnapshotError, BrokenExecutor, OSError):
        return None
    finally:
        pool.shutdown(cancel_futures=True)
    return whole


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
    data: Path, kept: dict[int, list[Path]], start: Path | None, stop: Path | None
) -> tuple[int, int, int]:
    """The part's events, snapshots and bytes."""
    size = 0

    def note(done: int) -> None:
        nonlocal size
        size = done

    part = replay_part(data, kept, start, stop, None, note)
    return part.events, part.snapshots, size


def _end_with_parent() -> None:
    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    Thread(target=watch, daemon=True).start()
