"""One client connection: bytes in, a Logon first, then its conversation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...journal.message_store import SessionStore
from ...log import log
from ...rules.refusal import quoted
from ..wire import tags as tag
from ..wire.dictionary import dictionary_for
from ..wire.framing import Framer, Garbled
from ..wire.message import Message
from ..wire.parser import Parser
from .conversation import LOGOUT_WAIT_S, Conversation
from .logon import logon_fault, refusal_logout, without_password
from .outbox import MOST_UNSENT_BYTES, Outbox
from .protocols import Desks, Venue
from .real_time import RealTime
from .schedule import Schedule
from .session import Session

LOGON_WAIT_S = 10
_MOST_GARBLED_NOTED = 100
_ORDERS_IN_A_RUN = 64


@dataclass(frozen=True)
class Host:
    """What all the connections of one acceptor share."""

    comp_id: str
    sessions: Mapping[str, Session]
    strangers: SessionStore  # for senders that have not logged on
    time: RealTime
    application: Desks
    conversation_type: type[Conversation]
    schedule: Schedule
    venue: Venue


class Connection:
    def __init__(self, host: Host, outbox: Outbox, address: str) -> None:
        self.outbox, self.address = outbox, address
        self.conversation: Conversation | None = None
        self._host = host
        self._framer = Framer()
        self._parser = Parser(dictionary_for("FIX.4.4"))
        self._since_ns = host.time.now_ns  # of connecting, and later of closing
        self._garbled = 0

    def receive(self, data: bytes) -> None:
        for _ in self.receive_in_steps(data):
            pass

    def receive_in_steps(self, data: bytes) -> Iterator[bool | None]:
        """It stops after each message or run of orders, so that others can be served in between.

        It yields True where it cannot go on until the exchange has done other work.
        """
        frames, at = [] if self.outbox.closing else self._framer.feed(data), 0
        while at < len(frames) and not self.outbox.closing:
            if taken := self._receive_orders(frames[at : at + _ORDERS_IN_A_RUN]):
                at += taken
            else:
                yield from self._receive_one(frames[at])
                at += 1
            yield None

    def tick(self) -> None:
        self._enforce_size_limit()
        if self.conversation is not None and self.outbox.resend_fault:
            self.conversation.log_out(self.outbox.resend_fault, wait=False)
        waited_s = self._host.time.seconds_since(self._since_ns)
        if self.outbox.closing:
            if waited_s >= 5 * LOGOUT_WAIT_S:
                self.outbox.wire.abort()  # it is not reading what remains
        elif self.conversation is not None:
            self.conversation.tick()
        elif waited_s >= LOGON_WAIT_S:
            self.refuse(f"no Logon came within {LOGON_WAIT_S} s")

    def log_out(self, why: str) -> None:
        if self.conversation is not None:
            self.conversation.log_out(why)
        elif not self.outbox.closing:
            self.end(why)

    def lost(self) -> None:
        overflow = f"over {MOST_UNSENT_BYTES} bytes were unread; log on and ask for a resend"
        self.end(overflow if self.outbox.overflowed else "the connection was lost")
        self.outbox.discard()

    def end(self, why: str, *, keep_orders: bool = False) -> None:
        self._since_ns = self._host.time.now_ns
        self.outbox.close()
        if self.conversation is not None:
            session, self.conversation = self.conversation.session, None
            session.outbox = None
            session.note_disconnect(why)
            self._host.application.disconnected(session, keep_orders=keep_orders)

    def refuse(self, why: str, message: Message | None = None, *, answer: bool = True) -> None:
        """Turn away a client that has not logged on. No session's numbers change."""
        host, sender = self._host, message.get(tag.SENDER_COMP_ID, "")[:64] if message else ""
        host.strangers.note("logon_refused", f"{sender or self.address}: {why}")
        log.warning("logon refused", address=self.address, sender=sender, why=why)
        if message is not None and sender and answer:
            raw = refusal_logout(message[tag.BEGIN_STRING], host.comp_id, sender, host.time, why)
            host.strangers.resent(raw)
            self.outbox.put(raw)
        self.end(why)

    def _receive_orders(self, frames: list[bytes | Garbled]) -> int:
        """The familiar ones at the front, if nothing is in their way. Returns how many."""
        talk = self.conversation
        if talk is None or talk.early.frames or talk.session.size_limit:
            return 0
        if self._host.venue.has_chores:
            return 0
        journal, outbox, taken = talk.session.store.received, self.outbox, 0
        # To parse them all first is faster, as each loop then stays in the processor's cache.
        for raw, message in self._parser.parse_run(frames):
            journal(raw)
            talk.receive(raw, message, None)
            taken += 1
            if outbox.closing or talk.early.frames:
                break
        return taken

    def _receive_one(self, raw: bytes | Garbled) -> Iterator[bool | None]:
        yield from self._wait_for_turn(raw)
        if self.outbox.closing:
            return
        conversation = self.conversation
        if isinstance(raw, Garbled):
            self._ignore(raw)
        elif conversation is None:
            self._log_on(raw)
        else:
            self._receive_message(conversation, raw)
        while (talk := self.conversation) and talk.early.frames:
            yield from self._wait_for_turn(None)
            if talk is not self.conversation or not talk.take_early():
                break
            yield None
        self._enforce_size_limit()

    def _wait_for_turn(self, raw: bytes | Garbled | None) -> Iterator[bool]:
        if (talk := self.conversation) is None or not self._host.venue.has_chores:
            return
        message, problem, _ = self._parser.parse(raw) if isinstance(raw, bytes) else (None,) * 3
        for _ in self._host.application.wait_for_turn(talk.session, None if problem else message):
            talk.last_heard_ns = self._host.time.now_ns  # it is not silent, but unread
            yield True

    def _enforce_size_limit(self) -> None:
        """Not as the message is withheld: to end a session can cancel orders, in mid-step."""
        talk = self.conversation
        if talk and (limit := talk.session.size_limit) and limit.breach:
            talk.log_out(limit.breach, wait=False)

    def _log_on(self, raw: bytes) -> None:
        host = self._host
        message, problem, for_journal = self._parser.parse(raw)
        sender = message.get(tag.SENDER_COMP_ID, "") if message else ""
        session = host.sessions.get(sender)
        if session is not None and (
            session.dictionary is not self._parser.dictionary or session.profile.custom_tags
        ):
            self._parser = Parser(session.dictionary, session.profile.custom_tags)
            message, problem, for_journal = self._parser.parse(raw)
        is_answered = True
        fault: str | None
        if message is None:
            fault = "the first message is garbled: a tag is not a number"
        elif session is None:
            fault = f"SenderCompID(49) {quoted(sender)} is unknown; add it to [[fix.sessions]]"
        elif fault := logon_fault(session, message, problem):
            pass
        elif fault := host.schedule.closed_to(session):
            is_answered = not host.schedule.is_retrying(session, message)
        else:
            if not session.logged_on:
                session.store.received(for_journal)
                session.address = self.address
                self.conversation = host.conversation_type(
                    session, self.outbox, self._parser, self.end
                )
                self.conversation.log_on(raw, message)
                if session.logged_on:
                    host.application.logged_on(session)
                return
            fault = f"{sender} is already logged on over another connection"
        host.strangers.received(without_password(for_journal, session, message))
        self.refuse(without_password(fault, session, message), message, answer=is_answered)

    def _receive_message(self, conversation: Conversation, raw: bytes) -> None:
        message, problem, for_journal = self._parser.parse(raw)
        conversation.session.store.received(for_journal)
        if message is None:
            self._ignore(Garbled("a tag is not a number"))
        else:
            conversation.receive(raw, message, problem)

    def _ignore(self, garbled: Garbled) -> None:
        if self.conversation is None:
            self.refuse(f"the first message is garbled: {garbled.cause}")
        elif garbled.fatal:
            self.conversation.log_out(garbled.cause, wait=False)
        elif self._garbled < _MOST_GARBLED_NOTED:
            self._garbled += 1
            session = self.conversation.session
            session.store.note("garbled", garbled.cause)
            log.warning(
                "garbled message ignored", session=session.profile.comp_id, why=garbled.cause
            )
