"""A journal as the source of what is shown. It is only ever read."""

import asyncio
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple, cast

from ..journal import snapshots
from ..journal.index import lookup
from ..journal.layout import JournalError
from ..journal.scanner import Progress, Scanner
from ..rules.times import MILLISECOND_NS, format_time
from ..server.controls.sessions import SessionAnswer
from .exchange_view import ExchangeView, Extent, Moment
from .history.playback import Limit, Playback
from .json_api import ApiError, read_time

_MOST_BOOKMARKS = 32
_VIEWS_KEPT = 3
_TRAILS_KEPT = 2


class _Bookmark(NamedTuple):
    time_ns: int
    step: int
    resume: Callable[[], Playback]

    def is_within(self, limit: Limit) -> bool:
        return self.time_ns <= limit.time_ns and self.step <= limit.step


class _Trail:
    """The journal from one state on. Playing it leaves bookmarks, from which any moment is near."""

    def __init__(self, data: Path, start: _Bookmark, spacing: int) -> None:
        self._data, self._bookmarks, self._spacing = data, [start], spacing

    def play(self, limit: Limit, progress: Progress | None = None) -> Playback:
        bookmarks = self._bookmarks
        playback = [b for b in bookmarks if b.is_within(limit)][-1].resume()
        exchange = playback.exchange
        for _ in playback.play(self._data, limit, progress):
            # A bookmark holds all the day's orders, so a busy day gets them further apart.
            spacing = max(self._spacing, len(exchange.blotter.orders) // 5)
            since = exchange.sequence - max(bookmarks[-1].step, exchange.first_sequence - 1)
            if since >= spacing and not exchange.backlog:
                bookmarks.append(
                    _Bookmark(playback.time_ns, exchange.sequence, playback.bookmark())
                )
                if len(bookmarks) > _MOST_BOOKMARKS:
                    del bookmarks[1::2]
                    self._spacing *= 2
        return playback


class Archive:
    """A moment is played from the last opening before it, or else from the journal's start."""

    def __init__(self, data: Path, progress: Progress | None = None, spacing: int = 2000) -> None:
        """`spacing` is the least number of commands between two bookmarks."""
        self.data, self._spacing = data, spacing
        self._openings = list(snapshots.openings(data).values())
        self._trails: dict[int, _Trail] = {}  # the latest used, by the step that each starts at
        if self._openings:
            lookup.update(data, progress)
        playback = self._trail_to(Limit()).play(Limit(), progress)
        if not playback.exchange.markets:
            raise JournalError(f"{data}: the journal is empty; run `serve --data` on it first")
        self._first_ns = next(iter(Scanner(data))).time_ns()
        self._first_step = playback.exchange.first_sequence
        # An exchange may still be adding to the journal.
        self._end = Limit(
            playback.time_ns, playback.exchange.sequence, playback.position.record - 1
        )
        self._views = {self._end: self._view_of(playback, playback.time_ns)}
        self._one_at_a_time = asyncio.Lock()

    @property
    def last_record(self) -> int:
        return self._end.record

    def _trail_to(self, limit: Limit) -> _Trail:
        start = self._opening_before(limit)
        trail = self._trails.pop(start.step, None) or _Trail(self.data, start, self._spacing)
        self._trails[start.step] = trail
        if len(self._trails) > _TRAILS_KEPT:
            del self._trails[next(iter(self._trails))]
        return trail

    def _opening_before(self, limit: Limit) -> _Bookmark:
        found, paths = _Bookmark(0, 0, Playback), self._openings
        while paths:
            middle = len(paths) // 2
            if (opening := self._opening(paths[middle])) is None:
                paths = paths[:middle] + paths[middle + 1 :]
            elif opening.is_within(limit):
                found, paths = opening, paths[middle + 1 :]
            else:
                paths = paths[:middle]
        return found

    def _opening(self, path: Path) -> _Bookmark | None:
        """None if it is damaged, or another journal's."""
        try:
            summary, image = snapshots.load(path)
        except snapshots.SnapshotError:
            return None
        if not lookup.passes_through(self.data, summary.position):
            return None
        first = cache(lambda: Playback.from_snapshot(self.data, summary, image).bookmark())
        return _Bookmark(summary.time_ns, image.sequence, lambda: first()())

    async def view(self, moment: Moment) -> ExchangeView:
        limit = self._limit_of(moment)
        async with self._one_at_a_time:
            view = self._views.pop(limit, None) or await asyncio.to_thread(self._play_to, limit)
            self._views[limit] = view
            if len(self._views) > _VIEWS_KEPT:
                del self._views[next(iter(self._views))]
        return view

    def _limit_of(self, moment: Moment) -> Limit:
        end = self._end
        if moment.step is not None:
            if moment.at is not None or not 1 <= moment.step <= end.step:
                raise ApiError(400, f"give either a time as `at`, or a `step` from 1 to {end.step}")
            return end._replace(step=max(moment.step, self._first_step))
        if moment.at is None:
            return end
        # Times are shown to the millisecond, so the whole of that millisecond is meant.
        time_ns = read_time("at", moment.at, end.time_ns) + MILLISECOND_NS - 1
        if time_ns < self._first_ns:
            raise ApiError(400, f"at: the journal starts at {format_time(self._first_ns)}")
        return end._replace(time_ns=min(time_ns, end.time_ns))

    def _play_to(self, limit: Limit) -> ExchangeView:
        playback = self._trail_to(limit).play(limit)
        by_step = limit.step < self._end.step
        return self._view_of(playback, playback.time_ns if by_step else limit.time_ns)

    def _view_of(self, playback: Playback, time_ns: int) -> ExchangeView:
        extent: Extent = {
            "first": format_time(self._first_ns),
            "last": format_time(self._end.time_ns),
            "steps": self._end.step,
        }
        sessions = cast("list[SessionAnswer]", list(playback.sessions.values()))
        exchange, history = playback.exchange, playback.history
        return ExchangeView(
            exchange, time_ns, playback.speed, sessions, history, playback.illustrative, extent
        )

    def want_history(self) -> bool:
        return True

    async def close(self) -> None:
        self._views.clear()
