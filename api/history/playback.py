"""A journal played forward, with all that the page shows of it."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from ...core.commands import Step
from ...core.exchange import Exchange
from ...core.image import Image, capture, restore
from ...journal.entries import (
    ClockSpeed,
    Entry,
    Note,
    Numbers,
    Payload,
    Received,
    Run,
    SessionAdded,
)
from ...journal.event_check import EventCheck
from ...journal.index.lookup import block_before, follow_logons
from ...journal.layout import START, Position
from ...journal.scanner import Progress, Scanner
from ...journal.snapshots import Summary
from ...rules.times import DAY_NS, NEVER
from .recent import History


class Limit(NamedTuple):
    """How far to play: as long as none of these is passed."""

    time_ns: int = NEVER
    step: int = NEVER
    record: int = NEVER


class Playback:
    def __init__(self) -> None:
        self.position: Position = START
        self.exchange = Exchange()
        self.history = History()
        self.time_ns = 0
        self.speed = 0.0
        self.illustrative = False
        # An entry is replaced and never changed, so a copy of the playback can share it.
        self.sessions: dict[str, dict[str, object]] = {}

    @classmethod
    def from_snapshot(cls, data: Path, summary: Summary, image: Image) -> "Playback":
        """Its history is read from the start of the days that the boards then show."""
        playback = cls()
        playback.exchange, playback.position = restore(image), summary.position
        playback.time_ns, playback.speed = summary.time_ns, summary.speed
        for settings in summary.settings:
            playback._start(msgspec.json.decode(settings))
        for settings in summary.added_sessions:
            playback._add(msgspec.json.decode(settings))
        block = block_before(data, shown_from_ns(playback.exchange))
        logged_on = set(block.logged_on)
        for record in Scanner(data, block.end):
            if record.start.record >= summary.position.record:
                break
            payload = record.decode()
            playback.history.take(
                payload.wall_ns, payload.time_ns, payload.entries, ends_batch=record.ends_batch
            )
            for entry in payload.entries:
                follow_logons(logged_on, entry)
        for comp_id, kept in summary.sessions.items():
            numbers = {"next_in": kept.next_in, "next_out": kept.next_out}
            playback._change(comp_id, logged_on=comp_id in logged_on, **numbers)
        return playback

    def play(self, data: Path, limit: Limit, progress: Progress | None = None) -> Iterator[None]:
        """Yields after each whole batch. Raises if the rules no longer give the same events."""
        event_check, starts_batch = EventCheck(self.exchange), True
        for record in Scanner(data, self.position, progress):
            if record.start.record > limit.record:
                return
            payload = record.decode()
            entries = _within(payload, limit, starts_batch=starts_batch)
            batch_ns = min(payload.time_ns, limit.time_ns)
            self.history.take(payload.wall_ns, batch_ns, entries, ends_batch=record.ends_batch)
            for entry in entries:
                self._take(entry)
            if entries is not payload.entries:
                for step in (entry for entry in entries if type(entry) is Step):
                    self.exchange.apply(step)
                self.time_ns = max(self.time_ns, self.exchange.time_ns)
                return
            event_check.take(record)
            self.position, self.time_ns = record.end, self.exchange.time_ns
            if starts_batch := record.ends_batch:
                self.time_ns = batch_ns
                yield

    def _take(self, entry: Entry) -> None:
        if type(entry) is Numbers:
            self._change(entry.session, next_in=entry.next_in, next_out=entry.next_out)
        elif type(entry) is Note and entry.kind in ("logon", "disconnect"):
            self._change(entry.session, logged_on=entry.kind == "logon")
        elif type(entry) is ClockSpeed:
            self.speed = entry.speed
        elif type(entry) is Run and entry.action == "start":
            self._start(msgspec.json.decode(entry.settings))
        elif type(entry) is SessionAdded:
            self._add(msgspec.json.decode(entry.settings))

    def _change(self, comp_id: str, **changes: object) -> None:
        if comp_id in self.sessions:
            self.sessions[comp_id] = self.sessions[comp_id] | changes

    def _start(self, settings: dict[str, Any]) -> None:
        self.illustrative = not settings["exchange"]["instruments"]
        for comp_id in self.sessions:
            self._change(comp_id, logged_on=False)
        for session in settings["fix"]["sessions"]:
            self._add(session)

    def _add(self, session: dict[str, Any]) -> None:
        new: dict[str, object] = {"logged_on": False, "address": "", "next_in": 1, "next_out": 1}
        profile = {key: session[key] for key in ("comp_id", "version", "role")}
        self.sessions[session["comp_id"]] = self.sessions.get(session["comp_id"], new) | profile

    def bookmark(self) -> Callable[[], "Playback"]:
        """Call it between batches. The result makes a playback that stands here."""
        image = msgspec.json.encode(capture(self.exchange))
        fields = vars(self) | {"exchange": None}
        history, sessions = self.history.copy(), self.sessions.copy()

        def resume() -> Playback:
            playback = Playback()
            vars(playback).update(fields)
            playback.exchange = restore(msgspec.json.decode(image, type=Image))
            playback.history, playback.sessions = history.copy(), sessions.copy()
            return playback

        return resume


def shown_from_ns(exchange: Exchange) -> int:
    """Until a market next opens, its board still shows its last trading day."""
    listed = (s.day for s in exchange.securities.values() if s.standing == "listed")
    days_back = (exchange.today - min(listed, default=exchange.today)).days
    return exchange.midnight_ns - max(days_back, 0) * DAY_NS


def _within(payload: Payload, limit: Limit, *, starts_batch: bool) -> list[Entry]:
    """The payload's own list if all of it is within the limit."""
    entries, has_steps = payload.entries, False
    for index, entry in enumerate(entries):
        if type(entry) is Step:
            has_steps = True
            if entry.time_ns > limit.time_ns or entry.sequence > limit.step:
                asked_for_it = index > 0 and type(entries[index - 1]) is Received
                return entries[: index - asked_for_it]
    # A long step's events can fill a record that goes on from the one before.
    is_later = starts_batch and not has_steps and payload.time_ns > limit.time_ns
    return [] if is_later else entries
