"""A journal as the source of what is shown. It is only ever read."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..journal.layout import JournalError
from ..journal.scanner import Progress
from ..rules.times import format_time
from .exchange_view import Moment, Scene
from .history.playback import Limit, Playback
from .json_api import ApiError, read_time

_MOST_BOOKMARKS = 32
_SCENES_KEPT = 3
_MILLISECOND_NS = 1_000_000


class _Bookmark(NamedTuple):
    time_ns: int
    step: int
    resume: Callable[[], Playback]


class Archive:
    """Making one plays the whole journal once, leaving bookmarks from which any moment is near."""

    def __init__(self, data: Path, progress: Progress | None = None, spacing: int = 2000) -> None:
        """`spacing` is the least number of commands between two bookmarks."""
        self.data = data
        self._bookmarks = [_Bookmark(0, 0, Playback)]
        self._first_ns = 0
        playback = self._play_all(spacing, progress)
        if not playback.exchange.markets:
            raise JournalError(f"{data}: the journal is empty; run `serve --data` on it first")
        # An exchange may still be adding to the journal.
        self._end = Limit(
            playback.time_ns, playback.exchange.sequence, playback.position.record - 1
        )
        self._scenes = {self._end: self._scene_of(playback, playback.time_ns)}
        self._one_at_a_time = asyncio.Lock()

    def _play_all(self, spacing: int, progress: Progress | None) -> Playback:
        playback, bookmarks = Playback(), self._bookmarks
        for _ in playback.play(self.data, Limit(), progress):
            self._first_ns = self._first_ns or playback.time_ns
            # A bookmark holds all the day's orders, so a busy day gets them further apart.
            step, orders = playback.exchange.sequence, len(playback.exchange.blotter.orders)
            if step - bookmarks[-1].step >= max(spacing, orders // 5):
                bookmarks.append(_Bookmark(playback.time_ns, step, playback.bookmark()))
                if len(bookmarks) > _MOST_BOOKMARKS:
                    del bookmarks[1::2]
                    spacing *= 2
        return playback

    async def scene(self, moment: Moment) -> Scene:
        limit = self._limit_of(moment)
        async with self._one_at_a_time:
            scene = self._scenes.pop(limit, None) or await asyncio.to_thread(self._play_to, limit)
            self._scenes[limit] = scene
            if len(self._scenes) > _SCENES_KEPT:
                del self._scenes[next(iter(self._scenes))]
        return scene

    def _limit_of(self, moment: Moment) -> Limit:
        end = self._end
        if moment.step is not None:
            if moment.at is not None or not 1 <= moment.step <= end.step:
                raise ApiError(400, f"give either a time as `at`, or a `step` from 1 to {end.step}")
            return end._replace(step=moment.step)
        if moment.at is None:
            return end
        # Times are shown to the millisecond, so the whole of that millisecond is meant.
        time_ns = read_time("at", moment.at, end.time_ns) + _MILLISECOND_NS - 1
        if time_ns < self._first_ns:
            raise ApiError(400, f"at: the journal starts at {format_time(self._first_ns)}")
        return end._replace(time_ns=min(time_ns, end.time_ns))

    def _play_to(self, limit: Limit) -> Scene:
        earlier = (
            b for b in self._bookmarks if b.time_ns <= limit.time_ns and b.step <= limit.step
        )
        playback = list(earlier)[-1].resume()
        for _ in playback.play(self.data, limit):
            pass
        by_step = limit.step < self._end.step
        return self._scene_of(playback, playback.time_ns if by_step else limit.time_ns)

    def _scene_of(self, playback: Playback, time_ns: int) -> Scene:
        extent: dict[str, object] = {
            "first": format_time(self._first_ns),
            "last": format_time(self._end.time_ns),
            "steps": self._end.step,
        }
        sessions = list(playback.sessions.values())
        exchange, history = playback.exchange, playback.history
        return Scene(
            exchange, time_ns, playback.speed, sessions, history, playback.illustrative, extent
        )

    def want_history(self) -> bool:
        return True

    async def close(self) -> None:
        self._scenes.clear()
