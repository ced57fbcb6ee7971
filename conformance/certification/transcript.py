"""All that passed between the client and the exchange, in the journal's order.

Its text is as the journal has it: one character per byte, with passwords masked.
"""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TypeVar

from ...core import commands
from ...core.events import ChangeRefused, DealRefused, Event, Rejected
from ...gateway.wire import tags as tag
from ...gateway.wire.dictionary import Dictionary
from ...gateway.wire.fields import Pairs, split_fields
from ...gateway.wire.message import SOH
from ...journal.entries import Entry, Note, Received, Resent, Sent
from ...journal.reader import session_of
from ...rules.order import whole_number
from ...rules.refusal import Refusal

T = TypeVar("T")
REQUEST_KINDS: dict[type, str] = {
    commands.NewOrder: "a new order",
    commands.CancelOrder: "a cancel",
    commands.ReplaceOrder: "an amendment",
    commands.CancelAll: "a mass cancel",
    commands.ProposeDeal: "a new deal",
    commands.AnswerDeal: "an answer to a deal",
    commands.WithdrawDeal: "a deal's withdrawal",
}


@dataclass(eq=False)
class Item:
    index: int
    wall_ns: int = field(default_factory=time.time_ns, init=False)


@dataclass(eq=False)
class Said(Item):
    """A FIX message."""

    by_client: bool
    raw: str
    pairs: Pairs
    delivered: bool = True  # False where it was only stored: skipped, or its reader was away

    def __getitem__(self, number: int) -> str:
        """The field's first value, or nothing."""
        return next((value for each, value in self.pairs if each == number), "")

    def number(self, number: int) -> int:
        """A field that holds a count, or -1."""
        value = whole_number(self[number])
        return -1 if value is None else value

    def is_a(self, types: tuple[str, ...]) -> bool:
        """With no types, any message is."""
        return not types or self.type in types

    @property
    def type(self) -> str:
        return self[tag.MSG_TYPE]

    @property
    def is_duplicate(self) -> bool:
        return self[tag.POSS_DUP_FLAG] == "Y"


@dataclass(eq=False)
class Happened(Item):
    """Something other than a message: a note of the journal's, or a move of the examiner's."""

    kind: str
    text: str


@dataclass(eq=False)
class Request(Item):
    """What the exchange understood the client to ask, and what came of it."""

    command: commands.Command
    events: list[Event] = field(default_factory=list[Event])
    judged: bool = False  # a step has taken it as an attempt
    repeat: bool = False  # a step has failed for it already

    @property
    def refusal(self) -> Refusal | None:
        refused = (e for e in self.events if isinstance(e, Rejected | ChangeRefused | DealRefused))
        return next((event.refusal for event in refused), None)


def from_client(item: Item, *types: str) -> Said | None:
    return item if isinstance(item, Said) and item.by_client and item.is_a(types) else None


def from_exchange(item: Item, *types: str) -> Said | None:
    return item if isinstance(item, Said) and not item.by_client and item.is_a(types) else None


def happened(item: Item, *kinds: str) -> Happened | None:
    return item if isinstance(item, Happened) and item.kind in kinds else None


def is_about(complaint: Said, message: Said) -> bool:
    """A DontKnowTrade names a report by its ExecID, and a reject by its number or only its type."""
    for named, own in (
        (tag.REF_SEQ_NUM, tag.MSG_SEQ_NUM),
        (tag.EXEC_ID, tag.EXEC_ID),
        (tag.REF_MSG_TYPE, tag.MSG_TYPE),
    ):
        if complaint[named]:
            return complaint[named] == message[own]
    return False


class Transcript:
    def __init__(self, comp_id: str, dictionary: Dictionary) -> None:
        self.items: list[Item] = []
        self.logged_on = False
        self.logon: Said | None = None  # the latest that was accepted
        self.watchers: list[Callable[[Item], None]] = []
        self.grown = asyncio.Event()
        self._comp_id, self._dictionary = comp_id, dictionary
        self._last_heard: Said | None = None
        self._connected = self._skipping = False

    def __len__(self) -> int:
        return len(self.items)

    def take(self, entries: list[Entry]) -> None:
        """A listener of the sequencer."""
        request: Request | None = None
        for entry in entries:
            if isinstance(entry, commands.Step):
                request = None
                command = entry.command
                if type(command) in REQUEST_KINDS and session_of(command) == self._comp_id:
                    request = Request(len(self), command)
                    self._add(request)
            elif isinstance(entry, Received | Sent | Resent | Note):
                if entry.session in (self._comp_id, ""):
                    self._take_traffic(entry)
            elif request is not None and isinstance(entry, Event):
                request.events.append(entry)

    def remark(self, kind: str, text: str) -> None:
        self._add(Happened(len(self), kind, text))

    def requests(self, start: int = 0) -> Iterator[Request]:
        return (item for item in self.items[start:] if isinstance(item, Request))

    def received(self, start: int, *types: str) -> list[Said]:
        """From the client."""
        return [said for item in self.items[start:] if (said := from_client(item, *types))]

    def sent(self, start: int, *types: str) -> list[Said]:
        """By the exchange, whether or not they were delivered."""
        return [said for item in self.items[start:] if (said := from_exchange(item, *types))]

    def notes(self, start: int, *kinds: str) -> list[Happened]:
        return [note for item in self.items[start:] if (note := happened(item, *kinds))]

    def _take_traffic(self, entry: Received | Sent | Resent | Note) -> None:
        if isinstance(entry, Note):
            if entry.kind == "logon":
                self.logged_on, self.logon = True, self._last_heard
            elif entry.kind == "disconnect":
                self.logged_on = self._connected = False
            self._skipping = entry.kind == "fault" and entry.text.startswith("skip_sequence")
            self.remark(entry.kind, entry.text)
            return
        raw, by_client = entry.raw.decode("latin-1"), isinstance(entry, Received)
        pairs = split_fields(raw, self._dictionary.data_tags) or []
        if not entry.session:
            # Whoever has not logged on is shown, but cannot answer for the client.
            shown = f"{'from' if by_client else 'to'} a connection that is not logged on: {raw}"
            self.remark("stranger", shown.replace(SOH, "|"))
            return
        self._connected |= by_client
        delivered, self._skipping = self._connected and not self._skipping, False
        said = Said(len(self), by_client, raw, pairs, delivered)
        if by_client:
            self._last_heard = said
        self._add(said)

    def _add(self, item: Item) -> None:
        self.items.append(item)
        self.grown.set()
        for watcher in self.watchers:
            watcher(item)


class Reader:
    """Goes through what is said after it is made, or from `start`."""

    def __init__(self, transcript: Transcript, start: int | None = None) -> None:
        self._transcript = transcript
        self.start = self._at = len(transcript) if start is None else start

    async def find(self, pick: Callable[[Item], T | None], seconds: float) -> T | None:
        """The first thing that `pick` makes of an item, or None once the time is up."""
        transcript, loop = self._transcript, asyncio.get_running_loop()
        deadline = loop.time() + seconds
        while True:
            while self._at < len(transcript):
                self._at += 1
                if (found := pick(transcript.items[self._at - 1])) is not None:
                    return found
            if loop.time() >= deadline:
                return None
            transcript.grown.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout_at(deadline):
                    await transcript.grown.wait()
