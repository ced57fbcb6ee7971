"""The latest FIX messages and connection notes, and the search through them."""

import re
from collections import deque
from collections.abc import Callable
from itertools import islice, takewhile
from typing import Annotated, Literal

from msgspec import Meta, Struct

from ...journal.entries import Note, Received, Resent, Sent
from ..json_api import Form

LINES_KEPT = 5000
PROBLEMS_KEPT = 1000  # apart, so that a flood of good orders does not wash a refusal away
LONGEST_KEPT = 4096  # bytes of one message

# Reject, OrderCancelReject, BusinessMessageReject, MarketDataRequestReject and DontKnowTrade; then
# a rejected TrdRptStatus, MassCancelResponse and TradeRequestStatus.
_REFUSAL = re.compile(rb"\x01(?:35=[39jYQ]|939=1|531=0|750=2)\x01")
# Nearly all messages are orders and their reports, which a plain search tells apart much sooner.
_ORDER, _REPORT, _REJECTED = b"\x0135=D\x01", b"\x0135=8\x01", b"\x01150=8\x01"
_BAD_NOTES = frozenset({"logon_refused", "garbled"})  # a reject counts once, as its message
_HEARTBEATS = (b"\x0135=0\x01", b"\x0135=1\x01")

Direction = Literal["in", "out", "note"]


class Line(Struct, gc=False):
    number: int
    wall_ns: int
    time_ns: int
    session: str
    direction: Direction
    raw: bytes  # a note's text, for a note
    size: int
    is_problem: bool
    note: str = ""  # its kind


class Filter(Form, frozen=True):
    session: str = ""
    direction: Direction | None = None
    type: str = ""  # MsgType(35)
    text: Annotated[str, Meta(max_length=256)] = ""
    problems: bool = False
    heartbeats: bool = True

    def tests(self) -> list[Callable[[Line], bool]]:
        msg_type = f"\x0135={self.type}\x01".encode()
        name, text = self.session.encode(), self.text.encode().lower()
        as_fields = text.replace(b"|", b"\x01")
        wanted: list[tuple[object, Callable[[Line], bool]]] = [
            (self.session, lambda line: line.session == self.session or _claims(line, name)),
            (self.direction, lambda line: line.direction == self.direction),
            (self.type, lambda line: msg_type in line.raw),
            (text, lambda line: text in (raw := line.raw.lower()) or as_fields in raw),
            (not self.heartbeats, lambda line: not any(map(line.raw.__contains__, _HEARTBEATS))),
        ]
        return [test for is_set, test in wanted if is_set]


def _claims(line: Line, comp_id: bytes) -> bool:
    """A failed logon belongs to no session, but is wanted beside the one that it named."""
    if line.session:
        return False
    return line.raw.startswith(comp_id + b": ") or b"=" + comp_id + b"\x01" in line.raw


class MessageLog:
    def __init__(self) -> None:
        self.count = 0
        self.problem_count = 0
        self._lines = deque[Line](maxlen=LINES_KEPT)
        self._problems = deque[Line](maxlen=PROBLEMS_KEPT)

    def add(self, wall_ns: int, time_ns: int, entry: Received | Sent | Resent | Note) -> None:
        if type(entry) is Sent:
            raw, note, direction = entry.raw, "", "out"
            is_problem = _REJECTED in raw if _REPORT in raw else bool(_REFUSAL.search(raw))
        elif type(entry) is Received:
            raw, note, direction = entry.raw, "", "in"
            is_problem = _ORDER not in raw and bool(_REFUSAL.search(raw))
        elif isinstance(entry, Note):
            raw, note = entry.text.encode("latin-1", "replace"), entry.kind
            direction, is_problem = "note", note in _BAD_NOTES
        else:
            raw, note, direction, is_problem = entry.raw, "", "out", False
        self.count = number = self.count + 1
        kept, session = raw[:LONGEST_KEPT], entry.session
        line = Line(number, wall_ns, time_ns, session, direction, kept, len(raw), is_problem, note)
        self._lines.append(line)
        if is_problem:
            self.problem_count += 1
            self._problems.append(line)

    def find(self, wanted: Filter, limit: int, after: int = 0, before: int = 0) -> list[Line]:
        """The newest lines that match, newest first."""
        lines = reversed(self._problems if wanted.problems else self._lines)
        found = takewhile(lambda line: line.number > after, lines)
        if before:
            found = (line for line in found if line.number < before)
        for test in wanted.tests():
            found = filter(test, found)
        return list(islice(found, limit))

    def copy(self) -> "MessageLog":
        other = MessageLog()
        other.count, other.problem_count = self.count, self.problem_count
        other._lines, other._problems = self._lines.copy(), self._problems.copy()
        return other
