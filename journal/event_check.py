"""Running journalled commands again, and holding the core to the events that it gave before."""

from collections.abc import Callable
from functools import partial
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import asdict

from ..core.commands import Configure, Record, Step
from ..core.events import Event
from ..core.exchange import Exchange
from ..core.revisions import Correction
from ..rules.refusal import Refusal
from ..rules.times import NEVER, format_time
from .entries import Entry, Lasting, Note, Numbers, Payload, Resent
from .layout import DivergenceError
from .reader import EVENT_TYPES, as_dict, kind_of
from .scanner import RawRecord
from .text import printable
from .turns import follow_turns

_LONGEST_SHOWN = 1000


# Half of a journal is FIX messages. Under their tags, these give the decoder nothing to build.
class _Received(Record, tag="received"):
    pass


class _Sent(Record, tag="sent"):
    pass


class _Payload(Payload):
    entries: list[  # pyright: ignore[reportIncompatibleVariableOverride]
        _Received | _Sent | Resent | Note | Numbers | Lasting | Step | Event
    ]


WITHOUT_MESSAGES = msgspec.msgpack.Decoder(_Payload)
_PASSED_OVER = frozenset({_Received, _Sent, Resent})


class EventCheck:
    """Give it each record in turn. It raises `DivergenceError` at the first difference."""

    def __init__(self, exchange: Exchange, until_ns: int | None = None) -> None:
        self.exchange = exchange
        self.time_ns = exchange.time_ns
        self.reached_until = False
        self.on_event: Callable[[Event], None] | None = None
        self._until_ns = NEVER if until_ns is None else until_ns
        self._step: Step | None = None
        self._expected: list[Event] = []  # what the step gave that is still to be met, last first

    def take(self, record: RawRecord) -> list[Entry]:
        """Returns the entries that the core has no part in: numbers, notes, runs and the like."""
        payload = record.decode(WITHOUT_MESSAGES)
        self.time_ns = payload.time_ns
        others: list[Entry] = []
        expected, on_event, exchange = self._expected, self.on_event, self.exchange
        entry: Any
        for entry in payload.entries:
            kind: type = entry.__class__
            if kind in _PASSED_OVER:
                continue
            if kind in EVENT_TYPES:
                again = expected.pop() if expected else None
                if entry != again and _binding(entry) != _binding(again):
                    raise self._differ(record, entry, again)
                if on_event is not None:
                    on_event(again or entry)  # equal, and it shares its strings with the books
            elif kind is Step:
                if expected:
                    raise self._differ(record, None, expected[-1])
                if entry.time_ns > self._until_ns:
                    self.reached_until = True
                    return others
                self._step = entry
                if not exchange.sequence and type(entry.command) is Configure:
                    exchange.sequence = entry.command.after_sequence
                if entry.sequence != exchange.sequence + 1:
                    raise self._error(record, f"should be number {exchange.sequence + 1}")
                try:
                    if entry.time_ns >= exchange.due_ns and _turns_are_in_doubt(exchange):
                        follow_turns(exchange, entry, partial(_agrees, payload.entries, entry))
                    expected = exchange.apply(entry)[::-1]
                except Exception as error:
                    raise self._error(record, f"cannot be run ({error!r})") from error
            else:
                others.append(entry)
        if expected and record.ends_batch:
            raise self._differ(record, None, expected[-1])
        self._expected = expected
        return others

    def _differ(
        self, record: RawRecord, journalled: Event | None, again: Event | None
    ) -> DivergenceError:
        lines = difference(journalled, again, "nothing more")
        return self._error(record, f"gives other events than the journal holds{lines}")

    def _error(self, record: RawRecord, what: str) -> DivergenceError:
        place = f"{record.path}: offset {record.start.offset}, record {record.start.record}"
        if (step := self._step) is None:
            return DivergenceError(f"{place}: the record {what}")
        return DivergenceError(
            f"{place}: command {step.sequence}, at {format_time(step.time_ns)}, {what}\n"
            f"  command: {_show(step.command)}"
        )


def _turns_are_in_doubt(exchange: Exchange) -> bool:
    return Correction.LISTING_ORDER_IS_KEPT not in exchange.corrections


def _agrees(entries: list[Any], step: Step, events: list[Event]) -> bool:
    """Whether `events` are those after `step`, as far as its record goes."""
    after = (each for each in entries[entries.index(step) :] if type(each) in EVENT_TYPES)
    return all(_binding(a) == _binding(b) for a, b in zip(after, events, strict=False))


def difference(
    journalled: Struct | None, again: Struct | None, absent: str, source: str = "journal"
) -> str:
    """Lines that show two events or orders, after the fields in which they differ."""
    lines = ""
    if journalled is not None and again is not None and type(journalled) is type(again):
        lines = f"\n  differs: {', '.join(_paths(_binding(journalled), _binding(again)))}"
    for name, each in ((source, journalled), ("replay", again)):
        lines += f"\n  {name}: {absent if each is None else _show(each)}"
    return lines


def _paths(one: Any, other: Any, prefix: str = "") -> list[str]:
    paths: list[str] = []
    for name, value in asdict(one).items():
        if value != (theirs := getattr(other, name)):
            nested = isinstance(value, Struct) and type(value) is type(theirs)
            paths += _paths(value, theirs, f"{prefix}{name}.") if nested else [prefix + name]
    return paths


def _show(value: Struct) -> str:
    tag = f"{kind_of(value)} " if isinstance(value, Record) else ""
    return printable(tag + msgspec.json.encode(as_dict(value)).decode()[:_LONGEST_SHOWN])


def _binding(event: Any) -> Any:
    """A refusal's code is binding and its sentence is not, so a release may improve the wording."""
    refusal: Refusal | None = getattr(event, "refusal", None)
    if refusal is None:
        return event
    return msgspec.structs.replace(event, refusal=Refusal(refusal.code, ""))
