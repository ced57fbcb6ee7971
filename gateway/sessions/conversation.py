"""The receiving half of a FIX session, from a Logon to the end of its connection."""

from collections.abc import Callable

from ...rules.order import whole_number
from ..wire import tags as tag
from ..wire.encoded_text import text_fields
from ..wire.message import Message, encode
from ..wire.parser import Parser
from ..wire.problems import Problem, Reason
from ..wire.versions import (
    APPL_VER_ID_50SP2,
    HEARTBEAT,
    LOGON,
    LOGOUT,
    REJECT,
    RESEND_REQUEST,
    SEQUENCE_RESET,
    SESSION_TYPES,
    TEST_REQUEST,
)
from .early_messages import MOST_EARLY, MOST_EARLY_BYTES, EarlyMessages
from .header_checks import header_problem, undated_duplicate
from .logon import change_password, logon_fault, without_password
from .outbox import Outbox
from .session import Session
from .size_limit import SizeLimit

LOGOUT_WAIT_S = 2
_RESEND_WAIT_S = 10
# Multiples of HeartBtInt: the silence that earns a TestRequest, and the one that ends the link.
_PROBE_AFTER, _GIVE_UP_AFTER = 1.2, 2.4

NO_NUMBER = "MsgSeqNum(34) is missing or not a number"
ALREADY_LOGGED_ON = "the session is already logged on; to reset it, send 141=Y"


def number_of(message: Message) -> int | None:
    return whole_number(message.get(tag.MSG_SEQ_NUM, ""))


class Conversation:
    def __init__(
        self, session: Session, outbox: Outbox, parser: Parser, on_end: Callable[[str], None]
    ) -> None:
        self.session = session
        self.last_heard_ns = session.time.now_ns
        self.heartbeat_s = 0
        self.logon_number = 1
        self._store, self._outbox, self._time = session.store, outbox, session.time
        self._parser, self._on_end = parser, on_end
        self.early = EarlyMessages()
        self._asked_until = 0  # a ResendRequest is out for the numbers below this
        self._gap: tuple[int, int] = (0, 0)  # the number that is awaited, and since when
        self._probed_ns = 0
        self._suspended_until_ns = 0
        self._logout: tuple[int, str] | None = None  # when and why we sent one

    def log_on(self, raw: bytes, logon: Message) -> None:
        """Answer a Logon that has passed its checks."""
        if logon.get(tag.RESET_SEQ_NUM_FLAG) == "Y" or self.session.profile.reset_on_logon:
            self._store.reset()
            self.early, self._asked_until = EarlyMessages(), 0
        most_bytes = int(logon.get(tag.MAX_MESSAGE_SIZE, 0))
        self.session.size_limit = SizeLimit(most_bytes) if most_bytes > 0 else None
        self.session.outbox = self._outbox  # from here on the session writes to this connection
        self.heartbeat_s = int(logon[tag.HEART_BT_INT])
        self.logon_number = int(logon[tag.MSG_SEQ_NUM])
        self._outbox.last_sent_ns = self._time.now_ns  # a tick may come before the answer leaves
        self._answer_logon(raw, logon)
        if self.session.logged_on and self._logout is None:
            change_password(self.session, logon)

    def _log_on_again(self, raw: bytes, logon: Message, problem: Problem | None) -> None:
        if fault := logon_fault(self.session, logon, problem):
            self.log_out(without_password(fault, self.session, logon), wait=False)
        else:
            self.log_on(raw, logon)

    def _answer_logon(self, raw: bytes, logon: Message) -> None:
        session, number = self.session, self.logon_number
        if number < self._store.next_in:
            self.log_out(self._too_low(number), wait=False)
            return
        wanted, ours = int(logon.get(tag.NEXT_EXPECTED_MSG_SEQ_NUM, 0)), self._store.next_out
        if wanted > ours:
            why = f"NextExpectedMsgSeqNum(789) is {wanted}, but our next message is {ours}"
            self.log_out(why, wait=False)
            return
        expected = self._store.next_in + (number == self._store.next_in)
        asked_to_reset = logon.get(tag.RESET_SEQ_NUM_FLAG) == "Y"
        is_fixt = tag.DEFAULT_APPL_VER_ID in logon
        answer = encode(
            (tag.ENCRYPT_METHOD, 0),
            (tag.HEART_BT_INT, self.heartbeat_s),
            (tag.RESET_SEQ_NUM_FLAG, "Y" if asked_to_reset else None),
            (tag.NEXT_EXPECTED_MSG_SEQ_NUM, expected if wanted else None),
            (tag.TEST_MESSAGE_INDICATOR, "Y" if tag.TEST_MESSAGE_INDICATOR in logon else None),
            (tag.DEFAULT_APPL_VER_ID, APPL_VER_ID_50SP2 if is_fixt else None),
        )
        session.send(LOGON, logon.reply_route() + answer)
        session.note_logon(self.heartbeat_s)
        if wanted:  # each side now resends what the other lacks, unasked
            self._asked_until = number
            if wanted < ours:
                session.resend(wanted, ours)
        self._hold(number)

    def receive(self, raw: bytes, message: Message, problem: Problem | None) -> None:
        session, time = self.session, self._time
        self.last_heard_ns = time.now_ns
        # Nearly every message is a sound application message in sequence.
        if (
            problem is None
            and (number := int(message[tag.MSG_SEQ_NUM])) == self._store.next_in
            and message[tag.MSG_TYPE] not in SESSION_TYPES
            and message[tag.SENDER_COMP_ID] == session.profile.comp_id
            and message[tag.TARGET_COMP_ID] == session.our_comp_id
            and message[tag.BEGIN_STRING] == session.begin_string
            and time.earliest <= message[tag.SENDING_TIME] <= time.too_late
            and tag.POSS_DUP_FLAG not in message
            and not self.early.frames
            and self._logout is None
        ):
            self._store.expect(number + 1)
            session.deliver(session, message)
        else:
            self._receive_with_care(raw, message, problem)

    def tick(self) -> None:
        """Heartbeats and timeouts."""
        time, interval_s = self._time, self.heartbeat_s
        if self._logout is not None:
            if time.seconds_since(self._logout[0]) >= LOGOUT_WAIT_S:
                self._on_end(self._logout[1])
            return
        if self._suspended_until_ns:
            if time.now_ns >= self._suspended_until_ns:
                self._resume_timers()
            return
        self._watch_gap()
        if not interval_s:
            return
        silence_s = time.seconds_since(self.last_heard_ns)
        if self._probed_ns > self.last_heard_ns:
            waited_s = time.seconds_since(self._probed_ns)
            if waited_s >= interval_s * (_GIVE_UP_AFTER - _PROBE_AFTER):
                self.log_out(f"nothing came for {silence_s:.0f} s; send heartbeats", wait=False)
        elif silence_s >= interval_s * _PROBE_AFTER:
            self._probed_ns = time.now_ns
            self.session.send(TEST_REQUEST, encode((tag.TEST_REQ_ID, time.stamp)))
        elif time.seconds_since(self._outbox.last_sent_ns) >= interval_s:
            self._outbox.last_sent_ns = time.now_ns
            self.session.send(HEARTBEAT)

    def suspend_timers(self, seconds: float) -> None:
        """A client that cannot hear us must not be dropped for giving no answer."""
        self._suspended_until_ns = max(self._suspended_until_ns, self._time.after(seconds))

    def _resume_timers(self) -> None:
        self.last_heard_ns = self._time.now_ns
        self._suspended_until_ns = self._asked_until = 0
        self._ask_for_gap()  # a ResendRequest may have gone unheard

    def log_out(self, why: str, *, wait: bool = True) -> None:
        """With `wait`, the client has a moment to answer before the connection closes."""
        if self._logout is None:
            self._logout = (self._time.now_ns, why)
            self.session.send(LOGOUT, text_fields(tag.TEXT, why, twin=False))
        if not wait:
            self._on_end(why)

    def _receive_with_care(self, raw: bytes, message: Message, problem: Problem | None) -> None:
        msg_type, number = message[tag.MSG_TYPE], number_of(message)
        if message[tag.BEGIN_STRING] != self.session.begin_string:
            return self.log_out(f"BeginString(8) must be {self.session.begin_string}")
        if number is None:
            return self.log_out(NO_NUMBER, wait=False)
        if self._logout is not None and msg_type not in (LOGOUT, RESEND_REQUEST):
            return None  # its number stays unused, so the client sends it again after its Logon
        if fatal := header_problem(self.session, message):
            self.session.reject(message, fatal)
            if number == self._store.next_in:
                self._store.expect(number + 1)
            return self.log_out(str(fatal))

        undated = undated_duplicate(message)
        problem = problem or undated
        if problem is None and self._act_out_of_turn(raw, message, number):
            return None
        if number > self._store.next_in:
            return self._hold(number, raw)
        if number == self._store.next_in:
            return self._take_in_turn(number, message, problem)
        if message.get(tag.POSS_DUP_FLAG) != "Y":
            return self.log_out(self._too_low(number), wait=False)
        if undated and problem is not None:
            self.session.reject(message, problem)
        return None

    def _act_out_of_turn(self, raw: bytes, message: Message, number: int) -> bool:
        """Some session messages cannot wait for a gap to close, or neither side would move."""
        msg_type, expected = message[tag.MSG_TYPE], self._store.next_in
        if number < expected and message.get(tag.POSS_DUP_FLAG) == "Y" and msg_type != LOGOUT:
            return False
        if msg_type == LOGOUT:
            if number == expected:
                self._store.expect(number + 1)
            if self._logout is None:
                self.session.send(LOGOUT)
            self._on_end(self._logout[1] if self._logout else "the client logged out")
        elif msg_type == RESEND_REQUEST:
            self._resend(message)
            if number >= expected and self._logout is None:
                self._hold(number)
        elif msg_type == SEQUENCE_RESET and message.get(tag.GAP_FILL_FLAG) != "Y":
            self._move_on(message)
        elif msg_type == LOGON and message.get(tag.RESET_SEQ_NUM_FLAG) == "Y":
            self._log_on_again(raw, message, None)
        else:
            return False
        return True

    def _hold(self, number: int, raw: bytes = b"") -> None:
        """Keep a message until its turn. With no `raw`, it was acted on as it arrived."""
        self.early.add(number, raw)
        if self.early.is_over_limit:
            why = f"over {MOST_EARLY} messages or {MOST_EARLY_BYTES} bytes wait behind a gap"
            self.log_out(f"{why}; resend from {self._store.next_in}", wait=False)

    def take_early(self) -> bool:
        """Take the early message whose turn has come. With none, ask for what is missing."""
        if self._logout is not None:
            return False
        number = self._store.next_in
        raw = self.early.take(number)
        if raw is None:
            self._ask_for_gap()
            return False
        message, problem, _ = self._parser.parse(raw)
        if message is None:
            self._pass_over(number)
        else:
            self._release(raw, number, message, problem)
        return True

    def _pass_over(self, number: int) -> None:
        self._store.expect(number + 1)

    def _release(self, raw: bytes, number: int, message: Message, problem: Problem | None) -> None:
        self._take_in_turn(number, message, problem or undated_duplicate(message))

    def _ask_for_gap(self) -> None:
        awaited = self._store.next_in
        if self.early.frames and self._asked_until <= awaited < self.early.lowest:
            self._asked_until = self.early.lowest
            self.ask_for_resend(awaited)

    def _watch_gap(self) -> None:
        """A resend can itself be garbled, and the client cannot know unless it is asked again."""
        awaited = self._store.next_in if self.early.frames else 0
        if awaited != self._gap[0]:
            self._gap = awaited, self._time.now_ns
        elif awaited and self._time.seconds_since(self._gap[1]) >= _RESEND_WAIT_S:
            self._gap, self._asked_until = (awaited, self._time.now_ns), 0
            self._ask_for_gap()

    def ask_for_resend(self, first: int) -> None:
        self.session.send(RESEND_REQUEST, encode((tag.BEGIN_SEQ_NO, first), (tag.END_SEQ_NO, 0)))

    def _take_in_turn(self, number: int, message: Message, problem: Problem | None) -> None:
        msg_type = message[tag.MSG_TYPE]
        self._store.expect(number + 1)
        if problem is not None:
            self.session.reject(message, problem)
        elif msg_type == TEST_REQUEST:
            answer = encode((tag.TEST_REQ_ID, message[tag.TEST_REQ_ID]))
            self.session.send(HEARTBEAT, message.reply_route() + answer)
        elif msg_type == SEQUENCE_RESET:
            self._move_on(message)
        elif msg_type == REJECT:
            self.session.warn_of_reject(message)
        elif msg_type == LOGON:
            self.log_out(ALREADY_LOGGED_ON)
        elif msg_type != HEARTBEAT:
            self.session.deliver(self.session, message)

    def _move_on(self, reset: Message) -> None:
        wanted, expected = int(reset[tag.NEW_SEQ_NO]), self._store.next_in
        if wanted < expected:
            text = f"NewSeqNo(36) is {wanted}, but cannot go below {expected}"
            self.session.reject(reset, Problem(Reason.VALUE_OUT_OF_RANGE, text))
            return
        self._store.expect(wanted)

    def _resend(self, request: Message) -> None:
        first, last = int(request[tag.BEGIN_SEQ_NO]), int(request[tag.END_SEQ_NO])
        if first < 1:
            text = "BeginSeqNo(7) must be at least 1"
            self.session.reject(request, Problem(Reason.VALUE_OUT_OF_RANGE, text, tag.BEGIN_SEQ_NO))
        elif last != 0 and last < first:
            text = f"EndSeqNo(16) must be at least {first}, or 0 for all"
            self.session.reject(request, Problem(Reason.VALUE_OUT_OF_RANGE, text, tag.END_SEQ_NO))
        else:
            self.session.resend(first, last)

    def _too_low(self, number: int) -> str:
        return (
            f"MsgSeqNum too low, expecting {self._store.next_in} but received {number}; "
            "go on from there, or log on with ResetSeqNumFlag(141)=Y"
        )
