"""A journal as a scenario: its commands become requests, and its events what must come of them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec.structs import asdict, replace

from ...config.errors import ConfigError
from ...config.public_holidays import public_holidays
from ...config.settings import SessionSettings
from ...core import commands
from ...core.commands import Setup, Step
from ...core.revisions import REVISION
from ...gateway.wire.fields import first_values
from ...gateway.wire.message import to_wire
from ...journal.entries import Received, Run
from ...journal.layout import JournalError
from ...journal.reader import EVENT_TYPES, orders_in, read_journal
from ...journal.text import printable
from ...rules.indices import Index
from ...rules.instrument import Action, Instrument
from ...rules.times import SECOND_NS, date_of, format_time
from ...server.controls.answers import BOOK_SESSION
from .grammar import NO_STEP, Grammar
from .party import OWN_IDS
from .recorded_controls import columns_of, laying_of, pairs_of
from .recorded_steps import Happening, StepRecorder, parties_in
from .stage import Stage
from .words import Line, quote

_REQUEST_IDS = tuple(map(str, OWN_IDS))
_PARTY = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]+")
_RESERVED = {*NO_STEP, *Grammar(0).keywords}


class _Fix(msgspec.Struct):
    sessions: list[dict[str, object]] = []


class _Settings(msgspec.Struct):
    fix: _Fix


def recorded_lines(data: Path) -> Iterator[str]:
    """Raises `JournalError`."""
    happenings, configured = _read(data)
    first = happenings[0].step if happenings else None
    if first is None or not isinstance(first.command, commands.Configure):
        raise JournalError(f"{data}: the journal is empty; record it once the exchange has run")
    names = dict.fromkeys(name for each in happenings for name in parties_in(each.step.command))
    parties = {name: _party_name(name, number) for number, name in enumerate(names, 1)}
    sessions = {name: _session(name, party, configured) for name, party in parties.items()}

    yield f"scenario Recorded from {printable(data.resolve().name)}"
    if first.command.revision < REVISION:
        yield "# It began before some rules were corrected. A step that met one of them now fails."
    yield f"start {_second(first.time_ns)}"
    yield from _setup_lines(first.command.setup, first.time_ns, happenings[-1].step.time_ns)
    for name, settings in sessions.items():
        member = f" member={settings.member}" if settings.member else ""
        comp_id = f" comp_id={quote(settings.comp_id)}" if settings.comp_id != parties[name] else ""
        yield f"session {parties[name]}{comp_id} version={settings.version}{member}"
    yield ""
    recorder = StepRecorder(parties, sessions, first.command.after_trade_id)
    recorder.note_scales(happenings[0])
    shown = _second(first.time_ns)
    for happening in happenings[1:]:
        lines, now = list(recorder.lines(happening)), _second(happening.step.time_ns)
        if lines and now != shown:
            shown = now
            yield f"clock {now}"
        yield from lines
    yield f"clock {_second(happenings[-1].step.time_ns)}"


def _read(data: Path) -> tuple[list[Happening], dict[object, dict[str, object]]]:
    happenings: list[Happening] = []
    configured: dict[object, dict[str, object]] = {}
    waiting: dict[tuple[str, str], bytes] = {}  # requests, until the steps that they became
    for item in read_journal(data):
        entry = item.entry
        if isinstance(entry, Received):
            fields = first_values(entry.raw)
            if request_id := next(filter(None, map(fields.get, _REQUEST_IDS)), None):
                waiting[entry.session, request_id] = entry.raw
        elif isinstance(entry, Step):
            if (laying := laying_of(entry.command)) and happenings:
                _drop_clearing(happenings, entry)
                if laying_of(happenings[-1].step.command) == laying:
                    continue  # a whole book is one step of the scenario
            happenings.append(happening := Happening(entry))
            happening.raw = waiting.pop((happening.session, happening.request_id), b"")
        elif isinstance(entry, Run) and entry.settings:
            for session in msgspec.json.decode(entry.settings, type=_Settings).fix.sessions:
                configured.setdefault(session["comp_id"], session)
        elif type(entry) in EVENT_TYPES:
            happenings[-1].events.append(entry)
    return happenings, configured


def _drop_clearing(happenings: list[Happening], step: Step) -> None:
    """Laying a book cancels the one before by itself."""
    symbol: str = getattr(step.command, "symbol", "")
    while isinstance(happenings[-1].step.command, commands.ForceCancel):
        orders = [order for event in happenings[-1].events for order in orders_in(event)]
        is_own = [(order.session, order.symbol) for order in orders] == [(BOOK_SESSION, symbol)]
        if not is_own:
            return
        happenings.pop()


def _party_name(session: str, number: int) -> str:
    name = session.replace(" ", "-")
    return name if _PARTY.fullmatch(name) and name.lower() not in _RESERVED else f"party-{number}"


def _session(name: str, party: str, configured: dict[object, dict[str, object]]) -> SessionSettings:
    """The bots and the console have no FIX session in the journal, and get one here."""
    known = configured.get(name, {"comp_id": party})
    kept = {key: known[key] for key in ("comp_id", "version", "member") if key in known}
    return msgspec.convert(kept, SessionSettings)


def _second(time_ns: int) -> str:
    """No rule looks at less than a second."""
    return format_time(time_ns - time_ns % SECOND_NS).replace("T", " ")


def _setup_lines(recorded: Setup, start_ns: int, end_ns: int) -> list[str]:
    """In words if they say just the same, which they cannot for a rulebook of the user's own."""
    public = set(public_holidays(date_of(start_ns).year))
    added = sorted(set(recorded.holidays) - public)
    # The days just after the end still count toward settlement and a warrant's last day.
    are_kept = all(day.year > date_of(end_ns).year + 1 for day in public - set(recorded.holidays))
    setup = replace(recorded, holidays=tuple(added))
    lines = [
        f"rulebook {quote(to_wire(b.name))} for {market}" for market, b in setup.markets.items()
    ]
    lines += (_instrument_line(each, setup) for each in setup.instruments)
    lines += map(_index_line, setup.indices)
    lines += map(_action_line, setup.actions)
    lines += (f"holiday {day}" for day in added)
    stage = Stage()
    stage.start_ns = start_ns
    with suppress(ConfigError):
        for text in lines:
            stage.read(Line(Path(__file__), 0, text))
        if are_kept and stage.setup() == setup:
            return lines
    return [f"setup {msgspec.json.encode(recorded).decode()}"]


def _instrument_line(instrument: Instrument, setup: Setup) -> str:
    values = columns_of(instrument, setup.markets[instrument.market].rules_for(instrument).scale)
    words = [quote(to_wire(str(values.pop("symbol")))), str(values.pop("reference") or "")]
    return " ".join(filter(None, ["instrument", *words, *pairs_of(values)]))


def _index_line(index: Index) -> str:
    values = {
        "market": index.market or None,
        "symbols": " ".join(index.symbols) or None,
        "base": f"{index.base:f}",
        "cap": index.cap and f"{index.cap:f}%",
        "free_float": None if index.free_float else "false",
    }
    return " ".join(["index", quote(to_wire(index.name)), *pairs_of(values)])


def _action_line(action: Action) -> str:
    keys = ("amount", "ratio", "price", "market", "last_day")
    values = {key: asdict(action)[key] or None for key in keys}
    if action.per != 1:
        values["ratio"] = f"{action.ratio}/{action.per}"
    words = ["action", quote(to_wire(action.symbol)), str(action.ex_date), action.type]
    return " ".join([*words, *pairs_of(values)])
