"""Carrying out a fault on a live connection.

A fault that waits for a message stands between the session and its outbox until it has struck,
so a session with no fault does no work for it.
"""

from collections.abc import Callable
from itertools import pairwise

from ..wire.message import TRAILER_SIZE, split_sent
from ..wire.versions import HEARTBEAT, SESSION_TYPES
from .connection import Connection
from .faults import Fault
from .outbox import Outbox, Resend
from .session import Session

_BETWEEN_PIECES_S = 0.02


def inject(fault: Fault, connection: Connection) -> None:
    conversation = connection.conversation
    assert conversation is not None
    session, outbox = conversation.session, connection.outbox

    def note(text: str) -> None:
        session.store.note("fault", f"{fault.kind}: {text}")

    if fault.kind == "disconnect":
        note("the connection is dropped with no Logout, and the session's orders stay")
        connection.end("a fault dropped the connection", keep_orders=True)
    elif fault.kind == "skip_sequence":
        note(f"message {session.store.next_out} is never written")
        outlet, session.outbox = session.outbox, None
        session.send(HEARTBEAT)
        session.outbox = outlet
    elif fault.kind == "resend_request":
        note(f"the client is asked for its messages from {conversation.logon_number} again")
        conversation.ask_for_resend(conversation.logon_number)
    elif fault.kind == "delay":
        note(f"all messages are held for {fault.seconds:g} s")
        conversation.suspend_timers(fault.seconds)
        outbox.put_pause(fault.seconds)
    elif fault.kind == "silence":
        note(f"no message is written for {fault.seconds:g} s")
        conversation.suspend_timers(fault.seconds)
        _Interference.of(session, outbox).fall_silent(fault.seconds)
    else:
        strike, effect = _STRIKES[fault.kind]
        note(f"the next application message {effect}")
        _Interference.of(session, outbox).strikes.append(strike)


_Strike = Callable[[Session, Outbox, bytes], None]


class _Interference:
    def __init__(self, session: Session, outbox: Outbox) -> None:
        self.strikes: list[_Strike] = []  # one for each application message to come
        self._session, self._outbox = session, outbox
        self._silent_until_ns = 0

    @classmethod
    def of(cls, session: Session, outbox: Outbox) -> "_Interference":
        if not isinstance(session.outbox, cls):
            session.outbox = cls(session, outbox)
        return session.outbox

    def fall_silent(self, seconds: float) -> None:
        self._silent_until_ns = max(self._silent_until_ns, self._session.time.after(seconds))

    def put(self, raw: bytes) -> None:
        if self._is_silent:
            return
        if self.strikes and split_sent(raw)[0] not in SESSION_TYPES:
            self.strikes.pop(0)(self._session, self._outbox, raw)
        else:
            self._outbox.put(raw)
        if not self.strikes:
            self._session.outbox = self._outbox

    def put_resend(self, resend: Resend) -> None:
        if not self._is_silent:
            self._outbox.put_resend(resend)

    @property
    def _is_silent(self) -> bool:
        return self._session.time.now_ns < self._silent_until_ns


def _repeat(session: Session, outbox: Outbox, raw: bytes) -> None:
    msg_type, sending_time, fields = split_sent(raw)
    outbox.put(raw)
    number, limit = session.store.next_out - 1, session.size_limit
    copy = session.duplicate(msg_type, number, sending_time, fields)
    if limit is None or limit.admits(number, copy):
        outbox.put(copy)


def _corrupt(session: Session, outbox: Outbox, raw: bytes) -> None:
    wrong = (int(raw[-4:-1]) + 1) % 256
    outbox.put(b"%s%03d\x01" % (raw[:-4], wrong))


def _split(session: Session, outbox: Outbox, raw: bytes) -> None:
    """The cuts fall inside BeginString, BodyLength, the body and CheckSum."""
    in_length = raw.index(b"\x019=") + len("\x019=1")
    cuts = (0, len("8=F"), in_length, len(raw) // 2, len(raw) - TRAILER_SIZE // 2, len(raw))
    for start, end in pairwise(cuts):
        if start:
            outbox.put_pause(_BETWEEN_PIECES_S)
        outbox.put(raw[start:end])


_STRIKES: dict[str, tuple[_Strike, str]] = {
    "duplicate": (_repeat, "is followed by a copy with PossDupFlag(43)=Y"),
    "corrupt_checksum": (_corrupt, "is written with a wrong CheckSum(10)"),
    "split_writes": (_split, "is written in five pieces"),
}
