"""The acceptor in which QuickFIX validates and counts the messages, and answers the session's."""

from collections.abc import Callable

from ...journal.message_store import SessionStore
from ..sessions.acceptor import Acceptor
from ..sessions.conversation import ALREADY_LOGGED_ON, NO_NUMBER, Conversation, number_of
from ..sessions.outbox import Outbox
from ..sessions.passwords import Passwords
from ..sessions.protocols import Profile
from ..sessions.real_time import RealTime
from ..sessions.session import Session
from ..wire import tags as tag
from ..wire.message import Message, encode
from ..wire.parser import Parser
from ..wire.problems import Problem
from ..wire.versions import LOGON, LOGOUT, REJECT, RESEND_REQUEST, SEQUENCE_RESET, SESSION_TYPES
from .binding import Engine, make_engines
from .stock_form import stock_form

_NOTHING: tuple[Message | None, Problem | None] = (None, None)


class QuickFixSession(Session):
    def __init__(
        self,
        profile: Profile,
        our_comp_id: str,
        store: SessionStore,
        time: RealTime,
        passwords: Passwords,
        engine: Engine,
    ) -> None:
        super().__init__(profile, our_comp_id, store, time, passwords)
        self.engine, engine.sending = engine, self._sending
        self.engine.begin(store.next_in, store.next_out)
        self.on_own_message: Callable[[Message], None] = lambda message: None
        self._parser = Parser(self.dictionary)

    @property
    def can_wait(self) -> bool:
        """QuickFIX numbers its own messages, so nothing could be put before one."""
        return False

    def send(self, msg_type: str, fields: str = "") -> None:
        """The exchange's own messages are whole already, so QuickFIX only counts them."""
        super().send(msg_type, fields)
        self.engine.set_next_out(self.store.next_out)

    def set_numbers(self, next_in: int, next_out: int) -> None:
        super().set_numbers(next_in, next_out)
        self.engine.set_numbers(next_in, next_out)

    def _sending(self, raw: bytes) -> None:
        own = self._parser.parse(raw).message or Message()
        if tag.POSS_DUP_FLAG in own:
            # With no store, QuickFIX fills the whole gap; the journal has what was in it.
            first, last = max(int(own[tag.MSG_SEQ_NUM]), 1), int(own[tag.NEW_SEQ_NO]) - 1
            return self.resend(first, last) if first <= last else None
        self.on_own_message(own)
        return self._dispatch(self.store.next_out, raw)


class QuickFixConversation(Conversation):
    def __init__(
        self, session: Session, outbox: Outbox, parser: Parser, on_end: Callable[[str], None]
    ) -> None:
        super().__init__(session, outbox, parser, on_end)
        assert isinstance(session, QuickFixSession)
        self._engine = session.engine
        self._engine.accepted, session.on_own_message = self._accepted, self._note_own
        self._latest = _NOTHING
        self._why_ending = "QuickFIX ended the session"

    def _answer_logon(self, raw: bytes, logon: Message) -> None:
        self._engine.logon_terms = encode(
            (tag.HEART_BT_INT, self.heartbeat_s),
            (tag.TEST_MESSAGE_INDICATOR, "Y" if tag.TEST_MESSAGE_INDICATOR in logon else None),
        )
        self._engine.begin(self._store.next_in, self._store.next_out)
        if self.logon_number > self._store.next_in:
            self._asked_until = self.logon_number  # QuickFIX asks for this gap
            self._hold(self.logon_number)
        self._release(raw, self.logon_number, logon, None)

    def receive(self, raw: bytes, message: Message, problem: Problem | None) -> None:
        self.last_heard_ns = self._time.now_ns
        if self._logout is not None and message[tag.MSG_TYPE] not in (LOGOUT, RESEND_REQUEST):
            return  # its number stays unused, so the client sends it again after its Logon
        if message[tag.MSG_TYPE] != LOGON:
            self._pass_on_or_hold(raw, message, problem)
        elif message.get(tag.RESET_SEQ_NUM_FLAG) != "Y":
            self.log_out(ALREADY_LOGGED_ON)
        else:
            self._log_on_again(raw, message, problem)

    def log_out(self, why: str, *, wait: bool = True) -> None:
        if self._logout is None:
            self._engine.log_out(why)
        if not wait:
            self._on_end(why)

    def _pass_on_or_hold(self, raw: bytes, message: Message, problem: Problem | None) -> None:
        """QuickFIX would hold messages with no limit, and overflow its stack to release them."""
        msg_type, number = message[tag.MSG_TYPE], number_of(message)
        is_reset = msg_type == SEQUENCE_RESET and message.get(tag.GAP_FILL_FLAG) != "Y"
        if number is None:
            self.log_out(NO_NUMBER, wait=False)
        elif number <= self._store.next_in or msg_type == LOGOUT or is_reset:
            self._release(raw, number, message, problem)
        elif msg_type == RESEND_REQUEST:
            self._release(raw, number, message, problem)
            if self._engine.logged_on:
                self._hold(number)
        else:
            self._hold(number, raw)

    def _pass_over(self, number: int) -> None:
        super()._pass_over(number)
        self._engine.set_numbers(self._store.next_in, self._store.next_out)

    def _release(self, raw: bytes, number: int, message: Message, problem: Problem | None) -> None:
        store = self._store
        is_logout = message[tag.MSG_TYPE] == LOGOUT
        if is_logout:
            self._why_ending = "the client logged out"
        self._latest = message, problem
        if not self._engine.receive(stock_form(self.session, raw, message)):
            store.note("garbled", "QuickFIX cannot read it; check the lengths of its data fields")
        # QuickFIX counts a Logout even beyond a gap, which would pass over a lost order.
        if not is_logout or number == store.next_in:
            store.expect(max(self._engine.next_in, store.next_in))
        if message[tag.MSG_TYPE] in SESSION_TYPES:
            # Asked to resend from 0, QuickFIX spends a new number on a gap fill that we drop.
            self._engine.set_numbers(store.next_in, store.next_out)
        if not self._engine.logged_on:
            self._on_end(self._logout[1] if self._logout else self._why_ending)

    def _accepted(self) -> None:
        (message, problem), self._latest = self._latest, _NOTHING
        if message is None:
            return
        msg_type = message[tag.MSG_TYPE]
        if msg_type == REJECT:
            self.session.warn_of_reject(message)
        elif msg_type == RESEND_REQUEST and problem is None and int(message[tag.BEGIN_SEQ_NO]) == 0:
            self._resend(message)  # which rejects it
        elif msg_type not in SESSION_TYPES and problem is not None:
            self.session.reject(message, problem)
        elif msg_type not in SESSION_TYPES:
            self.session.deliver(self.session, message)

    def _note_own(self, own: Message) -> None:
        msg_type, text = own[tag.MSG_TYPE], own.get(tag.TEXT)
        if msg_type == LOGON:
            self.session.note_logon(int(own[tag.HEART_BT_INT]))
        elif msg_type == LOGOUT:
            self._logout = self._logout or (self._time.now_ns, text or self._why_ending)
        elif msg_type == REJECT:
            self._store.note("reject", f"message {own.get(tag.REF_SEQ_NUM)}: {text}")


class QuickFixAcceptor(Acceptor):
    conversation_type = QuickFixConversation

    def _make_sessions(
        self, us: str, profiles: list[Profile], store_for: Callable[[str], SessionStore]
    ) -> dict[str, Session]:
        engines = make_engines(us, profiles)
        return {
            p.comp_id: QuickFixSession(
                p, us, store_for(p.comp_id), self.time, self.passwords, engines[p.comp_id]
            )
            for p in profiles
        }
