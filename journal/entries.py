"""What a record holds. Tags and field order are fixed; a new field goes last, with a default."""

from typing import Literal

from msgspec import Struct

from ..core.commands import Record, Step
from ..core.events import Event


class Received(Record, tag="received"):
    """A FIX message as it arrived, with its passwords masked."""

    session: str  # empty where the sender was never identified
    raw: bytes


class Sent(Record, tag="sent"):
    """A FIX message under its sequence number, whether or not the client was there to read it."""

    session: str
    epoch: int  # how many times the session's numbers had been reset
    number: int
    raw: bytes


class Resent(Record, tag="resent"):
    """A FIX message that took no new number: a resend, a gap fill, or the refusal of a Logon."""

    session: str
    raw: bytes


class Numbers(Record, tag="numbers"):
    """A session's next sequence numbers, at the end of a batch that changed them."""

    session: str
    epoch: int
    next_in: int
    next_out: int


class Note(Record, tag="note"):
    """Something that happened to a connection."""

    session: str
    kind: str  # logon, logon_refused, disconnect, garbled, reject, fault, news and so on
    text: str


class Run(Record, tag="run"):
    """The exchange process started or stopped."""

    action: Literal["start", "stop"]
    version: str = ""
    settings: str = ""  # at a start: JSON, with its secrets masked


class ClockSpeed(Record, tag="clock_speed"):
    speed: float


class SessionAdded(Record, tag="session_added"):
    """By the operator, beside those of the settings."""

    settings: str  # JSON, with its password masked


class BotsSwitched(Record, tag="bots_switched"):
    enabled: bool


Lasting = Run | ClockSpeed | SessionAdded | BotsSwitched
# A `Step` is followed at once by its events.
Entry = Received | Sent | Resent | Numbers | Note | Lasting | Step | Event


class Payload(Struct, array_like=True):
    number: int  # of the record, from 1
    wall_ns: int
    time_ns: int  # exchange time when its batch ended
    entries: list[Entry]
