"""Rebuilding the exchange from its newest sound snapshot and the journal after it."""

from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

from ..core.commands import Configure, Setup, Step
from ..core.exchange import Exchange
from ..core.image import restore
from ..log import log
from . import layout, seals, snapshots
from .disk import Disk
from .entries import Entry, Lasting, Note, Numbers, Run
from .event_check import EventCheck
from .layout import DamageError, DivergenceError, JournalError, Position
from .reader import tags_of
from .scanner import Scanner
from .seals import Seal
from .session_index import SessionIndex
from .snapshots import SnapshotError, Summary


@dataclass
class Recovered:
    summary: Summary = field(default_factory=Summary)
    exchange: Exchange = field(default_factory=Exchange)
    snapshot_sequence: int = 0  # the commands up to this one were not run again
    torn_bytes: int = 0
    unusable: dict[Path, str] = field(default_factory=dict[Path, str])  # snapshots, and why


def recover(data: Path) -> Recovered:
    """It only reads, so damage raises with nothing changed. Call `mend` before writing."""
    state = Recovered()
    furthest = _load_snapshot(data, state)
    if layout.segments(data):
        try:
            _run_tail(data, state)
        except DivergenceError as error:
            raise DivergenceError(
                f"{error}\nvnxsim {version('vnxsim')} cannot resume from here. Start the release "
                "that wrote the journal and stop it with Ctrl-C, which leaves a snapshot at the "
                "end; or give another --data"
            ) from None
    end = state.summary.position
    # One missing record is a torn one. More than that were on the disk, and have been taken off.
    if furthest is not None and furthest.record > end.record + 1:
        raise DamageError(
            layout.segment_path(data, end.segment),
            end.offset,
            end.record,
            f"the journal ends here, but a snapshot was taken after record {furthest.record - 1}: "
            "it has been cut",
            f"Restore it, or delete {snapshots.snapshot_folder(data)} to go on from here",
        )
    return state


def mend(data: Path, state: Recovered, disk: Disk) -> None:
    """Set aside what `recover` could not use."""
    try:
        for path, why in state.unusable.items():
            disk.rename(path, path.with_suffix(".unusable"))
            log.warning("a snapshot was set aside for the journal", file=str(path), why=why)
        if state.torn_bytes:
            _set_torn_aside(data, state.summary.position, disk)
    except OSError as error:
        raise JournalError(
            f"{error.filename or data}: cannot be written ({error.strerror}); "
            "mend the disk and start again"
        ) from error


def latest_configuration(data: Path) -> tuple[str, Setup] | None:
    """The settings and setup that the exchange last ran with, found without running anything."""
    if not layout.segments(data):
        return None
    start, settings, setup = layout.START, "", None
    for path in snapshots.by_record(data).values():
        try:
            summary, kept = snapshots.load_summary(path)
        except SnapshotError:
            continue
        if seals.leads_to(data, summary.seals, summary.position):
            start, settings, setup = summary.position, summary.settings[-1], kept
            break
    tags = tags_of(Run, Configure)
    for record in Scanner(data, start):
        if record.holds_any(tags):
            for entry in record.decode().entries:
                if type(entry) is Run and entry.action == "start":
                    settings = entry.settings
                elif type(entry) is Step and type(entry.command) is Configure:
                    setup = entry.command.setup
    return None if setup is None else (settings, setup)


def _load_snapshot(data: Path, state: Recovered) -> Position | None:
    """Returns the furthest position that a sound snapshot names."""
    furthest = None
    for path in snapshots.by_record(data).values():
        try:
            summary, image = snapshots.load(path)
        except SnapshotError as error:
            state.unusable[path] = str(error)
            continue
        furthest = furthest or summary.position
        if layout.segments(data) and seals.leads_to(data, summary.seals, summary.position):
            state.summary, state.exchange = summary, restore(image)
            state.snapshot_sequence = image.sequence
            break
        state.unusable[path] = "the journal does not pass through the head that it was taken at"
    return furthest


def _run_tail(data: Path, state: Recovered) -> None:
    summary, event_check = state.summary, EventCheck(state.exchange)
    stamps = {segment: seals.stamp_of(data, segment) for segment in layout.segments(data)}
    scanner = Scanner(data, summary.position)

    def arrive_at(position: Position) -> None:
        if position.segment != (left := summary.position.segment):
            summary.seals.append(Seal(left, stamps[left], position))
        summary.position = position

    starts_batch = True
    for record in scanner:
        if starts_batch:
            arrive_at(record.start)
        starts_batch = record.ends_batch
        for entry in event_check.take(record):
            _take(summary, entry)
        summary.time_ns = event_check.time_ns
        summary.started_ns = summary.started_ns or event_check.time_ns
    arrive_at(scanner.position)
    state.torn_bytes = scanner.torn_bytes


def _take(summary: Summary, entry: Entry) -> None:
    if type(entry) is Numbers:
        summary.sessions.setdefault(entry.session, SessionIndex()).update(entry, summary.position)
    elif type(entry) is Note and entry.kind == "news":
        summary.sessions.setdefault(entry.session, SessionIndex()).last_news = entry.text
    elif isinstance(entry, Lasting):
        summary.take(entry)


def _set_torn_aside(data: Path, end: Position, disk: Disk) -> None:
    path = layout.segment_path(data, end.segment)
    with path.open("rb") as file:
        file.seek(end.offset)
        torn = file.read()
    aside = path.with_name(f"{end.record:012}.torn")
    while aside.exists():
        aside = aside.with_name(aside.name + "+")
    disk.create(aside, torn)
    disk.truncate(path, end.offset)
    log.warning(
        "a torn last record was set aside",
        file=str(path),
        offset=end.offset,
        record=end.record,
        kept_in=str(aside),
    )
