"""What the gateway needs from the rest of the exchange, and what it offers an acceptor."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Protocol

from ...config.settings import SessionSettings
from ...core.commands import Command, Step
from ...core.events import Event
from ...core.exchange import Exchange
from ...journal.message_store import SessionStore
from ..wire.dictionary import Dictionary
from ..wire.message import Message
from .real_time import RealTime

Profile = SessionSettings  # one client session as it is configured


class Venue(Protocol):
    exchange: Exchange
    time_ns: int  # exchange time

    def submit(self, command: Command) -> list[Event]:
        """Run a command now. Its events are published before this returns."""
        ...

    @property
    def has_chores(self) -> bool:
        """Whether any long work is under way."""
        ...

    def spread(self, session: str, chore: Iterator[bool | None]) -> None:
        """Do long work in turns. It yields wherever it can be left."""
        ...

    def works_for(self, session: str) -> bool: ...
    def is_held_up(self, symbols: Iterable[str]) -> bool: ...

    def unique_id(self) -> str:
        """An id that this journal has never given out."""
        ...


class Peer(Protocol):
    """A client session as the application layer sees it, whichever acceptor holds it."""

    profile: Profile
    dictionary: Dictionary
    store: SessionStore
    before_send: Callable[[], None] | None  # sends what was being gathered for it

    @property
    def logged_on(self) -> bool: ...

    @property
    def largest_message(self) -> int:
        """In bytes, or 0 for no limit. To send a larger one ends the session."""
        ...

    @property
    def can_wait(self) -> bool:
        """Whether what it is due may be gathered into larger messages, until the batch ends."""
        ...

    def send(self, msg_type: str, fields: str) -> None:
        """`fields` are any optional header fields and then the body, already encoded."""
        ...


Receiver = Callable[[Peer, Message], None]


class Desks(Protocol):
    """The application layer, as an acceptor and the sequencer see it."""

    def receiver(self, peer: Peer, time: RealTime) -> Receiver:
        """What takes that session's valid application messages, each in its turn."""
        ...

    def wait_for_turn(self, peer: Peer, message: Message | None) -> Iterator[None]:
        """While long work is under way: yields until that session's next message can be taken."""
        ...

    def sessions_changed(self) -> None: ...
    def logged_on(self, peer: Peer) -> None: ...
    def disconnected(self, peer: Peer, *, keep_orders: bool = False) -> None: ...
    def publish(self, step: Step, events: list[Event]) -> None: ...
    def end_batch(self) -> None: ...
    def tick(self) -> None: ...


DesksFactory = Callable[[Mapping[str, Peer]], Desks]


class Wire(Protocol):
    """The sending side of a socket. An asyncio transport is one."""

    def write(self, data: bytes) -> None: ...
    def get_write_buffer_size(self) -> int: ...
    def close(self) -> None: ...
    def abort(self) -> None: ...
