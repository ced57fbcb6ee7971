"""Which of the log's messages is which of the journal's, among those that share a name.

A ClOrdID can be used again, and any message can be sent again, so a name may have many copies.
"""

from collections import deque
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from . import messages


class Copy(NamedTuple):
    """A message at one place in the log or the journal."""

    row: int
    content: int  # a hash
    origin: tuple[bytes, bytes]  # its MsgSeqNum, and when it was first sent
    resent_at: bytes | None
    may_repeat: bool

    @classmethod
    def of(cls, row: int, body: bytes, *, is_quoted: bool = False) -> "Copy":
        fields = messages.heading(body)
        sent, is_resent = fields.get(messages.SENT, b""), fields.get(messages.POSS_DUP) == b"Y"
        first_sent = fields.get(messages.FIRST_SENT, sent) if is_resent else sent
        return cls(
            row,
            hash(repr(sorted(messages.content(body).items()))),
            (fields.get(messages.NUMBER, b"").lstrip(b"0"), first_sent),
            sent if is_resent else None,
            is_resent or is_quoted or fields.get(messages.POSS_RESEND) == b"Y",
        )


@dataclass
class Message:
    """One of the journal's, with its resends, and the log's copies of it."""

    first: Copy
    rows: dict[bytes | None, int]  # by when each was resent
    logged: list[Copy] = field(default_factory=list[Copy])

    def places_seen(self) -> Iterable[int]:
        """The journal's rows that the log is sure to have witnessed."""
        for copy in self.logged:
            if copy.origin == self.first.origin or copy.content == self.first.content:
                yield self.rows.get(copy.resent_at, self.first.row)


_Likeness = Callable[[Copy], Hashable]
_SUREST_FIRST: tuple[_Likeness, ...] = (
    lambda copy: (copy.origin, copy.content),
    lambda copy: copy.origin,
    lambda copy: copy.content,
    lambda _: None,
)


def pair(journalled: Iterable[Copy], logged: Iterable[Copy]) -> tuple[list[Message], list[Copy]]:
    """The journal's messages, and the log's copies that are none of them."""
    found = _with_resends(journalled)
    left = sorted(logged, key=lambda copy: copy.may_repeat)
    for likeness in _SUREST_FIRST:
        free: dict[Hashable, deque[Message]] = {}
        taken: dict[Hashable, Message] = {}
        for message in found:
            if message.logged:
                taken[likeness(message.first)] = message
            else:
                free.setdefault(likeness(message.first), deque()).append(message)
        copies, left = left, list[Copy]()
        for copy in copies:
            if waiting := free.get(like := likeness(copy)):
                taken[like] = waiting.popleft()
                taken[like].logged.append(copy)
            elif copy.may_repeat and like in taken:
                taken[like].logged.append(copy)
            else:
                left.append(copy)
    return found, left


def _with_resends(journalled: Iterable[Copy]) -> list[Message]:
    found: list[Message] = []
    latest: dict[tuple[bytes, int], Message] = {}
    for copy in journalled:
        key = copy.origin[0], copy.content
        if copy.resent_at is not None and key in latest:
            latest[key].rows.setdefault(copy.resent_at, copy.row)
        else:
            latest[key] = Message(copy, {copy.resent_at: copy.row})
            found.append(latest[key])
    return found
